// Finds monomials in the order of program/moments.h.
#pragma once

#include <map>

#include "program/moments.h"

namespace uvstats {

inline Extent size_of(const Monomials& monomials) { return static_cast<Extent>(monomials.size()); }

// The variables of every monomial on these axes, one monomial after another, and rising within
// each. The variables of an axis are numbered after those of the axes before it.
std::vector<int> list_monomials(const MonomialAxes& axes);

// Where each monomial goes when it is multiplied by each variable.
class MonomialProducts {
 public:
  // For products up to these degrees.
  explicit MonomialProducts(const std::vector<Monomials>& highest);

  // `places` holds positions of monomials of `degree`. It gets those of their products with each of
  // the `factors` in turn.
  void multiply(std::vector<int>& places, int degree, const Monomials& factors,
                std::vector<int>& spare) const;

  // For each monomial, the number of orders of its variables.
  std::vector<double> orders(const Monomials& monomials) const;

 private:
  // By the number of variables and the degree: a column of positions for each variable.
  std::map<Extent, std::vector<std::vector<int>>> tables_;
};

}  // namespace uvstats
