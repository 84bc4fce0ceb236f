#' Promise that a function takes many tuples at once
#'
#' A function in a kernel means what it gives for one tuple. If uvstats cannot read its body, as
#' with compiled code, R calls it once for each tuple. `vectorized(f)` is your promise that `f`
#' gives the same values for a block of tuples, which is far quicker. Nothing checks that promise.
#'
#' Each argument with an index then has an element for each tuple, or a row if it is a row such as
#' `X[i, ]`. The other arguments come as they are. `f` must return one number for each tuple.
#'
#' @param f A function.
#' @return A function that does what `f` does, with a mark that [ustat()] and its kin see.
#' @examples
#' smooth <- splinefun(0:4, c(1, 0.8, 0.3, 0.1, 0))
#' ustat(~ vectorized(smooth)(abs(eruptions[i] - eruptions[j])), faithful)
#' @export
vectorized <- function(f) {
  if (!is.function(f)) abort_argument("f", "a function", f)
  structure(
    if (is.primitive(f) || is.object(f)) function(...) f(...) else f,
    class = c("uvstats_vectorized", "function")
  )
}
