#include "plan/sparse/nest.h"

#include <tuple>

#include "core/cost_unit.h"

namespace uvstats {
namespace {

// Rough nanoseconds of the parts of a join. They decide between nests, and between joins and
// dense steps, but never change a result.
namespace nanoseconds {
// Starting the innermost loop, and one value of an outer one.
constexpr double innermost_loop = 2;
constexpr double iteration = 3;
// Finding a row, and reaching its entries in memory.
constexpr double row_lookup = 5;
constexpr double row_fetch = 10;
// For each entry: adding its weight, merging or pushing it, and searching for it in a longer list.
constexpr double weighted_entry = 1.5;
constexpr double merged_entry = 2;
constexpr double searched_entry = 20;
}  // namespace nanoseconds

// The words of bit rows that one nanosecond intersects, or scans for their set bits.
constexpr double words_intersected = 6;
constexpr double words_scanned = 2;

// Real graphs cluster, so two rows are taken to share at least one in this many of their entries.
constexpr double entries_per_common = 30;

class Nester {
 public:
  Nester(JoinPattern pattern, int emitted) : pattern_(std::move(pattern)), emitted_(emitted) {}

  Join run(int root, bool bounded) {
    join_.bits = pattern_.bits;
    join_.variables = count(pattern_.domains);
    for (int variable = 0; bounded && variable < join_.variables; ++variable) {
      if (variable != root) pattern_.domains[variable].bound = root;
    }
    root_ = root;
    join_.cost = cost_per_nanosecond * fix(root, join_.root);
    join_.sets = count(set_sizes_);
    return std::move(join_);
  }

 private:
  double size_of(const Domain& domain) const {
    if (domain.set != none) return set_sizes_[domain.set];
    if (!domain.messages.empty()) return message_sizes_[domain.messages[0]];
    return static_cast<double>(domain.extent);
  }

  // The expected length of a row. Vertices are numbered by degree, so a bound cuts off the hubs, as
  // well as half of the entries.
  double row_size(const Link& link, const Domain& to, bool from_root) const {
    if (to.bound == none) return from_root ? link.degree : link.neighbour_degree;
    return (from_root ? link.degree : std::min(link.neighbour_degree, 2 * link.degree)) / 2;
  }

  // The words of a bit row that are read. A bound cuts off half of them.
  double words(const Domain& domain) const {
    return pattern_.bits ? static_cast<double>(domain.extent) / (domain.bound == none ? 64 : 128)
                         : 0;
  }

  Link unlink(int variable, int neighbour) {
    pattern_.links[neighbour].erase(variable);
    return pattern_.links[variable].extract(neighbour).mapped();
  }

  // Whether swapping two neighbours changes nothing, so that one order can stand for both.
  bool are_twins(int one, int other) const {
    const std::map<int, Link>& ones = pattern_.links[one];
    const std::map<int, Link>& others = pattern_.links[other];
    if (one == root_ || one == emitted_ || !ones.at(other).has_zero_diagonal) return false;
    if (!(pattern_.domains[one] == pattern_.domains[other]) || ones.size() != others.size())
      return false;
    return std::all_of(ones.begin(), ones.end(), [&](const auto& link) {
      const auto same = others.find(link.first == other ? one : link.first);
      return same != others.end() && same->second.matrix == link.second.matrix;
    });
  }

  // Restricts a neighbour's domain to a row of the link. This and the functions below return the
  // nanoseconds that they add to one iteration of the level.
  double narrow(Domain& domain, const Link& link, bool from_root, Level& level) {
    for (const Narrowing& known : level.narrowings) {
      if (known.source != domain.set || known.matrix != link.matrix || known.bound != domain.bound)
        continue;
      domain.set = known.set;
      return 0;
    }
    double size = row_size(link, domain, from_root);
    double cost = nanoseconds::row_lookup;
    if (domain.set != none) {
      const double before = set_sizes_[domain.set];
      cost += pattern_.bits ? words(domain) / words_intersected
                            : nanoseconds::row_fetch +
                                  std::min(nanoseconds::merged_entry * (before + size),
                                           nanoseconds::searched_entry * std::min(before, size));
      const double range = static_cast<double>(domain.extent) / (domain.bound == none ? 1 : 2);
      size = std::max(before * size / range, std::min(before, size) / entries_per_common);
    }
    level.narrowings.push_back({count(set_sizes_), domain.set, link.matrix, domain.bound});
    domain.set = count(set_sizes_);
    set_sizes_.push_back(size);
    return cost;
  }

