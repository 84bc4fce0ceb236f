#' Tensor contractions
#'
#' Multiplies arrays and sums over the indices that do not follow the arrow. Unlike in [vstat()],
#' indices may differ in length, nothing is averaged, and `NA` propagates as it does in `%*%`.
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
  shape_results(run_job(job, settings), job)
}
