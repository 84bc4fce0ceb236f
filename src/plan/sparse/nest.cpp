#include "plan/sparse/nest.h"

#include <tuple>

namespace uvstats {
namespace {

// A nanosecond on one of two threads, in the unit of plan/cost.h.
constexpr double nanosecond = 40;

class Nester {
 public:
  Nester(JoinGraph graph, int emitted) : graph_(std::move(graph)), emitted_(emitted) {}

  Join run(int root, bool bounded) {
    join_.bits = graph_.bits;
    join_.variables = count(graph_.domains);
    for (int variable = 0; bounded && variable < join_.variables; ++variable) {
      if (variable != root) graph_.domains[variable].bound = root;
    }
    root_ = root;
    join_.cost = nanosecond * fix(root, join_.root);
    join_.sets = count(set_sizes_);
    return std::move(join_);
  }

 private:
  double size_of(const Domain& domain) const {
    if (domain.set != none) return set_sizes_[domain.set];
    if (!domain.messages.empty()) return message_sizes_[domain.messages[0]];
    return static_cast<double>(domain.extent);
  }

  // Where vertices are numbered by degree, a bound keeps a row away from the hubs.
  double row_size(const Link& link, const Domain& to, bool from_root) const {
    if (to.bound == none) return from_root ? link.degree : link.neighbour_degree;
    return (from_root ? link.degree : std::min(link.neighbour_degree, 2 * link.degree)) / 2;
  }

  double words(const Domain& domain) const {
    return graph_.bits ? static_cast<double>(domain.extent) / (domain.bound == none ? 64 : 128) : 0;
  }

  Link unlink(int variable, int neighbour) {
    graph_.links[neighbour].erase(variable);
    return graph_.links[variable].extract(neighbour).mapped();
  }

  // Whether swapping two neighbours changes nothing, so that one order can stand for both.
  bool are_twins(int one, int other) const {
    const std::map<int, Link>& ones = graph_.links[one];
    const std::map<int, Link>& others = graph_.links[other];
    if (one == root_ || one == emitted_ || !ones.at(other).hollow) return false;
    if (!(graph_.domains[one] == graph_.domains[other]) || ones.size() != others.size())
      return false;
    return std::all_of(ones.begin(), ones.end(), [&](const auto& link) {
      const auto same = others.find(link.first == other ? one : link.first);
      return same != others.end() && same->second.matrix == link.second.matrix;
    });
  }

  double narrow(Domain& domain, const Link& link, bool from_root, Level& level) {
    for (const Narrowing& known : level.narrowings) {
      if (known.source != domain.set || known.matrix != link.matrix || known.bound != domain.bound)
        continue;
      domain.set = known.set;
      return 0;
    }
    double size = row_size(link, domain, from_root);
    double cost = 5;
    if (domain.set != none) {
      const double before = set_sizes_[domain.set];
      cost += graph_.bits ? words(domain) / 6
                          : 10 + std::min(2 * (before + size), 20 * std::min(before, size));
      // Real graphs cluster, so even sparse rows have some entries in common.
      const double range = static_cast<double>(domain.extent) / (domain.bound == none ? 1 : 2);
      size = std::max(before * size / range, std::min(before, size) / 30);
    }
    level.narrowings.push_back({count(set_sizes_), domain.set, link.matrix, domain.bound});
    domain.set = count(set_sizes_);
    set_sizes_.push_back(size);
    return cost;
  }

  double push(int from, int to, Level& level) {
    const Link link = unlink(from, to);
    Domain& target = graph_.domains[to];
    Push made{count(message_sizes_), graph_.domains[from], link.matrix, target.bound};
    for (const Push& known : level.pushes) {
      if (known.from == made.from && known.matrix == made.matrix && known.bound == made.bound) {
        target.messages.push_back(known.message);
        return 0;
      }
    }
    const double rows = size_of(made.from);
    const double entries = rows * row_size(link, target, false);
    target.messages.push_back(made.message);
    message_sizes_.push_back(std::min(entries, static_cast<double>(target.extent)));
    join_.messages.push_back(target.extent);
    level.pushes.push_back(std::move(made));
    return rows * (10 + words(target) / 2) + 2 * entries;
  }

