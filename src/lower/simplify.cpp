#include "lower/simplify.h"

#include "lower/columns.h"
#include "lower/compile.h"
#include "lower/evaluate.h"
#include "lower/linear.h"
#include "lower/row_pairs.h"
#include "lower/ties.h"

namespace uvstats::lower {
namespace {

// A quotient of whole numbers by one up to this is the same whether or not it was rounded twice.
constexpr double max_exact_divisor = 1024;

// Products of a few exponentials of up to this size stay far within the range of doubles.
constexpr double max_split_exponent = 100;

bool has_fold(Ref root) {
  bool found = false;
  for_each_node(root, [&](Ref node) {
    found = found || (!node->is_simple() && node->kind == NodeKind::fold);
    return !found && !node->is_simple();
  });
  return found;
}

// A sum with one vector on each axis gains nothing from regrouping.
bool repeats_an_axis(Ref node) { return vectors_in(node).size() > node->axes.size(); }

class Simplifier {
 public:
  Simplifier(Tree& tree, Origins& origins) : tree_(tree), origins_(origins) {}

  // With `is_exact`, the node must round as R does.
  Ref of(Ref node, bool is_exact) {
    if (node->arguments.empty()) return node;
    if (const auto known = known_[is_exact].find(node); known != known_[is_exact].end())
      return known->second;
    const Ref made = node->kind == NodeKind::checked ? of_checked(node) : of_other(node, is_exact);
    if (const auto origin = origins_.find(node); origin != origins_.end())
      origins_.emplace(made, int{origin->second});
    return known_[is_exact][node] = made;
  }

 private:
  Ref of_other(Ref node, bool is_exact) {
    const bool is_operation = node->kind == NodeKind::operation;
    if (!is_exact && node->width == 1 && !node->is_simple() && has_fold(node)) {
      if (const Ref sum = regrouped(node)) return sum;
    }
    Refs arguments = node->arguments;
    for (int at = 0; at < count(arguments); ++at)
      arguments[at] = of(arguments[at], is_exact || (is_operation && magnifies(node, at)));
    if (is_operation && !node->is_simple()) settle_tests(node, arguments);
    if (node->kind == NodeKind::fold) {
      const bool multiplies = !is_exact && !node->is_simple() && node->operation->name == "*";
      if (const Ref power = multiplies ? as_one_exponential(arguments[0]) : nullptr) return power;
      const bool is_long =
          is_exact && (node->is_simple() || !std::isfinite(whole_size(tree_, node)));
      return folded(tree_, *node->operation, arguments[0], is_long);
    }
    const Ref same = tree_.like(node, arguments);
    if (same->is_simple() || same->arguments.empty()) return same;
    Ref found = without_idle_step(same);
    if (found == nullptr) found = on_table(same);
    if (found == nullptr && same->kind == NodeKind::operation && same->operation->jumps()) {
      if (repeats_an_axis(same) || has_fold(same)) found = regrouped_comparison(tree_, same, same);
    } else if (found == nullptr && !is_exact) {
      found = of_smooth(same);
    }
    return found != nullptr ? found : same;
  }

  // A test for gaps in what has none, or a zero that is added to what is never minus zero.
  Ref without_idle_step(Ref node) {
    if (node->applies("+") && node->last()->is(0)) {
      const Refs factors = factors_of(tree_, node->first());
      const auto lacks_zeros = [&](Ref own) { return has_one_sign(tree_, own, 1); };
      return std::all_of(factors.begin(), factors.end(), lacks_zeros) ? node->first() : nullptr;
    }
    if (!node->applies("is.na") || node->width > 1 || !tree_.context.has_data) return nullptr;
    const MadeSource made(tree_, shared(compiled_input(tree_, node->first(), node->axes)));
    return made.source->bounds(tree_.context.kernels).has_nan ? nullptr : tree_.constant(0);
  }

  // A test that all observations pass, as the check of an argument is, leaves one branch.
  void settle_tests(Ref node, Refs& arguments) {
    const int tests =
        node->applies("ifelse") ? 1 : (node->applies("&") || node->applies("|") ? 2 : 0);
    for (int at = 0; at < tests; ++at) {
      if (!arguments[at]->is_simple() || arguments[at]->width > 1) continue;
      const ValueSet bounds = bounds_of(tree_, arguments[at]);
      if (bounds.is_all_finite() && bounds.lowest == bounds.highest)
        arguments[at] = tree_.constant(bounds.lowest);
    }
  }

