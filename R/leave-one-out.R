# The statistic without each observation in turn, under the guard.
#
# With a weight on every use of an observation, the sum's derivative by that weight is the sum over
# the tuples that hold the observation. The engine makes all those derivatives in one reverse pass.

# A job leaves out the observations of one sample, which it names as `jackknifed`.

# The most leave-one-out values that are computed again by deleting their observation. Each takes as
# long as the statistic.
max_deletions <- 32

#' The guarded sums without each observation of one sample
#'
#' @param job A job of `statistic_job()` with one scalar result.
#' @param settings List from `engine_settings()`.
#' @param sample Whole number: which sample.
#' @return What `guarded_sums()` gives, with the fields of `left_out_sums()`.
#' @noRd
jackknife_sums <- function(job, settings, sample = 1) {
  job$jackknifed <- sample
  guarded_sums(job, settings)
}

#' Whether the job leaves out each observation of a sample in turn
#'
#' @param job A job.
#' @noRd
is_jackknife <- function(job) !is.null(job$jackknifed)

#' Puts a vector of ones on each index of the jackknifed sample
#'
#' Its `marks` ask the engine for the derivatives, and say which observation each belongs to,
#' however the sample is later reordered. A job that is no jackknife, or has them already, stays as
#' it is.
#'
#' @param job A job of `statistic_job()`.
#' @noRd
with_markers <- function(job) {
  if (!is_jackknife(job) || isTRUE(job$has_markers)) {
    return(job)
  }
  job$has_markers <- TRUE
  n <- job$n[job$jackknifed]
  job <- with_vector_on_sample(job, job$jackknifed, vector_input(rep(1, n), marks = seq_len(n)))
  with_fewer_choices(job, seq_along(job$n) == job$jackknifed)
}

#' Turns the engine's derivatives into sums without each observation
#'
#' @param job A job with markers, as it was run.
#' @param sums What `summed()` has made of the `outputs` so far.
#' @param outputs List from `run_job()`.
#' @param rounding Number: the error as a share of the magnitudes.
#' @inheritParams jackknife_sums
#' @return `sums` with the `left_out` sums, a `left_out_error` that holds for each, and their
#'   `deviations` from their mean. The guard sees two `values`: that mean, and the deviations' norm.
#' @noRd
left_out_sums <- function(job, sums, outputs, rounding, settings) {
  marks <- Filter(Negate(is.null), lapply(job$inputs, `[[`, "marks"))
  gradient <- summed_derivatives(utils::tail(outputs, length(marks)), marks, job$n[job$jackknifed])
  total <- sums$values[[1]]
  middle <- mean(gradient)
  sums$left_out <- total - gradient
  # These do not go through the total, which may be far larger than they are and would round them.
  sums$deviations <- middle - gradient

  # Each tuple is in one derivative for each of its indices in the sample, and a constant in none.
  # The derivatives are also rounded to doubles at the end, however they were computed.
  constants <- Filter(function(signature) length(signature$inputs) == 0, job$signatures)
  constant <- sum(vapply(constants, function(own) prod(c(own$coefficient, own$choices)), 0))
  order <- job$orders[job$jackknifed, 1]
  gradient_error <- order * rounding * max(0, sums$magnitudes[[1]] - abs(constant)) +
    max(rounding, 2^-52) * euclidean_norm(gradient)
  total_error <- sums$errors[[1]] + 2^-52 * abs(total)
  sums$left_out_error <- total_error + gradient_error
  sums$values <- list(total - middle, euclidean_norm(sums$deviations))
  # Single precision has too few digits for the whole allowance.
  spread_error <- gradient_error / if (settings$single) 10 else allowance
  sums$errors <- list(total_error + gradient_error / sqrt(length(gradient)), spread_error)
  sums$finite <- sums$finite && is.finite(sums$left_out_error)
  sums
}

#' Adds up the derivatives that belong to each observation
#'
#' @param derivatives,marks Lists with two vectors for each marker: its derivatives, and their
#'   observations.
#' @param n Whole number: the sample's size.
#' @noRd
summed_derivatives <- function(derivatives, marks, n) {
  if (length(marks) == 1 && length(marks[[1]]) == n && !is.unsorted(marks[[1]])) {
    return(derivatives[[1]])
  }
  gradient <- numeric(n)
  for (k in seq_along(marks)) gradient[marks[[k]]] <- gradient[marks[[k]]] + derivatives[[k]]
  gradient
}

#' The leave-one-out values. Their mean is the statistic itself.
#'
#' @inheritParams jackknife_sums
#' @param sums List from `jackknife_sums()`.
#' @noRd
leave_one_out <- function(job, sums, settings) {
  # If one observation dominates the sum, subtracting its derivative leaves only rounding.
  lost <- lost_values(sums, settings)
  if (length(lost) > 0) sums$left_out[lost] <- 0
  values <- as_statistic(sums$left_out, sums$left_out_error, sums$job)
  for (observation in lost) {
    rows <- sets_of_one(job, sums$job$jackknifed, seq_along(values)[-observation])
    smaller <- job_on_rows(job, rows)
    values[observation] <- statistic_values(smaller, settings)[[1]]
  }
  values
}

#' The observations whose values must be computed by deleting them
#'
#' @inheritParams leave_one_out
#' @noRd
lost_values <- function(sums, settings) {
  tolerance <- tolerances[["double"]]
  # Mostly all values lie on one side of zero, and well clear of it.
  if (isTRUE(sums$left_out_error <= tolerance * max(min(sums$left_out), -max(sums$left_out)))) {
    return(integer())
  }
  errors <- sums$left_out_error / abs(sums$left_out)
  lost <- which(errors > tolerance)
  if (length(lost) == 0 || isTRUE(sums$doubt > tolerance)) {
    return(integer())
  }
  # In a small sample the dominant observation is in most subsamples, and would set their scale.
  if (length(errors) > max_deletions) {
    scale <- subsample_scales(sums$source %||% sums$job, settings)[[1]]
    if (sums$left_out_error <= tolerance * scale) {
      return(integer())
    }
  }
  if (length(lost) > max_deletions) lost <- which(errors > allowance * tolerance)
  if (length(lost) <= max_deletions) {
    return(lost)
  }
  warn_precision(max(errors[lost]), "a leave-one-out value")
  integer()
}
