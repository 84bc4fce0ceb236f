#include "plan/sparse/operands.h"

#include <cmath>
#include <tuple>

#include "core/cost_unit.h"
#include "expand/canonical.h"
#include "plan/options.h"

namespace uvstats {
namespace {

// Below this share of non-zero entries, bit rows take more than 50 bytes for each.
constexpr double min_bit_density = 1.0 / 400;

// Roughly: copying one entry of one part into a join's own matrix.
constexpr double copy_entry_cost = 5 * cost_per_nanosecond;

Sparsity sparsity_of(const InputShape& input) {
  Sparsity dense{entry_count(input.extents)};
  dense.closure = 1;
  return input.sparsity.value_or(dense);
}

}  // namespace

JoinOperands::JoinOperands(const Job& job, const std::vector<Leaf>& leaves, Joins& joins)
    : leaves(leaves), order_leaf(count(leaves)), job_(job), joins_(joins) {
  for (const Leaf& leaf : leaves) {
    Facts facts;
    facts.sparsity = sparsity_of(job.inputs[leaf.input]);
    facts.has_zero_diagonal = !leaf.distinct.empty() || facts.sparsity.has_zero_diagonal;
    facts.largest = facts.sparsity.is_binary || job.is_count ? 1 : unlimited;
    facts.most_entries = facts.sparsity.entries;
    facts_.push_back(std::move(facts));
  }
  Facts order;
  order.has_zero_diagonal = true;
  order.largest = 1;
  add_leaf(false, std::move(order));
}

int JoinOperands::add_leaf(bool symmetric, Facts facts) {
  leaves.push_back({none, {}, symmetric});
  facts_.push_back(std::move(facts));
  return count(leaves) - 1;
}

Term JoinOperands::with_vector_leaves(Term term) {
  for (View& factor : term.factors) {
    const Label label = factor.labels[0];
    if (factor.labels.back() != label) continue;
    const int input = leaves[factor.node].input;
    const auto [entry, is_new] = leaf_of_input_.emplace(input, count(leaves));
    if (is_new) {
      Facts facts;
      facts.vector = count(joins_.vectors);
      facts.largest = largest_entry(factor);
      joins_.vectors.push_back({input, {}, term.extents[label]});
      add_leaf(false, std::move(facts));
    }
    factor = {entry->second, {label}};
  }
  return term;
}

double JoinOperands::largest_sum(const Term& piece) const {
  double largest = 1;
  for (int label = 0; label < count(piece.extents); ++label) {
    if (!contains(piece.output, label)) largest *= static_cast<double>(piece.extents[label]);
  }
  for (const View& factor : piece.factors) largest *= largest_entry(factor);
  return largest;
}

int JoinOperands::leaf_of_vector(const Term& piece) {
  const auto [entry, is_new] = leaf_of_key_.emplace(key_of(piece), count(leaves));
  if (!is_new) return entry->second;
  Facts facts;
  facts.vector = count(joins_.vectors);
  facts.largest = largest_sum(piece);
  joins_.vectors.push_back({none, {}, piece.extents[piece.output[0]]});
  return add_leaf(false, std::move(facts));
}

int JoinOperands::leaf_of_table(const Term& piece, bool is_symmetric) {
  const auto [entry, is_new] = leaf_of_key_.emplace(key_of(piece), count(leaves));
  if (!is_new) return entry->second;
  const Label first = piece.output[0];
  const Label second = piece.output[1];
  const Link places = link_of(piece, first, second, false);
  Facts facts = facts_[views_between(piece, first, second)[0].node];
  facts.table = count(joins_.tables);
  facts.as_pattern = facts.sparsity.is_binary = facts.sparsity.bits = false;
  facts.has_zero_diagonal = places.has_zero_diagonal;
  facts.largest = largest_sum(piece);
  facts.implied.clear();
  for (const View& factor : views_between(piece, first, second)) {
    if (!is_binary_input(factor)) continue;
    facts.implied.push_back(
        {factor.node, factor.labels[0] == second ? Labels{0, 1} : Labels{1, 0}});
  }
  // A table of triangles is zero on the entries that lie in none, whose number is about Poisson.
  const double common = places.closure * places.lower_degree;
  facts.is_in_triangle = piece.extents.size() == 3;
  if (facts.is_in_triangle && common > 0) {
    const double kept = -std::expm1(-common);
    facts.sparsity.entries *= kept;
    // The hubs keep more of theirs than the others do.
    for (double* const skew : {&facts.sparsity.skew, &facts.sparsity.pair_skew})
      *skew = 1 + (*skew - 1) / std::sqrt(kept);
    facts.sparsity.closure = std::min(1.0, places.closure / kept);
  }
  joins_.tables.push_back({{}, places.matrix, is_symmetric && places.has_zero_diagonal});
  return add_leaf(is_symmetric, std::move(facts));
}

int JoinOperands::leaf_of_pattern(int table_leaf) {
  const auto [entry, is_new] = pattern_of_table_.emplace(table_leaf, count(leaves));
  if (!is_new) return entry->second;
  Facts facts = facts_[table_leaf];
  facts.as_pattern = facts.sparsity.is_binary = true;
  facts.largest = 1;
  return add_leaf(leaves[table_leaf].symmetric, std::move(facts));
}

bool JoinOperands::is_count(const Term& term) const {
  return std::all_of(term.factors.begin(), term.factors.end(),
                     [&](const View& factor) { return largest_entry(factor) < unlimited; });
}

bool JoinOperands::suits_bits(const Term& term, bool may_copy) const {
  return std::all_of(term.factors.begin(), term.factors.end(), [&](const View& factor) {
    if (factor.labels.size() == 1 || factor.node == order_leaf) return true;
    if (!is_binary_input(factor)) return false;
    const Sparsity& sparsity = facts_[factor.node].sparsity;
    const double all = entry_count(job_.inputs[leaves[factor.node].input].extents);
    return sparsity.bits || (may_copy && sparsity.entries >= min_bit_density * all);
  });
}

void JoinOperands::simplify(Term& term) const {
  for (View& factor : term.factors) {
    if (leaves[factor.node].symmetric) std::sort(factor.labels.begin(), factor.labels.end());
  }
  std::sort(term.factors.begin(), term.factors.end());
  const auto is_repeat = [&](const View& a, const View& b) {
    return a.labels.size() == 2 && a == b && facts_[a.node].sparsity.is_binary;
  };
  term.factors.erase(std::unique(term.factors.begin(), term.factors.end(), is_repeat),
                     term.factors.end());
  canonicalise(term, leaves);
}

// The sparsest comes first, and those that a table among them implies are left out.
std::vector<View> JoinOperands::views_between(const Term& term, Label from, Label to) const {
  std::vector<View> all;
  for (const View& factor : term.factors) {
    if (factor.node != order_leaf && spans(factor, from, to)) all.push_back(factor);
  }
  const auto implies = [&](const View& table, const View& view) {
    const Facts& facts = facts_[table.node];
    const bool is_turned = table.labels != view.labels;
    const bool is_either_way = leaves[view.node].symmetric;
    if (facts_[view.node].as_pattern && !facts.as_pattern && facts.table == table_of(view.node))
      return !is_turned || is_either_way;
    return std::any_of(facts.implied.begin(), facts.implied.end(), [&](const View& implied) {
      return implied.node == view.node && (is_either_way || (implied.labels[0] == 1) == is_turned);
    });
  };
  std::vector<View> views;
  for (const View& view : all) {
    if (std::none_of(all.begin(), all.end(), [&](const View& own) { return implies(own, view); }))
      views.push_back(view);
  }
  const auto rank = [&](const View& view) {
    const int input = leaves[view.node].input;
    return std::make_tuple(facts_[view.node].sparsity.entries,
                           input != none && !job_.inputs[input].sparsity, view.node,
                           !leaves[view.node].symmetric && view.labels[1] != from);
  };
  std::sort(views.begin(), views.end(),
            [&](const View& a, const View& b) { return rank(a) < rank(b); });
  return views;
}

Link JoinOperands::link_of(const Term& term, Label from, Label to, bool bits) {
  const std::vector<View> views = views_between(term, from, to);
  const Facts& first = facts_[views[0].node];
  JoinMatrix matrix{{}, term.extents[from], term.extents[to], bits, false, first.most_entries};
  std::vector<int> key{bits};
  Link link;
  link.is_binary = true;
  for (const View& view : views) {
    const Leaf& leaf = leaves[view.node];
    const Facts& facts = facts_[view.node];
    const JoinMatrix::Part part{leaf.input, facts.table, leaf.symmetric || view.labels[1] == from,
                                !leaf.distinct.empty() && !facts.sparsity.has_zero_diagonal,
                                facts.as_pattern};
    matrix.parts.push_back(part);
    key.insert(key.end(),
               {part.input, part.table, part.by_columns, part.without_diagonal, part.as_pattern});
    link.has_zero_diagonal = link.has_zero_diagonal || facts.has_zero_diagonal;
    link.is_in_triangle = link.is_in_triangle || facts.is_in_triangle;
    link.is_binary = link.is_binary && facts.sparsity.is_binary;
  }
  const JoinMatrix::Part& part = matrix.parts[0];
  matrix.is_as_stored = matrix.parts.size() == 1 && part.by_columns && !part.without_diagonal &&
                        (part.input == none || job_.inputs[part.input].sparsity) &&
                        first.sparsity.bits == bits;
  link.degree = first.sparsity.entries / static_cast<double>(matrix.rows);
  link.neighbour_degree = link.degree * first.sparsity.skew;
  link.hub_degree = link.degree * first.sparsity.pair_skew;
  link.lower_degree = link.degree * first.sparsity.lower_skew;
  link.closure =
      std::max(first.sparsity.closure, link.degree / static_cast<double>(matrix.columns));
  const auto [entry, is_new] = matrix_of_key_.emplace(key, count(joins_.matrices));
  if (is_new) joins_.matrices.push_back(std::move(matrix));
  link.matrix = entry->second;
  return link;
}

JoinPattern JoinOperands::pattern_of(const Term& term, bool bits) {
  JoinPattern pattern{{},
                      std::vector<std::map<int, Link>>(term.extents.size()),
                      std::vector<int>(term.extents.size(), none),
                      {term.output.begin(), term.output.end()},
                      bits};
  for (const Extent extent : term.extents)
    pattern.domains.push_back({extent, none, none, none, {}, {}});
  for (const View& factor : term.factors) {
    const Label first = factor.labels[0];
    const Label last = factor.labels.back();
    if (factor.node == order_leaf) {
      pattern.uppers[first] = last;
    } else if (factor.labels.size() == 1) {
      pattern.domains[first].vectors.push_back(vector_of(factor.node));
    } else if (pattern.links[first].count(last) == 0) {
      pattern.links[first][last] = link_of(term, first, last, bits);
      pattern.links[last][first] = link_of(term, last, first, bits);
    }
  }
  return pattern;
}

double JoinOperands::cost_of(const JoinMatrix& matrix) const {
  // Each entry is visited twice for lists, which are counted before they are filled.
  const double passes = matrix.bits ? 1 : 2;
  return matrix.is_as_stored ? 0 : copy_entry_cost * passes * matrix.entries * count(matrix.parts);
}

}  // namespace uvstats
