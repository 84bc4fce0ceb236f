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
  if (reader$depth > 0) count_step(reader)
  value <- if (is.symbol(part)) {
    read_name(part, frame)
  } else if (is_free_constant(part, frame)) {
    constant_value(part, frame, part, frame$scope)
  } else {
    read_call(part, frame, hint)
  }
  if (identical(frame$scope, reader$own_scope)) value else named(value, part, reader)
}

count_step <- function(reader) {
  reader$function_steps <- reader$function_steps + 1
  if (reader$function_steps > max_function_steps) unreadable("it has too many steps")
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
    if (call_name(part) != f$name) {
      return(as_written(part, frame, "it renames syntax"))
    }
    return(special(part, frame, hint))
  }
  if (takes_code(f)) {
    return(as_written(part, frame, paste(quoted(part[[1]]), "takes its arguments as code")))
  }
  arguments <- promises_of(as.list(part)[-1], frame)
  inner <- switch(f$name %||% "", sign = "sign", abs = setdiff(hint, c("sign", "")))
  if (length(inner) > 0 && length(part) == 2 && !identical(part[[2]], quote(...))) {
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
    reason <- paste(quoted(site$part[[1]]), "is not known to the engine")
    return(apply_in_r(f, arguments, site, reason))
  }
  inlined(f, arguments, site)
}

# Evaluates code that reads what R may or may not reach for a tuple.
under_branch <- function(reader, code) {
  reader$branches <- reader$branches + 1
  on.exit(reader$branches <- reader$branches - 1)
  code
}
