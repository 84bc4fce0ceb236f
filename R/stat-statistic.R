# From what the user wrote to the value of a U- or V-statistic.

# The job of a call to `ustat()` or one of its kin.
statistic_job <- function(tensors, expression, type, settings = engine_settings(ustat_control()),
                          data = NULL, samples = NULL, checks = TRUE) {
  job_of_arguments(statistic_arguments(tensors, expression, data), type, settings, samples, checks)
}

job_of_arguments <- function(given, type, settings, samples, checks = TRUE) {
  samples <- read_samples(samples)
  if (given$has_kernels) {
    bound <- bound_statistic(given$expression, given$tensors, samples, type, settings)
    return(kernel_job(bound, checks))
  }
  if (is.null(given$tensors) || is.null(given$expression)) {
    abort("input", "`tensors` and `expression` must both be given, unless one is a formula.")
  }
  parsed <- parse_expressions(given$expression)
  job <- expression_job(as_inputs(given$tensors, length(parsed[[1]]$labels)), parsed, type, samples)
  if (checks) check_finite(job, settings)
  job
}

# Sorts out the ways to give an expression and its data, such as that of `lm()`, into a list of the
# `tensors`, the `expression`, and whether that `has_kernels`. What was not given is `NULL`.
statistic_arguments <- function(tensors, expression, data) {
  first <- if (!missing(tensors)) tensors
  second <- if (!missing(expression)) expression
  first_rank <- kernel_rank(first)
  second_rank <- if (is.null(second)) 0 else kernel_rank(second)
  is_swapped <- first_rank > 0 && first_rank >= second_rank
  tensors <- if (is_swapped) second else first
  if (!is.null(data) && !is.null(tensors)) {
    abort("input", "The data must be given once, but the call has `data` and other data too.")
  }
  list(
    tensors = if (is.null(data)) tensors else data, expression = if (is_swapped) first else second,
    has_kernels = first_rank + second_rank > 0
  )
}
