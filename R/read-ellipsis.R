# NumPy's ellipsis in einsum(): `...` stands for all the axes of a factor that its letters leave.

# Where each run of three dots starts.
ellipsis_starts <- function(symbols) {
  starts <- gregexpr("...", paste(symbols, collapse = ""), fixed = TRUE)[[1]]
  starts[starts > 0]
}

# A parsed expression in which the ellipsis is one index, until the factors are known.
with_ellipses <- function(factors, output, shown) {
  if (any(vapply(c(factors, list(output)), function(axes) sum(axes == "...") > 1, NA))) {
    abort(
      "input", "`expression` must have at most one `...` in each factor and in the output, but is ",
      shown, "."
    )
  }
  # If no factor has one, the output's stands for no axis.
  if (!"..." %in% unlist(factors)) output <- output[output != "..."]
  c(number_indices(factors, output, shown), has_ellipsis = TRUE)
}

# The expression with indices of their own in place of each ellipsis. As in NumPy, the axes under
# the ellipses are matched from the last one backwards, and an axis of length one fits any length.
without_ellipses <- function(expression, inputs) {
  factors <- lapply(expression$labels, function(labels) expression$names[labels])
  covered <- Map(function(indices, input) {
    count <- if ("..." %in% indices) max(0, length(input$dim) - length(indices) + 1) else 0
    input$dim[match("...", indices) + seq_len(count) - 1]
  }, factors, inputs)
  shared <- sprintf("...%d", seq_len(max(lengths(covered))))
  output <- expression$names[expression$output]
  if (length(shared) > 0 && !"..." %in% output) {
    abort(
      "input", "The output of ", expression$shown, " must have `...` too, since that stands for ",
      counted(length(shared), "axis", "axes"), " of the factors. To sum over an axis, give it a ",
      "letter."
    )
  }
  names <- lapply(lengths(covered), function(count) utils::tail(shared, count))
  is_long <- shared %in% unlist(names)[unlist(covered) != 1]
  factors <- Map(function(indices, extents, axes, number) {
    # An axis that is stretched gets an index to itself. Summing over its one value changes nothing.
    is_stretched <- extents == 1 & axes %in% shared[is_long]
    axes[is_stretched] <- paste(axes[is_stretched], "of factor", number)
    in_place_of_ellipsis(indices, axes)
  }, factors, covered, names, seq_along(factors))
  number_indices(factors, in_place_of_ellipsis(output, shared), expression$shown)
}

in_place_of_ellipsis <- function(indices, names) {
  at <- match("...", indices)
  if (is.na(at)) indices else append(indices[-at], names, after = at - 1)
}
