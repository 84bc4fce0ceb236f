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
