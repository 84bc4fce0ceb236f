#include "lower/thresholds.h"

#include "dominance/radix_sort.h"
#include "lower/compile.h"
#include "lower/evaluate.h"

namespace uvstats::lower {
namespace {

// How a node changes as the one vector on an axis grows: 1 if it never falls, -1 if it never rises,
// 0 if it stays, and NaN if that is not known.
double direction_of(Tree& tree, Ref node, Label axis, NodeMap<double>& known) {
  if (!contains(node->axes, axis) || node->is_simple()) return contains(node->axes, axis);
  if (const auto found = known.find(node); found != known.end()) return found->second;
  double& direction = known[node] = NAN;
  if (node->kind != NodeKind::operation) return direction;
  const double first = direction_of(tree, node->first(), axis, known);
  const double last = direction_of(tree, node->last(), axis, known);
  if (node->applies("negative")) return direction = -first;
  if (is_one_sided(node)) return direction = first;
  if (node->applies("square") && is_one_sided(node->first()))
    return direction = node->first()->applies("pmax") ? first : -first;
  if (node->applies("+") || node->applies("-")) {
    const double second = node->applies("+") ? last : -last;
    return direction = first * second < 0 ? NAN : std::clamp(first + second, -1.0, 1.0);
  }
  if ((!node->applies("*") && !node->applies("/")) || (first != 0 && last != 0)) return direction;
  const Ref steady = first == 0 ? node->first() : node->last();
  double sign = has_one_sign(tree, steady, 1) ? 1 : (has_one_sign(tree, steady, -1) ? -1 : NAN);
  if (node->applies("/") && last != 0) sign = has_one_sign(tree, node->last(), 1) ? -sign : NAN;
  return direction = sign * (first + last);
}

std::vector<double> distinct_values(const Numbers& values) {
  std::vector<SortItem> items, spare(values.size());
  items.reserve(values.size());
  for (const double value : values) {
    if (!std::isnan(value)) items.push_back({code_of(value), 0});
  }
  sort_items(items.data(), spare.data(), count(items));
  std::vector<double> distinct;
  for (int at = 0; at < count(items); ++at) {
    if (at == 0 || items[at].code != items[at - 1].code) distinct.push_back(key_of(items[at].code));
  }
  return distinct;
}

// For each observation of the other axis, the last value of the vector before the test changes, or
// minus infinity. It is a bisection for all observations at once.
Ref last_values(Tree& tree, Ref test, Ref vector, bool turns_true) {
  const Labels other{test->axes[test->axes[0] == vector->axes[0]]};
  const Numbers tried = tree.allocate(tree.extent(other[0]));
  if (tried.data == nullptr) return tree.rows(tried, other);
  const std::vector<double> values = distinct_values(values_of(tree, vector));
  const Ref on_tried = tree.mapped(test, [&](Ref own) -> Ref {
    if (own == vector) return tree.rows(tried, other);
    return own->is_simple() ? evaluated(tree, own) : nullptr;
  });
  const MadeSource made(tree, shared(compiled_input(tree, on_tried, other)));
  std::vector<double> holds(tried.rows);
  // So many values are known to lie before the change.
  std::vector<Extent> passed(tried.rows);
  const Extent size = count(values);
  for (Extent step = Extent{1} << bits_of(size) >> 1; step > 0; step /= 2) {
    for (Extent row = 0; row < tried.rows; ++row)
      tried.data[row] = values[std::min(passed[row] + step, size) - 1];
    write_entries(tree, *made.source, holds.data());
    for (Extent row = 0; row < tried.rows; ++row)
      passed[row] += (holds[row] == 1) != turns_true ? step : 0;
  }
  for (Extent row = 0; row < tried.rows; ++row)
    tried.data[row] = passed[row] == 0 ? -HUGE_VAL : values[std::min(passed[row], size) - 1];
  return tree.rows(tried, other);
}

}  // namespace

bool is_one_sided(Ref node) {
  return (node->applies("pmin") || node->applies("pmax")) && node->last()->is(0);
}

std::optional<Threshold> threshold_of(Tree& tree, Ref a, Ref b) {
  const Ref test = tree.apply("<", {a, b});
  if (test->axes.size() != 2) return std::nullopt;
  const Refs vectors = vectors_in(test);
  for (const Label axis :
       {std::max(test->axes[0], test->axes[1]), std::min(test->axes[0], test->axes[1])}) {
    const auto is_on_axis = [&](Ref vector) { return vector->axes[0] == axis; };
    if (std::count_if(vectors.begin(), vectors.end(), is_on_axis) != 1) continue;
    NodeMap<double> known;
    const double direction = direction_of(tree, tree.apply("-", {b, a}), axis, known);
    const Ref vector = *std::find_if(vectors.begin(), vectors.end(), is_on_axis);
    // Nothing lies below minus infinity, so no threshold could stand for "none of the values".
    if (std::isnan(direction) || bounds_of(tree, vector).has_minus_infinity) continue;
    const Ref standard = tree.canonical(test);
    const auto [found, is_new] = tree.thresholds.try_emplace({standard, test->axes[0] == axis});
    if (is_new) found->second = last_values(tree, test, vector, direction > 0);
    const Labels other{test->axes[test->axes[0] == axis]};
    return Threshold{tree.rows(found->second->numbers, other), vector, direction > 0};
  }
  return std::nullopt;
}

}  // namespace uvstats::lower
