#' Tensor contractions
#'
#' Multiplies arrays and sums over the indices that do not follow the arrow. Unlike in [vstat()],
#' indices may differ in length and nothing is averaged. It rounds, overflows and propagates `NA`
#' as `%*%` does: there are no terms to cancel, and so no accuracy guard.
#'
#' In a string, `...` stands for all the axes of a factor that its letters leave, as in NumPy. Those
#' of different factors are matched from the last one backwards, and an axis of length one fits any
#' length. They cannot be summed over, so the output must have `...` too.
#'
#' @param expression Character vector or list, as in [ustat()]. The arrow, or the list's element
#'   `output`, is required, because other tools disagree on what its absence means.
#' @param ... The [factors][uvstats-glossary], of any kind that [ustat()] takes.
#' @inheritParams ustat
#' @return A number, a vector or an array, with the factors' dimnames. Several expressions give a
#'   vector of numbers or a list of arrays.
#' @examples
#' x <- as.matrix(mtcars[1:3])
#' einsum("ip,iq->pq", x, x) # crossprod(x)
#' einsum("pp->", crossprod(x)) # its trace
#'
#' # The covariance matrix of each species, from an array of 50 flowers by 4 measures by 3 species
#' centred <- sweep(iris3, 2:3, colMeans(iris3))
#' einsum("ip...,iq...->pq...", centred, centred) / 49
#' @export
einsum <- function(expression, ..., control = ustat_control()) {
  settings <- engine_settings(control)
  if (missing(expression)) abort("input", "`expression` must be given.")
  contract(expression, list(...), settings)
}

# `einsum()` with settings that have been read already.
contract <- function(expression, tensors, settings) {
  parsed <- parse_expressions(expression, is_einsum = TRUE)
  job <- expression_job(as_inputs(tensors, length(tensors)), parsed, "einsum", holder = "`...`")
  shape_results(contractions_in_range(job, settings), job)
}
