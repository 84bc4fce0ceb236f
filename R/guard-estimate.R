# Runs a job, and estimates what rounding has done to each of its sums.

# The job as it goes to the engine: with a jackknife's markers, and its samples in the fastest
# order.
as_run <- function(job) {
  job <- with_markers(job)
  kinds <- vapply(job$inputs, `[[`, "", "kind")
  job$wants_magnitudes <- job$type == "U" || length(job$signatures) > length(job$results) ||
    any(kinds == "lowrank")
  if (any(kinds == "sparse")) {
    return(in_degree_order(job))
  }
  if (any(kinds == "array")) trimmed_job(job) else job
}

# A list of the `values`, their `magnitudes` and `errors`, whether all are `finite`, and whether
# they were made `by_moments`. A jackknife gets those of `left_out_sums()`.
estimated_sums <- function(job, settings) {
  job <- as_run(job)
  outputs <- run_job(job, settings)
  if (isTRUE(attr(outputs, "in_floats")) && !is_in_range_of_floats(job, outputs)) {
    settings$single <- FALSE
    outputs <- run_job(job, settings)
  }
  results <- seq_along(job$results)
  values <- outputs[results]
  magnitudes <- if (job$wants_magnitudes) outputs[-results][results] else lapply(values, abs)
  for (result in seq_along(job$log_inner_sizes)) {
    inner_size <- exp(job$log_inner_sizes[result] + log_tuples(job, result))
    magnitudes[[result]] <- magnitudes[[result]] + inner_size
  }
  rounding <- if (isTRUE(attr(outputs, "in_double_double"))) {
    # A coefficient such as 1 / 3 was rounded before the engine saw it.
    if (is.finite(coefficient_denominator(job))) 2^-100 * sqrt(max(job$n)) else 2^-52
  } else {
    # Single precision rounds both operands of a product, and the product itself.
    sum_rounding(max(job$n)) + settings$single * 2^-22
  }
  rounding <- max(rounding, job$coefficient_error)
  sums <- list(values = values, magnitudes = magnitudes, errors = lapply(magnitudes, `*`, rounding))
  sums$by_moments <- isTRUE(attr(outputs, "by_moments"))
  sums$finite <- is.finite(do.call(sum, magnitudes))
  if (is_jackknife(job)) left_out_sums(job, sums, outputs, rounding, settings) else sums
}

# The largest error of any value, relative to that value's size.
worst_error <- function(sums, scales = NULL) {
  worst <- 0
  for (result in seq_along(sums$values)) {
    size <- pmax.int(abs(sums$values[[result]]), scales[[result]] %||% 0)
    worst <- max(worst, sums$errors[[result]] / size, na.rm = TRUE)
  }
  worst
}

without_errors <- function(sums) {
  sums$errors <- lapply(sums$errors, `*`, 0)
  sums$left_out_error <- numeric(length(sums$left_out))
  sums
}

# The least power of two that makes all coefficients whole, or infinity if it is above a million.
coefficient_denominator <- function(job) {
  coefficients <- job_coefficients(job)
  Find(function(power) is_whole(coefficients * power), 2^(0:20), nomatch = Inf)
}

# Whether the sums are exact, as those of whole numbers are while they stay well below 2^53.
is_exact <- function(job, sums, settings) {
  !settings$single && job$coefficient_error == 0 &&
    do.call(max, sums$magnitudes) < 2^50 / coefficient_denominator(job) &&
    all(vapply(job$inputs, function(input) isTRUE(core_fact(input, "is_whole")), NA))
}

# What cancels inside one term matters where the products of a formula then cancel too, also if
# simplifying has merged them into one.
with_inner_sizes <- function(job) {
  if (length(job$signatures) > length(job$results) || job$is_simplified) {
    job$log_inner_sizes <- core_inner_sizes(job)
  }
  job
}
