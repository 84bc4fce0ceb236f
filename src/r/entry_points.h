// The functions that R calls.
#pragma once

#include "r/call.h"

namespace uvstats {

// r/run.cpp
SEXP run_job(SEXP job, SEXP control, SEXP report);
SEXP find_not_finite(SEXP job, SEXP control);

// r/vectors.cpp
SEXP are_finite(SEXP doubles);
SEXP sum_of_squares(SEXP doubles);
SEXP size_range(SEXP numbers);
SEXP left_out_ratios(SEXP numerator, SEXP denominator, SEXP estimate);
SEXP repeated(SEXP doubles, SEXP each, SEXP times);
SEXP row_pair_sums(SEXP input, SEXP at, SEXP is_distance);
SEXP changed_basis(SEXP side, SEXP triangle, SEXP is_left, SEXP control);

// r/operations.cpp
SEXP compiled_operations();
SEXP library_values(SEXP name, SEXP first, SEXP second);

// r/groups.cpp
SEXP numbered_by_bits(SEXP vector);
SEXP group_sums(SEXP doubles, SEXP groups);

// r/dcov.cpp
SEXP sorted_distance_sums(SEXP x, SEXP y, SEXP control);
SEXP permuted_products(SEXP a, SEXP others, SEXP orders, SEXP control);
SEXP middle_row_distances(SEXP input, SEXP floor, SEXP control);
SEXP all_column_pairs(SEXP columns, SEXP is_category, SEXP is_unbiased, SEXP control);
SEXP screened_columns(SEXP columns, SEXP response, SEXP control);

// r/graph.cpp
SEXP graph_from_edges(SEXP from, SEXP to, SEXP vertices, SEXP directed, SEXP by_degree,
                      SEXP control);
SEXP graph_from_matrix(SEXP input, SEXP control);
SEXP combined_counts(SEXP sums, SEXP coefficients, SEXP divisors, SEXP control);

// r/describe.cpp
SEXP describe_job(SEXP job, SEXP control, SEXP max_lines);
SEXP list_terms(SEXP signature, SEXP sparsify, SEXP label_names, SEXP control);

}  // namespace uvstats
