# Reads the calls of R's own functions, and among them those that work entry by entry.

apply_known <- function(name, arguments, site) {
  reader <- site$reader
  f <- r_function(name)
  if (name == "ifelse") {
    return(read_ifelse(arguments, site))
  }
  if (name %in% c("as.numeric", "as.double") && length(arguments) == 2) {
    return(read_in_unit(arguments, site))
  }
  values <- lapply(arguments, forced)
  is_plain <- vapply(
    values, function(own) is_constant(own) && is.null(own$literal) && is.null(own$items), NA
  )
  if (all(is_plain) && !name %in% applying_functions) {
    return(constant_call(f, values, site))
  }
  found <- known_value(name, values, site)
  if (!is.null(found)) {
    return(found)
  }
  values <- lapply(values, with_code)
  if (all(vapply(values, is_constant, NA))) {
    return(constant_value(composed(f, values), site$frame, site$part))
  }
  called_value(
    composed(f, values), values,
    paste0("`", name, "` is not known to the engine for such arguments")
  )
}

# The value of a call with an indexed argument, or NULL if R must compute it for each tuple.
known_value <- function(name, values, site) {
  if (name %in% shape_functions) {
    return(shape_value(name, values, site))
  }
  read <- call_readers()[[name]]
  found <- if (!is.null(read)) read(name, values, site)
  if (!is.null(found)) {
    return(found)
  }
  if (name %in% moving_functions) {
    return(read_moving(name, values, site))
  }
  found <- if (name %in% entrywise_functions) operation_value(name, values, site)
  is_one_call <- name %in% entrywise_functions && length(value_from(values, NULL)$indices) == 1 &&
    all(lengths(lapply(values, `[[`, "example")) == 1)
  found <- found %||%
    if (name %in% names(definitions) && !is_one_call) defined_value(name, values, site)
  found %||%
    if (name %in% c(entrywise_functions, searching_functions)) block_value(name, values, site)
}

# A call on constants, which is computed once and for all if they are fixed.
constant_call <- function(f, values, site) {
  code <- composed(f, values)
  if (all(vapply(values, function(own) isTRUE(own$is_fixed), NA))) {
    example <- tryCatch(list(eval(code, baseenv())), condition = function(condition) NULL)
    if (!is.null(example)) {
      return(c(fixed_value(example[[1]]), list(part = site$part)))
    }
  }
  constant_value(code, site$frame, site$part)
}

# What R gives for the examples, in a list, or NULL if it fails.
example_of <- function(f, values, reader) {
  examples <- lapply(values, `[[`, "example")
  muffle <- function(warning) {
    stop_at_factor_arithmetic(warning)
    stop_at_incompatible_classes(warning)
    tryInvokeRestart("muffleWarning")
  }
  found <- tryCatch(
    withCallingHandlers(list(do.call(f, examples, quote = TRUE)), warning = muffle),
    error = function(error) NULL
  )
  if (length(found[[1]]) == 0) reader$example_failed <- TRUE
  if (length(found[[1]]) > 0) found
}

# The values as operands of the engine, where they can be. R fills a slot for one with one index.
# One with several is an entry, if that spares R some of the tuples or `is_shared` by products.
as_operands <- function(values, reader, is_shared = FALSE) {
  count <- length(unique(unlist(lapply(values, `[[`, "indices"))))
  lapply(values, function(value) {
    value <- numeric_row(value, reader)
    if (is_constant(value) || !is.null(value$node) || !is.null(value$items) ||
      is.null(value$code)) {
      return(value)
    }
    is_narrower <- length(value$indices) < count
    if (length(value$indices) == 1) {
      return(if (is_narrower || !is.null(value$block)) filled(value, reader) else value)
    }
    # An entry is computed for every tuple, also where R would take another branch.
    if (!(is_narrower || is_shared) || (reader$branches > 0 && is.null(value$block))) {
      return(value)
    }
    value <- with_first_type(value, reader)
    if (length(value$example) == 1 && holds_plain_numbers(value$example)) {
      value$node <- node_of(value, reader)
      value$entry_order <- length(value$indices)
      value <- named(value, value$part %||% value$code, reader)
    }
    value
  })
}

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
  reader <- site$reader
  operation <- engine_operation(name, values)
  if (is.null(operation)) {
    return(NULL)
  }
  is_shared <- name %in% c("+", "-", "*") || (name == "^" && is_constant(values[[2]])) ||
    (name == "/" && !is.null(values[[2]]$node %||% if (is_constant(values[[2]])) 0))
  if (!is_shared && repeats_calls(values)) {
    return(NULL)
  }
  operands <- as_operands(unname(values), reader, is_shared)
  if (any(vapply(operands, function(own) is_text(own$example), NA))) {
    return(label_operation(name, operands, site))
  }
  if (name %in% arithmetic_operators) operands <- with_plain_spans(operands, site)
  if (!all(vapply(operands, is_operand, NA))) {
    return(NULL)
  }
  typed <- if (any(vapply(operands, function(own) is_quantity(own$example), NA))) {
    quantity_operation(name, operands, site)
  } else {
    list(example = example_of(r_function(name), operands, reader)[[1]])
  }
  if (is.null(typed$example) || !is.null(typed$size)) {
    return(if (!is.null(typed$size)) typed)
  }
  value <- value_from(operands, composed(r_function(name), operands), example = typed$example)
  # R is as quick on one index, and gives its own bits.
  if (length(value$indices) == 1 && length(value$example) == 1 && !is_lazy &&
    !rounds_as_r(operation)) {
    return(NULL)
  }
  operands <- recycled(operands, length(value$example), site)
  if (!is.null(operands)) {
    with_operation(value, operation, if (name %in% c(">", ">=")) rev(operands) else operands, site)
  }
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
  widths <- lengths(lapply(operands, `[[`, "example"))
  if (width == 1) {
    return(operands)
  }
  check_row_operands(operands, widths, site)
  if (any(width %% widths != 0)) {
    return(NULL)
  }
  Map(function(own, own_width) {
    if (own_width %in% c(1, width)) {
      own
    } else {
      replace(
        own, "node",
        add_node(site$reader, "pick", node_of(own, site$reader), rep_len(seq_len(own_width), width))
      )
    }
  }, operands, widths)
}

