# The ways to run a job, by what keeps its results right: `statistic_values()` repairs what cancels,
# `contractions_in_range()` has no terms to cancel, and `exact_counts()` sums whole numbers. An
# application whose remedies change its data starts from `estimated_sums()`.

# The factors are scaled if a partial product would leave the range of doubles.
contractions_in_range <- function(job, settings) {
  # As in `%*%`, a zero times NA or Inf must not give zero, so a sparse factor's zeros then count.
  job$multiplies_zeros <- has_sparse(job) &&
    any(vapply(job$inputs, function(input) isFALSE(core_fact(input, "is_finite")), NA))
  settings$single <- FALSE
  if (!has_extreme_products(job) || copy_bytes(job) > settings$memory_limit) {
    return(run_job(job, settings))
  }
  scaled <- rescaled_job(job)
  Map(function(values, power) {
    restored <- times_power_of_two(values, power)
    check_underflow(restored, values != 0)
    restored
  }, run_job(scaled, settings), scaled$scaling$powers)
}

# Whether a product of some of the factors may leave the range of doubles before the others bring it
# back.
has_extreme_products <- function(job) {
  if (length(job$signatures[[1]]$inputs) < 3) {
    return(FALSE)
  }
  powers <- vapply(job$inputs[job$signatures[[1]]$inputs], function(input) {
    power_near(max(abs(some_entries(input))))
  }, 0)
  # Doubles end near 2^1024. The rest is room for the sums, and for entries that were not looked at.
  max(abs(powers)) > ordinary_power && max(sum(pmax(powers, 0)), -sum(pmin(powers, 0))) > 900
}

# Whole combinations of the results of a job of zeros and ones, as a matrix with a column for each
# count. `coefficients` has a row for each result and a column for each count. Results come with
# remainders, so none loses a digit before they are combined.
exact_counts <- function(job, coefficients, divisors, settings) {
  needed <- 8 * prod(job$results[[1]]) * (2 * length(job$results) + length(divisors))
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "The result")
  job$is_count <- TRUE
  counts <- core_combined_counts(run_job(job, settings), coefficients, divisors, settings)
  if (max(counts) >= 2^53) {
    warn(
      "precision", "A count passes 2^53, so its last digits are lost in a double.",
      data = list(error = 2^-53)
    )
  }
  counts
}

# A list with the value of each result.
statistic_values <- function(job, settings, average = TRUE) {
  sums <- repaired_statistic(job, settings, average)
  lapply(seq_along(job$results), function(result) {
    as_statistic(sums$values[[result]], sums$errors[[result]], sums$job, result, average)
  })
}

# The values of a bound statistic. The core runs a short one at once, and hands back the job of any
# other, or of one that it finds in doubt.
kernel_values <- function(bound, average) {
  settings <- bound$settings
  is_plain <- !settings$distribute && !settings$single && settings$backend != "cuda"
  options <- list(
    form = "usual", sorts = TRUE, checks = TRUE, average = average,
    tolerance = if (is_plain) tolerances[["double"]]
  )
  lowered <- core_lower(bound, options)
  values <- lowered$values
  if (is.null(values)) {
    values <- unlist(statistic_values(lowered_job(lowered, bound), settings, average))
  }
  names(values) <- bound$names
  values
}

# Turns sums into values of the statistic, in the user's units.
as_statistic <- function(sums, errors, job, result = 1, average = TRUE) {
  values <- sums
  if (average) {
    choices <- result_choices(job, result)
    scales <- job$scaling$per_index
    if (!is.null(scales)) choices <- choices * rep(scales, job$orders[, result])
    # A jackknife's vectors are long, and one division saves a copy.
    if (is_jackknife(job) && prod(choices) < 2^53 && all(choices >= 1)) choices <- prod(choices)
    # Else one at a time, since the number of tuples may pass the largest double.
    for (divisor in choices) values <- values / divisor
  }
  powers <- job$scaling$powers
  if (is.null(powers)) values else in_user_unit(values, powers[result], abs(sums) > errors)
}
