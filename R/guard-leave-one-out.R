# The statistic without each observation in turn, under the guard.
#
# With a weight on every use of an observation, the sum's derivative by that weight is the sum over
# the tuples that hold the observation. The engine makes all those derivatives in one job.

# The most leave-one-out values that are computed again by deleting their observation. Each takes as
# long as the statistic.
max_deletions <- 32

# The repaired `left_out_sums()` of one sample.
jackknife_sums <- function(job, settings, sample = 1) {
  job$jackknifed <- sample
  repaired_statistic(job, settings)
}

is_jackknife <- function(job) !is.null(job$jackknifed)

job_marks <- function(job) Filter(Negate(is.null), lapply(job$inputs, `[[`, "marks"))

# Puts a vector of ones on each index of the jackknifed sample. Its `marks` ask the engine for the
# derivatives, and say which observation each belongs to, however the sample is later reordered. A
# job that is no jackknife, or has them already, stays as it is.
with_markers <- function(job) {
  if (!is_jackknife(job) || length(job_marks(job)) > 0) {
    return(job)
  }
  n <- job$n[job$jackknifed]
  job <- with_vector_on_sample(job, job$jackknifed, vector_input(rep(1, n), marks = seq_len(n)))
  with_fewer_choices(job, seq_along(job$n) == job$jackknifed)
}

# Adds the `left_out` sums of each result, a `left_out_error` that holds for each of them, and their
# `deviations` from their mean. The guard then sees two `values` for each result: first all those
# means, and then all the deviations' norms.
left_out_sums <- function(job, sums, outputs, rounding, settings) {
  marks <- job_marks(job)
  results <- seq_along(job$results)
  derivatives <- utils::tail(outputs, length(marks) * length(results))
  n <- job$n[job$jackknifed]
  gradients <- lapply(results, function(result) {
    summed_derivatives(derivatives[(result - 1) * length(marks) + seq_along(marks)], marks, n)
  })
  totals <- unlist(sums$values)
  middles <- vapply(gradients, mean, 0)
  sums$left_out <- Map(`-`, totals, gradients)
  # These do not go through the total, which may be far larger than they are and would round them.
  sums$deviations <- Map(`-`, middles, gradients)

  # Each tuple is in one derivative for each of its indices in the sample, and a constant in none.
  # The derivatives are also rounded to doubles at the end, however they were computed.
  varying <- pmax(0, unlist(sums$magnitudes) - abs(constant_sums(job)))
  gradient_errors <- job$orders[job$jackknifed, ] * rounding * varying +
    max(rounding, 2^-52) * vapply(gradients, euclidean_norm, 0)
  total_errors <- unlist(sums$errors) + 2^-52 * abs(totals)
  sums$left_out_error <- total_errors + gradient_errors
  sums$values <- as.list(c(totals - middles, vapply(sums$deviations, euclidean_norm, 0)))
  # Single precision has too few digits for the whole allowance.
  spread_errors <- gradient_errors / if (settings$single) 10 else allowance
  sums$errors <- as.list(c(total_errors + gradient_errors / sqrt(n), spread_errors))
  sums$finite <- sums$finite && all(is.finite(sums$left_out_error))
  sums
}

# For each result, the sum of its products that have no factor.
constant_sums <- function(job) {
  constants <- numeric(length(job$results))
  for (constant in Filter(function(signature) length(signature$inputs) == 0, job$signatures)) {
    result <- constant$result
    constants[result] <- constants[result] + prod(c(constant$coefficient, constant$choices))
  }
  constants
}

# Where the spreads stand among the `values` of `left_out_sums()`.
spread_places <- function(sums) length(sums$deviations) + seq_along(sums$deviations)

# Adds up the derivatives that belong to each observation, as each marker's `marks` say.
summed_derivatives <- function(derivatives, marks, n) {
  if (length(marks) == 1 && length(marks[[1]]) == n && !is.unsorted(marks[[1]])) {
    return(derivatives[[1]])
  }
  gradient <- numeric(n)
  for (k in seq_along(marks)) gradient[marks[[k]]] <- gradient[marks[[k]]] + derivatives[[k]]
  gradient
}

