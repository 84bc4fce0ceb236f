#include "lower/tree.h"

#include <cstring>
#include <unordered_set>

#include "lower/columns.h"

namespace uvstats::lower {
namespace {

Labels node_key(const Node& node) {
  std::uint64_t identity = 0;
  if (node.kind == NodeKind::constant) std::memcpy(&identity, &node.value, sizeof identity);
  if (node.operation != nullptr) identity = node.operation - all_operations().data();
  if (node.input) identity = reinterpret_cast<std::uintptr_t>(node.input.get());
  if (node.kind == NodeKind::rows) {
    identity = reinterpret_cast<std::uintptr_t>(
        node.numbers.data != nullptr ? node.numbers.data : node.numbers.owner.get());
  }
  Labels key{to_label(2 * static_cast<int>(node.kind) + node.is_long)};
  append_number(key, identity);
  append_number(key, node.place);
  append_number(key, node.arguments.size());
  for (const Ref argument : node.arguments) append_number(key, argument->number);
  return key + node.labels;
}

double constant_value(const Operation& operation, const Refs& arguments, const Context& context) {
  std::array<std::array<double, strip_multiple>, 4> strips{};
  for (int at = 0; at < count(arguments); ++at) strips[at].fill(arguments[at]->value);
  apply(operation,
        {strips[0].data(), strips[1].data(), strips[2].data(), strips[3].data(), strip_multiple,
         context.slots.missing()},
        context.kernels);
  return strips[3][0];
}

Ref mapped_with(Tree& tree, Ref node, const std::function<Ref(Ref)>& replace, NodeMap<Ref>& known) {
  if (const auto found = known.find(node); found != known.end()) return found->second;
  Ref made = replace(node);
  if (made == nullptr) {
    Refs arguments = node->arguments;
    for (Ref& argument : arguments) argument = mapped_with(tree, argument, replace, known);
    made = tree.like(node, std::move(arguments));
  }
  return known[node] = made;
}

}  // namespace

std::vector<Extent> Tree::extents(const Labels& axes) const {
  std::vector<Extent> extents;
  extents.reserve(axes.size());
  for (const Label axis : axes) extents.push_back(extent(axis));
  return extents;
}

Label Tree::new_axis(Extent extent) {
  sizes_.push_back(extent);
  return standard_axis(count(sizes_) - 1, 0);
}

Label Tree::standard_axis(int sample, int place) {
  const auto [known, is_new] = standard_axes_.emplace(std::pair(sample, place), count(samples_));
  if (is_new) samples_.push_back(sample);
  if (count(samples_) > std::numeric_limits<Label>::max())
    throw Refusal("limit", "The kernel has too many parts.");
  return known->second;
}

Ref Tree::add(Node node) {
  const auto [known, is_new] = by_key_.try_emplace(node_key(node));
  if (!is_new) return known->second;
  node.axes.clear();
  for (const Label label : node.labels) add_once(node.axes, label);
  node.width = node.kind == NodeKind::join ? count(node.arguments) : node.numbers.columns;
  for (const Ref argument : node.arguments) {
    for (const Label axis : argument->axes) add_once(node.axes, axis);
    if (node.kind != NodeKind::fold) node.width = std::max(node.width, argument->width);
  }
  node.number = count(nodes_);
  return known->second = &nodes_.emplace_back(std::move(node));
}

Ref Tree::constant(double value) {
  Node node(NodeKind::constant);
  node.value = value;
  return add(std::move(node));
}

Ref Tree::rows(const Numbers& numbers, const Labels& axis, double noise) {
  if (axis.empty() && numbers.size() == 1) return constant(*numbers.data);
  Node node(NodeKind::rows);
  node.numbers = numbers;
  node.labels = axis;
  node.noise = noise;
  return add(std::move(node));
}

Ref Tree::entry(const SharedInput& input, const Labels& labels) {
  Node node(NodeKind::entry);
  node.input = input;
  node.labels = labels;
  return add(std::move(node));
}

Ref Tree::apply(const Operation& operation, Refs arguments) {
  const auto any_is = [&](NodeKind kind) {
    return std::any_of(arguments.begin(), arguments.end(),
                       [&](Ref argument) { return argument->kind == kind; });
  };
  if (any_is(NodeKind::join)) return applied_to_each_column(*this, operation, arguments);
  if (std::all_of(arguments.begin(), arguments.end(),
                  [](Ref argument) { return argument->kind == NodeKind::constant; }))
    return constant(constant_value(operation, arguments, context));
  const Ref first = arguments.front();
  if (operation.name == "*" && first == arguments.back()) return apply("square", {first});
  if (operation.name == "^" && arguments.back()->is(2)) return apply("square", {first});
  if (operation.name == "negative" && first->applies("negative")) return first->first();
  if (operation.name == "ifelse" && first->kind == NodeKind::constant &&
      !std::isnan(first->value) && arguments[1]->width == arguments[2]->width)
    return arguments[first->value != 0 ? 1 : 2];
  const bool scales = operation.name == "*" || operation.name == "/";
  if (scales && arguments.back()->is(1)) return first;
  // Only these two leave minus zero as it is.
  if (arguments.back()->is(0) &&
      operation.name == (std::signbit(arguments.back()->value) ? "+" : "-"))
    return first;
  return add(Node(NodeKind::operation, std::move(arguments), &operation));
}

Ref Tree::like(Ref node, Refs arguments) {
  if (arguments == node->arguments) return node;
  if (node->kind == NodeKind::operation) return apply(*node->operation, std::move(arguments));
  if (node->kind == NodeKind::fold)
    return folded(*this, *node->operation, arguments[0], node->is_long);
  Node other = *node;
  other.arguments = std::move(arguments);
  return add(std::move(other));
}

Ref Tree::mapped(Ref node, const std::function<Ref(Ref)>& replace) {
  NodeMap<Ref> known;
  return mapped_with(*this, node, replace, known);
}

Ref Tree::canonical(Ref node) {
  Labels standard;
  for (const Label axis : node->axes) {
    const auto earlier = std::count_if(standard.begin(), standard.end(),
                                       [&](Label other) { return sample(other) == sample(axis); });
    standard.push_back(standard_axis(sample(axis), static_cast<int>(earlier)));
  }
  const auto relabel = [&](Ref part) -> Ref {
    if (part->labels.empty()) return part->axes.empty() ? part : nullptr;
    Node relabelled = *part;
    for (Label& label : relabelled.labels) label = standard[node->axes.find(label)];
    return add(std::move(relabelled));
  };
  const auto [known, is_new] = canonical_nodes_.try_emplace(node);
  Ref& found = known->second;
  if (is_new) found = node->arguments.empty() ? relabel(node) : mapped(node, relabel);
  return found;
}

Numbers Tree::allocate(Extent rows, Extent columns) const {
  if (!context.has_data && rows > 1) return {nullptr, rows, columns, std::make_shared<char>()};
  const double bytes = 8.0 * static_cast<double>(rows) * static_cast<double>(columns);
  // A vector is no larger than the data.
  if (columns > 1 && bytes > context.memory_limit) throw memory_refusal(bytes);
  return context.slots.allocate(rows, columns);
}

void for_each_node(Ref root, const std::function<bool(Ref)>& visit) {
  std::unordered_set<Ref> seen{root};
  for (Refs waiting{root}; !waiting.empty();) {
    const Ref node = waiting.back();
    waiting.pop_back();
    if (!visit(node)) continue;
    for (auto argument = node->arguments.rbegin(); argument != node->arguments.rend(); ++argument) {
      if (seen.insert(*argument).second) waiting.push_back(*argument);
    }
  }
}

Refs vectors_in(Ref root) {
  Refs vectors;
  for_each_node(root, [&](Ref node) {
    if (node->axes.size() == 1) vectors.push_back(node);
    return !node->is_simple();
  });
  return vectors;
}

}  // namespace uvstats::lower
