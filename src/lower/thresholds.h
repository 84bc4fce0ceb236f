// Turns a test such as `x[i] - x[j] < h` into a comparison of two vectors. Moving `x[j]` to the
// other side would round differently, and so decide some ties otherwise than R does. Instead, the
// test itself is evaluated, to find for each i the value of `x[j]` at which its outcome changes.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

// The test has the outcome `holds_above` exactly where `thresholds` is below `vector`.
struct Threshold {
  Ref thresholds;
  Ref vector;
  bool holds_above;
};

// For the test a < b on two axes, if that changes at most once as one vector grows.
std::optional<Threshold> threshold_of(Tree& tree, Ref a, Ref b);

// Whether it is the positive or the negative part of its first argument.
bool is_one_sided(Ref node);

}  // namespace uvstats::lower
