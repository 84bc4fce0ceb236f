#include "cuda/runtime.h"

namespace uvstats {
namespace {

[[noreturn]] void fail(bool is_memory, const char* action, const char* reason) {
  throw Refusal(is_memory ? "limit" : "backend",
                std::string("CUDA failed to ") + action + ": " + reason + ".");
}

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  // Reading the error clears it, so that the next call can succeed.
  static_cast<void>(cudaGetLastError());
  fail(status == cudaErrorMemoryAllocation, action, cudaGetErrorString(status));
}

void check(cublasStatus_t status, const char* action) {
  if (status == CUBLAS_STATUS_SUCCESS) return;
  fail(status == CUBLAS_STATUS_ALLOC_FAILED, action, cublasGetStatusString(status));
}

DeviceBlock::DeviceBlock(std::size_t bytes) : bytes_(bytes) {
  check(cudaMalloc(&data_, std::max<std::size_t>(bytes, 1)), "allocate device memory");
}

// A destructor cannot throw. A failure here stems from a kernel, and the next checked call has it.
DeviceBlock::~DeviceBlock() { static_cast<void>(cudaFree(data_)); }

Cublas::Cublas() { check(cublasCreate(&handle_), "start cuBLAS"); }

Cublas::~Cublas() { static_cast<void>(cublasDestroy(handle_)); }

void Cublas::multiply(const double* left, const double* right, int rows, int columns, int depth,
                      double* out) {
  const double one = 1;
  const double zero = 0;
  check(cublasDgemm(handle_, CUBLAS_OP_N, CUBLAS_OP_T, rows, columns, depth, &one, left, rows,
                    right, columns, &zero, out, rows),
        "multiply");
}

void Cublas::multiply(const float* left, const float* right, int rows, int columns, int depth,
                      float* out) {
  const float one = 1;
  const float zero = 0;
  // Any other mode leaves cuBLAS free to round the operands to TF32.
  check(cublasSetMathMode(handle_, CUBLAS_PEDANTIC_MATH), "rule out TF32");
  check(cublasSgemm(handle_, CUBLAS_OP_N, CUBLAS_OP_T, rows, columns, depth, &one, left, rows,
                    right, columns, &zero, out, rows),
        "multiply");
}

}  // namespace uvstats
