#include "expand/treewidth.h"

#include <set>

namespace uvstats {
namespace {

// The search is exponential. This many dead ends take a few seconds, and then it gives up.
constexpr std::size_t max_search_states = 200000;

struct Adjacency {
  std::vector<Labels> neighbours;
  // The vertices that have not been eliminated.
  Labels left;

  void connect(const Labels& clique) {
    for (const Label vertex : clique) {
      for (const Label other : clique) {
        if (other != vertex) add_once(neighbours[vertex], other);
      }
    }
  }

  void eliminate(Label vertex) {
    for (const Label other : neighbours[vertex]) {
      neighbours[other].erase(neighbours[other].find(vertex), 1);
    }
    connect(neighbours[vertex]);
    left.erase(left.find(vertex), 1);
  }

  bool is_clique_without(const Labels& vertices, Label spared) const {
    for (const Label vertex : vertices) {
      for (const Label other : vertices) {
        if (vertex >= other || vertex == spared || other == spared) continue;
        if (!contains(neighbours[vertex], other)) return false;
      }
    }
    return true;
  }

  // Whether all but one of its neighbours form a clique. Eliminating such a vertex leaves a minor
  // of the graph, whose treewidth is no larger, so the search need not branch on it.
  bool is_almost_simplicial(Label vertex) const {
    const Labels& around = neighbours[vertex];
    return around.size() <= 2 || std::any_of(around.begin(), around.end(), [&](Label spared) {
             return is_clique_without(around, spared);
           });
  }
};

bool has_width_within(Adjacency graph, int width, std::set<Labels>& failed) {
  while (count(graph.left) > width + 1) {
    const auto safe = std::find_if(graph.left.begin(), graph.left.end(), [&](Label vertex) {
      return count(graph.neighbours[vertex]) <= width && graph.is_almost_simplicial(vertex);
    });
    if (safe == graph.left.end()) break;
    graph.eliminate(*safe);
  }
  if (count(graph.left) <= width + 1) return true;
  if (!failed.insert(graph.left).second) return false;
  if (failed.size() > max_search_states) {
    throw Refusal("limit", "`expression` has a term whose exact treewidth is too hard to find.");
  }
  return std::any_of(graph.left.begin(), graph.left.end(), [&](Label vertex) {
    if (count(graph.neighbours[vertex]) > width) return false;
    Adjacency next = graph;
    next.eliminate(vertex);
    return has_width_within(std::move(next), width, failed);
  });
}

}  // namespace

int treewidth(const Signature& signature, const Partition& partition) {
  Adjacency graph{std::vector<Labels>(partition.blocks), {}};
  for (int block = 0; block < partition.blocks; ++block) graph.left.push_back(to_label(block));
  for (const Factor& factor : signature.factors) {
    Labels clique;
    for (const Label index : factor.labels) {
      if (!contains(signature.output, index)) add_once(clique, partition.block_of_index[index]);
    }
    graph.connect(clique);
  }
  for (int width = 0;; ++width) {
    std::set<Labels> failed;
    if (has_width_within(graph, width, failed)) return width;
  }
}

}  // namespace uvstats
