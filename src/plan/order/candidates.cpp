#include "plan/order/candidates.h"

#include <limits>
#include <optional>
#include <set>
#include <tuple>
#include <unordered_set>

#include "plan/order/skeleton.h"

namespace uvstats {
namespace {

// Costs within this ratio differ only by rounding, and count as equal.
constexpr double tie = 1 + 1e-9;

// The time of one cell of the exact search, in the unit of core/cost_unit.h.
constexpr double exact_search_cost = 4e3;

// The exact search runs only if the contraction takes this many times as long as the search.
constexpr double exact_search_payoff = 10;

class CandidateSearch {
 public:
  CandidateSearch(Dataflow& dataflow, const SearchRules& rules, double& budget, Monitor& monitor)
      : dataflow_(dataflow), rules_(rules), budget_(budget), monitor_(monitor) {}

  std::vector<Candidate> found;

  // Adds to `found` the ways to finish a partial contraction.
  void extend(Candidate partial) {
    monitor_.poll();
    while (const std::optional<Move> move = forced_move(partial.remainder)) apply(partial, *move);
    std::sort(partial.nodes.begin(), partial.nodes.end());
    if (partial.remainder.summed.empty()) {
      partial.nodes.erase(std::unique(partial.nodes.begin(), partial.nodes.end()),
                          partial.nodes.end());
      if (finished_.insert(partial.nodes).second) found.push_back(std::move(partial));
      return;
    }
    if (!seen_.insert(key_of(partial.remainder)).second) return;

    std::vector<Move> moves = best_moves(partial.remainder);
    const auto allowed_end = std::stable_partition(moves.begin(), moves.end(),
                                                   [&](const Move& move) { return fits(move); });
    if (allowed_end == moves.begin()) return extend_by_slicing(partial, moves);
    moves.erase(allowed_end, moves.end());
    // The budget may allow only the first move, so those whose node exists already go first.
    std::stable_partition(moves.begin(), moves.end(),
                          [&](const Move& move) { return dataflow_.has(partial.remainder, move); });
    for (const Move& move : moves) {
      Candidate next = partial;
      apply(next, move);
      extend(std::move(next));
      if (is_spent()) return;
    }
  }

 private:
  bool is_spent() const { return budget_ <= 0 && !found.empty(); }

  void apply(Candidate& partial, const Move& move) {
    partial.nodes.push_back(dataflow_.apply(partial.remainder, move));
    budget_ -= 1;
  }

  bool fits(const Move& move) const {
    return move.entries <= (move.kept.size() > 2 ? rules_.max_tensor_entries : rules_.max_entries);
  }

  static Labels key_of(const Network& network) {
    std::vector<View> factors = network.factors;
    std::sort(factors.begin(), factors.end());
    Labels key;
    for (const Range& range : network.ranges) append_number(key, range.loop + 1);
    append_views(key, factors);
    return key;
  }

  // A move that is as good as any other, and so needs no search. If a label's neighbours all lie in
  // one factor, summing it is one pass over that factor, which every order needs. Moves whose
  // operands are made earliest go first, so that those of many terms fall into the same sweep.
  std::optional<Move> forced_move(const Network& network) const {
    std::optional<Move> best;
    std::tuple<bool, int, double, int> best_rank;
    for (const Label label : network.summed) {
      const Move move = move_on(network, label);
      const Labels touched = move.kept + move.summed;
      bool covered = touched.size() == 1;
      int depth = 0;
      int operands = 0;
      for (const View& factor : network.factors) {
        if (!contains(factor.labels, label)) continue;
        covered = covered || touched.find_first_not_of(factor.labels) == Labels::npos;
        depth = std::max(depth, dataflow_.depths[factor.node]);
        ++operands;
      }
      // With two labels this move is all the work, so one that another term has made is best.
      const bool is_made = network.ranges.size() == 2 && dataflow_.has(network, move);
      const std::tuple<bool, int, double, int> rank{!is_made, depth, move.entries, operands};
      if (!covered || !fits(move) || (best && rank >= best_rank)) continue;
      best = move;
      best_rank = rank;
    }
    return best;
  }

