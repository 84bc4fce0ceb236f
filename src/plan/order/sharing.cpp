#include "plan/order/sharing.h"

#include <limits>
#include <random>

#include "plan/rewrite/low_rank.h"

namespace uvstats {
namespace {

// At its start, the search accepts a change that raises the total by up to this many times the cost
// of the node that it tried to drop. That falls to zero by its end. More escapes deeper local
// optima, but wastes more tries.
constexpr double initial_slack = 1.5;

// Makes a banned node so dear that a term keeps it only if no candidate does without.
constexpr double ban_penalty = 100;

// A try prices each new node at this share of its cost, plus up to `price_noise` at random, plus as
// much again divided by the number of terms that could share it.
constexpr double base_price = 0.7;
constexpr double price_noise = 0.3;

class SharingSearch {
 public:
  SharingSearch(const Dataflow& dataflow, const std::vector<std::vector<Candidate>>& candidates)
      : choices(candidates.size(), 0),
        candidates_(candidates),
        uses_(dataflow.nodes.size(), 0),
        possible_users_(dataflow.nodes.size()) {
    for (int node = 0; node < count(dataflow.nodes); ++node)
      costs_.push_back(cost_of(dataflow, node));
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

  // Each term takes the cheapest candidate, with each node's cost divided among the terms that
  // could use it. Then each chooses again, knowing what the others took.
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

  // Simulated annealing. A node's cost is saved only when all its users drop it, so each try bans
  // one node, and lets all of them choose again.
  void improve(double budget, Monitor& monitor) {
    std::vector<int> best = choices;
    double best_total = total_;
    lookups_ = 0;
    while (!flexible_.empty() && lookups_ < budget) {
      monitor.poll();
      const int banned = draw_node(flexible_[random_() % flexible_.size()]);
      lookups_ += 1;
      if (banned == none) continue;
      const double slack = initial_slack * (1 - lookups_ / budget) * draw_share() * draw_share();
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

  // A number between 0 and 1. The standard distributions differ between platforms, and workers on
  // different ones must make the same plan.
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
      if (node == banned) return ban_penalty * costs_[node];
      return costs_[node] *
             (base_price + price_noise * draw_share() + price_noise / count(possible_users_[node]));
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
    // A binary search in a candidate's nodes takes about four lookups.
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
  // The terms that have more than one candidate.
  std::vector<int> flexible_;
  std::minstd_rand random_;
  double total_ = 0;
  double lookups_ = 0;
};

}  // namespace

double cost_of(const Dataflow& dataflow, int node) {
  double cost = 0;
  for (const int writer : dataflow.writers[node]) {
    const Statement& statement = dataflow.statements[writer];
    cost +=
        cost_through_rank(statement, dataflow.nodes) * repetitions(dataflow.loops, statement.loop);
  }
  return cost;
}

std::vector<int> choose_shared(const Dataflow& dataflow,
                               const std::vector<std::vector<Candidate>>& candidates, double budget,
                               Monitor& monitor) {
  SharingSearch search(dataflow, candidates);
  search.start();
  search.improve(budget, monitor);
  return search.choices;
}

}  // namespace uvstats
