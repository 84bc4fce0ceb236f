# Distance covariance of one-dimensional samples, from sums that sorting gives.

#' Whether every sample is one column of numbers with exponent 1, or one factor
#'
#' @param samples List of inputs from `distance_inputs()`.
#' @noRd
are_single_columns <- function(samples) {
  all(vapply(samples, function(sample) {
    sample$kind == "euclidean" && sample$depth == 1 &&
      (sample$parameter == 1 || sample$categories == 1)
  }, NA))
}

#' Whether every sample is one column of numbers with exponent 1
#'
#' @inheritParams are_single_columns
#' @noRd
are_numbers <- function(samples) {
  are_single_columns(samples) && all(vapply(samples, `[[`, 0, "categories") == 0)
}

#' The covariances of single columns, each of which is sorted once for all its pairs
#'
#' @inheritParams raw_covariances
#' @return What `raw_covariances()` gives, or `NULL` if the sorted columns do not fit in memory.
#' @noRd
column_covariances <- function(samples, pairs, type, settings) {
  is_category <- vapply(samples, `[[`, 0, "categories") == 1
  found <- .Call(
    c_all_column_pairs, lapply(samples, `[[`, "data"), is_category, type == "U", settings
  )
  if (identical(found$category, "memory")) {
    return(NULL)
  }
  if (!are_finite(accepted(found, settings)$errors)) abort_overflow()
  later <- pmax(pairs[, 1], pairs[, 2])
  lapply(found, `[`, later * (later - 1) / 2 + pmin(pairs[, 1], pairs[, 2]))
}

#' Prepares a one-dimensional sample for sorting
#'
#' Moving the largest or the smallest value adds a constant to its row of distances, which type U
#' does not see. So both are moved in to their neighbours, and a lone outlier costs no digits.
#'
#' @param sample An input for which `are_numbers()` holds.
#' @param type String: `"U"` or `"V"`.
#' @return The input in a working unit, and centred, since sorting expands products of differences.
#' @noRd
for_sorting <- function(sample, type) {
  x <- c(sample$data, use.names = FALSE)
  if (type == "U") {
    ends <- c(which.min(x), which.max(x))
    x[ends] <- x[setdiff(1:3, ends)[1]]
    x[ends] <- c(min(x), max(x))
  }
  working <- in_working_unit(x)
  x <- working$x - stats::median(working$x[spread_over(length(x), 1001)])
  dim(x) <- c(length(x), 1)
  sample$data <- sample$right <- x
  sample$power <- working$power
  sample
}

# The error of sorted sums, as a share of the magnitudes of `dcov_terms()`. The sums are
# compensated, so it does not grow with n. This is three times the worst that exact sums showed.
sorted_rounding <- 2^-49

#' Sums of the distances of two one-dimensional samples, in n log n time
#'
#' @param x,y Numeric vectors: the data of `for_sorting()`.
#' @param settings List from `engine_settings()`.
#' @return A list of the row sums of the distances of `x`, of `y`, and of `both` multiplied;
#'   and the `totals` of those three, and of the product of the first two as `rows`.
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
#' @param n Whole number: the observations.
#' @inheritParams for_sorting
#' @noRd
dcov_terms <- function(both, rows, totals, n, type = "U") {
  if (type == "V") {
    return(cbind(both, -2 * rows / n, totals / n^2) / n^2)
  }
  cbind(both, -2 * rows / (n - 2), totals / ((n - 1) * (n - 2))) / (n * (n - 3))
}

#' The squared distance covariance as its `value` and estimated `error`
#'
#' @param totals Numeric vector from `sorted_sums()`.
#' @inheritParams dcov_terms
#' @noRd
dcov_from_totals <- function(totals, n, type) {
  terms <- dcov_terms(totals[["both"]], totals[["rows"]], totals[["x"]] * totals[["y"]], n, type)
  if (!all(is.finite(terms))) abort_overflow()
  c(value = sum(terms), error = sorted_rounding * sum(abs(terms)))
}

#' For each i, the sum over j of `weights[j] * abs(x[i] - x[j])`
#'
#' @param x,weights Numeric vectors with an element for each observation.
#' @noRd
weighted_distance_sums <- function(x, weights) {
  sorted <- order(x)
  signed <- function(values) 2 * cumsum(values[sorted]) - sum(values)
  replace(x, sorted, x[sorted] * signed(weights) - signed(weights * x))
}
