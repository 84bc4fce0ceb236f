// Linear forms: sums that regroup into one vector for each axis.
#pragma once

#include "lower/tree.h"

namespace uvstats::lower {

struct LinearForm {
  struct Part {
    // With its sign apart, so that the two parts of a difference are one vector.
    Ref value;
    bool is_negated;
    // The sum of the absolute values of its terms, which bounds its rounding.
    Ref size;
  };

  std::vector<Part> parts;
  Ref constant;
  Ref constant_size;
  // The most roundings on the way from a term to the whole, here or in R.
  double roundings = 0;

  // The value of each axis, with the constant in the first.
  Refs terms(Tree& tree) const;
  Ref sum(Tree& tree) const;
  // How far the form may lie from what R computes, as a share of its sizes.
  double rounding() const { return 0x1p-51 * (roundings + 2); }
};

// Vectors are centred before they are regrouped, since the differences between their rows would
// otherwise lose the digits of their offset.
enum class Centring { always, if_far };

std::optional<LinearForm> linear_form(Tree& tree, Ref node, Centring centring = Centring::always);

// Whether regrouping keeps the digits of the differences between close rows, which it does not in
// data that lie in far clusters.
bool keeps_digits(Tree& tree, const LinearForm& form);

// A product of an m by k matrix and a k by n one.
struct MatrixShapes {
  int m, k, n;
};

Ref matrix_product(Tree& tree, Ref left, Ref right, const MatrixShapes& shapes);

// The vector u for which u'u is v'Mv, or null unless the matrix is clearly positive definite.
Ref whitened(Tree& tree, Ref vector, const Numbers& matrix);

}  // namespace uvstats::lower
