# Reads a choice between two values, by `if` or `ifelse()`, whose test depends on an index.

# A test as a logical that the engine has decided as R does, or NULL.
as_truth <- function(test, site) {
  if (is.logical(test$example)) test else operation_value("!=", list(test, fixed_value(0)), site)
}

# R's `if`, on a test with an index.
selected <- function(test, yes, no, site) {
  if (identical(yes, no)) {
    return(yes)
  }
  if (isTRUE(yes$is_stop) && isTRUE(no$is_stop)) unreadable("it stops")
  values <- list(test, with_code(yes), with_code(no))
  code <- composed(quote(`if`), values)
  operands <- as_operands(values, site$reader)
  is_numeric <- all(vapply(operands, is_operand, NA), length(operands[[1]]$example) == 1)
  example <- if (is_numeric && !repeats_calls(operands)) common_example(operands[-1])
  operands[1] <- list(if (!is.null(example)) as_truth(operands[[1]], site))
  if (is.null(operands[[1]])) {
    return(called_value(code, values, "the branches of an `if` are not numbers of one shape"))
  }
  value <- choice_value(operands, code, example, site$reader)
  if (!identical(names(yes$example), names(no$example))) value$has_data_names <- TRUE
  value
}

# An example for both branches, or NULL if they differ in shape or unit.
common_example <- function(branches) {
  examples <- lapply(Filter(function(branch) !isTRUE(branch$is_stop), branches), `[[`, "example")
  shapes <- lapply(examples, function(one) list(length(one), dim(one), quantity_unit(one)))
  if (length(unique(shapes)) == 1) examples[[which.max(vapply(examples, is.double, NA))]]
}

choice_value <- function(operands, code, example, reader) {
  operands[[1]] <- with_exact_parts(operands[[1]], reader)
  value <- engine_value("ifelse", operands, reader, code, example)
  with_rounding(value, FALSE, reader)
}

read_ifelse <- function(arguments, site) {
  reader <- site$reader
  arguments <- matched_arguments(ifelse, arguments)[c("test", "yes", "no")]
  if (any(vapply(arguments, is.null, NA))) unreadable(quoted(site$part), " lacks an argument")
  test <- forced(arguments[[1]])
  values <- c(
    list(test),
    under_branch(reader, lapply(unname(arguments[-1]), forced_with_code))
  )
  if (all(are_constant(values))) {
    return(constant_call(ifelse, values, site))
  }
  operands <- under_branch(reader, as_operands(values, reader))
  widths <- widths_of(operands)
  # R would take the first element of a vector whose index was forgotten.
  for (operand in operands[widths > 1 & widths[1] == 1]) {
    if (is_constant(operand)) abort_unindexed(operand$part, operand$example)
    vector <- operand$unindexed
    if (!is.null(vector)) abort_unindexed(vector$part, vector$example)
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
