// A GPU as a Device.
#pragma once

#include "cuda/inputs.h"
#include "run/pool.h"

namespace uvstats {

class CudaDevice : public Device {
 public:
  // The most that the kernels and cuBLAS hold beside the Program's buffers.
  static constexpr double scratch_bytes = 4.5e8;

  CudaDevice(double buffer_bytes, bool single_precision, Monitor& monitor)
      : pool_(buffer_bytes),
        inputs_(monitor),
        single_precision_(single_precision),
        monitor_(monitor) {}

  double* allocate(Extent entries) override { return pool_.allocate(entries); }
  void release(double* buffer) override { pool_.release(buffer); }
  void clear(double* buffer, Extent entries) override;
  void multiply(const Product& product) override;
  void sweep(const Sweep& sweep) override;

  void dominate(const Dominance& /*dominance*/) override {
    throw InternalError("a dominance sum was placed on the GPU");
  }

 private:
  struct Span {
    Extent first = 0;
    Extent size = 0;
  };

  // A block of one side of a product, compact, and in single precision also rounded.
  struct Packed {
    DeviceScratch doubles, single, scales;
    Narrow views;
  };

  DevicePass describe(const Planes& planes, const std::vector<SweepItem>& items,
                      const Sweep* sweep);
  void pack(const Side& side, Span rows, Span depth, Packed& packed);
  void multiply_packed(Scatter scatter);
  void wait(double cost);

  BufferPool<DeviceBlock> pool_;
  DeviceInputs inputs_;
  Cublas cublas_;
  DeviceScratch planes_, axes_, factors_, items_, partials_, block_;
  Packed left_, right_;
  bool single_precision_;
  Monitor& monitor_;
};

}  // namespace uvstats
