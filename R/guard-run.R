# The one way to run a job. What is done to keep its results right depends on its `guard`.

# Runs a job under its guard. It gives a list with the `values` of the results. The first two guards
# add what `summed()` gives, and the first also the `job` that those answer: see `job_in_range()`.
#
# * `"repair"` is for statistics. It estimates the rounding error, tries remedies where that is too
#   large, and reports if they fail: see guard-verdict.R.
# * `"estimate"` gives the errors and no more. Distance covariance and `cov_ustat()` take it, since
#   their remedies change the data from which the job was made.
# * `"range"` is for plain contractions, which have no terms to cancel. It keeps partial products
#   within the range of doubles.
# * `"count"` is for factors of zeros and ones, which the engine sums exactly. The job's
#   `combination` says what is made of its results: see `exact_counts()`.
guarded_sums <- function(job, settings, average = TRUE) {
  switch(job$guard,
    repair = repaired_statistic(job, settings, average),
    estimate = summed(job, settings),
    range = list(values = contractions_in_range(job, settings)),
    count = list(values = exact_counts(job, settings)),
    abort_internal("there is no guard \"", job$guard, "\"")
  )
}

# The results of plain contractions, with the factors scaled if their products need that.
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
  }, run_job(scaled, settings), scaled$powers)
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

# Whole combinations of the results of a job that counts, with a warning if one is too large for a
# double to hold exactly. The job's `combination` has `coefficients`, with a row for each result and
# a column for each count, and the `divisors` of the counts. Results come with remainders, so none
# loses a digit before they are combined. It gives a matrix with a column for each count, and a row
# for each entry of a result.
exact_counts <- function(job, settings) {
  combination <- job$combination
  entries <- prod(job$results[[1]])
  needed <- 8 * entries * (2 * length(job$results) + length(combination$divisors))
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "The result")
  job$is_count <- TRUE
  sums <- run_job(job, settings)
  counts <- core_combined_counts(sums, combination$coefficients, combination$divisors, settings)
  if (max(counts) >= 2^53) {
    warn(
      "precision", "A count passes 2^53, so its last digits are lost in a double.",
      data = list(error = 2^-53)
    )
  }
  counts
}

# Runs the job of a statistic. It gives a list with the value of each result.
statistic_values <- function(job, settings, average = TRUE) {
  sums <- guarded_sums(job, settings, average)
  lapply(seq_along(job$results), function(result) {
    as_statistic(sums$values[[result]], sums$errors[[result]], sums$job, result, average)
  })
}

# Turns sums into values of the statistic, in the user's units.
as_statistic <- function(sums, errors, job, result = 1, average = TRUE) {
  values <- sums
  if (average) {
    choices <- result_choices(job, result)
    if (!is.null(job$index_scales)) choices <- choices * rep(job$index_scales, job$orders[, result])
    # A jackknife's vectors are long, and one division saves a copy.
    if (is_jackknife(job) && prod(choices) < 2^53 && all(choices >= 1)) choices <- prod(choices)
    # Else one at a time, since the number of tuples may pass the largest double.
    for (divisor in choices) values <- values / divisor
  }
  if (is.null(job$powers)) values else in_user_unit(values, job$powers[result], abs(sums) > errors)
}
