#include "plan/sparse/nest.h"

#include <cmath>
#include <tuple>
#include <utility>

#include "core/cost_unit.h"

namespace uvstats {
namespace {

// Rough nanoseconds of the parts of a join. They decide between nests, and between joins and
// dense steps, but never change a result.
namespace nanoseconds {
// Starting the innermost loop, one value of an outer one, and writing an output.
constexpr double innermost_loop = 2;
constexpr double iteration = 4;
constexpr double write = 4;
// Finding a row, and reaching its entries in memory.
constexpr double row_lookup = 5;
constexpr double row_fetch = 10;
// For each entry: adding its weight, looking it up in a set, pushing it, and searching for it in a
// longer list.
constexpr double weighted_entry = 1;
constexpr double scanned_entry = 1.2;
constexpr double pushed_entry = 2;
constexpr double searched_entry = 8;
}  // namespace nanoseconds

// The words of bit rows that one nanosecond intersects, or scans for their set bits.
constexpr double words_intersected = 4;
constexpr double words_scanned = 2;

class Nester {
 public:
  Nester(const JoinPattern& pattern, RowLengths lengths, int root, bool in_neighbourhood,
         Decisions& decisions)
      : pattern_(pattern),
        root_(root),
        is_local_(in_neighbourhood),
        decisions_(decisions),
        domains_(pattern.domains),
        links_(pattern.links),
        rows_(pattern.domains.size()),
        lengths_(std::move(lengths)) {}

  CostedNest run() {
    const double cost = cost_per_nanosecond * fix(root_, nest_.root);
    return {std::move(nest_), cost};
  }

 private:
  bool has_bits() const { return pattern_.bits || is_local_; }

  bool is_output(int variable) const {
    return std::count(pattern_.outputs.begin(), pattern_.outputs.end(), variable) > 0;
  }

  // Its loop must lie inside that of another variable, which has none yet.
  bool waits(int variable) const {
    const int upper = lengths_.uppers[variable];
    return upper != none && !lengths_.is_fixed[upper];
  }

  bool is_upper(int variable) const {
    return std::count(lengths_.uppers.begin(), lengths_.uppers.end(), variable) > 0;
  }

  // A bound cuts off about half of a row.
  double bounded_share(int variable) const { return domains_[variable].bound == none ? 1 : 0.5; }

  double size_of(int variable) const {
    const Domain& domain = domains_[variable];
    if (domain.set != none) {
      // Two variables that a message has brought together have a neighbour in common.
      return std::max(bounded_share(variable) * lengths_.common(rows_[variable]),
                      message_sizes_.empty() ? 0.0 : 1.0);
    }
    if (domain.support != none) return message_sizes_[domain.support];
    return bounded_share(variable) * static_cast<double>(domain.extent);
  }

  // The words of a bit row that are read.
  double words(int variable) const {
    if (is_local_) return 1 + pattern_.links[root_].begin()->second.lower_degree / 32;
    if (!pattern_.bits) return 0;
    return bounded_share(variable) * static_cast<double>(domains_[variable].extent) / 64;
  }

  Link unlink(int variable, int neighbour) {
    links_[neighbour].erase(variable);
    return links_[variable].extract(neighbour).mapped();
  }

  // Whether swapping two neighbours changes nothing, so that one order can stand for both.
  bool are_twins(int one, int other) const {
    const std::map<int, Link>& ones = links_[one];
    const std::map<int, Link>& others = links_[other];
    if (one == root_ || !ones.at(other).has_zero_diagonal || is_output(one) || is_output(other) ||
        is_upper(one) || is_upper(other) || lengths_.uppers[one] != lengths_.uppers[other])
      return false;
    if (!(domains_[one] == domains_[other]) || ones.size() != others.size()) return false;
    return std::all_of(ones.begin(), ones.end(), [&](const auto& link) {
      const auto same = others.find(link.first == other ? one : link.first);
      return same != others.end() && same->second.matrix == link.second.matrix;
    });
  }

  // The nanoseconds of intersecting a variable's set with a row. `rows` are those of both.
  double intersection_cost(int variable, const std::vector<LinkRow>& rows) const {
    if (has_bits()) return words(variable) / words_intersected;
    // Each common value's entry in the set must be searched for.
    const double searches = has_entries(variable) ? lengths_.common(rows) : 0;
    return nanoseconds::row_fetch +
           bounded_share(variable) * searches * nanoseconds::searched_entry +
           bounded_share(variable) *
               std::min(nanoseconds::scanned_entry * lengths_.length(rows.back()),
                        nanoseconds::searched_entry * lengths_.shortest(rows));
  }

