# Reads the data of `dcor_screen()`, in which values may be missing.

# The variables of a matrix, data frame, list or single vector. It gives a list. The `columns` are a
# matrix of plain numbers, or a list of factors and of such vectors and matrices. Each variable has
# one of the `names`, and `is_single` if it is one column. There are so many `rows`, which may have
# `labels`.
screened_table <- function(value, title) {
  if (inherits(value, c("dist", "uvstats_factor")) || length(dim(value)) > 2 || is.null(value)) {
    abort("input", title, " must be a matrix or a data frame, not ", describe(value), ".")
  }
  if (inherits(value, "Matrix")) value <- as.matrix(value)
  is_list <- is.list(value) && !inherits(value, "POSIXlt")
  if (!is_list && !is.matrix(value)) value <- list(value)
  if (is.matrix(value) && is.character(value)) value <- as.data.frame(value)
  table <- if (is.matrix(value)) matrix_table(value, title) else list_table(value, title)
  is_blank <- is.na(table$names) | !nzchar(table$names)
  check_no_infinities(table, title)
  table$names[is_blank] <- paste0("V", which(is_blank))
  table
}

check_no_infinities <- function(table, title) {
  # The sum is quick, and only a column whose sum is not finite needs a closer look.
  sums <- if (is.list(table$columns)) {
    vapply(table$columns, function(own) if (is.double(own)) sum(own, na.rm = TRUE) else 0, 0)
  } else {
    colSums(table$columns, na.rm = TRUE)
  }
  for (number in which(!is.finite(sums))) {
    abort_rows(
      rowSums(as.matrix(is.infinite(table_column(table, number)))) > 0,
      paste(screened_titles(title, table$names)[number], "must be finite or missing")
    )
  }
}

screened_titles <- function(title, names) {
  if (identical(names, "")) title else column_titles(title, names)
}

# What `screened_table()` gives, for a matrix. Plain numbers are not copied.
matrix_table <- function(value, title) {
  list(
    columns = read_numbers(with_missing_marked(value), title),
    names = colnames(value) %||% character(ncol(value)), is_single = rep(TRUE, ncol(value)),
    rows = nrow(value), labels = rownames(value)
  )
}

# What `screened_table()` gives, for a data frame or a list.
list_table <- function(value, title) {
  columns <- unname(as.list(value))
  names <- names(value) %||% character(length(columns))
  check_ungrouped(value, title)
  is_plain <- vapply(columns, function(own) is.numeric(own) && is.null(attributes(own)), NA)
  if (!all(is_plain)) {
    titles <- screened_titles(title, names)[!is_plain]
    columns[!is_plain] <- Map(screened_variable, columns[!is_plain], titles)
  }
  rows <- vapply(columns, NROW, 0)
  other <- which(rows != rows[1])[1]
  if (!is.na(other)) {
    abort(
      "input", "All columns of ", title, " must have the same length, but the first has ",
      format_whole(rows[1]), " and number ", other, " has ", format_whole(rows[other]), "."
    )
  }
  is_frame <- is.data.frame(value)
  list(
    columns = columns, names = names, is_single = lengths(columns) == rows,
    rows = if (is_frame) nrow(value) else c(rows, 0)[1],
    labels = if (is_frame) own_row_names(value) else if (length(value) > 0) names(value[[1]])
  )
}

screened_variable <- function(value, title) {
  if (inherits(value, "dist") || length(dim(value)) > 2) {
    abort("input", title, " must be a vector or a matrix of numbers, not ", describe(value), ".")
  }
  value <- read_variable(with_missing_marked(value), title)
  if (is.factor(value)) value else unclass(value)
}

table_column <- function(table, number) {
  if (is.list(table$columns)) table$columns[[number]] else as.double(table$columns[, number])
}

# The response, which counts as one variable however many columns it has. It gives a list of the
# rows' `labels`, and for each whether it `is_present`; the response as one `column` if it is that;
# and `input_on`, a function from some rows to the input of their distances.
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
        chosen <- stats::setNames(lapply(columns, take_rows, rows), table$names)
        frame <- structure(chosen, class = "data.frame", row.names = c(NA, -length(rows)))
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
