#include "plan/cost.h"

#include <limits>

namespace uvstats {
namespace {

// The cost of reading, for one entry, the operands that vary along both labels.
double plane_cost(const Statement& statement, const std::vector<Node>& nodes, int first,
                  int second) {
  double cost = 0;
  for (const View& operand : statement.operands) {
    if (!spans(operand, first, second)) continue;
    const bool strided = operand.labels[0] != first && operand.labels[0] != second;
    cost += read_cost * (strided ? 8 : 1) + nodes[operand.node].entry_cost;
  }
  return cost;
}

// Kernels work on whole vector registers.
double padded(double extent) { return std::max(extent, 8.0); }

double kernel_cost(const Statement& statement, const std::vector<Node>& nodes, const Roles& roles) {
  const double rows = extent_of(statement, roles.row);
  const double columns = extent_of(statement, roles.column);
  const View& target = statement.target;
  const double strided_write = !target.labels.empty() && target.labels[0] != roles.row ? 4 : 1;
  if (roles.is_product()) {
    const double depth = extent_of(statement, roles.depth);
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

bool is_product(const Statement& statement, int row, int column) {
  return std::none_of(statement.operands.begin(), statement.operands.end(),
                      [&](const View& operand) { return spans(operand, row, column); });
}

// Every way to run the statement. A kept label always takes the row before a summed one does.
std::vector<Roles> possible_roles(const Statement& statement) {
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
      if (column >= kept || !is_product(statement, labels[row], labels[column])) continue;
      for (int depth = kept; depth < count(labels); ++depth) {
        roles.push_back({labels[row], labels[column], labels[depth]});
      }
    }
  }
  return roles;
}

}  // namespace

double volume(const Statement& statement) {
  double tuples = 1;
  for (const Range& range : statement.ranges) tuples *= static_cast<double>(range.extent);
  return tuples;
}

double operations(const Statement& statement) {
  if (statement.roles.is_product()) return volume(statement) * (statement.symmetric ? 1 : 2);
  return volume(statement) * std::max(1, count(statement.operands));
}

void assign_roles(Statement& statement, const std::vector<Node>& nodes) {
  statement.cost = std::numeric_limits<double>::infinity();
  for (const Roles& roles : possible_roles(statement)) {
    const double calls = volume(statement) / extent_of(statement, roles.row) /
                         extent_of(statement, roles.column) / extent_of(statement, roles.depth);
    const double cost = calls * (call_cost + kernel_cost(statement, nodes, roles));
    if (cost >= statement.cost) continue;
    statement.cost = cost;
    statement.roles = roles;
  }
}

double shared_scratch_bytes(const Statement& statement) {
  const double columns = extent_of(statement, statement.roles.column);
  if (!statement.roles.is_product()) return 0;
  return 8 * std::min(384.0, extent_of(statement, statement.roles.depth)) *
         std::min(columns, 2112.0);
}

double thread_scratch_bytes(const Statement& statement) {
  const double rows = extent_of(statement, statement.roles.row);
  const double breadth = std::max(extent_of(statement, statement.roles.column),
                                  extent_of(statement, statement.roles.depth));
  return std::min(1.5e6, 32 * rows * breadth);
}

}  // namespace uvstats
