#' Distance covariance and correlation
#'
#' The squared distance covariance of Szekely, Rizzo and Bakirov (2007), which is zero in the
#' population exactly when the samples are independent (for an `exponent` below 2).
#'
#' A factor or [text][uvstats-data] is a coordinate in which different levels are at distance 1. A
#' matrix is always data, even if it is square; distances must be a `dist`.
#'
#' No n by n array is made. Single columns with exponent 1 take O(n log n) time, and others O(n^2).
#' That holds with outliers too. Only if the terms still cancel, as where all distances are nearly
#' equal, are the distances stored and centred. If memory does not allow that, or it is not enough,
#' there is a warning or an error, as in the section on accuracy of [ustat()].
#'
#' `vignette("coming-from")` gives the matching calls of the energy package.
#'
#' @param x,y Vectors, factors, matrices or data frames with one row for each observation, or
#'   `dist` objects. Rows are matched by position. Distances that rounding made negative, in
#'   double or single precision, count as 0.
#' @param type String: `"U"` for the unbiased estimate, which needs four rows and can be negative,
#'   or `"V"` for the plug-in estimate.
#' @param exponent Number in (0, 2]: the power of the distances.
#' @param blocks Named list of samples such as `x`, or a data frame, whose columns are the samples.
#' @param correlation Logical: give `dcor2()` instead of `dcov2()`?
#' @param given `NULL`, or a third sample for the partial distance correlation (Szekely and Rizzo,
#'   2014): the correlation of what is left of the centred distances of `x` and `y` once those of
#'   `given` are projected out. It is 0 if under 1e-11 is left of either. A value of 0 does not mean
#'   conditional independence, nor does that imply 0.
#' @inheritParams ustat
#' @return A number, or for `dcov2_matrix()` a symmetric matrix over all pairs of blocks. The
#'   correlation is zero with a sample whose distance variance is zero but for rounding. For type
#'   `"U"` that is not only a constant sample, but also one that is constant but for one row.
#' @references Szekely, G. J., Rizzo, M. L. and Bakirov, N. K. (2007). Measuring and testing
#'   dependence by correlation of distances. *Annals of Statistics* 35, 2769-2794.
#'
#'   Szekely, G. J. and Rizzo, M. L. (2014). Partial distance correlation with methods for
#'   dissimilarities. *Annals of Statistics* 42, 2382-2412.
#' @seealso [dcov_test()], [dcor_screen()]
#' @examples
#' dcov2(iris[1:2], iris[3:4])
#' dcor2(faithful$eruptions, faithful$waiting)
#' dcor2(iris[1:2], iris[3:4], given = iris$Species)
#' dcov2_matrix(mtcars[c("mpg", "wt", "qsec")], correlation = TRUE)
#' @export
dcov2 <- function(x, y, type = "U", exponent = 1, backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  plain <- plain_covariances(x, y, type, exponent, settings)
  if (!is.null(plain)) {
    return(plain[2])
  }
  samples <- distance_inputs(list(x, y), c("`x`", "`y`"), type, exponent)
  in_sample_units(pair_covariances(samples, cbind(1, 2), type, settings), samples, cbind(1, 2))
}

#' @rdname dcov2
#' @export
dcor2 <- function(x, y, type = "U", exponent = 1, backend = "auto", control = ustat_control(),
                  given = NULL) {
  settings <- engine_settings(control, backend)
  if (!is.null(given)) {
    samples <- distance_inputs(list(x, y, given), c("`x`", "`y`", "`given`"), type, exponent)
    return(with_one_precision_warning(partial_correlation(samples, type, settings)))
  }
  plain <- plain_covariances(x, y, type, exponent, settings)
  if (!is.null(plain)) {
    return(min(1, max(-1, plain[2] / (sqrt(plain[1]) * sqrt(plain[3])))))
  }
  samples <- distance_inputs(list(x, y), c("`x`", "`y`"), type, exponent)
  covariance_matrix(samples, type, TRUE, settings)[1, 2]
}

#' @rdname dcov2
#' @export
dcov2_matrix <- function(blocks, type = "U", correlation = FALSE, exponent = 1, backend = "auto",
                         control = ustat_control()) {
  settings <- engine_settings(control, backend)
  check_flag(correlation, "correlation")
  check_uncensored(blocks, "`blocks`")
  check_ungrouped(blocks, "`blocks`")
  if (is.matrix(blocks)) blocks <- as.data.frame(blocks)
  if (!is.list(blocks) || length(blocks) == 0) {
    abort_argument("blocks", "a list of samples or a data frame", blocks)
  }
  titles <- paste0("Block ", seq_along(blocks), sprintf(" (`%s`)", names(blocks)))
  samples <- distance_inputs(blocks, titles, type, exponent)
  covariances <- covariance_matrix(samples, type, correlation, settings)
  if (!is.null(names(blocks))) dimnames(covariances) <- list(names(blocks), names(blocks))
  covariances
}

