# Reads the calls that the engine computes entry by entry.

# The values as operands of the engine, where they can be. R fills a slot for one with one index.
# One with several is an entry, if that spares R some of the tuples or `is_shared` by products.
as_operands <- function(values, reader, is_shared = FALSE) {
  count <- length(unique(indices_of(values)))
  lapply(values, function(value) {
    value <- numeric_row(value, reader)
    is_narrower <- length(value$indices) < count
    if (any(is_constant(value), !is.null(value$node), !is.null(value$items), is.null(value$code))) {
      value
    } else if (length(value$indices) == 1) {
      if (is_narrower || !is.null(value$block)) filled(value, reader) else value
    } else if (is_narrower || is_shared) {
      as_entry(value, reader)
    } else {
      value
    }
  })
}

# An entry is computed for every tuple, also where R would take another branch.
as_entry <- function(value, reader) {
  if (reader$branches > 0 && is.null(value$block)) {
    return(value)
  }
  value <- with_first_type(value, reader)
  if (length(value$example) != 1 || !holds_plain_numbers(value$example)) {
    return(value)
  }
  value$node <- node_of(value, reader)
  value$entry_order <- length(value$indices)
  named(value, value$part %||% value$code, reader)
}

is_plain_operand <- function(value) is_operand(value) && !is_quantity(value$example)

# Whether R computes a part of these values for every tuple anyway. It then does the rest too, or
# the engine would ask for each tuple again to see that it is finite.
repeats_calls <- function(values) {
  whole <- value_from(values, NULL)
  length(whole$indices) > 1 && whole$entry_order == length(whole$indices)
}

is_operand <- function(value) {
  (!is.null(value$node) || is_constant(value)) &&
    (holds_plain_numbers(value$example) || is_quantity(value$example))
}

arithmetic_operators <- c("+", "-", "*", "/", "^")

# An entrywise call in the engine's operations, or NULL.
operation_value <- function(name, values, site, is_lazy = FALSE) {
  operation <- engine_operation(name, values)
  is_shared <- !is.null(operation) && is_multiplied_out(name, values)
  if (is.null(operation) || all(!is_shared, repeats_calls(values))) {
    return(NULL)
  }
  operands <- as_operands(unname(values), site$reader, is_shared)
  if (any(vapply(operands, function(operand) is_text(operand$example), NA))) {
    return(label_operation(name, operands, site))
  }
  if (name %in% arithmetic_operators) operands <- with_plain_spans(operands, site)
  if (all(vapply(operands, is_operand, NA))) {
    numeric_operation(name, operation, operands, site, is_lazy)
  }
}

is_multiplied_out <- function(name, values) {
  last <- values[[length(values)]]
  name %in% c("+", "-", "*") | (name %in% c("^", "/") & is_constant(last)) |
    (name == "/" & !is.null(last$node))
}

numeric_operation <- function(name, operation, operands, site, is_lazy) {
  typed <- if (any(vapply(operands, function(operand) is_quantity(operand$example), NA))) {
    quantity_operation(name, operands, site)
  } else {
    list(example = example_of(r_function(name), operands, site$reader)[[1]])
  }
  if (is.null(typed$example) || !is.null(typed$size)) {
    return(if (!is.null(typed$size)) typed)
  }
  value <- value_from(operands, composed(r_function(name), operands), example = typed$example)
  # R is as quick on one index, and gives its own bits.
  is_vector <- all(length(value$indices) == 1, length(value$example) == 1, !is_lazy)
  operands <- if (!is_vector || rounds_as_r(operation)) {
    recycled(operands, length(value$example), site)
  }
  if (name %in% c(">", ">=")) operands <- rev(operands)
  if (!is.null(operands)) with_operation(value, operation, operands, site)
}

# R's integers have no minus zero. Adding zero removes one, but hinders the algebra. So minus zero
# is added, which changes nothing, until a quotient, a power or an angle could show the sign.
with_integer_zeros <- function(value, operation, operands, reader) {
  shows_sign <- switch(operation, `/` = operands[2], `^` = operands[1], atan2 = operands)
  is_whole_power <- operation == "^" && isTRUE(operands[[2]]$is_fixed) &&
    isTRUE(all(operands[[2]]$example >= 0))
  if (!is_whole_power && any(unlist(lapply(shows_sign, `[[`, "has_integer_zero")))) {
    reader$literals[[reader$zero_slot]] <- reader$slots[[reader$zero_slot]] <- 0
  }
  if (!is.double(value$example) && operation %in% c("*", "negative", "%/%", "%%")) {
    # R's compiler would take a constant minus zero for zero.
    reader$zero_slot <- reader$zero_slot %||% add_literal(reader, -numeric(1))
    zero <- add_node(reader, "constant", NULL, slot_number(reader$zero_slot))
    value[c("node", "has_integer_zero")] <- list(add_node(reader, "+", c(value$node, zero)), TRUE)
  }
  value
}

