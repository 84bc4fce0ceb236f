#include "lower/polynomial.h"

#include "lower/columns.h"
#include "lower/evaluate.h"
#include "lower/linear.h"
#include "lower/row_pairs.h"

namespace uvstats::lower {
namespace {

// A sum over the columns of three rows or more is written out for up to this many.
constexpr int max_written_columns = 200;

// Beyond this many products, a part with two axes is quicker and more accurate as one factor.
constexpr int max_pair_products = 1000;

[[noreturn]] void refuse_expansion() {
  throw Refusal(
      "limit",
      "The formula must expand into at most 10,000 products of at most " +
          std::to_string(max_degree) +
          " factors each, but this one is larger. Wrap a part in I() to make it one factor.");
}

bool comes_before(Ref a, Ref b) { return a->number < b->number; }

// Equal products are merged, in the order in which they first came.
class ProductSum {
 public:
  ProductSum() { sum_.reserve(searched_products); }

  void add(Product product) {
    const int place = place_of(product.factors);
    if (place == count(sum_)) {
      sum_.push_back(std::move(product));
    } else {
      sum_[place].coefficient += product.coefficient;
    }
    if (count(sum_) > max_products) refuse_expansion();
  }

  Polynomial take() && {
    for (const Product& product : sum_) {
      if (std::isfinite(product.coefficient)) continue;
      throw Refusal("input",
                    "The constants of the formula must stay finite, but one is missing, overflows "
                    "or is 1 / 0.");
    }
    const auto is_zero = [](const Product& product) { return product.coefficient == 0; };
    sum_.erase(std::remove_if(sum_.begin(), sum_.end(), is_zero), sum_.end());
    return std::move(sum_);
  }

 private:
  // The first few products are searched, which is quicker than hashing them.
  static constexpr int searched_products = 16;

  int place_of(const Refs& factors) {
    for (int place = 0; place < searched_products; ++place) {
      if (place == count(sum_) || sum_[place].factors == factors) return place;
    }
    Labels key;
    for (const Ref factor : factors) append_number(key, factor->number);
    return places_.emplace(std::move(key), count(sum_)).first->second;
  }