# The checked samples of one call, in working units: their distances are the input's times two to
# its `power`.
distance_inputs <- function(samples, titles, type, exponent) {
  check_choice(type, "type", c("U", "V"))
  exponent <- check_exponent(exponent)
  inputs <- unname(Map(distance_input, samples, titles, exponent))
  check_paired_rows(inputs, titles, least = if (type == "U") 4 else 2)
  in_working_units(inputs, type)
}

check_paired_rows <- function(inputs, titles, least) {
  rows <- vapply(inputs, function(input) as.double(input$dim[1]), 0)
  other <- which(rows != rows[1])[1]
  if (!is.na(other)) {
    abort(
      "input", "All samples must have the same number of rows, but ", titles[1], " has ",
      format_whole(rows[1]), " and ", titles[other], " has ", format_whole(rows[other]), "."
    )
  }
  if (rows[1] < least) {
    abort("input", titles[1], " must have at least ", least, " rows, but has ", rows[1], ".")
  }
  check_label_order(stats::setNames(lapply(inputs, function(input) input$dimnames[[1]]), titles))
}

# The samples as `pair_covariances()` takes them.
in_working_units <- function(inputs, type) {
  if (are_numbers(inputs)) lapply(inputs, for_sorting, type) else lapply(inputs, rescaled_points)
}

# One sample's distances to the power `exponent`, as an input.
distance_input <- function(sample, title, exponent) {
  if (inherits(sample, "uvstats_factor")) {
    abort("input", title, " must be data or a `dist` object, not ", describe(sample), ".")
  }
  if (!inherits(sample, "dist")) {
    coded <- read_points(sample, title)
    return(points_input(coded$x, exponent, lengths(coded$levels) > 0))
  }
  input <- as_input(sample, title)
  if (!is.finite(sum(input$data))) {
    check_finite(dcov_job(list(input), cbind(1, 1), "V"), engine_settings(ustat_control()))
  }
  if (isTRUE(min(input$data, 0) < 0)) {
    # A distance that was computed, such as 1 - cosine, may round to just below zero.
    if (!is_rounded_zero(min(input$data), input$data)) {
      abort("input", title, " must hold no negative distance, but has ", min(input$data), ".")
    }
    input$data <- pmax(input$data, 0)
  }
  is_ordinary <- abs(power_near(max(input$data, 0))) < ordinary_power
  power <- if (isFALSE(is_ordinary)) middle_power(input$data) else 0
  if (power != 0) input$data <- times_power_of_two(input$data, -power)
  if (exponent != 1) input$data <- input$data^exponent
  c(input, power = power * exponent)
}

# Covariances in the user's units, from those in the samples' working units.
in_sample_units <- function(estimates, samples, pairs) {
  powers <- vapply(samples, `[[`, 0, "power")
  is_nonzero <- abs(estimates$values) > estimates$errors
  in_user_unit(estimates$values, powers[pairs[, 1]] + powers[pairs[, 2]], is_nonzero)
}

# The job with a result for each pair of samples: its covariance as a statistic of order 4.
dcov_job <- function(samples, pairs, type) {
  # The kernel is A[i, j] * (B[i, j] + B[k, l] - 2 B[i, k]).
  parts <- list(
    list(coefficient = 1, labels = list(1:2, 1:2)), list(coefficient = 1, labels = list(1:2, 3:4)),
    list(coefficient = -2, labels = list(1:2, c(1, 3)))
  )
  products <- lapply(parts, c, list(result = seq_len(nrow(pairs)), inputs = pairs))
  n <- as.double(samples[[1]]$dim[1])
  new_job(samples, products, list(index_set(rep(1L, 4))), n, type)
}

# The `values` and estimated `errors` before any remedy.
raw_covariances <- function(samples, pairs, type, settings) {
  n <- as.double(samples[[1]]$dim[1])
  estimates <- if (are_single_columns(samples)) column_covariances(samples, pairs, type, settings)
  if (!is.null(estimates)) {
    return(estimates)
  }
  if (are_numbers(samples)) samples <- lapply(samples, as_sortable)
  sums <- estimated_sums(dcov_job(samples, pairs, type), settings)
  if (!sums$finite) abort_overflow()
  tuples <- prod(tuple_choices(n, 4, type))
  lapply(sums[c("values", "errors")], function(totals) unlist(totals) / tuples)
}

# The symmetric matrix of distance covariances, or correlations, of all pairs of samples.
covariance_matrix <- function(samples, type, correlation, settings) {
  covariances <- matrix(0, length(samples), length(samples))
  pairs <- which(upper.tri(covariances, diag = TRUE), arr.ind = TRUE, useNames = FALSE)
  estimates <- pair_covariances(samples, pairs, type, settings)
  values <- if (correlation) estimates$values else in_sample_units(estimates, samples, pairs)
  covariances[rbind(pairs, pairs[, 2:1])] <- values
  if (correlation) to_correlations(covariances) else covariances
}

# Correlations within -1 and 1 despite rounding, and 0 with a constant sample.
to_correlations <- function(covariances) {
  spreads <- sqrt(diag(covariances))
  covariances[] <- pmin(1, pmax(-1, covariances / outer(spreads, spreads)))
  diag(covariances) <- 1
  covariances[spreads == 0, ] <- covariances[, spreads == 0] <- 0
  covariances
}
