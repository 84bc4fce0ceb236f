# Decides which symbols in a formula's brackets are indices. The others are constants, as `v` in
# `data[[v]][i]`, or data, as `g` in `w[g[i]]` and `am` in `mean(mpg[am == 1])`.

#' The formula's indices
#'
#' @param body The formula's right side.
#' @param scope Environment from `formula_scope()`, without its `indices`.
#' @return Character vector, in the order of first use.
#' @noRd
find_indices <- function(body, scope) {
  uses <- subscript_uses(body, scope)
  symbols <- vapply(uses, `[[`, "", "symbol")
  readings <- vapply(uses, reading_of, "", scope)
  readings[symbols %in% scope$declared] <- "index"
  indices <- symbols[readings == "index"]
  # A symbol that could be either is an index if its axis is as long as those of the other indices.
  is_open <- readings == "either" & !symbols %in% indices
  if (any(is_open)) {
    extents <- vapply(uses, function(use) as.double(axis_of(use, scope)$extent %||% NA), 0)
    first <- c(which(readings == "index" & !is.na(extents)), which(is_open))[1]
    indices <- c(indices, symbols[first])
    for (symbol in setdiff(symbols[is_open], indices)) {
      own <- is_open & symbols == symbol
      if (any(extents[own] != extents[first])) next
      if (symbol %in% c("i", "j")) {
        indices <- c(indices, symbol)
      } else if (symbol %in% usual_indices || !picks_column(uses[own][[1]], scope)) {
        abort_two_readings(uses[own][[1]])
      }
    }
  }
  doubtful <- which(readings == "doubtful" & !symbols %in% indices)
  if (length(doubtful) > 0) abort_two_readings(uses[[doubtful[1]]])
  intersect(symbols, indices)
}

#' Lists each use of a symbol in a subscript
#'
#' @param part A part of the formula.
#' @inheritParams find_indices
#' @param within A list that says where the part stands: the `bracket` and `axis` of
#'   the subscript that holds it, if any; the names `bound` by functions around it; and its
#'   `context`. That is `"operand"` in entrywise arithmetic, `"argument"` in any other call,
#'   `"reduced"` in a call such as `mean()`, and `"base"` before a bracket that has a symbol as a
#'   subscript.
#' @return A list with `within` for each use, with its `symbol` and whether it `is_alone` in its
#'   place.
#' @noRd
subscript_uses <- function(part, scope, within = list(context = "operand")) {
  if (is_empty_argument(part) || !is.language(part)) {
    return(list())
  }
  if (is.symbol(part)) {
    is_used <- !is.null(within$bracket) && !as.character(part) %in% within$bound
    return(if (is_used) list(c(within, symbol = as.character(part))))
  }
  within$is_alone <- FALSE
  if (is_bracket(part)) {
    return(bracket_uses(part, scope, within))
  }
  if (is_function_literal(part)) within$bound <- c(within$bound, names(part[[2]]))
  called <- base_function_name(part, scope)
  uses <- list()
  for (k in index_places(part)) {
    own <- within
    if (within$context == "operand" && !called %in% entrywise_functions) own$context <- "argument"
    if (k %in% reduced_places(called, part)) own$context <- "reduced"
    uses <- c(uses, subscript_uses(part[[k]], scope, own))
  }
  uses
}

#' The `subscript_uses()` within a bracket, and within what stands before it
#'
#' @inheritParams subscript_uses
#' @noRd
bracket_uses <- function(part, scope, within) {
  axes <- bracket_axes(part)
  before <- within[names(within) != "bracket"]
  if (any(vapply(axes, is_named_symbol, NA))) before$context <- "base"
  uses <- subscript_uses(part[[2]], scope, before)
  for (axis in seq_along(axes)) {
    within[c("bracket", "axis")] <- list(part, axis)
    within$is_alone <- is.symbol(axes[[axis]]) && identical(part[[1]], quote(`[`))
    uses <- c(uses, subscript_uses(axes[[axis]], scope, within))
  }
  uses
}

#' What one use says of its symbol
#'
#' @param use An element of `subscript_uses()`.
#' @inheritParams find_indices
#' @return `"index"`, `"constant"`, `"either"` or `"doubtful"`. One `"index"` settles the symbol.
#' @noRd
reading_of <- function(use, scope) {
  value <- tryCatch(get0(use$symbol, scope$data), error = function(error) NULL)
  is_inner <- use$context %in% c("reduced", "base")
  if (is.null(value) || is.function(value)) {
    is_data <- !use$is_alone && is_inner && !use$symbol %in% usual_indices
    return(if (is_data) "constant" else "index")
  }
  # A number with a name such as `i` or `k2` may be left over from a loop. That it exists then says
  # nothing of what the user meant.
  is_counter <- is.numeric(value) && length(value) == 1 && grepl("^.[0-9]?$", use$symbol)
  if (!use$is_alone) {
    is_doubtful <- is_counter && use$symbol %in% usual_indices && !is_inner
    return(if (is_doubtful) "doubtful" else "constant")
  }
  lone_reading(use, value, is_counter, scope)
}

# Names that people almost always mean as indices.
usual_indices <- c("i", "j", "k", "l")

#' The reading of a variable that stands alone in its place of a bracket
#'
#' @inheritParams reading_of
#' @param value The variable's value.
#' @param is_counter Logical: does it look like the counter of a loop?
#' @noRd
lone_reading <- function(use, value, is_counter, scope) {
  if (use$context == "base" || (use$context == "reduced" && !is_counter)) {
    return("constant")
  }
  # Several values cannot be an operand, which is one number for each tuple.
  could_be_constant <- !is_counter && (length(value) == 1 || use$context == "argument")
  if (could_be_constant && is_subscript_of(value, axis_of(use, scope))) "either" else "index"
}

#' The axis that a symbol would run over, were it an index
#'
#' @inheritParams reading_of
#' @return The `extent` and `labels` of the axis on which the symbol stands alone, if known.
#' @noRd
axis_of <- function(use, scope) {
  if (scope$has_data && use$is_alone) {
    tryCatch(
      axes_of(evaluate_part(use$bracket[[2]], scope), use$bracket)[[use$axis]],
      uvstats_error = function(error) NULL
    )
  }
}

#' Whether a variable's value would be a valid subscript of the axis
#'
#' @inheritParams lone_reading
#' @param axis List from `axis_of()`.
#' @noRd
is_subscript_of <- function(value, axis) {
  if (is.null(axis) || length(value) == 0 || !is.atomic(value) || anyNA(value)) {
    return(FALSE)
  }
  if (is.character(value)) {
    return(all(value %in% axis$labels))
  }
  if (is.logical(value)) {
    return(length(value) == axis$extent)
  }
  is.numeric(value) && all(abs(value) %in% seq_len(axis$extent))
}

# A name, or a subscript on the columns of a data frame, is no index.
picks_column <- function(use, scope) {
  is.character(get0(use$symbol, scope$data)) ||
    (use$axis == 2 && is.data.frame(evaluate_part(use$bracket[[2]], scope)))
}

# Stops at a symbol for which neither reading is the safe one.
abort_two_readings <- function(use) {
  abort(
    "input", "`", use$symbol, "` in ", quoted(use$bracket), " could be an index or the variable ",
    "of that name. ",
    if (use$is_alone) {
      "For the variable, take that subset before the formula. For an index, use another name."
    } else {
      paste0(
        "An index must stand alone in `[` somewhere, as in x[", use$symbol,
        "]. For the variable, use a longer name."
      )
    }
  )
}
