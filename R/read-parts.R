# Reads one part of a kernel, and hands each call to the reader of its function.

# Reading functions and loops takes up to this many steps, or about two seconds. R calls what is
# left.
max_function_steps <- 20000
max_function_depth <- 30

# `hint` says what is made of a difference: "sign", or a unit of time.
read_part <- function(part, frame, hint = "") {
  reader <- frame$reader
  if (!is.language(part) || is.object(part) || is.expression(part)) {
    if (if (is.function(part)) !is_r_function(part) else !is.atomic(part) || length(part) > 100) {
      reader$is_lasting <- FALSE
    }
    return(c(fixed_value(part), list(part = part)))
  }
  if (reader$depth > 0 &&
    (reader$function_steps <- reader$function_steps + 1) > max_function_steps) {
    unreadable("it has too many steps")
  }
  value <- if (is.symbol(part)) {
    read_name(part, frame)
  } else if (is_free_constant(part, frame)) {
    constant_value(part, frame, part, frame$scope)
  } else {
    read_call(part, frame, hint)
  }
  if (identical(frame$scope, reader$own_scope)) value else named(value, part, reader)
}

# The value under the part by which messages call it.
named <- function(value, part, reader) {
  if (is_constant(value)) {
    # Its shape matters, unless it turns out to be data.
    if (!is.null(value$slot)) count_use(value$slot, reader, 1)
    return(value)
  }
  if ((is.symbol(part) && !is.null(value$part)) || call_name(part) == "(") {
    return(value)
  }
  value$part <- part
  if (!is.null(value$node)) {
    code <- if (value$size <= max_code_size) value$code
    reader$sources[[value$node]] <- list(
      part = part, code = code, indices = value$indices, type = type_name(value$example)
    )
  }
  value
}

count_use <- function(slot, reader, change) {
  if (!is.null(reader$steps[[slot]])) {
    reader$steps[[slot]]$uses <- reader$steps[[slot]]$uses + change
  }
}

read_name <- function(part, frame) {
  if (!nzchar(part)) unreadable("it has an empty argument")
  binding <- local_binding(as.character(part), frame)
  if (is.null(binding)) constant_value(part, frame, part, frame$scope) else forced(binding)
}

# Whether a call reads variables, but none that is local, and can be evaluated as it stands.
is_free_constant <- function(part, frame) {
  names <- all.names(part)
  !any(names %in% c(local_names(frame), frame_words, "function", "stop", "stopifnot")) &&
    length(all.vars(part)) > 0
}

read_call <- function(part, frame, hint) {
  f <- function_of(part[[1]], frame)
  special <- special_readers[[f$name %||% "unknown"]]
  if (!is.null(special)) {
    is_as_named <- call_name(part) == f$name
    return(
      if (is_as_named) special(part, frame, hint) else as_written(part, frame, "it renames syntax")
    )
  }
  if (takes_code(f)) {
    return(as_written(part, frame, paste(quoted(part[[1]]), "takes its arguments as code")))
  }
  arguments <- promises_of(as.list(part)[-1], frame)
  inner <- if (identical(f$name, "sign")) {
    "sign"
  } else if (identical(f$name, "abs") && hint != "sign") {
    hint
  }
  if (!is.null(inner) && length(part) == 2 && nzchar(inner) && !identical(part[[2]], quote(...))) {
    arguments[[1]] <- read_part(part[[2]], frame, inner)
  }
  apply_function(f, arguments, list(part = part, frame = frame, reader = frame$reader, hint = hint))
}

takes_code <- function(f) {
  if (!is.null(f$name)) {
    return(f$name %in% quoting_functions)
  }
  typeof(f$definition) == "closure" && !inherits(f$definition, "uvstats_vectorized") &&
    any(capturing_functions %in% all.names(body(f$definition)))
}

# A function on arguments, each a value or a promise. The `site` has the `part` that is being read,
# its `frame`, the `reader`, and the `hint`.
apply_function <- function(f, arguments, site) {
  if (any(vapply(arguments, is.null, NA))) unreadable(quoted(site$part), " has an empty argument")
  if (!is.null(f$read)) {
    return(f$read(lapply(arguments, forced), site))
  }
  if (!is.null(f$name)) {
    return(apply_known(f$name, arguments, site))
  }
  if (inherits(f$definition, c("uvstats_vectorized", "stepfun"))) {
    return(apply_vectorized(f, lapply(arguments, forced), site))
  }
  is_readable <- typeof(f$definition) == "closure" && !is_r_function(f$definition) &&
    !inherits(f$definition, "uvstats_unread")
  if (!is_readable || (is.null(f$frame) && !any(vapply(arguments, may_have_index, NA)))) {
    return(
      apply_in_r(f, arguments, site, paste(quoted(site$part[[1]]), "is not known to the engine"))
    )
  }
  inlined(f, arguments, site)
}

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
    under_branch(reader, lapply(c(list(f), arguments), function(own) with_code(forced(own)))),
    function(reason) NULL
  )
  if (is.null(values)) {
    return(as_written(site$part, site$frame, reason))
  }
  call <- function(values) composed(values[[1]]$code, values[-1])
  if (all(vapply(values, is_constant, NA))) {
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

# Evaluates code that reads what R may or may not reach for a tuple.
under_branch <- function(reader, code) {
  reader$branches <- reader$branches + 1
  on.exit(reader$branches <- reader$branches - 1)
  code
}

# The value of a user's function from its body, or else as a call.
inlined <- function(f, arguments, site) {
  reader <- site$reader
  title <- quoted(site$part[[1]])
  read_with <- function(arguments) {
    value <- if_readable(read_body(f, arguments, reader), function(reason) list(reason = reason))
    # One call for each tuple is quicker than several, and evaluates nothing twice.
    is_whole <- is.null(value$size) || is_called(value) ||
      (length(value$indices) > 1 && isTRUE(value$called_order == length(value$indices)))
    if (is_whole) {
      list(reason = value$reason %||% "it calls what is not known to the engine")
    } else {
      value
    }
  }
  value <- read_with(arguments)
  given <- lapply(arguments, function(own) if (is.environment(own)) own$value %||% own else own)
  is_row <- vapply(given, function(own) !is.environment(own) && is_row_vector(own), NA)
  if (is.null(value$size) && any(is_row) && isTRUE(reader$example_failed)) {
    given[is_row] <- lapply(given[is_row], as_one_row, reader)
    other <- read_with(given)
    if (!is.null(other$size)) {
      return(other)
    }
  }
  if (is.null(value$size)) {
    scan_body(f, arguments, reader)
    return(apply_in_r(f, arguments, site, paste(title, "cannot be read:", value$reason)))
  }
  # The call is shorter code than its body.
  is_plain <- vapply(given, function(own) !is.environment(own) && !is.null(own$code), NA)
  if (!is_constant(value) && !is.null(f$code) && all(is_plain) && is.null(value$items) &&
    is.null(value$literal)) {
    value[c("code", "size")] <- value_from(given, composed(f$code, given))[c("code", "size")]
  }
  value
}

read_body <- function(f, arguments, reader) {
  body <- body(f$definition)
  reflective <- intersect(
    c(all.names(body), unlist(lapply(formals(f$definition), all.names))), reflective_functions
  )
  if (length(reflective) > 0) unreadable("it calls `", reflective[1], "`")
  if (!is_within_limits(body)) unreadable("it is too long")
  # A recursion that the data end would be read without end.
  is_recursive <- any(vapply(reader$active, function(own) {
    identical(own$body, body) && own$branches < reader$branches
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
