#' Tensor contractions
#'
#' Multiplies arrays and sums over the indices that do not follow the arrow. Unlike in [vstat()],
#' indices may differ in length and nothing is averaged. It rounds, overflows and propagates `NA`
#' as `%*%` does: there are no terms to cancel, and so no accuracy guard.
#'
#' @param expression Character vector or list, as in [ustat()]. The arrow, or the list's element
#'   `output`, is required, because other tools disagree on what its absence means.
#' @param ... The factors, of any kind that [ustat()] takes.
#' @inheritParams ustat
#' @return A number, a vector or an array, with the factors' dimnames. Several expressions give a
#'   vector of numbers or a list of arrays.
#' @examples
#' x <- as.matrix(mtcars[1:3])
#' einsum("ip,iq->pq", x, x) # crossprod(x)
#' einsum("pp->", crossprod(x)) # its trace
#' @export
einsum <- function(expression, ..., control = ustat_control()) {
  settings <- engine_settings(control)
  if (missing(expression)) abort("input", "`expression` must be given.")
  contract(expression, list(...), settings)
}

#' @inheritParams einsum
#' @param tensors List of factors.
#' @param settings List from `engine_settings()`.
#' @noRd
contract <- function(expression, tensors, settings) {
  parsed <- parse_expressions(expression, needs_output = TRUE)
  job <- job_from_expressions(as_inputs(tensors, length(tensors)), parsed, "einsum", "`...`")
  job$result_names <- names(parsed)
  job$multiplies_zeros <- has_sparse(job) && !all(vapply(job$inputs, has_finite_sum, NA))
  settings$single <- FALSE
  if (!has_extreme_products(job) || copy_bytes(job) > settings$memory_limit) {
    return(shape_results(run_job(job, settings), job))
  }
  scaled <- rescaled_job(job)
  shape_results(Map(restored_contraction, run_job(scaled, settings), scaled$powers), job)
}

#' Whether a product of some of the factors may leave the range of doubles before the others bring
#' it back
#'
#' @param job A job.
#' @noRd
has_extreme_products <- function(job) {
  if (length(job$signatures[[1]]$inputs) < 3) {
    return(FALSE)
  }
  powers <- vapply(job$inputs[job$signatures[[1]]$inputs], function(input) {
    power_near(max(abs(some_entries(input))))
  }, 0)
  max(abs(powers)) > ordinary_power && max(sum(pmax(powers, 0)), -sum(pmin(powers, 0))) > 900
}

#' @inheritParams times_power_of_two
#' @noRd
restored_contraction <- function(values, power) {
  restored <- times_power_of_two(values, power)
  check_underflow(restored, values != 0)
  restored
}

#' One contraction of inputs that have been read already
#'
#' @param inputs List of inputs.
#' @param expression String.
#' @inheritParams contract
#' @noRd
contracted <- function(inputs, expression, settings) {
  inputs <- lapply(inputs, bare_input)
  run_job(job_from_expressions(inputs, parse_expressions(expression), "einsum"), settings)[[1]]
}
