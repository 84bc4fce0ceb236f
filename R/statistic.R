# From what the user wrote to the value of a U- or V-statistic. Its job (see job.R) also has its
# `type`, and for each result the sample size `n` and the `orders`.

#' @inheritParams ustat
#' @param type String: `"U"` or `"V"`.
#' @param settings List from `engine_settings()`.
#' @noRd
statistic_job <- function(tensors, expression, type, settings = engine_settings(ustat_control())) {
  if (missing(tensors)) tensors <- NULL
  if (missing(expression) && inherits(tensors, "formula")) {
    return(formula_job(NULL, tensors, type, settings))
  }
  if (!missing(expression) && inherits(expression, "formula")) {
    return(formula_job(tensors, expression, type, settings))
  }
  if (is.null(tensors) || missing(expression)) {
    abort("input", "`tensors` and `expression` must both be given, unless one is a formula.")
  }
  parsed <- parse_expressions(expression)
  job <- job_from_expressions(as_inputs(tensors, length(parsed[[1]]$labels)), parsed, type)
  job$result_names <- names(parsed)
  with_sample_size(job, type)
}

#' @param job A job with one signature for each result.
#' @inheritParams statistic_job
#' @noRd
with_sample_size <- function(job, type) {
  observations <- lapply(job$signatures, function(own) own$extents[is_observation(own)])
  job$type <- type
  job$orders <- lengths(observations)
  job$n <- vapply(observations, function(extents) c(extents, 1)[1], 0)
  for (result in seq_along(job$n)) check_sample_size(job$n[result], job$orders[result], type)
  job
}

#' @param n,order Whole numbers.
#' @inheritParams statistic_job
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

#' @param job A job of `statistic_job()`.
#' @inheritParams statistic_job
#' @return List with the value of each result.
#' @noRd
statistic_values <- function(job, settings, average = TRUE) {
  sums <- guarded_sums(job, settings, average)
  lapply(seq_along(job$results), function(result) {
    as_statistic(sums$values[[result]], sums$errors[[result]], sums$job, result, average)
  })
}

#' Turns sums into values of the statistic, in the user's units
#'
#' @param sums,errors Numeric vectors or arrays.
#' @param job The job that `guarded_sums()` answered.
#' @param result Whole number.
#' @param average Logical.
#' @noRd
as_statistic <- function(sums, errors, job, result = 1, average = TRUE) {
  values <- sums
  n <- job$n[result] - isTRUE(job$leaves_one_out)
  for (choices in if (average) tuple_choices(n, job$orders[result], job$type)) {
    values <- values / (choices * (job$weight %||% 1))
  }
  if (is.null(job$powers)) values else in_user_unit(values, job$powers[result], abs(sums) > errors)
}

#' @inheritParams statistic_values
#' @param make Function from a sample size to the fields of a vector input.
#' @noRd
with_vector_on_each_index <- function(job, make) {
  sizes <- unique(job$n)
  job$signatures <- lapply(job$signatures, function(signature) {
    observed <- which(is_observation(signature))
    input <- length(job$inputs) + match(job$n[signature$result], sizes)
    signature$inputs <- c(signature$inputs, rep(input, length(observed)))
    signature$labels <- c(signature$labels, as.list(observed))
    signature
  })
  job$inputs <- c(job$inputs, lapply(sizes, function(n) c(kind = "array", dim = n, make(n))))
  job
}

#' Whether no factor joins two observations
#'
#' @inheritParams statistic_values
#' @noRd
is_edgeless <- function(job) {
  for (signature in job$signatures) {
    for (labels in signature$labels) {
      observed <- labels[!labels %in% signature$output]
      if (any(observed != observed[1])) {
        return(FALSE)
      }
    }
  }
  TRUE
}

#' The job of sums of products of given inputs, for the applications
#'
#' @param inputs List of inputs over one sample.
#' @param products List with a list for each product: its `result`, `coefficient`, and the `inputs`
#'   and `labels` of its factors. Its indices are 1, 2, and so on.
#' @param n Whole number: the sample size.
#' @inheritParams statistic_job
#' @noRd
products_job <- function(inputs, products, n, type = "U") {
  results <- vapply(products, `[[`, 0, "result")
  own_orders <- vapply(products, function(product) max(0, unlist(product$labels), product$order), 0)
  orders <- unname(c(tapply(own_orders, results, max)))
  check_sample_size(n, max(orders), type)
  signatures <- lapply(products, function(product) {
    used <- which(tabulate(as.integer(unlist(product$labels))) > 0)
    choices <- tuple_choices(n, orders[product$result], type)
    list(
      result = product$result,
      # Indices that a product lacks multiply its sum by the values left to them.
      multipliers = c(product$coefficient, choices[seq_along(choices) > length(used)]),
      extents = rep(n, length(used)), populations = rep(as.integer(type == "U"), length(used)),
      inputs = product$inputs, labels = lapply(product$labels, match, used), output = integer(),
      names = product$names[used], positions = used
    )
  })
  list(
    inputs = inputs, signatures = signatures, results = rep(list(numeric()), length(orders)),
    type = type, n = rep(n, length(orders)), orders = orders
  )
}
