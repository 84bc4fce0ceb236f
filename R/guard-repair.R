# The accuracy guard of statistics. The terms of a U-statistic cancel, and the sum of their
# magnitudes bounds what rounding can do. Where that is too much, the guard tries remedies, and then
# reports what is left.

# The quick remedies are cheap, so they go on until the error is within this many times the
# tolerance, relative to the value itself.
quick_allowance <- 30

# The most accurate `estimated_sums()` that were found, with the `job` that they answer. That is
# another if the sums had to be scaled into range.
repaired_statistic <- function(job, settings, average = TRUE) {
  job <- with_inner_sizes(with_sides_prepared(job, settings))
  sums <- estimated_sums(job, settings)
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

# The sums, or better ones if their error is too large. If remedies were tried, they have a `doubt`
# and the `scales` on which it was judged.
accurate_sums <- function(job, settings, sums, scale_bounds = NULL) {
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
  scales <- kernel_scales(job, sums, settings, scale_bounds)
  if (!settings$single) {
    return(repaired_sums(job, settings, sums, scales))
  }
  if (doubt_about(sums, scales, tolerance) <= tolerance) {
    return(sums)
  }
  settings$single <- FALSE
  accurate_sums(job, settings, estimated_sums(job, settings), scale_bounds)
}

# Tries the remedies in turn, and keeps the sums of each that does better.
repaired_sums <- function(job, settings, sums, scales) {
  tolerance <- tolerances[["double"]]
  # Remedies start well before a warning would, so that a small value keeps its digits too. The
  # quick ones go on until it has about eight, and the slow ones only until no warning is due.
  is_done <- function(sums, pace) {
    isTRUE(sums$is_final) ||
      worst_error(sums, error_floors(sums, scales, 1 / allowance, quick_allowance)) <= tolerance ||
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
    slow = if (!job$is_simplified) {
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