# The engine's name for a function with these arguments, or NULL.
engine_operation <- function(name, values) {
  if (any(nzchar(names(values)))) {
    return(NULL)
  }
  operation <- switch(
    name, `>` = "<", `>=` = "<=", `-` = if (length(values) == 1) "negative" else "-", name
  )
  table <- operation_table()
  if (isTRUE(table$arguments[match(operation, table$name)] == length(values))) operation
}

# The operands, each with one column or all `width`. It is NULL if R would recycle one in part.
recycled <- function(operands, width, site) {
  widths <- widths_of(operands)
  if (width == 1) {
    return(operands)
  }
  check_row_operands(operands, widths, site)
  if (any(width %% widths != 0)) {
    return(NULL)
  }
  for (k in which(!widths %in% c(1, width))) {
    node <- node_of(operands[[k]], site$reader)
    operands[[k]]$node <- add_node(site$reader, "pick", node, rep_len(seq_len(widths[k]), width))
  }
  operands
}

# A constant vector beside a row must have the row's labels, and no more entries than it.
check_row_operands <- function(operands, widths, site) {
  is_vector <- are_constant(operands) & widths > 1
  is_row <- are_marked(operands, "is_row") & widths > 1
  if (!any(is_vector) || !any(is_row)) {
    return(invisible())
  }
  vector <- operands[is_vector][[1]]
  row <- operands[is_row][[1]]
  title <- paste(quoted(vector$part %||% site$part), "in", quoted(site$part))
  if (length(vector$example) > length(row$example) && is.null(dim(vector$example))) {
    abort(
      "input", title, " has no index, so it must be one value or one for each of the ",
      counted(length(row$example), "entry", "entries"), " of a row, not ", describe(vector$example),
      ". For a value of each observation, give it an index, as in w[i]."
    )
  }
  labels <- list(names(drop(vector$example)), names(drop(row$example)))
  check_label_order(`names<-`(labels, c(title, "the columns")))
}

# The value with the node of an operation on the operands.
with_operation <- function(value, operation, operands, site) {
  reader <- site$reader
  table <- operation_table()
  widths <- widths_of(operands)
  is_indexed <- !are_constant(operands)
  if (all(widths[is_indexed] == 1) && any(widths > 1)) {
    value$unindexed <- value$unindexed %||% operands[widths > 1][[1]][c("part", "example")]
  }
  value$is_row <- if (any(are_marked(operands, "is_row"))) TRUE
  jumps <- table$jumps[match(operation, table$name)]
  if (jumps) {
    lapply(operands, with_exact_parts, reader)
    value$inexact_nodes <- NULL
  }
  value$node <- add_node(reader, operation, vapply(operands, node_of, 0L, reader))
  is_integer <- !is.double(value$example)
  if (operation == "%/%" && is_integer) {
    # Among integers, a divisor of zero gives a missing value.
    value$node <- add_node(
      reader, "ifelse",
      c(node_of(operands[[2]], reader), value$node, node_of(fixed_value(NA), reader))
    )
  }
  value <- with_integer_zeros(value, operation, operands, reader)
  if (jumps && isTRUE(value$is_inexact)) {
    value$part <- site$part
    return(checked_value(value, reader))
  }
  with_rounding(value, !rounds_as_r(operation), reader)
}

# A jump on inexact arguments, which R decides wherever rounding could.
checked_value <- function(value, reader) {
  if (length(value$example) == 1) {
    slot <- called_slot(value, reader, may_store = FALSE)
    value$node <- add_node(reader, "checked", value$node, c(slot_number(slot), value$indices))
    value$is_inexact <- NULL
    value
  }
}

abort_unindexed <- function(part, example) {
  abort(
    "input", quoted(part), " has no index, so it must be one value, not ", describe(example),
    ". A vector without an index must be reduced, as by sum(), or get one, as in x[j]."
  )
}
