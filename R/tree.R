# Arithmetic on the observations of a factor's axes, as a tree of plain lists. Every node has an
# `op`, the `axes` that it varies along, and an `id` that is equal for equal nodes. The leaves are:
# * `"constant"` and `"vector"`, with doubles as `values`. A vector's `key` does not depend on its
#   axis. In a plan without data it has no values.
# * `"entry"`, an `input` with a factor's axis for each of its own as `labels`.
# Any other `op` is one of `compiled_operations()`, and has `args`, a `size` and a `depth`.

# Some functions use an argument several times, so nesting them could make a tree of any size.
max_tree_size <- 20000
# The functions that read a tree recurse, and one call such as pmax() may have many levels.
max_tree_depth <- 160

#' The number of arguments of each operation that the engine has, by its name
#' @noRd
compiled_operations <- function() .Call(c_compiled_operations)

#' A leaf that is the same for all tuples
#'
#' @param value Number or logical, which may be missing or infinite.
#' @noRd
constant_node <- function(value) {
  value <- as.double(value)
  key <- sprintf("%a", value)
  list(op = "constant", values = value, axes = integer(), key = key, id = key)
}

#' A leaf with a value for each observation of one axis
#'
#' @param values Numeric or logical vector.
#' @param key String that is equal for equal vectors.
#' @param axis Whole number: which of the factor's axes.
#' @noRd
vector_node <- function(values, key, axis) {
  list(
    op = "vector", values = as.double(values), axes = axis, key = key, id = paste0(key, "@", axis)
  )
}

#' An operation on nodes. R computes it at once where that gives a constant or a vector.
#'
#' @param op String: one of `compiled_operations()`.
#' @param ... Nodes: its arguments.
#' @noRd
call_node <- function(op, ...) {
  args <- list(...)
  if (op == "*" && args[[1]]$id == args[[2]]$id) {
    return(call_node("square", args[[1]]))
  }
  axes <- unique(unlist(lapply(args, `[[`, "axes")))
  spelt <- function(field) paste0(op, "(", paste(lapply(args, `[[`, field), collapse = ","), ")")
  if (length(axes) > 1 || !all(vapply(args, is_simple_node, NA))) {
    size <- 1 + length(args) + sum(unlist(lapply(args, `[[`, "size")))
    depth <- 1 + max(0, unlist(lapply(args, `[[`, "depth")))
    if (size > max_tree_size || depth > max_tree_depth) give_up()
    return(list(op = op, args = args, axes = axes, id = spelt("id"), size = size, depth = depth))
  }
  values <- operation_values(op, lapply(args, `[[`, "values"))
  if (length(axes) == 0) constant_node(values) else vector_node(values, spelt("key"), axes)
}

#' Whether a node is a constant or a vector
#'
#' @param node A node.
#' @noRd
is_simple_node <- function(node) node$op == "constant" || node$op == "vector"

#' Whether a node is this constant
#'
#' @inheritParams is_simple_node
#' @param value Number.
#' @noRd
is_constant_node <- function(node, value) node$op == "constant" && isTRUE(node$values == value)

#' What R gives for one of the engine's operations
#'
#' @inheritParams call_node
#' @param arguments List of numeric vectors, each of one length or of length one.
#' @noRd
operation_values <- function(op, arguments) {
  if (any(lengths(arguments) == 0)) {
    return(numeric())
  }
  apply <- switch(op,
    negative = `-`,
    square = function(x) x * x,
    ifelse = ifelse_for_each,
    get(sub("^quick ", "", op), asNamespace("stats"), mode = "function")
  )
  # A NaN that counts is an error later on, and one that does not count needs no warning.
  as.double(suppressWarnings(do.call(apply, arguments)))
}

#' The tree with each leaf replaced by what `replace` makes of it
#'
#' @inheritParams is_simple_node
#' @param replace Function from a leaf to a node.
#' @noRd
with_leaves <- function(node, replace) {
  if (is.null(node$args)) {
    return(replace(node))
  }
  do.call(call_node, c(node$op, lapply(node$args, with_leaves, replace)))
}

#' A tree's leaves, each once
#'
#' @inheritParams is_simple_node
#' @noRd
leaves_of <- function(node) {
  if (is.null(node$args)) {
    return(list(node))
  }
  leaves <- do.call(c, lapply(node$args, leaves_of))
  leaves[!duplicated(vapply(leaves, `[[`, "", "id"))]
}

# A change in the last bit of their arguments can change these operations by any amount.
jumping_operations <- c(
  "==", "!=", "<", "<=", "&", "|", "!", "sign", "floor", "ceiling", "trunc", "round", "%%", "%/%",
  "atan2", "is.finite"
)

#' For each argument of an operation, whether the value jumps as that argument changes
#'
#' @inheritParams call_node
#' @param count Whole number: how many arguments it has.
#' @noRd
jumps_with <- function(op, count) {
  switch(op,
    ifelse = c(TRUE, FALSE, FALSE),
    `^` = c(FALSE, TRUE),
    rep(op %in% jumping_operations, count)
  )
}

#' Gives up on a way of reading a factor. `attempt()` then returns `NULL`.
#' @noRd
give_up <- function() stop(structure(list(), class = c("uvstats_given_up", "condition")))

#' The value of code, or `NULL` if it gives up or runs out of stack
#'
#' @param code Any expression, which is evaluated here.
#' @noRd
attempt <- function(code) {
  nothing <- function(condition) NULL
  tryCatch(code, uvstats_given_up = nothing, stackOverflowError = nothing)
}

#' Whether a tree has any of these operations
#'
#' @param node A node.
#' @param ops Character vector of operations.
#' @noRd
has_operation <- function(node, ops) {
  node$op %in% ops || any(vapply(node$args, has_operation, NA, ops))
}

#' A constant or a vector with zero in place of each missing value
#'
#' @param node A node that is a constant or a vector.
#' @noRd
known_node <- function(node) {
  if (has_missing(node$values)) with_zeros(node, is.na(node$values), "known") else node
}

#' The same, with zero in place of each infinite value too
#'
#' @inheritParams known_node
#' @noRd
finite_node <- function(node) {
  if (are_finite(node$values)) node else with_zeros(node, !is.finite(node$values), "finite")
}

#' A constant or a vector with some values set to zero
#'
#' @inheritParams known_node
#' @param is_zeroed Logical vector with an element for each value.
#' @param name String that tells the new vector's key from the old one.
#' @noRd
with_zeros <- function(node, is_zeroed, name) {
  values <- replace(node$values, is_zeroed, 0)
  if (node$op == "constant") {
    constant_node(values)
  } else {
    vector_node(values, paste0(name, "(", node$key, ")"), node$axes)
  }
}
