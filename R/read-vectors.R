# Reads the calls that move the entries of vectors and matrices.

shape_value <- function(name, values, site) {
  value <- values[[1]]
  example <- if (!is.null(value$items)) value$items else value$definition %||% value$example
  if (length(values) == 1 && !is.null(example)) fixed_value(r_function(name)(example))
}

read_moving <- function(name, values, site) {
  if (name == "unlist" && !is.null(values[[1]]$items) && length(values) == 1) {
    return(apply_known("c", values[[1]]$items, site))
  }
  if (all(name == "diag", length(values[[1]]$example) == 1, !is.matrix(values[[1]]$example))) {
    return(NULL)
  }
  names <- argument_names(values)
  if (name %in% c("cbind", "rbind") && length(site$part) == length(values) + 1) {
    # These name a vector after its symbol.
    is_symbol <- vapply(as.list(site$part)[-1], is.symbol, NA) & !nzchar(names)
    names(values) <- replace(names, is_symbol, as.character(site$part[-1])[is_symbol])
  }
  is_option <- names %in% c("use.names", "recursive", "deparse.level")
  moved <- if (name %in% joining_functions) {
    which(!is_option)
  } else if (names[1] %in% c("", "x", "data")) {
    1
  }
  if (!is.null(moved)) moved_value(r_function(name), values, moved, site)
}

# A call that only moves the entries of some arguments. It is made on their positions.
moved_value <- function(f, values, moved, site) {
  reader <- site$reader
  moved <- moved[!vapply(values[moved], is_empty_constant, NA)]
  operands <- as_operands(values[moved], reader)
  is_by_name <- any(vapply(values[-moved], function(operand) is.character(operand$example), NA))
  is_movable <- all(
    vapply(operands, is_plain_operand, NA), are_constant(values[-moved]),
    !(is_by_name & isTRUE(value_from(operands, NULL)$has_data_names))
  )
  positions <- if (is_movable) moved_positions(f, replace(values, moved, operands), moved, reader)
  if (!is.numeric(positions) || anyNA(positions)) {
    return(NULL)
  }
  size <- sum(widths_of(operands))
  # diag() fills with zeros.
  if (any(positions == 0)) operands <- c(operands, list(fixed_value(0)))
  columns <- replace(c(positions), positions == 0, size + 1)
  firsts <- lapply(operands, function(operand) .subset(operand$example, 1))
  storage.mode(positions) <- typeof(unlist(firsts))
  value <- value_from(operands, composed(f, values), example = positions)
  if (length(moved) == 1) value$is_row <- operands[[1]]$is_row
  with_picked_node(value, operands, columns, size, reader)
}

is_empty_constant <- function(value) {
  is_plain_constant(value) && length(value$example) == 0
}

moved_positions <- function(f, values, moved, reader) {
  ends <- cumsum(widths_of(values[moved]))
  lapply(values[-moved], fixed_example, reader)
  values[moved] <- Map(function(operand, end) {
    shape <- attributes(operand$example)
    numbers <- end - rev(seq_along(operand$example)) + 1
    list(example = `attributes<-`(numbers, shape[names(shape) %in% c("dim", "dimnames", "names")]))
  }, values[moved], ends)
  example_of(f, values, reader)[[1]]
}

# The value as some `columns` of the operands, which together have `size`.
with_picked_node <- function(value, operands, columns, size, reader) {
  nodes <- vapply(operands, node_of, 0L, reader)
  value$node <- if (length(nodes) == 1) nodes[[1]] else add_node(reader, "join", nodes)
  if (length(columns) != size || any(columns != seq_along(columns))) {
    value$node <- add_node(reader, "pick", value$node, columns)
  } else if (length(nodes) == 1) {
    value$rows_slot <- operands[[1]]$rows_slot
  }
  if (length(nodes) > 1 || size == 1) value$is_joined <- TRUE
  if (length(columns) == 1) value[c("unindexed", "is_row", "is_joined")] <- NULL
  value
}

replaced <- function(x, ..., value) {
  x[...] <- value
  x
}

# The value of a variable after an assignment to some of its entries.
with_replaced <- function(target, subscripts, value, site) {
  values <- c(list(target), subscripts, list(value = value))
  if (!is.atomic(target$example) || is.null(target$example) || !is.atomic(value$example)) {
    unreadable("it assigns to ", quoted(site$part[[2]]))
  }
  if (all(are_constant(values))) {
    return(constant_call(replaced, values, site))
  }
  moved_value(replaced, values, c(1, length(values)), site) %||%
    unreadable("it assigns to ", quoted(site$part[[2]]))
}
