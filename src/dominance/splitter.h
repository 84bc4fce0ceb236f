// Sums over all pairs of points by halving them in each dimension but the one that is scanned.
//
// Across a pivot, one dimension's comparison has a known outcome. So the pairs that lie across it
// are a sum with one dimension less, and the pairs within each half are halved again. Once all keys
// of a part are tied, that outcome is known too, so ties shorten the work.
#pragma once

#include <optional>

#include "dominance/scan.h"
#include "threads/team.h"

namespace uvstats {

// A dimension that is halved. A part of its points uses the same places in each array, so parts can
// be summed side by side.
struct Split {
  Comparison comparison;
  Point* points = nullptr;
  Point* spare = nullptr;
  // The keys by position. The first dimension needs none, since its points come with theirs.
  const double* keys = nullptr;
  // Receives each point's sum, at its slot.
  double* sums = nullptr;
};

class Splitter {
 public:
  // There must be at least one split. Each final sum is multiplied by `scale`.
  Splitter(const Scan& scan, std::vector<Split> splits, double scale)
      : scan_(scan), splits_(std::move(splits)), scale_(scale) {}

  // Sums the first `size` points of the first split. `cost` is that of the whole sum.
  void sum(Extent size, double cost, const Team& team) const;

 private:
  using Halves = std::array<Part, 2>;

  // A null team stands for work inside one task.
  void sum_part(int level, const Part& part, const Team* team, double point_cost) const;
  void finish(int level, Part part) const;

  // Adds the pairs across a pivot and returns both halves, or else completes the part.
  std::optional<Halves> halve(int level, const Part& part, const Team* team,
                              double point_cost) const;
  void add_across(int level, const Part& part, double pivot, const Team* team,
                  double point_cost) const;

  // Sums in the later dimensions, with the weights that `weight_of` gives, and adds each point's
  // result times `share_of` to its sum.
  template <typename Weight, typename Share>
  void add_inner(int level, const Part& part, const Weight& weight_of, const Share& share_of,
                 const Team* team, double point_cost) const;

  void add_pairs(int level, const Part& part) const;

  bool is_last(int level) const { return level + 1 == count(splits_); }

  Scan scan_;
  std::vector<Split> splits_;
  double scale_;
};

}  // namespace uvstats
