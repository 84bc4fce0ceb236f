# From what the user wrote to the value of a U- or V-statistic.

# The job of a call to `ustat()` or one of its kin.
statistic_job <- function(tensors, expression, type, settings = engine_settings(ustat_control()),
                          data = NULL, samples = NULL, checks = TRUE) {
  job_of_arguments(statistic_arguments(tensors, expression, data), type, settings, samples, checks)
}

job_of_arguments <- function(given, type, settings, samples, checks = TRUE) {
  samples <- read_samples(samples)
  if (are_kernels(given$expression)) {
    return(
      kernel_job(bound_statistic(given$expression, given$tensors, samples, type, settings), checks)
    )
  }
  if (is.null(given$tensors) || is.null(given$expression)) {
    abort("input", "`tensors` and `expression` must both be given, unless one is a formula.")
  }
  parsed <- parse_expressions(given$expression)
  job <- expression_job(as_inputs(given$tensors, length(parsed[[1]]$labels)), parsed, type, samples)
  if (checks) check_finite(job, settings)
  job
}

# Sorts out the ways to give an expression and its data, such as that of `lm()`. It gives a list of
# the `tensors` and the `expression`, each `NULL` if it was not given.
statistic_arguments <- function(tensors, expression, data) {
  given <- list(
    tensors = if (!missing(tensors)) tensors, expression = if (!missing(expression)) expression
  )
  rank <- kernel_rank(given$tensors)
  if (rank > 0 && (is.null(given$expression) || rank >= kernel_rank(given$expression))) {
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
