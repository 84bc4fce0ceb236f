# The accuracy guard of distance covariance, for the sorted path and the engine alike.
#
# The statistic ignores a constant that is added to a row of distances and its column, but its terms
# do not. Where that costs digits, the constants are taken out: first those of a few far rows
# (dist-dcov-borders.R), and then those of all rows, from stored distances (dist-dcov-centred.R).
#
# A sample that either remedy made has the root mean square of its entries as `size`. Its `noise`,
# times the size of another sample, is what the rounding of its entries does to their covariance.

# The distance covariance of each pair of samples: a list of the `values` and their `errors`, in
# working units, and the `samples` that gave them, which may have been repaired.
pair_covariances <- function(samples, pairs, type, settings,
                             estimates = unstored_covariances(samples, pairs, type, settings)) {
  # Storing cannot bring back what the distances lost. It may still find that a variance is zero.
  if (!isTRUE(estimates$noise_share > 1 / 2) || estimates$doubt > max_warned_error) {
    estimates <- improved_covariances(estimates, centred_samples, pairs, type, settings)
  }
  if (!is_accurate(estimates)) report_cancellation(estimates$doubt, advice = distance_advice)
  # Neither a variance nor a V-statistic can be negative.
  is_noise <- (pairs[, 1] == pairs[, 2] | type == "V") & estimates$values <= estimates$errors
  estimates$values[is_noise] <- 0
  estimates
}

# The best of `assessed_covariances()` that needs no n by n array.
unstored_covariances <- function(samples, pairs, type, settings) {
  estimates <- assessed_covariances(samples, pairs, type, settings)
  improved_covariances(estimates, bordered_samples, pairs, type, settings)
}

# `repaired` makes other samples with the same covariances, or NULL.
improved_covariances <- function(estimates, repaired, pairs, type, settings) {
  remedy <- function(estimates) {
    samples <- repaired(estimates$samples, type, settings)
    if (!is.null(samples)) assessed_covariances(samples, pairs, type, settings)
  }
  best_estimate(estimates, list(remedy), better_of = function(other, estimates) {
    if (all(other$errors <= estimates$errors)) other else less_doubtful(other, estimates)
  })
}

# Covariances with the `doubt` about them: the largest error relative to the value, or to the
# product of the two samples' spreads if that is larger. The `noise_share` of that error comes from
# `entry_noise()`.
assessed_covariances <- function(samples, pairs, type, settings) {
  estimates <- c(noisy_covariances(samples, pairs, type, settings), list(samples = samples))
  doubts_with <- function(spreads) {
    scales <- pmax(abs(estimates$values), spreads[pairs[, 1]] * spreads[pairs[, 2]])
    replace(estimates$errors / scales, estimates$errors == 0, 0)
  }
  is_variance <- pairs[, 1] == pairs[, 2]
  variances <- pmax(0, estimates$values - estimates$errors)[is_variance]
  known_spreads <- replace(numeric(length(samples)), pairs[is_variance, 1], sqrt(variances))
  doubts <- doubts_with(known_spreads)
  # A few distances give the spreads cheaply, unless nearly all rows are tied.
  for (spread_of in c(sampled_spread, if (!any(is_variance)) exact_spread)) {
    if (max(doubts) <= tolerances[["double"]]) break
    doubts <- pmin(doubts, doubts_with(vapply(samples, spread_of, 0, type, settings)))
  }
  shares <- entry_noise(samples, pairs) / estimates$errors
  c(estimates, doubt = max(doubts), noise_share = shares[which.max(doubts)])
}

# What `raw_covariances()` gives, for samples that a remedy may have made.
noisy_covariances <- function(samples, pairs, type, settings) {
  estimates <- with_border_terms(
    raw_covariances(samples, pairs, type, settings), samples, pairs, settings
  )
  estimates$errors <- estimates$errors + entry_noise(samples, pairs)
  estimates
}

# A quick scale for a sample's distances: the median size of d(1, 2) + d(3, 4) - d(1, 3) - d(2, 4)
# over some sets of four rows. A constant that is added to one row's distances cancels in that, so
# outliers do not raise it.
sampled_spread <- function(sample, ...) {
  n <- sample$dim[1]
  rows <- scattered_places(rep(n, 4))
  pairs <- cbind(c(rows[, c(1, 3, 1, 2)]), c(rows[, c(2, 4, 3, 4)]))
  distances <- matrix(input_entries(sample, pairs), ncol = 4)
  contrasts <- abs(distances[, 1] + distances[, 2] - distances[, 3] - distances[, 4])
  is_distinct <- rows[, 1] != rows[, 2] & rows[, 1] != rows[, 3] & rows[, 4] != rows[, 2] &
    rows[, 4] != rows[, 3]
  # Halved, its square is below the distance variance, so the scale is never too generous.
  if (any(is_distinct)) lower_median(contrasts[is_distinct]) / 2 else 0
}

# The root of the distance variance, less its error.
exact_spread <- function(sample, type, settings) {
  variance <- noisy_covariances(list(sample), cbind(1, 1), type, settings)
  sqrt(max(0, variance$values - variance$errors))
}

# The rounding of a distance, and of a few subtractions from it, as a share of its size.
distance_rounding <- 2^-50

# What the rounding of distances before a remedy does to each covariance. Without a remedy, the
# magnitudes of the terms already count it.
entry_noise <- function(samples, pairs) {
  if (is.null(samples[[1]][["noise"]])) {
    return(0)
  }
  noise <- vapply(samples, `[[`, 0, "noise")
  # The roundings of two samples may be alike, and their products then do not average out.
  sizes <- vapply(samples, `[[`, 0, "size") + noise * as.double(samples[[1]]$dim[1])^2 / 2
  noise[pairs[, 1]] * sizes[pairs[, 2]] + sizes[pairs[, 1]] * noise[pairs[, 2]]
}
