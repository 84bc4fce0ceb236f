# Reads the entries of an input of any kind.

#' The entries at some coordinates
#'
#' @param input An input.
#' @param at Matrix of coordinates, with a column for each axis.
#' @noRd
input_entries <- function(input, at) {
  for (axis in seq_along(input$picks)) at[, axis] <- input$picks[[axis]][at[, axis]]
  kind_of(input)$entries(input, at)
}

#' A few finite entries from all over an input, off its diagonals, which stand for its usual size
#'
#' @inheritParams input_entries
#' @noRd
some_entries <- function(input) {
  if (prod(input$dim) == 0) {
    return(0)
  }
  at <- scattered_places(input$dim)
  # An axis of length one leaves no place off the diagonal.
  if (ncol(at) > 1 && any(at[, 1] != at[, 2])) at <- at[at[, 1] != at[, 2], , drop = FALSE]
  entries <- if (ncol(at) > 0) input_entries(input, at) else as.double(input$data)
  if (any(is.finite(entries))) entries[is.finite(entries)] else 0
}

#' The size of a usual entry
#'
#' @inheritParams input_entries
#' @noRd
usual_size <- function(input) {
  # A comparison may be zero at all places that are looked at, and yet not at those that matter.
  if (!is.null(input$outcomes)) input$outcomes[] <- max(abs(input$outcomes))
  lower_median(abs(some_entries(input)))
}

#' Computes all entries of an input in this process
#'
#' @param input An input.
#' @param settings List from `engine_settings()`.
#' @param is_kept Logical: return them as an array, and not just their sum?
#' @noRd
all_entries <- function(input, settings, is_kept = TRUE) {
  settings[c("distribute", "backend")] <- list(FALSE, "cpu")
  axes <- seq_along(input$dim)
  contracted(list(input), list(axes, output = axes[is_kept]), settings)
}
