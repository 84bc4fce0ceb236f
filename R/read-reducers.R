# Reads the calls that reduce and multiply the entries of vectors and matrices.

# Sorting the entries of a vector takes time in their square, and a product of matrices makes a node
# for each of its entries.
max_ordered_entries <- 64
max_product_entries <- 4096

fold_operations <- c(sum = "+", prod = "*", min = "pmin", max = "pmax", all = "&", any = "|")

# What each leaves out with `na.rm`.
neutral_values <- c(sum = 0, prod = 1, min = Inf, max = -Inf, all = 1, any = 0)

read_reducer <- function(name, values, site) {
  reader <- site$reader
  is_option <- argument_names(values) == "na.rm"
  option <- values[is_option]
  operands <- as_operands(unname(values[!is_option]), reader)
  if (!all(are_constant(option), vapply(operands, is_operand, NA))) {
    return(NULL)
  }
  skips_gaps <- length(option) > 0 && !isFALSE(fixed_example(option[[1]], reader))
  if (!all(vapply(operands, is_plain_operand, NA))) {
    is_extreme <- name %in% c("min", "max") & !skips_gaps
    return(if (is_extreme) read_extreme(paste0("p", name), operands, site))
  }
  example <- example_of(r_function(name), c(operands, option), reader)[[1]]
  operands <- lapply(operands, reduced_operand, name, skips_gaps, site)
  if (!is.null(example) && all(vapply(operands, is_operand, NA))) {
    folded_value(name, operands, composed(r_function(name), values), example, reader)
  }
}

reduced_operand <- function(value, name, skips_gaps, site) {
  if (name %in% c("all", "any") && !is_constant(value)) value <- as_truth(value, site)
  if (!skips_gaps || is.null(value)) {
    return(value)
  }
  read_definition(without_gaps, list(value, fixed_value(neutral_values[[name]])), site)
}

folded_value <- function(name, operands, code, example, reader) {
  # A wide argument is reduced by itself, so that it is not written out.
  nodes <- vapply(operands, function(operand) fold_node(name, node_of(operand, reader), reader), 0L)
  node <- if (length(nodes) > 1) fold_node(name, add_node(reader, "join", nodes), reader) else nodes
  value <- value_from(operands, code, node = node, example = example)
  # R adds and multiplies in long double, which the engine does only for the sum of a row.
  is_long <- name == "prod" | (name == "sum" & any(length(nodes) > 1, value$is_joined))
  value[c("is_joined", "unindexed", "has_data_names")] <- NULL
  with_rounding(value, all(is_long, is.double(example)), reader)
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
  is_scalar <- function(operand) {
    is_operand(operand) && length(operand$example) == 1 && !is_quantity(operand$example)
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
  example <- if (length(values) == 2 && all(vapply(operands, is_plain_operand, NA))) {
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
  is_stored <- are_constant(operands) | lengths(lapply(operands, `[[`, "rows_slot")) > 0
  if (all(inner == 1, length(example) > 1)) reader$has_outer <- TRUE
  if (all(length(example) == 1, length(value$indices) == 1, is_stored, inner > 1)) {
    sides <- lapply(operands, function(operand) {
      if (is_constant(operand)) composed(as.double, list(operand)) else as.name(operand$rows_slot)
    })
    value$all_rows <- as.call(c(row_products, sides))
  }
  if (inner > 1) as_inexact(value, reader) else value
}
