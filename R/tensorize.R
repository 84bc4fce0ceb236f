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
  data <- as_observations(data, "`data`")
  call <- as.call(c(quote(f), rep(list(quote(data)), order)))
  check_text_operands(call, environment())
  kernel <- if (vectorized) block_kernel(f, data) else single_kernel(f, data)
  evaluate_on_tuples(kernel, rep(NROW(data), order), settings)
}

#' The kernel of a vectorised `f`, in blocks of about the same size whatever the columns
#'
#' @inheritParams tensorize
#' @noRd
block_kernel <- function(f, data) {
  kernel <- new_kernel("`f`", "If it takes one tuple at a time, set `vectorized = FALSE`.")
  kernel$unknown <- "`f`"
  kernel$block <- max(64, 2^18 %/% max(4, NCOL(data)))
  note_data(kernel, data, "`data`")
  take <- function(rows) kernel$note(take_rows(data, rows))
  kernel$evaluate <- function(tuples) do.call(f, lapply(tuples, take))
  kernel
}

#' The kernel of an `f` that takes one tuple at a time
#'
#' @inheritParams tensorize
#' @noRd
single_kernel <- function(f, data) {
  kernel <- new_kernel("`f`")
  kernel$block <- 1024
  observations <- lapply(seq_len(NROW(data)), function(row) {
    if (length(dim(data)) == 2) data[row, , drop = !is.data.frame(data)] else data[[row]]
  })
  kernel$evaluate <- function(tuples) {
    values <- .mapply(f, lapply(tuples, function(rows) observations[rows]), NULL)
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
