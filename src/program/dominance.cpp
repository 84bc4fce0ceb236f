#include "program/dominance.h"

#include <map>
#include <tuple>

namespace uvstats {
namespace {

bool has_same_keys(const Dimension& dimension) {
  return dimension.comparison.keys[0] == dimension.comparison.keys[1];
}

void add_dimension(std::vector<Dimension>& dimensions, const Dimension& added) {
  for (Dimension& known : dimensions) {
    if (known.comparison.merges_with(added.comparison))
      return known.comparison.merge(added.comparison);
  }
  dimensions.push_back(added);
}

}  // namespace

bool DominanceShape::shares_points() const {
  return std::all_of(dimensions.begin(), dimensions.end(), has_same_keys);
}

bool DominanceShape::must_remove_diagonal() const {
  return skips_diagonal && !shares_points() &&
         std::none_of(dimensions.begin(), dimensions.end(), [](const Dimension& dimension) {
           return has_same_keys(dimension) && dimension.comparison.is_zero_at_ties();
         });
}

bool DominanceShape::counts_exactly() const {
  double largest = 1;
  for (const Dimension& dimension : dimensions) {
    double own = 1;
    for (const double value : dimension.comparison.values) {
      if (value != std::trunc(value) || dimension.comparison.times_gap) return false;
      own = std::max(own, std::abs(value));
    }
    largest *= own;
  }
  // The parts of a count may be a few times as large as the count.
  return largest * static_cast<double>(depth) < 0x1p29;
}

double DominanceShape::working_bytes() const {
  // Counting takes three integers for each point, and each of its threads a little over two more.
  if (!has_weights && dimensions.size() == 2 && counts_exactly())
    return (12 + 9 * max_counting_threads) * static_cast<double>(points());
  const int splits = count(dimensions) - 1 + must_remove_diagonal();
  // Each dimension that is split has two arrays of points, and all but the first also keys and
  // sums. Without any, one array does.
  const double each = splits == 0 ? point_bytes : 2.0 * point_bytes * splits + 16.0 * (splits - 1);
  return each * static_cast<double>(points());
}

DominanceShape dominance_shape(const Statement& statement, const Roles& roles,
                               const std::vector<Node>& nodes) {
  const Range row = statement.range_of(roles.row);
  const Range depth = statement.range_of(roles.depth);
  // The points are sorted once, which would not serve the windows of a loop.
  if (row.loop != none || depth.loop != none || row.extent + depth.extent > max_points) return {};
  DominanceShape shape{row.extent, depth.extent, {}};
  for (const View& operand : statement.operands) {
    if (!contains(operand.labels, roles.depth)) return {};
    if (!contains(operand.labels, roles.row)) {
      shape.has_weights = true;
      continue;
    }
    const Node& node = nodes[operand.node];
    if (!node.comparison || node.comparison->keys[0] == none) return {};
    const int row_axis = operand.labels[0] == roles.row ? 0 : 1;
    add_dimension(
        shape.dimensions,
        {row_axis == 0 ? *node.comparison : node.comparison->transposed(), node.source, row_axis});
    shape.skips_diagonal = shape.skips_diagonal || !node.distinct.empty();
  }
  return shape;
}

DominanceMemory dominance_memory(const Stage& stage) {
  DominanceMemory memory;
  std::map<std::tuple<std::array<int, 2>, Extent, Extent, bool>, double> orderings;
  for (const Statement& statement : stage.statements) {
    if (!statement.roles.is_dominance()) continue;
    const DominanceShape shape = dominance_shape(statement, statement.roles, stage.nodes);
    // Which dimension is sorted depends on the numbers, so there is room for each.
    for (const Dimension& dimension : shape.dimensions) {
      orderings[{dimension.comparison.keys, shape.rows, shape.depth, shape.shares_points()}] =
          shape.ordering_bytes();
    }
    const double columns =
        std::min<double>(dominance_task_columns, statement.extent_of(statement.roles.column));
    // The weights and the sums of the columns at hand are copied.
    const double bytes =
        shape.working_bytes() +
        8 * columns * static_cast<double>(shape.rows + shape.has_weights * shape.depth);
    const bool runs_once = statement.roles.column == none && statement.loop == none;
    double& held = runs_once ? memory.shared_bytes : memory.thread_bytes;
    held = std::max(held, bytes);
  }
  for (const auto& [key, bytes] : orderings) memory.shared_bytes += bytes;
  return memory;
}

}  // namespace uvstats
