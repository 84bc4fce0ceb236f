# Distance covariance of one-dimensional samples, from sums that sorting gives.

#' @param samples List of inputs from `distance_inputs()`.
#' @noRd
are_numbers <- function(samples) {
  all(vapply(samples, function(sample) {
    sample$kind == "euclidean" && sample$parameter == 1 && ncol(sample$data) == 1
  }, NA))
}

#' Moving the largest or the smallest value adds a constant to its row of distances, which type U
#' does not see. So both move in to their neighbours, and a lone outlier costs no digits.
#'
#' @param sample An input for which `are_numbers()` holds.
#' @param type String: `"U"` or `"V"`.
#' @noRd
centred_numbers <- function(sample, type) {
  x <- c(sample$data, use.names = FALSE)
  if (type == "U") {
    ends <- c(which.min(x), which.max(x))
    x[ends] <- x[setdiff(1:3, ends)[1]]
    x[ends] <- c(min(x), max(x))
  }
  x - stats::median(x[seq(1, length(x), length.out = min(length(x), 1001))])
}

#' @param x,y Numeric vectors from `centred_numbers()`.
#' @param settings List from `engine_settings()`.
#' @return A list of the row sums of the distances of `x`, of `y`, and of `both` multiplied.
#' @noRd
sorted_sums <- function(x, y, settings) {
  # Two arrays of four numbers for the sort, and the three results.
  needed <- 88 * length(x)
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "Sorting")
  accepted(.Call(c_sorted_distance_sums, x, y, settings), settings)
}

#' The three terms whose sum is the squared distance covariance
#'
#' @param both,rows,totals Numeric vectors: the sum of all products of distances, that of the
#'   products of row sums, and the product of the two sums of distances.
#' @param n Whole number.
#' @inheritParams centred_numbers
#' @noRd
dcov_terms <- function(both, rows, totals, n, type = "U") {
  if (type == "V") {
    return(cbind(both, -2 * rows / n, totals / n^2) / n^2)
  }
  cbind(both, -2 * rows / (n - 2), totals / ((n - 1) * (n - 2))) / (n * (n - 3))
}

#' @param sums List from `sorted_sums()`.
#' @inheritParams centred_numbers
#' @noRd
dcov_from_sums <- function(sums, type) {
  n <- as.double(length(sums$x))
  terms <- dcov_terms(sum(sums$both), sum(sums$x * sums$y), sum(sums$x) * sum(sums$y), n, type)
  if (!all(is.finite(terms))) abort_overflow()
  c(value = sum(terms), error = 2^-48 * sum(abs(terms)))
}

#' @inheritParams sorted_sums
#' @noRd
sorted_leave_one_out <- function(x, y, settings) {
  sums <- sorted_sums(x, y, settings)
  crossed <- weighted_distance_sums(x, sums$y) + weighted_distance_sums(y, sums$x)
  rowSums(dcov_terms(
    sum(sums$both) - 2 * sums$both,
    sum(sums$x * sums$y) - sums$x * sums$y - crossed + sums$both,
    (sum(sums$x) - 2 * sums$x) * (sum(sums$y) - 2 * sums$y), length(x) - 1
  ))
}

#' For each i, the sum over j of `weights[j] * abs(x[i] - x[j])`
#'
#' @param x,weights Numeric vectors.
#' @noRd
weighted_distance_sums <- function(x, weights) {
  sorted <- order(x)
  signed <- function(values) 2 * cumsum(values[sorted]) - sum(values)
  replace(x, sorted, x[sorted] * signed(weights) - signed(weights * x))
}
