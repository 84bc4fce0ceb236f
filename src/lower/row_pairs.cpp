#include "lower/row_pairs.h"

#include "lower/columns.h"
#include "lower/compile.h"
#include "lower/evaluate.h"
#include "lower/linear.h"

namespace uvstats::lower {
namespace {

// Nested squares could make any number.
constexpr int max_flat_factors = 32;

void add_factors(Tree& tree, Ref node, Refs& factors, int depth = 0) {
  const bool is_open = !node->is_simple() && count(factors) + depth < max_flat_factors;
  if (is_open && (node->applies("*") || node->applies("square"))) {
    add_factors(tree, node->first(), factors, depth + 1);
    add_factors(tree, node->last(), factors, depth + 1);
  } else if (is_open && node->applies("/") && !node->first()->is(1)) {
    add_factors(tree, node->first(), factors, depth + 1);
    factors.push_back(tree.apply("/", {tree.constant(1), node->last()}));
  } else if (is_open && node->applies("negative")) {
    factors.push_back(tree.constant(-1));
    add_factors(tree, node->first(), factors, depth + 1);
  } else {
    factors.push_back(node);
  }
}

// Null if a side is not finite.
Ref row_pairs_entry(Tree& tree, const char* kind, Ref left, Ref right, double parameter = 0) {
  if (!tree.context.has_data || left->width != right->width) return nullptr;
  if (!is_finite(tree, left) || !is_finite(tree, right)) return nullptr;
  // One order for both, so that a factor and its transpose are one input.
  if (tree.canonical(right)->number < tree.canonical(left)->number) std::swap(left, right);
  const Numbers sides[] = {values_of(tree, left), values_of(tree, right)};
  if (sides[0].data == sides[1].data && right->axes < left->axes) std::swap(left, right);
  SharedInput& input = tree.row_pairs[{kind, sides[0].data, sides[1].data, parameter}];
  if (!input) input = shared(row_pairs_input(kind, sides[0], sides[1], parameter));
  return tree.entry(input, left->axes + right->axes);
}

class RowPairFinder {
 public:
  RowPairFinder(Tree& tree, bool may_rescale) : tree_(tree), may_rescale_(may_rescale) {}

  bool has_rescaled() const { return has_rescaled_; }

  Ref of(Ref node) {
    if (node->is_simple() || node->arguments.empty()) return node;
    if (const auto known = known_.find(node); known != known_.end()) return known->second;
    Refs arguments = node->arguments;
    for (Ref& argument : arguments) argument = of(argument);
    const Ref same = tree_.like(node, arguments);
    Ref found = nullptr;
    if (same->is_sum_of_columns() && !same->is_long) found = of_sum(same->first());
    if (same->applies("sqrt") || same->applies("exp")) found = of_squared_distance(same);
    return known_[node] = found != nullptr ? found : same;
  }

 private:
  // Scalars come out of the sum.
  Ref of_sum(Ref columns) {
    Refs scalars, vectors, differences;
    for (const Ref factor : factors_of(tree_, columns))
      (factor->width == 1 ? scalars : (factor->is_simple() ? vectors : differences))
          .push_back(factor);
    Ref sum = nullptr;
    if (differences.empty()) sum = inner_product(tree_, vectors, columns->width);
    if (differences.size() == 2 && differences[0] == differences[1])
      sum = squared_distance(differences[0], vectors);
    const bool may_be_form = differences.size() == 2 && vectors.empty() && may_rescale_;
    for (int image = 0; may_be_form && sum == nullptr && image < 2; ++image)
      sum = quadratic_form(differences[image], differences[1 - image]);
    if (sum == nullptr) return nullptr;
    scalars.push_back(sum);
    return product_of(tree_, scalars);
  }

  Ref squared_distance(Ref difference, const Refs& weights) {
    if (!difference->applies("-") || !difference->first()->is_simple() ||
        !difference->last()->is_simple())
      return nullptr;
    if (weights.empty())
      return row_pairs_entry(tree_, "euclidean", difference->first(), difference->last(), 2);
    const Ref weight = product_of(tree_, weights);
    if (!may_rescale_ || !weight->axes.empty()) return nullptr;
    const auto form =
        linear_form(tree_, tree_.apply("*", {difference, tree_.apply("sqrt", {weight})}));
    if (!form || !keeps_digits(tree_, *form)) return nullptr;
    has_rescaled_ = true;
    const Refs terms = form->terms(tree_);
    return row_pairs_entry(tree_, "euclidean", terms[0], tree_.apply("negative", {terms[1]}), 2);
  }

