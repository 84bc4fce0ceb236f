// Where a Program's arrays lie in the one allocation of a run. It is known before the run starts,
// so no run fails for memory half way.
#pragma once

#include <map>

#include "program/program.h"

namespace uvstats {

// cuBLAS chooses its kernel by the alignment, so every array starts as one from cudaMalloc() does.
inline Extent aligned_bytes(Extent bytes) { return round_up(std::max<Extent>(bytes, 1), 256); }

// Places blocks by best fit, in a range that grows as needed.
class Heap {
 public:
  Extent place(Extent bytes);
  void remove(Extent offset);
  // The furthest that it has reached.
  Extent peak() const { return peak_; }

 private:
  // Sizes by offset.
  std::map<Extent, Extent> blocks_, holes_;
  Extent top_ = 0;
  Extent peak_ = 0;
};

// The parts of an arena. Small buffers have their own, or each could split a matrix's hole.
struct Layout {
  Extent least_large_bytes = 0;
  Extent large_bytes = 0;
  Extent small_bytes = 0;
  // Packed blocks and partial sums, which last for one step.
  Extent scratch_bytes = 0;

  Extent buffer_bytes() const { return large_bytes + small_bytes; }
};

// The kernels work in any scratch from this on, in smaller blocks.
constexpr Extent least_scratch_bytes = 1 << 15;

// Its buffers and scratch together take at most `bytes`, unless even the least scratch does not
// fit.
Layout layout_of(const Program& program, double bytes);

}  // namespace uvstats
