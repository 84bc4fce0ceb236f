# Sparse inputs: compressed columns, with the rows of the entries as `data`, where the columns
# start as `starts`, and the entries as `values` unless all are one.

#' The input of a sparse matrix. It keeps the `matrix` too, from which R reads entries.
#'
#' @param value A `sparseMatrix`.
#' @param name String that stands for it in messages.
#' @noRd
sparse_input <- function(value, name) {
  force(name)
  tryCatch(methods::validObject(value), error = function(error) {
    abort("input", name, " must be a valid sparse matrix: ", conditionMessage(error))
  })
  # The class guarantees symmetry, so the engine need not compare the matrix with its transpose.
  is_symmetric <- inherits(value, "symmetricMatrix")
  value <- methods::as(methods::as(value, "CsparseMatrix"), "generalMatrix")
  values <- if (!inherits(value, "nMatrix")) as.double(value@x)
  is_pattern <- length(values) == 0 || isTRUE(min(values) == 1 && max(values) == 1)
  list(
    kind = "sparse", data = value@i, starts = value@p, values = if (!is_pattern) values,
    symmetric = is_symmetric, matrix = value, dim = value@Dim, dimnames = value@Dimnames
  )
}

#' Whether the engine may skip the zeros of one of the job's inputs
#'
#' @param job A job.
#' @noRd
has_sparse <- function(job) {
  for (input in job$inputs) {
    if (!is.null(kind_of(input)$column_counts)) {
      return(TRUE)
    }
  }
  FALSE
}

#' A quick test that no entry is missing or infinite. It also fails if their sum overflows.
#'
#' @param input An input.
#' @noRd
has_finite_sum <- function(input) {
  values <- kind_of(input)$numbers(input)
  if (is.double(values)) is.finite(sum(unclass(values))) else !anyNA(values)
}

# A sample is reordered if the mean square of its degrees is this many times their squared mean.
# Below that it has no hubs, and copying its factors would cost more than it saves.
min_degree_skew <- 4

#' Orders each sample that has hubs by rising degree, since joins avoid only those that come last
#'
#' @param job A job of `statistic_job()`.
#' @noRd
in_degree_order <- function(job) {
  if (isTRUE(job$is_restricted)) {
    return(job)
  }
  orders <- lapply(seq_along(job$n), function(sample) {
    degrees <- numeric(job$n[sample])
    # Sums of up to two indices visit each entry once, in any order.
    for (input in if (highest_orders(job)[sample] > 2) job$inputs) {
      count <- kind_of(input)$column_counts
      if (!is.null(count) && all(input$dim == job$n[sample])) degrees <- degrees + count(input)
    }
    if (mean(degrees^2) > min_degree_skew * mean(degrees)^2) order(degrees)
  })
  if (any(lengths(orders) > 0)) restricted_job(job, orders) else job
}
