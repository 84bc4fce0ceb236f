# Reads the call of a user's function from its body, or leaves it to R.

# Whether a value or a promise may depend on an index, as far as that shows without reading it.
may_have_index <- function(binding) {
  if (!is.environment(binding) || !is.null(binding$value)) {
    value <- if (is.environment(binding)) binding$value else binding
    return(!is_constant(value) || is.null(value$code) || !is.null(value$items))
  }
  if (isTRUE(binding$is_forcing)) {
    return(TRUE)
  }
  binding$is_forcing <- TRUE
  on.exit(binding$is_forcing <- FALSE)
  names <- intersect(names_in(binding$part), local_names(binding$frame))
  any(vapply(lapply(names, local_binding, binding$frame), may_have_index, NA))
}

# A call that R makes itself. A function that fails on a row as a vector gets it as a matrix.
apply_in_r <- function(f, arguments, site, reason) {
  reader <- site$reader
  # The function may never evaluate an argument.
  values <- if_readable(
    under_branch(reader, lapply(c(list(f), arguments), forced_with_code)),
    function(reason) NULL
  )
  if (is.null(values)) {
    return(as_written(site$part, site$frame, reason))
  }
  call <- function(values) composed(values[[1]]$code, values[-1])
  if (all(are_constant(values))) {
    return(constant_value(call(values), site$frame, site$part))
  }
  value <- called_value(call(values), values, reason)
  if (!any(vapply(values, is_row_vector, NA))) {
    return(value)
  }
  value <- with_first_type(value, reader)
  if (!isTRUE(value$first_fails)) {
    return(value)
  }
  values <- lapply(values, as_one_row, reader)
  other <- with_first_type(called_value(call(values), values, reason), reader)
  if (isTRUE(other$first_fails)) value else other
}

# The value of a user's function from its body, or else as a call.
inlined <- function(f, arguments, site) {
  reader <- site$reader
  value <- body_value(f, arguments, reader)
  given <- lapply(arguments, function(argument) {
    if (is.environment(argument)) argument$value %||% argument else argument
  })
  if (is.null(value$size)) {
    return(on_one_row_matrices(f, given, reader) %||% {
      scan_body(f, arguments, reader)
      apply_in_r(f, arguments, site, paste(quoted(site$part[[1]]), "cannot be read:", value$reason))
    })
  }
  # The call is shorter code than its body.
  is_plain <- vapply(c(list(f), given), function(part) is.list(part) && !is.null(part$code), NA)
  if (all(is_plain, !is_constant(value), is.null(value$items), is.null(value$literal))) {
    value[c("code", "size")] <- value_from(given, composed(f$code, given))[c("code", "size")]
  }
  value
}

# The value, or a list of the `reason` why R must call the function. One call for each tuple is
# quicker than several, and evaluates nothing twice.
body_value <- function(f, arguments, reader) {
  value <- if_readable(read_body(f, arguments, reader), function(reason) list(reason = reason))
  is_whole <- is.null(value$size) || is_called(value) ||
    (length(value$indices) > 1 && isTRUE(value$called_order == length(value$indices)))
  if (is_whole) {
    list(reason = value$reason %||% "it calls what is not known to the engine")
  } else {
    value
  }
}

# The value of a function that has failed on a row as a vector, or NULL.
on_one_row_matrices <- function(f, given, reader) {
  is_row <- vapply(given, function(argument) is.list(argument) && is_row_vector(argument), NA)
  given[is_row] <- lapply(given[is_row], as_one_row, reader)
  value <- if (any(is_row) && isTRUE(reader$example_failed)) body_value(f, given, reader)
  if (!is.null(value$size)) value
}

read_body <- function(f, arguments, reader) {
  body <- body(f$definition)
  reflective <- intersect(
    c(all.names(body), unlist(lapply(formals(f$definition), all.names))), reflective_functions
  )
  if (length(reflective) > 0) unreadable("it calls `", reflective[1], "`")
  if (!is_within_limits(body)) unreadable("it is too long")
  # A recursion that the data end would be read without end.
  is_recursive <- any(vapply(reader$active, function(active) {
    identical(active$body, body) && active$branches < reader$branches
  }, NA))
  if (is_recursive || reader$depth >= max_function_depth) unreadable("it is recursive")
  active <- reader$active
  reader$active <- c(active, list(list(body = body, branches = reader$branches)))
  reader$depth <- reader$depth + 1
  reader$example_failed <- FALSE
  on.exit({
    reader$active <- active
    reader$depth <- reader$depth - 1
  })
  read_to_return(body, call_frame(f, arguments, reader))
}

# A function that takes a vector or a matrix with a row for each tuple.
apply_vectorized <- function(f, values, site) {
  reader <- site$reader
  values <- lapply(values, function(argument) {
    argument <- with_code(numeric_row(argument, reader))
    if (length(argument$indices) == 1 && is_called(argument)) filled(argument, reader) else argument
  })
  if (all(are_constant(values))) {
    return(constant_value(composed(f$code, values), site$frame, site$part))
  }
  single <- lapply(values, as_one_row, reader)
  value <- called_value(
    composed(f$code, single), values, paste(quoted(site$part[[1]]), "is vectorized")
  )
  is_indexed <- !are_constant(values)
  blocks <- lapply(values, `[[`, "code")
  blocks[is_indexed] <- lapply(values[is_indexed], block_of, reader)
  if (any(vapply(blocks[is_indexed], is.null, NA))) {
    return(value)
  }
  widths <- vapply(values[is_indexed], function(argument) length(unlist(argument$example)), 0)
  value$block <- as.call(c(f$code, blocks))
  value$columns <- sum(widths[widths > 1], unlist(lapply(values, `[[`, "columns")))
  value[c("example", "called_order", "part")] <- list(1, 0, site$part)
  if (length(value$indices) == 1) filled(value, reader) else value
}
