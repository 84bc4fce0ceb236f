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
  variant$jackknifed <- job$jackknifed
  variant
}

#' The job with every polynomial multiplied out. Inside a factor, R would round one before the guard
#' could see it.
#'
#' @inheritParams job_variant
#' @noRd
fully_expanded <- function(job) job_variant(job, "expanded") %||% job

#' The sums with about 32 digits, which the engine offers where no factor joins two observations
#'
#' @inheritParams guarded_sums
#' @noRd
in_double_double <- function(job, settings) {
  if (!is_edgeless(job)) {
    return(NULL)
  }
  job <- fully_expanded(job)
  job$wants_double_double <- TRUE
  summed(job, settings)
}

#' The sums of `simplified_job()`
#'
#' @inheritParams guarded_sums
#' @noRd
in_simplest_form <- function(job, settings) {
  if (!isTRUE(job$is_simplified)) {
    judged_alone(simplified_job(fully_expanded(job), settings), settings)
  }
}

#' The sums with each call of a formula as an array, which the other remedies can centre
#'
#' @inheritParams guarded_sums
#' @noRd
with_arrays <- function(job, settings) judged_alone(job_variant(job, "stored"), settings)

#' The sums of another job for the same statistic, which is judged and repaired by itself. If they
#' pass, they are `is_final`.
#'
#' @param other A job, or `NULL`.
#' @inheritParams guarded_sums
#' @noRd
judged_alone <- function(other, settings) {
  sums <- if (!is.null(other)) summed(other, settings)
  if (!isTRUE(sums$finite)) {
    return(NULL)
  }
  sums <- accurate_sums(other, settings, sums)
  sums$is_final <- !isTRUE(sums$doubt > tolerances[["double"]])
  sums$source <- other
  sums
}

# A remedy is skipped if it would take longer than this, and this many times as long as the job.
max_remedy_cost <- c(seconds = 30, ratio = 100)

#' The sums of another job for the same statistic, or `NULL` if that would take too long
#'
#' @inheritParams judged_alone
#' @noRd
summed_if_affordable <- function(other, job, settings) {
  seconds <- function(own) sum(describe_job(own, settings)$steps$cost)
  if (!is.null(other) && seconds(other) <= max(max_remedy_cost * c(1, seconds(job)))) {
    summed(other, settings)
  }
}

#' The sums with each `x[i] - y[j]` of a formula as one factor. That is exact to its last digit,
#' while its expansion cancels.
#'
#' @inheritParams guarded_sums
#' @noRd
with_differences_kept <- function(job, settings) {
  summed_if_affordable(job_variant(job, "differences"), job, settings)
}

#' The sums with the entries of low-rank factors, and not the moments of their rows. Their diagonal
#' is then left out, and not subtracted.
#'
#' @inheritParams guarded_sums
#' @noRd
with_entries_kept <- function(job, settings) {
  summed_if_affordable(`[[<-`(job, "keeps_entries", TRUE), job, settings)
}

#' Sets to exactly zero each sum in which every tuple meets a zero factor
#'
#' It counts the tuples that meet none, which is a sum of whole numbers and so exact.
#'
#' @inheritParams accurate_sums
#' @noRd
with_empty_sums_zero <- function(job, settings, sums) {
  if (copy_bytes(job) > settings$memory_limit) {
    return(NULL)
  }
  counting <- with_coefficients(job, 1)
  counting$inputs <- lapply(job$inputs, function(input) kind_of(input)$nonzero_pattern(input))
  counting$jackknifed <- counting$inner_sizes <- counting$coefficient_error <- NULL
  counts <- summed(counting, settings)
  if (!counts$finite || !is_exact(counting, counts, settings)) {
    return(NULL)
  }
  for (result in seq_along(job$results)) {
    is_empty <- counts$values[[result]] == 0
    sums$values[[result]][is_empty] <- sums$errors[[result]][is_empty] <- 0
    if (is_jackknife(job) && is_empty) {
      spread <- spread_places(sums)[result]
      sums$values[[spread]] <- sums$errors[[spread]] <- sums$left_out_error[result] <- 0
      sums$left_out[[result]][] <- sums$deviations[[result]][] <- 0
    }
  }
  sums
}

#' The memory that a copy of all inputs in doubles takes
#'
#' @inheritParams job_variant
#' @noRd
copy_bytes <- function(job) {
  8 * sum(vapply(job$inputs, function(input) as.double(length(input$data)), 0))
}