  bool wants_exact_search(const Network& network, const std::vector<Move>& moves) const {
    if (rules_.optimizer == Optimizer::greedy) return false;
    const Skeleton skeleton(network);
    if (!skeleton.allows_exact_search()) return false;
    if (rules_.optimizer == Optimizer::dp) return true;
    // If all labels have one length, summing one with at most two neighbours never raises the
    // treewidth of the rest. The greedy choice is then as good as the exact one.
    const Extent extent = network.ranges[network.summed[0]].extent;
    const bool uniform =
        std::all_of(network.ranges.begin(), network.ranges.end(),
                    [&](const Range& range) { return range.pinned() || range.extent == extent; });
    const bool has_product = std::any_of(moves.begin(), moves.end(),
                                         [](const Move& move) { return move.kept.size() <= 2; });
    const double cells = count(moves) * static_cast<double>(1 << count(moves));
    return !(uniform && has_product) &&
           exact_search_payoff * cells * exact_search_cost < skeleton.greedy_cost();
  }

  std::vector<Move> best_moves(const Network& network) const {
    std::vector<Move> moves;
    std::vector<double> costs;
    for (const Label label : network.summed) {
      moves.push_back(move_on(network, label));
      costs.push_back(moves.back().volume);
    }
    if (wants_exact_search(network, moves)) costs = Skeleton(network).exact_costs();
    const double least = *std::min_element(costs.begin(), costs.end());
    std::vector<Move> best;
    for (int at = 0; at < count(moves); ++at) {
      if (costs[at] <= least * tie) best.push_back(moves[at]);
    }
    std::stable_sort(best.begin(), best.end(),
                     [](const Move& a, const Move& b) { return a.entries < b.entries; });
    return best;
  }

  // An array of three or more axes loses an axis by taking one value of the label at a time. A
  // matrix that is too large takes as wide a window as fits, so that it is still made by matrix
  // products.
  Extent slice_width(const Network& network, const Move& move, Label label) const {
    if (move.kept.size() > 2) return 1;
    const double others = move.entries / static_cast<double>(network.ranges[label].extent);
    Extent width = 1;
    while (2 * static_cast<double>(width) * others <= rules_.max_entries) width *= 2;
    return width;
  }

  // No move fits, so this slices each label in turn, and goes on with those that cost least.
  void extend_by_slicing(const Candidate& partial, const std::vector<Move>& moves) {
    std::vector<std::pair<double, Candidate>> options;
    double least = std::numeric_limits<double>::infinity();
    Labels tried;
    for (const Move& move : moves) {
      for (const Label label : move.kept) {
        const Range range = partial.remainder.ranges[label];
        if (range.loop != none || contains(tried, label)) continue;
        tried.push_back(label);
        const Extent width = slice_width(partial.remainder, move, label);
        Candidate next = partial;
        dataflow_.slice(next.remainder, label, width);
        const double cost = static_cast<double>(divide_up(range.extent, width)) *
                            Skeleton(next.remainder).greedy_cost();
        least = std::min(least, cost);
        options.emplace_back(cost, std::move(next));
      }
    }
    if (options.empty()) {
      Candidate next = partial;
      apply(next, moves[0]);
      return extend(std::move(next));
    }
    for (auto& [cost, next] : options) {
      if (cost > least * tie) continue;
      extend(std::move(next));
      if (is_spent()) return;
    }
  }

  Dataflow& dataflow_;
  const SearchRules& rules_;
  double& budget_;
  Monitor& monitor_;
  std::unordered_set<Labels> seen_;
  std::set<std::vector<int>> finished_;
};

}  // namespace

std::vector<Candidate> find_candidates(Dataflow& dataflow, const Network& network,
                                       const SearchRules& rules, double& budget, Monitor& monitor) {
  CandidateSearch search(dataflow, rules, budget, monitor);
  search.extend({{}, network});
  return std::move(search.found);
}

}  // namespace uvstats
