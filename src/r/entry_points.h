// The functions that R calls.
#pragma once

#include "r/call.h"

namespace uvstats {

// r/run.cpp
SEXP run_job(SEXP job, SEXP control, SEXP report);
SEXP input_entries(SEXP input, SEXP tuples);
SEXP find_not_finite(SEXP job, SEXP control);
SEXP rounding_of_sum(SEXP n);
SEXP inner_sizes(SEXP job, SEXP n);
SEXP exposed_signatures(SEXP job, SEXP magnitudes, SEXP product_powers);

// r/bind.cpp
SEXP environment_of(SEXP values, SEXP parent);
SEXP bound_of(SEXP fields, SEXP homes);
SEXP are_absent(SEXP names, SEXP home);
SEXP plain_type(SEXP value, SEXP role);
SEXP repeat_steps(SEXP statistic, SEXP bound, SEXP object_type, SEXP data_extents);

// r/inputs.cpp
SEXP some_entries(SEXP input);
SEXP scattered_coordinates(SEXP extents, SEXP size);
SEXP factor_kinds();
SEXP input_fact(SEXP input, SEXP question, SEXP reads_diagonal);
SEXP changed_fields(SEXP input, SEXP change, SEXP amount, SEXP reads_diagonal);
SEXP picked_columns(SEXP input, SEXP picks);

// r/lower.cpp
SEXP lower_statistic(SEXP bound, SEXP options);
SEXP node_values(SEXP bound, SEXP node, SEXP indices, SEXP tuples);

// r/write_job.cpp
SEXP product_signatures(SEXP products, SEXP indices, SEXP n, SEXP is_distinct);

// r/blas.cpp
SEXP row_products(SEXP left, SEXP right);

// r/vectors.cpp
SEXP are_finite(SEXP doubles);
SEXP sum_of_squares(SEXP doubles);
SEXP left_out_ratios(SEXP numerator, SEXP denominator, SEXP estimate);
SEXP plain_scalars(SEXP values);
SEXP is_small(SEXP code, SEXP most);
SEXP are_positions(SEXP integers, SEXP most);
SEXP column_sizes(SEXP matrix);
SEXP changed_basis(SEXP side, SEXP triangle, SEXP is_left, SEXP control);

// r/operations.cpp
SEXP compiled_operations();
SEXP library_values(SEXP name, SEXP first, SEXP second);

// r/groups.cpp
SEXP numbered_by_bits(SEXP vector);
SEXP group_sums(SEXP doubles, SEXP groups);

// r/dcov.cpp
SEXP sorting_bytes();
SEXP permuted_columns(SEXP columns, SEXP orders, SEXP control);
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