  // Folds each leaf into a neighbour that no row restricts, those nearest the fixed ones first.
  double push_leaves(std::vector<int>& open, Level& level) {
    double cost = 0;
    for (int at = 0; at < count(open);) {
      const int leaf = open[at];
      const int parent = graph_.links[leaf].size() == 1 ? graph_.links[leaf].begin()->first : none;
      if (leaf == emitted_ || parent == none || graph_.domains[parent].set != none) {
        ++at;
        continue;
      }
      cost += push(leaf, parent, level);
      open.erase(open.begin() + at);
      if (std::count(open.begin(), open.end(), parent) == 0) open.push_back(parent);
      at = 0;
    }
    return cost;
  }

  std::vector<int> component_of(int variable) const {
    std::vector<int> members{variable};
    for (int at = 0; at < count(members); ++at) {
      for (const auto& [neighbour, link] : graph_.links[members[at]]) {
        if (std::count(members.begin(), members.end(), neighbour) == 0)
          members.push_back(neighbour);
      }
    }
    return members;
  }

  // A variable that the last one did not reach may still range over a hub's whole row. Weighted
  // variables go early, so that the innermost loop can be a plain count.
  int next_to_fix(const std::vector<int>& members, const std::vector<int>& reached) const {
    const auto rank = [&](int variable) {
      const Domain& domain = graph_.domains[variable];
      return std::make_tuple(variable == emitted_,
                             std::count(reached.begin(), reached.end(), variable),
                             domain.set != none, !domain.messages.empty(),
                             graph_.links[variable].size(), domain.is_weighted(), -size_of(domain));
    };
    return *std::max_element(members.begin(), members.end(),
                             [&](int a, int b) { return rank(a) < rank(b); });
  }

  double add_children(std::vector<int> open, Level& level) {
    double cost = 0;
    while (!open.empty()) {
      const std::vector<int> members = component_of(open.back());
      const int next = next_to_fix(members, open);
      for (const int member : members)
        open.erase(std::remove(open.begin(), open.end(), member), open.end());
      Level child;
      const double own = fix(next, child);
      const auto same =
          std::find_if(level.children.begin(), level.children.end(), [&](const Level& other) {
            return members.size() == 1 && other.children.empty() && !other.emits && !child.emits &&
                   other.domain == child.domain;
          });
      if (same != level.children.end()) {
        ++same->power;
        continue;
      }
      cost += own;
      level.children.push_back(std::move(child));
    }
    // Single variables go first: they are cheap, and a zero among them spares the rest.
    std::stable_sort(level.children.begin(), level.children.end(),
                     [](const Level& a, const Level& b) {
                       return std::make_pair(a.emits, !a.children.empty()) <
                              std::make_pair(b.emits, !b.children.empty());
                     });
    return cost;
  }

  // Returns the nanoseconds of one run of the level.
  double fix(int variable, Level& level) {
    level.variable = variable;
    level.domain = graph_.domains[variable];
    level.emits = variable == emitted_;
    std::vector<int> open;
    std::vector<int> twins;
    for (const auto& [neighbour, link] : graph_.links[variable]) {
      open.push_back(neighbour);
      if (are_twins(variable, neighbour)) twins.push_back(neighbour);
    }
    const double size = size_of(level.domain);
    if (open.empty()) {
      const bool is_count = !level.domain.is_weighted() && !level.emits;
      return 2 + (is_count ? words(level.domain) / 6 : 1.5 * size + words(level.domain) / 2);
    }
    level.symmetry = count(twins) + 1;
    for (const int twin : twins) graph_.domains[twin].bound = variable;
    double cost = 3;
    for (const int neighbour : open) {
      cost +=
          narrow(graph_.domains[neighbour], unlink(variable, neighbour), variable == root_, level);
    }
    cost += push_leaves(open, level);
    cost += add_children(open, level);
    return words(level.domain) / 2 + size * cost / (twins.empty() ? 1 : level.symmetry / 2);
  }

  JoinGraph graph_;
  int emitted_;
  int root_ = none;
  Join join_;
  std::vector<double> set_sizes_;
  std::vector<double> message_sizes_;
};

}  // namespace

Join nest_loops(JoinGraph graph, int root, bool bounded, int emitted) {
  return Nester(std::move(graph), emitted).run(root, bounded);
}

}  // namespace uvstats
