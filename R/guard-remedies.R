# The short remedies of the guard. Each takes a job and settings, and returns what `summed()` gives,
# or `NULL` if it does not apply. See also guard-simplify.R and guard-heavy.R.

#' The same statistic from another reading of its formula
#'
#' @param job A job of `statistic_job()`.
#' @param name String: one of the `variants` of `formula_job()`.
#' @return A job, or `NULL` if there is no such reading.
#' @noRd
job_variant <- function(job, name) {
  if (is.null(job$variants[[name]])) {
    return(NULL)
  }
  variant <- with_inner_sizes(job$variants[[name]]())
  variant$leaves_one_out <- job$leaves_one_out
  variant
}

#' The job with no polynomial left inside a factor, where R would round it before the guard saw it
#'
#' @inheritParams job_variant
#' @noRd
fully_expanded <- function(job) job_variant(job, "expanded") %||% job

#' @inheritParams guarded_sums
#' @noRd
in_double_double <- function(job, settings) {
  if (!is_edgeless(job)) {
    return(NULL)
  }
  job <- fully_expanded(job)
  job$wide <- TRUE
  summed(job, settings)
}

#' The simpler job has scales and remedies of its own
#'
#' @inheritParams guarded_sums
#' @noRd
in_simplest_form <- function(job, settings) {
  simpler <- if (!isTRUE(job$is_simplified)) simplified_job(fully_expanded(job), settings)
  sums <- if (!is.null(simpler)) summed(simpler, settings)
  if (!isTRUE(sums$finite)) {
    return(NULL)
  }
  sums <- accurate_sums(simpler, settings, sums)
  sums$is_final <- !isTRUE(sums$doubt > tolerances[["double"]])
  sums$source <- simpler
  sums
}

#' A difference of two entries is exact to its last digit, which its expansion is not
#'
#' @inheritParams guarded_sums
#' @noRd
with_differences_kept <- function(job, settings) {
  other <- job_variant(job, "differences")
  if (!is.null(other)) summed(other, settings)
}

#' A sum is exactly zero if every tuple meets a zero. The tuples that do not can be counted exactly.
#'
#' @inheritParams accurate_sums
#' @noRd
with_empty_sums_zero <- function(job, settings, sums) {
  counting <- job[c("results", "type", "n", "orders")]
  if (copy_bytes(job) > settings$memory_limit) {
    return(NULL)
  }
  counting$inputs <- lapply(job$inputs, nonzero_pattern)
  counting$signatures <- lapply(job$signatures, function(signature) {
    signature$multipliers[1] <- 1
    signature
  })
  counts <- summed(counting, settings)
  if (!counts$finite || !is_exact(counting, counts, settings)) {
    return(NULL)
  }
  for (result in seq_along(sums$values)) {
    # The spread of a jackknife follows its one result.
    is_empty <- counts$values[[min(result, length(counts$values))]] == 0
    sums$values[[result]][is_empty] <- sums$errors[[result]][is_empty] <- 0
  }
  if (isTRUE(job$leaves_one_out) && is_empty) {
    sums$left_out[] <- sums$deviations[] <- sums$left_out_error <- 0
  }
  sums
}

#' An input of ones where the given one is not zero. One with made entries stays as it is.
#'
#' @param input An input.
#' @noRd
nonzero_pattern <- function(input) {
  if (input$kind == "sparse") {
    return(sparse_input(input$matrix != 0, input$name))
  }
  if (is.null(input$right)) input$data <- as.double(input$data != 0)
  input
}

#' The memory that a copy of all inputs in doubles takes
#'
#' @inheritParams job_variant
#' @noRd
copy_bytes <- function(job) {
  8 * sum(vapply(job$inputs, function(input) as.double(length(input$data)), 0))
}
