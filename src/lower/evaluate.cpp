#include "lower/evaluate.h"

#include <cstring>

#include "factor/sampling.h"
#include "lower/compile.h"
#include "simd/tiles.h"

namespace uvstats::lower {
namespace {

// A task writes about this many entries.
constexpr Extent written_entries = 1 << 13;

double largest_whole(const Numbers& numbers) {
  double largest = 0;
  for (const double value : numbers) {
    if (std::isnan(value)) continue;
    if (!is_exact_whole(value)) return HUGE_VAL;
    largest = std::max(largest, std::abs(value));
  }
  return largest;
}

double whole_size_with(Tree& tree, Ref node, NodeMap<double>& known) {
  if (const auto found = known.find(node); found != known.end()) return found->second;
  if (node->is_simple())
    return known[node] = node->noise > 0 ? HUGE_VAL : largest_whole(values_of(tree, node));
  const std::string_view name = node->operation != nullptr ? node->operation->name : "";
  if (node->operation != nullptr && node->operation->gives_sign()) return 1;
  if (node->arguments.empty()) return HUGE_VAL;
  double sum = 0, product = 1, largest = 0;
  for (const Ref argument : node->arguments) {
    const double size = whole_size_with(tree, argument, known);
    sum += size;
    product *= std::max(size, 1.0);
    largest = std::max(largest, size);
  }
  const double columns =
      node->kind == NodeKind::fold ? static_cast<double>(node->first()->width) : 1;
  double size = HUGE_VAL;
  if (name == "+" || name == "-") size = sum * columns;
  if (name == "*" || name == "square") size = std::pow(product, name == "*" ? columns : 2);
  if (name.empty() || name == "negative" || name == "abs" || name == "pmin" || name == "pmax" ||
      name == "ifelse")
    size = largest;
  return known[node] = size < 0x1p53 ? size : HUGE_VAL;
}

}  // namespace

std::optional<LookupTable> lookup_table_of(Tree& tree, Ref node) {
  if (node->kind != NodeKind::entry || node->input->kind != "lookup") return std::nullopt;
  return MadeSource(tree, node->input).source->lookup_table();
}

void write_entries(Tree& tree, const Source& source, double* out) {
  const Extent rows = source.extents()[0];
  const Extent columns = source.extents().size() > 1 ? source.extents()[1] : 1;
  const Plane plane =
      source.extents().size() > 1 ? matrix_plane(source, false) : diagonal_plane(source);
  // A task has whole columns or lies in one, so it is one stretch of the output.
  const Extent height = std::min(rows, written_entries);
  const Extent width = std::max<Extent>(1, written_entries / std::max<Extent>(rows, 1));
  const Extent bands = rows == 0 ? 0 : divide_up(rows, height);
  tree.context.team.run(bands * divide_up(columns, width),
                        source.entry_cost() * static_cast<double>(rows * columns),
                        [&](Extent task, Workspace&) {
                          const Extent top = task % bands * height, left = task / bands * width;
                          source.fill(plane,
                                      {top, left, static_cast<int>(std::min(height, rows - top)),
                                       static_cast<int>(std::min(width, columns - left))},
                                      tree.context.kernels, out + left * rows + top);
                        });
}

Numbers values_of(Tree& tree, Ref node) {
  if (node->kind == NodeKind::rows) return node->numbers;
  if (node->kind == NodeKind::barrier) return values_of(tree, node->first());
  node = tree.canonical(node);
  if (const auto known = tree.known_values.find(node); known != tree.known_values.end())
    return known->second;
  const Numbers values =
      tree.allocate(node->axes.empty() ? 1 : tree.extent(node->axes[0]), node->width);
  if (node->kind == NodeKind::constant) {
    *values.data = node->value;
  } else if (values.data != nullptr && node->kind == NodeKind::join) {
    for (int column = 0; column < node->width; ++column) {
      const Numbers own = values_of(tree, node->arguments[column]);
      for (Extent row = 0; row < values.rows; ++row)
        values.data[row + column * values.rows] = own.data[row % own.rows];
    }
  } else if (values.data != nullptr) {
    const MadeSource made(tree, shared(compiled_input(tree, node, node->axes)));
    write_entries(tree, *made.source, values.data);
  }
  return tree.known_values[node] = values;
}

Ref evaluated(Tree& tree, Ref node) {
  if (node->kind == NodeKind::constant || node->kind == NodeKind::rows) return node;
  return tree.rows(values_of(tree, node), node->axes);
}

ValueSet bounds_of(Tree& tree, Ref node) {
  ValueSet bounds;
  if (node->kind == NodeKind::constant) {
    bounds.add(node->value);
    return bounds;
  }
  const Numbers values = values_of(tree, node);
  if (values.data == nullptr) return {1, 2};
  const auto [known, is_new] = tree.known_bounds.try_emplace(values.data);
  if (is_new) known->second = values_among({values.data}, values.size(), tree.context.kernels);
  return known->second;
}

bool is_finite(Tree& tree, Ref node) {
  if (node->kind == NodeKind::constant) return std::isfinite(node->value);
  const Numbers values = values_of(tree, node);
  const auto [known, is_new] = tree.known_finite.try_emplace(values.data);
  if (is_new) known->second = tree.context.kernels.all_finite(values.data, values.size());
  return known->second;
}

bool has_one_sign(Tree& tree, Ref node, double sign) {
  if (!node->is_simple()) return false;
  const ValueSet bounds = bounds_of(tree, node);
  return bounds.is_all_finite() && sign * bounds.lowest > 0 && sign * bounds.highest > 0;
}

Ref with_gaps_zero(Tree& tree, Ref node, bool infinities_stay) {
  node = evaluated(tree, node);
  if (is_finite(tree, node) || (infinities_stay && !bounds_of(tree, node).has_nan)) return node;
  const Ref is_kept = infinities_stay ? tree.apply("!", {tree.apply("is.na", {node})})
                                      : tree.apply("is.finite", {node});
  return evaluated(tree, tree.apply("ifelse", {is_kept, node, tree.constant(0)}));
}

Numbers values_at(Tree& tree, Ref node, const Labels& axes, const TupleList& tuples) {
  const Extent size = count(tuples[0]);
  const Labels axis{tree.new_axis(size)};
  const Ref gathered = tree.mapped(node, [&](Ref own) -> Ref {
    if (own->labels.empty()) return own->axes.empty() ? own : nullptr;
    const Numbers values = tree.context.slots.allocate(size, own->width);
    if (own->kind == NodeKind::rows) {
      const std::vector<int>& rows = tuples[axes.find(own->labels[0])];
      for (Extent column = 0; column < own->width; ++column) {
        const double* const from = own->numbers.data + column * own->numbers.rows;
        std::transform(rows.begin(), rows.end(), values.data + column * size,
                       [&](int row) { return from[row]; });
      }
      return tree.rows(values, axis);
    }
    TupleList at;
    for (const Label label : own->labels) at.push_back(tuples[axes.find(label)]);
    MadeSource(tree, own->input).source->gather(at, tree.context.kernels, values.data);
    return tree.rows(values, axis);
  });
  if (!gathered->axes.empty()) return values_of(tree, gathered);
  const Numbers once = values_of(tree, gathered);
  Numbers repeated = tree.context.slots.allocate(size, once.columns);
  for (Extent column = 0; column < once.columns; ++column)
    std::fill_n(repeated.data + column * size, size, once.data[column]);
  return repeated;
}

Numbers sampled_values(Tree& tree, Ref node, int size) {
  if (node->axes.empty() || tree.extent(node->axes[0]) <= size) return values_of(tree, node);
  return values_at(tree, node, node->axes, scattered_places(tree.extents(node->axes), size));
}

double whole_size(Tree& tree, Ref node) {
  NodeMap<double> known;
  return whole_size_with(tree, node, known);
}

}  // namespace uvstats::lower
