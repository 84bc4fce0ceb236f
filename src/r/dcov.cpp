// The entry points of distance covariance that do not go through a Program.
#include "dcov/permuted.h"
#include "dcov/sorted_distances.h"
#include "r/entry_points.h"

namespace uvstats {

using Rcpp::Named;

SEXP sorted_distance_sums(SEXP x, SEXP y, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const Extent size = Rf_xlength(x);
    Rcpp::NumericVector of_x = allocate_numbers(size);
    Rcpp::NumericVector of_y = allocate_numbers(size);
    Rcpp::NumericVector of_both = allocate_numbers(size);
    const DistanceTotals totals =
        sum_distances(REAL_RO(x), REAL_RO(y), size, {of_x.begin(), of_y.begin(), of_both.begin()},
                      session.team());
    return Rcpp::List::create(Named("x") = of_x, Named("y") = of_y, Named("both") = of_both,
                              Named("totals") = Rcpp::NumericVector::create(
                                  Named("x") = totals.of_x, Named("y") = totals.of_y,
                                  Named("both") = totals.of_both, Named("rows") = totals.of_rows));
  });
}

SEXP permuted_products(SEXP a, SEXP b, SEXP orders, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    Rcpp::NumericVector sums(Rf_ncols(orders));
    add_permuted_products(REAL_RO(a), REAL_RO(b), Rf_nrows(a), INTEGER_RO(orders), Rf_ncols(orders),
                          sums.begin(), session.team());
    return sums;
  });
}

}  // namespace uvstats
