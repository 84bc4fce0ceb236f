# The partial distance correlation.

# The correlation of two samples, given a third. Centred distances are vectors whose inner products
# are the covariances, so the partial correlation follows from the three plain ones as it does for
# Pearson's.
partial_correlation <- function(samples, type, settings) {
  pairs <- rbind(c(1, 2), c(1, 3), c(2, 3), c(1, 1), c(2, 2), c(3, 3))
  estimates <- pair_covariances(samples, pairs, type, settings)
  spreads <- sqrt(estimates$values[4:6])
  if (any(spreads[1:2] == 0)) {
    return(0)
  }
  first <- pairs[1:3, 1]
  second <- pairs[1:3, 2]
  is_defined <- spreads[second] > 0
  scales <- spreads[first] * spreads[second]
  plain <- ifelse(is_defined, estimates$values[1:3] / scales, 0)
  shares <- estimates$errors[4:6] / estimates$values[4:6]
  errors <- estimates$errors[1:3] / scales + abs(plain) * (shares[first] + shares[second]) / 2
  errors[!is_defined] <- 0
  gaps <- 1 - abs(plain[2:3])
  is_lost <- gaps <= errors[2:3]
  if (any(vapply(samples[which(is_lost)], has_same_distances, NA, samples[[3]]))) {
    return(0)
  }
  gaps[is_lost] <- errors[2:3][is_lost] + .Machine$double.eps
  left <- sqrt(prod(gaps * (2 - gaps)))
  partial <- (plain[1] - plain[2] * plain[3]) / left
  error <- sum(errors * c(1, abs(plain[3:2]))) / left + abs(partial) * sum(errors[2:3] / gaps) / 2
  if (any(is_lost)) error <- 1
  found <- best_estimate(list(values = partial, doubt = error), list(function(found) {
    centred <- centred_samples(estimates$samples, type, settings)
    projected_correlation(if (are_centred(estimates$samples)) estimates$samples else centred)
  }), is_within_allowance, the_later)
  if (!is_within_allowance(found)) {
    report_precision(
      found$doubt, "`given` explains nearly all of `", c("x", "y")[which.min(gaps)], "`, so the ",
      "partial correlation may be wrong by ", format(found$doubt, digits = 1), ". Leave out of ",
      "`given` what repeats it, or raise the `memory_limit` of ustat_control() to hold the ",
      "distances."
    )
  }
  max(-1, min(1, found$values))
}

# The estimate from the centred distances of all three samples, or NULL without those.
projected_correlation <- function(centred) {
  if (is.null(centred)) {
    return(NULL)
  }
  x <- projected_out(centred[[1]], centred[[3]])
  y <- projected_out(centred[[2]], centred[[3]])
  if (min(x$norm, y$norm) < least_residual) {
    return(list(values = 0, doubt = 0))
  }
  list(values = sum(x$direction * y$direction), doubt = x$error + y$error)
}

# A smaller share of a sample's distances is what a change of units leaves by rounding.
least_residual <- 2^-36

# Whether the distances from a few rows to all others are those of `given`, but for their unit. That
# needs no n by n array.
has_same_distances <- function(sample, given) {
  rows <- spread_over(sample$dim[1], 16)
  unit <- function(distances) distances / euclidean_norm(distances)
  gaps <- unit(plain_columns(sample, rows)) - unit(plain_columns(given, rows))
  !anyNA(gaps) && euclidean_norm(gaps) < least_residual
}

# What is left of centred distances beside those of `given`: its `direction` as a unit vector, and
# what rounding does to an inner product with that. The formula of three correlations loses twice as
# many digits.
projected_out <- function(sample, given) {
  unit <- function(input) input$data / if (input$size > 0) input$size * input$dim[1] else 1
  left <- unit(sample) - sum(unit(sample) * unit(given)) * unit(given)
  norm <- euclidean_norm(left)
  noise <- sample$noise / sample$size + if (given$size > 0) given$noise / given$size else 0
  list(direction = left / norm, norm = norm, error = noise * sample$dim[1] / norm)
}
