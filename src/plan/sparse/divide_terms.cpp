#include "plan/sparse/divide_terms.h"

#include <cmath>
#include <set>

#include "expand/canonical.h"
#include "plan/order/choices.h"
#include "plan/cost.h"
#include "plan/sparse/operands.h"
#include "plan/order/skeleton.h"

namespace uvstats {
namespace {

// Dense terms share their products, so each pays about this share of its cost alone.
constexpr double dense_share = 0.15;

// Splitting by the largest variable looks at every subset of them.
constexpr int max_split_variables = 8;

// The term's factors that have all their labels among `labels`, which are numbered anew.
Term part_on(const Term& term, const Labels& labels) {
  Term part;
  Labels new_label(term.extents.size(), 0);
  for (const Label label : labels) {
    new_label[label] = to_label(count(part.extents));
    part.extents.push_back(term.extents[label]);
  }
  for (const View& factor : term.factors) {
    if (factor.labels.find_first_not_of(labels) == Labels::npos) part.factors.push_back(factor);
  }
  for (const Label label : term.output) {
    if (contains(labels, label)) part.output.push_back(label);
  }
  rename_labels(part, new_label);
  return part;
}

Labels neighbours_of(const Term& term, Label label) {
  Labels neighbours;
  for (const View& factor : term.factors) {
    for (const Label other : factor.labels) {
      if (other != label && contains(factor.labels, label)) add_once(neighbours, other);
    }
  }
  return neighbours;
}

std::vector<Term> components_of(const Term& term) {
  std::vector<Term> components;
  Labels seen;
  for (int start = 0; start < count(term.extents); ++start) {
    if (contains(seen, start)) continue;
    Labels members{to_label(start)};
    for (int at = 0; at < count(members); ++at) {
      for (const Label other : neighbours_of(term, members[at])) add_once(members, other);
    }
    seen += members;
    components.push_back(part_on(term, members));
  }
  return components;
}

class JoinPlanner {
 public:
  JoinPlanner(const Job& job, const Expansion& expansion, bool may_use_bits)
      : operands_(job, expansion.leaves, may_use_bits, joins_) {}

