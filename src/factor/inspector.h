// Exact checks on the numbers of inputs, on all threads. The kinds of factor build theirs from
// these.
#pragma once

#include "factor/source.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

class Inspector {
 public:
  Inspector(const TileKernels& kernels, const Team& team) : kernels_(kernels), team_(team) {}

  const TileKernels& kernels() const { return kernels_; }

  // The same without its other threads.
  Inspector alone() const { return {kernels_, team_.alone()}; }

  // These compare bits, so that a missing value equals itself.
  bool are_equal(const Source& one, const Source& other) const;
  bool are_transposes(const Source& one, const Source& other) const;
  bool have_same_bytes(const Storage::Array& one, const Storage::Array& other) const;

  // The first of `size` numbers that is not finite and that `counts`.
  std::optional<BadEntry> find_not_finite(
      const StoredNumbers& numbers, Extent size,
      const std::function<Coordinates(Extent offset)>& coordinates_of,
      const EntryFilter& counts) const;

  // Whether `holds` is true of every task. Together they read this many `entries`.
  bool holds_for_all(Extent tasks, double entries,
                     const std::function<bool(Extent task, Workspace&)>& holds) const;

 private:
  const TileKernels& kernels_;
  Team team_;
};

}  // namespace uvstats
