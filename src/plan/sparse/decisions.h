// Steps through the ways to make a nest. Each decision is a number below that of its options, and
// zero is the likeliest to be good.
#pragma once

#include <vector>

#include "core/types.h"

namespace uvstats {

class Decisions {
 public:
  int decide(int options) {
    if (next_ == count(taken_and_options_)) taken_and_options_.emplace_back(0, options);
    return taken_and_options_[next_++].first;
  }

  // Moves on to decisions that were not yet tried. False if there are none.
  bool advance() {
    next_ = 0;
    for (; !taken_and_options_.empty(); taken_and_options_.pop_back()) {
      auto& [taken, options] = taken_and_options_.back();
      if (++taken < options) return true;
    }
    return false;
  }

 private:
  std::vector<std::pair<int, int>> taken_and_options_;
  int next_ = 0;
};

}  // namespace uvstats
