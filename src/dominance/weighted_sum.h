// A dominance sum for one vector of weights at a time: its dimensions in the order that suits their
// keys, and its points.
#pragma once

#include "dominance/ordering.h"
#include "run/device.h"

namespace uvstats {

class WeightedSum {
 public:
  WeightedSum(const Dominance& dominance, const Team& team, Orderings& orderings, HostPool& pool);

  // Sets `sums`, with an entry for each row, to `scale` times the sums. `weights` has an entry for
  // each place of the depth, or is null if all are one. Several threads may call this at once.
  void run(const double* weights, double scale, double* sums, double cost, const Team& team) const;

 private:
  struct Axis {
    Comparison comparison;
    PointKeys keys;
  };

  // The product of all dimensions' entries at a = b.
  double diagonal_entry(Extent row) const;

  void count_points(double scale, double* sums, const Team& team) const;
  void gather(const double* weights, const PointKeys* keys, double diagonal_share, Point* points,
              const Team& team) const;

  const DominanceShape& shape_;
  Orderings& orderings_;
  HostPool& pool_;
  PointLayout layout_;
  // Those that are split, the outermost first, and last the one that is scanned.
  std::vector<Axis> axes_;
  const Ordering* ordering_ = nullptr;
};

}  // namespace uvstats
