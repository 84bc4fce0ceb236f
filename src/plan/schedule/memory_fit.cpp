#include "plan/schedule/memory_fit.h"

#include <cmath>

#include "plan/schedule/buffers.h"
#include "plan/cost.h"
#include "plan/sparse/divide_terms.h"
#include "plan/order/sharing.h"
#include "plan/schedule/stage.h"

namespace uvstats {
namespace {

// Terms are planned together in groups of this many, which bounds the planner's own memory.
constexpr int group_terms = 32768;

// An array of three or more axes is made only if it is this small, or no larger than an input.
constexpr double small_tensor_entries = 1 << 18;

SearchRules widest_rules(const Job& job, Optimizer optimizer) {
  SearchRules rules{optimizer, std::numeric_limits<double>::infinity(), small_tensor_entries};
  for (const InputShape& input : job.inputs) {
    if (input.entry_cost > 0) continue;
    rules.max_tensor_entries = std::max(rules.max_tensor_entries, entry_count(input.extents));
  }
  for (const std::vector<Extent>& result : job.results) {
    rules.max_tensor_entries = std::max(rules.max_tensor_entries, entry_count(result));
  }
  return rules;
}

double largest_matrix(const Choices& choices) {
  double entries = 0;
  for (const Choice& choice : choices.terms) {
    for (const int number : choice.candidate.nodes) {
      const Node& node = choices.graph.nodes[number];
      if (node.shape.size() > 1) entries = std::max(entries, node.entries());
    }
  }
  return entries;
}

double longest_index(const Job& job) {
  Extent longest = 1;
  for (const Signature& signature : job.signatures) {
    for (const Index& index : signature.indices) longest = std::max(longest, index.extent);
  }
  return static_cast<double>(longest);
}

class Planner {
 public:
  Planner(const Job& job, const PlanOptions& options, Monitor& monitor)
      : job_(job), options_(options), monitor_(monitor), expansion_(expand(job, monitor)) {
    program_.share = options.share;
    program_.result_bytes = job.output_bytes();
  }

  Program run() {
    const bool has_sparse =
        std::any_of(job_.inputs.begin(), job_.inputs.end(),
                    [](const InputShape& input) { return input.sparsity.has_value(); });
    if (has_sparse && job_.markers.empty() && !job_.multiplies_zeros) {
      program_.joins = plan_joins(job_, expansion_, options_, monitor_);
      program_.cost = program_.joins->cost;
      program_.constrained = program_.joins->frugal;
    }
    if (program_.result_bytes > options_.memory_limit && expansion_.terms.empty()) refuse(0);
    for (int begin = 0; begin < count(expansion_.terms); begin += group_terms) {
      plan_group(begin, std::min(begin + group_terms, count(expansion_.terms)));
    }
    mark_first_writes();
    return std::move(program_);
  }

 private:
  [[noreturn]] void refuse(double stage_bytes) const {
    throw memory_refusal(program_.result_bytes + stage_bytes);
  }

  // Whether the term fits with all its intermediates alive, which is quick to tell.
  bool surely_fits(const Choices& choices, int term) const {
    // A reverse pass and low-rank products add intermediates of their own.
    if (!job_.markers.empty() || job_.has_low_rank()) return false;
    double bytes = program_.result_bytes + max_scratch_bytes;
    for (const int node : choices.terms[term].candidate.nodes)
      bytes += 8 * choices.graph.nodes[node].entries();
    return bytes <= options_.slicing_limit;
  }

  // What the term that takes most needs when it runs alone. Stops at the first above `enough`.
  double hardest_term_bytes(const Choices& choices, double enough) const {
    double bytes = 0;
    for (int term = 0; term < count(choices.terms) && bytes <= enough; ++term) {
      monitor_.poll();
      if (surely_fits(choices, term)) continue;
      bytes =
          std::max(bytes, build_stage(job_, choices, term, term + 1, 0, monitor_).peak_bytes(1));
    }
    return bytes;
  }

  void plan_group(int begin, int end) {
    const double bytes = options_.slicing_limit - program_.result_bytes;
    const double vector_entries = longest_index(job_);
    SearchRules rules = widest_rules(job_, options_.optimizer);
    double least = std::numeric_limits<double>::infinity();
    for (bool is_first = true;; is_first = false) {
      Choices choices = choose(job_, expansion_, begin, end, rules, monitor_);
      if (options_.share.parts == 1) {
        Stage whole = build_stage(job_, choices, 0, end - begin, bytes, monitor_);
        if (whole.peak_bytes(1) <= bytes) {
          count_unshared_products(choices);
          return add(std::move(whole));
        }
      }
      program_.constrained = true;
      const double entries = std::min(rules.max_entries, largest_matrix(choices));
      const bool is_last = entries <= vector_entries;
      // A refusal states a limit that is known to work, so the first and last tries are in full.
      const double enough = is_first || is_last ? std::numeric_limits<double>::infinity() : bytes;
      const double needed = hardest_term_bytes(choices, enough);
      if (needed <= bytes) return add_in_stages(choices);
      if (is_first || is_last) least = std::min(least, needed);
      if (is_last) refuse(least);
      rules.max_entries = std::max(vector_entries, std::min(entries / 2, bytes / 16));
      rules.max_tensor_entries = std::min(rules.max_tensor_entries, rules.max_entries);
    }
  }

