# What a formula's names and indices stand for.

max_formula_depth <- 150

#' An environment that the expansion of one formula shares
#'
#' @inheritParams formula_job
#' @noRd
formula_scope <- function(tensors, formula, type, settings, n) {
  if (length(formula) != 2) {
    abort("input", "The formula must have no left side, but has ", quoted(formula[[2]]), ".")
  }
  if (!is.null(tensors) && (!is.list(tensors) || inherits(tensors, "uvstats_factor") ||
    sum(nzchar(names(tensors))) < length(tensors))) {
    abort_argument("tensors", "a data frame or a list with names, for a formula", tensors)
  }
  tensors <- as.list(tensors)
  scope <- list2env(parent = emptyenv(), list(
    data = list2env(
      tensors[!duplicated(names(tensors))], parent = environment(formula) %||% globalenv()
    ),
    type = type, settings = settings, has_data = is.null(n), has_differences = FALSE,
    values = list(), uses = list(), parts = list(), inputs = list()
  ))
  brackets <- find_brackets(formula[[2]])
  scope$indices <- unique(unlist(lapply(brackets, function(bracket) all.vars(bracket[-2]))))
  if (length(scope$indices) == 0) {
    abort(
      "input", "The formula must have an index in brackets, as in ~ x[i] * x[j], but is ",
      quoted(formula), "."
    )
  }
  scope$n <- n %||% formula_sample_size(brackets, scope)
  check_sample_size(scope$n, length(scope$indices), type)
  scope
}

#' @param part A part of the formula.
#' @noRd
quoted <- function(part) {
  text <- deparse1(part)
  paste0("`", if (nchar(text) > 80) paste0(substr(text, 1, 77), "...") else text, "`")
}

#' @inheritParams quoted
#' @noRd
is_empty_argument <- function(part) is.symbol(part) && !nzchar(part)

#' @inheritParams quoted
#' @noRd
is_bracket <- function(part) {
  is.call(part) && length(part) > 2 && is.symbol(part[[1]]) &&
    as.character(part[[1]]) %in% c("[", "[[") && !is_empty_argument(part[[2]])
}

#' @inheritParams quoted
#' @param depth Whole number: how deep the part lies.
#' @noRd
find_brackets <- function(part, depth = 0) {
  if (!is.call(part)) {
    return(list())
  }
  if (depth > max_formula_depth) {
    abort(
      "limit", "The formula must be at most ", max_formula_depth, " operations deep. ",
      "Put the terms of a long sum in groups, with parentheses."
    )
  }
  found <- if (is_bracket(part)) list(part)
  for (inner in Filter(is.call, as.list(part))) found <- c(found, find_brackets(inner, depth + 1))
  found
}

#' The indices that a part mentions. What stands before a bracket or after `$` is a name.
#'
#' @inheritParams expand_formula
#' @noRd
indices_in <- function(part, scope) {
  if (!is.call(part)) {
    return(if (is.symbol(part)) intersect(as.character(part), scope$indices))
  }
  found <- NULL
  for (k in index_places(part)) found <- c(found, indices_in(part[[k]], scope))
  unique(found)
}

#' The elements of a call in which a symbol may be an index
#'
#' @inheritParams quoted
#' @noRd
index_places <- function(part) {
  is_selection <- identical(part[[1]], quote(`$`)) || identical(part[[1]], quote(`@`))
  places <- which(!vapply(as.list(part), is_empty_argument, NA))
  is_name <- !vapply(as.list(part)[places], is.call, NA) &
    (places == 1 | is_selection | (places == 2 & is_bracket(part)))
  unname(places[!is_name])
}

#' Whether the part is one entry of an array, with an index on every axis
#'
#' @inheritParams expand_formula
#' @noRd
is_plain_entry <- function(part, scope) {
  is_bracket(part) && identical(part[[1]], quote(`[`)) && is.null(names(part)) &&
    length(indices_in(part[[2]], scope)) == 0 &&
    all(vapply(as.list(part)[-(1:2)], function(at) is.symbol(at) && nzchar(at), NA))
}

#' The value of a part without indices, which is evaluated once
#'
#' @inheritParams expand_formula
#' @noRd
evaluate_part <- function(part, scope) {
  key <- part_key(part)
  if (!key %in% names(scope$values)) {
    scope$values[key] <- list(tryCatch(eval(part, scope$data), error = function(error) {
      abort("input", quoted(part), " in the formula failed: ", conditionMessage(error))
    }))
  }
  scope$values[[key]]
}

#' @inheritParams quoted
#' @noRd
part_key <- function(part) deparse1(part, control = c("keepInteger", "hexNumeric", "niceNames"))

#' The one length of every axis that an index runs over
#'
#' @param brackets List of the formula's calls to `[`.
#' @inheritParams expand_formula
#' @noRd
formula_sample_size <- function(brackets, scope) {
  sizes <- numeric()
  for (bracket in brackets) {
    axes <- bracket_axes(bracket)
    is_index <- vapply(axes, function(at) is.symbol(at) && nzchar(at), NA)
    if (!any(is_index) || length(indices_in(bracket[[2]], scope)) > 0) next
    extents <- bracket_extents(evaluate_part(bracket[[2]], scope), bracket)
    places <- paste0("`", as.character(axes[is_index]), "` in ", quoted(bracket))
    sizes <- c(sizes, stats::setNames(extents[is_index], places))
  }
  if (length(sizes) == 0) {
    abort("input", "The formula must use an index by itself in brackets, as in x[i], to give n.")
  }
  other <- which(sizes != sizes[1])[1]
  if (!is.na(other)) {
    abort(
      "input", "All indices must run over the same observations, but ",
      paste(names(sizes), "has length", format_whole(sizes))[1], " and ", names(sizes)[other],
      " has length ", format_whole(sizes[other]), "."
    )
  }
  unname(sizes[1])
}

#' @param bracket A call to `[`.
#' @noRd
bracket_axes <- function(bracket) {
  axes <- as.list(bracket)[-(1:2)]
  axes[!(names(axes) %||% character(length(axes))) %in% c("drop", "exact")]
}

#' @param value What stands before the bracket.
#' @inheritParams bracket_axes
#' @noRd
bracket_extents <- function(value, bracket) {
  if (is.function(value) || is.null(value) || is.environment(value)) {
    abort(
      "input", quoted(bracket[[2]]), " in ", quoted(bracket), " must be data, not ",
      describe(value), "."
    )
  }
  extents <- if (inherits(value, "dist")) rep(attr(value, "Size"), 2) else dim(value)
  extents <- extents %||% length(value)
  axes <- length(bracket_axes(bracket))
  if (axes == 1 && sum(extents != 1) <= 1) extents <- prod(extents)
  if (length(extents) != axes) {
    abort(
      "input", quoted(bracket), " must have one place in its brackets for each of the ",
      counted(length(extents), "dimension"), " of ", quoted(bracket[[2]]), ", but has ", axes, "."
    )
  }
  extents
}
