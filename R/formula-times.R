# Dates and times in a factor's tree. A node's `unit` is `"date"`, `"clock time"`, or the unit of a
# difference of times. Only arithmetic that needs no conversion is read; R evaluates the rest.

#' The unit of an operation's value, or `NULL` for a plain number
#'
#' @inheritParams call_node
#' @param units List with the unit of each argument, or `NULL`.
#' @noRd
unit_of_call <- function(op, units) {
  unit <- unique(unlist(units))
  if (is.null(unit) || op %in% c("ifelse", "is.na", "is.finite")) {
    return(NULL)
  }
  if (length(unit) > 1) give_up()
  has_unit <- lengths(units) > 0
  if (op %in% c("==", "!=", "<", "<=")) {
    return(NULL)
  }
  if (op %in% c("pmin", "pmax") && has_unit[1]) {
    return(unit)
  }
  if (op == "-" && unit == "date" && all(has_unit)) {
    return("days")
  }
  if (!unit %in% time_units) give_up()
  unit_of_durations(op, unit, has_unit)
}

#' The `unit_of_call()` of arithmetic on differences of times
#'
#' @param unit String: their one unit.
#' @param has_unit Logical vector: which arguments are such differences?
#' @inheritParams call_node
#' @noRd
unit_of_durations <- function(op, unit, has_unit) {
  is_kept <- op %in% c("+", "-", "negative", "abs") || (op == "*" && !all(has_unit)) ||
    (op == "/" && !has_unit[2])
  is_plain <- op == "sign" || (op == "/" && all(has_unit))
  if (is_kept) unit else if (!is_plain) give_up()
}

#' The unit that an argument names
#'
#' @inheritParams is_simple_node
#' @noRd
stated_unit <- function(node) {
  is_word <- node$op == "labels" && length(node$axes) == 0 && is.character(node$values)
  if (is_word && node$values %in% time_units) node$values else give_up()
}

#' A difference of times in another unit, rounded as R rounds it
#'
#' @inheritParams is_simple_node
#' @param unit String: one of `time_units`.
#' @noRd
in_time_unit <- function(node, unit) {
  if (!isTRUE(node$unit %in% time_units)) give_up()
  typed_node("*", node, constant_node(unit_seconds[[node$unit]] / unit_seconds[[unit]]))
}

#' A date or a clock time as a clock time
#'
#' @inheritParams is_simple_node
#' @noRd
as_clock_node <- function(node) {
  if (!identical(node$unit, "date")) {
    return(node)
  }
  c(call_node("*", node, constant_node(unit_seconds[["days"]])), unit = "clock time")
}

#' The difference of two clock times
#'
#' @param args List of two nodes.
#' @param unit String: one of `time_units`, or `"auto"` for the one that R picks for all tuples.
#' @inheritParams read_node
#' @noRd
clock_difference <- function(args, unit, part, reading, outer) {
  if (!all(vapply(args, function(node) identical(node$unit, "clock time"), NA))) give_up()
  if (unit == "auto" && outer != "sign") {
    if (!all(vapply(args, `[[`, "", "op") == "vector")) give_up()
    scope <- reading$scope
    samples <- samples_in_scope(reading$indices[c(args[[1]]$axes, args[[2]]$axes)], scope)
    gap <- smallest_gap(
      args[[1]]$values, args[[2]]$values, scope$type == "U" && samples[1] == samples[2]
    )
    unit <- reading$clock$units[quoted(part)] <- units(difftime(.POSIXct(gap), .POSIXct(0)))
    if (outer == "") reading$timed <- c(reading$timed, quoted(part))
  }
  if (unit == "auto") unit <- "secs"
  node <- call_node("-", args[[1]], args[[2]])
  if (unit != "secs") node <- call_node("/", node, constant_node(unit_seconds[[unit]]))
  c(node, unit = unit)
}

#' The smallest size of `a[i] - b[j]`, or infinity if none is known
#'
#' @param a,b Numeric vectors.
#' @param is_distinct Logical: must i differ from j?
#' @noRd
smallest_gap <- function(a, b, is_distinct) {
  sorted <- order(b, na.last = NA)
  nearest <- findInterval(a, b[sorted])
  # The nearest on either side may be the observation itself, so two on each side are tried.
  gaps <- vapply(-1:2, function(step) {
    j <- sorted[pmax(1, nearest + step)]
    min(abs(a - b[j])[!is_distinct | j != seq_along(a)], Inf, na.rm = TRUE)
  }, 0)
  min(gaps)
}
