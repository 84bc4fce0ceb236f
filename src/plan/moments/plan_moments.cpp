#include "plan/moments/plan_moments.h"

#include <limits>
#include <map>

#include "core/cost_unit.h"
#include "expand/terms.h"
#include "plan/moments/elimination.h"
#include "plan/own_memory.h"
#include "plan/schedule/memory_fit.h"

namespace uvstats {
namespace {

// Steps find their entries by offsets of 32 bits.
constexpr double max_moment_entries = std::numeric_limits<int>::max();

// A batch ends at this cost, or when its intermediates and their derivatives take this much memory,
// or this share of the limit. Larger batches share more steps, but fall out of the cache and leave
// threads idle.
constexpr double max_batch_cost = 0.03 * cost_per_second;
constexpr double max_batch_bytes = 16e6;
constexpr double batch_share_of_limit = 1.0 / 16;

Labels summed_labels(const Labels& labels, const Labels& output) {
  Labels summed;
  for (const Label label : labels) {
    if (!contains(output, label)) add_once(summed, label);
  }
  return summed;
}

bool has_moments(const Job& job) {
  if (!job.wants_magnitudes || job.block_bytes() > 0 || job.is_count) return false;
  bool has_edge = false;
  for (const Signature& signature : job.signatures) {
    if (job.results[signature.result] != job.results[0]) return false;
    // A term that merges a free index with a summed one may have a factor on no summed index.
    for (const Label label : signature.output) {
      if (signature.indices[label].distinct_group != none) return false;
    }
    for (const Factor& factor : signature.factors) {
      const int summed = count(summed_labels(factor.labels, signature.output));
      if (summed == 0 || (summed > 1 && job.inputs[factor.input].rank == 0)) return false;
      has_edge = has_edge || summed > 1;
    }
  }
  return has_edge;
}

// The position of an item, which is added if it is new.
template <typename Item>
int find_or_add(std::vector<Item>& items, const Item& item) {
  const auto known = std::find(items.begin(), items.end(), item);
  if (known != items.end()) return static_cast<int>(known - items.begin());
  items.push_back(item);
  return count(items) - 1;
}

// Reads terms, and collects the passes that make their moments.
class TermReader {
 public:
  TermReader(const Job& job, const std::vector<Leaf>& leaves, std::vector<MomentPass>& passes)
      : job_(job), leaves_(leaves), passes_(passes) {}

  // As in MomentPlan, for the terms so far.
  double pair_cost() const { return pair_cost_; }

  MomentTerm read(const Term& term) {
    MomentTerm read{term.result, term.weight, {}, {}};
    // The summed labels become the indices.
    Labels labels;
    for (const View& factor : term.factors) labels += factor.labels;
    labels = summed_labels(labels, term.output);
    std::vector<std::map<int, int>> degrees(labels.size());
    std::vector<std::vector<MomentPass::RowFactor>> weights(labels.size());
    double cheapest_pairs = std::numeric_limits<double>::infinity();
    int edges = 0;
    for (const View& factor : term.factors) {
      const Labels summed = summed_labels(factor.labels, term.output);
      const int input = leaves_[factor.node].input;
      if (summed.size() == 1) {
        weights[labels.find(summed[0])].push_back(row_factor(input, factor.labels, term.output));
        continue;
      }
      const InputShape& shape = job_.inputs[input];
      SideRows ends[2];
      for (const int axis : {0, 1}) {
        ends[axis] = {static_cast<int>(labels.find(summed[axis])), shape.sides[axis]};
        ++degrees[ends[axis].index][ends[axis].side];
      }
      if (ends[1].index < ends[0].index) std::swap(ends[0], ends[1]);
      add_edge(read.edges, {ends[0], ends[1], {shape.rank, 1}});
      ++edges;
      cheapest_pairs = std::min(cheapest_pairs, static_cast<double>(term.extents[summed[0]]) *
                                                    static_cast<double>(term.extents[summed[1]]) *
                                                    shape.entry_cost);
    }
    // Half of the pairs may do, if the factor is symmetric.
    if (edges > 0 && edges >= count(labels)) pair_cost_ = std::max(pair_cost_, cheapest_pairs / 2);
    for (int index = 0; index < count(labels); ++index)
      read.indices.push_back(
          moment_of(term.extents[labels[index]], degrees[index], weights[index]));
    return read;
  }

 private:
  static MomentPass::RowFactor row_factor(int input, const Labels& labels, const Labels& output) {
    MomentPass::RowFactor factor{input, {}};
    for (const Label label : labels)
      factor.result_axes.push_back(contains(output, label) ? output.find(label) : none);
    return factor;
  }

