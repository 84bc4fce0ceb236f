#include "plan/sparse/operands.h"

#include <tuple>

#include "expand/canonical.h"

namespace uvstats {
namespace {

// From this share of non-zero entries on, intersecting bit rows beats merging lists.
constexpr double min_bit_density = 1.0 / 400;

double stored_entries(const InputShape& input) {
  return input.sparsity ? input.sparsity->entries : entry_count(input.extents);
}

}  // namespace

int JoinOperands::leaf_of_vector(const JoinVector& vector) {
  const auto [entry, is_new] =
      leaf_of_vector_.emplace(std::make_pair(vector.input, vector.join), count(leaves));
  if (is_new) {
    vector_of_leaf_[count(leaves)] = count(joins_.vectors);
    joins_.vectors.push_back(vector);
    leaves.emplace_back();
  }
  return entry->second;
}

int JoinOperands::leaf_of_join(int join, Extent extent) {
  return leaf_of_vector({none, join, extent});
}

Term JoinOperands::with_vector_leaves(Term term) {
  for (View& factor : term.factors) {
    const Label label = factor.labels[0];
    if (factor.labels.back() != label) continue;
    factor = {leaf_of_vector({leaves[factor.node].input, none, term.extents[label]}), {label}};
  }
  return term;
}

bool JoinOperands::is_hollow(const View& view) const {
  const Leaf& leaf = leaves[view.node];
  const std::optional<Sparsity>& sparsity = job_.inputs[leaf.input].sparsity;
  return !leaf.distinct.empty() || (sparsity && sparsity->hollow);
}

void JoinOperands::simplify(Term& term) const {
  for (View& factor : term.factors) {
    if (leaves[factor.node].symmetric) std::sort(factor.labels.begin(), factor.labels.end());
  }
  std::sort(term.factors.begin(), term.factors.end());
  const auto is_repeat = [&](const View& a, const View& b) {
    if (a.labels.size() != 2 || !(a == b)) return false;
    const std::optional<Sparsity>& sparsity = job_.inputs[leaves[a.node].input].sparsity;
    return sparsity && sparsity->binary;
  };
  term.factors.erase(std::unique(term.factors.begin(), term.factors.end(), is_repeat),
                     term.factors.end());
  canonicalise(term, leaves);
}

Link JoinOperands::link_of(const Term& term, Label from, Label to, bool bits) {
  Link link;
  std::vector<std::tuple<double, int, bool, bool>> parts;
  for (const View& factor : term.factors) {
    if (!spans(factor, from, to)) continue;
    const Leaf& leaf = leaves[factor.node];
    const InputShape& input = job_.inputs[leaf.input];
    link.hollow = link.hollow || is_hollow(factor);
    parts.emplace_back(stored_entries(input) + !input.sparsity, leaf.input,
                       leaf.symmetric || factor.labels[1] == from,
                       !leaf.distinct.empty() && !(input.sparsity && input.sparsity->hollow));
  }
  std::sort(parts.begin(), parts.end());
  JoinMatrix matrix{{}, term.extents[from], term.extents[to], bits};
  std::vector<int> key{bits};
  for (const auto& [entries, input, by_columns, masked] : parts) {
    matrix.parts.push_back({input, by_columns, masked});
    key.insert(key.end(), {input, by_columns, masked});
  }
  const InputShape& first = job_.inputs[matrix.parts[0].input];
  link.degree = stored_entries(first) / static_cast<double>(matrix.rows);
  link.neighbour_degree = link.degree * (first.sparsity ? first.sparsity->skew : 1);
  const auto [entry, is_new] = matrix_of_key_.emplace(key, count(joins_.matrices));
  if (is_new) joins_.matrices.push_back(std::move(matrix));
  link.matrix = entry->second;
  return link;
}

JoinGraph JoinOperands::graph_of(const Term& term) {
  JoinGraph graph;
  graph.links.resize(term.extents.size());
  for (const Extent extent : term.extents) graph.domains.push_back({extent, none, none, {}, {}});
  graph.bits = std::all_of(term.factors.begin(), term.factors.end(), [&](const View& factor) {
    if (factor.labels.size() == 1) return true;
    const InputShape& input = job_.inputs[leaves[factor.node].input];
    if (!input.sparsity || !input.sparsity->binary) return false;
    return input.sparsity->bits ||
           (may_use_bits_ &&
            input.sparsity->entries >= min_bit_density * entry_count(input.extents));
  });
  for (const View& factor : term.factors) {
    const Label first = factor.labels[0];
    const Label last = factor.labels.back();
    if (factor.labels.size() == 1) {
      graph.domains[first].vectors.push_back(vector_of_leaf_.at(factor.node));
    } else if (graph.links[first].count(last) == 0) {
      graph.links[first][last] = link_of(term, first, last, graph.bits);
      graph.links[last][first] = link_of(term, last, first, graph.bits);
    }
  }
  return graph;
}

double JoinOperands::bytes_of(const JoinMatrix& matrix) const {
  const JoinMatrix::Part& part = matrix.parts[0];
  const InputShape& first = job_.inputs[part.input];
  const bool is_as_stored = matrix.parts.size() == 1 && part.by_columns && !part.without_diagonal &&
                            first.sparsity && first.sparsity->bits == matrix.bits;
  if (is_as_stored) return 0;
  if (matrix.bits) return static_cast<double>(matrix.rows * bit_row_words(matrix.columns) * 8);
  return 8 * static_cast<double>(matrix.rows) + 12 * stored_entries(first);
}

double JoinOperands::cost_of(const JoinMatrix& matrix) const {
  if (bytes_of(matrix) == 0) return 0;
  return 400 * stored_entries(job_.inputs[matrix.parts[0].input]) * count(matrix.parts);
}

}  // namespace uvstats
