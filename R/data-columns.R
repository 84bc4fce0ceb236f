# The one reader of columns. ?uvstats-data states its policy.

# A column as a factor, or as a vector or matrix of plain numbers. Gaps stay, as NA.
read_variable <- function(value, title) {
  if (!is_categorical(value)) {
    return(read_numbers(value, title))
  }
  if (NCOL(value) > 1) {
    abort("input", title, " must be a vector or a matrix of numbers, not ", describe(value), ".")
  }
  if (is.factor(value)) {
    return(value)
  }
  check_not_numbers_as_text(with_missing_marked(value), title)
  text_as_factor(value, title)
}

# The same without gaps: a factor without unused levels, or a matrix of finite doubles.
read_complete_variable <- function(value, title) {
  rule <- paste0(title, " must not be ", if (is.character(value)) "blank or ", "missing")
  value <- read_variable(value, title)
  if (!is.factor(value)) {
    return(finite_matrix(value, title))
  }
  abort_rows(is.na(value), rule)
  factor(value, exclude = NULL)
}

# The `columns` of a data frame with their `names`, the `labels` of its rows, and `title_of()` the
# columns with some numbers, for messages. A vector or a matrix of numbers is one column.
split_columns <- function(value, title) {
  if (inherits(value, c("Matrix", "uvstats_factor"))) value <- as.matrix(value)
  if (is.matrix(value) && is.character(value)) {
    labels <- rownames(value)
    value <- stats::setNames(as.data.frame(unname(unclass(value))), colnames(value))
    return(replace(split_columns(value, title), "labels", list(labels)))
  }
  if (!is.data.frame(value)) {
    labels <- axis_labels(value)[[1]]
    return(list(columns = list(value), labels = labels, title_of = function(numbers) title))
  }
  check_ungrouped(value, title)
  list(
    columns = unname(as.list(value)), names = names(value), labels = own_row_names(value),
    title_of = function(numbers) column_titles(title, names(value), numbers)
  )
}

# Applies `read` to each of the `chosen` columns of such a table, and to its title.
read_columns <- function(table, read, chosen = seq_along(table$columns)) {
  replace(table$columns, chosen, Map(read, table$columns[chosen], table$title_of(chosen)))
}

column_titles <- function(title, names, numbers) {
  names <- as.character(names)[numbers]
  shown <- ifelse(nzchar(names) & !is.na(names), backticked(names), numbers)
  sprintf("%s (its column %s)", title, shown)
}

is_categorical <- function(column) is.factor(column) || is.character(column)

check_ungrouped <- function(value, title) {
  if (inherits(value, "grouped_df")) {
    abort(
      "input", title, " is grouped by ",
      toString(backticked(setdiff(names(attr(value, "groups")), ".rows"))),
      ", but the result would pool the groups. If that is meant, use dplyr::ungroup(). For a ",
      "result in each group, call this within dplyr::summarise(), or on each part of split()."
    )
  }
}

# A plain data frame with the names and the rows of another.
with_columns <- function(frame, columns) {
  rows <- .row_names_info(frame, 0L)
  structure(columns, names = names(frame), class = "data.frame", row.names = rows)
}

frame_to_matrix <- function(frame, title) {
  columns <- read_columns(split_columns(frame, title), read_numbers)
  if (length(frame) == 0) matrix(0, nrow(frame), 0) else as.matrix(with_columns(frame, columns))
}

# A matrix of finite doubles with a row for each observation, where categories have no meaning.
as_sample <- function(value, title) {
  if (is.data.frame(value)) value <- frame_to_matrix(value, title)
  if (inherits(value, c("Matrix", "uvstats_factor"))) value <- as.matrix(value)
  finite_matrix(read_numbers(value, title), title)
}

finite_matrix <- function(value, title) {
  if (length(dim(value)) > 2) abort("input", title, " must be a matrix, not ", describe(value), ".")
  if (!is.matrix(value) || is.object(value) || !is.double(value)) {
    names <- if (is.matrix(value)) dimnames(value) else list(names(value), NULL)
    value <- array(as.double(value), c(NROW(value), NCOL(value)), unname(names))
  }
  if (!is.finite(sum(value)) && !all(is.finite(value))) {
    bad <- which(!is.finite(value), arr.ind = TRUE)
    bad <- bad[which.min(bad[, 1]), , drop = FALSE]
    abort(
      "input", title, " must be finite, but is ", format(value[bad]), " in row ", bad[1],
      if (ncol(value) > 1) paste0(", column ", bad[2]), "."
    )
  }
  value
}

# Data for R code that takes many observations at once. Dates, factors, units and labels keep their
# classes, since that code may need them.
as_observations <- function(value, title = "The data frame") {
  if (is.data.frame(value)) {
    check_ungrouped(value, title)
    return(with_columns(value, lapply(value, as_observations)))
  }
  if (inherits(value, "POSIXlt")) {
    return(as.POSIXct(value))
  }
  if (inherits(value, "units")) load_methods("units", "units")
  # A zoo series would sort and match the observations by their times.
  if (inherits(value, c("integer64", "zoo"))) plain_numbers(value) else with_missing_marked(value)
}

only_column <- function(value) if (is.data.frame(value) && length(value) == 1) value[[1]] else value

# The numbers that a vector or an array stands for, with its dimensions and names.
read_numbers <- function(value, title) {
  if (!is_plain_storage(value)) {
    check_uncensored(value, title)
    abort_rows(is_declared_missing(value), paste(title, "must hold no code for a missing value"))
    value <- plain_numbers(value, with_units = TRUE)
  }
  check_numbers(value, title)
  value
}

check_numbers <- function(value, title) {
  is_numbers <- is.numeric(value) || is.logical(value)
  if (is_numbers && !inherits(value, "integer64") && is.atomic(value)) {
    return(invisible())
  }
  if (is.character(value)) check_not_numbers_as_text(value, title, remedy = NULL)
  is_plain <- is_plain_storage(value) && !is.function(value)
  abort(
    "input", title, " must be numeric, integer or logical, not ",
    if (is_plain) typeof(value) else setdiff(class(value), "AsIs")[1], ".",
    if (inherits(value, "integer64")) " Beyond 2^53 a double would lose its last digits.",
    if (is.ordered(value)) " as.integer() gives the ranks of an ordered factor."
  )
}

# A plain data frame of columns that may be matrices.
frame_of <- function(columns, names, rows) {
  structure(columns, names = names, class = "data.frame", row.names = c(NA, -rows))
}
