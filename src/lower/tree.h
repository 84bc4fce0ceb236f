// A kernel as a graph of nodes, in which equal subexpressions are one node. A node has a value for
// each tuple of its axes. That value is a scalar, or a vector of `width` columns.
#pragma once

#include <deque>
#include <unordered_map>

#include "arithmetic/operations.h"
#include "lower/input.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats::lower {

enum class NodeKind {
  constant,
  // `numbers`, with a row for each observation of its axis, or one row if it has no axis.
  rows,
  // The entry of `input` at `labels`.
  entry,
  // Applies `operation` to each column. A scalar argument serves all columns.
  operation,
  // R's I(): the value of its argument, which is not multiplied out.
  barrier,
  // A vector of its scalar arguments. No other node has one as an argument.
  join,
  // Joins the columns of its argument by `operation`.
  fold,
  // The argument that has `place` others below it.
  order_statistic,
  // A jumping operation on values that R may round otherwise. `input` asks R at `labels`.
  checked,
};

struct Node;
using Ref = const Node*;
using Refs = std::vector<Ref>;

struct Node {
  explicit Node(NodeKind kind, Refs arguments = {}, const Operation* operation = nullptr)
      : kind(kind), arguments(std::move(arguments)), operation(operation) {}

  NodeKind kind;
  Refs arguments;
  const Operation* operation;
  double value = 0;
  Numbers numbers{};
  SharedInput input{};
  Labels labels{};
  int place = 0;
  // The fold adds in long double, as R does.
  bool is_long = false;
  // A bound on how far the `numbers` lie from what R would compute.
  double noise = 0;

  // The tree sets these. The axes are in the order of their first use.
  Labels axes{};
  Extent width = 1;
  int number = 0;

  bool applies(std::string_view name) const {
    return kind == NodeKind::operation && operation->name == name;
  }
  bool is_sum_of_columns() const { return kind == NodeKind::fold && operation->name == "+"; }
  bool is(double constant) const { return kind == NodeKind::constant && value == constant; }
  // Its values take no more room than its data.
  bool is_simple() const { return axes.size() <= 1; }
  Ref first() const { return arguments.front(); }
  Ref last() const { return arguments.back(); }
};

template <typename Value>
using NodeMap = std::unordered_map<Ref, Value>;

// What lowering runs on.
struct Context {
  Slots& slots;
  const TileKernels& kernels;
  Team team;
  double memory_limit;
  bool has_data;
  // The indices of one sample take distinct observations.
  bool is_distinct;
};

class Tree {
 public:
  // `samples` gives each label its place in `sizes`.
  Tree(const Context& context, std::vector<int> samples, std::vector<Extent> sizes)
      : context(context), samples_(std::move(samples)), sizes_(std::move(sizes)) {}

  int sample(Label axis) const { return samples_[axis]; }
  Extent extent(Label axis) const { return sizes_[samples_[axis]]; }
  std::vector<Extent> extents(const Labels& axes) const;
  // An axis of a sample of its own.
  Label new_axis(Extent extent);

  Ref constant(double value);
  Ref rows(const Numbers& numbers, const Labels& axis, double noise = 0);
  Ref entry(const SharedInput& input, const Labels& labels);
  // It computes an operation on constants at once.
  Ref apply(const Operation& operation, Refs arguments);
  Ref apply(std::string_view name, Refs arguments) {
    return apply(operation_named(name), std::move(arguments));
  }
  Ref add(Node node);

  // The same node on other arguments.
  Ref like(Ref node, Refs arguments);
  // Rebuilds a node. Where `replace` gives null, it goes on to the arguments.
  Ref mapped(Ref node, const std::function<Ref(Ref)>& replace);
  // The node on standard labels, so that those which differ only in their labels are one.
  Ref canonical(Ref node);

  // Refuses more than the memory limit.
  Numbers allocate(Extent rows, Extent columns = 1) const;

  Context context;
  // What evaluate.h has found, by canonical node.
  NodeMap<Numbers> known_values;
  std::unordered_map<const double*, ValueSet> known_bounds;
  std::unordered_map<const double*, bool> known_finite;
  // What has been made from canonical nodes, so that it is one node for all their labels.
  std::map<std::pair<Ref, bool>, Ref> centres, thresholds;
  std::map<std::pair<Ref, const double*>, Ref> images;
  // For the product of a constant matrix and a vector, that vector and the matrix.
  NodeMap<std::pair<Ref, Numbers>> image_sources;
  std::map<std::pair<Ref, std::vector<int>>, Ref> picks;
  std::map<std::tuple<std::string, const double*, const double*, double>, SharedInput> row_pairs;

 private:
  Label standard_axis(int sample, int place);

  std::vector<int> samples_;
  std::vector<Extent> sizes_;
  std::map<std::pair<int, int>, Label> standard_axes_;
  NodeMap<Ref> canonical_nodes_;
  std::deque<Node> nodes_;
  std::unordered_map<Labels, Ref> by_key_;
};

// Calls `visit` once with each node, but does not go below those for which it returns false.
void for_each_node(Ref root, const std::function<bool(Ref)>& visit);

// The largest subtrees with one axis.
Refs vectors_in(Ref root);

}  // namespace uvstats::lower
