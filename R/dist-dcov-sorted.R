# Distance covariance of one-dimensional samples, from sums that sorting gives.

# Whether every sample is one column of numbers with exponent 1, or one factor.
are_single_columns <- function(samples) {
  all(vapply(samples, function(sample) {
    sample$kind == "euclidean" && sample$depth == 1 &&
      (sample$parameter == 1 || sample$categories == 1)
  }, NA))
}

# Whether every sample is one column of numbers with exponent 1.
are_numbers <- function(samples) {
  are_single_columns(samples) && all(vapply(samples, `[[`, 0, "categories") == 0)
}

# The `raw_covariances()` of single columns, each of which is sorted once for all its pairs, or
# `NULL` if they do not fit in memory.
column_covariances <- function(samples, pairs, type, settings) {
  is_category <- vapply(samples, `[[`, 0, "categories") == 1
  found <- core_column_pairs(lapply(samples, `[[`, "data"), is_category, type == "U", settings)
  if (is.null(found)) {
    return(NULL)
  }
  if (!are_finite(found$errors)) abort_overflow()
  later <- pmax(pairs[, 1], pairs[, 2])
  lapply(found, `[`, later * (later - 1) / 2 + pmin(pairs[, 1], pairs[, 2]))
}

# A one-dimensional sample in a working unit, and centred, since sorting expands products of
# differences. Moving the largest or the smallest value adds a constant to its row of distances,
# which type U does not see. So both move in to their neighbours, and a lone outlier costs no
# digits.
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

# The distances between numbers as a comparison, which the engine sums by sorting.
as_sortable <- function(sample) {
  if (!are_numbers(list(sample))) {
    return(sample)
  }
  x <- c(sample$data)
  comparison_input(x, x, c(1, 0, 1), times_gap = TRUE)
}

# The covariances of x with itself, of x with y, and of y with itself, or NULL unless those are
# plain vectors that need neither an error nor a remedy. Reading them would take most of a small
# call's time.
plain_covariances <- function(x, y, type, exponent, settings) {
  is_unbiased <- identical(type, "U")
  fits <- all(
    identical(exponent, 1), is_unbiased | identical(type, "V"), is_plain_column(x),
    is_plain_column(y), length(x) == length(y), length(x) >= 4
  )
  found <- if (fits) core_column_pairs(list(x, y), c(FALSE, FALSE), is_unbiased, settings)
  values <- found$values
  if (is.null(found) || !isTRUE(all(abs(log2(abs(values))) < ordinary_power))) {
    return(NULL)
  }
  scales <- c(values[1], sqrt(abs(values[1] * values[3])), values[3])
  is_clear <- is_unbiased | values[2] > found$errors[2]
  if (all(is_clear, found$errors <= tolerances[["double"]] * scales)) values
}

is_plain_column <- function(x) is.null(attributes(x)) && is.numeric(x) && are_finite(x)

# The three terms of the squared distance covariance, from the sum of the products of `both`
# distances, that of the products of the `rows`' sums, and the product of the two `totals`.
dcov_terms <- function(both, rows, totals, n, type = "U") {
  if (type == "V") {
    return(cbind(both, -2 * rows / n, totals / n^2) / n^2)
  }
  cbind(both, -2 * rows / (n - 2), totals / ((n - 1) * (n - 2))) / (n * (n - 3))
}
