#include "plan/sparse/term_joins.h"

#include "expand/canonical.h"
#include "plan/sparse/term_parts.h"

namespace uvstats {
namespace {

// Splitting by the largest variable looks at every subset of the variables.
constexpr int max_split_variables = 8;

// For each value, a message holds a double, a flag, and its place in a list.
constexpr double message_entry_bytes = sizeof(double) + sizeof(char) + sizeof(int);

}  // namespace

std::optional<JoinTerm> JoinPlanner::plan(const Term& term) {
  const bool has_other_ranks =
      std::any_of(term.factors.begin(), term.factors.end(),
                  [](const View& view) { return view.labels.empty() || view.labels.size() > 2; });
  if (has_other_ranks || term.output.size() > 2) return std::nullopt;
  JoinTerm planned{term.result, term.weight, {}};
  for (Term& component : components_of(operands_.with_vector_leaves(term))) {
    if (component.output.empty()) {
      planned.components.push_back(sum_of(std::move(component)));
    } else if (component.output.size() == term.output.size()) {
      plan_emitter(without_trees(std::move(component)), planned);
    } else {
      return std::nullopt;
    }
  }
  return planned;
}

double JoinPlanner::added_cost(const std::vector<JoinTerm>& terms) const {
  Needs needs;
  for (const JoinTerm& term : terms) add_needs(term, needs);
  return cost_of(needs);
}

void JoinPlanner::accept(JoinTerm term) {
  Needs needs;
  add_needs(term, needs);
  joins_.cost += cost_of(needs);
  for (const int matrix : needs.matrices)
    joins_.shared_bytes += operands_.bytes_of(joins_.matrices[matrix]);
  for (const int vector : needs.vectors)
    joins_.shared_bytes += 8 * static_cast<double>(joins_.vectors[vector].extent);
  for (const int number : needs.joins) {
    double bytes = 0;
    for (const Extent extent : joins_.joins[number].messages)
      bytes += message_entry_bytes * static_cast<double>(extent);
    joins_.thread_bytes = std::max(joins_.thread_bytes, bytes);
  }
  accepted_.joins.insert(needs.joins.begin(), needs.joins.end());
  accepted_.matrices.insert(needs.matrices.begin(), needs.matrices.end());
  accepted_.vectors.insert(needs.vectors.begin(), needs.vectors.end());
  joins_.terms.push_back(std::move(term));
}

void JoinPlanner::add_needs(const Domain& domain, Needs& needs) const {
  for (const int vector : domain.vectors) {
    if (accepted_.vectors.count(vector) == 0) needs.vectors.insert(vector);
    add_needs(joins_.vectors[vector].join, needs);
  }
}

void JoinPlanner::add_needs(const Level& level, Needs& needs) const {
  const auto add_matrix = [&](int matrix) {
    if (accepted_.matrices.count(matrix) == 0) needs.matrices.insert(matrix);
  };
  add_needs(level.domain, needs);
  for (const Narrowing& narrowing : level.narrowings) add_matrix(narrowing.matrix);
  for (const Push& push : level.pushes) {
    add_matrix(push.matrix);
    add_needs(push.from, needs);
  }
  for (const Level& child : level.children) add_needs(child, needs);
}

void JoinPlanner::add_needs(int join, Needs& needs) const {
  if (join == none || accepted_.joins.count(join) > 0 || !needs.joins.insert(join).second) return;
  add_needs(joins_.joins[join].root, needs);
}

void JoinPlanner::add_needs(const JoinTerm& term, Needs& needs) const {
  add_needs(term.emitter, needs);
  for (const JoinSum& sum : term.components) {
    for (const auto& [weight, join] : sum) add_needs(join, needs);
  }
}

double JoinPlanner::cost_of(const Needs& needs) const {
  double cost = 0;
  for (const int join : needs.joins) cost += joins_.joins[join].cost;
  for (const int matrix : needs.matrices) cost += operands_.cost_of(joins_.matrices[matrix]);
  return cost;
}

double JoinPlanner::cost_of(const JoinSum& sum) const {
  double cost = 0;
  for (const auto& [weight, join] : sum) cost += joins_.joins[join].cost;
  return cost;
}

int JoinPlanner::join_of(Term term, bool bounded) {
  operands_.simplify(term);
  const auto [entry, is_new] =
      join_of_key_.emplace(key_of(term) + to_label(bounded), count(joins_.joins));
  if (is_new) {
    joins_.joins.push_back(nest_loops(operands_.pattern_of(term), term.output[0], bounded,
                                      term.output.size() > 1 ? term.output[1] : none));
  }
  return entry->second;
}

Term JoinPlanner::without_trees(Term term) {
  while (term.extents.size() > 1) {
    std::optional<std::pair<int, Label>> tip;
    for (int label = 0; label < count(term.extents); ++label) {
      if (contains(term.output, label) || neighbours_of(term, to_label(label)).size() != 1)
        continue;
      // A label that was a tip's neighbour has gained a vector, whose leaf has a higher number than
      // all before it. Taking the tip with the oldest vectors first shortens a path from both ends
      // in turn. That needs half as many different joins as going from one end.
      int newest = 0;
      for (const View& factor : term.factors) {
        if (factor.labels == Labels{to_label(label)}) newest = std::max(newest, factor.node);
      }
      if (!tip || newest < tip->first) tip = {newest, to_label(label)};
    }
    if (!tip) break;
    term = without_tip(term, tip->second);
  }
  return term;
}

Term JoinPlanner::without_tip(const Term& term, Label tip) {
  const Label parent = neighbours_of(term, tip)[0];
  Term twig = term;
  twig.output = {parent};
  twig.factors.erase(std::remove_if(twig.factors.begin(), twig.factors.end(),
                                    [&](const View& view) { return !contains(view.labels, tip); }),
                     twig.factors.end());
  const int join = join_of(part_on(twig, {parent, tip}), false);
  Term rest = term;
  rest.factors.push_back({operands_.leaf_of_join(join, term.extents[parent]), {parent}});
  Labels others;
  for (int label = 0; label < count(term.extents); ++label) {
    if (label != tip) others.push_back(to_label(label));
  }
  return part_on(rest, others);
}

JoinSum JoinPlanner::split_by_largest(const Term& core) {
  const int variables = count(core.extents);
  std::map<int, double> weights;
  for (unsigned top = 1; top < (1U << variables); ++top) {
    const auto is_top = [&](int label) { return (top >> label & 1U) != 0; };
    const bool vanishes =
        std::any_of(core.factors.begin(), core.factors.end(), [&](const View& view) {
          return view.labels.size() == 2 && is_top(view.labels[0]) && is_top(view.labels[1]);
        });
    if (vanishes) continue;
    Term merged = core;
    merged.extents.resize(1);
    Labels new_label(variables, 0);
    for (int label = 0; label < variables; ++label) {
      if (is_top(label)) continue;
      new_label[label] = to_label(count(merged.extents));
      merged.extents.push_back(core.extents[label]);
    }
    rename_labels(merged, new_label);
    merged.output = {0};
    weights[join_of(std::move(merged), true)] += 1;
  }
  JoinSum sum;
  for (const auto& [join, weight] : weights) sum.emplace_back(weight, join);
  return sum;
}

bool JoinPlanner::may_split(const Term& core) const {
  const int variables = count(core.extents);
  return variables > 1 && variables <= max_split_variables &&
         std::count(core.extents.begin(), core.extents.end(), core.extents[0]) == variables &&
         std::all_of(core.factors.begin(), core.factors.end(), [&](const View& view) {
           return view.labels.size() == 1 || operands_.has_zero_diagonal(view);
         });
}

JoinSum JoinPlanner::sum_of(Term component) {
  operands_.simplify(component);
  const auto [entry, is_new] = sum_of_key_.emplace(key_of(component), JoinSum{});
  JoinSum& best = entry->second;
  if (!is_new) return best;
  Term core = without_trees(std::move(component));
  if (may_split(core)) best = split_by_largest(core);
  for (int root = 0; root < count(core.extents); ++root) {
    core.output = {to_label(root)};
    const JoinSum plain{{1, join_of(core, false)}};
    if (best.empty() || cost_of(plain) < cost_of(best)) best = plain;
  }
  return best;
}

void JoinPlanner::plan_emitter(Term core, JoinTerm& planned) {
  planned.emitter = join_of(core, false);
  planned.root_stride = 1;
  planned.other_stride = core.extents[core.output[0]];
  if (core.output.size() == 1) return;
  std::swap(core.output[0], core.output[1]);
  const int turned = join_of(core, false);
  if (joins_.joins[turned].cost > joins_.joins[planned.emitter].cost) return;
  planned.emitter = turned;
  std::swap(planned.root_stride, planned.other_stride);
}

}  // namespace uvstats
