#include "sparse/adjacency.h"

#include <cmath>
#include <numeric>

#include "core/bit_rows.h"
#include "cpu/tiles.h"
#include "system/memory.h"

namespace uvstats {
namespace {

// A plain loop that stays open to interrupts.
template <typename Body>
void for_range(Extent size, const Team& team, const Body& body) {
  constexpr Extent block = 1 << 14;
  team.alone().run(divide_up(size, block), 0, [&](Extent task, Workspace&) {
    const Extent end = std::min(size, (task + 1) * block);
    for (Extent at = task * block; at < end; ++at) body(at);
  });
}

// Each vertex's place in the order of rising degree, by a counting sort.
std::vector<int> ranks_by_degree(const std::vector<int>& degrees) {
  std::vector<int> places(
      degrees.empty() ? 0 : *std::max_element(degrees.begin(), degrees.end()) + 2, 0);
  for (const int degree : degrees) ++places[degree + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  std::vector<int> ranks;
  ranks.reserve(degrees.size());
  for (const int degree : degrees) ranks.push_back(places[degree]++);
  return ranks;
}

}  // namespace

NeighbourLists lists_from_edges(const int* from, const int* to, Extent edges, int vertices,
                                const Team& team) {
  if (edges > std::numeric_limits<int>::max() / 2)
    throw Refusal("limit", "`graph` must have fewer than 2^30 edges.");
  NeighbourLists lists;
  std::vector<int> degrees(vertices, 0);
  for_range(edges, team, [&](Extent edge) {
    const bool is_loop = from[edge] == to[edge];
    lists.loops += is_loop;
    degrees[from[edge] - 1] += !is_loop;
    degrees[to[edge] - 1] += !is_loop;
  });
  const std::vector<int> ranks = ranks_by_degree(degrees);
  std::vector<int> starts(vertices + 1, 0);
  for (int vertex = 0; vertex < vertices; ++vertex) starts[ranks[vertex] + 1] = degrees[vertex];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  std::vector<int> unsorted = large_vector<int>(starts.back());
  std::vector<int> ends = starts;
  for_range(edges, team, [&](Extent edge) {
    if (from[edge] == to[edge]) return;
    const int one = ranks[from[edge] - 1];
    const int other = ranks[to[edge] - 1];
    unsorted[ends[one]++] = other;
    unsorted[ends[other]++] = one;
  });

  // Transposing a symmetric matrix sorts its lists, and puts repeats side by side.
  lists.neighbours = large_vector<int>(starts.back());
  ends = starts;
  for_range(vertices, team, [&](Extent vertex) {
    for (int at = starts[vertex]; at < starts[vertex + 1]; ++at)
      lists.neighbours[ends[unsorted[at]]++] = static_cast<int>(vertex);
  });
  int kept = 0;
  lists.starts.push_back(0);
  for_range(vertices, team, [&](Extent vertex) {
    int previous = none;
    for (int at = starts[vertex]; at < starts[vertex + 1]; ++at) {
      const int neighbour = lists.neighbours[at];
      if (neighbour != previous) lists.neighbours[kept++] = previous = neighbour;
    }
    lists.starts.push_back(kept);
  });
  lists.repeats = (count(lists.neighbours) - kept) / 2;
  lists.neighbours.resize(kept);
  return lists;
}

MatrixFindings bits_from_matrix(const Source& matrix, std::uint64_t* words,
                                const TileKernels& kernels, const Team& team) {
  const Extent size = matrix.extents()[0];
  const Extent row_words = bit_row_words(size);
  const Plane plane = matrix_plane(matrix, false);
  std::vector<MatrixFindings> by_column(size);
  // Roughly: testing one entry and setting its bit.
  constexpr double entry_cost = 60;
  team.run(size, entry_cost * entry_count(matrix.extents()),
           [&](Extent column, Workspace& workspace) {
             const double* const values = load_tile(plane, {0, column, static_cast<int>(size), 1},
                                                    kernels, workspace.tiles.reserve(size))
                                              .data;
             std::uint64_t* const own = words + column * row_words;
             std::fill_n(own, row_words, 0);
             Extent entries = 0;
             Extent ones = 0;
             for (Extent first = 0; first < size; first += 64) {
               std::uint64_t word = 0;
               for (Extent row = std::min(size, first + 64); row-- > first;) {
                 word = 2 * word + (values[row] != 0);
                 ones += values[row] == 1;
               }
               own[first / 64] = word;
               entries += __builtin_popcountll(word);
             }
             own[column / 64] &= ~(std::uint64_t{1} << (column % 64));
             // The diagonal is ignored, and may be missing.
             const double diagonal = values[column];
             const bool is_blank = std::isnan(diagonal);
             const bool has_weights = entries - is_blank > ones;
             const auto is_missing = [](double value) { return std::isnan(value); };
             by_column[column] = {
                 entries - (diagonal != 0), diagonal != 0 && !is_blank, has_weights,
                 has_weights && std::count_if(values, values + size, is_missing) > is_blank};
           });
  MatrixFindings all;
  for (const MatrixFindings& own : by_column) {
    all = {all.entries + own.entries, all.loops + own.loops, all.has_weights || own.has_weights,
           all.has_missing || own.has_missing};
  }
  return all;
}

}  // namespace uvstats
