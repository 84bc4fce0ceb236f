# Reads the data of `dcor_screen()`, in which values may be missing.

# The `split_columns()` of a matrix, data frame, list or vector, with so many `rows`. A matrix of
# numbers stays whole, so that it is not copied. A variable `is_single` if it is one column.
screened_table <- function(value, title) {
  if (inherits(value, c("dist", "uvstats_factor")) || length(dim(value)) > 2 || is.null(value)) {
    abort("input", title, " must be a matrix or a data frame, not ", describe(value), ".")
  }
  is_list <- is.list(value) && !inherits(value, c("data.frame", "POSIXlt"))
  table <- split_columns(if (is_list) frame_of_list(value, title) else value, title)
  if (is_list && length(value) > 0) table$labels <- names(value[[1]])
  is_plain <- function(column) is.numeric(column) && is.null(attributes(column))
  others <- which(!vapply(table$columns, is_plain, NA))
  table$columns <- read_columns(table, screened_variable, others)
  table$rows <- if (is_list) c(vapply(value, NROW, 0), 0)[[1]] else NROW(value)
  table$is_single <- lengths(table$columns) == table$rows
  if (length(dim(value)) == 2 && !is.list(value) && !is.character(value)) {
    table$columns <- table$columns[[1]]
    table$names <- colnames(value)
    table$is_single <- rep(TRUE, ncol(value))
    table$title_of <- function(numbers) column_titles(title, colnames(value), numbers)
  }
  check_no_infinities(table)
  names <- table$names %||% character(length(table$is_single))
  is_blank <- is.na(names) | !nzchar(names)
  table$names <- replace(names, is_blank, paste0("V", which(is_blank)))
  table
}

frame_of_list <- function(columns, title) {
  rows <- vapply(columns, NROW, 0)
  other <- which(rows != rows[1])[1]
  if (!is.na(other)) {
    abort(
      "input", "All columns of ", title, " must have the same length, but the first has ",
      format_whole(rows[1]), " and number ", other, " has ", format_whole(rows[other]), "."
    )
  }
  frame_of(unclass(columns), names(columns), as.integer(c(rows, 0)[1]))
}

check_no_infinities <- function(table) {
  # The sum is quick, and only a column whose sum is not finite needs a closer look.
  sum_of <- function(column) if (is.double(column)) sum(column, na.rm = TRUE) else 0
  columns <- table$columns
  sums <- if (is.list(columns)) vapply(columns, sum_of, 0) else colSums(columns, na.rm = TRUE)
  for (number in which(!is.finite(sums))) {
    abort_rows(
      rowSums(as.matrix(is.infinite(table_column(table, number)))) > 0,
      paste(table$title_of(number), "must be finite or missing")
    )
  }
}

screened_variable <- function(value, title) {
  if (inherits(value, "dist") || length(dim(value)) > 2) {
    abort("input", title, " must be a vector or a matrix of numbers, not ", describe(value), ".")
  }
  value <- read_variable(with_missing_marked(value), title)
  if (is.factor(value) || !is.object(value)) value else unclass(value)
}

table_column <- function(table, number) {
  if (is.list(table$columns)) table$columns[[number]] else as.double(table$columns[, number])
}

# The response counts as one variable, and is a `column` if it has no more. Each row has one of the
# `labels`, and `is_present` or not. `input_on()` some rows gives the input of their distances.
screened_response <- function(y) {
  if (inherits(y, "dist")) {
    input <- distance_input(y, "`y`", 1)
    response <- list(
      labels = input$dimnames[[1]], is_present = rep(TRUE, input$dim[1]),
      input_on = function(rows) {
        if (length(rows) < input$dim[1]) restricted_input(input, list(rows, rows)) else input
      }
    )
  } else {
    table <- screened_table(y, "`y`")
    if (length(table$names) == 0) abort("input", "`y` must have a column, but has none.")
    columns <- lapply(seq_along(table$names), table_column, table = table)
    response <- list(
      labels = table$labels, is_present = Reduce(`&`, lapply(columns, stats::complete.cases)),
      column = if (identical(table$is_single, TRUE)) columns[[1]],
      input_on = function(rows) {
        frame <- frame_of(lapply(columns, take_rows, rows), table$names, length(rows))
        distance_input(frame, "`y`", 1)
      }
    )
  }
  if (sum(response$is_present) < least_screened_rows) {
    abort(
      "input", "`y` must have at least ", least_screened_rows, " complete rows, but has ",
      sum(response$is_present), "."
    )
  }
  response
}
