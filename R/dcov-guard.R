# The accuracy guard of distance covariance, for the sorted path and the engine alike.
#
# The statistic ignores a constant that is added to a row of distances and its column, but its terms
# do not, and an outlier adds a large one. Where that costs digits, the distances are stored with
# those constants taken out.

#' The distance covariance of each pair of samples, under the guard
#'
#' @inheritParams raw_covariances
#' @param estimates List from `assessed_covariances()`.
#' @return A list of the `values` and their `errors`, in working units, and the `samples` that gave
#'   them, which may have been centred.
#' @noRd
pair_covariances <- function(samples, pairs, type, settings,
                             estimates = assessed_covariances(samples, pairs, type, settings)) {
  centred <- if (estimates$doubt > tolerances[["double"]]) centred_samples(samples, type, settings)
  if (!is.null(centred)) {
    other <- assessed_covariances(centred, pairs, type, settings)
    if (other$doubt < estimates$doubt || all(other$errors <= estimates$errors)) estimates <- other
  }
  if (estimates$doubt > tolerances[["double"]]) warn_precision(estimates$doubt)
  # A variance or a V-statistic within its own error is set to zero. Neither can be negative, and a
  # correlation must not divide by mere rounding.
  is_noise <- (pairs[, 1] == pairs[, 2] | type == "V") & estimates$values <= estimates$errors
  estimates$values[is_noise] <- 0
  estimates
}

#' Covariances with the `doubt` about them: the largest error relative to the value, or to the
#' product of the two samples' spreads if that is larger
#'
#' @inheritParams raw_covariances
#' @noRd
assessed_covariances <- function(samples, pairs, type, settings) {
  estimates <- c(raw_covariances(samples, pairs, type, settings), list(samples = samples))
  estimates$errors <- estimates$errors + entry_noise(samples, pairs)
  doubt_with <- function(spreads) {
    scales <- pmax(abs(estimates$values), spreads[pairs[, 1]] * spreads[pairs[, 2]])
    max(0, estimates$errors / scales, na.rm = TRUE)
  }
  is_variance <- pairs[, 1] == pairs[, 2]
  variances <- pmax(0, estimates$values - estimates$errors)[is_variance]
  known_spreads <- replace(numeric(length(samples)), pairs[is_variance, 1], sqrt(variances))
  estimates$doubt <- doubt_with(known_spreads)
  # A few distances give the spreads cheaply, unless nearly all rows are tied.
  for (spread_of in list(sampled_spread, exact_spread)) {
    if (estimates$doubt <= tolerances[["double"]]) break
    spreads <- vapply(samples, spread_of, 0, type, settings)
    estimates$doubt <- min(estimates$doubt, doubt_with(spreads))
  }
  estimates
}

#' A quick scale for a sample's distances
#'
#' It is the median size of d(1, 2) + d(3, 4) - d(1, 3) - d(2, 4) over some sets of four rows. A
#' constant that is added to one row's distances cancels in that, so outliers do not raise it.
#'
#' @param sample An input from `distance_inputs()`.
#' @param ... Not used.
#' @noRd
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

#' The root of the distance variance, less its error
#'
#' @inheritParams sampled_spread
#' @inheritParams raw_covariances
#' @noRd
exact_spread <- function(sample, type, settings) {
  variance <- raw_covariances(list(sample), cbind(1, 1), type, settings)
  sqrt(max(0, variance$values - variance$errors - entry_noise(list(sample), cbind(1, 1))))
}

#' Whether the samples are stored distances from `centred_distances()`
#'
#' @inheritParams raw_covariances
#' @noRd
are_centred <- function(samples) !is.null(samples[[1]]$noise)

