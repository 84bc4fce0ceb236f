#include "plan/order/sharing.h"

#include <limits>
#include <random>

#include "plan/rewrite/low_rank.h"

namespace uvstats {
namespace {

class SharingSearch {
 public:
  SharingSearch(const Graph& graph, const std::vector<std::vector<Candidate>>& candidates)
      : choices(candidates.size(), 0),
        candidates_(candidates),
        uses_(graph.nodes.size(), 0),
        possible_users_(graph.nodes.size()) {
    for (int node = 0; node < count(graph.nodes); ++node) costs_.push_back(cost_of(graph, node));
    for (int term = 0; term < count(candidates); ++term) {
      for (const Candidate& candidate : candidates[term]) {
        for (const int node : candidate.nodes) {
          std::vector<int>& users = possible_users_[node];
          if (users.empty() || users.back() != term) users.push_back(term);
        }
      }
    }
  }

  std::vector<int> choices;

  // Each term takes the candidate whose nodes most other terms could use.
  void start() {
    for (int term = 0; term < count(candidates_); ++term) {
      choices[term] = cheapest(term, [&](int node) {
        return uses_[node] > 0 ? 0 : costs_[node] / count(possible_users_[node]);
      });
      use(term, 1);
      if (candidates_[term].size() > 1) flexible_.push_back(term);
    }
    for (const int term : flexible_) {
      use(term, -1);
      choose_again(term, none);
    }
  }

  // Takes a costly node away from all its users at once, which no change of one term can do.
  // Annealing lets the total rise by a fraction of that node's cost now and then.
  void improve(double budget, Monitor& monitor) {
    std::vector<int> best = choices;
    double best_total = total_;
    lookups_ = 0;
    while (!flexible_.empty() && lookups_ < budget) {
      monitor.poll();
      const int banned = draw_node(flexible_[random_() % flexible_.size()]);
      lookups_ += 1;
      if (banned == none) continue;
      const double slack = 1.5 * (1 - lookups_ / budget) * draw_share() * draw_share();
      try_without(banned, total_ + slack * costs_[banned]);
      if (total_ >= best_total) continue;
      best_total = total_;
      best = choices;
    }
    choices = best;
  }

 private:
  const std::vector<int>& chosen_nodes(int term) const {
    return candidates_[term][choices[term]].nodes;
  }

  // The engine's raw output is the same on every platform; the standard distributions are not.
  double draw_share() { return static_cast<double>(random_()) / std::minstd_rand::modulus; }

  // One of the term's nodes, in proportion to cost.
  int draw_node(int term) {
    double seen = 0;
    int drawn = none;
    for (const int node : chosen_nodes(term)) {
      seen += costs_[node];
      if (draw_share() * seen <= costs_[node]) drawn = node;
    }
    return drawn;
  }

  void use(int term, int change) {
    for (const int node : chosen_nodes(term)) {
      if (uses_[node] == 0) total_ += costs_[node];
      uses_[node] += change;
      if (uses_[node] == 0) total_ -= costs_[node];
    }
  }

  template <typename Price>
  int cheapest(int term, const Price& price) {
    int best = 0;
    double least = std::numeric_limits<double>::infinity();
    for (int option = 0; option < count(candidates_[term]); ++option) {
      double cost = 0;
      for (const int node : candidates_[term][option].nodes) cost += price(node);
      lookups_ += count(candidates_[term][option].nodes);
      if (cost >= least) continue;
      least = cost;
      best = option;
    }
    return best;
  }

  // Noise on the price of new nodes lets repeated tries reach different choices.
  void choose_again(int term, int banned) {
    choices[term] = cheapest(term, [&](int node) {
      if (uses_[node] > 0 && node != banned) return 0.0;
      if (banned == none) return costs_[node];
      if (node == banned) return 100 * costs_[node];
      return costs_[node] * (0.7 + 0.3 * draw_share() + 0.3 / count(possible_users_[node]));
    });
    use(term, 1);
  }

  void try_without(int banned, double acceptable) {
    std::vector<std::pair<int, int>> before;
    for (const int term : possible_users_[banned]) {
      const std::vector<int>& nodes = chosen_nodes(term);
      if (!std::binary_search(nodes.begin(), nodes.end(), banned)) continue;
      before.emplace_back(term, choices[term]);
      std::swap(before.back(), before[random_() % before.size()]);
    }
    lookups_ += 4 * count(possible_users_[banned]);
    for (const auto& [term, choice] : before) use(term, -1);
    for (const auto& [term, choice] : before) choose_again(term, banned);
    if (total_ <= acceptable) return;
    for (const auto& [term, choice] : before) {
      use(term, -1);
      choices[term] = choice;
      use(term, 1);
    }
  }

  const std::vector<std::vector<Candidate>>& candidates_;
  std::vector<double> costs_;
  std::vector<int> uses_;
  std::vector<std::vector<int>> possible_users_;
  std::vector<int> flexible_;
  std::minstd_rand random_;
  double total_ = 0;
  double lookups_ = 0;
};

}  // namespace

double cost_of(const Graph& graph, int node) {
  double cost = 0;
  for (const int writer : graph.writers[node]) {
    const Statement& statement = graph.statements[writer];
    cost += lowered_cost(statement, graph.nodes) * repetitions(graph.loops, statement.loop);
  }
  return cost;
}

std::vector<int> choose_shared(const Graph& graph,
                               const std::vector<std::vector<Candidate>>& candidates, double budget,
                               Monitor& monitor) {
  SharingSearch search(graph, candidates);
  search.start();
  search.improve(budget, monitor);
  return search.choices;
}

}  // namespace uvstats
