# Reads the calls that move, reduce and multiply the entries of vectors and matrices.

# Sorting the entries of a vector takes time in their square, and a product of matrices makes a node
# for each of its entries.
max_ordered_entries <- 64
max_product_entries <- 4096

shape_value <- function(name, values, site) {
  value <- values[[1]]
  example <- if (!is.null(value$items)) value$items else value$definition %||% value$example
  if (length(values) == 1 && !is.null(example)) fixed_value(r_function(name)(example))
}

read_moving <- function(name, values, site) {
  if (name == "unlist" && !is.null(values[[1]]$items) && length(values) == 1) {
    return(apply_known("c", values[[1]]$items, site))
  }
  if (name == "diag" && length(values[[1]]$example) == 1 && !is.matrix(values[[1]]$example)) {
    return(NULL)
  }
  names <- names(values) %||% character(length(values))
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
  moved <- moved[!vapply(
    values[moved],
    function(own) {
      is_constant(own) && !is.null(own$size) && is.null(own$literal) && length(own$example) == 0 &&
        is.null(own$items)
    },
    NA
  )]
  operands <- as_operands(values[moved], reader)
  is_plain <- function(own) is_operand(own) && !is_quantity(own$example)
  if (!all(vapply(operands, is_plain, NA)) || !all(vapply(values[-moved], is_constant, NA))) {
    return(NULL)
  }
  ends <- cumsum(lengths(lapply(operands, `[[`, "example")))
  numbered <- values
  numbered[moved] <- Map(function(own, end) {
    shape <- attributes(own$example)[intersect(
      c("dim", "dimnames", "names"), names(attributes(own$example))
    )]
    list(example = `attributes<-`(end - rev(seq_along(own$example)) + 1, shape))
  }, operands, ends)
  lapply(values[-moved], fixed_example, reader)
  positions <- example_of(f, numbered, reader)[[1]]
  if (!is.numeric(positions) || anyNA(positions)) {
    return(NULL)
  }
  # diag() fills with zeros.
  if (any(positions == 0)) operands <- c(operands, list(fixed_value(0)))
  columns <- replace(c(positions), positions == 0, ends[length(ends)] + 1)
  storage.mode(positions) <- typeof(unlist(lapply(operands, function(own) .subset(own$example, 1))))
  value <- value_from(
    operands, composed(f, values), example = positions,
    is_row = if (length(moved) == 1) operands[[1]]$is_row
  )
  nodes <- vapply(operands, node_of, 0L, reader)
  value$node <- if (length(nodes) == 1) nodes[[1]] else add_node(reader, "join", nodes)
  if (length(columns) != ends[length(ends)] || any(columns != seq_along(columns))) {
    value$node <- add_node(reader, "pick", value$node, columns)
  } else if (length(nodes) == 1) {
    value$rows_slot <- operands[[1]]$rows_slot
  }
  value$is_joined <- if (length(columns) > 1 && (
    length(nodes) > 1 || ends[1] == 1 || isTRUE(value$is_joined)
  )) {
    TRUE
  }
  if (length(columns) == 1) value$unindexed <- value$is_row <- NULL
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
  if (all(vapply(values, is_constant, NA))) {
    return(constant_call(replaced, values, site))
  }
  moved_value(replaced, values, c(1, length(values)), site) %||%
    unreadable("it assigns to ", quoted(site$part[[2]]))
}

fold_operations <- c(sum = "+", prod = "*", min = "pmin", max = "pmax", all = "&", any = "|")

# What each leaves out with `na.rm`.
neutral_values <- c(sum = 0, prod = 1, min = Inf, max = -Inf, all = 1, any = 0)

