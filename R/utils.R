`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

#' @param title String.
#' @param fields Named character vector, printed as two columns.
#' @noRd
print_fields <- function(title, fields) {
  cat(title, paste0("  ", format(names(fields)), "  ", fields), sep = "\n")
}
