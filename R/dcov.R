#' Distance covariance and correlation
#'
#' The squared distance covariance of Szekely, Rizzo and Bakirov (2007), which is zero in the
#' population exactly when the samples are independent (for an `exponent` below 2).
#'
#' No n by n array is made. Two one-dimensional samples with exponent 1 take O(n log n) time, and
#' all others O(n^2). A matrix is always data, even if it is square; distances must be a `dist`.
#' Only if outliers would cost digits are the distances stored and centred; if memory does not allow
#' that, the result comes with a `uvstats_warning_precision`.
#'
#' | Here | In the energy package |
#' |---|---|
#' | `dcov2(x, y)` | `dcovU(x, y)` |
#' | `dcor2(x, y)` | `bcdcor(x, y)` |
#' | `dcov2(x, y, "V", exponent)` | `dcov(x, y, index = exponent)^2` |
#' | `dcor2(x, y, "V", exponent)` | `dcor(x, y, index = exponent)^2` |
#'
#' @param x,y Numeric vectors, matrices or data frames with one row for each observation, or
#'   `dist` objects.
#' @param type String: `"U"` for the unbiased estimate, which needs four rows and can be negative,
#'   or `"V"` for the plug-in estimate.
#' @param exponent Number in (0, 2]: the power of the distances.
#' @param blocks Named list of samples such as `x`, or a data frame, whose columns are the samples.
#' @param correlation Logical: give `dcor2()` instead of `dcov2()`?
#' @inheritParams ustat
#' @return A number, or for `dcov2_matrix()` a symmetric matrix over all pairs of blocks. The
#'   correlation with a constant sample is zero.
#' @references Szekely, G. J., Rizzo, M. L. and Bakirov, N. K. (2007). Measuring and testing
#'   dependence by correlation of distances. *Annals of Statistics* 35, 2769-2794.
#' @seealso [dcov_test()]
#' @examples
#' dcov2(iris[1:2], iris[3:4])
#' dcor2(faithful$eruptions, faithful$waiting)
#' dcov2_matrix(mtcars[c("mpg", "wt", "qsec")], correlation = TRUE)
#' @export
dcov2 <- function(x, y, type = "U", exponent = 1, backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  samples <- distance_inputs(list(x, y), c("`x`", "`y`"), type, exponent)
  pair_covariances(samples, cbind(1, 2), type, settings)
}

#' @rdname dcov2
#' @export
dcor2 <- function(x, y, type = "U", exponent = 1, backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  samples <- distance_inputs(list(x, y), c("`x`", "`y`"), type, exponent)
  to_correlations(covariance_matrix(samples, type, settings))[1, 2]
}

#' @rdname dcov2
#' @export
dcov2_matrix <- function(blocks, type = "U", correlation = FALSE, exponent = 1, backend = "auto",
                         control = ustat_control()) {
  settings <- engine_settings(control, backend)
  check_flag(correlation, "correlation")
  if (is.matrix(blocks)) blocks <- as.data.frame(blocks)
  if (!is.list(blocks) || length(blocks) == 0) {
    abort_argument("blocks", "a list of samples or a data frame", blocks)
  }
  titles <- paste0("Block ", seq_along(blocks), sprintf(" (`%s`)", names(blocks)))
  covariances <- covariance_matrix(distance_inputs(blocks, titles, type, exponent), type, settings)
  if (!is.null(names(blocks))) dimnames(covariances) <- list(names(blocks), names(blocks))
  if (correlation) to_correlations(covariances) else covariances
}

#' @param samples List of samples, as the user gave them.
#' @param titles Character vector that stands for them in messages.
#' @inheritParams dcov2
#' @noRd
distance_inputs <- function(samples, titles, type, exponent) {
  check_choice(type, "type", c("U", "V"))
  exponent <- check_exponent(exponent)
  inputs <- unname(Map(function(sample, title) {
    if (inherits(sample, "dist")) {
      input <- as_input(sample, title)
      if (isTRUE(min(input$data, 0) < 0)) abort("input", title, " must hold no negative distance.")
      if (exponent != 1) input$data <- input$data^exponent
      return(input)
    }
    if (inherits(sample, "uvstats_factor")) {
      abort("input", title, " must be data or a `dist` object, not ", describe(sample), ".")
    }
    x <- as_sample(sample, title)
    list(kind = "euclidean", data = x, right = x, parameter = exponent, dim = rep(nrow(x), 2))
  }, samples, titles))
  rows <- vapply(inputs, function(input) as.double(input$dim[1]), 0)
  other <- which(rows != rows[1])[1]
  if (!is.na(other)) {
    abort(
      "input", "All samples must have the same number of rows, but ", titles[1], " has ",
      format_whole(rows[1]), " and ", titles[other], " has ", format_whole(rows[other]), "."
    )
  }
  least <- if (type == "U") 4 else 2
  if (rows[1] < least) {
    abort("input", titles[1], " must have at least ", least, " rows, but has ", rows[1], ".")
  }
  inputs
}

