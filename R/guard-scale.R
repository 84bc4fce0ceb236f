# The scales against which the guard judges an error, so that a true zero raises no alarm.
#
# The first is the kernel's mean absolute value. That is not enough: the kernel as it was written
# may have huge values that cancel between the orders of one tuple. So a value with few correct
# digits is excused only by the second, which is the size of the same statistic on small subsamples.

# Tuples and subsamples that are drawn, and the most rows of a subsample. Each only sets a scale.
sampled_tuples <- 512
sampled_subsamples <- 9
subsample_rows <- 32

#' @param job A job of `statistic_job()`.
#' @param sums List from `summed()`.
#' @param settings List from `engine_settings()`.
#' @return An environment. `written` and `typical` hold the two scales for each value, as sums in
#'   each cell; the second is found when it is first read. `terms_cancel` says that the terms are
#'   far larger than the kernel, and `is_sparse` that the kernel is zero nearly everywhere.
#' @noRd
kernel_scales <- function(job, sums, settings) {
  sizes <- lapply(seq_along(job$results), kernel_sizes, job, sums)
  parts <- unlist(lapply(sizes, `[[`, "parts"))
  scales <- list2env(parent = emptyenv(), list(
    # The spread of a jackknife has only the second scale.
    written = c(lapply(sizes, `[[`, "kernel"), if (isTRUE(job$leaves_one_out)) Inf),
    terms_cancel = any(unlist(sums$magnitudes) > 100 * parts, na.rm = TRUE),
    is_sparse = any(parts == 0, na.rm = TRUE)
  ))
  delayedAssign("typical", subsample_scales(job, settings), assign.env = scales)
  scales
}

#' For each value, its size times `leeway`, but no more than its written scale times `share`
#'
#' @inheritParams kernel_scales
#' @param scales Environment from `kernel_scales()`.
#' @param share,leeway Numbers.
#' @noRd
floors <- function(sums, scales, share, leeway) {
  own <- Map(function(written, values) {
    pmin(share * written, leeway * abs(values))
  }, scales$written, sums$values)
  # The error of a jackknife's spread has had its allowance.
  if (!is.null(sums$deviations)) own[[2]] <- 0
  own
}

#' The largest error, relative to the scale on which it is judged
#'
#' @inheritParams floors
#' @param tolerance Number: at or below this, the scales need not be searched further.
#' @noRd
doubt_about <- function(sums, scales, tolerance = tolerances[["double"]]) {
  own <- floors(sums, scales, 1, allowance)
  if (worst_error(sums, own) > max(tolerance, worst_error(sums, scales$written))) {
    own <- Map(pmin, scales$written, Map(pmax, own, scales$typical))
  }
  worst_error(sums, own)
}

#' The kernel's mean absolute value, and that of its parts, times the number of tuples
#'
#' @param result Whole number.
#' @inheritParams kernel_scales
#' @return A list of `kernel` and `parts`, each with a number for each cell. Cells that are beyond
#'   doubt get zero and `NA`.
#' @noRd
kernel_sizes <- function(result, job, sums) {
  ratios <- c(sums$errors[[result]] / abs(sums$values[[result]]))
  doubtful <- which(ratios > tolerances[["double"]] | isTRUE(job$leaves_one_out))
  sizes <- matrix(c(0, NA), 2, length(ratios))
  if (length(doubtful) > 0) {
    tuples <- with_fixed_seed(sample_tuples(job$n[result], job$orders[result], job$type))
    signatures <- Filter(function(signature) signature$result == result, job$signatures)
    sampled <- utils::head(doubtful[order(-ratios[doubtful])], 200)
    sizes[, sampled] <- vapply(sampled, function(cell) {
      free <- if (length(ratios) > 1) arrayInd(cell, job$results[[result]]) else 1
      typical_sizes(lapply(signatures, sampled_factors, job$inputs, tuples, free))
    }, c(0, 0))
    # Further cells are taken to be like those.
    sizes[1, setdiff(doubtful, sampled)] <- min(sizes[1, sampled])
  }
  sizes <- exp(log(sizes) + log_tuples(job, result))
  list(kernel = sizes[1, ], parts = sizes[2, ])
}

#' The logarithm of the number of tuples in a result's sum
#'
#' @inheritParams kernel_sizes
#' @noRd
log_tuples <- function(job, result) {
  n <- job$n[result] - isTRUE(job$leaves_one_out)
  sum(log(tuple_choices(n, job$orders[result], job$type)))
}

