// Joins on graphs that are too large for Case::enumerated(), where their loops take other forms.
#include <cmath>
#include <numeric>
#include <set>

#include "routes.h"

namespace uvstats::test {
namespace {

// An undirected graph, as the neighbours of each vertex.
class Graph {
 public:
  explicit Graph(int size) : neighbours_(size) {}

  void link(int one, int other) {
    if (one == other) return;
    neighbours_[one].insert(other);
    neighbours_[other].insert(one);
  }

  void link_within(int first, int size, int percent) {
    for (int one = first; one < first + size; ++one) {
      for (int other = first; other < one; ++other) {
        if (random_below(100) < percent) link(one, other);
      }
    }
  }

  // Its entries are left out.
  Input input() const {
    using Lists = std::map<std::string, std::vector<int>>;
    const auto lists = std::make_shared<Lists>(Lists{{"starts", {0}}, {"symmetric", {1}}});
    std::vector<int>& rows = (*lists)["data"];
    for (const std::set<int>& own : neighbours_) {
      rows.insert(rows.end(), own.begin(), own.end());
      (*lists)["starts"].push_back(count(rows));
    }
    const auto field = [lists](const char* name) {
      if (lists->count(name) == 0) return Field{};
      return Field{Field::Type::integers, lists->at(name).data(), count(lists->at(name))};
    };
    return {{"sparse", Extents(2, count(neighbours_)), {}, field}, {}};
  }

  // For each vertex, the embeddings of the pattern that map a to it, by backtracking. Each edge of
  // the pattern has its lower letter first, and each letter but a has a lower neighbour.
  Numbers embeddings(const std::string& pattern) const {
    std::vector<std::vector<int>> earlier(pattern.back() - 'a' + 1);
    for (const std::string& edge : factors_of(pattern))
      earlier[edge[1] - 'a'].push_back(edge[0] - 'a');
    Numbers counts;
    for (std::vector<int> images{0}; images[0] < count(neighbours_); ++images[0])
      counts.push_back(extensions(earlier, images));
    return counts;
  }

 private:
  double extensions(const std::vector<std::vector<int>>& earlier, std::vector<int>& images) const {
    if (images.size() == earlier.size()) return 1;
    std::vector<const std::set<int>*> sets;
    for (const int other : earlier[images.size()]) sets.push_back(&neighbours_[images[other]]);
    const auto is_smaller = [](auto* one, auto* other) { return one->size() < other->size(); };
    std::sort(sets.begin(), sets.end(), is_smaller);
    double total = 0;
    for (const int vertex : *sets[0]) {
      const auto has_vertex = [&](const std::set<int>* set) { return set->count(vertex) > 0; };
      if (!std::all_of(sets.begin() + 1, sets.end(), has_vertex) ||
          std::count(images.begin(), images.end(), vertex) > 0)
        continue;
      images.push_back(vertex);
      total += extensions(earlier, images);
      images.pop_back();
    }
    return total;
  }

