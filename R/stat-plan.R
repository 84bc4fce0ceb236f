#' Look at a computation before running it
#'
#' `ustat_plan()` describes the very computation that [ustat()] or [vstat()] would run. With
#' `weights` it leaves out the sum of their products, which takes linear time. The
#' [glossary][uvstats-glossary] defines the words of a plan. If `backend = "auto"` would take a GPU,
#' planning starts it, to read its free memory and to check it.
#'
#' @inheritParams ustat
#' @param tensors The factors, as in [ustat()], or `NULL` to give `n` instead.
#' @param n Whole number: the sample size, or with `samples` a vector of their sizes. All arrays
#'   are then taken as dense and different, and any free axes as of the largest of those lengths.
#' @param type String: `"U"` or `"V"`.
#' @return A list of class `uvstats_plan`, with methods for `print()` and `plot()`:
#' \describe{
#'   \item{`partitions`, `terms`}{The partitions of the indices, before and after sparsification.}
#'   \item{`max_treewidth`, `treewidth_counts`}{The terms' exact treewidths, free axes aside. A
#'     term of treewidth `w` costs up to `n^(w + 1)`.}
#'   \item{`products`, `unshared_products`}{Matrix products of cubic cost, after and before
#'     sharing.}
#'   \item{`sliced_products`}{Those of `products` that run once for each slice.}
#'   \item{`flops`}{Additions and multiplications in all.}
#'   \item{`peak_bytes`}{Working memory beyond the inputs.}
#'   \item{`steps`}{A data frame of the steps in their order: `stage`, `kind`, `statements`, `runs`,
#'     `flops`, and `cost`, the estimated seconds at 80 billion operations a second.}
#'   \item{`program`}{The steps as text, one statement a line, for [writeLines()]. It stops after
#'     10,000 lines. `vignette("how-it-works")` says how to read it; its wording may change.}
#'   \item{`growth`}{How the time of these steps grows with n, such as `"n log n"` or `"n^3"`.}
#'   \item{`reading`}{A data frame of each `factor`, how it is `read`, and `why` if that is slow. It
#'     is `"stored"`, `"sparse"`, or read in one of the ways that [ustat()] lists.}
#'   \item{`statistic`}{A formula or function as it was read, one operation a line.}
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
                       control = ustat_control(), data = NULL, samples = NULL, weights = NULL) {
  settings <- c(engine_settings(control), only_plans = TRUE)
  check_choice(type, "type", c("U", "V"))
  given <- statistic_arguments(tensors, expression, data)
  if (is.null(given$tensors) == is.null(n) && !(given$has_kernels && is.null(n))) {
    abort("input", "One of `tensors` and `n` must be given, but not both.")
  }
  job <- if (is.null(n)) {
    job_of_arguments(given, type, settings, samples, checks = FALSE)
  } else {
    job_without_data(given$expression, n, type, read_samples(samples), settings)
  }
  weights <- read_weights(weights, job, given$tensors)
  if (!is.null(weights)) job <- weighted_job(job, weights)
  program <- describe_job(as_run(job), settings, max_program_lines)
  steps <- as.data.frame(program$steps)
  ranks <- unlist(lapply(job$inputs, function(input) if (input$kind == "lowrank") input$depth))
  is_cubic <- steps$kind == "product" & !steps$shortest %in% setdiff(ranks, job$n)
  partitions <- sum(vapply(job$signatures, function(signature) {
    prod(vapply(tabulate(signature$distinct_groups), bell_number, 0))
  }, 0))
  is_recursion <- "recursion" %in% steps$kind
  widths <- if (is_recursion) c(`0` = partitions) else treewidth_counts(job, settings)
  structure(class = "uvstats_plan", list(
    type = type, n = if (is.null(samples)) max(job$n) else job$n,
    order = as.integer(max(colSums(job$orders))),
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
    steps = steps[!names(steps) %in% c("shortest", "power", "log_power")],
    factors = unique(do.call(c, lapply(job$signatures, function(signature) {
      lapply(signature$labels, function(labels) signature$names[labels])
    }))),
    program = program$text,
    growth = growth_text(steps),
    reading = if (is.null(job$recipe)) input_readings(job$inputs) else kernel_readings(job$recipe),
    statistic = if (!is.null(job$recipe)) format_statistic(job$recipe$bound$statistic)
  ))
}

