# The factors of a formula. Two that differ only in the names of their indices are one input.

#' Registers a part as a factor
#'
#' @inheritParams expand_formula
#' @return Its position in `scope$uses`.
#' @noRd
use_factor <- function(part, scope) {
  if (is_plain_entry(part, scope)) {
    indices <- as.character(as.list(part)[-(1:2)])
    key <- paste(length(indices), part_key(part[[2]]))
  } else {
    indices <- indices_in(part, scope)
    key <- part_key(with_numbered_indices(part, indices))
  }
  use <- list(key = key, labels = match(indices, scope$indices))
  name <- paste(c(key, use$labels), collapse = " ")
  scope$parts[[key]] <- scope$parts[[key]] %||% part
  scope$uses[[name]] <- use
  match(name, names(scope$uses))
}

#' @param part A part of the formula.
#' @param indices Character vector: the first becomes `.index1`, and so on.
#' @noRd
with_numbered_indices <- function(part, indices) {
  if (is.symbol(part) && as.character(part) %in% indices) {
    return(as.symbol(paste0(".index", match(as.character(part), indices))))
  }
  for (k in if (is.call(part)) index_places(part)) {
    part[k] <- list(with_numbered_indices(part[[k]], indices))
  }
  part
}

#' @param key String: a factor's key.
#' @inheritParams expand_formula
#' @noRd
factor_input <- function(key, scope) {
  scope$inputs[[key]] <- scope$inputs[[key]] %||% make_factor(scope$parts[[key]], scope)
  scope$inputs[[key]]
}

#' @inheritParams expand_formula
#' @noRd
make_factor <- function(part, scope) {
  name <- paste("Factor", quoted(part))
  is_plain <- is_plain_entry(part, scope)
  indices <- if (is_plain) as.character(as.list(part)[-(1:2)]) else indices_in(part, scope)
  if (!scope$has_data) {
    return(shape_input(rep(scope$n, length(indices)), name))
  }
  if (is_plain) {
    return(with_axes(as_input(evaluate_part(part[[2]], scope), name), indices))
  }
  vectorised <- with_vectorised_brackets(with_numbered_indices(part, indices), part, scope)
  evaluate <- function(tuples) {
    eval(vectorised, stats::setNames(tuples, paste0(".index", seq_along(tuples))), scope$data)
  }
  # The arrays of a formula's factors count against the limit together.
  settings <- scope$settings
  settings$memory_limit <- settings$memory_limit - (scope$made_bytes %||% 0)
  values <- evaluate_on_tuples(
    evaluate, scope$n, length(indices), name, settings,
    distinct = scope$type == "U",
    advice = "Make it with tensorize(f, data, vectorized = FALSE) instead."
  )
  scope$made_bytes <- (scope$made_bytes %||% 0) + 8 * length(values)
  as_input(values, name)
}

#' Makes `A[i, j]` read one entry for each tuple, and `X[i, ]` one row
#'
#' @param numbered The part, from `with_numbered_indices()`.
#' @inheritParams expand_formula
#' @noRd
with_vectorised_brackets <- function(numbered, part, scope) {
  if (!is.call(part)) {
    return(numbered)
  }
  is_read <- is_bracket(part) && identical(part[[1]], quote(`[`)) &&
    length(indices_in(part[[2]], scope)) == 0
  for (k in setdiff(index_places(part), if (is_read) 2)) {
    numbered[k] <- list(with_vectorised_brackets(numbered[[k]], part[[k]], scope))
  }
  if (!is_read) {
    return(numbered)
  }
  axes <- bracket_axes(part)
  is_empty <- vapply(axes, is_empty_argument, NA)
  is_indexed <- !is_empty
  is_indexed[!is_empty] <- lengths(lapply(axes[!is_empty], indices_in, scope)) > 0
  if (sum(is_indexed) > 1 && any(is_empty)) {
    abort("input", quoted(part), " must have at most one index beside an empty place.")
  }
  value <- evaluate_part(part[[2]], scope)
  reader <- bracket_reader(value, is_indexed, is_empty, paste("Factor", quoted(part)))
  as.call(c(reader, unname(bracket_axes(numbered))[!is_empty]))
}

#' A function of the places in a bracket that are not empty
#'
#' @param value What stands before the bracket.
#' @param is_indexed,is_empty Logical vectors, with an element for each place.
#' @param name String that stands for the bracket in messages.
#' @noRd
bracket_reader <- function(value, is_indexed, is_empty, name) {
  if (sum(is_indexed) > 1 && is.character(value)) {
    return(function(...) value[cbind(...)])
  }
  if (sum(is_indexed) > 1) {
    input <- as_input(value, name)
    return(function(...) input_entries(input, checked_coordinates(cbind(...), input$dim)))
  }
  value <- as_indexable(value, length(is_empty))
  function(...) {
    places <- rep(list(TRUE), length(is_empty))
    places[!is_empty] <- list(...)
    is_rows <- any(is_indexed) && (any(is_empty) || any(lengths(places[!is_indexed]) > 1))
    read <- do.call(`[`, c(list(value), places, if (is_rows) list(drop = FALSE)))
    # Columns that an index picks become rows, so that each tuple always has one row.
    if (is_rows && length(is_empty) == 2 && is_indexed[2]) t(read) else read
  }
}

#' @param at Matrix of coordinates.
#' @param dim Numeric vector of extents.
#' @noRd
checked_coordinates <- function(at, dim) {
  if (!is.numeric(at) || ncol(at) != length(dim) || anyNA(at) || any(at < 1 | t(t(at) > dim))) {
    stop("subscript out of bounds")
  }
  floor(at)
}

#' @param places Whole number: the places in the bracket.
#' @inheritParams bracket_reader
#' @noRd
as_indexable <- function(value, places) {
  if (inherits(value, c("dist", "Matrix", "uvstats_factor"))) value <- as.matrix(value)
  if (is.data.frame(value)) {
    is_numeric <- all(vapply(value, is.numeric, NA))
    value <- if (places == 1) value[[1]] else as.data.frame(value)
    if (is_numeric && places > 1) value <- as.matrix(value)
  }
  # Whole numbers would overflow in products.
  if (is.integer(value) && !is.factor(value)) storage.mode(value) <- "double"
  value
}
