// Writing each entry straight to its list would miss the cache every time. So the entries first go
// to a few hundred buckets of consecutive lists, and each bucket is then sorted within the cache.
#include "sparse/neighbour_lists.h"

#include <numeric>

#include "core/cost_unit.h"
#include "system/memory.h"

namespace uvstats {
namespace {

constexpr Extent edges_per_poll = 1 << 14;

// Places in memory are fetched this many entries before they are needed.
constexpr Extent entries_ahead = 16;

// A bucket of this many entries fits the second cache together with its copy.
constexpr Extent bucket_entries = 1 << 15;

// A list's place in its bucket has at most 16 bits, and a digit of the radix sort 11.
constexpr int max_bucket_bits = 16;
constexpr int max_digit_bits = 11;

// Roughly: sorting one entry.
constexpr double sorted_entry_cost = 8 * cost_per_nanosecond;

// Each vertex's place in the order of rising degree, by a counting sort.
std::vector<int> ranks_by_degree(const std::vector<int>& degrees) {
  std::vector<int> places(
      degrees.empty() ? 0 : *std::max_element(degrees.begin(), degrees.end()) + 2, 0);
  for (const int degree : degrees) ++places[degree + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  std::vector<int> ranks = large_vector<int>(count(degrees));
  for (int vertex = 0; vertex < count(degrees); ++vertex) ranks[vertex] = places[degrees[vertex]]++;
  return ranks;
}

// Sets the lists' numbers and loops, and their starts as they are before repeats are dropped.
void number_vertices(const Edges& edges, bool by_degree, const Team& team, NeighbourLists& lists) {
  std::vector<int> lengths = large_vector<int>(edges.vertices);
  std::vector<int> degrees = large_vector<int>(edges.is_directed ? edges.vertices : 0);
  int* const leaving = edges.is_directed ? degrees.data() : lengths.data();
  team.for_each(edges.size, edges_per_poll, [&](Extent edge) {
    if (edges.from[edge] == edges.to[edge]) {
      ++lists.loops;
      return;
    }
    ++leaving[edges.from[edge] - 1];
    ++lengths[edges.to[edge] - 1];
  });
  for (int vertex = 0; vertex < count(degrees); ++vertex) degrees[vertex] += lengths[vertex];
  if (by_degree) {
    lists.numbers = ranks_by_degree(edges.is_directed ? degrees : lengths);
  } else {
    lists.numbers.resize(edges.vertices);
    std::iota(lists.numbers.begin(), lists.numbers.end(), 0);
  }
  resize_large(lists.starts, Extent{edges.vertices} + 1);
  for (int vertex = 0; vertex < edges.vertices; ++vertex)
    lists.starts[lists.numbers[vertex] + 1] = lengths[vertex];
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
}

// For each entry, the neighbour and the place in the bucket of the list that it belongs to.
struct BucketEntries {
  int* neighbours = nullptr;
  std::uint16_t* lists = nullptr;
};

// One pass of a radix sort. `key` gives each entry a number below `keys`.
template <typename Key>
void sort_by(BucketEntries from, BucketEntries to, int size, int keys, const Key& key) {
  std::vector<int> places(keys + 1);
  for (int at = 0; at < size; ++at) ++places[key(from, at) + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  for (int at = 0; at < size; ++at) {
    const int place = places[key(from, at)]++;
    to.neighbours[place] = from.neighbours[at];
    to.lists[place] = from.lists[at];
  }
}

// Sorts a bucket by list and neighbour, and turns each repeat into `none`. Returns their number.
int sort_bucket(BucketEntries bucket, int size, int lists, int vertices) {
  std::vector<int> neighbours(size);
  std::vector<std::uint16_t> places(size);
  BucketEntries from = bucket;
  BucketEntries to{neighbours.data(), places.data()};
  int bits = 1;
  while (Extent{1} << bits < vertices) ++bits;
  const auto digit_bits = static_cast<int>(divide_up(bits, divide_up(bits, max_digit_bits)));
  for (int shift = 0; shift < bits; shift += digit_bits) {
    sort_by(from, to, size, 1 << digit_bits, [=](BucketEntries entries, int at) {
      return entries.neighbours[at] >> shift & ((1 << digit_bits) - 1);
    });
    std::swap(from, to);
  }
  sort_by(from, to, size, lists, [](BucketEntries entries, int at) { return entries.lists[at]; });
  int repeats = 0;
  for (int at = size - 1; at >= 0; --at) {
    const bool is_repeat =
        at > 0 && to.neighbours[at] == to.neighbours[at - 1] && to.lists[at] == to.lists[at - 1];
    repeats += is_repeat;
    bucket.neighbours[at] = is_repeat ? none : to.neighbours[at];
  }
  return repeats;
}

void drop_repeats(NeighbourLists& lists, const Team& team) {
  int kept = 0;
  int at = 0;
  team.for_each(count(lists.numbers), edges_per_poll, [&](Extent vertex) {
    for (; at < lists.starts[vertex + 1]; ++at) {
      if (lists.neighbours[at] != none) lists.neighbours[kept++] = lists.neighbours[at];
    }
    lists.starts[vertex + 1] = kept;
  });
  lists.neighbours.resize(kept);
}

}  // namespace

NeighbourLists lists_from_edges(const Edges& edges, bool by_degree, const Team& team) {
  if (edges.size > std::numeric_limits<int>::max() / 2)
    throw Refusal("limit", "`graph` must have fewer than 2^30 edges.");
  NeighbourLists lists;
  number_vertices(edges, by_degree, team, lists);
  const Extent entries = lists.starts.back();
  int bits = 0;
  while (bits < max_bucket_bits && (entries << (bits + 1)) < bucket_entries * edges.vertices)
    ++bits;
  const Extent buckets = divide_up(edges.vertices, 1 << bits);
  const auto start_of = [&](Extent bucket) {
    return lists.starts[std::min<Extent>(bucket << bits, edges.vertices)];
  };

  resize_large(lists.neighbours, entries);
  std::vector<std::uint16_t> places = large_vector<std::uint16_t>(entries);
  std::vector<int> ends(buckets);
  for (Extent bucket = 0; bucket < buckets; ++bucket) ends[bucket] = start_of(bucket);
  const auto add = [&](int list, int neighbour) {
    const int at = ends[list >> bits]++;
    // The processor follows only a few streams by itself.
    __builtin_prefetch(lists.neighbours.data() + std::min(at + entries_ahead, entries));
    __builtin_prefetch(places.data() + std::min(at + 2 * entries_ahead, entries));
    lists.neighbours[at] = neighbour;
    places[at] = static_cast<std::uint16_t>(list & ((1 << bits) - 1));
  };
  team.for_each(edges.size, edges_per_poll, [&](Extent edge) {
    const Extent later = std::min(edge + entries_ahead, edges.size - 1);
    __builtin_prefetch(&lists.numbers[edges.from[later] - 1]);
    __builtin_prefetch(&lists.numbers[edges.to[later] - 1]);
    if (edges.from[edge] == edges.to[edge]) return;
    const int from = lists.numbers[edges.from[edge] - 1];
    const int to = lists.numbers[edges.to[edge] - 1];
    add(to, from);
    if (!edges.is_directed) add(from, to);
  });

  std::atomic<Extent> repeats = 0;
  team.run(buckets, sorted_entry_cost * static_cast<double>(entries), [&](Extent task, Workspace&) {
    // The hubs' buckets are the last and the largest, so they start first.
    const int start = start_of(buckets - 1 - task);
    repeats += sort_bucket({lists.neighbours.data() + start, places.data() + start},
                           start_of(buckets - task) - start, std::min(1 << bits, edges.vertices),
                           edges.vertices);
  });
  lists.repeats = repeats / (edges.is_directed ? 1 : 2);
  if (repeats > 0) drop_repeats(lists, team);
  return lists;
}

}  // namespace uvstats