# How the time of a Program grows with n, as in "n log n".
growth_text <- function(steps) {
  powered <- function(text, power, rest = "") {
    if (power > 0) paste0(text, if (power > 1) paste0("^", power), rest)
  }
  power <- max(0, steps$power)
  dense <- c(
    powered("n", power), powered("log", max(0, steps$log_power[steps$power == power]), " n")
  )
  parts <- c(
    if (length(dense) > 0) paste(dense, collapse = " "),
    if (any(endsWith(steps$kind, "join"))) "the tuples without a zero entry"
  )
  if (length(parts) > 0) paste(parts, collapse = ", and ") else "1"
}

# As `kernel_readings()`, for the factors of a string.
input_readings <- function(inputs) {
  inputs <- unname(inputs)
  names <- vapply(inputs, function(input) input$name %||% "", "")
  read <- unname(core_kinds()[vapply(inputs, `[[`, "", "kind")])
  unique(data.frame(factor = sub("^Factor ", "", names), read = read, why = ""))
}

# More would make a plan slow to describe and large to store, and nobody would read them.
max_program_lines <- 10000

treewidth_counts <- function(job, settings) {
  c(table(unlist(lapply(job$signatures, function(signature) {
    core_terms(signature, TRUE, character(), settings)$treewidth
  }))))
}

#' List the terms of a U-statistic
#'
#' The sum over distinct tuples is a weighted sum of unrestricted sums, one for each partition of
#' the indices. Once the factors are zero wherever their indices coincide, a partition that joins
#' two indices of one [factor][uvstats-glossary] adds nothing: leaving those out is sparsification.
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
  job <- job_without_data(
    if (!missing(expression)) expression, max_indices, "U", NULL, settings, compares = FALSE
  )
  tables <- lapply(job$signatures, function(signature) {
    signature$choices <- numeric()
    terms <- core_terms(signature, sparsify, signature$names, settings)
    as.data.frame(terms)
  })
  do.call(rbind, tables)
}

# A job whose inputs have shapes but no numbers.
job_without_data <- function(expression, n, type, samples, settings, compares = TRUE) {
  if (is.null(expression)) abort("input", "`expression` must be given.")
  if (length(samples) > 1 && length(n) > 1) {
    if (length(n) != length(samples)) {
      abort_argument("n", paste("one size, or one for each of the", length(samples), "samples"), n)
    }
    n <- n[sample_order(names(n), "n", sample_names(samples)) %||% TRUE]
    n <- unname(vapply(as.list(n), check_count, 0, "n"))
  } else {
    n <- rep(check_count(n, "n"), max(1, length(samples)))
  }
  if (are_kernels(expression)) {
    bound <- bound_statistic(expression, NULL, samples, type, settings, n)
    return(kernel_job(bound, checks = FALSE, sorts = compares))
  }
  parsed <- parse_expressions(expression)
  if (!is.null(samples)) check_expression_samples(parsed, samples)
  extents <- c(max(n), n)[expression_samples(parsed[[1]], samples) + 1]
  inputs <- lapply(seq_along(parsed[[1]]$labels), function(k) {
    lengths <- extents[parsed[[1]]$labels[[k]]]
    # A factor without indices is a vector of length one, as it is in R.
    shape_input(if (length(lengths) > 0) lengths else 1, paste("Factor", k))
  })
  expression_job(inputs, parsed, type, samples, "The first expression")
}

# The number of partitions of a set, by Aitken's array.
bell_number <- function(size) {
  row <- 1
  for (step in seq_len(size)) row <- cumsum(c(row[length(row)], row))
  row[1]
}
