// Loops over R's vectors that R's own functions do several times more slowly, or less exactly.
#include <cstring>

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

// Whether all of some integers lie between 1 and `most`.
SEXP are_positions(SEXP integers, SEXP most) {
  return guarded([&]() -> SEXP {
    using Lanes = int __attribute__((vector_size(16)));
    constexpr Extent lanes = sizeof(Lanes) / sizeof(int);
    const auto* const values = static_cast<const int*>(read_only_data(integers));
    const Extent size = Rf_xlength(integers);
    const int last = static_cast<int>(std::min<double>(INT_MAX, Rf_asReal(most)));
    Lanes outside{};
#pragma GCC unroll 4
    for (Extent first = 0; first < size - size % lanes; first += lanes) {
      Lanes own;
      std::memcpy(&own, values + first, sizeof own);
      outside |= (own < 1) | (own > last);
    }
    for (Extent at = size - size % lanes; at < size; ++at)
      outside[0] |= static_cast<int>(values[at] < 1 || values[at] > last);
    return Rf_ScalarLogical((outside[0] | outside[1] | outside[2] | outside[3]) == 0);
  });
}

// The elements of a list as doubles, if each is one plain number, and otherwise NULL.
SEXP plain_scalars(SEXP values) {
  return guarded([&]() -> SEXP {
    Rcpp::NumericVector numbers = allocate_numbers(Rf_xlength(values));
    for (Extent at = 0, size = numbers.size(); at < size; ++at) {
      SEXP value = VECTOR_ELT(values, at);
      const int type = TYPEOF(value);
      if ((type != REALSXP && type != INTSXP && type != LGLSXP) || Rf_xlength(value) != 1 ||
          Rf_isObject(value))
        return R_NilValue;
      numbers[at] = Rf_asReal(value);
    }
    return numbers;
  });
}

// Whether some code has at most so many names, numbers and calls, and holds no other object.
SEXP is_small(SEXP code, SEXP most) {
  return guarded([&]() -> SEXP {
    double room = Rf_asReal(most);
    for (std::vector<SEXP> waiting{code}; !waiting.empty() && room >= 0; --room) {
      SEXP part = waiting.back();
      waiting.pop_back();
      if (TYPEOF(part) == VECSXP) {
        for (R_xlen_t at = 0; at < Rf_xlength(part); ++at) waiting.push_back(VECTOR_ELT(part, at));
      } else if (TYPEOF(part) == LANGSXP || TYPEOF(part) == LISTSXP) {
        waiting.insert(waiting.end(), {CAR(part), CDR(part)});
      } else {
        room -= Rf_isVectorAtomic(part) ? static_cast<double>(Rf_xlength(part)) : 0;
        if (TYPEOF(part) == CLOSXP || TYPEOF(part) == ENVSXP) room = -1;
      }
    }
    return Rf_ScalarLogical(room >= 0);
  });
}

// The largest absolute value in each column of a matrix of doubles.
SEXP column_sizes(SEXP matrix) {
  return guarded([&]() -> SEXP {
    const auto* const values = static_cast<const double*>(read_only_data(matrix));
    const Extent rows = Rf_nrows(matrix);
    Rcpp::NumericVector sizes = allocate_numbers(Rf_ncols(matrix));
    for (Extent column = 0; column < sizes.size(); ++column) {
      sizes[column] =
          values_among({values + column * rows}, rows, supported_kernels()[0].tile).largest_size();
    }
    return sizes;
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
