#include "lower/columns.h"

#include "lower/evaluate.h"

namespace uvstats::lower {
namespace {

// Halves keep the tree shallow.
Ref reduced(Tree& tree, const Operation& operation, const Ref* parts, int size) {
  if (size == 1) return *parts;
  const int half = (size + 1) / 2;
  return tree.apply(operation, {reduced(tree, operation, parts, half),
                                reduced(tree, operation, parts + half, size - half)});
}

Ref side_by_side(Tree& tree, const Refs& parts, const Labels& axis) {
  Extent width = 0;
  for (const Ref part : parts) width += part->width;
  const Numbers all = tree.allocate(axis.empty() ? 1 : tree.extent(axis[0]), width);
  double* to = all.data;
  for (int at = 0; to != nullptr && at < count(parts); ++at) {
    const Numbers own = values_of(tree, parts[at]);
    if (own.rows == all.rows) to = std::copy(own.begin(), own.end(), to);
    for (Extent column = 0; own.rows != all.rows && column < own.columns; ++column)
      to = std::fill_n(to, all.rows, own.data[column]);
  }
  return tree.rows(all, axis);
}

Ref picked_rows(Tree& tree, Ref node, const std::vector<int>& columns) {
  const Numbers& from = node->numbers;
  const Numbers to = tree.allocate(from.rows, count(columns));
  for (int at = 0; to.data != nullptr && at < count(columns); ++at)
    std::copy_n(from.data + from.rows * columns[at], from.rows, to.data + from.rows * at);
  return tree.rows(to, node->labels, node->noise);
}

}  // namespace

Ref joined(Tree& tree, const Refs& parts) {
  if (parts.size() == 1) return parts[0];
  Labels axes;
  bool has_rows = false;
  for (const Ref part : parts) {
    for (const Label axis : part->axes) add_once(axes, axis);
    has_rows = has_rows || (part->width > 1 && part->kind != NodeKind::join);
  }
  if (axes.empty() || (axes.size() == 1 && has_rows)) return side_by_side(tree, parts, axes);
  Node join{NodeKind::join};
  for (const Ref part : parts) {
    for (const Ref column : columns_of(tree, part)) join.arguments.push_back(column);
  }
  return tree.add(std::move(join));
}

Ref picked(Tree& tree, Ref node, const std::vector<int>& columns) {
  if (node->kind == NodeKind::join || node->width == 1) {
    Refs parts;
    for (const int column : columns)
      parts.push_back(node->width == 1 ? node : node->arguments[column]);
    return joined(tree, parts);
  }
  return tree.mapped(node, [&](Ref own) -> Ref {
    if (own->kind != NodeKind::rows || own->width == 1) return own->width == 1 ? own : nullptr;
    // The same columns of one matrix must be the same numbers, whatever their axis.
    const auto [known, is_new] = tree.picks.try_emplace({tree.canonical(own), columns});
    if (is_new) known->second = picked_rows(tree, own, columns);
    const Ref made = known->second;
    return made->axes.empty() ? made : tree.rows(made->numbers, own->labels, own->noise);
  });
}

Refs columns_of(Tree& tree, Ref node) {
  if (node->kind == NodeKind::join) return node->arguments;
  Refs columns;
  for (int column = 0; column < node->width; ++column)
    columns.push_back(picked(tree, node, {column}));
  return columns;
}

Ref applied_to_each_column(Tree& tree, const Operation& operation, const Refs& arguments) {
  Extent width = 1;
  for (const Ref argument : arguments) width = std::max(width, argument->width);
  Refs columns;
  for (int column = 0; column < width; ++column) {
    Refs own = arguments;
    for (Ref& argument : own) argument = picked(tree, argument, {column});
    columns.push_back(tree.apply(operation, own));
  }
  return joined(tree, columns);
}

Ref folded(Tree& tree, const Operation& operation, Ref node, bool is_long) {
  if (node->width == 1) return node;
  if (node->kind == NodeKind::join) {
    if (operation.name == "pmin") return order_statistic(tree, node, 0);
    if (operation.name == "pmax") return order_statistic(tree, node, count(node->arguments) - 1);
    return reduced(tree, operation, node->arguments.data(), count(node->arguments));
  }
  Node fold{NodeKind::fold, {node}, &operation};
  fold.is_long = is_long && operation.name == "+";
  const Ref made = tree.add(std::move(fold));
  return made->axes.empty() ? tree.constant(*values_of(tree, made).data) : made;
}

Ref column_sum(Tree& tree, Ref node, Extent width) {
  if (node->width == width) return folded(tree, operation_named("+"), node);
  return tree.apply("*", {node, tree.constant(static_cast<double>(width))});
}

Ref order_statistic(Tree& tree, Ref node, int place) {
  Node statistic{NodeKind::order_statistic, columns_of(tree, node)};
  statistic.place = place;
  const Ref made = tree.add(std::move(statistic));
  return made->arguments.size() < 3 || made->is_simple() ? as_network(tree, made) : made;
}

Ref as_network(Tree& tree, Ref node) {
  Refs sorted = node->arguments;
  const int size = count(sorted);
  if (node->place == 0 || node->place == size - 1)
    return reduced(tree, operation_named(node->place == 0 ? "pmin" : "pmax"), sorted.data(), size);
  for (int inserted = 1; inserted < size; ++inserted) {
    for (int at = inserted; at > 0; --at) {
      const Refs pair{sorted[at - 1], sorted[at]};
      sorted[at - 1] = tree.apply("pmin", pair);
      sorted[at] = tree.apply("pmax", pair);
    }
  }
  return sorted[node->place];
}

}  // namespace uvstats::lower
