// Checked calls and owned memory, over the CUDA runtime and cuBLAS.
#pragma once

#include <cublas_v2.h>
#include <cuda_runtime.h>

#include <memory>
#include <vector>

#include "core/types.h"

namespace uvstats {

void check(cudaError_t status, const char* action);
void check(cublasStatus_t status, const char* action);

class DeviceBlock {
 public:
  explicit DeviceBlock(std::size_t bytes);
  ~DeviceBlock();
  DeviceBlock(const DeviceBlock&) = delete;
  DeviceBlock& operator=(const DeviceBlock&) = delete;

  void* data() const { return data_; }
  std::size_t bytes() const { return bytes_; }

 private:
  void* data_ = nullptr;
  std::size_t bytes_;
};

// Device memory that grows as needed, and then loses its contents.
class DeviceScratch {
 public:
  template <typename Entry>
  Entry* reserve(Extent entries) {
    if (!block_ || block_->bytes() < entries * sizeof(Entry)) {
      block_.reset();
      block_ = std::make_unique<DeviceBlock>(entries * sizeof(Entry));
    }
    return static_cast<Entry*>(block_->data());
  }

  // Overwrites the last upload. That is safe, since cudaMemcpy() waits for the kernels before it.
  template <typename Entry>
  const Entry* upload(const std::vector<Entry>& entries) {
    if (entries.empty()) return nullptr;
    Entry* const copy = reserve<Entry>(count(entries));
    check(cudaMemcpy(copy, entries.data(), entries.size() * sizeof(Entry), cudaMemcpyHostToDevice),
          "describe a step");
    return copy;
  }

 private:
  std::unique_ptr<DeviceBlock> block_;
};

class Cublas {
 public:
  Cublas();
  ~Cublas();
  Cublas(const Cublas&) = delete;
  Cublas& operator=(const Cublas&) = delete;

  // out = left * transpose(right), all of them compact.
  void multiply(const double* left, const double* right, int rows, int columns, int depth,
                double* out);
  void multiply(const float* left, const float* right, int rows, int columns, int depth,
                float* out);

 private:
  cublasHandle_t handle_ = nullptr;
};

}  // namespace uvstats
