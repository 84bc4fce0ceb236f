# The remedy for extreme observations. Cancellation comes from terms that use one of them twice.
# So each index is split into the heavy observations and the rest, and the heavy ones are kept
# distinct by explicit factors 1 - I, which subtract nothing.

max_heavy <- 32

#' @param job A job of `statistic_job()`.
#' @param settings List from `engine_settings()`.
#' @return What `summed()` gives, or `NULL` if this remedy does not apply.
#' @noRd
with_heavy_apart <- function(job, settings) {
  job <- with_markers(job)
  n <- job$n[1]
  order <- max(job$orders)
  if (job$type != "U" || any(job$n != n)) {
    return(NULL)
  }
  # With all observations heavy, this is plain enumeration.
  heavy <- if (n^order <= 1e8 && n <= 1000) seq_len(n) else heavy_observations(job, settings)
  rest <- setdiff(seq_len(n), heavy)
  splits <- length(job$signatures) * sum(choose(order, 0:min(order, length(heavy))))
  if (length(heavy) == 0 || (length(rest) > 0 && splits > 5000)) {
    return(NULL)
  }
  different <- list(kind = "array", data = 1 - diag(length(heavy)), dim = rep(length(heavy), 2))
  signatures <- lapply(on_first_set(job), split_signature, length(rest), length(heavy))
  split <- restricted_job(job, list(rest, heavy), do.call(c, signatures))
  split$inputs <- c(split$inputs, list(different))
  split$signatures <- lapply(split$signatures, with_explicit_pairs, length(split$inputs))
  split$is_restricted <- TRUE
  seconds <- function(job) sum(describe_job(job, settings)$steps$cost)
  if (seconds(split) <= max(30, 100 * seconds(job))) summed(split, settings)
}

#' One signature for each choice of the indices that take heavy observations (set 2)
#'
#' @param signature A signature from `on_first_set()`.
#' @param rest,heavy Whole numbers: the sizes of the sets.
#' @noRd
split_signature <- function(signature, rest, heavy) {
  observed <- which(is_observation(signature))
  sizes <- max(0, length(observed) - rest):min(length(observed), heavy)
  choices <- do.call(c, lapply(sizes, function(size) {
    if (size == 0) list(integer()) else utils::combn(length(observed), size, simplify = FALSE)
  }))
  lapply(choices, function(choice) {
    signature$sets[observed[choice]] <- 2L
    signature
  })
}

#' @param signature A signature from `split_signature()`.
#' @param different Whole number: the input that holds 1 - I.
#' @noRd
with_explicit_pairs <- function(signature, different) {
  heavy <- which(signature$sets %in% 2L)
  pairs <- if (length(heavy) > 1) utils::combn(heavy, 2, simplify = FALSE)
  signature$labels <- c(signature$labels, pairs)
  signature$inputs <- c(signature$inputs, rep(different, length(pairs)))
  # A population of their own, in which sparsification leaves one term and masks the diagonals.
  signature$populations[heavy] <- 2L
  signature
}

#' Takes out the observation with the largest share of a factor's squares, again and again, and
#' returns as many as it takes to bring every factor's mean square near its final level
#'
#' @inheritParams with_heavy_apart
#' @noRd
heavy_observations <- function(job, settings) {
  squares <- squares_job(job)
  rest <- seq_len(job$n[1])
  taken <- integer()
  levels <- NULL
  while (length(squares$results) > 0) {
    by_observation <- run_job(restricted_job(squares, list(rest), squares$signatures), settings)
    totals <- vapply(by_observation, sum, 0)
    levels <- rbind(levels, totals / length(rest))
    shares <- do.call(pmax, c(Map(`/`, by_observation, totals), na.rm = TRUE))
    is_done <- length(taken) == min(max_heavy, job$n[1] - 2)
    if (is_done || !isTRUE(max(shares) > 0.4 / max_heavy)) break
    taken <- c(taken, rest[which.max(shares)])
    rest <- rest[-which.max(shares)]
    squares$results[] <- list(length(rest))
  }
  if (length(taken) == 0) {
    return(taken)
  }
  is_calm <- apply(t(levels) <= 10 * levels[nrow(levels), ], 2, all)
  taken[seq_len(which.max(is_calm) - 1)]
}

#' For each observation index of each distinct factor, its sums of squares by observation
#'
#' @inheritParams with_heavy_apart
#' @noRd
squares_job <- function(job) {
  first <- first_identical(lapply(job$inputs, bare_input))
  uses <- do.call(c, lapply(job$signatures, function(signature) {
    Map(function(input, labels) {
      own <- unique(labels)
      list(
        inputs = rep(first[input], 2), labels = rep(list(match(labels, own)), 2),
        extents = signature$extents[own], populations = signature$populations[own]
      )
    }, signature$inputs, signature$labels)
  }))
  signatures <- list()
  for (use in unique(uses)) {
    if (!is.null(job$inputs[[use$inputs[1]]]$marks)) next
    use$sets <- ifelse(use$populations > 0, 1L, NA_integer_)
    for (index in which(use$populations > 0)) {
      own <- list(result = length(signatures) + 1, multipliers = 1, output = index)
      signatures <- c(signatures, list(c(use, own)))
    }
  }
  list(
    inputs = job$inputs, signatures = signatures, results = rep(list(job$n[1]), length(signatures))
  )
}
