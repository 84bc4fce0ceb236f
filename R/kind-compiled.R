# The kind "compiled": arithmetic on other inputs, its `operands`, which the engine does tile by
# tile. src/factor/compiled.cpp says what `code` and `constants` hold.

#' The input of a tree
#'
#' @param root A node of tree.R.
#' @param dim Numeric vector: the extent of each of its axes.
#' @noRd
compiled_input <- function(root, dim) {
  operations <- names(compiled_operations())
  input <- list(kind = "compiled", dim = dim, operands = list(), constants = numeric())
  code <- list()
  ids <- character()
  place_of <- function(node) {
    if (node$id %in% ids) {
      return(match(node$id, ids))
    }
    words <- if (node$op == "constant") {
      input$constants <<- c(input$constants, node$values)
      c(-1, length(input$constants))
    } else if (is.null(node$args)) {
      operand <- c(bare_input(node_input(node, dim)), list(axes = node$labels %||% node$axes))
      input$operands <<- c(input$operands, list(operand))
      c(0, length(input$operands))
    } else {
      c(match(node$op, operations), vapply(node$args, place_of, 0L))
    }
    code[[length(code) + 1]] <<- c(words, 0, 0)[1:4]
    ids <<- c(ids, node$id)
    length(ids)
  }
  place_of(quickened(root))
  c(input, list(code = as.integer(unlist(code))))
}

#' The input of a leaf that is a vector or an entry
#'
#' @param node A node of tree.R.
#' @inheritParams compiled_input
#' @noRd
node_input <- function(node, dim) {
  node$input %||%
    if (length(node$values) > 0) vector_input(node$values) else shape_input(dim[node$axes], NULL)
}

#' The tree with quicker operations, where their last bits cannot decide a comparison
#'
#' @inheritParams node_input
#' @noRd
quickened <- function(node) {
  args <- node$args
  if (is.null(args)) {
    return(node)
  }
  is_smooth <- !jumps_with(node$op, length(args))
  args[is_smooth] <- lapply(args[is_smooth], quickened)
  # Each multiplication costs about half a unit in the last place.
  if (node$op == "^" && args[[2]]$op == "constant" && (2 * abs(args[[2]]$values)) %in% 1:8) {
    # Adding zero turns minus zero into zero, as R's power does.
    return(small_power_node(call_node("+", args[[1]], constant_node(0)), args[[2]]$values))
  }
  op <- if (node$op %in% c("exp", "log", "log1p")) paste("quick", node$op) else node$op
  do.call(call_node, c(op, args))
}

#' A power by multiplications and a square root
#'
#' @param base A node.
#' @param power Number: a multiple of a half, and not zero.
#' @noRd
small_power_node <- function(base, power) {
  if (power < 0) {
    return(call_node("/", constant_node(1), small_power_node(base, -power)))
  }
  factors <- c(
    rep(list(base), floor(power)), if (power > floor(power)) list(call_node("sqrt", base))
  )
  Reduce(function(a, b) call_node("*", a, b), factors)
}

#' The input with one more operation, on its value and a constant
#'
#' @param input A compiled input.
#' @param op String: one of `compiled_operations()`.
#' @param constant Number.
#' @noRd
with_last_operation <- function(input, op, constant) {
  last <- length(input$code) / 4
  input$constants <- c(input$constants, constant)
  words <- c(
    -1, length(input$constants), 0, 0, match(op, names(compiled_operations())), last, last + 1, 0
  )
  input$code <- c(input$code, as.integer(words))
  input
}

#' A compiled input's entries, as R computes them
#'
#' @inheritParams input_entries
#' @noRd
compiled_entries <- function(input, at) {
  operations <- names(compiled_operations())
  values <- list()
  for (words in asplit(matrix(input$code, 4), 2)) {
    values[[length(values) + 1]] <- if (words[1] == -1) {
      input$constants[words[2]]
    } else if (words[1] == 0) {
      operand <- input$operands[[words[2]]]
      input_entries(operand, at[, operand$axes, drop = FALSE])
    } else {
      operation_values(operations[words[1]], values[words[-1]])
    }
  }
  values[[length(values)]]
}

#' The row of `factor_kinds`
#' @noRd
compiled_kind <- function() {
  formula_kind(
    reading = "compiled",
    entries = compiled_entries,
    restricted = function(input, picks) {
      input$operands <- lapply(input$operands, function(operand) {
        replace(restricted_input(operand, picks[operand$axes]), "axes", operand["axes"])
      })
      input
    },
    numbers = function(input) {
      last <- names(compiled_operations())[input$code[length(input$code) - 3]]
      if (last %in% c(logical_operations, "sign")) 1
    },
    rescaled = function(input, power) {
      half <- power %/% 2
      with_last_operation(with_last_operation(input, "*", 2^-half), "*", 2^(half - power))
    },
    nonzero_pattern = function(input) with_last_operation(input, "!=", 0),
    is_known_constant = function(input) {
      is_constant <- function(own) length(own$dim) == 1 && isTRUE(all(own$data == own$data[1]))
      all(vapply(input$operands, is_constant, NA))
    }
  )
}
