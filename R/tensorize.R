#' Evaluate a function on all tuples of observations
#'
#' Makes a [factor][uvstats-glossary], or a whole kernel that is no product, out of any R function.
#' The function is called on blocks of tuples, with a progress bar if that takes long. A vectorised
#' function can also stand in a formula of [ustat()], and then needs no array.
#'
#' A vectorised function gets, for each argument, one element or row for each tuple of the block:
#' a vector, a matrix, a data frame or a list, as `data` is. It must return one number for each.
#' To catch a function that only seems vectorised, some tuples are evaluated again one by one,
#' among them those at the rare and extreme values of each argument. Differences of times that it
#' returns are given in one unit, which a message names.
#'
#' @param f Function of `order` observations.
#' @param data Vector or list of observations, or a matrix or data frame with one in each row.
#' @param order Whole number: the number of arguments that `f` gets.
#' @param vectorized Logical: does `f` take many tuples at once? If not, it gets single elements,
#'   a matrix's row as a vector, or a data frame's row as a data frame.
#' @param control List from [ustat_control()]. An array beyond its `memory_limit` is refused, and
#'   blocks have fewer tuples as rows get wider.
#' @return A numeric vector, matrix or array with `order` dimensions of length n. It has no
#'   labels, so weights meet it by position.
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
  if (inherits(data, "Matrix")) data <- dense_copy(data, settings$memory_limit)
  is_sample <- (is.atomic(data) || is.list(data)) && !inherits(data, c("dist", "uvstats_factor"))
  if (!is_sample || is.null(data) || length(dim(data)) > 2) {
    abort_argument("data", "a vector, list, matrix or data frame of observations", data)
  }
  data <- as_observations(data, "`data`")
  call <- as.call(c(quote(f), rep(list(quote(data)), order)))
  check_text_operands(call, environment())
  kernel <- (if (vectorized) block_kernel else single_kernel)(f, data, order, settings$memory_limit)
  evaluate_on_tuples(kernel, rep(NROW(data), order), settings)
}

dense_copy <- function(data, memory_limit) {
  bytes <- 8 * prod(as.double(dim(data)))
  if (bytes > memory_limit) abort_memory(bytes, memory_limit, "A dense copy of `data`")
  as.matrix(data)
}

# The kernel of a vectorised `f`.
block_kernel <- function(f, data, order, memory_limit) {
  kernel <- new_kernel("`f`", "If it takes one tuple at a time, set `vectorized = FALSE`.")
  kernel$unknown <- "`f`"
  fit_blocks(kernel, order * row_columns(data), memory_limit)
  note_data(kernel, data, "`data`")
  take <- function(rows) kernel$note(take_rows(data, rows))
  kernel$evaluate <- function(tuples) do.call(f, lapply(tuples, take))
  kernel
}

# The kernel of an `f` that takes one tuple at a time.
single_kernel <- function(f, data, order, memory_limit) {
  kernel <- new_kernel("`f`")
  has_rows <- length(dim(data)) == 2
  observation <- function(row) {
    if (has_rows) data[row, , drop = !is.data.frame(data)] else data[[row]]
  }
  # Each cell of a data frame's row is a vector of its own, with the size of eight numbers.
  columns <- if (has_rows) row_columns(data) * (if (is.data.frame(data)) 8 else 1) else 0
  fit_blocks(kernel, order * columns, memory_limit)
  # Short blocks keep the progress bar moving.
  kernel$block <- min(kernel$block, 1024)
  # The rows are split once, if a copy of them all fits.
  is_split <- 8 * columns * NROW(data) <= memory_limit / 2
  observations <- if (is_split) lapply(seq_len(NROW(data)), observation)
  take <- function(rows) if (is_split) observations[rows] else lapply(rows, observation)
  kernel$evaluate <- function(tuples) {
    values <- .mapply(f, lapply(tuples, take), NULL)
    values <- lapply(values, plain_numbers)
    wrong <- Position(function(value) length(value) != 1 || is.object(value), values)
    if (!is.na(wrong)) {
      is_time <- !is.null(unit_of(values[[wrong]]))
      stop(
        "it returned ", describe(values[[wrong]]), " for one tuple",
        if (is_time) ". State the unit, as in as.numeric(a - b, units = \"days\")."
      )
    }
    unlist(values)
  }
  kernel
}

#' Observations, without the slow making of unique row names for a data frame
#'
#' @inheritParams tensorize
#' @param rows Integer vector: the observations, which may repeat.
#' @noRd
take_rows <- function(data, rows) {
  if (is.data.frame(data)) {
    columns <- lapply(data, take_rows, rows)
    structure(columns, class = "data.frame", row.names = c(NA, -length(rows)))
  } else if (length(dim(data)) == 2) {
    data[rows, , drop = FALSE]
  } else {
    data[rows]
  }
}
