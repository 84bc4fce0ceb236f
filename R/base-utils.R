# The value, or `otherwise` if that is `NULL`.
`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

print_fields <- function(title, fields) {
  cat(title, paste0("  ", format(names(fields)), "  ", fields), sep = "\n")
}

# Prints a paragraph within the console's width.
print_wrapped <- function(..., after_gap = FALSE) {
  writeLines(c(if (after_gap) "", strwrap(paste0(...), exdent = 2)))
}

# Like `match(values, values)` for a list of large objects, which it does not hash.
first_identical <- function(values) {
  vapply(values, function(value) Position(function(other) identical(value, other), values), 0L)
}

# As `unlist()`, but without a copy if there is one vector.
end_to_end <- function(vectors) if (length(vectors) == 1) vectors[[1]] else unlist(vectors)

# Evaluates code under a seed, and leaves the user's random state as it was.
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

# The median, or the lower of the two middle values. It is always one of the values, so those tied
# with it become exactly zero when it is subtracted.
lower_median <- function(values) {
  middle <- ceiling(length(values) / 2)
  sort.int(values, partial = middle)[middle]
}

# The matrix with each column's median subtracted.
less_medians <- function(x) x - rep(apply(unname(x), 2, lower_median), each = nrow(x))

# Up to `count` evenly spaced numbers from 1 to `size`.
spread_over <- function(size, count) {
  if (size <= count) as.double(seq_len(size)) else round(seq.int(1, size, length.out = count))
}

# Applies `f` to a long vector a block at a time, so that it needs no copy, and joins the values.
map_blocks <- function(values, f, ends = function(found) FALSE) {
  found <- list()
  for (block in seq_len(ceiling(length(values) / 1e5))) {
    places <- seq((block - 1) * 1e5 + 1, min(block * 1e5, length(values)))
    found[[block]] <- f(.subset(values, places))
    if (ends(found[[block]])) break
  }
  unlist(found)
}

# Evaluates code that draws the same numbers every time, whatever generator the user has chosen.
with_fixed_seed <- function(code) with_seed(1, code, kind = "Mersenne-Twister")

# A matrix with each permutation of 1 to `size` in a row.
all_orders <- function(size) {
  orders <- matrix(0L, 1, 0)
  for (last in seq_len(size)) {
    orders <- do.call(rbind, lapply(seq_len(last), function(k) cbind(k, orders + (orders >= k))))
  }
  unname(orders)
}

# Whether all finite values are whole numbers. It looks at a block at a time, to need no copy.
is_whole <- function(values) {
  !is.double(values) ||
    all(map_blocks(values, function(block) !any(block != trunc(block), na.rm = TRUE), isFALSE))
}