read_reducer <- function(name, values, site) {
  reader <- site$reader
  is_option <- (names(values) %||% character(length(values))) == "na.rm"
  option <- values[is_option]
  if (!all(vapply(option, is_constant, NA))) {
    return(NULL)
  }
  operands <- as_operands(unname(values[!is_option]), reader)
  skips_gaps <- length(option) > 0 && !isFALSE(fixed_example(option[[1]], reader))
  if (!all(vapply(operands, is_operand, NA))) {
    return(NULL)
  }
  if (any(vapply(operands, function(own) is_quantity(own$example), NA))) {
    return(
      if (name %in% c("min", "max") && !skips_gaps) read_extreme(paste0("p", name), operands, site)
    )
  }
  example <- example_of(r_function(name), c(operands, option), reader)
  reduced <- lapply(operands, function(own) {
    if (name %in% c("all", "any") && !is_constant(own)) own <- as_truth(own, site)
    if (skips_gaps && !is.null(own)) {
      own <- read_definition(without_gaps, list(own, fixed_value(neutral_values[[name]])), site)
    }
    own
  })
  if (is.null(example) ||
    !all(vapply(reduced, function(own) !is.null(own) && is_operand(own), NA))) {
    return(NULL)
  }
  code <- composed(r_function(name), values)
  # A wide argument is reduced by itself, so that it is not written out.
  nodes <- vapply(reduced, function(own) fold_node(name, node_of(own, reader), reader), 0L)
  node <- if (length(nodes) > 1) fold_node(name, add_node(reader, "join", nodes), reader) else nodes
  value <- value_from(reduced, code, node = node, example = example[[1]])
  # R adds and multiplies in long double, which the engine does only for the sum of a row.
  is_inexact <- is.double(example[[1]]) &&
    (name == "prod" || (name == "sum" && (length(nodes) > 1 || isTRUE(value$is_joined))))
  value$is_joined <- value$unindexed <- NULL
  if (is_inexact || (length(value$indices) == 1 && !is.null(value$inexact_nodes))) {
    as_inexact(value, reader)
  } else {
    value
  }
}

without_gaps <- function(x, neutral) ifelse(is.na(x), neutral, x)

fold_node <- function(name, node, reader) {
  add_node(reader, "fold", node, match(fold_operations[[name]], operation_table()$name))
}

# pmin() and pmax() of any number of arguments.
read_extreme <- function(name, values, site) {
  if (any(nzchar(names(values)))) {
    return(NULL)
  }
  operands <- as_operands(values, site$reader)
  is_scalar <- function(own) {
    is_operand(own) && length(own$example) == 1 && !is_quantity(own$example)
  }
  if (length(values) > 2 && all(vapply(operands, is_scalar, NA))) {
    return(read_reducer(substring(name, 2), operands, site))
  }
  Reduce(function(a, b) if (!is.null(a)) operation_value(name, list(a, b), site), operands)
}

# The entry of a vector that has this rank.
order_statistic <- function(x, rank) if (anyNA(x)) NA else sort(x)[[rank]]

read_order_statistic <- function(values, site) {
  x <- values[[1]]
  if (length(x$example) > max_ordered_entries) unreadable("it sorts too many entries")
  code <- composed(order_statistic, values)
  engine_value(
    "order", list(x), site$reader, code, 1, values[[2]]$example, is_joined = NULL, unindexed = NULL
  )
}

read_matrix_product <- function(name, values, site) {
  reader <- site$reader
  operands <- as_operands(unname(values), reader)
  is_plain <- function(own) is_operand(own) && !is_quantity(own$example)
  example <- if (length(values) == 2 && all(vapply(operands, is_plain, NA))) {
    example_of(`%*%`, operands, reader)[[1]]
  }
  if (is.null(example) || length(example) > max_product_entries) {
    return(NULL)
  }
  inner <- length(operands[[1]]$example) / nrow(example)
  value <- engine_value(
    "product", operands, reader, composed(`%*%`, operands), example,
    c(nrow(example), inner, ncol(example)), is_joined = if (length(example) > 1) TRUE,
    unindexed = NULL
  )
  is_stored <- vapply(operands, function(own) is_constant(own) || !is.null(own$rows_slot), NA)
  if (length(example) == 1 && length(value$indices) == 1 && all(is_stored) && inner > 1) {
    sides <- lapply(operands, function(own) {
      if (is_constant(own)) as.call(list(as.double, own$code)) else as.name(own$rows_slot)
    })
    value$all_rows <- as.call(c(row_products, sides))
  }
  if (inner > 1) as_inexact(value, reader) else value
}
