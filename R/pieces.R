# Splits a factor's tree into pieces, on each of which it has no comparison left. A piece has a
# `value`, which is a node, and holds `when` some atoms (see atoms.R) are all one. Each tuple is in
# exactly one piece, so adding them up cancels nothing.
#
# A missing value counts as any number here. That is safe: if it mattered for a tuple, the factor
# would be missing there, which is an error.

# More pieces would make too many terms to be of use.
max_pieces <- 500

#' The pieces of a tree
#'
#' @param node A node.
#' @noRd
pieces_of <- function(node) {
  if (is_simple_node(node)) {
    return(one_piece(node))
  }
  # These two would show which number stood in for a missing value.
  if (is.null(node$args) || node$op %in% c("is.na", "is.finite")) give_up()
  a <- node$args[[1]]
  b <- node$args[[length(node$args)]]
  zero <- constant_node(0)
  switch(node$op,
    ifelse = branch_pieces(a, node$args[[2]], b),
    `&` = branch_pieces(a, call_node("!=", b, zero), zero),
    `|` = branch_pieces(a, constant_node(1), call_node("!=", b, zero)),
    `!` = branch_pieces(a, zero, constant_node(1)),
    if (length(node$args) == 1) {
      refined(pieces_of(a), function(value) operation_pieces(node$op, value, NULL))
    } else {
      seconds <- pieces_of(b)
      refined(pieces_of(a), function(first) {
        refined(seconds, function(second) operation_pieces(node$op, first, second))
      })
    }
  )
}

#' A list of one piece, which holds for all tuples
#'
#' @param value Any object: its value.
#' @noRd
one_piece <- function(value) list(list(when = list(), value = value))

#' Splits each piece further
#'
#' @param pieces List of pieces.
#' @param split Function from a piece's value to the pieces that it has in turn.
#' @noRd
refined <- function(pieces, split) {
  finer <- list()
  for (piece in pieces) {
    for (inner in split(piece$value)) {
      when <- atom_product(piece$when, inner$when)
      if (!is.null(when)) finer[[length(finer) + 1]] <- list(when = when, value = inner$value)
    }
    if (length(finer) > max_pieces) give_up()
  }
  finer
}

#' The same pieces with other values
#'
#' @inheritParams refined
#' @param value_of Function of a piece's value.
#' @noRd
revalued <- function(pieces, value_of) {
  lapply(pieces, function(piece) list(when = piece$when, value = value_of(piece$value)))
}

#' The pieces of `ifelse()`
#'
#' @param test,yes,no Nodes: its arguments.
#' @noRd
branch_pieces <- function(test, yes, no) {
  branches <- list(pieces_of(no), pieces_of(yes))
  signs <- refined(pieces_of(test), function(value) {
    if (!is_simple_node(value)) {
      return(order_pieces(value))
    }
    test_pieces(call_node("!=", value, constant_node(0)))
  })
  refined(signs, function(sign) branches[[1 + (sign != 0)]])
}

#' The pieces of an operation on nodes that have no comparisons
#'
#' @param op String: one of `compiled_operations()`.
#' @param a,b Nodes: its arguments. `b` is `NULL` if it has one.
#' @noRd
operation_pieces <- function(op, a, b) {
  whole <- function() one_piece(if (is.null(b)) call_node(op, a) else call_node(op, a, b))
  if (length(union(a$axes, b$axes)) <= 1) {
    return(whole())
  }
  switch(op,
    `<` = revalued(less_pieces(a, b), constant_node),
    `<=` = revalued(less_pieces(b, a), function(is_less) constant_node(!is_less)),
    `==` = revalued(order_pieces(a, b), function(sign) constant_node(sign == 0)),
    `!=` = revalued(order_pieces(a, b), function(sign) constant_node(sign != 0)),
    sign = revalued(order_pieces(a), constant_node),
    abs = revalued(less_pieces(a), function(is_less) if (is_less) call_node("negative", a) else a),
    pmin = revalued(less_pieces(b, a), function(is_less) if (is_less) b else a),
    pmax = revalued(less_pieces(a, b), function(is_less) if (is_less) b else a),
    whole()
  )
}

#' Pieces whose values say whether a constant or a vector of logicals is true
#'
#' @inheritParams pieces_of
#' @noRd
test_pieces <- function(node) {
  holds <- finite_node(node)
  if (length(holds$values) > 0 && min(holds$values) == max(holds$values)) {
    return(one_piece(holds$values[1] == 1))
  }
  list(
    list(when = vector_atom(holds), value = TRUE),
    list(when = vector_atom(call_node("-", constant_node(1), holds)), value = FALSE)
  )
}

# The sign of these follows from the signs of their arguments.
sign_keeping_operations <- c("*", "/", "negative", "square")

#' Pieces whose values say whether `a < b`
#'
#' @inheritParams operation_pieces
#' @noRd
less_pieces <- function(a, b = constant_node(0)) {
  if (length(union(a$axes, b$axes)) <= 1) {
    return(test_pieces(call_node("<", a, b)))
  }
  if (a$op == "vector" && b$op == "vector") {
    return(comparison_pieces(a, b))
  }
  is_below <- is_constant_node(b, 0)
  signed <- if (is_below) a else if (is_constant_node(a, 0)) b
  if (isTRUE(signed$op %in% sign_keeping_operations)) {
    return(revalued(order_pieces(signed), function(sign) sign == 1 - 2 * is_below))
  }
  if (isTRUE(signed$op %in% c("+", "-"))) {
    # Rounding never changes the sign of a sum, nor makes it zero.
    sides <- signed$args
    if (signed$op == "+") sides[[2]] <- call_node("negative", sides[[2]])
    return(do.call(less_pieces, if (is_below) sides else rev(sides)))
  }
  threshold_pieces(a, b)
}

#' The two pieces of `a < b` for vectors on different axes
#'
#' @inheritParams operation_pieces
#' @noRd
comparison_pieces <- function(a, b) {
  a <- known_node(a)
  b <- known_node(b)
  list(
    list(when = comparison_atom(a, b, c(1, 0, 0)), value = TRUE),
    list(when = comparison_atom(a, b, c(0, 1, 1)), value = FALSE)
  )
}

#' Pieces whose values are the sign of `a - b`
#'
#' @inheritParams operation_pieces
#' @noRd
order_pieces <- function(a, b = constant_node(0)) {
  if (is_constant_node(a, 0) && b$op %in% sign_keeping_operations) {
    return(revalued(order_pieces(b), `-`))
  }
  if (!is_constant_node(b, 0) || !a$op %in% sign_keeping_operations) {
    above <- revalued(less_pieces(b, a), as.double)
    return(refined(less_pieces(a, b), function(is_less) {
      if (is_less) one_piece(-1) else above
    }))
  }
  last <- a$args[[length(a$args)]]
  # A quotient by zero or by infinity does not have the product of the signs.
  is_divisor <- function(node) is_simple_node(node) && all(is.finite(node$values / node$values))
  if (a$op == "/" && !is_divisor(last)) give_up()
  lasts <- order_pieces(last)
  switch(a$op,
    negative = revalued(lasts, `-`),
    square = revalued(lasts, abs),
    refined(order_pieces(a$args[[1]]), function(first) revalued(lasts, function(sign) first * sign))
  )
}
