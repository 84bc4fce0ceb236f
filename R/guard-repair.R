# The accuracy guard of statistics. The terms of a U-statistic cancel, and the sum of their
# magnitudes bounds what rounding can do. Where that is too much, the guard tries remedies, and then
# reports what is left.

# The relative errors that ?ustat promises.
tolerances <- c(double = 1e-9, single = 1e-4)

# An error may be this many times the tolerance, relative to the value itself, if the kernel's scale
# excuses it. That still leaves six digits. Standard errors have the same allowance.
allowance <- 1000

# The quick remedies are cheap, so they go on until the error is within this many times the
# tolerance, relative to the value itself.
quick_allowance <- 30

#' The sums of a statistic, by the most accurate way that was tried
#'
#' @inheritParams guarded_sums
#' @noRd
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

#' Judges sums, and replaces them by better ones if their error is too large
#'
#' @inheritParams guarded_sums
#' @inheritParams worst_error
#' @return Sums as `summed()` gives them. If remedies were tried, their relative error is `doubt`,
#'   on the `scales` of `kernel_scales()`.
#' @noRd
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

#' Tries the remedies in turn, and keeps the sums of each that does better
#'
#' @inheritParams accurate_sums
#' @param scales Environment from `kernel_scales()`.
#' @noRd
repaired_sums <- function(job, settings, sums, scales) {
  tolerance <- tolerances[["double"]]
  # Remedies start well before a warning would, so that a small value keeps its digits too. The
  # quick ones go on until it has about eight, and the slow ones only until no warning is due.
  is_done <- function(is_quick) {
    isTRUE(sums$is_final) ||
      worst_error(sums, floors(sums, scales, 1 / allowance, quick_allowance)) <= tolerance ||
      (!is_quick && worst_error(sums, scales$written) <= tolerance / allowance &&
        doubt_about(sums, scales) <= tolerance)
  }
  remedies <- remedies_for(job, scales, function() sums)
  for (k in seq_along(remedies)) {
    if (is_done(names(remedies)[k] == "quick")) break
    other <- tried_remedy(remedies[[k]], job, settings)
    if (!is.null(other) && is_better(other, sums)) sums <- other
  }
  if (!isTRUE(sums$is_final)) sums[c("doubt", "scales")] <- list(doubt_about(sums, scales), scales)
  sums
}

# The sums of a remedy, or NULL if it does not apply, passes a limit or overflows.
tried_remedy <- function(remedy, job, settings) {
  sums <- tryCatch(remedy(job, settings), uvstats_error_limit = function(error) NULL)
  if (isTRUE(sums$finite)) sums
}

has_free_axes <- function(job) any(lengths(job$results) > 0)

#' The remedies that may help, in their order, each named `quick` or `slow`
#'
#' @inheritParams repaired_sums
#' @param best Function that gives the best sums so far.
#' @noRd
remedies_for <- function(job, scales, best) {
  remedies <- list(
    quick = function(job, settings) in_double_double(job, settings, best()),
    quick = in_simplest_form, slow = with_differences_kept,
    # A simplified job has lost its differences, which might yet show a value.
    slow = if (!isTRUE(job$is_simplified)) function(job, settings) {
      with_noise_zero(best()$source %||% job, best())
    },
    slow = with_arrays,
    slow = function(job, settings) {
      with_rows_stored(job, settings, remaining_error(best(), scales) > max_warned_error)
    },
    slow = if (scales$is_sparse) function(job, settings) {
      with_empty_sums_zero(job, settings, best())
    },
    slow = if (scales$terms_cancel) with_heavy_apart,
    slow = if (scales$terms_cancel) with_all_apart,
    slow = if (best()$by_moments) with_entries_kept
  )
  # The engine rounds a jackknife's derivatives to doubles, even from double-double arithmetic. So
  # centring helps them more, and goes first.
  if (is_jackknife(job)) remedies[1:2] <- remedies[2:1]
  remedies[lengths(remedies) > 0]
}

#' Whether the errors fall by more than any of them rises
#'
#' @param other,sums Lists from `summed()`.
#' @noRd
is_better <- function(other, sums) {
  changes <- log(unlist(other$errors) / unlist(sums$errors))
  isTRUE(other$is_final) || isTRUE(-min(changes, 0, na.rm = TRUE) > max(changes, 0, na.rm = TRUE))
}

#' The job as it goes to the engine: with a jackknife's markers, and its samples in the fastest
#' order
#'
#' @inheritParams guarded_sums
#' @noRd
as_run <- function(job) {
  job <- with_markers(job)
  job$wants_magnitudes <- job$type == "U" || length(job$signatures) > length(job$results) ||
    any(are_low_rank(job))
  if (has_sparse(job)) in_degree_order(job) else trimmed_job(job)
}

#' The usual relative error of a sum over n observations, as a share of its terms' magnitudes
#'
#' It allows for 32 roundings within each term, and for a random walk of those in the sum.
#'
#' @param n Whole number: the size of the largest sample.
#' @noRd
sum_rounding <- function(n) 2^-53 * (32 + sqrt(n) / 2)

#' Runs a job, and estimates the rounding error of each value
#'
#' @inheritParams guarded_sums
#' @return A list of `values`, their `magnitudes` and `errors`, whether all are `finite`, and
#'   whether they were made `by_moments`. A jackknife gets those of `left_out_sums()`.
#' @noRd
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

#' The largest error of any value, relative to that value's size
#'
#' @param sums List from `summed()`.
#' @param scales List with a floor under each value's size.
#' @noRd
worst_error <- function(sums, scales = NULL) {
  worst <- 0
  for (result in seq_along(sums$values)) {
    size <- pmax.int(abs(sums$values[[result]]), scales[[result]] %||% 0)
    worst <- max(worst, sums$errors[[result]] / size, na.rm = TRUE)
  }
  worst
}

#' The same sums, marked as exact
#'
#' @inheritParams worst_error
#' @noRd
without_errors <- function(sums) {
  sums$errors <- lapply(sums$errors, `*`, 0)
  sums$left_out_error <- numeric(length(sums$left_out))
  sums
}

#' The least power of two that makes all coefficients whole, or infinity if it is above a million
#'
#' @inheritParams guarded_sums
#' @noRd
coefficient_denominator <- function(job) {
  coefficients <- job_coefficients(job)
  Find(function(power) is_whole(coefficients * power), 2^(0:20), nomatch = Inf)
}

#' Whether the sums are exact, as those of whole numbers are while they stay well below 2^53
#'
#' @inheritParams accurate_sums
#' @noRd
is_exact <- function(job, sums, settings) {
  holds_whole_numbers <- function(input) {
    numbers <- kind_of(input)$numbers(input)
    !is.null(numbers) && is_whole(numbers)
  }
  !settings$single && is.null(job$coefficient_error) &&
    do.call(max, sums$magnitudes) < 2^50 / coefficient_denominator(job) &&
    all(vapply(job$inputs, holds_whole_numbers, NA))
}

#' Whether all finite values are whole numbers. It looks at a block at a time, to need no copy.
#'
#' @param values Numeric, integer or logical vector.
#' @noRd
is_whole <- function(values) {
  !is.double(values) ||
    all(map_blocks(values, function(own) !any(own != trunc(own), na.rm = TRUE), isFALSE))
}