  Polynomial sum_;
  std::unordered_map<Labels, int> places_;
};

Polynomial constant_polynomial(double value) {
  ProductSum sum;
  sum.add({value});
  return std::move(sum).take();
}

Polynomial plus(Polynomial a, const Polynomial& b, double sign = 1) {
  ProductSum sum;
  for (Product& product : a) sum.add(std::move(product));
  for (const Product& product : b) sum.add({sign * product.coefficient, product.factors});
  return std::move(sum).take();
}

Polynomial times(const Polynomial& a, const Polynomial& b) {
  if (static_cast<double>(a.size()) * static_cast<double>(b.size()) > 10.0 * max_products)
    refuse_expansion();
  if (a.size() == 1 && a[0].coefficient == 1 && a[0].factors.empty()) return b;
  ProductSum sum;
  for (const Product& right : b) {
    for (const Product& left : a) {
      Product product{left.coefficient * right.coefficient};
      product.factors.reserve(left.factors.size() + right.factors.size());
      std::merge(left.factors.begin(), left.factors.end(), right.factors.begin(),
                 right.factors.end(), std::back_inserter(product.factors), comes_before);
      if (count(product.factors) > max_degree) refuse_expansion();
      if (std::abs(product.coefficient) < DBL_MIN) {
        throw Refusal("input",
                      "The constants of the formula must stay above 1e-308 when they are "
                      "multiplied out, but one underflows. Scale the data instead.");
      }
      sum.add(std::move(product));
    }
  }
  return std::move(sum).take();
}

// Zero if the node is no power with a whole exponent above zero.
double whole_power(Ref node) {
  if (node->applies("square")) return 2;
  const bool is_whole = node->applies("^") && node->last()->kind == NodeKind::constant &&
                        node->last()->value == std::floor(node->last()->value);
  return is_whole ? std::max(0.0, node->last()->value) : 0;
}

Polynomial to_the_power(const Polynomial& base, double power) {
  if (power > max_degree) refuse_expansion();
  Polynomial product = base;
  for (int done = 1; done < power; ++done) product = times(product, base);
  return product;
}

bool has_products(Ref root) {
  bool found = false;
  for_each_node(root, [&](Ref node) {
    found = found || (!node->axes.empty() && (node->applies("*") || whole_power(node) > 0));
    return !found;
  });
  return found;
}

// Whether its value is one of some entries, perhaps shifted. A difference of two such is exact.
bool selects_entry(Ref root) {
  bool selects = true;
  for_each_node(root, [&](Ref node) {
    if (node->is_simple() || node->kind == NodeKind::entry) return false;
    const bool is_centred = node->applies("+") && node->last()->axes.empty() &&
                            node->first()->kind == NodeKind::order_statistic;
    return selects = selects && (is_centred || node->kind == NodeKind::order_statistic ||
                                 node->applies("pmin") || node->applies("pmax"));
  });
  return selects;
}

// Whether it adds products, whose rounding the guard would not see inside a factor.
bool may_cancel_within(Ref root) {
  bool found = false;
  for_each_node(root, [&](Ref node) {
    const bool adds = !node->is_simple() && (node->applies("+") || node->applies("-"));
    found = found || (adds && has_products(node));
    return !found && !node->is_simple();
  });
  return found;
}

}  // namespace

bool Expander::is_form(Form form) {
  differs_[static_cast<int>(form)] = true;
  return form == form_;
}

Polynomial Expander::factor(Ref node, Ref origin) {
  if (node->kind == NodeKind::constant) return constant_polynomial(node->value);
  if (const auto known = origins_.find(origin); known != origins_.end())
    origins_.emplace(node, int{known->second});
  return {{1, {node}}};
}

Polynomial Expander::of(Ref node) {
  if (node->axes.empty()) return factor(evaluated(tree_, node), node);
  if (const auto known = known_.find(node); known != known_.end()) return known->second;
  for (const Ref argument : node->arguments) {
    if (origins_.count(node) > 0) origins_.emplace(argument, int{origins_[node]});
  }
  std::optional<Polynomial> sum;
  try {
    sum = multiplied_out(node);
  } catch (const Refusal&) {
    // The part is then one factor, whose entries show whether it has a value.
    if (node->axes.size() > 2) throw;
  }
  const bool is_pair = node->axes.size() == 2 && sum && count(*sum) > 1;
  if (is_pair &&
      (count(*sum) > max_pair_products || (!may_cancel_within(node) && is_form(Form::pairs))))
    sum.reset();
  return known_[node] = sum ? std::move(*sum) : factor(node, node);
}

Polynomial Expander::joined_by(char operation, const Polynomial& a, const Polynomial& b) {
  Polynomial result = operation == '*' ? times(a, b) : plus(a, b, operation == '-' ? -1 : 1);
  if (operation == '*' ? !result.empty() : result.size() == a.size() + b.size()) return result;
  for (const Polynomial* const side : {&a, &b}) {
    for (const Product& product : *side)
      cancelled_.insert(cancelled_.end(), product.factors.begin(), product.factors.end());
  }
  return result;
}

std::optional<Polynomial> Expander::multiplied_out(Ref node) {
  if (node->applies("+") || node->applies("-")) return of_sum(node);
  if (node->applies("negative")) return plus({}, of(node->first()), -1);
  if (node->applies("*")) return joined_by('*', of(node->first()), of(node->last()));
  if (node->applies("/")) return joined_by('*', of(node->first()), of_reciprocal(node));
  if (whole_power(node) > 0) return to_the_power(of(node->first()), whole_power(node));
  if (node->is_sum_of_columns() && !node->is_simple() && !is_form(Form::differences))
    return of_column_sum(node);
  return std::nullopt;
}

std::optional<Polynomial> Expander::of_sum(Ref node) {
  Refs sides = node->arguments;
  if (node->is_simple()) {
    const bool may_cancel =
        !sides[0]->axes.empty() && !sides[1]->axes.empty() && has_products(node);
    if (!may_cancel || !is_form(Form::expanded)) return std::nullopt;
  } else if (selects_entry(sides[0]) && selects_entry(sides[1])) {
    if (is_form(Form::differences)) return std::nullopt;
    const Ref centre = tree_.constant(node->applies("-") ? exact_centre(tree_, sides) : 0);
    for (Ref& side : sides) {
      const Ref centred = tree_.apply("-", {side, centre});
      factor(centred, side);
      side = centred;
    }
  }
  return joined_by(node->operation->name[0], of(sides[0]), of(sides[1]));
}

// The reciprocal of a product is that of each factor, if those have fewer axes.
Polynomial Expander::of_reciprocal(Ref node) {
  const Ref divisor = node->last();
  Refs factors = factors_of(tree_, divisor);
  const auto is_whole = [&](Ref own) { return own->axes.size() == divisor->axes.size(); };
  if (std::any_of(factors.begin(), factors.end(), is_whole)) factors = {divisor};
  Polynomial product = constant_polynomial(1);
  for (const Ref own : factors)
    product = times(product, factor(tree_.apply("/", {tree_.constant(1), own}), node));
  return product;
}

// The sum distributes over the products of its argument. Their scalars come out of it.
std::optional<Polynomial> Expander::of_column_sum(Ref node) {
  const std::optional<Polynomial> columns = of_columns(node->first());
  if (!columns) return std::nullopt;
  Polynomial total;
  for (const Product& product : *columns) {
    Refs vectors;
    Polynomial scalars = constant_polynomial(product.coefficient);
    for (const Ref own : product.factors) {
      if (own->width > 1) vectors.push_back(own);
      if (own->width == 1 && origins_.count(node) > 0) origins_.emplace(own, int{origins_[node]});
      if (own->width == 1) scalars = times(scalars, of(own));
    }
    const std::optional<Polynomial> sum = summed_over_columns(vectors, node);
    if (!sum) return std::nullopt;
    total = plus(std::move(total), times(scalars, *sum));
  }
  return total;
}

std::optional<Polynomial> Expander::summed_over_columns(const Refs& vectors, Ref sum) {
  const Extent width = sum->first()->width;
  if (const Ref product = inner_product(tree_, vectors, width)) {
    if (product->is_simple() && !is_finite(tree_, product)) return std::nullopt;
    return factor(product, sum);
  }
  const Ref product = product_of(tree_, vectors);
  if (product->axes.size() < 3 || width > max_written_columns) return std::nullopt;
  Polynomial total;
  for (const Ref column : columns_of(tree_, product)) {
    factor(column, sum);
    total = plus(std::move(total), of(column));
  }
  return total;
}

// The scalars of each branch are zero where it is not taken, whatever they would be there.
std::optional<Polynomial> Expander::of_chosen_columns(Ref choice) {
  Polynomial total;
  for (const int branch : {1, 2}) {
    std::optional<Polynomial> products = of_columns(choice->arguments[branch]);
    if (!products) return std::nullopt;
    for (Product& product : *products) {
      Refs scalars, vectors;
      for (const Ref own : product.factors) (own->width == 1 ? scalars : vectors).push_back(own);
      if (!std::all_of(vectors.begin(), vectors.end(),
                       [&](Ref own) { return is_finite(tree_, own); }))
        return std::nullopt;
      Refs arguments{choice->first(), tree_.constant(0), tree_.constant(0)};
      arguments[branch] = product_of(tree_, scalars);
      vectors.push_back(tree_.apply("ifelse", arguments));
      std::sort(vectors.begin(), vectors.end(), comes_before);
      product.factors = vectors;
    }
    total = plus(std::move(total), *products);
  }
  return total;
}

// A vector as a polynomial in scalars and in vectors with one axis at most.
std::optional<Polynomial> Expander::of_columns(Ref node) {
  if (node->kind == NodeKind::constant) return constant_polynomial(node->value);
  if (node->width == 1 || node->is_simple()) return Polynomial{{1, {node}}};
  if (const auto known = known_columns_.find(node); known != known_columns_.end())
    return known->second;
  std::optional<Polynomial>& sum = known_columns_[node];
  const bool is_sum = node->applies("+") || node->applies("-");
  if (const auto form = is_sum ? linear_form(tree_, node, Centring::if_far) : std::nullopt) {
    sum.emplace();
    for (const Ref term : form->terms(tree_)) {
      const bool is_negated = term->applies("negative");
      sum->push_back({is_negated ? -1.0 : 1.0, {is_negated ? term->first() : term}});
    }
    return sum;
  }
  if (node->applies("ifelse") && node->first()->width == 1) return sum = of_chosen_columns(node);
  if (node->kind != NodeKind::operation) return sum;
  const std::optional<Polynomial> first = of_columns(node->first());
  if (!first) return sum;
  if (node->applies("negative")) return sum = plus({}, *first, -1);
  if (whole_power(node) > 0) return sum = to_the_power(*first, whole_power(node));
  const bool divides =
      node->applies("/") && (node->last()->width == 1 || node->last()->is_simple());
  if (!is_sum && !divides && !node->applies("*")) return sum;
  const std::optional<Polynomial> last =
      of_columns(divides ? tree_.apply("/", {tree_.constant(1), node->last()}) : node->last());
  if (!last) return sum;
  return sum = is_sum ? plus(*first, *last, node->applies("-") ? -1 : 1) : times(*first, *last);
}

}  // namespace uvstats::lower
