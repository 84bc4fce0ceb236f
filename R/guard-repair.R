# The accuracy guard. The terms of a U-statistic cancel, and the sum of their magnitudes bounds
# what rounding can do. Where that is too much, the guard tries remedies, and then warns.

tolerances <- c(double = 1e-9, single = 1e-4)

# An error may be this many times the tolerance, relative to the value itself, if the kernel's scale
# excuses it. That still leaves six digits. Standard errors have the same allowance.
allowance <- 1000

#' @param job A job of `statistic_job()`.
#' @param settings List from `engine_settings()`.
#' @param average Logical: will the sums be divided by the number of tuples?
#' @return What `summed()` gives, for the most accurate way that was tried, with the `job` that it
#'   answers: see `job_in_range()`.
#' @noRd
guarded_sums <- function(job, settings, average = TRUE) {
  job <- with_inner_sizes(job)
  sums <- summed(job, settings)
  if (!is_in_range(job, sums)) {
    first <- job_in_range(job, settings, sums, average)
    job <- first$job
    sums <- first$sums
  }
  sums <- accurate_sums(job, settings, sums)
  if (isTRUE(sums$doubt > tolerances[["double"]])) warn_precision(sums$doubt)
  sums$job <- job
  sums
}

#' @inheritParams guarded_sums
#' @inheritParams worst_error
#' @return `sums` or better ones. Unless they were beyond doubt, their relative error is `doubt`.
#' @noRd
accurate_sums <- function(job, settings, sums) {
  tolerance <- tolerances[[1 + settings$single]]
  if (worst_error(sums) <= tolerance) {
    return(sums)
  }
  if (is_exact(job, sums, settings)) {
    return(without_errors(sums))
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

#' @inheritParams accurate_sums
#' @param scales Environment from `kernel_scales()`.
#' @noRd
repaired_sums <- function(job, settings, sums, scales) {
  tolerance <- tolerances[["double"]]
  # Remedies start well before a warning would, so that a small value keeps its digits too. The
  # quick ones go on until it has about eight, and the slow ones only until it is beyond doubt.
  is_done <- function(is_quick) {
    isTRUE(sums$is_final) ||
      worst_error(sums, floors(sums, scales, 1 / allowance, 30)) <= tolerance ||
      (!is_quick && worst_error(sums, scales$written) <= tolerance / allowance &&
        doubt_about(sums, scales) <= tolerance)
  }
  remedies <- list(
    quick = in_double_double, quick = in_simplest_form, slow = with_differences_kept,
    slow = if (scales$is_sparse) function(job, settings) with_empty_sums_zero(job, settings, sums),
    slow = if (scales$terms_cancel) with_heavy_apart
  )
  # Derivatives leave double-double arithmetic as doubles, so centring does more for them.
  if (isTRUE(job$leaves_one_out)) remedies[1:2] <- remedies[2:1]
  for (k in which(lengths(remedies) > 0)) {
    if (is_done(names(remedies)[k] == "quick")) break
    other <- tryCatch(remedies[[k]](job, settings), uvstats_error_limit = function(error) NULL)
    if (isTRUE(other$finite) && is_better(other, sums)) sums <- other
  }
  if (!isTRUE(sums$is_final)) sums$doubt <- doubt_about(sums, scales)
  sums
}

#' Whether the errors fall by more than any of them rises
#'
#' @param other,sums Lists from `summed()`.
#' @noRd
is_better <- function(other, sums) {
  changes <- log(unlist(other$errors) / unlist(sums$errors))
  isTRUE(other$is_final) || isTRUE(-min(changes, 0, na.rm = TRUE) > max(changes, 0, na.rm = TRUE))
}

#' @param error Number: the estimated relative error.
#' @param what String: the number that is in doubt.
#' @noRd
warn_precision <- function(error, what = "this statistic") {
  warn(
    "precision", "The terms of ", what, " cancel, and its estimated relative error is ",
    format(error, digits = 2), ". Centring the data or removing extreme values may help.",
    data = list(error = error)
  )
}

#' The job as it goes to the engine
#'
#' @inheritParams guarded_sums
#' @noRd
as_run <- function(job) {
  job <- with_markers(job)
  job$magnitudes <- job$type == "U" || length(job$signatures) > length(job$results)
  if (has_sparse(job)) in_degree_order(job) else trimmed_job(job)
}

#' The usual relative error of a sum over n observations, as a share of its terms' magnitudes
#'
#' A few roundings within each term, and a random walk of those in the sum.
#'
#' @param n Whole number.
#' @noRd
sum_rounding <- function(n) 2^-53 * (32 + sqrt(n) / 2)

#' Runs a job, and estimates the rounding error of each value
#'
#' @inheritParams guarded_sums
#' @return A list of `values`, their `magnitudes` and `errors`, and whether all are `finite`. A job
#'   that `leaves_one_out` gets those of `left_out_sums()`.
#' @noRd
summed <- function(job, settings) {
  job <- as_run(job)
  outputs <- run_job(job, settings)
  results <- seq_along(job$results)
  values <- outputs[results]
  magnitudes <- if (job$magnitudes) outputs[length(results) + results] else lapply(values, abs)
  if (!is.null(job$inner_sizes)) magnitudes <- Map(`+`, magnitudes, job$inner_sizes)
  rounding <- if (isTRUE(attr(outputs, "wide"))) {
    # A coefficient such as 1 / 3 was rounded before the engine saw it.
    if (is.finite(coefficient_denominator(job))) 2^-100 * sqrt(max(job$n)) else 2^-52
  } else {
    sum_rounding(max(job$n)) + settings$single * 2^-22
  }
  rounding <- max(rounding, job$coefficient_error)
  sums <- list(values = values, magnitudes = magnitudes, errors = lapply(magnitudes, `*`, rounding))
  sums$finite <- is.finite(do.call(sum, magnitudes))
  if (isTRUE(job$leaves_one_out)) left_out_sums(job, sums, outputs, rounding, settings) else sums
}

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

#' @inheritParams worst_error
#' @noRd
without_errors <- function(sums) {
  sums$errors <- lapply(sums$errors, `*`, 0)
  sums$left_out_error <- 0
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

#' Whole numbers add up without error while they stay well below 2^53
#'
#' @inheritParams accurate_sums
#' @noRd
is_exact <- function(job, sums, settings) {
  holds_whole_numbers <- function(input) {
    is.null(input$right) && is_whole(input$data) && is_whole(input$values)
  }
  !settings$single && is.null(job$coefficient_error) &&
    do.call(max, sums$magnitudes) < 2^50 / coefficient_denominator(job) &&
    all(vapply(job$inputs, holds_whole_numbers, NA))
}

#' Looks at a block at a time, to need no copy. Entries that are not finite do not count.
#'
#' @param values Numeric, integer or logical vector.
#' @noRd
is_whole <- function(values) {
  !is.double(values) ||
    all(map_blocks(values, function(own) !any(own != trunc(own), na.rm = TRUE), isFALSE))
}
