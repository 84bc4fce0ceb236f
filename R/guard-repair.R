# The accuracy guard of statistics. The terms of a U-statistic cancel, and the sum of their
# magnitudes bounds what rounding can do. Where that is too much, the guard tries remedies, and then
# reports what is left.

# The quick remedies are cheap, so they go on until the error is within this many times the
# tolerance, relative to the value itself.
quick_allowance <- 30

# The sums of a statistic, by the most accurate way that was tried.
repaired_statistic <- function(job, settings, average) {
  job <- with_inner_sizes(with_sides_prepared(job, settings))
  sums <- summed(job, settings)
  if (!is_in_range(job, sums)) {
    first <- job_in_range(job, settings, sums, average)
    job <- first$job
    sums <- first$sums
  }
  sums <- accurate_sums(job, settings, sums)
  if (isTRUE(sums$doubt > tolerances[["double"]])) {
    sums <- with_noise_zero(sums$source %||% job, sums)
    sums$doubt <- doubt_about(sums, sums$scales)
    if (sums$doubt > tolerances[["double"]]) report_cancellation(remaining_error(sums, sums$scales))
  }
  sums$job <- job
  sums
}

# Judges sums, and replaces them by better ones if their error is too large. It gives them as
# `summed()` gives them. If remedies were tried, their relative error is `doubt`, on the `scales` of
# `kernel_scales()`.
accurate_sums <- function(job, settings, sums) {
  tolerance <- tolerances[[1 + settings$single]]
  if (worst_error(sums) <= tolerance) {
    return(sums)
  }
  if (is_exact(job, sums, settings)) {
    return(without_errors(sums))
  }
  if (!settings$single && has_free_axes(job)) {
    sums <- repaired_cells(job, settings, sums)
    if (worst_error(sums) <= tolerance) {
      return(sums)
    }
  }
  scales <- kernel_scales(job, sums, settings)
  if (!settings$single) {
    return(repaired_sums(job, settings, sums, scales))
  }
  if (doubt_about(sums, scales, tolerance) <= tolerance) {
    return(sums)
  }
  settings$single <- FALSE
  accurate_sums(job, settings, summed(job, settings))
}

# Tries the remedies in turn, and keeps the sums of each that does better.
repaired_sums <- function(job, settings, sums, scales) {
  tolerance <- tolerances[["double"]]
  # Remedies start well before a warning would, so that a small value keeps its digits too. The
  # quick ones go on until it has about eight, and the slow ones only until no warning is due.
  is_done <- function(sums, pace) {
    isTRUE(sums$is_final) ||
      worst_error(sums, floors(sums, scales, 1 / allowance, quick_allowance)) <= tolerance ||
      (pace == "slow" && worst_error(sums, scales$written) <= tolerance / allowance &&
        doubt_about(sums, scales) <= tolerance)
  }
  sums <- best_estimate(sums, statistic_remedies(job, settings, sums, scales), is_done, better_sums)
  if (!isTRUE(sums$is_final)) sums[c("doubt", "scales")] <- list(doubt_about(sums, scales), scales)
  sums
}

has_free_axes <- function(job) any(lengths(job$results) > 0)

# The remedies that may help, in their order.
statistic_remedies <- function(job, settings, first, scales) {
  remedies <- list(
    quick = function(sums) in_double_double(job, settings, sums),
    quick = function(sums) in_simplest_form(job, settings, scales),
    slow = function(sums) with_differences_kept(job, settings),
    # A simplified job has lost its differences, which might yet show a value.
    slow = if (!isTRUE(job$is_simplified)) {
      function(sums) with_noise_zero(sums$source %||% job, sums)
    },
    slow = function(sums) with_arrays(job, settings),
    slow = function(sums) with_differences_kept(job, settings, "pairs"),
    slow = function(sums) {
      with_rows_stored(job, settings, remaining_error(sums, scales) > max_warned_error)
    },
    slow = if (scales$is_sparse) function(sums) with_empty_sums_zero(job, settings, sums),
    slow = if (scales$terms_cancel) function(sums) with_heavy_apart(job, settings),
    slow = if (scales$terms_cancel) function(sums) with_all_apart(job, settings),
    slow = if (first$by_moments) function(sums) with_entries_kept(job, settings)
  )
  # The engine rounds a jackknife's derivatives to doubles, even from double-double arithmetic. So
  # centring helps them more, and goes first.
  if (is_jackknife(job)) remedies[1:2] <- remedies[2:1]
  remedies
}

# The other sums, if their errors fall by more than any of them rises.
better_sums <- function(other, sums) {
  changes <- log(unlist(other$errors) / unlist(sums$errors))
  gains <- isTRUE(-min(changes, 0, na.rm = TRUE) > max(changes, 0, na.rm = TRUE))
  if (other$finite && (isTRUE(other$is_final) || gains)) other else sums
}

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

# The usual relative error of a sum over n observations, as a share of its terms' magnitudes. It
# allows for 32 roundings within each term, and for a random walk of those in the sum.
sum_rounding <- function(n) 2^-53 * (32 + sqrt(n) / 2)

# Runs a job, and estimates the rounding error of each value. It gives a list of `values`, their
# `magnitudes` and `errors`, whether all are `finite`, and whether they were made `by_moments`. A
# jackknife gets those of `left_out_sums()`.
summed <- function(job, settings) {
  job <- as_run(job)
  outputs <- run_job(job, settings)
  if (isTRUE(attr(outputs, "in_floats")) && !is_in_range_of_floats(job, outputs)) {
    settings$single <- FALSE
    outputs <- run_job(job, settings)
  }
  results <- seq_along(job$results)
  values <- outputs[results]
  magnitudes <- if (job$wants_magnitudes) outputs[-results][results] else lapply(values, abs)
  if (!is.null(job$inner_sizes)) magnitudes <- Map(`+`, magnitudes, job$inner_sizes)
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

# The same sums, marked as exact.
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
  !settings$single && is.null(job$coefficient_error) &&
    do.call(max, sums$magnitudes) < 2^50 / coefficient_denominator(job) &&
    all(vapply(job$inputs, function(input) isTRUE(core_fact(input, "is_whole")), NA))
}
