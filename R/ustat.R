#' Exact U- and V-statistics
#'
#' `ustat()` sums a product of factors over all tuples of distinct observations, and `vstat()`
#' over all tuples. Neither visits the tuples one by one: the sum is split into tensor
#' contractions that share their work.
#'
#' @section Expressions:
#' * A **string** such as `"ab,bc,cd->"` has one letter for each index, and commas between the
#'   factors. Spaces are ignored, and the arrow is optional. A character vector gives several
#'   statistics of the same factors from one plan.
#' * A **list** such as `list(1, c(1, 2), c(2, 3), 3)` has a vector of numbers or names for each
#'   factor. An element named `output` takes the place of what follows the arrow.
#'
#' An index that is repeated within a factor, as in `"aa"`, takes the diagonal. Indices after the
#' arrow are not observations but free axes of any length, and make the result an array.
#'
#' `ustat()` never reads an entry whose observation indices coincide, so a diagonal may hold
#' anything. Every other entry must be finite.
#'
#' @section Limits:
#' An expression may have 2,000 indices, and expand into 1,000,000 terms. A chain of order 12 has
#' 678,570.
#'
#' @param tensors List of factors in the order of `expression`, or a single factor. A factor is a
#'   numeric, integer or logical vector, matrix, array or data frame, a [dist] object or a
#'   `Matrix`. A data frame given for several factors stands for its columns.
#' @param expression Character vector or list that gives each factor its indices.
#' @param backend String: `"auto"`, `"cpu"` or `"cuda"`. For scripts written for the ustats
#'   package, `"torch"` means `"auto"` and `"numpy"` means `"cpu"`.
#' @param average Logical: divide by the number of tuples?
#' @param dtype String: `"float64"` (or `NULL`), or `"float32"`, which runs the matrix products in
#'   single precision and still adds up in double.
#' @param control List from [ustat_control()].
#' @return A number for each expression. With free axes, an array, or a list of them for several
#'   expressions.
#' @references Chen, X., Liu, L. and Zhang, R. (2025). On computing and the complexity of computing
#'   higher-order U-statistics, exactly. \doi{10.48550/arXiv.2508.12627}
#' @examples
#' # The mean distance between two different flowers
#' distances <- dist(iris[1:4])
#' ustat(distances, "ab")
#'
#' # A chain of order 4, in both spellings
#' chain <- list(distances, distances, distances)
#' ustat(chain, "ab,bc,cd")
#' ustat(chain, list(1:2, 2:3, 3:4))
#'
#' # The covariance matrix, from two statistics with free axes
#' x <- as.matrix(iris[1:4])
#' moments <- ustat(list(x, x), c("ap,aq->pq", "ap,bq->pq"))
#' moments[[1]] - moments[[2]]
#' @export
ustat <- function(tensors, expression, backend = "auto", average = TRUE, dtype = "float64",
                  control = ustat_control()) {
  compute_statistic(tensors, expression, "U", average, engine_settings(control, backend, dtype))
}

#' @rdname ustat
#' @export
vstat <- function(tensors, expression, backend = "auto", average = TRUE, dtype = "float64",
                  control = ustat_control()) {
  compute_statistic(tensors, expression, "V", average, engine_settings(control, backend, dtype))
}

#' @inheritParams ustat
#' @param type String: `"U"` or `"V"`.
#' @param settings List from `engine_settings()`.
#' @noRd
compute_statistic <- function(tensors, expression, type, average, settings) {
  check_flag(average, "average")
  force(settings)
  job <- statistic_job(tensors, expression, type)
  check_finite(job, settings)
  values <- run_job(job, settings)
  if (average) {
    for (result in seq_along(values)) {
      for (choices in tuple_choices(job$n[result], job$orders[result], type)) {
        values[[result]] <- values[[result]] / choices
      }
    }
  }
  shape_results(values, job)
}

#' A job that also has the sample size `n` and the `orders` of its results
#'
#' @inheritParams compute_statistic
#' @noRd
statistic_job <- function(tensors, expression, type) {
  if (missing(tensors) || missing(expression)) {
    abort("input", "`tensors` and `expression` must both be given.")
  }
  parsed <- parse_expressions(expression)
  job <- job_from_expressions(as_inputs(tensors, length(parsed[[1]]$labels)), parsed, type)
  job$result_names <- names(parsed)
  with_sample_size(job, type)
}

#' @param job A job with one signature for each result.
#' @inheritParams compute_statistic
#' @noRd
with_sample_size <- function(job, type) {
  observations <- lapply(job$signatures, observation_extents)
  job$orders <- lengths(observations)
  job$n <- vapply(observations, function(extents) c(extents, 1)[1], 0)
  for (result in seq_along(job$n)) check_sample_size(job$n[result], job$orders[result], type)
  job
}

#' @param n,order Whole numbers.
#' @inheritParams compute_statistic
#' @noRd
check_sample_size <- function(n, order, type) {
  least <- if (type == "U") order else 1
  if (n < least) {
    abort(
      "input", "A ", type, "-statistic of order ", order, " needs at least ",
      counted(least, "observation"), ", but n is ", n, "."
    )
  }
}

#' The values open to each index in turn, whose product counts the tuples
#'
#' @inheritParams check_sample_size
#' @noRd
tuple_choices <- function(n, order, type) n - (seq_len(order) - 1) * (type == "U")