  // Where terms cancel under a root, a logarithm or a quotient, their rounding is magnified.
  bool magnifies(Ref node, int argument) {
    const Operation::Response response = node->operation->response(argument);
    if (response != Operation::Response::steep) return response == Operation::Response::jumps;
    const bool is_whole_power = node->applies("^") && node->last()->kind == NodeKind::constant &&
                                node->last()->value >= 0 &&
                                node->last()->value == std::floor(node->last()->value);
    if (is_whole_power) return false;
    return node->applies("asin") || node->applies("acos") || may_cancel(node->arguments[argument]);
  }

  bool may_cancel(Ref node) {
    if (node->arguments.empty()) return false;
    if (const auto known = cancels_.find(node); known != cancels_.end()) return known->second;
    const bool adds = node->operation != nullptr && node->operation->name == "+";
    bool cancels = node->applies("-") && std::any_of(node->arguments.begin(), node->arguments.end(),
                                                     [](Ref own) { return is_rewritten(own); });
    for (const Ref argument : node->arguments) {
      cancels =
          cancels || may_cancel(argument) ||
          (adds && is_rewritten(node) && !is_quadratic_form(node) && !is_never_negative(argument));
    }
    return cancels_[node] = cancels;
  }

  static bool may_be_split(Ref node) {
    return !node->is_simple() &&
           (node->applies("sqrt") || node->applies("^") || node->applies("exp"));
  }

  // Whether a part of it may be rounded otherwise than in R.
  static bool is_rewritten(Ref root) {
    bool found = false;
    for_each_node(root, [&](Ref node) {
      return !(found = found || node->is_sum_of_columns() || may_be_split(node));
    });
    return found;
  }

  // Of the differences between two rows, which is zero exactly where those are.
  static bool is_quadratic_form(Ref node) {
    const Ref columns = node->first();
    return node->kind == NodeKind::fold && columns->applies("*") &&
           !columns->first()->is_simple() && !columns->last()->is_simple();
  }

  bool is_never_negative(Ref node) {
    if (node->applies("square") || node->applies("abs") || node->applies("sqrt") ||
        node->applies("exp"))
      return true;
    if (const auto known = never_negative_.find(node); known != never_negative_.end())
      return known->second;
    const std::string_view name = node->operation != nullptr ? node->operation->name : "";
    const bool keeps_sign = name == "+" || name == "*" || name == "/" || name == "pmax";
    if (keeps_sign && std::all_of(node->arguments.begin(), node->arguments.end(),
                                  [&](Ref own) { return is_never_negative(own); }))
      return never_negative_[node] = true;
    if (!node->is_simple() || (node->width > 1 && !node->arguments.empty() && !node->axes.empty()))
      return never_negative_[node] = false;
    const ValueSet bounds = bounds_of(tree_, node);
    return never_negative_[node] = bounds.lowest >= 0 && !bounds.has_minus_infinity;
  }

  Ref of_checked(Ref node) {
    const Ref written = node->first();
    if (written->kind != NodeKind::operation) return of(written, true);
    const Ref inner = tree_.mapped(written, [&](Ref own) -> Ref {
      const bool is_decided = own->kind == NodeKind::checked || own->is_simple() ||
                              (own->kind == NodeKind::operation && own->operation->jumps());
      if (own != written && is_decided) return of(own, true);
      return nullptr;
    });
    const Ref jump = with_short_sums(inner);
    const bool is_exact =
        tree_.context.has_data && std::all_of(jump->arguments.begin(), jump->arguments.end(),
                                              [&](Ref own) { return has_one_rounding(own); });
    if (const Ref found = regrouped_comparison(tree_, jump, is_exact ? jump : node)) return found;
    return is_exact ? jump : entry_that_asks(tree_, jump, node);
  }

  Ref with_short_sums(Ref root) {
    return tree_.mapped(root, [&](Ref own) -> Ref {
      if (own->is_simple() ||
          (own != root && own->kind == NodeKind::operation && own->operation->jumps()))
        return own;
      if (!own->is_sum_of_columns()) return nullptr;
      return folded(tree_, *own->operation, with_short_sums(own->first()));
    });
  }

