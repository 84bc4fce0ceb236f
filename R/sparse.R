# Sparse inputs: compressed columns, with the rows of the entries as `data`, where the columns
# start as `starts`, and the entries as `values` unless all are one.

#' @param value A `sparseMatrix`.
#' @param name String that stands for it in messages.
#' @noRd
sparse_input <- function(value, name) {
  force(name)
  tryCatch(methods::validObject(value), error = function(error) {
    abort("input", name, " must be a valid sparse matrix: ", conditionMessage(error))
  })
  is_symmetric <- inherits(value, "symmetricMatrix")
  value <- methods::as(methods::as(value, "CsparseMatrix"), "generalMatrix")
  values <- if (!inherits(value, "nMatrix")) as.double(value@x)
  is_pattern <- length(values) == 0 || isTRUE(min(values) == 1 && max(values) == 1)
  list(
    kind = "sparse", data = value@i, starts = value@p, values = if (!is_pattern) values,
    symmetric = is_symmetric, matrix = value, dim = value@Dim, dimnames = value@Dimnames
  )
}

#' @param job A job.
#' @noRd
has_sparse <- function(job) {
  for (input in job$inputs) {
    if (input$kind == "sparse") {
      return(TRUE)
    }
  }
  FALSE
}

#' @param input An input.
#' @noRd
has_finite_sum <- function(input) {
  values <- if (input$kind == "sparse") input$values else input$data
  if (is.double(values)) is.finite(sum(unclass(values))) else !anyNA(values)
}

#' Joins stay off the hubs only if those come last, so a skewed sample is reordered
#'
#' @param job A job of `statistic_job()`.
#' @noRd
in_degree_order <- function(job) {
  n <- job$n[1]
  if (isTRUE(job$is_restricted) || any(job$n != n) || max(job$orders) < 3) {
    return(job)
  }
  degrees <- numeric(n)
  for (input in job$inputs) {
    if (input$kind == "sparse" && all(input$dim == n)) degrees <- degrees + diff(input$starts)
  }
  if (mean(degrees^2) <= 4 * mean(degrees)^2) job else restricted_job(job, list(order(degrees)))
}
