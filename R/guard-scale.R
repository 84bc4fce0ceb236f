# The scale against which the guard judges an error: the kernel's mean absolute value.

#' @param job A job of `statistic_job()`.
#' @param sums List from `summed()`.
#' @return For each result, the scale of the sum in each cell. Cells that need none get zero.
#' @noRd
kernel_scales <- function(job, sums) {
  lapply(seq_along(job$results), function(result) {
    n <- job$n[result]
    order <- job$orders[result]
    tuples <- with_seed(1, sample_tuples(n, order, job$type), kind = "Mersenne-Twister")
    signatures <- Filter(function(signature) signature$result == result, job$signatures)
    ratios <- c(sums$errors[[result]] / abs(sums$values[[result]]))
    doubtful <- which(ratios > tolerances[["double"]])
    scales <- numeric(length(ratios))
    sampled <- utils::head(doubtful[order(-ratios[doubtful])], 200)
    scales[sampled] <- vapply(sampled, function(cell) {
      free <- if (length(ratios) > 1) arrayInd(cell, job$results[[result]]) else 1
      typical_size(lapply(signatures, sampled_factors, job$inputs, tuples, free))
    }, 0)
    # Further cells are taken to be like those.
    if (length(sampled) > 0) scales[setdiff(doubtful, sampled)] <- min(scales[sampled])
    exp(log(scales) + sum(log(tuple_choices(n, order, job$type))))
  })
}

#' @param n,order Whole numbers.
#' @param type String: `"U"` or `"V"`.
#' @noRd
sample_tuples <- function(n, order, type) {
  draw <- function(k) {
    sample.int(n, order, replace = type == "V", useHash = type == "U" && n > 2 * order + 1000)
  }
  matrix(unlist(lapply(1:512, draw)), 512, order, byrow = TRUE)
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
#' @noRd
typical_size <- function(monomials) {
  products <- lapply(monomials, function(factors) Reduce(`*`, factors))
  # A median of means, so that one extreme tuple cannot raise the scale.
  mean_size <- function(values) stats::median(colMeans(matrix(abs(values), ncol = 8)))
  parts <- mean_size(Reduce(`+`, lapply(products, abs)))
  if (!isTRUE(parts == 0)) {
    size <- mean_size(Reduce(`+`, products))
    # Where the parts cancel down to their rounding, the sample says nothing of the kernel.
    return(if (isTRUE(size > 2^-45 * parts)) size else 0)
  }
  # Every part is zero nearly everywhere, so the sizes of the factors stand in.
  factor_size <- function(values) {
    if (any(values != 0)) stats::median(abs(values[values != 0])) * mean(values != 0) else 0
  }
  sum(vapply(monomials, function(factors) prod(vapply(factors, factor_size, 0)), 0))
}
