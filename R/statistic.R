# From what the user wrote to the value of a U- or V-statistic.

#' The job of a call to `ustat()` or one of its kin
#'
#' @inheritParams ustat
#' @param type String: `"U"` or `"V"`.
#' @param settings List from `engine_settings()`.
#' @noRd
statistic_job <- function(tensors, expression, type, settings = engine_settings(ustat_control()),
                          data = NULL, samples = NULL) {
  given <- statistic_arguments(tensors, expression, data)
  samples <- read_samples(samples)
  if (are_formulas(given$expression)) {
    return(formula_job(given$tensors, given$expression, type, settings, samples))
  }
  if (is.null(given$tensors) || is.null(given$expression)) {
    abort("input", "`tensors` and `expression` must both be given, unless one is a formula.")
  }
  parsed <- parse_expressions(given$expression)
  expression_job(as_inputs(given$tensors, length(parsed[[1]]$labels)), parsed, type, samples)
}

#' Sorts out the ways to give an expression and its data, such as that of `lm()`
#'
#' @inheritParams ustat
#' @return A list of the `tensors` and the `expression`, each `NULL` if it was not given.
#' @noRd
statistic_arguments <- function(tensors, expression, data) {
  given <- list(
    tensors = if (!missing(tensors)) tensors, expression = if (!missing(expression)) expression
  )
  if (are_formulas(given$tensors) && !are_formulas(given$expression)) {
    given[c("expression", "tensors")] <- given
  }
  if (!is.null(data)) {
    if (!is.null(given$tensors)) {
      abort("input", "The data must be given once, but the call has `data` and other data too.")
    }
    given$tensors <- data
  }
  given
}

#' Whether an argument is a formula, or a list that starts with one
#'
#' @param value Any object: `tensors` or `expression`.
#' @noRd
are_formulas <- function(value) {
  if (is.list(value) && length(value) > 0) value <- .subset2(value, 1)
  inherits(value, "formula")
}

#' Runs the job of a statistic
#'
#' @param job A job of `statistic_job()`.
#' @inheritParams guarded_sums
#' @return List with the value of each result.
#' @noRd
statistic_values <- function(job, settings, average = TRUE) {
  sums <- guarded_sums(job, settings, average)
  lapply(seq_along(job$results), function(result) {
    as_statistic(sums$values[[result]], sums$errors[[result]], sums$job, result, average)
  })
}

#' Turns sums into values of the statistic, in the user's units
#'
#' @param sums,errors Numeric vectors or arrays: the sums, and their estimated rounding errors.
#' @param job The job that `guarded_sums()` answered.
#' @param result Whole number: which of its results the sums belong to.
#' @param average Logical: divide by the number of tuples?
#' @noRd
as_statistic <- function(sums, errors, job, result = 1, average = TRUE) {
  values <- sums
  if (average) {
    choices <- result_choices(job, result)
    if (!is.null(job$index_scales)) choices <- choices * rep(job$index_scales, job$orders[, result])
    # A jackknife's vectors are long, and one division saves a copy.
    if (is_jackknife(job) && prod(choices) < 2^53 && all(choices >= 1)) choices <- prod(choices)
    # Else one at a time, since the number of tuples may pass the largest double.
    for (divisor in choices) values <- values / divisor
  }
  if (is.null(job$powers)) values else in_user_unit(values, job$powers[result], abs(sums) > errors)
}

#' The `tuple_choices()` of a result. In a jackknife, one observation is gone.
#'
#' @inheritParams as_statistic
#' @noRd
result_choices <- function(job, result) {
  n <- job$n
  n[job$jackknifed] <- n[job$jackknifed] - 1
  tuple_choices(n, job$orders[, result], job$type)
}
