#' Look at a computation before running it
#'
#' `ustat_plan()` describes the very Program that [ustat()] or [vstat()] would run.
#'
#' @inheritParams ustat
#' @param tensors The factors, as in [ustat()], or `NULL` to give `n` instead.
#' @param n Whole number: the sample size, with all factors taken as dense and different, and any
#'   free axes as of length `n` too.
#' @param type String: `"U"` or `"V"`.
#' @return A list of class `uvstats_plan`, with methods for `print()` and `plot()`:
#' \describe{
#'   \item{`partitions`, `terms`}{The partitions of the indices, before and after sparsification.}
#'   \item{`max_treewidth`, `treewidth_counts`}{The terms' exact treewidths, free axes aside. A
#'     term of treewidth `w` costs about `n^(w + 1)`.}
#'   \item{`products`, `unshared_products`}{Matrix products of cubic cost, after and before
#'     sharing.}
#'   \item{`sliced_products`}{Those of `products` that run once for each slice.}
#'   \item{`flops`}{Additions and multiplications in all.}
#'   \item{`peak_bytes`}{Working memory beyond the inputs.}
#'   \item{`steps`}{A data frame of the steps in their order: `stage`, `kind`, `statements`, `runs`,
#'     `flops`, and `cost`, the estimated seconds at 80 billion operations a second.}
#'   \item{`type`, `n`, `order`, `threads`, `backend`, `factors`}{What was planned.}
#' }
#' @seealso [ustat_terms()] lists the terms.
#' @examples
#' plan <- ustat_plan(expression = "ab,bc,cd,de,ef", n = 2000)
#' plan
#' plot(plan)
#'
#' # One symmetric matrix throughout takes far fewer products
#' ustat_plan(rep(list(dist(iris[1:4])), 5), "ab,bc,cd,de,ef")$products
#' @export
ustat_plan <- function(tensors = NULL, expression, n = NULL, type = "U",
                       control = ustat_control()) {
  settings <- engine_settings(control)
  check_choice(type, "type", c("U", "V"))
  is_formula <- !missing(expression) && inherits(expression, "formula")
  if (is.null(tensors) == is.null(n) && !(is_formula && is.null(n))) {
    abort("input", "One of `tensors` and `n` must be given, but not both.")
  }
  job <- if (is.null(n)) {
    statistic_job(tensors, expression, type, settings)
  } else {
    job_without_data(expression, check_count(n, "n"), type)
  }
  planned <- as_run(job)
  program <- describe_job(planned, settings)
  steps <- as.data.frame(program$steps)
  ranks <- unlist(lapply(job$inputs, function(input) if (input$kind == "lowrank") ncol(input$data)))
  is_cubic <- steps$kind == "product" & !steps$shortest %in% setdiff(ranks, job$n)
  orders <- vapply(job$signatures, function(signature) sum(signature$populations > 0), 0)
  partitions <- sum(vapply(orders, bell_number, 0))
  widths <- if (
    "recursion" %in% steps$kind
  ) c(`0` = partitions) else treewidth_counts(job, settings)
  structure(class = "uvstats_plan", list(
    type = type, n = max(job$n), order = max(job$orders),
    partitions = partitions,
    terms = sum(widths),
    max_treewidth = max(as.integer(names(widths))),
    treewidth_counts = widths,
    products = sum(is_cubic),
    unshared_products = program$unshared_products,
    sliced_products = sum(is_cubic & steps$runs > 1),
    flops = sum(steps$flops),
    peak_bytes = program$peak_bytes,
    threads = program$threads, backend = program$backend,
    steps = steps[names(steps) != "shortest"],
    factors = unique(do.call(c, lapply(job$signatures, function(signature) {
      lapply(signature$labels, function(labels) signature$names[labels])
    })))
  ))
}

#' @param job A job.
#' @param settings List from `engine_settings()`.
#' @noRd
treewidth_counts <- function(job, settings) {
  c(table(unlist(lapply(job$signatures, function(signature) {
    accepted(.Call(c_list_terms, signature, TRUE, character(), settings), settings)$treewidth
  }))))
}

#' List the terms of a U-statistic
#'
#' The sum over distinct tuples is a weighted sum of unrestricted sums, one for each partition of
#' the indices. Once the factors are zero wherever their indices coincide, a partition that joins
#' two indices of one factor adds nothing: leaving those out is sparsification.
#'
#' @inheritParams ustat
#' @param sparsify Logical: leave out the partitions that add nothing?
#' @return A data frame with one row for each partition: `partition`, its blocks between bars;
#'   `weight`, the Moebius coefficient; `expression`, the unrestricted sum; and its `treewidth`.
#'   A formula gives the rows of each of its products in turn, with the product's coefficient in
#'   the weight. More than 1,000,000 rows are refused.
#' @examples
#' ustat_terms("ab,bc,cd")
#' @export
ustat_terms <- function(expression, sparsify = TRUE) {
  check_flag(sparsify, "sparsify")
  settings <- engine_settings(ustat_control())
  job <- job_without_data(expression, max_indices, "U")
  tables <- lapply(job$signatures, function(signature) {
    signature$multipliers <- signature$multipliers[1]
    terms <- .Call(c_list_terms, signature, sparsify, signature$names, settings)
    as.data.frame(accepted(terms, settings))
  })
  do.call(rbind, tables)
}

#' @inheritParams ustat_plan
#' @noRd
job_without_data <- function(expression, n, type) {
  if (missing(expression)) abort("input", "`expression` must be given.")
  if (inherits(expression, "formula")) {
    return(formula_job(NULL, expression, type, NULL, n))
  }
  parsed <- parse_expressions(expression)
  inputs <- lapply(seq_along(parsed[[1]]$labels), function(k) {
    shape_input(rep(n, length(parsed[[1]]$labels[[k]])), paste("Factor", k))
  })
  with_sample_size(job_from_expressions(inputs, parsed, type, "The first expression"), type)
}

#' The number of partitions of a set, by Aitken's array
#'
#' @param size Whole number.
#' @noRd
bell_number <- function(size) {
  row <- 1
  for (step in seq_len(size)) row <- cumsum(c(row[length(row)], row))
  row[1]
}
