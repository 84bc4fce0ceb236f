// Loops over R's vectors that R's own functions do several times more slowly, or less exactly.
#include "core/double_double.h"
#include "factor/change_basis.h"
#include "r/entry_points.h"

namespace uvstats {

SEXP are_finite(SEXP doubles) {
  return guarded([&] {
    const auto* const values = static_cast<const double*>(read_only_data(doubles));
    return Rf_ScalarLogical(supported_kernels()[0].tile.all_finite(values, Rf_xlength(doubles)));
  });
}

// As sum(doubles^2), without the vector of squares.
SEXP sum_of_squares(SEXP doubles) {
  return guarded([&] {
    const auto* const values = static_cast<const double*>(read_only_data(doubles));
    CompensatedSum sum;
    for (Extent at = 0, size = Rf_xlength(doubles); at < size; ++at) sum += values[at] * values[at];
    return Rf_ScalarReal(sum.value());
  });
}

// As rep(doubles, each = each, times = times).
SEXP repeated(SEXP doubles, SEXP each, SEXP times) {
  return guarded([&]() -> SEXP {
    const int length = Rf_length(doubles);
    const int copies = Rcpp::as<int>(each);
    const Extent once = Extent{length} * copies;
    Rcpp::NumericVector made = allocate_numbers(once * Rcpp::as<int>(times));
    // An empty product of tiles is all ones, so this fills each column with its weight.
    supported_kernels()[0].tile.store({nullptr, 0, copies, length},
                                      static_cast<const double*>(read_only_data(doubles)),
                                      made.begin(), copies, false);
    for (Extent done = once; done < made.size(); done += once)
      std::copy_n(made.begin(), once, made.begin() + done);
    return made;
  });
}

SEXP changed_basis(SEXP side, SEXP triangle, SEXP is_left, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const BasisChange change{static_cast<const double*>(read_only_data(triangle)), Rf_ncols(side)};
    const auto apply =
        Rcpp::as<bool>(is_left) ? &BasisChange::apply_to_left : &BasisChange::apply_to_right;
    Rcpp::NumericVector changed = allocate_numbers(Rf_xlength(side));
    (change.*apply)(static_cast<const double*>(read_only_data(side)), Rf_nrows(side),
                    changed.begin(), session.team());
    changed.attr("dim") = Rcpp::IntegerVector{Rf_nrows(side), Rf_ncols(side)};
    return changed;
  });
}

}  // namespace uvstats
