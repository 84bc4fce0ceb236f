// Exact checks on the numbers of the inputs, made before any planning.
#pragma once

#include <optional>

#include "cpu/kernels.h"
#include "cpu/team.h"
#include "factor/source.h"

namespace uvstats {

// Which entries of an input one factor reads.
struct Reading {
  // A label for each axis; axes with one label have equal coordinates.
  Labels labels;
  // See distinct_axes().
  Labels distinct;
  int input = none;
};

struct BadEntry {
  int input = none;
  std::vector<Extent> coordinates;
  double value = 0;
};

class Inspector {
 public:
  Inspector(const TileKernels& kernels, const Team& team) : kernels_(kernels), team_(team) {}

  // The first entry that is not finite and that one of the readings counts.
  std::optional<BadEntry> find_not_finite(const Source& source,
                                          const std::vector<Reading>& readings) const;

  // These compare bits, so that one missing value equals itself.
  bool are_equal(const Source& one, const Source& other) const;
  bool are_transposes(const Source& one, const Source& other) const;

 private:
  const TileKernels& kernels_;
  Team team_;
};

}  // namespace uvstats
