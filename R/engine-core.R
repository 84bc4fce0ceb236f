# The entry points of the core. Every layer may call these, and they call only the conditions.

# Passes a value through, or raises the refusal that came instead.
accepted <- function(value, settings) {
  if (!is.object(value)) {
    return(value)
  }
  switch(value$category,
    memory = abort_memory(value$needed, settings$memory_limit, "The smallest plan"),
    internal = abort_internal(value$message),
    abort(value$category, value$message)
  )
}

core_kernel_names <- function() .Call(c_kernel_names)

core_cuda <- function() .Call(c_cuda)

core_is_forked <- function() .Call(c_forked)

core_note_process <- function() .Call(c_note_process)

core_free_memory <- function() .Call(c_free_memory, "")

# All that the settings depend on. The free memory counts as unchanged for 0.02 seconds.
core_process_state <- function() .Call(c_process_state, settings_variables, settings_options, 0.02)

settings_variables <- c(
  "RCPP_PARALLEL_NUM_THREADS", "OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "_R_CHECK_LIMIT_CORES_",
  "UVSTATS_CUDA"
)
settings_options <- c(
  "mc.cores", "knitr.in.progress", "uvstats.threads", "uvstats.memory_limit", "uvstats.optimize",
  "uvstats.kernel", "uvstats.progress", "uvstats.distribute"
)

environment_of <- function(values, parent = emptyenv()) .Call(c_environment_of, values, parent)

core_kinds <- function() .Call(c_factor_kinds)

core_operations <- function() .Call(c_compiled_operations)

core_library_values <- function(name, first, second) .Call(c_library_values, name, first, second)

core_row_products <- function(left, right) accepted(.Call(c_row_products, left, right))

core_are_positions <- function(integers, most) .Call(c_are_positions, integers, most)

core_plain_scalars <- function(values) .Call(c_plain_scalars, values)

core_entries <- function(input, tuples) accepted(.Call(c_input_entries, input, tuples))

core_signatures <- function(products, indices, n, is_distinct) {
  accepted(.Call(c_product_signatures, products, indices, n, is_distinct))
}

core_node_values <- function(bound, node, indices = NULL, tuples = NULL) {
  accepted(.Call(c_node_values, bound, node, indices, tuples), bound$settings)
}

core_lower <- function(bound, options) {
  accepted(.Call(c_lower_statistic, bound, options), bound$settings)
}

# Whether none of the names is that of a variable or a function.
are_absent <- function(names, home) .Call(c_are_absent, names, home)

# An environment for a statistic and its slots. `homes` has the environment of each kernel.
new_bound <- function(homes, n, has_data, settings, statistic = NULL) {
  fields <- list(statistic = statistic, n = n, has_data = has_data, settings = settings)
  .Call(c_bound_of, fields, homes)
}

core_plain_type <- function(value, role) .Call(c_plain_type, value, role)

core_repeat_steps <- function(statistic, bound, object_type, data_extents) {
  .Call(c_repeat_steps, statistic, bound, object_type, data_extents)
}

core_is_small <- function(value, most) .Call(c_is_small, value, most)

# See src/factor/rules.h.
core_fact <- function(input, question, reads_diagonal = TRUE) {
  accepted(.Call(c_input_fact, input, question, reads_diagonal))
}

core_changed_fields <- function(input, change, amount, reads_diagonal) {
  accepted(.Call(c_changed_fields, input, change, amount, reads_diagonal))
}

core_picked_columns <- function(input, picks) accepted(.Call(c_picked_columns, input, picks))

# These two give a refusal as a value, since the caller may turn to another device.
core_run <- function(job, settings, report) .Call(c_run_job, job, settings, report)

core_describe <- function(job, settings, lines = 0) .Call(c_describe_job, job, settings, lines)

core_terms <- function(signature, sparsify, names, settings) {
  accepted(.Call(c_list_terms, signature, sparsify, names, settings), settings)
}

core_first_not_finite <- function(job, settings) {
  accepted(.Call(c_find_not_finite, job, settings), settings)
}

# It takes a fraction of the time of `all(is.finite(values))`.
are_finite <- function(values) {
  .Call(c_are_finite, if (is.double(values)) values else as.double(values))
}

core_sum_of_squares <- function(values) .Call(c_sum_of_squares, as.double(values))

core_column_sizes <- function(matrix) .Call(c_column_sizes, matrix)

core_numbered <- function(labels) .Call(c_numbered_by_bits, labels)

core_group_sums <- function(values, groups) .Call(c_group_sums, as.double(values), groups)

core_left_out_ratios <- function(numerator, denominator, estimate) {
  .Call(c_left_out_ratios, numerator, denominator, estimate)
}

core_changed_basis <- function(side, triangle, is_left, settings) {
  accepted(.Call(c_changed_basis, side, triangle, is_left, settings), settings)
}

core_middle_distances <- function(points, floor, settings) {
  accepted(.Call(c_middle_row_distances, points, floor, settings), settings)
}

# NULL if the columns do not fit in memory.
core_column_pairs <- function(columns, is_category, is_unbiased, settings) {
  found <- .Call(c_all_column_pairs, columns, is_category, is_unbiased, settings)
  if (!identical(found$category, "memory")) accepted(found, settings)
}

core_sorting_bytes <- function() .Call(c_sorting_bytes)

core_screened_columns <- function(columns, response, settings) {
  accepted(.Call(c_screened_columns, columns, response, settings), settings)
}

core_permuted_columns <- function(columns, orders, settings) {
  accepted(.Call(c_permuted_columns, columns, orders, settings), settings)
}

core_permuted_products <- function(first, others, orders, settings) {
  accepted(.Call(c_permuted_products, first, others, orders, settings), settings)
}

core_graph_from_edges <- function(from, to, size, directed, by_degree, settings) {
  accepted(.Call(c_graph_from_edges, from, to, size, directed, by_degree, settings), settings)
}

core_graph_from_matrix <- function(input, settings) {
  accepted(.Call(c_graph_from_matrix, input, settings), settings)
}

core_combined_counts <- function(sums, coefficients, divisors, settings) {
  accepted(.Call(c_combined_counts, sums, coefficients, divisors, settings), settings)
}

# A few finite entries from all over an input, off its diagonals, which stand for all.
some_entries <- function(input) accepted(.Call(c_some_entries, input))

# A matrix with the coordinates of a place in each row, from all over an array.
scattered_places <- function(dim, count = 63) accepted(.Call(c_scattered_coordinates, dim, count))

# See src/engine/rounding.h.
sum_rounding <- function(n) .Call(c_rounding_of_sum, n)

core_inner_sizes <- function(job) accepted(.Call(c_inner_sizes, job, max(job$n)))

core_exposed_signatures <- function(job, magnitudes, product_powers) {
  accepted(.Call(c_exposed_signatures, job, magnitudes, product_powers))
}
