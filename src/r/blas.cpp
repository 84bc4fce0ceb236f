#include "r/blas.h"

#define USE_FC_LEN_T
#include <Rconfig.h>
// Rconfig.h must come first.
#include <R_ext/BLAS.h>

#include "r/entry_points.h"

namespace uvstats {
namespace {

// Large enough for a threaded BLAS, and small enough that the slowest stays open to interrupts.
constexpr int panel_rows = 384;
constexpr int panel_columns = 1056;

void multiply(int depth, const double* left, const double* right, const Patch& patch) {
  const double kept = patch.overwrites ? 0 : 1;
  const int stride = static_cast<int>(patch.stride);
  F77_CALL(dgemm)
  ("N", "T", &patch.rows, &patch.columns, &depth, &patch.scale, left, &panel_rows, right,
   &panel_columns, &kept, patch.data, &stride FCONE FCONE);
}

}  // namespace

LibraryProduct blas_product(bool takes_all) {
  return {{panel_rows, panel_columns, multiply}, takes_all};
}

// For each row of `left`, its product with that row of `right`, which may have just one. It makes
// the very call by which R multiplies two vectors, so that it rounds as R does.
SEXP row_products(SEXP left, SEXP right) {
  return guarded([&]() -> SEXP {
    const int columns = Rf_ncols(left), one = 1;
    const double unit = 1, zero = 0;
    const std::array<int, 2> rows{Rf_nrows(left), Rf_nrows(right)};
    const std::array<const double*, 2> sides{REAL_RO(left), REAL_RO(right)};
    Rcpp::NumericVector products = allocate_numbers(std::max(rows[0], rows[1]));
    std::array<std::vector<double>, 2> row{std::vector<double>(columns),
                                           std::vector<double>(columns)};
    for (Extent at = 0, size = products.size(); at < size; ++at) {
      for (const int side : {0, 1}) {
        for (Extent column = 0; at < rows[side] && column < columns; ++column)
          row[side][column] = sides[side][at + column * rows[side]];
      }
      F77_CALL(dgemv)
      ("N", &one, &columns, &unit, row[0].data(), &one, row[1].data(), &one, &zero,
       products.begin() + at, &one FCONE);
    }
    return products;
  });
}

}  // namespace uvstats