#' What the rounding of distances before their centring does to each covariance. Without centring,
#' the magnitudes of the terms already count it.
#'
#' @inheritParams raw_covariances
#' @noRd
entry_noise <- function(samples, pairs) {
  if (!are_centred(samples)) {
    return(0)
  }
  noise <- vapply(samples, `[[`, 0, "noise")
  sizes <- vapply(samples, `[[`, 0, "size")
  noise[pairs[, 1]] * sizes[pairs[, 2]] + sizes[pairs[, 1]] * noise[pairs[, 2]]
}

#' The remedy for outliers: each sample as its `centred_distances()`
#'
#' @inheritParams raw_covariances
#' @return Inputs of centred distances, or `NULL` if they do not fit or have been centred already.
#' @noRd
centred_samples <- function(samples, type, settings) {
  bytes <- 8 * as.double(samples[[1]]$dim[1])^2 * (length(samples) + 2)
  if (bytes <= settings$memory_limit && !are_centred(samples)) {
    lapply(samples, centred_distances, type, settings)
  }
}

#' The matrix of a sample's distances, less a constant for each row and its column
#'
#' @inheritParams exact_spread
#' @return An input with the root mean square of its entries as `size`. Its `noise`, times the size
#'   of another sample, is what the rounding of its entries does to their covariance.
#' @noRd
centred_distances <- function(sample, type, settings) {
  distances <- contracted(list(sample), "ij->ij", settings)
  n <- nrow(distances)
  # `less_radii()` makes several copies of the points.
  is_reduced <- sample$kind == "euclidean" && !all(are_categories(sample)) &&
    40 * length(sample$data) <= settings$memory_limit
  reduced <- if (is_reduced) less_radii(sample)
  effects <- norms <- numeric(n)
  for (row in seq_len(n)) {
    if (!is.null(reduced)) distances[, row] <- reduced(distances[, row], row)
    if (type == "U") distances[row, row] <- 0
    effects[row] <- lower_median(distances[-row, row])
    norms[row] <- euclidean_norm(distances[, row])
  }
  noise <- 2^-51 * euclidean_norm(norms) / n^2
  effects <- effects - lower_median(effects) / 2
  for (row in seq_len(n)) {
    # The larger goes first, so that what cancels does so exactly.
    is_larger <- abs(effects) > abs(effects[row]) | (effects == -effects[row] & effects > 0)
    first <- ifelse(is_larger, effects, effects[row])
    distances[, row] <- distances[, row] - first - ifelse(is_larger, effects[row], effects)
    if (type == "U") distances[row, row] <- 0
    norms[row] <- euclidean_norm(distances[, row])
  }
  size <- euclidean_norm(norms) / n
  # If all entries are exactly zero, the sample is constant but for one row, and nothing was
  # rounded.
  if (size == 0) noise <- 0
  c(as_input(distances, "The centred distances"), noise = noise, size = size, power = sample$power)
}

#' A function that takes from a column of distances each point's own distance to the middle
#'
#' Between a far point u and a near one v, that subtraction would leave only rounding. There,
#' `|u - v|^a - |u|^a` comes from `|u - v|^2 / |u|^2 = 1 + (|v|^2 - 2 u.v) / |u|^2` instead.
#'
#' @param sample An input of Euclidean distances.
#' @noRd
less_radii <- function(sample) {
  points <- less_medians(coordinates_of(sample))
  codes <- t(sample$data[, are_categories(sample), drop = FALSE])
  squares <- rowSums(points^2)
  half <- sample$parameter / 2
  function(distances, row) {
    far <- pmax(squares, squares[row])
    near <- pmin(squares, squares[row])
    mismatches <- sample$mismatch * colSums(codes != codes[, row])
    reduced <- distances - far^half
    # Within a quarter of the far point's radius, the plain subtraction starts to lose digits.
    is_apart <- near + mismatches < far / 16
    change <- ((near + mismatches - 2 * c(points %*% points[row, ])) / far)[is_apart]
    reduced[is_apart] <- far[is_apart]^half * expm1(half * log1p(change))
    reduced - near^half
  }
}