  // Empty for a term that no join can run.
  std::optional<JoinTerm> plan(const Term& term) {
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

  // The cost of what the term needs beyond the terms that were accepted.
  double added_cost(const JoinTerm& term) const { return cost_of(needs_of(term)); }

  void accept(JoinTerm term) {
    const Needs needs = needs_of(term);
    joins_.cost += cost_of(needs);
    for (const int matrix : needs.matrices)
      joins_.shared_bytes += operands_.bytes_of(joins_.matrices[matrix]);
    for (const int vector : needs.vectors)
      joins_.shared_bytes += 8 * static_cast<double>(joins_.vectors[vector].extent);
    for (const int number : needs.joins) {
      double bytes = 0;
      for (const Extent extent : joins_.joins[number].messages)
        bytes += 13 * static_cast<double>(extent);
      joins_.thread_bytes = std::max(joins_.thread_bytes, bytes);
    }
    accepted_.joins.insert(needs.joins.begin(), needs.joins.end());
    accepted_.matrices.insert(needs.matrices.begin(), needs.matrices.end());
    accepted_.vectors.insert(needs.vectors.begin(), needs.vectors.end());
    joins_.terms.push_back(std::move(term));
  }

  Joins finish() { return std::move(joins_); }

 private:
  struct Needs {
    std::set<int> joins, matrices, vectors;
  };

  void add_needs(const Domain& domain, Needs& needs) const {
    for (const int vector : domain.vectors) {
      if (accepted_.vectors.count(vector) == 0) needs.vectors.insert(vector);
      add_needs(joins_.vectors[vector].join, needs);
    }
  }

  void add_needs(const Level& level, Needs& needs) const {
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

  void add_needs(int join, Needs& needs) const {
    if (join == none || accepted_.joins.count(join) > 0 || !needs.joins.insert(join).second) return;
    add_needs(joins_.joins[join].root, needs);
  }

  Needs needs_of(const JoinTerm& term) const {
    Needs needs;
    add_needs(term.emitter, needs);
    for (const JoinSum& sum : term.components) {
      for (const auto& [weight, join] : sum) add_needs(join, needs);
    }
    return needs;
  }

  double cost_of(const Needs& needs) const {
    double cost = 0;
    for (const int join : needs.joins) cost += joins_.joins[join].cost;
    for (const int matrix : needs.matrices) cost += operands_.cost_of(joins_.matrices[matrix]);
    return cost;
  }

  double cost_of(const JoinSum& sum) const {
    double cost = 0;
    for (const auto& [weight, join] : sum) cost += joins_.joins[join].cost;
    return cost;
  }

  // The join whose root is the term's first output.
  int join_of(Term term, bool bounded) {
    operands_.simplify(term);
    const auto [entry, is_new] =
        join_of_key_.emplace(key_of(term) + to_label(bounded), count(joins_.joins));
    if (is_new) {
      joins_.joins.push_back(nest_loops(operands_.graph_of(term), term.output[0], bounded,
                                        term.output.size() > 1 ? term.output[1] : none));
    }
    return entry->second;
  }

  // Folds the trees that hang on the rest into vectors, from their tips inwards.
  Term without_trees(Term term) {
    while (term.extents.size() > 1) {
      std::optional<std::pair<int, Label>> tip;
      for (int label = 0; label < count(term.extents); ++label) {
        if (contains(term.output, label) || neighbours_of(term, to_label(label)).size() != 1)
          continue;
        // The newest vectors have the highest numbers, and their tips wait.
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

  Term without_tip(const Term& term, Label tip) {
    const Label parent = neighbours_of(term, tip)[0];
    Term twig = term;
    twig.output = {parent};
    twig.factors.erase(
        std::remove_if(twig.factors.begin(), twig.factors.end(),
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

  // Every tuple has one set of variables at its largest value. Merged into the root, they leave
  // the others below it, which lets symmetric cases coincide and keeps the loops off the hubs.
  JoinSum split_by_largest(const Term& core) {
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

  bool may_split(const Term& core) const {
    const int variables = count(core.extents);
    return variables > 1 && variables <= max_split_variables &&
           std::count(core.extents.begin(), core.extents.end(), core.extents[0]) == variables &&
           std::all_of(core.factors.begin(), core.factors.end(), [&](const View& view) {
             return view.labels.size() == 1 || operands_.is_hollow(view);
           });
  }

  JoinSum sum_of(Term component) {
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

  void plan_emitter(Term core, JoinTerm& planned) {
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

  Joins joins_;
  JoinOperands operands_;
  Needs accepted_;
  std::unordered_map<Labels, int> join_of_key_;
  std::unordered_map<Labels, JoinSum> sum_of_key_;
};

double dense_cost(const Job& job, const Expansion& expansion, const Term& term) {
  double cost = Skeleton(network_of(term)).greedy_cost() + call_cost * count(term.extents);
  for (const View& factor : term.factors) {
    const InputShape& input = job.inputs[expansion.leaves[factor.node].input];
    cost += entry_count(input.extents) * input.entry_cost;
  }
  return dense_share * cost;
}

// The most that a term of zeros and ones can add to a count.
double largest_value(const Term& term) { return std::abs(term.weight) * entry_count(term.extents); }

Joins divide_terms(const Job& job, Expansion& expansion, const PlanOptions& options,
                   bool may_use_bits, Monitor& monitor) {
  JoinPlanner planner(job, expansion, may_use_bits);
  std::vector<double> dense_totals(job.results.size(), 0);
  std::vector<Term> dense;
  for (Term& term : expansion.terms) {
    monitor.poll();
    std::optional<JoinTerm> joined = planner.plan(term);
    const bool stays_exact =
        job.divisors.empty() || dense_totals[term.result] + largest_value(term) < 0x1p53;
    if (joined && (!stays_exact || planner.added_cost(*joined) <
                                       dense_cost(job, expansion, term) / options.dense_speedup)) {
      planner.accept(std::move(*joined));
    } else {
      dense_totals[term.result] += largest_value(term);
      dense.push_back(std::move(term));
    }
  }
  expansion.terms = std::move(dense);
  Joins joins = planner.finish();
  std::vector<JoinTerm> own;
  for (int term = options.share.part; term < count(joins.terms); term += options.share.parts)
    own.push_back(std::move(joins.terms[term]));
  joins.terms = std::move(own);
  return joins;
}

}  // namespace

Joins plan_joins(const Job& job, Expansion& expansion, const PlanOptions& options,
                 Monitor& monitor) {
  const auto needed = [&](const Joins& joins) {
    return job.output_bytes() + joins.shared_bytes + joins.thread_bytes;
  };
  Expansion rest = expansion;
  Joins joins = divide_terms(job, rest, options, true, monitor);
  if (needed(joins) > options.slicing_limit) {
    const double with_bits = needed(joins);
    rest = expansion;
    joins = divide_terms(job, rest, options, false, monitor);
    if (needed(joins) > options.slicing_limit)
      throw memory_refusal(std::min(with_bits, needed(joins)));
    joins.frugal = true;
  }
  expansion = std::move(rest);
  joins.divisors = job.divisors;
  if (job.magnitudes) joins.first_magnitude = count(job.results);
  return joins;
}

}  // namespace uvstats