  static void add_edge(std::vector<MomentTerm::Edge>& edges, const MomentTerm::Edge& edge) {
    for (MomentTerm::Edge& known : edges) {
      if (!(known.first == edge.first && known.second == edge.second)) continue;
      ++known.power.degree;
      return;
    }
    edges.push_back(edge);
  }

  // `degrees` has the degree in each side.
  MomentTerm::Index moment_of(Extent rows, const std::map<int, int>& degrees,
                              const std::vector<MomentPass::RowFactor>& factors) {
    const auto [entry, is_new] = pass_of_key_.emplace(std::pair(rows, degrees), count(passes_));
    if (is_new) {
      passes_.emplace_back().rows = rows;
      for (const auto& [side, degree] : degrees) {
        passes_.back().sides.push_back(side);
        passes_.back().axes.push_back({job_.inputs[side].extents[1], degree});
      }
    }
    MomentPass& pass = passes_[entry->second];
    std::vector<int> weight;
    weight.reserve(factors.size());
    for (const MomentPass::RowFactor& factor : factors)
      weight.push_back(find_or_add(pass.factors, factor));
    std::sort(weight.begin(), weight.end());
    return {entry->second, find_or_add(pass.weights, weight)};
  }

  const Job& job_;
  const std::vector<Leaf>& leaves_;
  std::vector<MomentPass>& passes_;
  double pair_cost_ = 0;
  std::map<std::pair<Extent, std::map<int, int>>, int> pass_of_key_;
};

void choose_leading_degree(MomentPass& pass) {
  std::vector<double> costs;
  for (pass.leading_degree = 0; pass.leading_degree <= total_degree(pass.axes);
       ++pass.leading_degree)
    costs.push_back(pass.cost());
  pass.leading_degree =
      static_cast<int>(std::min_element(costs.begin(), costs.end()) - costs.begin());
}

bool has_too_large_step(const MomentBatch& batch) {
  return std::any_of(batch.steps.begin(), batch.steps.end(), [](const MomentStep& step) {
    const auto [rows, depth, columns] = step.shape();
    return std::max({rows * depth, depth * columns, rows * columns}) > max_moment_entries;
  });
}

// A low-rank factor has no zero diagonal to drop terms by. Its diagonal joins the weights.
constexpr bool sparsifies = false;

bool has_too_many_terms(const Job& job) {
  try {
    count_terms(job, sparsifies);
    return false;
  } catch (const Refusal&) {
    return true;
  }
}

}  // namespace

std::optional<MomentPlan> plan_moments(const Job& job, double memory_limit, Monitor& monitor) {
  if (!has_moments(job) || has_too_many_terms(job)) return std::nullopt;
  MomentPlan plan{empty_program(job, {})};
  const std::optional<Expansion> expansion =
      expand_up_to(most_terms_within(job, memory_limit), job, monitor, sparsifies);
  if (expansion) plan.program.planner_bytes = bytes_to_plan_moments(job, count(expansion->terms));
  if (!expansion || plan.program.planner_bytes > memory_limit) {
    plan.program.planner_bytes = unlimited;
    return plan;
  }
  Moments& moments = plan.program.moments.emplace();
  moments.cell_shape = job.results[0];
  moments.first_magnitude = count(job.results);
  for (int result = 0; result < count(job.results); ++result) {
    for (int marker = 0; marker < count(job.markers); ++marker) {
      moments.gradients.push_back(
          {result, job.markers[marker], job.gradient_output(result, marker)});
    }
  }

  TermReader reader(job, expansion->leaves, moments.passes);
  const double batch_bytes = std::min(max_batch_bytes, batch_share_of_limit * memory_limit);
  std::optional<BatchBuilder> builder;
  for (const Term& term : expansion->terms) {
    monitor.poll();
    const MomentTerm read = reader.read(term);
    for (const MomentTerm::Index& index : read.indices) {
      MomentPass& pass = moments.passes[index.pass];
      if (pass.entries() > max_moment_entries) return std::nullopt;
      if (!job.markers.empty()) find_or_add(pass.reversed_for, term.result);
    }
    if (builder && (builder->result() != term.result || builder->cost() > max_batch_cost ||
                    16 * builder->entries() > batch_bytes)) {
      moments.batches.push_back(builder->take());
      builder.reset();
    }
    if (!builder) builder.emplace(moments.passes, term.result);
    builder->add(read);
  }
  if (builder) moments.batches.push_back(builder->take());
  if (std::any_of(moments.batches.begin(), moments.batches.end(), has_too_large_step))
    return std::nullopt;
  for (MomentPass& pass : moments.passes) choose_leading_degree(pass);
  plan.program.cost = moments.cost();
  plan.program.is_memory_bound = batch_bytes < max_batch_bytes;
  plan.pair_cost = reader.pair_cost();
  return plan;
}

}  // namespace uvstats
