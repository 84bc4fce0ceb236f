# Hands a call of one of R's own functions to its reader, or else back to R.

apply_known <- function(name, arguments, site) {
  f <- r_function(name)
  if (name == "ifelse") {
    return(read_ifelse(arguments, site))
  }
  if (name %in% c("as.numeric", "as.double") && length(arguments) == 2) {
    return(read_in_unit(arguments, site))
  }
  values <- lapply(arguments, forced)
  if (all(vapply(values, is_plain_constant, NA)) && !name %in% applying_functions) {
    return(constant_call(f, values, site))
  }
  value <- known_value(name, values, site) %||% call_in_r(name, lapply(values, with_code), site)
  is_place <- name == "cbind" && all(widths_of(values) == 1, names(values) != "deparse.level")
  if (is_place) value$coordinates <- values
  value
}

is_plain_constant <- function(value) {
  is_constant(value) && is.null(value$literal) && is.null(value$items)
}

call_in_r <- function(name, values, site) {
  code <- composed(r_function(name), values)
  if (all(are_constant(values))) {
    return(constant_value(code, site$frame, site$part))
  }
  called_value(code, values, paste0("`", name, "` is not known to the engine for such arguments"))
}

# The value of a call with an indexed argument, or NULL if R must compute it for each tuple.
known_value <- function(name, values, site) {
  are_indices <- are_marked(values, "is_index")
  if (all(name == "c", length(values) > 1, is.null(names(values)), are_indices)) {
    value <- called_value(composed(c, values), values, "it computes with a vector of indices")
    return(c(value, list(joined_indices = values)))
  }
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
    all(widths_of(values) == 1)
  found <- found %||%
    if (name %in% names(definitions) && !is_one_call) defined_value(name, values, site)
  found %||%
    if (name %in% c(entrywise_functions, searching_functions)) block_value(name, values, site)
}

# A call on constants, which is computed once and for all if they are fixed.
constant_call <- function(f, values, site) {
  code <- composed(f, values)
  if (all(are_marked(values, "is_fixed"))) {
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

# An entrywise call on scalars that R makes for a block of tuples, or NULL.
block_value <- function(name, values, site) {
  reader <- site$reader
  is_whole <- name %in% searching_functions & seq_along(values) > 1
  is_scalar <- widths_of(values) == 1 & vapply(lapply(values, `[[`, "example"), is.atomic, NA)
  is_indexed <- !are_constant(values)
  # Only the first of these arguments is a vector, as that of `log` is not in dnorm().
  is_option <- argument_names(values) %in%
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
    value[c("block", "slot", "is_index", "coordinates")] <- NULL
    value
  }
}
