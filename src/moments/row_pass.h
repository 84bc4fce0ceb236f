// Runs a pass over the rows: forwards it makes moments, and in reverse the gradients.
#pragma once

#include "factor/source.h"
#include "simd/kernels.h"
#include "threads/team.h"

namespace uvstats {

class RowPass {
 public:
  // `cell` has the coordinates on the result's axes.
  RowPass(const MomentPass& pass, const Sources& inputs, const Coordinates& cell,
          const TileKernels& kernels);

  // Adds to the moment of each weight, one after another.
  void add_moments(double* moments, const Team& team) const;

  // The marker's input, and where the derivatives by its entries are added.
  using Gradient = std::pair<int, double*>;

  // `adjoints` has the derivatives by the entries of the moments.
  void add_gradients(const double* adjoints, const std::vector<Gradient>& gradients,
                     const Team& team) const;

 private:
  class Chunk;

  // A trailing monomial. It forms a monomial with each of the first `length` leading ones, and in a
  // moment those stand in a row from `offset` on.
  struct Trailing {
    const int* variables = nullptr;
    Extent length = 0;
    Extent offset = 0;
  };

  Extent rows_per_task() const;

  const MomentPass& pass_;
  const Sources& inputs_;
  const TileKernels& kernels_;
  std::vector<Plane> factor_planes_;
  // From list_monomials().
  std::vector<int> leading_variables_;
  std::vector<int> trailing_variables_;
  // The longest first.
  std::vector<Trailing> trailing_;
};

}  // namespace uvstats
