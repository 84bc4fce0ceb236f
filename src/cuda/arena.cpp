#include "cuda/arena.h"

#include <cstdlib>
#include <string_view>

namespace uvstats {

Arena::Arena(const Layout& layout, Extent lasting_bytes, cudaStream_t stream)
    : least_large_bytes_(layout.least_large_bytes),
      lasting_{0, lasting_bytes},
      large_{lasting_bytes, layout.large_bytes},
      small_{large_.start + large_.bytes, layout.small_bytes},
      scratch_{small_.start + small_.bytes, layout.scratch_bytes},
      stream_(stream) {
  const char* const setting = std::getenv("UVSTATS_CUDA_ARENA");
  if (setting == nullptr || std::string_view(setting) != "no")
    memory_ = std::make_unique<DeviceBlock>(scratch_.start + scratch_.bytes, stream);
}

double* Arena::allocate_buffer(Extent entries) {
  const auto bytes = static_cast<Extent>(entries * sizeof(double));
  return static_cast<double*>(
      take(aligned_bytes(bytes) >= least_large_bytes_ ? large_ : small_, bytes));
}

void* Arena::take(Part& part, Extent bytes) {
  Block block{&part, part.heap.place(aligned_bytes(bytes)), aligned_bytes(bytes), nullptr};
  if (part.heap.peak() > part.bytes) throw InternalError("a run outgrew its memory on the GPU");
  part.used += block.bytes;
  if (!memory_) block.own = std::make_unique<DeviceBlock>(bytes, stream_);
  char* const data = memory_ ? memory_->data() + part.start + block.offset : block.own->data();
  blocks_.emplace(data, std::move(block));
  return data;
}

void Arena::release(void* block) {
  const auto entry = blocks_.extract(block);
  entry.mapped().part->heap.remove(entry.mapped().offset);
  entry.mapped().part->used -= entry.mapped().bytes;
}

}  // namespace uvstats