  // Restricts a neighbour's domain to a row of the link. This and the functions below return the
  // nanoseconds that they add to one iteration of the level.
  double narrow(int variable, int neighbour, Level& level) {
    const Link link = unlink(variable, neighbour);
    Domain& domain = domains_[neighbour];
    rows_[neighbour].push_back({variable, link});
    for (const Narrowing& known : level.narrowings) {
      if (known.source != domain.set || known.matrix != link.matrix || known.bound != domain.bound)
        continue;
      domain.set = known.set;
      return 0;
    }
    level.narrowings.push_back({nest_.sets, domain.set, link.matrix, domain.bound});
    const bool is_first = std::exchange(domain.set, nest_.sets++) == none;
    if (!is_first) return nanoseconds::row_lookup + intersection_cost(neighbour, rows_[neighbour]);
    return variable == root_ || has_bits() ? nanoseconds::row_lookup : nanoseconds::row_fetch;
  }

  // Makes a message along a link, or finds the equal one, and it becomes the target's support. With
  // `is_within`, it keeps to the target's set and takes that set's place.
  double send(int from, int to, const Link& link, Domain source, bool is_within, Level& level) {
    Domain& target = domains_[to];
    Push made{count(message_sizes_), std::move(source), link.matrix, target.bound};
    std::vector<LinkRow> rows;
    if (is_within) {
      made.within = std::exchange(target.set, none);
      std::swap(rows, rows_[to]);
    }
    for (const Push& known : level.pushes) {
      // The target's support may have kept to a set, and this message is zero outside it anyway.
      const bool has_same_set =
          known.within == made.within || (!is_within && known.message == target.support);
      if (known.from == made.from && known.matrix == made.matrix && known.bound == made.bound &&
          has_same_set) {
        target.support = known.message;
        lengths_.has_message[to] = target.set == none;
        return 0;
      }
    }
    rows.push_back({from, link});
    const double senders = size_of(from);
    const double length = bounded_share(to) * lengths_.common(rows);
    const double fetch = has_bits()  ? nanoseconds::row_fetch + words(to) / words_scanned
                         : is_within ? nanoseconds::row_fetch + intersection_cost(to, rows)
                                     : nanoseconds::row_fetch;
    // In a clustered graph, many of the entries reach the same places.
    const double repeats = 1 + link.closure * std::min(senders, link.lower_degree) / 2;
    target.support = made.message;
    lengths_.has_message[to] = target.set == none;
    message_sizes_.push_back(std::min(senders * length / repeats,
                                      bounded_share(to) * static_cast<double>(target.extent)));
    nest_.messages.push_back(target.extent);
    level.pushes.push_back(std::move(made));
    return senders * (fetch + nanoseconds::pushed_entry * length);
  }

  bool has_entries(int variable) const {
    return std::any_of(rows_[variable].begin(), rows_[variable].end(),
                       [](const LinkRow& row) { return !row.link.is_binary; });
  }

  // Decides for each of the `open` variables that has one neighbour left whether to sum it out as a
  // message. If the neighbour has a set already, intersecting with that tends to be cheaper.
  double push_leaves(std::vector<int>& open, Level& level) {
    enum Way { keep, push, push_within };
    double cost = 0;
    std::vector<int> kept;
    for (int at = 0; at < count(open); ++at) {
      const int leaf = open[at];
      if (links_[leaf].size() != 1 || is_output(leaf) || waits(leaf) || is_upper(leaf) ||
          std::count(kept.begin(), kept.end(), leaf) > 0)
        continue;
      const int parent = links_[leaf].begin()->first;
      const int way = domains_[parent].set == none ? push - decisions_.decide(2)
                                                   : decisions_.decide(has_entries(parent) ? 2 : 3);
      if (way == keep) {
        kept.push_back(leaf);
        continue;
      }
      cost += send(leaf, parent, unlink(leaf, parent), domains_[leaf], way == push_within, level);
      domains_[parent].messages.push_back(domains_[parent].support);
      open.erase(open.begin() + at);
      if (std::count(open.begin(), open.end(), parent) == 0) open.push_back(parent);
      at = -1;
    }
    return cost;
  }

  // A neighbour that has a set, or none.
  int narrowed_neighbour(int variable) const {
    for (const auto& [neighbour, link] : links_[variable]) {
      if (domains_[neighbour].set != none) return neighbour;
    }
    return none;
  }

  bool is_reached(int variable) const {
    return domains_[variable].set != none || domains_[variable].support != none;
  }

  // Keeps the loop of a variable that nothing has narrowed to the values that a neighbour reaches.
  double reach(int variable, Level& level) {
    const int from = is_reached(variable) ? none : narrowed_neighbour(variable);
    if (from == none || (pattern_.bits && decisions_.decide(2) == 1)) return 0;
    const Domain& own = domains_[from];
    return send(from, variable, links_[from].at(variable),
                {own.extent, own.set, none, own.bound, {}, {}}, false, level);
  }

  std::vector<int> component_of(int variable) const {
    std::vector<int> members{variable};
    const auto add = [&](int other) {
      if (std::count(members.begin(), members.end(), other) == 0) members.push_back(other);
    };
    for (int at = 0; at < count(members); ++at) {
      const int member = members[at];
      for (const auto& [neighbour, link] : links_[member]) add(neighbour);
      if (waits(member)) add(lengths_.uppers[member]);
      for (int lower = 0; lower < count(domains_); ++lower) {
        if (lengths_.uppers[lower] == member) add(lower);
      }
    }
    return members;
  }

