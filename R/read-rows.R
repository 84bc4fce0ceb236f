# Reads what is taken from a row or a list, and gives a row the form that its use needs.

# Constant subscripts on a value with indices.
picked_from <- function(base, f, subscripts, site) {
  if (!is.null(base$items)) {
    return(picked_items(base, f, subscripts, site))
  }
  if (is.data.frame(base$example) && !is.null(base$slot)) {
    return(picked_columns(base, f, subscripts, site))
  }
  moved_value(r_function(as.character(f)), c(list(base), subscripts), 1, site)
}

# Columns of the row of a data frame, which are read for all rows at once.
picked_columns <- function(row, f, subscripts, site) {
  count <- length(subscripts)
  takes_row <- count == 1 || isTRUE(subscripts[[1]]$is_empty) ||
    identical(as.double(fixed_example(subscripts[[1]], site$reader)), 1)
  if (!all(takes_row, count <= 2, is.null(names(subscripts)))) {
    return(NULL)
  }
  rows <- c(list(list(code = as.name(row$slot))), rep(list(fixed_value(TRUE)), count - 1))
  code <- composed(if (count == 2) quote(`[`) else f, c(rows, subscripts[count]))
  slot <- slot_if_valid(code, "rows", site$reader)
  columns <- if (!is.null(slot)) site$reader$slots[[slot]]
  if (is.data.frame(columns) ||
    all(length(columns) > 0, is.atomic(columns), is.null(dim(columns)))) {
    rows_value(slot, row$indices, site$reader)
  }
}

read_dollar <- function(part, frame) {
  if (length(part) != 3 || !(is.symbol(part[[3]]) || is.character(part[[3]]))) {
    unreadable("it has a malformed `$`")
  }
  site <- list(part = part, frame = frame, reader = frame$reader)
  base <- read_base(part[[2]], frame, FALSE)
  name <- as.character(part[[3]])
  code <- as.call(list(`$`, base$code, name))
  if (is_constant(base) && is.null(base$items)) {
    return(constant_value(code, frame, part))
  }
  is_named <- name %in% names(base$items %||% if (is.data.frame(base$example)) base$example)
  found <- if (is_named) picked_from(base, quote(`[[`), list(fixed_value(name)), site)
  found %||% called_value(code, list(base), paste(quoted(part), "is not known"))
}

is_row_vector <- function(value) isTRUE(value$is_row) && !is.matrix(value$example)

# A row as the matrix that a function of many rows expects.
as_one_row <- function(value, reader) {
  if (!is_row_vector(value)) {
    return(value)
  }
  if (is.data.frame(value$example)) {
    row <- numeric_row(value, reader)
    row$code <- as.call(list(as.matrix, value$code))
    return(if (is.null(row$node)) value else row)
  }
  value$example <- t(c(value$example))
  value$code <- as.call(list(t, as.call(list(c, value$code))))
  value
}

# The row of a data frame of numbers, which the engine takes as a matrix of one row.
numeric_row <- function(value, reader) {
  is_numeric <- function(column) holds_plain_numbers(column) && is.null(dim(column))
  if (!is.data.frame(value$example) || is.null(value$slot) ||
    !all(vapply(value$example, is_numeric, NA))) {
    return(value)
  }
  slot <- add_slot(reader, as.call(list(frame_to_matrix, as.name(value$slot), "A row")), "rows")
  row <- rows_value(slot, value$indices, reader)
  row[c("example", "code")] <- list(as.matrix(value$example, rownames.force = FALSE), value$code)
  row
}