# A constant vector beside a row must have the row's labels, and no more entries than it.
check_row_operands <- function(operands, widths, site) {
  is_vector <- vapply(operands, is_constant, NA) & widths > 1
  is_row <- vapply(operands, function(own) isTRUE(own$is_row), NA) & widths > 1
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
  widths <- lengths(lapply(operands, `[[`, "example"))
  is_indexed <- !vapply(operands, is_constant, NA)
  if (all(widths[is_indexed] == 1) && any(widths > 1)) {
    value$unindexed <- value$unindexed %||% operands[widths > 1][[1]][c("part", "example")]
  }
  value$is_row <- if (any(vapply(operands, function(own) isTRUE(own$is_row), NA))) TRUE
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
  if (jumps && isTRUE(value$is_inexact)) {
    value$part <- site$part
    return(checked_value(value, reader))
  }
  if (!rounds_as_r(operation) || !is.null(value$inexact_nodes) && length(value$indices) == 1) {
    as_inexact(value, reader)
  } else {
    value
  }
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

# An entrywise call on scalars that R makes for a block of tuples, or NULL.
block_value <- function(name, values, site) {
  reader <- site$reader
  is_whole <- name %in% searching_functions & seq_along(values) > 1
  is_scalar <- vapply(values, function(own) length(own$example) == 1 && is.atomic(own$example), NA)
  is_indexed <- !vapply(values, is_constant, NA)
  # Only the first of these arguments is a vector, as that of `log` is not in dnorm().
  is_option <- (names(values) %||% character(length(values))) %in%
    c("log", "log.p", "lower.tail", "na.rm", "units", "tz", "expon.scaled", "type")
  if (!all(is_scalar | is_whole) || any(is_indexed & (is_whole | is_option))) {
    return(NULL)
  }
  f <- r_function(name)
  example <- example_of(f, values, reader)
  blocks <- if (!is.null(example)) lapply(values, block_of, reader)
  if (length(example[[1]]) != 1 || any(vapply(blocks[is_indexed], is.null, NA))) {
    return(NULL)
  }
  value <- called_value(
    composed(f, values), values, paste0("the engine has no `", name, "` for such arguments")
  )
  value$block <- as.call(c(if (name == "ifelse") ifelse_for_each else f, blocks))
  value[c("example", "called_order")] <- list(example[[1]], value_from(values, NULL)$called_order)
  value$columns <- sum(unlist(lapply(values, `[[`, "columns")))
  value
}

# As ifelse(), also where the test is one value for all tuples.
ifelse_for_each <- function(test, yes, no) {
  ifelse(rep_len(test, max(length(test), length(yes), length(no))), yes, no)
}

# A function that takes a vector or a matrix with a row for each tuple.
apply_vectorized <- function(f, values, site) {
  reader <- site$reader
  values <- lapply(values, function(own) {
    own <- with_code(numeric_row(own, reader))
    if (length(own$indices) == 1 && is_called(own)) filled(own, reader) else own
  })
  if (all(vapply(values, is_constant, NA))) {
    return(constant_value(composed(f$code, values), site$frame, site$part))
  }
  single <- lapply(values, as_one_row, reader)
  value <- called_value(
    composed(f$code, single), values, paste(quoted(site$part[[1]]), "is vectorized")
  )
  is_indexed <- !vapply(values, is_constant, NA)
  blocks <- lapply(values, function(own) if (is_constant(own)) own$code else block_of(own, reader))
  if (any(vapply(blocks[is_indexed], is.null, NA))) {
    return(value)
  }
  widths <- vapply(values[is_indexed], function(own) length(unlist(own$example)), 0)
  value$block <- as.call(c(f$code, blocks))
  value$columns <- sum(widths[widths > 1], unlist(lapply(values, `[[`, "columns")))
  value[c("example", "called_order", "part")] <- list(1, 0, site$part)
  if (length(value$indices) == 1) filled(value, reader) else value
}

# A test as a logical that the engine has decided as R does, or NULL.
as_truth <- function(test, site) {
  if (is.logical(test$example)) test else operation_value("!=", list(test, fixed_value(0)), site)
}

# R's `if`, on a test with an index.
selected <- function(test, yes, no, site, f = quote(`if`)) {
  reader <- site$reader
  if (identical(yes, no)) {
    return(yes)
  }
  values <- list(test, with_code(yes), with_code(no))
  code <- composed(f, values)
  operands <- as_operands(values, reader)
  shapes <- lapply(operands[-1], function(own) if (!isTRUE(own$is_stop)) own$example)
  shapes <- shapes[lengths(shapes) > 0]
  is_alike <- length(shapes) == 1 ||
    (length(shapes) == 2 && length(shapes[[1]]) == length(shapes[[2]]) &&
    identical(dim(shapes[[1]]), dim(shapes[[2]])) &&
      identical(quantity_unit(shapes[[1]]), quantity_unit(shapes[[2]])))
  if (all(vapply(operands, is_operand, NA)) && is_alike && !repeats_calls(operands) &&
    length(operands[[1]]$example) == 1) {
    operands[1] <- list(as_truth(operands[[1]], site))
    if (!is.null(operands[[1]])) {
      example <- shapes[[which.max(vapply(shapes, is.double, NA))]]
      if (!identical(names(shapes[[1]]), names(shapes[[length(shapes)]]))) names(example) <- NULL
      return(choice_value(operands, code, example, reader))
    }
  }
  if (isTRUE(yes$is_stop) && isTRUE(no$is_stop)) unreadable("it stops")
  called_value(code, values, "the branches of an `if` are not numbers of one shape")
}

choice_value <- function(operands, code, example, reader) {
  operands[[1]] <- with_exact_parts(operands[[1]], reader)
  value <- engine_value("ifelse", operands, reader, code, example)
  if (length(value$indices) == 1 && !is.null(value$inexact_nodes)) {
    as_inexact(value, reader)
  } else {
    value
  }
}

read_ifelse <- function(arguments, site) {
  reader <- site$reader
  arguments <- matched_arguments(ifelse, arguments)[c("test", "yes", "no")]
  if (any(vapply(arguments, is.null, NA))) unreadable(quoted(site$part), " lacks an argument")
  test <- forced(arguments[[1]])
  values <- c(
    list(test),
    under_branch(reader, lapply(unname(arguments[-1]), function(own) with_code(forced(own))))
  )
  if (all(vapply(values, is_constant, NA))) {
    return(constant_call(ifelse, values, site))
  }
  operands <- under_branch(reader, as_operands(values, reader))
  widths <- lengths(lapply(operands, `[[`, "example"))
  # R would take the first element of a vector whose index was forgotten.
  for (own in operands[widths > 1 & widths[1] == 1]) {
    if (is_constant(own)) abort_unindexed(own$part, own$example)
    if (!is.null(own$unindexed)) abort_unindexed(own$unindexed$part, own$unindexed$example)
  }
  if (all(vapply(operands, is_operand, NA)) && all(widths %in% c(1, widths[1])) &&
    !repeats_calls(operands)) {
    example <- operands[[1]]$example
    storage.mode(example) <- typeof(
      c(unclass(operands[[2]]$example), unclass(operands[[3]]$example))
    )
    if (!is_constant(test)) operands[1] <- list(as_truth(operands[[1]], site))
    if (!is.null(operands[[1]])) {
      value <- choice_value(operands, composed(ifelse, values), example, reader)
      return(c(value, list(is_row = operands[[1]]$is_row)))
    }
  }
  block_value("ifelse", values, site) %||%
    called_value(composed(ifelse, values), values, "the branches of `ifelse` are not known")
}

# Conversions and calls that change nothing for the engine.
read_conversion <- function(name, values, site) {
  if (length(values) != 1) {
    return(NULL)
  }
  reader <- site$reader
  value <- as_operands(values, reader, name == "I")[[1]]
  if (name == "I" && is.null(value$node)) {
    return(value)
  }
  example <- if (is_operand(value)) example_of(r_function(name), list(value), reader)
  if (is.null(example) || (name == "as.integer" && is.double(value$example))) {
    return(NULL)
  }
  if (name == "as.logical") value <- as_truth(value, site)
  if (name == "I") {
    return(engine_value("I", list(value), reader, value$code, value$example, is_row = value$is_row))
  }
  if (!is.null(value)) {
    value[c("code", "example")] <- list(composed(r_function(name), values), example[[1]])
    value[c("block", "slot", "is_index")] <- NULL
    value
  }
}

abort_unindexed <- function(part, example) {
  abort(
    "input", quoted(part), " has no index, so it must be one value, not ", describe(example),
    ". A vector without an index must be reduced, as by sum(), or get one, as in x[j]."
  )
}
