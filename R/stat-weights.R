# Weights on the observations. The weighted statistic is the ratio of two plain ones: the kernel
# times its tuple's weights, over those weights alone. So it takes every route that they take.

# The weights times a power of two that brings their mean near one. No ratio changes, and their
# products stay in range.
weights_near_one <- function(weights) {
  lapply(weights, function(sample) {
    power <- power_near(min(sum(sample), .Machine$double.xmax)) - power_near(length(sample))
    if (power == 0) sample else times_power_of_two(sample, -power)
  })
}

# For each result, what `compute` makes of the job of the weights alone. Results with equal orders
# share one.
weight_means <- function(job, weights, compute) {
  orders <- lapply(seq_along(job$results), function(result) job$orders[, result])
  indices <- lapply(unique(orders), function(order) index_set(rep(seq_along(order), order)))
  ones <- lapply(seq_along(indices), function(result) {
    list(result = result, coefficient = 1, inputs = integer(), labels = list())
  })
  means <- compute(weighted_job(new_job(list(), ones, indices, job$n, job$type), weights))
  means[match(orders, unique(orders))]
}

# What `statistic_values()` gives, with weights.
weighted_values <- function(job, weights, settings, average) {
  if (!average) {
    return(statistic_values(weighted_job(job, weights), settings, average))
  }
  weights <- weights_near_one(weights)
  numerators <- statistic_values(weighted_job(job, weights), settings)
  denominators <- weight_means(job, weights, function(totals) statistic_values(totals, settings))
  Map(weighted_mean, numerators, denominators)
}

weighted_mean <- function(numerator, denominator) {
  ratio <- numerator / denominator
  check_weighted_mean(ratio, min(denominator))
  ratio
}

check_weighted_mean <- function(ratio, least) {
  if (least < .Machine$double.xmin) {
    abort("limit", "The weights differ so much that their products fall below 1e-308.")
  }
  if (!are_finite(ratio)) abort_overflow()
}
