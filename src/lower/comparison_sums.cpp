#include "lower/comparison_sums.h"

#include "lower/columns.h"
#include "lower/evaluate.h"
#include "lower/pieces.h"
#include "lower/polynomial.h"
#include "lower/ties.h"

namespace uvstats::lower {
namespace {

// The highest power of a difference that is written as a product of gaps. Each costs a log n.
constexpr int max_gap_power = 4;

// Sorting each column of a sum takes longer than visiting so many pairs.
constexpr double least_sorted_pairs = 1e6;

void append(Monomials& sum, const Monomials& more) {
  sum.insert(sum.end(), more.begin(), more.end());
  if (count(sum) > max_products) throw Unsortable{};
}

// Of a node without comparisons.
class MonomialWriter {
 public:
  explicit MonomialWriter(Tree& tree) : tree_(tree) {}

  Monomials of(Ref node) {
    if (const auto known = known_.find(node); known != known_.end()) return known->second;
    return known_[node] = node->is_simple() ? of_vector(node) : of_operation(node);
  }

 private:
  Ref finite(Ref node) { return with_gaps_zero(tree_, node, false); }

  Monomials of_vector(Ref node) {
    const Ref values = finite(node);
    return values->axes.empty() ? monomial(values->value) : monomial(1, {{values}});
  }

  Monomials of_operation(Ref node) {
    const Ref a = node->first(), b = node->last();
    if (node->applies("+") || node->applies("-")) {
      const bool adds = node->applies("+");
      if (a->axes.size() == 1 && b->axes.size() == 1) {
        // As a signed gap, a difference keeps its digits however far from zero its two sides are.
        const Ref right = finite(adds ? tree_.apply("negative", {b}) : b);
        return monomial(1, {comparison_atom(finite(a), right, {-1, 0, 1}, true)});
      }
      Monomials sum = of(a);
      append(sum, product_of(monomial(adds ? 1 : -1), of(b)));
      return sum;
    }
    if (node->applies("negative")) return product_of(monomial(-1), of(a));
    if (node->applies("*") || node->applies("square")) return product_of(of(a), of(b));
    if (node->applies("/") && b->is_simple()) return product_of(of(a), of(reciprocal(node)));
    for (int power = 1; node->applies("^") && power <= max_gap_power; ++power) {
      if (!b->is(power)) continue;
      Monomials product = of(a);
      for (int done = 1; done < power; ++done) product = product_of(product, of(a));
      return product;
    }
    throw Unsortable{node};
  }

  // A reciprocal may overflow where a quotient does not.
  Ref reciprocal(Ref quotient) {
    const Ref divisor = quotient->last();
    const Ref nonzero = tree_.apply("ifelse", {divisor, divisor, tree_.constant(1)});
    const Ref reciprocal = tree_.apply("/", {tree_.constant(1), divisor});
    if (is_finite(tree_, reciprocal)) return reciprocal;
    const ValueSet bounds = bounds_of(tree_, tree_.apply("/", {tree_.constant(1), nonzero}));
    if (bounds.has_infinity || bounds.has_minus_infinity) throw Unsortable{quotient};
    return reciprocal;
  }

  Tree& tree_;
  NodeMap<Monomials> known_;
};

bool has_branches(Ref root) {
  bool found = false;
  for_each_node(root, [&](Ref node) {
    const std::string_view name = node->operation != nullptr ? node->operation->name : "";
    found = found || (!node->is_simple() &&
                      (node->kind == NodeKind::order_statistic || name == "abs" || name == "pmin" ||
                       name == "pmax" || (node->operation != nullptr && node->operation->jumps())));
    return !node->is_simple();
  });
  return found;
}

Monomials sum_of_pieces(Tree& tree, Ref node) {
  if (node->is_sum_of_columns() && !node->is_long) {
    if (node->first()->width > max_sorted_columns || !has_branches(node) ||
        entry_count(tree.extents(node->axes)) < least_sorted_pairs)
      throw Unsortable{node};
    Monomials sum;
    for (const Ref column : columns_of(tree, node->first()))
      append(sum, merged(sum_of_pieces(tree, column)));
    return sum;
  }
  MonomialWriter writer(tree);
  Monomials sum;
  for (const Piece& piece : pieces_of(tree, node))
    append(sum, product_of(monomial(1, piece.when), writer.of(piece.value)));
  return merged(std::move(sum));
}

// What the patches within a factor of two axes change of its value.
Monomials effect_of_patches(Tree& tree, Ref node, Ref unpatched, const Refs& patches) {
  std::vector<std::array<int, 2>> places;
  for (const Ref patch : patches) {
    const std::vector<int>& starts = patch->input->integers.at("starts");
    const std::vector<int>& rows = patch->input->integers.at("data");
    for (int at = 0, column = 0; at < count(rows); ++at) {
      while (starts[column + 1] <= at) ++column;
      places.push_back(patch->labels == node->axes ? std::array{rows[at], column}
                                                   : std::array{column, rows[at]});
    }
  }
  std::sort(places.begin(), places.end());
  places.erase(std::unique(places.begin(), places.end()), places.end());
  TupleList tuples(2);
  for (const auto& [row, column] : places) {
    tuples[0].push_back(row);
    tuples[1].push_back(column);
  }
  const Numbers changes = values_at(tree, tree.apply("-", {node, unpatched}), node->axes, tuples);
  std::vector<SparseEntry> entries;
  for (int at = 0; at < count(places); ++at) {
    if (!std::isfinite(changes.data[at])) throw Unsortable{node};
    if (changes.data[at] != 0) entries.push_back({places[at][0], places[at][1], changes.data[at]});
  }
  if (entries.empty()) return {};
  const Input sparse = sparse_input(std::move(entries), tree.extents(node->axes));
  return monomial(1, {{tree.entry(shared(sparse), node->axes)}});
}

}  // namespace

Monomials comparison_sum(Tree& tree, Ref node) {
  Refs patches;
  for_each_node(node, [&](Ref own) {
    if (is_patch(own)) patches.push_back(own);
    return !own->is_simple();
  });
  if (!patches.empty() && node->axes.size() == 2) {
    const Ref unpatched = tree.mapped(node, [&](Ref own) -> Ref {
      return is_patch(own) ? tree.constant(0) : (own->is_simple() ? own : nullptr);
    });
    Monomials sum = sum_of_pieces(tree, unpatched);
    append(sum, effect_of_patches(tree, node, unpatched, patches));
    return sum;
  }
  Monomials sum = sum_of_pieces(tree, node);
  const auto compares = [](const Monomial& own) {
    return std::any_of(own.atoms.begin(), own.atoms.end(),
                       [](const Atom& atom) { return atom.right != nullptr; });
  };
  if (!has_branches(node) && std::none_of(sum.begin(), sum.end(), compares)) throw Unsortable{node};
  return sum;
}

}  // namespace uvstats::lower
