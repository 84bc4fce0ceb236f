`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

#' @param title String.
#' @param fields Named character vector, printed as two columns.
#' @noRd
print_fields <- function(title, fields) {
  cat(title, paste0("  ", format(names(fields)), "  ", fields), sep = "\n")
}

#' Like `match(values, values)` for a list of large objects, which it does not hash
#'
#' @param values List.
#' @noRd
first_identical <- function(values) {
  vapply(values, function(value) Position(function(other) identical(value, other), values), 0L)
}

#' Evaluates code under a seed, and leaves the user's random state as it was
#'
#' @param seed Whole number, or `NULL` to draw from the user's own stream.
#' @param code Any expression.
#' @param ... Passed to `set.seed()`.
#' @noRd
with_seed <- function(seed, code, ...) {
  if (!is.null(seed)) {
    global <- globalenv()
    state <- global$.Random.seed
    kinds <- RNGkind()
    on.exit({
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      if (is.null(state)) rm(".Random.seed", envir = global) else global$.Random.seed <- state
    })
    set.seed(seed, ...)
  }
  code
}
