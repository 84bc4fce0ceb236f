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

// The least and the largest absolute value that is finite and not zero, or two zeros.
SEXP size_range(SEXP numbers) {
  return guarded([&]() -> SEXP {
    StoredNumbers values;
    if (TYPEOF(numbers) == REALSXP) {
      values.reals = static_cast<const double*>(read_only_data(numbers));
    } else {
      values.integers = static_cast<const int*>(read_only_data(numbers));
    }
    double least = HUGE_VAL;
    double largest = 0;
    for (Extent at = 0, size = Rf_xlength(numbers); at < size; ++at) {
      const double value = std::abs(values[at]);
      if (value < least && value > 0) least = value;
      if (value > largest && value < HUGE_VAL) largest = value;
    }
    return Rcpp::NumericVector{std::min(least, largest), largest};
  });
}

// Of two jackknives: the ratios of their leave-one-out `values`, the `deviations` of those from
// their mean, and the `least` denominator. `estimate` is the ratio of their estimates.
SEXP left_out_ratios(SEXP numerator, SEXP denominator, SEXP estimate) {
  return guarded([&]() -> SEXP {
    const auto numbers = [](SEXP fit, const char* name) { return REAL_RO(field(fit, name)); };
    const double* const tops = numbers(numerator, "values");
    const double* const bottoms = numbers(denominator, "values");
    const double* const top_deviations = numbers(numerator, "deviations");
    const double* const bottom_deviations = numbers(denominator, "deviations");
    const double half_bottom = *numbers(denominator, "estimate") / 2;
    const double ratio = Rf_asReal(estimate);
    const Extent size = Rf_xlength(field(numerator, "values"));
    Rcpp::NumericVector values = allocate_numbers(size);
    Rcpp::NumericVector deviations = allocate_numbers(size);
    double* const own_values = values.begin();
    double* const own_deviations = deviations.begin();
    double least = HUGE_VAL;
    CompensatedSum sum;
    for (Extent at = 0; at < size; ++at) {
      least = std::min(least, bottoms[at]);
      own_values[at] = tops[at] / bottoms[at];
      // The two are equal, but the first would round away the digits of small deviations. It is
      // better only where a dominant weight is left out, and the denominator is small.
      own_deviations[at] = bottoms[at] < half_bottom
                               ? own_values[at] - ratio
                               : (top_deviations[at] - ratio * bottom_deviations[at]) / bottoms[at];
      sum += own_deviations[at];
    }
    const double mean = sum.value() / static_cast<double>(size);
    for (double& deviation : deviations) deviation -= mean;
    return Rcpp::List::create(Rcpp::Named("values") = values,
                              Rcpp::Named("deviations") = deviations, Rcpp::Named("least") = least);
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

// For each row (i, j) of the matrix `at`, the inner product of row i of an input's `data` with row
// j of its `right`, or their squared distance. R would first copy both rows for each pair.
SEXP row_pair_sums(SEXP input, SEXP at, SEXP is_distance) {
  return guarded([&]() -> SEXP {
    SEXP left = field(input, "data"), right = field(input, "right");
    const auto* const lefts = static_cast<const double*>(read_only_data(left));
    const auto* const rights = static_cast<const double*>(read_only_data(right));
    const Extent left_rows = Rf_nrows(left), right_rows = Rf_nrows(right), depth = Rf_ncols(left);
    const bool subtracts = Rcpp::as<bool>(is_distance);
    const Extent coordinates = depth - (subtracts ? Rcpp::as<int>(field(input, "categories")) : 0);
    const double mismatch = coordinates < depth ? Rcpp::as<double>(field(input, "mismatch")) : 0;
    const Rcpp::IntegerVector rows(at);
    const Extent size = rows.size() / 2;
    Rcpp::NumericVector sums = allocate_numbers(size);
    for (Extent pair = 0; pair < size; ++pair) {
      const Extent i = Extent{rows[pair]} - 1, j = Extent{rows[size + pair]} - 1;
      if (i < 0 || i >= left_rows || j < 0 || j >= right_rows)
        throw InternalError("an entry outside a factor was asked for");
      // As in rowSums().
      long double sum = 0;
      for (Extent column = 0; column < depth; ++column) {
        const double a = lefts[i + column * left_rows], b = rights[j + column * right_rows];
        if (column < coordinates)
          sum += rounded(subtracts ? (a - b) * (a - b) : a * b);
        else if (a != b)
          sum += mismatch;
      }
      sums[pair] = static_cast<double>(sum);
    }
    return sums;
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
