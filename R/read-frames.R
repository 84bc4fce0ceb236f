# The frames in which the reader finds names. A frame has its local `variables`, and a `parent`
# frame if its function was made inside another. Other names are found from the environment that the
# slot `scope` holds.

new_frame <- function(reader, scope, variables = list(), parent = NULL, is_kernel = FALSE) {
  list2env(parent = emptyenv(), list(
    reader = reader, scope = scope, variables = variables, parent = parent, is_kernel = is_kernel
  ))
}

local_names <- function(frame) {
  if (!is.null(frame)) c(names(frame$variables), local_names(frame$parent))
}

# An argument, which is read when it is first needed, as in R.
new_promise <- function(part, frame) {
  list2env(list(part = part, frame = frame, branches = frame$reader$branches), parent = emptyenv())
}

forced <- function(binding) {
  if (!is.environment(binding)) {
    if (isTRUE(binding$is_unset)) unreadable("a variable may not have been set")
    return(binding)
  }
  if (is.null(binding$value)) {
    if (isTRUE(binding$is_forcing)) unreadable("an argument's default needs itself")
    binding$is_forcing <- TRUE
    on.exit(binding$is_forcing <- FALSE)
    if (binding$frame$reader$branches > binding$branches) {
      if (acts_on_frame(binding$part)) unreadable("an argument assigns, and may not be evaluated")
      binding$seen <- bindings_in(binding)
    }
    binding$value <- read_part(binding$part, binding$frame)
  }
  if (is_stale(binding)) unreadable("an argument may be evaluated before or after a change")
  binding$value
}

bindings_in <- function(promise) {
  names <- intersect(names_in(promise$part), local_names(promise$frame))
  lapply(names, local_binding, promise$frame)
}

# Whether a promise was read in a branch that R may not take, and its variables have changed since.
is_stale <- function(promise, depth = 5) {
  is.environment(promise) && !is.null(promise$seen) && depth > 0 &&
    (!identical(promise$seen, bindings_in(promise)) ||
      any(vapply(promise$seen, is_stale, NA, depth - 1)))
}

# The binding of a local variable, or NULL.
local_binding <- function(name, frame) {
  if (!is.null(frame)) frame$variables[[name]] %||% local_binding(name, frame$parent)
}

# The arguments of a call as promises, with those that `...` stands for. An empty one is NULL.
promises_of <- function(parts, frame) {
  promises <- list()
  for (k in seq_along(parts)) {
    if (identical(parts[[k]], quote(...))) {
      dots <- local_binding("...", frame) %||% unreadable("it reads the `...` of another function")
      promises <- c(promises, dots$promises)
    } else {
      promise <- list(if (!is_empty_argument(parts[[k]])) new_promise(parts[[k]], frame))
      promises <- c(promises, `names<-`(promise, names(parts)[k]))
    }
  }
  promises
}

# The arguments under the names of the function's own, with all others in a list named `...`.
matched_arguments <- function(definition, arguments) {
  numbered <- as.call(c(quote(f), `names<-`(as.list(seq_along(arguments)), names(arguments))))
  matched <- tryCatch(
    as.list(match.call(definition, numbered, expand.dots = FALSE, envir = emptyenv()))[-1],
    error = function(error) unreadable("its arguments do not match")
  )
  lapply(`names<-`(names(matched), names(matched)), function(name) {
    numbers <- matched[[name]]
    if (name == "...") {
      `names<-`(arguments[unlist(numbers)], names(numbers))
    } else {
      arguments[[numbers]]
    }
  })
}

# The frame of a call of a function that is read.
call_frame <- function(f, arguments, reader) {
  scope <- if (!is.null(f$frame)) f$frame$scope else function_scope(f, reader)
  frame <- new_frame(reader, scope, parent = f$frame)
  matched <- matched_arguments(f$definition, arguments)
  formals <- formals(f$definition)
  frame$defaults <- formals
  frame$missing <- setdiff(names(formals), names(Filter(Negate(is.null), matched)))
  for (name in names(formals)) {
    frame$variables[[name]] <- if (name == "...") {
      list(promises = matched[[name]])
    } else if (!is.null(matched[[name]])) {
      matched[[name]]
    } else if (is_empty_argument(formals[[name]])) {
      list(is_unset = TRUE)
    } else {
      new_promise(formals[[name]], frame)
    }
  }
  frame
}

