# Reads data for a block of tuples: `A[i, j]` gives one entry for each tuple, `X[i, ]` one row, and
# `w[g[i]]` one element that is looked up.

#' Code that reads a bracket for a whole block of tuples
#'
#' @inheritParams block_code
#' @return A call that takes the place of the bracket.
#' @noRd
bracket_code <- function(numbered, part, kernel, scope) {
  axes <- bracket_axes(part)
  is_empty <- vapply(axes, is_empty_argument, NA)
  is_indexed <- !is_empty
  is_indexed[!is_empty] <- vapply(axes[!is_empty], has_index, NA, scope)
  if (sum(is_indexed) > 1 && any(is_empty)) {
    abort("input", quoted(part), " must have at most one index beside an empty place.")
  }
  value <- as_observations(evaluate_part(part[[2]], scope), quoted(part[[2]]))
  note_data(kernel, value, quoted(part[[2]]))
  labels <- axis_labels(value)
  read <- if (sum(is_indexed) > 1) {
    entry_reader(value, is_indexed, labels, part)
  } else {
    value <- as_indexable(value, length(axes), part)
    if (any(is_empty)) kernel$columns <- sum(kernel$columns, length(value) / NROW(value))
    slice_reader(value, is_indexed, is_empty)
  }
  subscripts <- unname(bracket_axes(numbered))
  is_plain_vector <- is.atomic(value) && is.null(attributes(value)) && length(axes) == 1
  if (is_plain_vector && is_index(axes[[1]], scope)) {
    read <- vector_reader(value, match(as.character(axes[[1]]), kernel$indices), kernel)
  }
  is_computed <- is_indexed
  is_computed[is_indexed] <- !vapply(axes[is_indexed], is.symbol, NA)
  for (axis in which(is_computed)) {
    subscripts[[axis]] <- as.call(list(lookup_check(labels[axis][[1]], part), subscripts[[axis]]))
  }
  as.call(c(read, subscripts[!is_empty]))
}

#' A function that passes on a subscript which picks one element for each tuple, and refuses others
#'
#' @param labels Character vector or `NULL`: the labels of the axis.
#' @param part The bracket.
#' @noRd
lookup_check <- function(labels, part) {
  force(labels)
  force(part)
  function(keys) {
    if (is.factor(keys) && !is.null(labels)) {
      check_lookup_by_codes(levels(keys), labels, part)
      labels <<- NULL
    }
    keys <- plain_numbers(keys)
    if (is.logical(keys) || (is.numeric(keys) && any(keys < 1, na.rm = TRUE))) {
      abort(
        "input", quoted(part), " must look up a position from 1 on, or a name, for each tuple. ",
        "A subscript that is logical, zero or negative is out of bounds."
      )
    }
    keys
  }
}

# R looks a factor up by its codes, whatever the names say.
check_lookup_by_codes <- function(levels, labels, part) {
  places <- match(levels, labels)
  moved <- which(places != seq_along(places))[1]
  if (!is.na(moved) && are_identifiers(labels) && (!anyNA(places) || all(labels %in% levels))) {
    abort(
      "input", "The levels in ", quoted(part), " and the names there are in different orders: \"",
      levels[moved], "\" is level ", moved, " and name ", places[moved], ". Put as.character() ",
      "around the factor to look up by name, or as.integer() to look up by its codes."
    )
  }
}

#' A function of the subscripts of a bracket that has indices in several places
#'
#' @param value What stands before the bracket.
#' @param is_indexed Logical vector with an element for each place.
#' @param labels List from `axis_labels()`.
#' @inheritParams lookup_check
#' @noRd
entry_reader <- function(value, is_indexed, labels, part) {
  is_as_stored <- is.character(value) || (is.array(value) && !is.null(unit_of(value)))
  input <- if (!is_as_stored) as_input(value, paste("Factor", quoted(part)))
  function(...) {
    subscripts <- list(...)
    if (any(lengths(subscripts[!is_indexed]) != 1)) {
      abort("input", quoted(part), " must have at most one index beside a range of places.")
    }
    at <- do.call(cbind, lapply(seq_along(subscripts), function(axis) {
      own <- subscripts[[axis]]
      if (is.character(own)) match(own, labels[axis][[1]]) else unclass(own)
    }))
    at <- checked_coordinates(at, if (is_as_stored) dim(value) else input$dim)
    if (is_as_stored) value[at] else input_entries(input, at)
  }
}

#' A function of the subscripts, but for the empty ones, of a bracket with one indexed place
#'
#' @inheritParams entry_reader
#' @param is_empty Logical vector with an element for each place.
#' @noRd
slice_reader <- function(value, is_indexed, is_empty) {
  force(value)
  function(...) {
    places <- rep(list(TRUE), length(is_empty))
    places[!is_empty] <- list(...)
    is_several <- function(at) length(at) > 1 || isTRUE(at) || (is.numeric(at) && isTRUE(at < 0))
    is_rows <- any(is_indexed) && any(vapply(places[!is_indexed], is_several, NA))
    read <- do.call(`[`, c(list(value), places, if (is_rows) list(drop = FALSE)))
    # Columns that an index picks become rows, so that each tuple always has one row.
    if (!is_rows || is_indexed[1]) {
      return(read)
    }
    if (length(is_empty) == 2) t(read) else aperm(read, order(!is_indexed))
  }
}

#' Stops at coordinates outside an array, as R's own `[` would, and drops their fractions
#'
#' @param at Matrix of coordinates.
#' @param dim Numeric vector of extents.
#' @noRd
checked_coordinates <- function(at, dim) {
  if (!is.numeric(at) || ncol(at) != length(dim) || anyNA(at) || any(at < 1 | t(t(at) > dim))) {
    stop("subscript out of bounds")
  }
  floor(at)
}

#' The data in a form whose `[` gives an element or a row for each tuple
#'
#' @param places Whole number: the places in the bracket.
#' @inheritParams entry_reader
#' @noRd
as_indexable <- function(value, places, part) {
  if (inherits(value, c("dist", "Matrix", "uvstats_factor"))) value <- as.matrix(value)
  if (is.data.frame(value) && places == 1) {
    if (length(value) != 1) abort("input", quoted(part), " must have a place for the column too.")
    value <- value[[1]]
  }
  if (is.data.frame(value)) {
    is_numeric <- vapply(value, function(own) {
      is.numeric(own) && (!is.object(own) || holds_numbers(own, with_units = FALSE))
    }, NA)
    value <- if (all(is_numeric)) frame_to_matrix(value, "") else with_columns(value, as_doubles)
  }
  as_doubles(value)
}

#' Integers as doubles, since their products would overflow
#'
#' @param value Any object: data that a formula reads.
#' @noRd
as_doubles <- function(value) {
  if (is.integer(value) && is.numeric(value)) storage.mode(value) <- "double"
  value
}
