#include <numeric>
#include <set>

#include "expand/canonical.h"
#include "expand/treewidth.h"
#include "support.h"

namespace uvstats::test {
namespace {

Signature signature_of(const std::string& expression, const std::string& groups = "") {
  return Case(expression, 2, groups).job.signatures[0];
}

Term term_of(const std::vector<Labels>& edges, int labels) {
  Term term{0, 1, std::vector<Extent>(labels, 9), {}, {}};
  for (const Labels& edge : edges) term.factors.push_back({0, edge});
  return term;
}

Labels canonical_key(Term term, bool is_symmetric) {
  canonicalise(term, {{0, {}, is_symmetric}});
  return key_of(term);
}

}  // namespace

TEST_CASE("partitions are counted by Bell numbers, and those of a chain by the one before") {
  const int bell[] = {1, 1, 2, 5, 15, 52, 203, 877, 4140};
  std::string chain = "ab";
  for (int order = 2; order <= 8; ++order) {
    CHECK(count_partitions(signature_of(chain), false) == bell[order]);
    CHECK(count_partitions(signature_of(chain), true) == bell[order - 1]);
    chain += {',', static_cast<char>('a' + order - 1), static_cast<char>('a' + order)};
  }
  CHECK_THROWS_AS(count_partitions(signature_of("a,b,c,d"), false, 14), Refusal);
}

TEST_CASE("a partition merges only indices of one sample, and its weights count distinct tuples") {
  const Signature signature = signature_of("a,b,c,d,e,f", "010.10");
  const double sizes[] = {7, 4, 7, 3, 4, 7};
  std::set<Labels> seen;
  double tuples = 0;
  for_each_partition(signature, true, [&](const Partition& partition) {
    seen.insert(partition.block_of_index);
    double term = partition.moebius_weight;
    for (int index = 0; index < 6; ++index) {
      const int first =
          static_cast<int>(partition.block_of_index.find(partition.block_of_index[index]));
      CHECK(sizes[first] == sizes[index]);
      if (first == index) term *= sizes[index];
    }
    tuples += term;
  });
  CHECK(seen.size() == 5 * 2);
  CHECK(tuples == 7 * 6 * 5 * 4 * 3 * 3);
}

TEST_CASE("canonical forms are equal for all renamings, and tell different graphs apart") {
  const Term house = term_of({{0, 1}, {1, 2}, {2, 3}, {3, 4}, {4, 0}, {1, 4}}, 5);
  Labels renaming{0, 1, 2, 3, 4};
  do {
    Term renamed = house;
    rename_labels(renamed, renaming);
    for (const bool is_symmetric : {false, true})
      CHECK(canonical_key(renamed, is_symmetric) == canonical_key(house, is_symmetric));
  } while (std::next_permutation(renaming.begin(), renaming.end()));

  const Term path = term_of({{0, 1}, {1, 2}}, 3);
  const Term fork = term_of({{1, 0}, {1, 2}}, 3);
  CHECK(canonical_key(path, false) != canonical_key(fork, false));
  CHECK(canonical_key(path, true) == canonical_key(fork, true));
}

TEST_CASE("there are 34 graphs on five vertices") {
  std::set<Labels> keys;
  for (unsigned graph = 0; graph < 1024; ++graph) {
    std::vector<Labels> edges;
    unsigned bit = 1;
    for (int one = 0; one < 5; ++one) {
      for (int other = 0; other < one; ++other, bit *= 2) {
        if ((graph & bit) != 0) edges.push_back({to_label(one), to_label(other)});
      }
    }
    keys.insert(canonical_key(term_of(edges, 5), true));
  }
  CHECK(keys.size() == 34);
}

TEST_CASE("isomorphic terms are merged, with their weights added") {
  // Newton's identity: the sum over distinct triples is p1^3 - 3 p1 p2 + 2 p3.
  const Input vector = random_array({6});
  Case triples("a,b,c", {vector, vector, vector});
  triples.identify();
  std::multiset<double> weights;
  for (const Term& term : triples.expansion().terms) weights.insert(term.weight);
  CHECK(weights == std::multiset<double>{-3, 1, 2});
}

TEST_CASE("treewidths of a path, a cycle, a clique and a grid") {
  const auto width = [](const std::string& expression) {
    const Signature signature = signature_of(expression);
    Partition finest{Labels(signature.indices.size(), 0), count(signature.indices)};
    std::iota(finest.block_of_index.begin(), finest.block_of_index.end(), Label{0});
    return treewidth(signature, finest);
  };
  CHECK(width("ab,bc,cd") == 1);
  CHECK(width("ab,bc,cd,de,ea") == 2);
  CHECK(width("abcde") == 4);
  CHECK(width("ab,bc,de,ef,gh,hi,ad,dg,be,eh,cf,fi") == 3);
}

}  // namespace uvstats::test
