# Reads the data of `dcor_screen()`, in which values may be missing.

#' The variables of a matrix, data frame, list or single vector
#'
#' @param value Any object: what the user gave.
#' @param title String that stands for it in messages.
#' @return A list. The `columns` are a matrix of plain numbers, or a list of factors and of such
#'   vectors and matrices. Each variable has one of the `names`, and `is_single` if it is one
#'   column. There are so many `rows`, which may have `labels`.
#' @noRd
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
  table$names[is_blank] <- paste0("V", which(is_blank))
  # The sum is quick, and only a column whose sum is not finite needs a closer look.
  sums <- if (is.list(table$columns)) {
    vapply(table$columns, function(own) if (is.double(own)) sum(own, na.rm = TRUE) else 0, 0)
  } else {
    colSums(table$columns, na.rm = TRUE)
  }
  for (number in which(!is.finite(sums))) {
    abort_rows(
      rowSums(as.matrix(is.infinite(table_column(table, number)))) > 0,
      paste(column_title(title, table$names, number), "must be finite or missing")
    )
  }
  table
}

#' What `screened_table()` gives, for a matrix. Plain numbers are not copied.
#'
#' @inheritParams screened_table
#' @noRd
matrix_table <- function(value, title) {
  list(
    columns = read_numbers(with_missing_marked(value), title),
    names = colnames(value) %||% character(ncol(value)), is_single = rep(TRUE, ncol(value)),
    rows = nrow(value), labels = rownames(value)
  )
}

#' What `screened_table()` gives, for a data frame or a list
#'
#' @inheritParams screened_table
#' @noRd
list_table <- function(value, title) {
  columns <- unname(as.list(value))
  names <- names(value) %||% character(length(columns))
  is_text <- vapply(columns, is.character, NA)
  if (any(is_text)) {
    own <- if (any(nzchar(names))) paste0(" (", toString(backticked(names[is_text]), 80), ")")
    inform("The text in ", title, own, " is read as categories.")
  }
  is_plain <- vapply(columns, function(own) is.numeric(own) && is.null(attributes(own)), NA)
  for (number in which(!is_plain)) {
    columns[[number]] <- screened_variable(columns[[number]], column_title(title, names, number))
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

#' One variable as a factor, or as a vector or matrix of plain numbers
#'
#' @inheritParams screened_table
#' @noRd
screened_variable <- function(value, title) {
  value <- with_missing_marked(value)
  if (is.character(value)) value <- structure(text_as_factor(value, title), dim = dim(value))
  if (inherits(value, "dist") || length(dim(value)) > 2 || (is.factor(value) && NCOL(value) > 1)) {
    abort("input", title, " must be a vector or a matrix of numbers, not ", describe(value), ".")
  }
  if (is.factor(value)) value else unclass(read_numbers(value, title))
}

#' Text as a factor. Spaces around it do not count, and a blank is missing, as in a file.
#'
#' @param value Character vector.
#' @inheritParams screened_table
#' @noRd
text_as_factor <- function(value, title) {
  value <- as.vector(unclass(value))
  spellings <- unique(value)
  trimmed <- gsub("^[ \t]+|[ \t\r]+$", "", spellings, useBytes = TRUE)
  levels <- setdiff(trimmed, c(NA, ""))
  # One stray word, a decimal comma or a unit makes a reader of files keep a whole column as text.
  is_number <- grepl("^[^A-Za-z0-9]*[0-9][^A-Za-z]*([eE][-+]?[0-9]+)?$", levels, useBytes = TRUE)
  if (sum(is_number) > max(2, sum(!is_number))) {
    warn(
      "ambiguous", title, " is text, but mostly spells numbers or dates, such as ",
      encodeString(levels[is_number][1], quote = "\""), ". As categories they have no order or ",
      "size. Convert it, or use factor() if that is meant."
    )
  }
  structure(match(trimmed, levels)[match(value, spellings)], levels = levels, class = "factor")
}

#' What a message calls a column
#'
#' @inheritParams screened_table
#' @param names Character vector: the names of all columns, which may be empty.
#' @param number Whole number: the column.
#' @noRd
column_title <- function(title, names, number) {
  if (length(names) == 1) {
    return(title)
  }
  name <- if (nzchar(names[number])) backticked(names[number]) else number
  paste0(title, " (its column ", name, ")")
}

#' One variable of a table
#'
#' @param table List from `screened_table()`.
#' @inheritParams column_title
#' @noRd
table_column <- function(table, number) {
  if (is.list(table$columns)) table$columns[[number]] else as.double(table$columns[, number])
}

#' The response, which counts as one variable however many columns it has
#'
#' @param y Any object: what the user gave.
#' @return A list of the rows' `labels`, and for each whether it `is_present`; the response as one
#'   `column` if it is that; and `input_on`, a function from some rows to the input of their
#'   distances.
#' @noRd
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
