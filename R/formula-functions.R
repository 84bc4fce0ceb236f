# Base R's functions in the engine's operations, for the trees of formula-tree.R.

# A sum over the columns of rows is written out for up to this many columns.
max_written_columns <- 200

#' One of base R's functions, in the engine's operations
#'
#' @param called String from `base_function_name()`.
#' @param args List of nodes: its arguments.
#' @noRd
function_node <- function(called, args) {
  a <- args[[1]]
  b <- args[[length(args)]]
  is_true <- function(node) typed_node("!=", node, constant_node(0))
  switch(paste(called, if (called %in% c("pmin", "pmax")) "of any" else length(args)),
    `( 1` = ,
    `I 1` = ,
    `+ 1` = a,
    `- 1` = typed_node("negative", a),
    `> 2` = typed_node("<", b, a),
    `>= 2` = typed_node("<=", b, a),
    `^ 2` = if (is_constant_node(b, 2)) typed_node("square", a) else typed_node("^", a, b),
    `%/% 2` = whole_quotient_node(a, b),
    `xor 2` = typed_node("!=", is_true(a), is_true(b)),
    `as.logical 1` = is_true(a),
    `as.integer 1` = integer_node(a),
    `log 2` = logarithm_node(a, b),
    `pmin of any` = ,
    `pmax of any` = Reduce(function(a, b) typed_node(called, a, b), args),
    `rowSums 1` = ,
    `rowMeans 1` = row_sum_node(a, is_mean = called == "rowMeans"),
    if (isTRUE(compiled_operations()[called] == length(args))) {
      do.call(typed_node, c(called, args))
    } else {
      give_up()
    }
  )
}

logical_operations <- c("==", "!=", "<", "<=", "&", "|", "!", "is.na", "is.finite")

#' `call_node()`, with the unit and the flags of its value
#'
#' @inheritParams call_node
#' @noRd
typed_node <- function(op, ...) {
  args <- list(...)
  has <- function(flag) vapply(args, function(node) isTRUE(node[[flag]]), NA)
  if (any(has("is_inexact") & jumps_with(op, length(args)))) give_up()
  unit <- unit_of_call(op, lapply(args, `[[`, "unit"))
  node <- call_node(op, ...)
  node$unit <- unit
  keeps_integers <- op %in% c("+", "-", "*", "%%", "%/%", "negative", "abs", "pmin", "pmax")
  node$is_integer <- op %in% logical_operations || (keeps_integers && all(has("is_integer"))) ||
    (op == "ifelse" && all(has("is_integer")[-1]))
  node$is_inexact <- any(has("is_inexact")) || !rounds_as_r(op)
  node
}

#' `%/%`, which among integers is missing for a divisor of zero
#'
#' @param a,b Nodes: the two arguments.
#' @noRd
whole_quotient_node <- function(a, b) {
  quotient <- typed_node("%/%", a, b)
  if (!quotient$is_integer) {
    return(quotient)
  }
  typed_node("ifelse", b, quotient, c(constant_node(NA), is_integer = TRUE))
}

#' `as.integer()`, which is missing beyond the range of R's integers
#'
#' @inheritParams whole_quotient_node
#' @noRd
integer_node <- function(a) {
  a$unit <- NULL
  if (isTRUE(a$is_integer)) {
    return(a)
  }
  fits <- typed_node("<", typed_node("abs", a), constant_node(2^31))
  replace(typed_node("ifelse", fits, typed_node("trunc", a), constant_node(NA)), "is_integer", TRUE)
}

#' `log()` with a base, which R treats apart if it is 2 or 10
#'
#' @inheritParams whole_quotient_node
#' @noRd
logarithm_node <- function(a, b) {
  if (b$op != "constant") give_up()
  if (b$values %in% c(2, 10)) {
    return(typed_node(paste0("log", b$values), a))
  }
  typed_node("/", typed_node("log", a), typed_node("log", b))
}