function_scope <- function(f, reader) {
  if (is.null(f$slot)) {
    return(add_literal(reader, environment(f$definition)))
  }
  add_slot(reader, as.call(list(environment, as.name(f$slot))))
}

# The function that a call's head stands for, as a constant with its `definition`. A function of R's
# that the reader knows has its `name`.
function_of <- function(head, frame) {
  name <- if (is.symbol(head) || is.character(head)) as.character(head)[1] else ""
  if (!nzchar(name)) {
    return(as_function_value(read_part(head, frame), call_name(as.call(list(head)))))
  }
  inner <- frame
  while (!is.null(inner)) {
    # R passes over a variable that is no function.
    local <- if (!is.null(inner$variables[[name]])) forced(inner$variables[[name]])
    if (is.function(local$example) || !is.null(local$definition)) {
      return(as_function_value(local, name))
    }
    if (!is.null(local) && is.null(local$example)) unreadable("it calls a function that varies")
    inner <- inner$parent
  }
  free_function(name, frame)
}

free_function <- function(name, frame) {
  reader <- frame$reader
  key <- paste(frame$scope, name)
  if (is.null(reader$functions[[key]])) {
    f <- get0(name, reader$slots[[frame$scope]], "function")
    known <- if (!is.null(f)) known_name(f, name) else ""
    reader$functions[[key]] <- if (is_overridden(known, frame)) {
      # A method is found from where its generic is called.
      caller <- call("function", formals(function(...) NULL), call(name, quote(...)))
      symbol <- as.name(add_slot(reader, caller, "made", frame$scope))
      list(code = symbol, size = 1, example = f, definition = f)
    } else if (nzchar(known)) {
      reader$expected[[frame$scope]] <- c(reader$expected[[frame$scope]], `names<-`(list(f), name))
      c(fixed_value(f), list(definition = f, name = known))
    } else {
      code <- as.call(list(get, name, as.name(frame$scope), mode = "function"))
      as_function_value(constant_value(code, frame, as.name(name)), name)
    }
  }
  reader$functions[[key]]
}

is_overridden <- function(name, frame) {
  reader <- frame$reader
  name %in% plain_generics && !identical(frame$scope, reader$own_scope) && {
    methods <- paste0(name, ".", implicit_classes)
    code <- as.call(list(has_user_method, methods, as.name(frame$scope)))
    reader$slots[[add_slot(reader, code, "fixed")]]
  }
}

as_function_value <- function(value, name) {
  if (is.null(value$definition) && is_constant(value) && is.function(value$example)) {
    value$definition <- value$example
    known <- known_name(value$example, name)
    if (nzchar(known)) value$name <- known
  }
  value
}

# A part as R evaluates it in its frame, which gets the local variables that the part names.
as_written <- function(part, frame, reason) {
  if (acts_on_frame(part)) unreadable(reason)
  scan_for_axes(part, frame)
  closure <- closure_of(part, frame)
  if (all(vapply(closure$captured, is_constant, NA))) {
    return(constant_value(closure$code, frame, part))
  }
  called_value(closure$code, closure$captured, reason)
}

# The `code` of a part with the local variables that it has `captured`.
closure_of <- function(part, frame) {
  names <- intersect(names_in(part), local_names(frame))
  if ("..." %in% names) unreadable("it passes on `...`")
  bindings <- lapply(`names<-`(names, names), local_binding, frame)
  captured <- lapply(bindings, forced_with_code)
  formals <- as.pairlist(bare_formals(names))
  maker <- add_slot(frame$reader, call("function", formals, part), "made", frame$scope)
  list(code = composed(as.name(maker), captured), captured = captured)
}

# As all.names(), with those in the defaults of a function's arguments.
names_in <- function(part) {
  names <- all.names(part)
  if (!is.call(part) || !"function" %in% names) {
    return(names)
  }
  inner <- as.list(part)
  if (is_function_literal(part)) inner <- c(as.list(part[[2]]), part[[3]])
  found <- unlist(lapply(Filter(is.language, inner), names_in))
  if (is_function_literal(part)) setdiff(found, names(part[[2]])) else found
}

# A local function gets its code only when R needs it, since that fixes the variables that it sees.
with_code <- function(value) {
  if (is.null(value$literal)) {
    return(value)
  }
  closure <- closure_of(value$literal, value$frame)
  value_from(closure$captured, closure$code)
}

forced_with_code <- function(binding) with_code(forced(binding))
