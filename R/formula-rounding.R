# Finds which of the engine's operations give the very bits that this R gives. Most call the same C
# library, but newer versions of R compute small powers and tiny arguments by themselves. A factor
# is left to R where such a difference could decide a comparison.

library_operations <- c(
  "^", "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tan", "asin", "acos", "atan",
  "atan2", "sinh", "cosh", "tanh"
)

# What `rounds_as_r()` has found, by the operation's name.
rounding_checks <- new.env(parent = emptyenv())

#' Whether an operation gives the same bits as R
#'
#' @inheritParams call_node
#' @noRd
rounds_as_r <- function(op) {
  if (!op %in% library_operations) {
    return(!op %in% c("dnorm", "pnorm"))
  }
  if (is.null(rounding_checks[[op]])) {
    # A shortcut may differ within one power of two alone, so each gets about a hundred values.
    first <- c(1, -1) * 2^seq(-60, 6, length.out = 6400)
    second <- rep_len(c(-4:12, 0.5, 1 / 3), length(first))
    theirs <- operation_values(op, list(first, second)[seq_len(compiled_operations()[[op]])])
    is_same <- .Call(c_library_values, op, first, second) == theirs
    rounding_checks[[op]] <- all(is_same[!is.na(theirs)] %in% TRUE)
  }
  rounding_checks[[op]]
}
