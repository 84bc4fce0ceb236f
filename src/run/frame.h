// Turns a stage's statements into the planes that a device reads, at the current loop positions.
#pragma once

#include "program/program.h"
#include "run/device.h"

namespace uvstats {

class Frame {
 public:
  Frame(const Stage& stage, const Sources& inputs);

  // For each node that is not an input, its buffer while it lives.
  std::vector<double*> buffers;
  // For each loop, where its current window starts.
  std::vector<Extent> window_starts;

  // The number of values that the label takes now; a loop's last window may be short.
  Extent extent_of(const Statement& statement, int label) const;

  // `outer` holds the values of the statement's outer labels, or is empty if it has none.
  Product bind_product(const Statement& statement, const std::vector<Extent>& outer) const;
  Dominance bind_dominance(const Statement& statement, const std::vector<Extent>& outer) const;
  Sweep bind_sweep(const Step& step, const std::vector<Extent>& outer) const;

 private:
  // A statement seen along two of its labels.
  struct Viewpoint {
    const Statement& statement;
    const std::vector<Extent>& outer;
    int row;
    int column;
  };

  Plane plane_of(const View& view, const Viewpoint& viewpoint) const;
  Target target_of(const Statement& statement, const std::vector<Extent>& outer) const;
  void add_operand(const View& operand, const Viewpoint& viewpoint, Planes& planes,
                   Monomial& monomial) const;
  // Whether the statement sums symmetric matrices over their columns.
  bool is_symmetric_fold(const Statement& statement) const;

  const Stage& stage_;
  const Sources& inputs_;
};

}  // namespace uvstats
