#include "run/frame.h"

namespace uvstats {
namespace {

int find_or_add(std::vector<Plane>& planes, Plane plane) {
  const auto known = std::find(planes.rbegin(), planes.rend(), plane);
  if (known != planes.rend()) return static_cast<int>(planes.rend() - known) - 1;
  planes.push_back(std::move(plane));
  return count(planes) - 1;
}

}  // namespace

Frame::Frame(const Stage& stage, const Sources& inputs)
    : buffers(stage.nodes.size(), nullptr),
      window_starts(stage.loops.size(), 0),
      stage_(stage),
      inputs_(inputs) {}

Extent Frame::extent_of(const Statement& statement, int label) const {
  if (label == none) return 1;
  const Range& range = statement.ranges[label];
  if (range.loop == none) return range.extent;
  return std::min(range.extent, stage_.loops[range.loop].extent - window_starts[range.loop]);
}

Plane Frame::plane_of(const View& view, const Viewpoint& viewpoint) const {
  const Node& node = stage_.nodes[view.node];
  Labels labels = view.labels;
  // Of a symmetric matrix's two readings, take the one whose rows are contiguous. A target has no
  // such choice, since the parts that add up to it need not be symmetric.
  const bool is_target = view.node == viewpoint.statement.target.node;
  if (node.symmetric && !is_target && labels[1] == viewpoint.row) std::swap(labels[0], labels[1]);

  Plane plane;
  plane.buffer = buffers[view.node];
  plane.along_columns = viewpoint.column != none && contains(labels, viewpoint.column);
  if (node.type == Node::Type::input) plane.source = inputs_[node.source].get();
  Extent stride = 1;
  for (int axis = 0; axis < count(labels); ++axis) {
    const int label = labels[axis];
    const int loop = viewpoint.statement.ranges[label].loop;
    Line line{viewpoint.outer.empty() ? 0 : viewpoint.outer[label], label == viewpoint.row,
              label == viewpoint.column};
    // A node that holds only the current window starts at that window.
    if (loop != node.shape[axis].loop) line.origin += window_starts[loop];
    plane.offset.origin += stride * line.origin;
    plane.offset.per_row += stride * line.per_row;
    plane.offset.per_column += stride * line.per_column;
    stride *= node.shape[axis].extent;
    if (plane.source != nullptr) plane.axes.push_back(line);
  }
  for (int pair = 0; pair < count(node.distinct); pair += 2) {
    const Line& first = plane.axes[node.distinct[pair]];
    const Line& second = plane.axes[node.distinct[pair + 1]];
    plane.masks.push_back({first.origin - second.origin, first.per_row - second.per_row,
                           first.per_column - second.per_column});
  }
  return plane;
}

Target Frame::target_of(const Statement& statement, const std::vector<Extent>& outer) const {
  const Plane plane =
      plane_of(statement.target, {statement, outer, statement.roles.row, statement.roles.column});
  return {buffers[statement.target.node], plane.offset, statement.coefficient,
          statement.overwrites};
}

void Frame::add_operand(const View& operand, const Viewpoint& viewpoint, Planes& planes,
                        Monomial& monomial) const {
  if (viewpoint.row != none && contains(operand.labels, viewpoint.row)) {
    monomial.tiles.push_back(find_or_add(planes.tiles, plane_of(operand, viewpoint)));
    return;
  }
  const Viewpoint turned{viewpoint.statement, viewpoint.outer, viewpoint.column, none};
  monomial.weights.push_back(find_or_add(planes.weights, plane_of(operand, turned)));
}

Product Frame::bind_product(const Statement& statement, const std::vector<Extent>& outer) const {
  const Roles& roles = statement.roles;
  Product product{
      {extent_of(statement, roles.row), {}},       {extent_of(statement, roles.column), {}},
      extent_of(statement, roles.depth),           target_of(statement, outer),
      statement.symmetric && statement.overwrites, statement.cost};
  for (const View& operand : statement.operands) {
    if (contains(operand.labels, roles.row)) {
      product.left.planes.tiles.push_back(
          plane_of(operand, {statement, outer, roles.row, roles.depth}));
    } else if (contains(operand.labels, roles.column)) {
      product.right.planes.tiles.push_back(
          plane_of(operand, {statement, outer, roles.column, roles.depth}));
    } else {
      product.right.planes.weights.push_back(
          plane_of(operand, {statement, outer, roles.depth, none}));
    }
  }
  return product;
}

Dominance Frame::bind_dominance(const Statement& statement,
                                const std::vector<Extent>& outer) const {
  const Roles& roles = statement.roles;
  Dominance dominance{dominance_shape(statement, roles, stage_.nodes),
                      {},
                      extent_of(statement, roles.column),
                      {},
                      target_of(statement, outer),
                      statement.cost};
  for (const Dimension& dimension : dominance.shape.dimensions) {
    const Storage storage = inputs_[dimension.input]->storage();
    const auto keys_of = [&](int axis) {
      return static_cast<const double*>(storage.arrays[axis].data);
    };
    dominance.keys.push_back({keys_of(dimension.row_axis), keys_of(1 - dimension.row_axis)});
  }
  const Viewpoint viewpoint{statement, outer, roles.depth, roles.column};
  for (const View& operand : statement.operands) {
    if (!contains(operand.labels, roles.row))
      dominance.weights.push_back(plane_of(operand, viewpoint));
  }
  return dominance;
}

bool Frame::is_symmetric_fold(const Statement& statement) const {
  const Roles& roles = statement.roles;
  if (roles.column == none || contains(statement.target.labels, roles.column)) return false;
  if (!(statement.ranges[roles.row] == statement.ranges[roles.column])) return false;
  return std::all_of(statement.operands.begin(), statement.operands.end(), [&](const View& view) {
    return !contains(view.labels, roles.row) ||
           (stage_.nodes[view.node].symmetric && contains(view.labels, roles.column));
  });
}

Sweep Frame::bind_sweep(const Step& step, const std::vector<Extent>& outer) const {
  Sweep sweep;
  sweep.symmetric = true;
  sweep.cost = step.cost;
  for (const int number : step.statements) {
    const Statement& statement = stage_.statements[number];
    const Viewpoint viewpoint{statement, outer, statement.roles.row, statement.roles.column};
    sweep.rows = extent_of(statement, viewpoint.row);
    sweep.columns = extent_of(statement, viewpoint.column);
    sweep.symmetric = sweep.symmetric && is_symmetric_fold(statement);
    SweepItem item{{}, target_of(statement, outer), statement.absolute};
    for (const View& operand : statement.operands) {
      add_operand(operand, viewpoint, sweep.planes, item.monomial);
    }
    sweep.items.push_back(std::move(item));
  }
  return sweep;
}

}  // namespace uvstats