  // The variable of a component that gets the next loop. One that the loop above has just narrowed
  // is preferred, since any other may still range over a hub's whole row. Weighted variables go
  // early, so that the innermost loop can be a plain count.
  int next_to_fix(const std::vector<int>& members, const std::vector<int>& open) {
    std::vector<int> candidates;
    for (const int variable : members) {
      if (!waits(variable) && (is_reached(variable) || is_upper(variable) || is_output(variable) ||
                               pattern_.bits || members.size() == 1))
        candidates.push_back(variable);
    }
    if (candidates.empty()) return members[0];
    const auto rank = [&](int variable) {
      const Domain& domain = domains_[variable];
      return std::make_tuple(is_reached(variable), std::count(open.begin(), open.end(), variable),
                             domain.set != none, is_output(variable), links_[variable].size(),
                             domain.is_weighted(), -size_of(variable));
    };
    std::stable_sort(candidates.begin(), candidates.end(),
                     [&](int a, int b) { return rank(a) > rank(b); });
    return candidates[decisions_.decide(count(candidates))];
  }

  double add_children(std::vector<int> open, Level& level) {
    double cost = 0;
    while (!open.empty()) {
      const std::vector<int> members = component_of(open.back());
      const int next = next_to_fix(members, open);
      for (const int member : members)
        open.erase(std::remove(open.begin(), open.end(), member), open.end());
      cost += reach(next, level);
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
      level.emits = level.emits || child.emits;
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

  double innermost_cost(int variable, double size, const Level& level) const {
    if (!level.domain.is_weighted() && !level.writes && !has_entries(variable))
      return nanoseconds::innermost_loop;
    return nanoseconds::innermost_loop + words(variable) / words_scanned +
           size * (level.writes ? nanoseconds::iteration + nanoseconds::write
                                : nanoseconds::weighted_entry);
  }

  // The nanoseconds of making the bit rows of one root's neighbourhood.
  double renumbering_cost(int neighbour) {
    lengths_.is_fixed[neighbour] = true;
    const LinkRow own = rows_[neighbour][0];
    const double scan =
        std::min(nanoseconds::scanned_entry * lengths_.length({neighbour, own.link}),
                 nanoseconds::searched_entry * lengths_.shortest({own, {neighbour, own.link}}));
    lengths_.is_fixed[neighbour] = false;
    return size_of(neighbour) * (2 * nanoseconds::row_fetch + scan);
  }

  // Builds the loop over a variable and all inside it, and returns the nanoseconds of one run.
  double fix(int variable, Level& level) {
    level.variable = variable;
    level.domain = domains_[variable];
    const double size = size_of(variable);
    level.writes = level.emits =
        is_output(variable) &&
        std::all_of(pattern_.outputs.begin(), pattern_.outputs.end(),
                    [&](int output) { return output == variable || lengths_.is_fixed[output]; });
    if (links_[variable].empty() && !is_upper(variable))
      return innermost_cost(variable, size, level);

    std::vector<int> open;
    std::vector<int> twins;
    for (const auto& [neighbour, link] : links_[variable]) {
      open.push_back(neighbour);
      if (are_twins(variable, neighbour)) twins.push_back(neighbour);
    }
    level.symmetry = count(twins) + 1;
    for (const int twin : twins) lengths_.uppers[twin] = variable;
    // A first bound halves the estimates by itself. A second one does not, though it too saves
    // work.
    const double twin_share = twins.empty() || level.domain.bound == none ? 1 : 1 / level.symmetry;
    lengths_.is_fixed[variable] = true;
    for (int other = 0; other < count(domains_); ++other) {
      if (lengths_.is_below(other, variable)) domains_[other].bound = variable;
    }
    double cost = nanoseconds::iteration + (level.writes ? nanoseconds::write : 0);
    for (const int neighbour : open) cost += narrow(variable, neighbour, level);
    if (is_local_ && variable == root_) cost += renumbering_cost(open[0]);
    for (int other = 0; other < count(domains_); ++other) {
      if (lengths_.uppers[other] == variable && std::count(open.begin(), open.end(), other) == 0)
        open.push_back(other);
    }
    cost += push_leaves(open, level);
    cost += add_children(open, level);
    lengths_.is_fixed[variable] = false;
    return words(variable) / words_scanned + size * cost * std::sqrt(twin_share);
  }

  const JoinPattern& pattern_;
  int root_;
  bool is_local_;
  Decisions& decisions_;
  // These two change as variables get their loops.
  std::vector<Domain> domains_;
  std::vector<std::map<int, Link>> links_;
  // For each variable, the rows whose intersection is its set.
  std::vector<std::vector<LinkRow>> rows_;
  RowLengths lengths_;
  Nest nest_;
  std::vector<double> message_sizes_;
};

}  // namespace

CostedNest nest_loops(const JoinPattern& pattern, const RowLengths& lengths, int root,
                      bool in_neighbourhood, Decisions& decisions) {
  return Nester(pattern, lengths, root, in_neighbourhood, decisions).run();
}

}  // namespace uvstats
