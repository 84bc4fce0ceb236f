// Sums of products of comparisons and other factors.
#pragma once

#include "core/comparison.h"
#include "lower/tree.h"

namespace uvstats::lower {

// A factor, or with a `right` vector a comparison. The axis of `left` then has the lower label.
struct Atom {
  Ref left = nullptr;
  Ref right = nullptr;
  Comparison comparison{};

  bool compares_as(const Atom& other) const {
    return right != nullptr && left == other.left && right == other.right;
  }
};

using Atoms = std::vector<Atom>;

struct Monomial {
  double coefficient = 1;
  Atoms atoms{};
};

using Monomials = std::vector<Monomial>;

// Thrown where a part is no sum of comparisons, or would be too long a one.
struct Unsortable {
  // The node that is in the way, if one is.
  Ref obstacle = nullptr;
};

// Of two vectors on different axes.
Atom comparison_atom(Ref left, Ref right, std::array<double, 3> outcomes, bool times_gap = false);

// Comparisons of the same vectors merge. It returns false if the product is zero.
bool multiply(Atoms& atoms, const Atoms& more);

// None if the coefficient is zero.
Monomials monomial(double coefficient, Atoms atoms = {});

Monomials product_of(const Monomials& a, const Monomials& b);

// Adds up the monomials that differ only in the outcomes of one comparison. So the three pieces of
// a sign become one atom again, and so does (a > b) + (a == b) / 2.
Monomials merged(Monomials monomials);

}  // namespace uvstats::lower
