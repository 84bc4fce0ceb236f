#' The value, or `otherwise` if that is `NULL`
#' @noRd
`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

#' Prints a title, and names beside their values under it
#'
#' @param title String: the first line.
#' @param fields Named character vector, printed as two columns.
#' @noRd
print_fields <- function(title, fields) {
  cat(title, paste0("  ", format(names(fields)), "  ", fields), sep = "\n")
}

#' Prints a paragraph within the console's width
#'
#' @param ... Strings, pasted together.
#' @param after_gap Logical: put an empty line before it?
#' @noRd
print_wrapped <- function(..., after_gap = FALSE) {
  writeLines(c(if (after_gap) "", strwrap(paste0(...), exdent = 2)))
}

#' Like `match(values, values)` for a list of large objects, which it does not hash
#'
#' @param values List of any objects.
#' @noRd
first_identical <- function(values) {
  vapply(values, function(value) Position(function(other) identical(value, other), values), 0L)
}

#' As `unlist()`, but without a copy if there is one vector
#'
#' @param vectors List of vectors without names.
#' @noRd
end_to_end <- function(vectors) if (length(vectors) == 1) vectors[[1]] else unlist(vectors)

#' Evaluates code under a seed, and leaves the user's random state as it was
#'
#' @param seed Whole number, or `NULL` to draw from the user's own stream.
#' @param code Any expression, which is evaluated after the seed is set.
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

#' The median, or the lower of the two middle values
#'
#' It is always one of the values, so those tied with it become exactly zero when it is subtracted.
#'
#' @param values Numeric vector without `NA`.
#' @noRd
lower_median <- function(values) {
  middle <- ceiling(length(values) / 2)
  sort.int(values, partial = middle)[middle]
}

#' The matrix with each column's median subtracted
#'
#' @param x Numeric matrix, whose columns are centred in a way that outliers do not move.
#' @noRd
less_medians <- function(x) x - rep(apply(unname(x), 2, lower_median), each = nrow(x))

#' Places that cover a range evenly
#'
#' @param size,count Whole numbers: the end of the range, and the most places.
#' @return Up to `count` evenly spaced numbers from 1 to `size`.
#' @noRd
spread_over <- function(size, count) {
  if (size <= count) as.double(seq_len(size)) else round(seq.int(1, size, length.out = count))
}

#' Applies a function to a long vector a block at a time, so that it needs no copy
#'
#' @param values Atomic vector or array, of any length.
#' @param f Function of a block.
#' @param ends Function of what `f` gave: is the rest of no interest?
#' @return What `f` gave, concatenated.
#' @noRd
map_blocks <- function(values, f, ends = function(found) FALSE) {
  found <- list()
  for (block in seq_len(ceiling(length(values) / 1e5))) {
    places <- seq((block - 1) * 1e5 + 1, min(block * 1e5, length(values)))
    found[[block]] <- f(.subset(values, places))
    if (ends(found[[block]])) break
  }
  unlist(found)
}

#' Evaluates code that draws the same numbers every time, whatever generator the user has chosen
#'
#' @inheritParams with_seed
#' @noRd
with_fixed_seed <- function(code) with_seed(1, code, kind = "Mersenne-Twister")

#' All permutations
#'
#' @param size Whole number: how many elements are permuted.
#' @return A matrix with each order of 1 to `size` in a row.
#' @noRd
all_orders <- function(size) {
  orders <- matrix(0L, 1, 0)
  for (last in seq_len(size)) {
    orders <- do.call(rbind, lapply(seq_len(last), function(k) cbind(k, orders + (orders >= k))))
  }
  unname(orders)
}

#' Coordinates from all over an array, without random numbers
#'
#' The steps are irrational shares of each axis, so they cannot fall into step with a period of the
#' data.
#'
#' @param dim Numeric vector of extents.
#' @param count Whole number: how many places.
#' @return A matrix with a row for each place.
#' @noRd
scattered_places <- function(dim, count = 63) {
  shares <- outer(seq_len(count), sqrt(2 + 3 * seq_along(dim) / 7)) %% 1
  floor(shares * rep(dim, each = count)) + 1
}

# The name of the function that an expression calls, without its package, or "" if there is none.
call_name <- function(expression) {
  head <- if (is.call(expression)) expression[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  if (is.symbol(head)) as.character(head) else ""
}