  // Whether every way to compute the node gives the same.
  bool has_one_rounding(Ref node) {
    if (node->is_simple()) return node->noise == 0;
    const bool is_mean = node->applies("/") && node->last()->kind == NodeKind::constant &&
                         whole_size(tree_, node->last()) <= max_exact_divisor;
    return std::isfinite(whole_size(tree_, is_mean ? node->first() : node));
  }

  Ref regrouped(Ref node) {
    const std::optional<LinearForm> form = linear_form(tree_, node);
    return form && keeps_digits(tree_, *form) ? form->sum(tree_) : nullptr;
  }

  Ref of_smooth(Ref node) {
    if (node->kind == NodeKind::order_statistic) return centred_order_statistic(node);
    if (const Ref power = as_whole_power(node)) return power;
    if (node->applies("sqrt") || node->applies("^")) return split_power(node);
    if (node->width > 1) return nullptr;
    if (node->applies("exp")) return split_exponential(node);
    if (const Ref product = node->applies("abs") ? split_size(node) : nullptr) return product;
    if (!node->applies("abs") && !node->applies("pmin") && !node->applies("pmax")) return nullptr;
    Refs arguments = node->arguments;
    for (Ref& argument : arguments) {
      const Ref sum = repeats_an_axis(argument) ? regrouped(argument) : nullptr;
      if (sum != nullptr) argument = sum;
    }
    return tree_.like(node, arguments);
  }

  // Constants then cancel in the algebra, as in the spacing between two order statistics.
  Ref centred_order_statistic(Ref node) {
    const Ref centre = tree_.constant(exact_centre(tree_, node->arguments));
    if (centre->is(0)) return nullptr;
    Refs arguments = node->arguments;
    for (Ref& argument : arguments) argument = tree_.apply("-", {argument, centre});
    return tree_.apply("+", {tree_.like(node, arguments), centre});
  }

  Ref split_power(Ref node) {
    const bool is_root = node->applies("sqrt");
    if (!is_root && node->last()->kind != NodeKind::constant) return nullptr;
    if (!is_root && node->last()->value >= 0 &&
        node->last()->value == std::floor(node->last()->value))
      return nullptr;
    Refs factors = narrower_factors(node->first());
    for (Ref& factor : factors) {
      if (!is_never_negative(factor)) return nullptr;
      factor = is_root ? tree_.like(node, {factor}) : tree_.like(node, {factor, node->last()});
    }
    return factors.empty() ? nullptr : product_of(tree_, factors);
  }

  // The factors of a product or a quotient, or none unless each has fewer axes.
  Refs narrower_factors(Ref node) {
    Refs factors;
    for (const Ref factor : factors_of(tree_, node)) {
      const bool is_reciprocal = !factor->is_simple() && factor->applies("/");
      for (const Ref part : is_reciprocal ? factors_of(tree_, factor->last()) : Refs{factor}) {
        if (part->axes.size() == node->axes.size() || (is_reciprocal && !factor->first()->is(1)))
          return {};
        factors.push_back(is_reciprocal ? tree_.like(factor, {factor->first(), part}) : part);
      }
    }
    return factors;
  }

  Ref split_size(Ref node) {
    Refs factors = narrower_factors(node->first());
    for (Ref& factor : factors) factor = tree_.like(node, {factor});
    return factors.empty() ? nullptr : product_of(tree_, factors);
  }

  // An even power of a root.
  Ref as_whole_power(Ref node) {
    const bool is_power = node->applies("^") && node->last()->kind == NodeKind::constant;
    const double half = node->applies("square") ? 1 : (is_power ? node->last()->value / 2 : 0);
    if (half < 1 || !is_exact_whole(half) || !node->first()->applies("sqrt")) return nullptr;
    const Ref base = node->first()->first();
    if (!is_never_negative(base)) return nullptr;
    return half == 1 ? base : tree_.apply("^", {base, tree_.constant(half)});
  }

