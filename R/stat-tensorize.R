#' Evaluate a function on all tuples of observations
#'
#' Makes a [factor][uvstats-glossary], or a whole kernel that is no product, out of any R function.
#' Each entry is what the function gives for one tuple: single elements, a matrix's rows as vectors,
#' or a data frame's rows as data frames. It is read as a function in a formula of [ustat()] is,
#' where it needs no array.
#'
#' @param f Function of `order` observations.
#' @param data Vector or list of observations, or a matrix or data frame with one in each row.
#' @param order Whole number: the number of arguments that `f` gets.
#' @param vectorized `NULL` to have `f` read, `TRUE` to call it on blocks as [vectorized()] does, or
#'   `FALSE` to call it on one tuple at a time.
#' @param control List from [ustat_control()]. An array beyond its `memory_limit` is refused, and
#'   blocks have fewer tuples as rows get wider.
#' @return A numeric vector, matrix or array with `order` dimensions of length n. It has no
#'   labels, so weights meet it by position.
#' @examples
#' gaps <- tensorize(function(a, b) abs(a - b), women$height)
#' ustat(gaps, "ab") # Gini's mean difference
#'
#' middles <- tensorize(function(a, b, c) median(c(a, b, c)), women$height)
#' ustat(middles, "abc")
#' @export
tensorize <- function(f, data, order = length(formals(f)), vectorized = NULL,
                      control = ustat_control()) {
  settings <- engine_settings(control)
  if (!is.function(f)) abort_argument("f", "a function", f)
  if (missing(order)) order <- length(formals(args(f)))
  order <- check_count(order, "order", most = 64)
  if (!is.null(vectorized)) check_flag(vectorized, "vectorized")
  if (inherits(data, "Matrix")) data <- dense_copy(data, settings$memory_limit)
  check_observations(data)
  bytes <- 8 * as.double(NROW(data))^order
  if (bytes > settings$memory_limit) abort_memory(bytes, settings$memory_limit, "`f`")
  if (NROW(data) == 0) {
    return(if (order == 1) numeric() else array(0, rep(0, order)))
  }
  check_text_operands(as.call(c(quote(f), rep(list(quote(data)), order))), environment())
  values_of <- function(observation) {
    arguments <- lapply(paste0("i", seq_len(order)), function(index) {
      do.call(substitute, list(observation, list(i = as.name(index))))
    })
    call <- as.call(c(if (isTRUE(vectorized)) quote(vectorized(f)) else quote(f), arguments))
    all_values(
      call, list(f = if (isFALSE(vectorized)) unread(f) else f, data = data), order, settings
    )
  }
  with_first_spelling(observation_spellings(data, vectorized), values_of)
}

check_observations <- function(data) {
  is_sample <- all(
    is.atomic(data) | is.list(data), !inherits(data, c("dist", "uvstats_factor")), !is.null(data),
    length(dim(data)) <= 2
  )
  if (!is_sample) {
    abort_argument("data", "a vector, list, matrix or data frame of observations", data)
  }
}

# A function that fails on the elements of a list gets lists of one.
observation_spellings <- function(data, vectorized) {
  if (length(dim(data)) == 2) {
    return(if (is.data.frame(data)) expression(data[i, , drop = FALSE]) else expression(data[i, ]))
  }
  is_list <- is.list(data) & !inherits(data, "POSIXlt")
  expression(data[[i]], data[i])[c(is_list & !isTRUE(vectorized), !is_list | !isFALSE(vectorized))]
}

# The value for the first spelling that has one, or else the error of the first.
with_first_spelling <- function(spellings, values_of) {
  if (length(spellings) == 1) {
    return(values_of(spellings[[1]]))
  }
  tryCatch(values_of(spellings[[1]]), uvstats_error_input = function(error) {
    tryCatch(values_of(spellings[[2]]), uvstats_error_input = function(other) stop(error))
  })
}

unread <- function(f) structure(function(...) f(...), class = "uvstats_unread")

# The array of a call on the indices `i1`, `i2` and so on.
all_values <- function(call, data, order, settings) {
  indices <- paste0("i", seq_len(order))
  kernel <- as.function(c(bare_formals(indices), call("I", call)), topenv())
  bound <- bound_statistic(kernel, data, NULL, "V", settings)
  job <- kernel_job(bound, checks = FALSE, sorts = FALSE, form = "pairs", is_finite = FALSE)
  n <- bound$n
  products <- lapply(job$signatures, function(signature) {
    labels <- lapply(signature$labels, function(axes) signature$positions[axes])
    lacking <- setdiff(seq_len(order), signature$positions)
    list(
      result = 1, coefficient = signature$coefficient, labels = c(labels, as.list(lacking)),
      inputs = c(signature$inputs, rep(length(job$inputs) + 1, length(lacking)))
    )
  })
  axes <- index_set(integer(order), rep(n, order), seq_len(order))
  whole <- new_job(
    c(job$inputs, list(vector_input(rep(1, n)))), products, list(axes), numeric(), "einsum"
  )
  values <- run_job(whole, replace(settings, c("distribute", "backend"), list(FALSE, "cpu")))[[1]]
  # The engine makes a missing value of what stops in R.
  source <- source_of(bound$statistic, bound$statistic$roots)
  if (length(bound$statistic$deferred) == 0 && anyNA(values) && !is.null(source$code)) {
    gaps <- which(is.na(values))
    evaluate <- tuple_evaluator(
      list(code = source$code, samples = rep(1, order), is_block = FALSE), bound, length(gaps)
    )
    with_kernel_conditions(evaluate(asplit(arrayInd(gaps, rep(n, order)), 2)), "`f`", bound)
  }
  values
}

dense_copy <- function(data, memory_limit) {
  bytes <- 8 * prod(as.double(dim(data)))
  if (bytes > memory_limit) abort_memory(bytes, memory_limit, "A dense copy of `data`")
  as.matrix(data)
}