#' @param samples List of inputs from `distance_inputs()`.
#' @param pairs Matrix with the numbers of two samples in each row.
#' @inheritParams dcov2
#' @noRd
dcov_job <- function(samples, pairs, type) {
  # The kernel is A[i, j] * (B[i, j] + B[k, l] - 2 B[i, k]).
  parts <- list(
    list(coefficient = 1, labels = list(1:2, 1:2)), list(coefficient = 1, labels = list(1:2, 3:4)),
    list(coefficient = -2, labels = list(1:2, c(1, 3)))
  )
  job <- products_job(samples, lapply(parts, c, result = 1), samples[[1]]$dim[1], type)
  results <- rep(seq_len(nrow(pairs)), each = length(parts))
  job$signatures <- Map(function(signature, result) {
    signature$result <- result
    signature$inputs <- pairs[result, ]
    signature
  }, job$signatures, results)
  for (field in c("results", "n", "orders")) job[[field]] <- rep(job[[field]], nrow(pairs))
  job
}

#' @inheritParams dcov_job
#' @param settings List from `engine_settings()`.
#' @noRd
pair_covariances <- function(samples, pairs, type, settings) {
  n <- samples[[1]]$dim[1]
  # Many short columns are quicker together than sorted pair by pair.
  if (are_numbers(samples) && (length(samples) <= 2 || n > 2000)) {
    columns <- lapply(samples, centred_numbers, type)
    estimates <- apply(pairs, 1, function(pair) {
      dcov_from_sums(sorted_sums(columns[[pair[1]]], columns[[pair[2]]], settings), type)
    })
    values <- estimates["value", ]
    errors <- estimates["error", ]
  } else {
    estimates <- engine_covariances(samples, pairs, type, settings)
    values <- estimates$values
    errors <- estimates$errors
  }
  # Neither a variance nor a V-statistic is negative, and noise must not become a divisor.
  values[(pairs[, 1] == pairs[, 2] | type == "V") & values <= errors] <- 0
  unname(values)
}

#' An outlier adds a large constant to its row and column, which the statistic ignores but its
#' terms do not. Where that costs digits, the distances are stored and centred first.
#'
#' @inheritParams pair_covariances
#' @param is_centred Logical: have they been?
#' @noRd
engine_covariances <- function(samples, pairs, type, settings, is_centred = FALSE) {
  n <- as.double(samples[[1]]$dim[1])
  job <- dcov_job(samples, pairs, type)
  if (any(vapply(samples, `[[`, "", "kind") == "dist")) check_finite(job, settings)
  sums <- summed(job, settings)
  if (!sums$finite) abort_overflow()
  estimates <- lapply(sums[c("values", "errors")], function(own) {
    unlist(own) / prod(tuple_choices(n, 4, type))
  })
  if (is_centred || worst_error(sums) <= tolerances[["double"]]) {
    return(estimates)
  }
  sizes <- vapply(samples, typical_distance, 0)
  scales <- pmax(abs(estimates$values), sizes[pairs[, 1]] * sizes[pairs[, 2]])
  error <- max(0, estimates$errors / scales, na.rm = TRUE)
  if (error <= tolerances[["double"]]) {
    return(estimates)
  }
  if (8 * n^2 * (length(samples) + 2) > settings$memory_limit) {
    warn_precision(error)
    return(estimates)
  }
  engine_covariances(
    lapply(samples, centred_distances, type, settings), pairs, type, settings, TRUE
  )
}

#' The median of some non-zero distances, or infinity if there are none to lose digits against
#'
#' @param sample An input from `distance_inputs()`.
#' @noRd
typical_distance <- function(sample) {
  rows <- unique(round(seq(1, sample$dim[1], length.out = 40)))
  distances <- input_entries(sample, t(utils::combn(rows, 2)))
  if (any(distances > 0)) stats::median(distances[distances > 0]) else Inf
}

#' @inheritParams typical_distance
#' @inheritParams pair_covariances
#' @noRd
centred_distances <- function(sample, type, settings) {
  distances <- run_job(
    job_from_expressions(list(sample), parse_expressions("ij->ij"), "einsum"), settings
  )[[1]]
  sums <- rowSums(distances)
  n <- length(sums) - 2 * (type == "U")
  effects <- (sums - sum(sums) / (2 * (n + (type == "U")))) / n
  as_input(distances - outer(effects, effects, "+"), "The centred distances")
}

#' @inheritParams pair_covariances
#' @noRd
covariance_matrix <- function(samples, type, settings) {
  covariances <- matrix(0, length(samples), length(samples))
  pairs <- which(upper.tri(covariances, diag = TRUE), arr.ind = TRUE, useNames = FALSE)
  values <- pair_covariances(samples, pairs, type, settings)
  covariances[rbind(pairs, pairs[, 2:1])] <- values
  covariances
}

#' @param covariances Symmetric matrix.
#' @noRd
to_correlations <- function(covariances) {
  spreads <- sqrt(diag(covariances))
  covariances[] <- pmin(1, pmax(-1, covariances / outer(spreads, spreads)))
  diag(covariances) <- 1
  covariances[spreads == 0, ] <- covariances[, spreads == 0] <- 0
  covariances
}