#' `rowSums()` or `rowMeans()`, as a sum with a term for each column
#'
#' @inheritParams whole_quotient_node
#' @param is_mean Logical: divide by the number of columns?
#' @noRd
row_sum_node <- function(a, is_mean) {
  rows <- Filter(function(leaf) leaf$op == "rows", leaves_of(a))
  columns <- unique(vapply(rows, function(leaf) ncol(leaf$values), 0L))
  if (length(columns) != 1 || !columns %in% seq_len(max_written_columns)) give_up()
  # Adding halves keeps the tree shallow, and its rounding small.
  sum_of <- function(own) {
    if (length(own) > 1) {
      first <- seq_len(length(own) %/% 2)
      return(call_node("+", sum_of(own[first]), sum_of(own[-first])))
    }
    with_leaves(a, function(leaf) {
      key <- paste0(leaf$key, ":", own)
      if (leaf$op == "rows") vector_node(leaf$values[, own], key, leaf$axes) else leaf
    })
  }
  node <- sum_of(seq_len(columns))
  if (is_mean) node <- call_node("/", node, constant_node(columns))
  # R adds in long double, which gives the same only for whole numbers.
  node$is_inexact <- is_mean || !isTRUE(a$is_integer)
  node
}

#' A call's arguments by name, as nodes
#'
#' @param definition Function that the call means.
#' @param allowed Character vector: the arguments that the engine can take, the first of them
#'   needed.
#' @inheritParams read_node
#' @noRd
named_nodes <- function(part, definition, allowed, reading, outer = "") {
  given <- tryCatch(as.list(match.call(definition, part))[-1], error = function(error) give_up())
  if (!all(names(given) %in% allowed) || !allowed[1] %in% names(given)) give_up()
  lapply(given, read_node, reading, outer)[allowed]
}

#' A reader of `dnorm()`, `pnorm()` or `plogis()`
#'
#' @param name String: the function.
#' @param standard Function from the node of the standardised argument, and that of the scale, to
#'   the node of the value.
#' @noRd
distribution_reader <- function(name, standard) {
  function(part, reading, inner, outer) {
    definition <- get(name, asNamespace("stats"))
    args <- named_nodes(part, definition, names(formals(definition))[1:3], reading)
    is_number <- function(node) is.null(node) || (node$op != "labels" && is.null(node$unit))
    scale <- args[[3]] %||% constant_node(1)
    if (!all(vapply(args, is_number, NA)) || !has_one_sign(scale, 1)) give_up()
    centred <- if (is.null(args[[2]])) args[[1]] else typed_node("-", args[[1]], args[[2]])
    standard(typed_node("/", centred, scale), scale)
  }
}

#' Reads `as.numeric()`, which may state a unit of time
#'
#' @param inner,outer Strings: the `outer` of the call's arguments, and its own.
#' @inheritParams read_node
#' @noRd
read_as_numeric <- function(part, reading, inner, outer) {
  args <- named_nodes(part, function(x, units) NULL, c("x", "units"), reading, inner)
  node <- args[[1]]
  if (node$op == "labels") give_up()
  if (!is.null(args[[2]])) node <- in_time_unit(node, stated_unit(args[[2]]))
  node$unit <- node$is_integer <- NULL
  node
}

# The functions whose arguments may have names. Each reader takes what `read_as_numeric()` takes.
named_argument_readers <- list(
  as.numeric = read_as_numeric,
  as.double = read_as_numeric,
  ifelse = function(part, reading, inner, outer) {
    args <- named_nodes(part, ifelse, c("test", "yes", "no"), reading)
    if (any(lengths(args) == 0) || any(vapply(args, `[[`, "", "op") == "labels")) give_up()
    # The value has the shape of the test.
    if (!has_rows(args$test) && (has_rows(args$yes) || has_rows(args$no))) give_up()
    typed_node("ifelse", args$test, args$yes, args$no)
  },
  difftime = function(part, reading, inner, outer) {
    args <- named_nodes(part, difftime, c("time1", "time2", "units"), reading)
    unit <- if (is.null(args[[3]])) "auto" else stated_unit(args[[3]])
    clock_difference(lapply(unname(args[1:2]), as_clock_node), unit, part, reading, outer)
  },
  dnorm = distribution_reader("dnorm", function(z, scale) {
    typed_node("/", typed_node("dnorm", z), scale)
  }),
  pnorm = distribution_reader("pnorm", function(z, scale) typed_node("pnorm", z)),
  plogis = distribution_reader("plogis", function(z, scale) {
    one <- constant_node(1)
    typed_node("/", one, typed_node("+", one, typed_node("exp", typed_node("negative", z))))
  })
)
