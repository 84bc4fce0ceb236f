// Runs a compiled factor's code on a tile: each instruction is one loop over a strip of entries.
#pragma once

#include "arithmetic/code.h"

namespace uvstats {

class Evaluator {
 public:
  // The code must outlive it. `rank` is the number of the factor's axes.
  Evaluator(const Code& code, int rank);

  // As Source::fill().
  void fill(const Plane& plane, const Rectangle& area, const TileKernels& kernels,
            double* buffer) const;

 private:
  class Pass;

  const Code& code_;
  // For each instruction, the strip of scratch memory that holds its value.
  std::vector<int> strip_of_;
  // For each instruction, whether its value changes with the column of a fold.
  std::vector<bool> follows_fold_;
  int strips_ = 0;
};

}  // namespace uvstats
