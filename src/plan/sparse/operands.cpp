#include "plan/sparse/operands.h"

#include <tuple>

#include "core/bit_rows.h"
#include "core/cost_unit.h"
#include "expand/canonical.h"

namespace uvstats {
namespace {

// From this share of non-zero entries on, intersecting bit rows beats merging lists.
constexpr double min_bit_density = 1.0 / 400;

// Roughly: copying one entry of one input into a join's own matrix.
constexpr double copy_entry_cost = 10 * cost_per_nanosecond;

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

bool JoinOperands::has_zero_diagonal(const View& view) const {
  const Leaf& leaf = leaves[view.node];
  const std::optional<Sparsity>& sparsity = job_.inputs[leaf.input].sparsity;
  return !leaf.distinct.empty() || (sparsity && sparsity->has_zero_diagonal);
}

void JoinOperands::simplify(Term& term) const {
  for (View& factor : term.factors) {
    if (leaves[factor.node].symmetric) std::sort(factor.labels.begin(), factor.labels.end());
  }
  std::sort(term.factors.begin(), term.factors.end());
  const auto is_repeat = [&](const View& a, const View& b) {
    if (a.labels.size() != 2 || !(a == b)) return false;
    const std::optional<Sparsity>& sparsity = job_.inputs[leaves[a.node].input].sparsity;
    return sparsity && sparsity->is_binary;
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
    link.has_zero_diagonal = link.has_zero_diagonal || has_zero_diagonal(factor);
    // The added one puts a sparse input before a dense one with as many entries.
    parts.emplace_back(
        stored_entries(input) + !input.sparsity, leaf.input,
        leaf.symmetric || factor.labels[1] == from,
        !leaf.distinct.empty() && !(input.sparsity && input.sparsity->has_zero_diagonal));
  }
  std::sort(parts.begin(), parts.end());
  JoinMatrix matrix{{}, term.extents[from], term.extents[to], bits};
  std::vector<int> key{bits};
  for (const auto& [entries, input, by_columns, masked] : parts) {
    matrix.parts.push_back({input, by_columns, masked});
    key.insert(key.end(), {input, by_columns, masked});
  }
  const InputShape& first = job_.inputs[matrix.parts[0].input];
  const JoinMatrix::Part& part = matrix.parts[0];
  matrix.is_as_stored = matrix.parts.size() == 1 && part.by_columns && !part.without_diagonal &&
                        first.sparsity && first.sparsity->bits == bits;
  link.degree = stored_entries(first) / static_cast<double>(matrix.rows);
  link.neighbour_degree = link.degree * (first.sparsity ? first.sparsity->skew : 1);
  const auto [entry, is_new] = matrix_of_key_.emplace(key, count(joins_.matrices));
  if (is_new) joins_.matrices.push_back(std::move(matrix));
  link.matrix = entry->second;
  return link;
}

JoinPattern JoinOperands::pattern_of(const Term& term) {
  JoinPattern pattern;
  pattern.links.resize(term.extents.size());
  for (const Extent extent : term.extents) pattern.domains.push_back({extent, none, none, {}, {}});
  pattern.bits = std::all_of(term.factors.begin(), term.factors.end(), [&](const View& factor) {
    if (factor.labels.size() == 1) return true;
    const InputShape& input = job_.inputs[leaves[factor.node].input];
    if (!input.sparsity || !input.sparsity->is_binary) return false;
    return input.sparsity->bits ||
           (may_use_bits_ &&
            input.sparsity->entries >= min_bit_density * entry_count(input.extents));
  });
  for (const View& factor : term.factors) {
    const Label first = factor.labels[0];
    const Label last = factor.labels.back();
    if (factor.labels.size() == 1) {
      pattern.domains[first].vectors.push_back(vector_of_leaf_.at(factor.node));
    } else if (pattern.links[first].count(last) == 0) {
      pattern.links[first][last] = link_of(term, first, last, pattern.bits);
      pattern.links[last][first] = link_of(term, last, first, pattern.bits);
    }
  }
  return pattern;
}

double JoinOperands::bytes_of(const JoinMatrix& matrix) const {
  if (matrix.is_as_stored) return 0;
  if (matrix.bits) return static_cast<double>(matrix.rows * bit_row_words(matrix.columns) * 8);
  // Each entry has a column and a value, and the sparsest part bounds their number.
  return 8 * static_cast<double>(matrix.rows) +
         (sizeof(int) + sizeof(double)) * stored_entries(job_.inputs[matrix.parts[0].input]);
}

double JoinOperands::cost_of(const JoinMatrix& matrix) const {
  if (matrix.is_as_stored) return 0;
  return copy_entry_cost * stored_entries(job_.inputs[matrix.parts[0].input]) * count(matrix.parts);
}

}  // namespace uvstats