  // The exponential of a linear form is the product of those of its terms.
  Ref split_exponential(Ref node) {
    const std::optional<LinearForm> form = linear_form(tree_, node->first(), Centring::if_far);
    if (!form) return nullptr;
    const auto is_moderate = [&](Ref vector) {
      const ValueSet bounds = bounds_of(tree_, vector);
      return bounds.is_all_finite() && bounds.largest_size() <= max_split_exponent;
    };
    Refs factors = form->terms(tree_);
    for (int at = 0; at < count(factors); ++at) {
      if (!is_moderate(factors[at]) || !is_moderate(form->parts[at].size)) return nullptr;
      factors[at] = tree_.like(node, {factors[at]});
    }
    return product_of(tree_, factors);
  }

  // The product over columns of exponentials or of normal densities, times constants.
  Ref as_one_exponential(Ref columns) {
    Refs constants, varying;
    for (const Ref factor : factors_of(tree_, columns))
      (factor->axes.empty() ? constants : varying).push_back(factor);
    const bool is_density = varying.size() == 1 && varying[0]->applies("dnorm");
    if (varying.size() != 1 || !(is_density || varying[0]->applies("exp"))) return nullptr;
    Ref exponent = varying[0]->first();
    if (is_density) {
      constants.push_back(tree_.like(varying[0], {tree_.constant(0)}));
      exponent = tree_.apply("*", {tree_.apply("square", {exponent}), tree_.constant(-0.5)});
    }
    const Numbers values = values_of(tree_, product_of(tree_, constants));
    double scale = 1;
    for (Extent column = 0; column < columns->width; ++column)
      scale *= values.data[column % values.size()];
    if (!(std::abs(std::log(std::abs(scale))) <= max_split_exponent)) return nullptr;
    const Ref power = tree_.apply("exp", {column_sum(tree_, exponent, columns->width)});
    return tree_.apply("*", {power, tree_.constant(scale)});
  }

  // An operation on constants and on lookups at the same codes is a lookup too.
  Ref on_table(Ref node) {
    if (node->kind != NodeKind::operation) return nullptr;
    Ref lookup = nullptr;
    std::optional<LookupTable> first;
    Refs tables = node->arguments;
    Labels cells;
    for (Ref& argument : tables) {
      if (argument->kind == NodeKind::constant) continue;
      const auto table = lookup_table_of(tree_, argument);
      if (!table) return nullptr;
      if (lookup == nullptr) {
        lookup = argument;
        first = table;
        cells = {tree_.new_axis(static_cast<Extent>(entry_count(table->extents)))};
      } else if (argument->labels != lookup->labels || table->codes != promised(first).codes ||
                 table->extents != promised(first).extents) {
        return nullptr;
      }
      const Numbers entries = tree_.allocate(tree_.extent(cells[0]));
      std::copy_n(table->entries, entries.rows, entries.data);
      argument = tree_.rows(entries, cells);
    }
    Input input = *lookup->input;
    input.arrays["data"] = values_of(tree_, tree_.like(node, tables));
    return tree_.entry(shared(std::move(input)), lookup->labels);
  }

  Tree& tree_;
  Origins& origins_;
  std::array<NodeMap<Ref>, 2> known_;
  NodeMap<bool> cancels_, never_negative_;
};

}  // namespace

Refs simplified(Tree& tree, Refs roots, Origins& origins) {
  Simplifier simplifier(tree, origins);
  for (Ref& root : roots) root = simplifier.of(root, false);
  return roots;
}

double exact_centre(Tree& tree, const Refs& vectors) {
  for (const Ref vector : vectors) {
    if (vector->kind != NodeKind::rows || vector->axes.empty() || vector->numbers.data == nullptr ||
        vector->numbers.data != vectors[0]->numbers.data)
      return 0;
  }
  const auto are_close = [](double a, double b) { return a / b >= 0.5 && a / b <= 2; };
  const Numbers& values = vectors[0]->numbers;
  // Most data fail within their first few values.
  for (Extent row = 0; row < std::min<Extent>(values.rows, 16); ++row) {
    if (!are_close(values.data[row], values.data[0])) return 0;
  }
  const ValueSet bounds = bounds_of(tree, vectors[0]);
  return bounds.is_all_finite() && are_close(bounds.lowest, bounds.highest)
             ? bounds.lowest + (bounds.highest - bounds.lowest) / 2
             : 0;
}

}  // namespace uvstats::lower
