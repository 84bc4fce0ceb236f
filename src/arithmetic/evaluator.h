// Runs a compiled factor's code on a tile: each instruction is one loop over a strip of entries.
#pragma once

#include "arithmetic/code.h"

namespace uvstats {

class Evaluator {
 public:
  // The code must outlive it.
  explicit Evaluator(const Code& code);

  // As Source::fill().
  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const;

 private:
  const Code& code_;
  // For each instruction, the strip of scratch memory that holds its value.
  std::vector<int> strip_of_;
  int strips_ = 0;
};

}  // namespace uvstats
