// Multiplies a kernel out into a sum of products of factors.
#pragma once

#include "lower/simplify.h"

namespace uvstats::lower {

// How far a kernel is multiplied out. The guard asks for the others where the usual one cancels.
enum class Form {
  // A sum with one axis is one factor.
  usual,
  // Such a sum is multiplied out too, since the rest may cancel down to its rounding.
  expanded,
  // A difference of two entries, and a sum over columns, is one factor.
  differences,
  // Every part with two axes is one factor.
  pairs,
};

struct Product {
  double coefficient = 1;
  // In the order of their numbers, with repeats.
  Refs factors{};
};

using Polynomial = std::vector<Product>;

// ?ustat states these limits.
constexpr int max_products = 10000;
constexpr int max_degree = 200;

class Expander {
 public:
  Expander(Tree& tree, Form form, Origins& origins) : tree_(tree), form_(form), origins_(origins) {}

  // A factor that it makes takes the origin of the part that it came from.
  Polynomial of(Ref node);

  // Whether that form would give other products for the nodes so far.
  bool differs_in(Form form) const { return differs_[static_cast<int>(form)]; }

  // Factors that may have dropped out, as with a coefficient of zero. R would still meet their
  // gaps.
  const Refs& cancelled() const { return cancelled_; }

 private:
  Polynomial joined_by(char operation, const Polynomial& a, const Polynomial& b);
  std::optional<Polynomial> multiplied_out(Ref node);
  std::optional<Polynomial> of_sum(Ref node);
  Polynomial of_reciprocal(Ref node);
  std::optional<Polynomial> of_column_sum(Ref node);
  std::optional<Polynomial> of_columns(Ref node);
  std::optional<Polynomial> of_chosen_columns(Ref choice);
  std::optional<Polynomial> summed_over_columns(const Refs& vectors, Ref sum);
  Polynomial factor(Ref node, Ref origin);
  bool is_form(Form form);

  Tree& tree_;
  Form form_;
  Origins& origins_;
  NodeMap<Polynomial> known_;
  NodeMap<std::optional<Polynomial>> known_columns_;
  Refs cancelled_;
  std::array<bool, 4> differs_{};
};

}  // namespace uvstats::lower