# For each result within one sample, in the user's units: the `estimate`, the leave-one-out
# `values`, their `deviations` from their mean, and the `error` of the deviations' norm. Only the
# first sample's estimate is guarded where the values cancel.
sample_jackknife <- function(sample, job, settings) {
  sums <- jackknife_sums(job, settings, sample)
  results <- seq_along(job$results)
  values <- leave_one_out(job, sums, settings)
  estimates <- lapply(values, mean)
  # A mean of values that cancel has fewer digits than the statistic has by itself.
  is_lost <- unlist(sums$errors[results]) >
    allowance * tolerances[["double"]] * abs(unlist(sums$values[results]))
  if (sample == 1 && any(is_lost) && !isTRUE(sums$doubt > tolerances[["double"]])) {
    estimates[is_lost] <- statistic_values(job, settings)[is_lost]
  }
  Map(function(result, spread) {
    # Only for its report, should the deviations underflow.
    as_statistic(sums$values[[spread]], sums$errors[[spread]], sums$job, result)
    list(
      estimate = estimates[[result]], values = values[[result]],
      deviations = as_statistic(sums$deviations[[result]], Inf, sums$job, result),
      error = allowance * as_statistic(sums$errors[[spread]], Inf, sums$job, result)
    )
  }, results, spread_places(sums))
}

# A list with the leave-one-out values of each result. Their mean is the statistic itself.
leave_one_out <- function(job, sums, settings) {
  results <- seq_along(job$results)
  delayedAssign("scales", subsample_scales(sums$source %||% sums$job, settings))
  # If one observation dominates the sum, subtracting its derivative leaves only rounding.
  lost <- lapply(results, function(result) lost_values(sums, result, function() scales[[result]]))
  values <- lapply(results, function(result) {
    errors <- sums$left_out_error[result]
    if (length(lost[[result]]) > 0) {
      errors <- replace(rep(errors, length(sums$left_out[[result]])), lost[[result]], Inf)
    }
    as_statistic(sums$left_out[[result]], errors, sums$job, result)
  })
  for (observation in unique(unlist(lost))) {
    rows <- sets_of_one(job, sums$job$jackknifed, seq_along(values[[1]])[-observation])
    # What is left may be zero, and beyond proof. The value is then accurate against the spread.
    smaller <- tryCatch(
      statistic_values(job_on_rows(job, rows), settings),
      uvstats_error_precision = function(error) list()
    )
    for (result in seq_along(smaller)) values[[result]][observation] <- smaller[[result]]
  }
  values
}

# The observations whose values of one result must be computed by deleting them.
lost_values <- function(sums, result, scale) {
  tolerance <- tolerances[["double"]]
  left_out <- sums$left_out[[result]]
  error <- sums$left_out_error[result]
  # Mostly all values lie on one side of zero, and well clear of it.
  if (isTRUE(error <= tolerance * max(min(left_out), -max(left_out)))) {
    return(integer())
  }
  errors <- error / abs(left_out)
  lost <- which(errors > tolerance)
  if (length(lost) == 0 || isTRUE(sums$doubt > tolerance)) {
    return(integer())
  }
  # In a small sample the dominant observation is in most subsamples, and would set their scale.
  if (length(errors) > max_deletions && error <= tolerance * scale()) {
    return(integer())
  }
  if (length(lost) > max_deletions) lost <- which(errors > allowance * tolerance)
  if (length(lost) <= max_deletions) {
    return(lost)
  }
  # So many are lost to no dominant observation. They lie near zero, and their spread is the scale.
  doubt <- error / max(min(abs(left_out)), sums$values[[spread_places(sums)[result]]])
  if (doubt > allowance * tolerance) report_cancellation(doubt, "a leave-one-out value")
  integer()
}
