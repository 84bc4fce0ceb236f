#include "plan/sparse/nest_search.h"

#include "plan/sparse/nest.h"

namespace uvstats {
namespace {

// Enough for every nest of five variables. For more, the innermost decisions are varied alone.
constexpr int max_nests_per_root = 100;

// With fewer variables, each of a neighbourhood's bit rows would be read about once.
constexpr int min_renumbered_variables = 4;

// Below this closure most neighbourhoods have too few links for bits, and keep to lists.
constexpr double min_renumbered_closure = 1.0 / 16;

// Even above it some do, hubs above all. This share of the cost of lists is taken to remain.
constexpr double remaining_list_share = 0.1;

CostedNest cheapest_nest(const JoinPattern& pattern, int root, bool in_neighbourhood, int nests) {
  Decisions decisions;
  const RowLengths lengths(pattern);
  CostedNest best = nest_loops(pattern, lengths, root, in_neighbourhood, decisions);
  for (int tried = 1; tried < nests && decisions.advance(); ++tried) {
    CostedNest other = nest_loops(pattern, lengths, root, in_neighbourhood, decisions);
    if (other.cost < best.cost) best = std::move(other);
  }
  return best;
}

// Whether one matrix links the root to all other variables, and no link has weights.
bool lies_in_neighbourhood(const JoinPattern& pattern, int root) {
  const std::map<int, Link>& own = pattern.links[root];
  const int variables = count(pattern.domains);
  if (pattern.bits || variables < min_renumbered_variables || count(own) != variables - 1)
    return false;
  for (int variable = 0; variable < variables; ++variable) {
    if (pattern.domains[variable].extent != pattern.domains[root].extent) return false;
    if (variable != root && own.at(variable).matrix != own.begin()->second.matrix) return false;
    for (const auto& [neighbour, link] : pattern.links[variable]) {
      if (!link.is_binary) return false;
    }
  }
  return true;
}

Join join_with_root(const JoinPattern& pattern, int root, bool may_renumber, int nests) {
  CostedNest plain = cheapest_nest(pattern, root, false, nests);
  Join join{std::move(plain.nest),  pattern.bits,    std::nullopt,
            count(pattern.domains), pattern.outputs, plain.cost};
  if (!may_renumber || !lies_in_neighbourhood(pattern, root)) return join;
  CostedNest local = cheapest_nest(pattern, root, true, nests);
  const bool pays = local.cost < plain.cost &&
                    pattern.links[root].begin()->second.closure >= min_renumbered_closure;
  if (pays) join.cost = local.cost + remaining_list_share * (plain.cost - local.cost);
  // Deeper loops spend their time in a graph's dense clusters, however sparse it is on average.
  if (pays || join.variables > min_renumbered_variables)
    join.in_neighbourhood = std::move(local.nest);
  return join;
}

}  // namespace

std::optional<Join> cheapest_join(const JoinPattern& pattern, const NestRules& rules) {
  std::vector<int> roots;
  // A root that is the last axis writes to neighbouring places, so it wins a tie.
  roots.assign(pattern.outputs.rbegin(), pattern.outputs.rend());
  for (int variable = 0; variable < count(pattern.domains); ++variable) {
    if ((pattern.outputs.empty() || rules.may_scatter) &&
        std::count(roots.begin(), roots.end(), variable) == 0)
      roots.push_back(variable);
  }
  std::optional<Join> best;
  // By the cost of their likeliest nests. Roots that tie are mostly mirror images, and one will do.
  std::map<double, int> ranked;
  for (const int root : roots) {
    if (pattern.uppers[root] != none) continue;
    Join join = join_with_root(pattern, root, rules.may_renumber, 1);
    ranked.emplace(join.cost, root);
    if (!best || join.cost < best->cost) best = std::move(join);
  }
  if (!best) return best;
  Join& cheapest = *best;
  for (const auto& [cost, root] : ranked) {
    const double nests = std::min(cheapest.cost, rules.other_cost) / rules.cost_per_nest;
    if (nests < 2) break;
    Join join = join_with_root(pattern, root, rules.may_renumber,
                               static_cast<int>(std::min<double>(nests, max_nests_per_root)));
    if (join.cost < cheapest.cost) cheapest = std::move(join);
  }
  return best;
}

}  // namespace uvstats
