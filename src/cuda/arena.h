// All the card's memory of one run. cudaMalloc() and cudaFree() are slow and wait for the card, so
// they are called once. A block may be reused at once, since one stream orders all kernels.
#pragma once

#include <memory>

#include "cuda/layout.h"
#include "cuda/runtime.h"

namespace uvstats {

class Arena {
 public:
  // `lasting_bytes` is the sum of aligned_bytes() over the inputs and outputs.
  Arena(const Layout& layout, Extent lasting_bytes, cudaStream_t stream);

  void* allocate_lasting(Extent bytes) { return take(lasting_, bytes); }
  double* allocate_buffer(Extent entries);
  void release(void* block);

  // It is released in the reverse order, so all that is left is in one piece.
  template <typename Entry>
  class Scratch {
   public:
    Scratch(Arena& arena, Extent entries)
        : arena_(arena),
          data_(entries == 0 ? nullptr : arena.take(arena.scratch_, entries * sizeof(Entry))) {}
    ~Scratch() {
      if (data_ != nullptr) arena_.release(data_);
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;

    Entry* data() const { return static_cast<Entry*>(data_); }

   private:
    Arena& arena_;
    void* data_;
  };

  Extent scratch_left() const { return scratch_.bytes - scratch_.used; }

 private:
  struct Part {
    Extent start = 0;
    Extent bytes = 0;
    Extent used = 0;
    Heap heap{};
  };

  struct Block {
    Part* part;
    Extent offset;
    Extent bytes;
    std::unique_ptr<DeviceBlock> own;
  };

  void* take(Part& part, Extent bytes);

  Extent least_large_bytes_;
  Part lasting_, large_, small_, scratch_;
  cudaStream_t stream_;
  // Null if UVSTATS_CUDA_ARENA is "no". Each block is then an allocation of its own, so that
  // compute-sanitizer sees where it ends.
  std::unique_ptr<DeviceBlock> memory_;
  std::map<void*, Block> blocks_;
};

}  // namespace uvstats