  double push(int from, int to, Level& level) {
    const Link link = unlink(from, to);
    Domain& target = pattern_.domains[to];
    Push made{count(message_sizes_), pattern_.domains[from], link.matrix, target.bound};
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
    return rows * (nanoseconds::row_fetch + words(target) / words_scanned) +
           nanoseconds::merged_entry * entries;
  }

  // Sums out each of the `open` variables that has one neighbour left, as a message to that
  // neighbour. If the neighbour has a set already, intersecting with that is cheaper.
  double push_leaves(std::vector<int>& open, Level& level) {
    double cost = 0;
    for (int at = 0; at < count(open);) {
      const int leaf = open[at];
      const int parent =
          pattern_.links[leaf].size() == 1 ? pattern_.links[leaf].begin()->first : none;
      if (leaf == emitted_ || parent == none || pattern_.domains[parent].set != none) {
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
      for (const auto& [neighbour, link] : pattern_.links[members[at]]) {
        if (std::count(members.begin(), members.end(), neighbour) == 0)
          members.push_back(neighbour);
      }
    }
    return members;
  }

  // The variable of a component that gets the next loop. One that the loop above has just narrowed
  // is preferred, since any other may still range over a hub's whole row. Weighted variables go
  // early, so that the innermost loop can be a plain count.
  int next_to_fix(const std::vector<int>& members, const std::vector<int>& reached) const {
    const auto rank = [&](int variable) {
      const Domain& domain = pattern_.domains[variable];
      return std::make_tuple(
          variable == emitted_, std::count(reached.begin(), reached.end(), variable),
          domain.set != none, !domain.messages.empty(), pattern_.links[variable].size(),
          domain.is_weighted(), -size_of(domain));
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
    // Children of one variable go first: they are cheap, and if one gives zero the rest are
    // skipped.
    std::stable_sort(level.children.begin(), level.children.end(),
                     [](const Level& a, const Level& b) {
                       return std::make_pair(a.emits, !a.children.empty()) <
                              std::make_pair(b.emits, !b.children.empty());
                     });
    return cost;
  }

  // Builds the loop over a variable and all inside it, and returns the nanoseconds of one run.
  double fix(int variable, Level& level) {
    level.variable = variable;
    level.domain = pattern_.domains[variable];
    level.emits = variable == emitted_;
    std::vector<int> open;
    std::vector<int> twins;
    for (const auto& [neighbour, link] : pattern_.links[variable]) {
      open.push_back(neighbour);
      if (are_twins(variable, neighbour)) twins.push_back(neighbour);
    }
    const double size = size_of(level.domain);
    if (open.empty()) {
      const bool is_count = !level.domain.is_weighted() && !level.emits;
      return nanoseconds::innermost_loop +
             (is_count ? words(level.domain) / words_intersected
                       : nanoseconds::weighted_entry * size + words(level.domain) / words_scanned);
    }
    level.symmetry = count(twins) + 1;
    for (const int twin : twins) pattern_.domains[twin].bound = variable;
    double cost = nanoseconds::iteration;
    for (const int neighbour : open) {
      cost += narrow(pattern_.domains[neighbour], unlink(variable, neighbour), variable == root_,
                     level);
    }
    cost += push_leaves(open, level);
    cost += add_children(open, level);
    return words(level.domain) / words_scanned +
           size * cost / (twins.empty() ? 1 : level.symmetry / 2);
  }

  JoinPattern pattern_;
  int emitted_;
  int root_ = none;
  Join join_;
  std::vector<double> set_sizes_;
  std::vector<double> message_sizes_;
};

}  // namespace

Join nest_loops(JoinPattern pattern, int root, bool bounded, int emitted) {
  return Nester(std::move(pattern), emitted).run(root, bounded);
}

}  // namespace uvstats
