# The jackknife of a weighted statistic, in which each leave-one-out value is a ratio.

# A spread below this share of the statistic is the rounding of ratios that are all equal.
ratio_rounding <- 2^-48

# What `sample_jackknife()` gives, with weights.
weighted_jackknife <- function(sample, job, weights, settings) {
  denominators <- weight_means(job, weights, function(totals) {
    sample_jackknife(sample, totals, settings)
  })
  ratios_of <- function(kernels) {
    numerators <- sample_jackknife(sample, weighted_job(kernels, weights), settings)
    Map(ratio_jackknife, numerators, denominators)
  }
  centred <- function(parts) {
    other <- without_constants(job, sample, settings)
    if (!is.null(other)) ratios_of(other)
  }
  in_doubt <- function(parts) which(!vapply(parts, is_within_allowance, NA))
  with_better_spreads <- function(others, parts) {
    kept <- c("deviations", "doubt")
    for (result in in_doubt(parts)) parts[[result]][kept] <- others[[result]][kept]
    parts
  }
  is_done <- function(parts, ...) length(in_doubt(parts)) == 0
  parts <- best_estimate(ratios_of(job), list(centred), is_done, with_better_spreads)
  for (result in in_doubt(parts)) {
    part <- parts[[result]]
    if (euclidean_norm(part$deviations) <= ratio_rounding * abs(part$estimate)) {
      parts[[result]]$deviations[] <- 0
    } else {
      report_cancellation(part$doubt, "the standard error")
    }
  }
  parts
}

# The `sample_jackknife()` of a ratio, from those of its two sides. Its `doubt` is the relative
# error of the deviations' norm.
ratio_jackknife <- function(numerator, denominator) {
  estimate <- weighted_mean(numerator$estimate, denominator$estimate)
  ratios <- core_left_out_ratios(numerator, denominator, estimate)
  check_weighted_mean(ratios$values, ratios$least)
  rounding <- 2^-52 * euclidean_norm(denominator$deviations)
  error <- (numerator$error + abs(estimate) * (denominator$error + rounding)) / denominator$estimate
  doubt <- if (error > 0) error / euclidean_norm(ratios$deviations) else 0
  list(estimate = estimate, values = ratios$values, deviations = ratios$deviations, doubt = doubt)
}

# The job with its factors centred and its constants dropped, or `NULL` if there are none. A
# constant in the kernel moves all leave-one-out values alike. But it makes the two sides of their
# ratios vary together, and that cancels.
without_constants <- function(job, sample, settings) {
  job$jackknifed <- sample
  job <- simplified_job(fully_expanded(job), settings) %||% job
  is_constant <- vapply(job$signatures, function(signature) length(signature$inputs) == 0, NA)
  if (!any(is_constant)) {
    return(NULL)
  }
  job$jackknifed <- NULL
  with_coefficients(job, job_coefficients(job) * !is_constant)
}
