// The entry points of distance covariance that do not go through a Program.
#include "dcov/many_columns.h"
#include "dcov/middle_distances.h"
#include "dcov/permuted.h"
#include "r/entry_points.h"

namespace uvstats {

using Rcpp::Named;

namespace {

// Doubles, integers, logicals or a factor, from the element `first` on.
DataColumn read_vector(SEXP vector, Extent first = 0) {
  const void* const data = read_only_data(vector);
  if (TYPEOF(vector) == REALSXP) return {static_cast<const double*>(data) + first};
  return {nullptr, static_cast<const int*>(data) + first, Rf_isFactor(vector) == TRUE};
}

// A matrix, or a list of at least one vector.
ColumnTable read_table(SEXP columns) {
  const bool is_list = TYPEOF(columns) == VECSXP;
  ColumnTable table{{}, is_list ? Rf_xlength(VECTOR_ELT(columns, 0)) : Rf_nrows(columns)};
  const Extent size = is_list ? Rf_xlength(columns) : Rf_ncols(columns);
  for (Extent at = 0; at < size; ++at) {
    table.columns.push_back(is_list ? read_vector(VECTOR_ELT(columns, at))
                                    : read_vector(columns, at * table.rows));
  }
  return table;
}

}  // namespace

SEXP permuted_columns(SEXP columns, SEXP orders, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    std::vector<const int*> rows;
    for (SEXP order : Rcpp::List(orders))
      rows.push_back(static_cast<const int*>(read_only_data(order)));
    Rcpp::NumericVector sums = allocate_numbers(count(rows));
    pair_permuted_columns(read_table(columns), rows, Rf_asReal(field(control, "memory_limit")),
                          session.team(), sums.begin());
    return sums;
  });
}

SEXP permuted_products(SEXP a, SEXP others, SEXP orders, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    std::vector<PermutedMatrix> permuted;
    for (R_xlen_t at = 0; at < Rf_xlength(others); ++at)
      permuted.push_back({REAL_RO(VECTOR_ELT(others, at)), INTEGER_RO(VECTOR_ELT(orders, at))});
    const int permutations = Rf_ncols(VECTOR_ELT(orders, 0));
    Rcpp::NumericVector sums(permutations);
    add_permuted_products(REAL_RO(a), permuted, Rf_nrows(a), permutations, sums.begin(),
                          session.team());
    return sums;
  });
}

SEXP middle_row_distances(SEXP input, SEXP floor, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    SEXP data = field(input, "data");
    const Extent categories = Rf_asInteger(field(input, "categories"));
    const PointRows points{REAL_RO(data), Rf_nrows(data), Rf_ncols(data) - categories, categories,
                           Rf_asReal(field(input, "mismatch"))};
    const auto middle =
        middle_distances(points, Rf_asReal(floor), session.kernels.tile, session.team());
    return middle ? Rcpp::NumericVector(middle->begin(), middle->end()) : Rcpp::NumericVector();
  });
}

SEXP sorting_bytes() { return Rf_ScalarReal(shared_row_bytes + worker_row_bytes); }

SEXP all_column_pairs(SEXP columns, SEXP is_category, SEXP is_unbiased, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    ColumnTable table = read_table(columns);
    const Extent size = count(table.columns);
    for (Extent at = 0; at < size; ++at)
      table.columns[at].is_category = LOGICAL_RO(is_category)[at] == TRUE;
    Rcpp::NumericVector values = allocate_numbers(size * (size + 1) / 2);
    Rcpp::NumericVector errors = allocate_numbers(size * (size + 1) / 2);
    pair_all_columns(table, Rf_asLogical(is_unbiased) == TRUE,
                     Rf_asReal(field(control, "memory_limit")), session.team(), values.begin(),
                     errors.begin());
    return Rcpp::List::create(Named("values") = values, Named("errors") = errors);
  });
}

SEXP screened_columns(SEXP columns, SEXP response, SEXP control) {
  return guarded([&]() -> SEXP {
    Session session(control, R_NilValue);
    const std::vector<ScreenedColumn> screened =
        screen_columns(read_table(columns), read_vector(response),
                       Rf_asReal(field(control, "memory_limit")), session.team());
    Rcpp::IntegerVector rows(count(screened));
    Rcpp::NumericMatrix values(count(screened), 3);
    Rcpp::NumericMatrix errors(count(screened), 3);
    for (int at = 0; at < count(screened); ++at) {
      const ScreenedColumn& own = screened[at];
      rows[at] = static_cast<int>(own.rows);
      const std::array parts{own.covariance, own.variance, own.response_variance};
      for (int part = 0; part < count(parts); ++part) {
        values(at, part) = parts[part].value;
        errors(at, part) = parts[part].error;
      }
    }
    return Rcpp::List::create(Named("rows") = rows, Named("values") = values,
                              Named("errors") = errors);
  });
}

}  // namespace uvstats
