# Turns a test such as `x[i] - x[j] < h` into a comparison of two vectors. Moving `x[j]` to the
# other side would round differently, and so decide some ties otherwise than R does. Instead, the
# test itself is evaluated, to find for each i the value of `x[j]` at which its outcome changes.

#' Pieces whose values say whether `a < b`, if that changes at most once as one vector grows
#'
#' @param a,b Nodes without comparisons, on two axes together.
#' @noRd
threshold_pieces <- function(a, b) {
  test <- call_node("<", a, b)
  leaves <- leaves_of(test)
  for (axis in if (length(test$axes) == 2) rev(sort(test$axes))) {
    own <- Filter(function(leaf) axis %in% leaf$axes, leaves)
    direction <- if (length(own) == 1) direction_of(call_node("-", b, a), axis) else NA
    if (!is.na(direction)) {
      # A test that turns true as the vector grows holds where the threshold is below the vector.
      pieces <- comparison_pieces(thresholds(test, own[[1]], direction > 0), own[[1]])
      return(revalued(pieces, function(is_above) is_above == (direction > 0)))
    }
  }
  give_up()
}

#' How a node changes as the one vector on an axis grows: 1 if it never falls, -1 if it never rises,
#' 0 if it stays, and `NA` if that is not known
#'
#' @param node A node.
#' @param axis Whole number: one of the factor's axes.
#' @noRd
direction_of <- function(node, axis) {
  if (!axis %in% node$axes || node$op == "vector") {
    return(as.double(axis %in% node$axes))
  }
  directions <- vapply(node$args, direction_of, 0, axis)
  if (anyNA(directions)) {
    return(NA_real_)
  }
  if (node$op %in% c("+", "-", "negative")) {
    if (node$op != "+") directions[length(directions)] <- -directions[length(directions)]
    moving <- unique(directions[directions != 0])
    return(if (length(moving) == 1) moving else NA_real_)
  }
  if (!node$op %in% c("*", "/")) {
    return(NA_real_)
  }
  steady <- node$args[[which.min(abs(directions))]]
  sign <- Find(function(sign) has_one_sign(steady, sign), c(1, -1), nomatch = NA)
  if (node$op == "/" && directions[2] != 0) {
    sign <- if (has_one_sign(node$args[[2]], 1)) -sign else NA
  }
  if (all(directions != 0)) NA_real_ else sign * sum(directions)
}

#' Whether a node is a constant or a vector whose values are all finite and have this sign
#'
#' @inheritParams direction_of
#' @param sign Number: 1 or -1.
#' @noRd
has_one_sign <- function(node, sign) {
  is_simple_node(node) && all(is.finite(node$values) & sign * node$values > 0)
}

#' For each observation of the test's other axis, the last value of a vector before the test changes
#'
#' @param test Node of a comparison.
#' @param vector Node: the test's one leaf on some axis.
#' @param turns_true Logical: is the test false for low values and true for high ones?
#' @return A vector node. Where the test has changed before the lowest value, it has minus infinity.
#' @noRd
thresholds <- function(test, vector, turns_true) {
  other <- setdiff(test$axes, vector$axes)
  values <- sort(unique(vector$values))
  # Nothing lies below minus infinity, so no threshold could stand for "none of the values".
  if (isTRUE(values[1] == -Inf)) give_up()
  # A bisection for all observations at once: `passed` values are known to lie before the change.
  passed <- 0
  for (step in 2^rev(seq_len(ceiling(log2(length(values) + 1))) - 1)) {
    tried <- vector_node(values[pmin(passed + step, length(values))], "tried", other)
    holds <- with_leaves(test, function(leaf) if (leaf$id == vector$id) tried else leaf)
    passed <- passed + step * (finite_node(holds)$values != turns_true)
  }
  on_other <- Find(function(leaf) other %in% leaf$axes, leaves_of(test))
  found <- c(-Inf, values)[rep_len(pmin(passed, length(values)), length(on_other$values)) + 1]
  vector_node(found, paste0("threshold(", test$id, ",", vector$axes, ")"), other)
}
