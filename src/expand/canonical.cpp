#include "expand/canonical.h"

#include <numeric>
#include <utility>

namespace uvstats {
namespace {

// A hash for each index. Indices that a renaming could swap have equal colours.
using Colours = std::vector<std::uint64_t>;

// Gives each index a colour that also describes the factors on it and their other indices.
Colours refined(const Colours& colours, const Term& term, const std::vector<Leaf>& leaves) {
  Colours next = colours;
  for (const View& factor : term.factors) {
    const int axis_step = leaves[factor.node].symmetric ? 0 : 1;
    std::uint64_t hash = mix(factor.node, 0);
    for (int axis = 0; axis < count(factor.labels); ++axis) {
      hash += mix(colours[factor.labels[axis]], Extent{axis} * axis_step);
    }
    for (int axis = 0; axis < count(factor.labels); ++axis) {
      next[factor.labels[axis]] += mix(hash, Extent{axis} * axis_step);
    }
  }
  return next;
}

// Sorts `order` by colour and returns the number of different colours.
int sort_by_colour(Labels& order, const Colours& colours) {
  std::sort(order.begin(), order.end(), [&](Label a, Label b) { return colours[a] < colours[b]; });
  int classes = order.empty() ? 0 : 1;
  for (int at = 1; at < count(order); ++at) classes += colours[order[at - 1]] != colours[order[at]];
  return classes;
}

Labels canonical_order(const Term& term, const std::vector<Leaf>& leaves) {
  Colours colours;
  for (const Extent extent : term.extents) colours.push_back(mix(extent, 0));
  for (int axis = 0; axis < count(term.output); ++axis) {
    colours[term.output[axis]] = mix(colours[term.output[axis]], axis + 1);
  }
  Labels order(colours.size(), 0);
  std::iota(order.begin(), order.end(), Label{0});
  int classes = sort_by_colour(order, colours);
  while (classes < count(order)) {
    colours = refined(colours, term, leaves);
    const int before = std::exchange(classes, sort_by_colour(order, colours));
    if (classes > before || classes == count(order)) continue;
    // Refinement is stuck, so one of the tied indices gets a colour of its own.
    const auto tied = std::adjacent_find(
        order.begin(), order.end(), [&](Label a, Label b) { return colours[a] == colours[b]; });
    colours[*tied] = mix(colours[*tied], 1);
    classes = sort_by_colour(order, colours);
  }
  return order;
}

}  // namespace

void rename_labels(Term& term, const Labels& new_label) {
  for (View& factor : term.factors) {
    for (Label& label : factor.labels) label = new_label[label];
  }
  for (Label& label : term.output) label = new_label[label];
}

void canonicalise(Term& term, const std::vector<Leaf>& leaves) {
  const Labels order = canonical_order(term, leaves);
  const std::vector<Extent> extents = term.extents;
  Labels new_label(order.size(), 0);
  for (int at = 0; at < count(order); ++at) {
    new_label[order[at]] = to_label(at);
    term.extents[at] = extents[order[at]];
  }
  rename_labels(term, new_label);
  for (View& factor : term.factors) {
    if (leaves[factor.node].symmetric) std::sort(factor.labels.begin(), factor.labels.end());
  }
  std::sort(term.factors.begin(), term.factors.end());
}

}  // namespace uvstats