  // A difference times its image under a constant matrix, as in Mahalanobis's distance.
  Ref quadratic_form(Ref image, Ref difference) {
    const auto source = tree_.image_sources.find(image);
    if (source == tree_.image_sources.end()) return nullptr;
    const auto [vector, matrix] = source->second;
    Refs factors = factors_of(tree_, vector);
    const auto place = std::find(factors.begin(), factors.end(), difference);
    const auto is_constant = [](Ref factor) { return factor->kind == NodeKind::constant; };
    if (std::count_if(factors.begin(), factors.end(), is_constant) + 1 != count(factors) ||
        place == factors.end())
      return nullptr;
    const Ref gaps = whitened(tree_, difference, matrix);
    *place = gaps != nullptr ? squared_distance(gaps, {}) : nullptr;
    if (*place == nullptr) return nullptr;
    has_rescaled_ = true;
    return product_of(tree_, factors);
  }

  Ref of_squared_distance(Ref node) {
    double scale = 1;
    Ref square = nullptr;
    for (const Ref factor : factors_of(tree_, node->first())) {
      const bool is_square = factor->kind == NodeKind::entry && factor->input->slot == none &&
                             factor->input->kind == "euclidean" &&
                             factor->input->reals.at("parameter")[0] == 2;
      if (factor->kind != NodeKind::constant && (!is_square || square != nullptr)) return nullptr;
      if (is_square) square = factor;
      if (!is_square) scale *= factor->value;
    }
    if (square == nullptr || !std::isnormal(scale) || (scale > 0) != node->applies("sqrt"))
      return nullptr;
    const Ref left = tree_.rows(square->input->arrays.at("data"), {square->labels[0]});
    const Ref right = tree_.rows(square->input->arrays.at("right"), {square->labels[1]});
    if (scale < 0) return row_pairs_entry(tree_, "gaussian", left, right, -scale);
    return tree_.apply("*", {row_pairs_entry(tree_, "euclidean", left, right, 1),
                             tree_.constant(std::sqrt(scale))});
  }

  Tree& tree_;
  bool may_rescale_;
  bool has_rescaled_ = false;
  NodeMap<Ref> known_;
};

}  // namespace

Refs factors_of(Tree& tree, Ref node) {
  Refs factors;
  add_factors(tree, node, factors);
  return factors;
}

Ref product_of(Tree& tree, const Refs& factors) {
  Ref product = factors.empty() ? tree.constant(1) : factors[0];
  for (int at = 1; at < count(factors); ++at) product = tree.apply("*", {product, factors[at]});
  return product;
}

Ref inner_product(Tree& tree, const Refs& vectors, Extent width) {
  std::map<Labels, Refs> by_axis;
  for (const Ref vector : vectors) by_axis[vector->axes].push_back(vector);
  if (by_axis.size() > 1 && by_axis.begin()->first.empty()) {
    const Refs constants = by_axis.extract(by_axis.begin()).mapped();
    by_axis.begin()->second.push_back(product_of(tree, constants));
  }
  if (by_axis.size() <= 1) return column_sum(tree, product_of(tree, vectors), width);
  if (by_axis.size() > 2) return nullptr;
  return row_pairs_entry(tree, "lowrank", product_of(tree, by_axis.begin()->second),
                         product_of(tree, by_axis.rbegin()->second));
}

// Scaling the columns rounds the distances between rows that nearly coincide, which only a pole at
// zero would magnify.
Ref with_row_pairs(Tree& tree, Ref node) {
  RowPairFinder finder(tree, true);
  const Ref found = finder.of(node);
  if (!finder.has_rescaled()) return found;
  const MadeSource made(tree, shared(compiled_input(tree, found, found->axes)));
  return made.source->bounds(tree.context.kernels).is_all_finite()
             ? found
             : RowPairFinder(tree, false).of(node);
}

}  // namespace uvstats::lower