#' The median size of each value over small subsamples, as a sum over all tuples. A value that is
#' lost in its own rounding counts as zero.
#'
#' @inheritParams kernel_scales
#' @noRd
subsample_scales <- function(job, settings) {
  n <- job$n[1]
  rows <- max(1, job$orders, min(n %/% 4, subsample_rows))
  if (any(job$n != n) || rows > n) {
    return(list(0))
  }
  settings[c("distribute", "progress", "single", "backend")] <- list(FALSE, FALSE, FALSE, "cpu")
  draws <- with_fixed_seed(replicate(sampled_subsamples, sample.int(n, rows), simplify = FALSE))
  smaller <- lapply(draws, function(kept) job_on_rows(job, kept))
  sums <- lapply(smaller, summed, settings)
  # `size_of` takes the values, with a row for each cell and a column for each subsample.
  scale_of <- function(result, size_of) {
    by_draw <- function(field) do.call(cbind, lapply(sums, function(own) c(own[[field]][[result]])))
    sizes <- size_of(by_draw("values"))
    sizes[!is.finite(sizes) | !(sizes > 100 * by_draw("errors"))] <- 0
    sorted <- matrix(sizes[order(row(sizes), sizes)], ncol(sizes))
    medians <- sorted[ceiling(nrow(sorted) / 2), ]
    exp(log(medians) + log_tuples(job, result) - log_tuples(smaller[[1]], result))
  }
  scales <- lapply(seq_along(job$results), scale_of, abs)
  if (isTRUE(job$leaves_one_out)) {
    spread <- scale_of(1, function(values) abs(values - stats::median(values)))
    scales[[2]] <- spread * sqrt(rows / n)
  }
  scales
}

#' The magnitudes of terms miss what cancels inside one, as in the sum of a centred x times a y far
#' from the origin. That matters where the products of a formula then cancel too. So such a job gets
#' `inner_sizes`, to add to its magnitudes.
#'
#' @inheritParams kernel_scales
#' @noRd
with_inner_sizes <- function(job) {
  if (length(job$signatures) == length(job$results)) {
    return(job)
  }
  sizes <- vapply(job$inputs, function(input) lower_median(abs(some_entries(input))), 0)
  job$inner_sizes <- numeric(length(job$results))
  for (signature in job$signatures) {
    # A constant has no inner sum.
    if (length(signature$inputs) == 0) next
    result <- signature$result
    size <- sum(log(c(abs(signature$multipliers[1]), sizes[signature$inputs])))
    # Roundings of either sign add up to the root of their number. The error is later taken as
    # `sum_rounding()` times the magnitudes, which is far more, so that factor is divided out.
    share <- 2^-53 / sqrt(job$n[result]) / sum_rounding(job$n[result])
    job$inner_sizes[result] <- job$inner_sizes[result] + share * exp(size + log_tuples(job, result))
  }
  job
}

#' @param n,order Whole numbers.
#' @param type String: `"U"` or `"V"`.
#' @noRd
sample_tuples <- function(n, order, type) {
  draw <- function(k) {
    sample.int(n, order, replace = type == "V", useHash = type == "U" && n > 2 * order + 1000)
  }
  matrix(unlist(lapply(seq_len(sampled_tuples), draw)), sampled_tuples, order, byrow = TRUE)
}

#' The values on each tuple of the signature's coefficient and factors
#'
#' @param signature A signature.
#' @param inputs List of the job's inputs.
#' @param tuples Matrix of observations, one tuple a row.
#' @param free Integer vector: the coordinates on the free axes.
#' @noRd
sampled_factors <- function(signature, inputs, tuples, free) {
  at <- matrix(0, nrow(tuples), length(signature$extents))
  observed <- which(is_observation(signature))
  at[, observed] <- tuples[, signature$positions %||% seq_along(observed)]
  at[, signature$output] <- rep(free, each = nrow(tuples))
  factors <- Map(function(input, labels) {
    input_entries(input, at[, labels, drop = FALSE])
  }, inputs[signature$inputs], signature$labels)
  c(list(rep(signature$multipliers[1], nrow(tuples))), factors)
}

#' @param monomials List with the `sampled_factors()` of each signature.
#' @return The mean absolute value of their sum, and the sum of theirs.
#' @noRd
typical_sizes <- function(monomials) {
  products <- lapply(monomials, function(factors) Reduce(`*`, factors))
  # A median of means, so that one extreme tuple cannot raise the scale.
  mean_size <- function(values) stats::median(colMeans(matrix(abs(values), ncol = 8)))
  parts <- mean_size(Reduce(`+`, lapply(products, abs)))
  if (!isTRUE(parts == 0)) {
    size <- mean_size(Reduce(`+`, products))
    # Where the parts cancel down to their rounding, the sample says nothing of the kernel.
    return(c(if (isTRUE(size > 2^-45 * parts)) size else 0, parts))
  }
  # Every part is zero nearly everywhere, so the sizes of the factors stand in.
  factor_size <- function(values) {
    if (any(values != 0)) stats::median(abs(values[values != 0])) * mean(values != 0) else 0
  }
  c(sum(vapply(monomials, function(factors) prod(vapply(factors, factor_size, 0)), 0)), 0)
}
