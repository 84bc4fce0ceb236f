# The one reader of vectors. What a class says about its numbers comes before how they are stored.

#' The numbers that a vector or array stands for, with its dimensions and names
#'
#' @param value Any object: data as the user gave them.
#' @param name String that stands for it in messages.
#' @noRd
read_numbers <- function(value, name) {
  if (!is_plain_storage(value)) {
    abort_rows(is_declared_missing(value), paste(name, "must hold no code for a missing value"))
    value <- plain_numbers(value, with_times = TRUE)
  }
  check_numbers(value, name)
  value
}

#' Whether the stored numbers are the data, so that they can be read without a copy
#'
#' @inheritParams read_numbers
#' @noRd
is_plain_storage <- function(value) {
  !is.object(value) ||
    all(oldClass(value) %in% c("table", "xtabs", "ts", "mts", "matrix", "array", "AsIs", "dist"))
}

#' Stops unless the value holds plain numbers or logicals
#'
#' @inheritParams read_numbers
#' @noRd
check_numbers <- function(value, name) {
  is_numbers <- is.numeric(value) || is.logical(value)
  if (!is_numbers || inherits(value, "integer64") || !is.atomic(value)) {
    is_plain <- is_plain_storage(value) && !is.function(value)
    abort(
      "input", name, " must be numeric, integer or logical, not ",
      if (is_plain) typeof(value) else setdiff(class(value), "AsIs")[1], ".",
      if (inherits(value, "integer64")) " Beyond 2^53 a double would lose its last digits.",
      if (is.ordered(value)) " as.integer() gives the ranks of an ordered factor."
    )
  }
}

#' Classed numbers as plain doubles. Anything else is returned as it is.
#'
#' @inheritParams read_numbers
#' @param with_times Logical: read dates as days, times as seconds, and a `difftime` in its unit?
#' @noRd
plain_numbers <- function(value, with_times = FALSE) {
  if (is_plain_storage(value) || !holds_numbers(value, with_times)) {
    return(value)
  }
  value <- with_missing_marked(value)
  numbers <- as.double(value)
  # A Surv object, for one, is a matrix whose length() counts its rows.
  if (length(numbers) == prod(dim(value) %||% length(value))) {
    attributes(numbers) <- if (is.array(value)) {
      list(dim = dim(value), dimnames = dimnames(value))
    } else {
      list(names = names(value))
    }
  }
  numbers
}

#' Whether `as.double()` gives the numbers that a classed object stands for, without loss
#'
#' @inheritParams plain_numbers
#' @noRd
holds_numbers <- function(value, with_times) {
  if (!is.null(time_unit(value))) {
    return(with_times)
  }
  if (is_integer64(value)) {
    return(!any(abs(value) >= 2^53, na.rm = TRUE))
  }
  is.atomic(value) && (is.numeric(value) || is.logical(value))
}

#' An `integer64` keeps its value in the bits of a double. Without its package's methods, R would
#' read those bits as that double, so this loads them.
#'
#' @inheritParams read_numbers
#' @noRd
is_integer64 <- function(value) {
  if (inherits(value, "integer64") && !requireNamespace("bit64", quietly = TRUE)) {
    abort("input", "Data of class integer64 need the bit64 package, which is not installed.")
  }
  inherits(value, "integer64")
}

#' The unit of data that are times
#'
#' @inheritParams read_numbers
#' @return What the plain numbers of a date, time or duration count, and `NULL` for other data.
#' @noRd
time_unit <- function(value) {
  if (inherits(value, "difftime")) {
    units(value)
  } else if (inherits(value, "Date")) {
    "days"
  } else if (inherits(value, "POSIXt")) {
    "clock time"
  }
}

#' Where a value such as 999 stands for a missing one
#'
#' @inheritParams read_numbers
#' @noRd
is_declared_missing <- function(value) {
  if (is_plain_storage(value) || !is.atomic(value) || is_integer64(value)) {
    return(FALSE)
  }
  stored <- as.vector(unclass(value))
  by_class <- is.na(value)
  # haven's codes count also where its is.na() method is not loaded, as after readRDS().
  ends <- attr(value, "na_range") %||% c(Inf, -Inf)
  is_code <- stored %in% attr(value, "na_values")
  if (is.numeric(stored)) is_code <- is_code | (stored >= ends[1] & stored <= ends[2])
  !is.na(stored) & (is_code | (length(by_class) == length(stored) & by_class))
}

#' The same object, with `NA` in place of each code for a missing value
#'
#' @inheritParams read_numbers
#' @noRd
with_missing_marked <- function(value) {
  is_missing <- is_declared_missing(value)
  if (!any(is_missing)) {
    return(value)
  }
  structure(replace(unclass(value), is_missing, NA), class = oldClass(value))
}

#' Data for R code that takes many observations at once. Dates, factors and labels keep their
#' classes, since that code may need them.
#'
#' @inheritParams read_numbers
#' @noRd
as_observations <- function(value) {
  if (is.data.frame(value)) {
    return(with_columns(value, as_observations))
  }
  if (inherits(value, "POSIXlt")) {
    return(as.POSIXct(value))
  }
  # A zoo series would sort and match the observations by their times.
  if (inherits(value, c("integer64", "zoo"))) plain_numbers(value) else with_missing_marked(value)
}

#' A plain data frame in which `read` has been applied to each column
#'
#' @param frame Data frame of any class.
#' @param read Function of a column, and of the matching elements of `...`.
#' @param ... Vectors with an element for each column.
#' @noRd
with_columns <- function(frame, read, ...) {
  structure(
    Map(read, unclass(frame), ...),
    class = "data.frame", row.names = .row_names_info(frame, 0L)
  )
}

#' A numeric matrix of a data frame, each of whose columns is read by `read_numbers()`
#'
#' @inheritParams with_columns
#' @inheritParams read_numbers
#' @noRd
frame_to_matrix <- function(frame, name) {
  if (length(frame) == 0) {
    return(matrix(0, nrow(frame), 0))
  }
  as.matrix(with_columns(frame, read_numbers, paste0(name, " (its column `", names(frame), "`)")))
}

#' A matrix of finite doubles with one row for each observation
#'
#' @inheritParams read_numbers
#' @noRd
as_sample <- function(value, name) {
  if (is.data.frame(value)) value <- frame_to_matrix(value, name)
  if (inherits(value, c("Matrix", "uvstats_factor"))) value <- as.matrix(value)
  value <- read_numbers(value, name)
  if (length(dim(value)) > 2) abort("input", name, " must be a matrix, not ", describe(value), ".")
  if (!is.matrix(value) || is.object(value) || !is.double(value)) {
    names <- if (is.matrix(value)) dimnames(value) else list(names(value), NULL)
    value <- array(as.double(value), c(NROW(value), NCOL(value)), unname(names))
  }
  if (!is.finite(sum(value)) && !all(is.finite(value))) {
    bad <- which(!is.finite(value), arr.ind = TRUE)
    bad <- bad[which.min(bad[, 1]), , drop = FALSE]
    abort(
      "input", name, " must be finite, but is ", format(value[bad]), " in row ", bad[1],
      if (ncol(value) > 1) paste0(", column ", bad[2]), "."
    )
  }
  value
}
