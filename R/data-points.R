# Reads samples whose rows are points: each column is a coordinate or a category.

# A list of the matrix `x`, with codes for categories, and each column's `levels` and `units`.
read_points <- function(value, title) {
  if (!is.object(value) && is.numeric(value)) {
    x <- finite_matrix(value, title)
    return(list(x = x, levels = vector("list", ncol(x)), units = vector("list", ncol(x))))
  }
  table <- split_columns(value, title)
  is_category <- vapply(table$columns, is_categorical, NA)
  columns <- read_columns(table, read_complete_variable, which(is_category))
  levels <- lapply(columns, function(column) if (is.factor(column)) levels(column))
  if (any(is_category)) {
    for (k in which(vapply(table$columns, is.character, NA) & length(columns) > 1)) {
      check_no_names(columns[[k]], table$title_of(k))
    }
    columns[is_category] <- lapply(columns[is_category], as.integer)
    value <- frame_of(columns, table$names, NROW(value))
  }
  x <- as_sample(value, title)
  if (any(is_category)) rownames(x) <- table$labels
  widths <- if (length(levels) == 1) ncol(x) else vapply(table$columns, NCOL, 0)
  list(x = x, levels = rep(levels, widths), units = rep(lapply(table$columns, unit_of), widths))
}

# A column of ids would only add 1 to every squared distance.
check_no_names <- function(categories, title) {
  if (nlevels(categories) > 3 && !anyDuplicated(categories)) {
    abort(
      "input", title, " is text in which no value repeats, so it names the rows. Leave it out, or ",
      "use factor() if it is meant as categories."
    )
  }
}

# Two samples of the same variables: a list of the matrices `x` and `y`, with the same columns and
# the same codes, and for each column whether it `is_category`.
read_paired_points <- function(x, y) {
  check_no_distances(x, "x")
  check_no_distances(y, "y")
  x <- read_points(x, "`x`")
  y <- read_points(y, "`y`")
  check_column_counts(list(x = x$x, y = y$x))
  order <- matching_order(colnames(y$x), colnames(x$x), "The columns of `y`", "those of `x`")
  if (!is.null(order)) {
    y <- list(x = y$x[, order, drop = FALSE], levels = y$levels[order], units = y$units[order])
  }
  is_category <- lengths(x$levels) > 0
  mixed <- which(is_category != (lengths(y$levels) > 0))[1]
  if (!is.na(mixed)) {
    abort(
      "input", "Column ", mixed, " must be a factor in both samples or in neither, but is one in `",
      if (is_category[mixed]) "x" else "y", "` alone."
    )
  }
  for (k in which(lengths(x$units) > 0)) {
    check_one_unit(c(x$units[k], y$units[k]), paste("In column", k, "`x` and `y`"))
  }
  for (k in which(is_category)) {
    y$x[, k] <- match(y$levels[[k]], union(x$levels[[k]], y$levels[[k]]))[y$x[, k]]
  }
  list(x = x$x, y = y$x, is_category = is_category)
}

# The entries of a `dist` would pass for observations.
check_no_distances <- function(value, name) {
  if (inherits(value, "dist")) {
    abort_argument(name, "observations rather than their distances", value)
  }
}

# `sides` is a list of two matrices, named as the arguments that they came from.
check_column_counts <- function(sides) {
  columns <- vapply(sides, ncol, 0L)
  if (columns[1] != columns[2]) {
    abort(
      "input", paste(backticked(names(sides)), collapse = " and "),
      " must have the same number of columns, not ", columns[1], " and ", columns[2], "."
    )
  }
}