  std::vector<std::set<int>> neighbours_;
};

Case count_of(const std::string& expression, const Input& graph) {
  Case own(expression, std::vector<Input>(factors_of(expression).size(), graph), "000000000");
  own.job.is_count = true;
  own.identify();
  return own;
}

// Joins on lists, of which one renumbers neighbourhoods. The planner is told of too few entries for
// bit rows of the whole matrix.
Program in_neighbourhoods(Case& own) {
  for (InputShape& input : own.job.inputs) {
    if (input.sparsity) input.sparsity->entries = entry_count(input.extents) / 500;
  }
  const Program program = own.program(avoiding_stages());
  const std::vector<Join>& joins = program.joins->joins;
  REQUIRE(std::any_of(joins.begin(), joins.end(),
                      [](const Join& join) { return join.in_neighbourhood.has_value(); }));
  return program;
}

const std::string five_clique = "ab,ac,bc,ad,bd,cd,ae,be,ce,de";

// Counts the pattern in all and at each vertex, as planned for this graph and for other ones.
void check_counts(const Graph& graph, const std::string& pattern, int misdescriptions) {
  const Numbers by_vertex = graph.embeddings(pattern);
  const Numbers total{std::accumulate(by_vertex.begin(), by_vertex.end(), 0.0)};
  REQUIRE(total[0] > 0);
  const Input input = graph.input();
  for (const std::string output : {"", "->a"}) {
    for (int round = 0; round <= misdescriptions; ++round) {
      INFO(pattern, output, ", round ", round);
      Case own = count_of(pattern + output, input);
      if (round > 0) misdescribe(own.job);
      Program program = own.program(avoiding_stages());
      program.cost = 0;
      const Kernels kernels = random_choice(supported_kernels());
      check_runs(own, {program}, {output.empty() ? total : by_vertex}, {2, kernels});
    }
  }
}

}  // namespace

TEST_CASE("counts are exact on a graph whose rows and messages do not fit in the cache") {
  constexpr int size = 33000;
  Graph graph(size);
  for (int vertex = 0; vertex < size; ++vertex) {
    graph.link(vertex, (vertex + 1) % size);
    graph.link(vertex, (vertex + 2 + random_below(3)) % size);
    if (one_in(4)) graph.link(vertex, random_below(size));
  }
  for (const std::string pattern : {"ab,ac,bc", "ab,bc,ad,cd"}) check_counts(graph, pattern, 0);
}

TEST_CASE("counts are exact beside hubs, and in neighbourhoods of one word of bits or several") {
  constexpr int size = 900;
  Graph graph(size);
  graph.link_within(1, 11, 90);
  graph.link_within(800, 70, 15);
  for (int vertex = 800; vertex < 870; ++vertex) graph.link(870, vertex);
  for (int vertex = 0; vertex < size; ++vertex) graph.link(0, vertex);
  for (const std::string pattern : {"ab,ac,bc,ad,bd,cd", "ab,ac,bc,ad,bd,cd,ae,be,ce"})
    check_counts(graph, pattern, 3);
  Case cliques = count_of(five_clique + "->a", graph.input());
  check_runs(cliques, {in_neighbourhoods(cliques)}, {graph.embeddings(five_clique)});
}

TEST_CASE("weights on vertices follow them into a neighbourhood, and onto bit rows") {
  for (const std::string kind : {"sparse", "bits"}) {
    for (const std::string& pattern : {five_clique, std::string("ab,bc,ca")}) {
      INFO(pattern, " on ", kind);
      std::vector<Input> inputs(factors_of(pattern).size(), random_graph(kind, 20, 65));
      for (int vector = 0; vector < 3; ++vector) inputs.push_back(random_array({20}));
      Case own(pattern + ",a,b,c", inputs);
      own.identify();
      const bool renumbers = kind == "sparse" && pattern == five_clique;
      check_runs(own, {renumbers ? in_neighbourhoods(own) : own.program(avoiding_stages())},
                 own.enumerated());
    }
  }
}

TEST_CASE("counts above 2^53 in a complete graph are falling factorials, to the last digit") {
  constexpr int size = 220;
  const Input graph = random_graph("sparse", size, 100);
  const std::string star = "ab,ac,ad,ae,af,ag,ah";
  for (const std::string& expression :
       {star, "bc," + star, star + ",ai->a", star + ",ai->b", star + ",bi->i"}) {
    CAPTURE(expression);
    Case own = count_of(expression, graph);
    const int is_rooted = count(own.job.results[0]);
    std::int64_t expected = 1;
    for (int taken = 0; taken < 8; ++taken) expected *= size - is_rooted - taken;
    const Values found = own.run(own.program(), 2);
    for (const int at : {0, count(found[0]) - 1})
      CHECK(std::llround(found[0][at]) + std::llround(found[1][at]) == expected);
  }
}

}  // namespace uvstats::test