  void count_unshared_products(const Choices& choices) {
    const Graph& graph = choices.graph;
    for (const Choice& choice : choices.terms) {
      for (const int node : choice.candidate.nodes) {
        program_.unshared_products += graph.statements[graph.writers[node][0]].roles.is_product();
      }
    }
  }

  // Every share takes the sliced terms, and a run of the others. Neighbours in the order have
  // most in common, so runs repeat little work.
  void keep_own_share(Choices& choices) {
    std::vector<bool> counted(choices.graph.nodes.size(), false);
    std::vector<double> cost_before{0};
    for (const Choice& choice : choices.terms) {
      double cost = 1;
      for (const int node : choice.candidate.nodes) {
        if (!counted[node]) cost += cost_of(choices.graph, node);
        counted[node] = true;
      }
      cost_before.push_back(cost_before.back() + (choice.sliced ? 0 : cost));
    }
    std::vector<Choice> own;
    for (int term = 0; term < count(choices.terms); ++term) {
      Choice& choice = choices.terms[term];
      const double middle = (cost_before[term] + cost_before[term + 1]) / 2;
      const int part = choice.sliced
                           ? none
                           : static_cast<int>(middle / cost_before.back() * options_.share.parts);
      program_.division = mix(mix(program_.division, choice.term - expansion_.terms.data()), part);
      for (const Range& range : choice.candidate.remainder.ranges) {
        program_.division = mix(mix(program_.division, range.extent), range.loop);
      }
      if (part == none || part == options_.share.part) own.push_back(std::move(choice));
    }
    choices.terms = std::move(own);
  }

  // Each stage takes about as many terms as fit, and makes again what it shares with earlier
  // stages.
  void add_in_stages(Choices& choices) {
    if (options_.share.parts > 1) keep_own_share(choices);
    count_unshared_products(choices);
    const double bytes = options_.memory_limit - program_.result_bytes;
    const int terms = count(choices.terms);
    for (int begin = 0, guess = 16; begin < terms;) {
      Stage best = build_stage(job_, choices, begin, begin + 1, bytes, monitor_);
      if (best.peak_bytes(1) > bytes) refuse(best.peak_bytes(1));
      int fitting = 1;
      for (int too_many = terms - begin + 1; too_many - fitting > 1;) {
        if (too_many <= terms - begin && too_many - fitting < fitting / 2) break;
        monitor_.poll();
        const bool is_bracketed = too_many <= terms - begin;
        const int tried = is_bracketed ? (fitting + too_many) / 2
                                       : std::min(terms - begin, std::max(guess, 2 * fitting));
        Stage stage = build_stage(job_, choices, begin, begin + tried, bytes, monitor_);
        if (stage.peak_bytes(1) <= bytes) {
          best = std::move(stage);
          fitting = tried;
        } else {
          too_many = tried;
        }
      }
      add(std::move(best));
      begin += fitting;
      guess = fitting;
    }
  }

  void add(Stage stage) {
    program_.cost += stage.cost;
    program_.constrained = program_.constrained || stage.frugal;
    program_.stages.push_back(std::move(stage));
  }

  // A result with a single writer that covers it need not be cleared first.
  void mark_first_writes() {
    std::vector<std::vector<Statement*>> writers(job_.outputs().size());
    std::vector<bool> covered(writers.size(), false);
    for (Stage& stage : program_.stages) {
      for (Statement& statement : stage.statements) {
        const Node& target = stage.nodes[statement.target.node];
        if (target.role != Node::Role::result) continue;
        writers[target.source].push_back(&statement);
        covered[target.source] = covers_target(statement, target);
      }
    }
    for (int output = 0; output < count(writers); ++output) {
      if (writers[output].size() == 1 && covered[output]) {
        writers[output][0]->overwrites = true;
      } else {
        program_.cleared_results.push_back(output);
      }
    }
  }

  const Job& job_;
  const PlanOptions& options_;
  Monitor& monitor_;
  Expansion expansion_;
  Program program_;
};

}  // namespace

Program plan_stages(const Job& job, const PlanOptions& options, Monitor& monitor) {
  return Planner(job, options, monitor).run();
}

}  // namespace uvstats
