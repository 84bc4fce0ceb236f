#' Evaluate a function on all tuples of observations
#'
#' Makes a factor, or a whole kernel that does not factor, out of any R function. The function is
#' called on blocks of tuples, with a progress bar if that takes long.
#'
#' A vectorised function gets, for each argument, one element or row for each tuple of the block:
#' a vector, a matrix, a data frame or a list, as `data` is. It must return one number for each.
#' A few tuples are evaluated again one by one, to catch a function that only seems vectorised.
#'
#' @param f Function of `order` observations.
#' @param data Vector or list of observations, or a matrix or data frame with one in each row.
#' @param order Whole number: the number of arguments that `f` gets.
#' @param vectorized Logical: does `f` take many tuples at once? If not, it gets single elements,
#'   a matrix's row as a vector, or a data frame's row as a data frame.
#' @param control List from [ustat_control()]. An array beyond its `memory_limit` is refused.
#' @return A numeric vector, matrix or array with `order` dimensions of length n.
#' @examples
#' gaps <- tensorize(function(a, b) abs(a - b), women$height)
#' ustat(gaps, "ab") # Gini's mean difference
#'
#' middles <- tensorize(function(a, b, c) median(c(a, b, c)), women$height, vectorized = FALSE)
#' ustat(middles, "abc")
#' @export
tensorize <- function(f, data, order = length(formals(f)), vectorized = TRUE,
                      control = ustat_control()) {
  settings <- engine_settings(control)
  if (!is.function(f)) abort_argument("f", "a function", f)
  if (missing(order)) order <- length(formals(args(f)))
  order <- check_count(order, "order", most = 64)
  check_flag(vectorized, "vectorized")
  if (inherits(data, "Matrix")) data <- as.matrix(data)
  is_sample <- (is.atomic(data) || is.list(data)) && !inherits(data, c("dist", "uvstats_factor"))
  if (!is_sample || is.null(data) || length(dim(data)) > 2) {
    abort_argument("data", "a vector, list, matrix or data frame of observations", data)
  }
  has_rows <- length(dim(data)) == 2
  evaluate <- if (vectorized) {
    take <- function(rows) if (has_rows) take_rows(data, rows) else data[rows]
    function(tuples) do.call(f, lapply(tuples, take))
  } else {
    observations <- lapply(seq_len(NROW(data)), function(row) {
      if (has_rows) data[row, , drop = !is.data.frame(data)] else data[[row]]
    })
    function(tuples) {
      values <- .mapply(f, lapply(tuples, function(rows) observations[rows]), NULL)
      wrong <- Position(function(value) length(value) != 1 || is.object(value), values)
      if (!is.na(wrong)) stop("it returned ", describe(values[[wrong]]), " for one tuple")
      unlist(values)
    }
  }
  evaluate_on_tuples(
    evaluate, NROW(data), order, "`f`", settings,
    advice = if (vectorized) "If it takes one tuple at a time, set `vectorized = FALSE`.",
    block = if (vectorized) max(64, 2^18 %/% max(4, NCOL(data))) else 1024
  )
}

#' Rows of a matrix or data frame, without the slow making of unique row names
#'
#' @param data Matrix or data frame.
#' @param rows Integer vector.
#' @noRd
take_rows <- function(data, rows) {
  if (!is.data.frame(data)) {
    return(data[rows, , drop = FALSE])
  }
  columns <- lapply(data, function(own) if (is.null(dim(own))) own[rows] else take_rows(own, rows))
  structure(columns, class = "data.frame", row.names = c(NA, -length(rows)))
}

#' @param evaluate Function from a list of `order` vectors of observations to a number for each.
#' @param n,order Whole numbers.
#' @param name String that stands for the function in messages.
#' @param settings List from `engine_settings()`.
#' @param distinct Logical: leave at zero the tuples that repeat an observation?
#' @param advice String for a function that is not vectorised, or `NULL` if it need not be.
#' @param block Whole number: tuples in one call.
#' @noRd
evaluate_on_tuples <- function(evaluate, n, order, name, settings, distinct = FALSE, advice = NULL,
                               block = 2^16) {
  size <- as.double(n)^order
  if (8 * size > settings$memory_limit) abort_memory(8 * size, settings$memory_limit, name)
  values <- tryCatch(numeric(size), error = function(error) {
    abort("limit", name, " needs ", format_bytes(8 * size), ", which the system could not provide.")
  })
  progress <- start_progress(settings, "Evaluating")
  on.exit(progress$finish())
  is_probed <- is.null(advice)
  for (start in seq(0, by = block, length.out = ceiling(size / block))) {
    offsets <- seq(start, min(size, start + block) - 1)
    if (size <= .Machine$integer.max) offsets <- as.integer(offsets)
    tuples <- offset_tuples(offsets, n, order, distinct)
    if (length(tuples$offsets) == 0) next
    own <- evaluate_block(evaluate, tuples$indices, name, advice)
    if (!is_probed) probe_vectorised(evaluate, tuples$indices, own, name, advice)
    is_probed <- TRUE
    values[tuples$offsets + 1] <- own
    if (!is.null(progress$report)) progress$report(start / size)
  }
  if (order > 1) dim(values) <- rep(n, order)
  values
}

#' @param offsets Numeric vector of places in the array, from zero.
#' @inheritParams evaluate_on_tuples
#' @noRd
offset_tuples <- function(offsets, n, order, distinct) {
  n <- as.integer(n)
  indices <- list()
  rest <- offsets
  is_kept <- TRUE
  for (axis in seq_len(order)) {
    index <- rest %% n + 1L
    rest <- rest %/% n
    for (earlier in if (distinct) indices) is_kept <- is_kept & earlier != index
    indices[[axis]] <- index
  }
  if (all(is_kept)) {
    return(list(offsets = offsets, indices = indices))
  }
  list(offsets = offsets[is_kept], indices = lapply(indices, `[`, is_kept))
}

#' @param tuples List of integer vectors.
#' @inheritParams evaluate_on_tuples
#' @noRd
evaluate_block <- function(evaluate, tuples, name, advice) {
  values <- tryCatch(evaluate(tuples), error = function(error) {
    abort("input", name, " failed: ", conditionMessage(error), if (!is.null(advice)) "\n", advice)
  })
  if (is.data.frame(values) && length(values) == 1) values <- values[[1]]
  check_numbers(values, paste("The value of", sub("^Factor", "factor", name)))
  if (length(values) != length(tuples[[1]])) {
    abort(
      "input", name, " must give one number for each of ", counted(length(tuples[[1]]), "tuple"),
      ", but gave ", length(values), ". ", advice
    )
  }
  as.double(values)
}

#' A function such as `max(a, b) + a` returns enough numbers for a block, but the wrong ones
#'
#' @param values Numeric vector: what the whole block gave.
#' @inheritParams evaluate_block
#' @noRd
probe_vectorised <- function(evaluate, tuples, values, name, advice) {
  noise <- 1e-9 * stats::median(abs(utils::head(values, 1000)), na.rm = TRUE)
  for (at in unique(ceiling(length(values) * c(1e-9, 0.38, 0.71, 1)))) {
    alone <- tryCatch(
      suppressWarnings(as.double(evaluate(lapply(tuples, `[`, at)))),
      error = function(error) NULL
    )
    if (isTRUE(abs(alone - values[at]) > 1e-6 * abs(alone) + noise)) {
      abort(
        "input", name, " must be vectorised, but gives a tuple another value in a block than by ",
        "itself. ", advice
      )
    }
  }
}
