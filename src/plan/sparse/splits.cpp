#include "plan/sparse/splits.h"

#include "expand/canonical.h"
#include "plan/sparse/term_parts.h"

namespace uvstats {
namespace {

// Splitting looks at every subset of the labels.
constexpr int max_split_labels = 8;

// Labels can be compared only if they have one range. Equal ones must not be neighbours, since
// merging those would need the diagonal of their link.
bool may_split(const Term& term, const JoinOperands& operands) {
  const int labels = count(term.extents);
  return labels <= max_split_labels &&
         std::count(term.extents.begin(), term.extents.end(), term.extents[0]) == labels &&
         std::all_of(term.factors.begin(), term.factors.end(), [&](const View& view) {
           return view.labels.size() == 1 || operands.has_zero_diagonal(view);
         });
}

// The labels that stay right below this one. For none, those that have no bound.
Labels labels_below(const Term& term, int upper, int order_leaf) {
  std::vector<int> uppers(term.extents.size(), none);
  for (const View& factor : term.factors) {
    if (factor.node == order_leaf) uppers[factor.labels[0]] = factor.labels[1];
  }
  Labels labels;
  for (int label = 0; label < count(uppers); ++label) {
    if (uppers[label] == upper) labels.push_back(to_label(label));
  }
  return labels;
}

// The term in which the labels of `top` are one, and the `others` stay below that.
Term with_largest(Term term, const Labels& top, const Labels& others, int order_leaf) {
  const auto is_old_bound = [&](const View& view) {
    return view.node == order_leaf && (contains(others, view.labels[0]) ||
                                       (contains(top, view.labels[0]) && view.labels[0] != top[0]));
  };
  term.factors.erase(std::remove_if(term.factors.begin(), term.factors.end(), is_old_bound),
                     term.factors.end());
  for (const Label other : others) term.factors.push_back({order_leaf, {other, top[0]}});
  Labels new_label(term.extents.size(), 0);
  int labels = 1;
  for (int label = 0; label < count(new_label); ++label) {
    if (!contains(top, label)) new_label[label] = to_label(labels++);
  }
  term.extents.resize(labels);
  rename_labels(term, new_label);
  return term;
}

}  // namespace

std::vector<Labels> ways_to_split(const Term& term, const JoinOperands& operands) {
  std::vector<Labels> ways;
  if (!may_split(term, operands)) return ways;
  const auto add = [&](const Labels& labels) {
    if (labels.size() > 1 && std::count(ways.begin(), ways.end(), labels) == 0)
      ways.push_back(labels);
  };
  const Labels free = labels_below(term, none, operands.order_leaf);
  if (free.size() == 1) add(labels_below(term, free[0], operands.order_leaf));
  add(free);
  if (free.size() < term.extents.size()) return ways;

  Labels outputs = term.output;
  std::sort(outputs.begin(), outputs.end());
  add(outputs);
  std::vector<Labels> neighbours;
  for (const Label label : free) {
    Labels& own = neighbours.emplace_back(neighbours_of(term, label));
    std::sort(own.begin(), own.end());
    // A root that is an output or a neighbour of all may stay free, and the rest be split.
    if (own.size() + 1 == free.size() || outputs == Labels{label})
      add(Labels(free).erase(label, 1));
    // Two labels with the same neighbours often mirror each other.
    for (Label other = 0; other < label; ++other) {
      if (neighbours[other] == own) add({other, label});
    }
  }
  return ways;
}

std::vector<Term> split_by_largest(const Term& term, const Labels& labels,
                                   const JoinOperands& operands) {
  TermSum cases;
  for (unsigned chosen = 1; chosen < 1U << labels.size(); ++chosen) {
    Labels top;
    Labels others;
    for (int at = 0; at < count(labels); ++at)
      ((chosen >> at & 1U) != 0 ? top : others).push_back(labels[at]);
    const bool vanishes =
        std::any_of(term.factors.begin(), term.factors.end(), [&](const View& view) {
          return view.labels.size() == 2 && contains(top, view.labels[0]) &&
                 contains(top, view.labels[1]);
        });
    if (vanishes) continue;
    Term own = with_largest(term, top, others, operands.order_leaf);
    own.weight = 1;
    operands.simplify(own);
    cases.add(std::move(own));
  }
  return cases.take_terms();
}

}  // namespace uvstats
