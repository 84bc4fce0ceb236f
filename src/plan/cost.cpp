#include "plan/cost.h"

#include <cmath>
#include <limits>

#include "program/dominance.h"

namespace uvstats {
namespace {

// How many times slower it is to read or write across an array's columns than along them.
constexpr double strided_read_penalty = 8;
constexpr double strided_write_penalty = 4;

// Measured, for one point of a dominance sum: sorting it, one running sum with its gathering and
// scattering, and one halving of the points.
constexpr double sort_cost = 600;
constexpr double running_sum_cost = 300;
constexpr double halving_cost = 160;

// A dominance sum this cheap is taken even where tiles would be cheaper still. A small sample then
// shows the plan that a large one would get.
constexpr double negligible_cost = 2e5;

// The cost of reading, for one entry, the operands that vary along both labels.
double plane_cost(const Statement& statement, const std::vector<Node>& nodes, int first,
                  int second) {
  double cost = 0;
  for (const View& operand : statement.operands) {
    if (!spans(operand, first, second)) continue;
    const bool strided = operand.labels[0] != first && operand.labels[0] != second;
    cost += read_cost * (strided ? strided_read_penalty : 1) + nodes[operand.node].entry_cost;
  }
  return cost;
}

// A short axis costs as much as one whole vector register of eight doubles.
double padded(double extent) { return std::max(extent, 8.0); }

double kernel_cost(const Statement& statement, const std::vector<Node>& nodes, const Roles& roles) {
  const double rows = statement.extent_of(roles.row);
  const double columns = statement.extent_of(roles.column);
  const View& target = statement.target;
  const double strided_write =
      !target.labels.empty() && target.labels[0] != roles.row ? strided_write_penalty : 1;
  if (roles.is_product()) {
    const double depth = statement.extent_of(roles.depth);
    // Packing an entry writes it to the cache, at half the cost of fresh memory.
    const double left = write_cost / 2 + plane_cost(statement, nodes, roles.row, roles.depth);
    const double right = write_cost / 2 + plane_cost(statement, nodes, roles.column, roles.depth);
    return padded(rows) * padded(columns) * depth * (statement.symmetric ? 1 : 2) +
           depth * (rows * left + columns * right) + rows * columns * write_cost * strided_write;
  }
  const double write = spans(target, roles.row, roles.column) ? write_cost * strided_write : 0;
  return padded(rows) * columns *
             (read_cost / 2 + write + plane_cost(statement, nodes, roles.row, roles.column)) +
         (rows + columns) * read_cost * count(statement.operands);
}

// How often a point goes through a halving, as a mean. With k dimensions to split and L levels in
// each, that is L + k - 1 choose k, times the smaller sums that each outer halving asks for.
double halvings(const DominanceShape& shape) {
  const double levels = std::max(1.0, std::log2(static_cast<double>(shape.points())) - 3);
  double groupings = 0;
  double nested = 1;
  int ordered = 0;
  for (const Dimension& dimension : shape.dimensions) {
    const Comparison& comparison = dimension.comparison;
    if (comparison.only_groups()) {
      groupings += levels / 2;
      continue;
    }
    const bool is_two_sided =
        comparison.values[Comparison::below] != 0 && comparison.values[Comparison::above] != 0;
    if (ordered > 0) nested *= (levels + ordered - 1) / ordered;
    if (ordered > 1) nested *= (1 + is_two_sided) * (1 + comparison.times_gap);
    ++ordered;
  }
  return (shape.dimensions.size() > 1 ? groupings : 0) + (ordered > 1 ? nested : 0);
}

// Infinite if the statement is no dominance sum under these roles.
double dominance_cost(const Statement& statement, const std::vector<Node>& nodes,
                      const Roles& roles) {
  const DominanceShape shape = dominance_shape(statement, roles, nodes);
  if (shape.dimensions.empty()) return std::numeric_limits<double>::infinity();
  const double columns = statement.extent_of(roles.column);
  const double weights = static_cast<double>(shape.depth) * columns *
                         (read_cost + plane_cost(statement, nodes, roles.depth, roles.column));
  return weights + static_cast<double>(shape.points()) *
                       (sort_cost + columns * (running_sum_cost + halving_cost * halvings(shape)));
}

// A matrix product needs every operand to vary along at most one of the two.
bool allows_product(const Statement& statement, int row, int column) {
  return std::none_of(statement.operands.begin(), statement.operands.end(),
                      [&](const View& operand) { return spans(operand, row, column); });
}

// The ways to run a statement with one summed label as a dominance sum over it.
void add_dominance_roles(const Labels& kept, int depth, std::vector<Roles>& roles) {
  for (const Label row : kept) {
    if (kept.size() == 1) roles.push_back({row, none, depth, true});
    for (const Label column : kept) {
      if (column != row) roles.push_back({row, column, depth, true});
    }
  }
}

}  // namespace

// Kernels sum along columns, so where a label of the target and a summed one are paired, the
// target's takes the row.
std::vector<Roles> possible_roles(const Statement& statement, const std::vector<Node>& nodes) {
  Labels labels;
  for (const Label label : statement.target.labels) {
    if (!statement.ranges[label].pinned()) labels.push_back(label);
  }
  const int kept = count(labels);
  for (int label = 0; label < count(statement.ranges); ++label) {
    if (!statement.ranges[label].pinned()) add_once(labels, to_label(label));
  }
  if (labels.size() < 2) return {{labels.empty() ? none : labels[0], none, none}};

  std::vector<Roles> roles;
  for (int row = 0; row < count(labels); ++row) {
    for (int column = row + 1; column < count(labels); ++column) {
      roles.push_back({labels[row], labels[column], none});
      if (column >= kept || !allows_product(statement, labels[row], labels[column])) continue;
      for (int depth = kept; depth < count(labels); ++depth) {
        roles.push_back({labels[row], labels[column], labels[depth]});
      }
    }
  }
  const bool compares =
      std::any_of(statement.operands.begin(), statement.operands.end(),
                  [&](const View& operand) { return nodes[operand.node].comparison.has_value(); });
  if (compares && count(labels) == kept + 1)
    add_dominance_roles(labels.substr(0, kept), labels[kept], roles);
  return roles;
}

void assign_roles(Statement& statement, const std::vector<Node>& nodes) {
  statement.cost = std::numeric_limits<double>::infinity();
  for (const Roles& roles : possible_roles(statement, nodes)) {
    const double calls = statement.calls(roles);
    const double cost =
        calls * (call_cost + (roles.is_dominance() ? dominance_cost(statement, nodes, roles)
                                                   : kernel_cost(statement, nodes, roles)));
    const bool is_preferred = roles.is_dominance() && cost < negligible_cost;
    if (cost >= statement.cost && !is_preferred) continue;
    statement.cost = cost;
    statement.roles = roles;
  }
}

}  // namespace uvstats
