// Copies inputs to the device, each once and only when a step first reads it.
#pragma once

#include <map>

#include "core/monitor.h"
#include "cpu/kernels.h"
#include "cuda/kernels.h"
#include "cuda/runtime.h"

namespace uvstats {

class DeviceInputs {
 public:
  explicit DeviceInputs(Monitor& monitor) : monitor_(monitor) {}

  // Appends the plane's axes and masks to `axes`.
  DevicePlane describe(const Plane& plane, bool is_weight, std::vector<DeviceAxis>& axes);

 private:
  const void* copy_of(const Storage::Array& array);
  // All entries of an input that has no reader, as the processor makes them.
  const void* entries_of(const Source& source);

  const TileKernels& kernels_ = supported_kernels().front().tile;
  Monitor& monitor_;
  std::map<const void*, std::unique_ptr<DeviceBlock>> copies_;
};

// Copies in pieces, between which the user can interrupt.
void transfer(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind, Monitor& monitor);

}  // namespace uvstats
