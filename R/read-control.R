# Reads R's own syntax: blocks, assignments, branches and loops.
#
# Where a test depends on an index, both branches are read, and each variable becomes a choice
# between its two values. A `return()` there is one of the frame's `exits`, with the `path` of tests
# that leads to it. The value of a statement after which nothing runs `is_left`.

left <- function(by = "return") list(is_left = by)

read_to_return <- function(body, frame) with_exits(read_statement(body, frame), body, frame)

# The value of a part, with those that it has where it leaves early.
with_exits <- function(value, part, frame) {
  force(value)
  exits <- frame$exits
  if (!is.null(value$is_left)) {
    if (value$is_left != "return") unreadable("it leaves a loop from within an expression")
    value <- exits[[length(exits)]]$value
    exits[[length(exits)]] <- NULL
  }
  site <- list(part = part, frame = frame, reader = frame$reader)
  for (exit in rev(exits)) value <- chosen(exit$path, exit$value, value, site)
  if (isTRUE(value$is_stop)) unreadable("it stops")
  value
}

# As read_part(), for a place from which R may go on elsewhere.
read_statement <- function(part, frame) {
  is_control <- call_name(part) %in% names(statement_readers) &&
    identical(function_of(part[[1]], frame)$name, call_name(part))
  if (!is_control) {
    return(read_part(part, frame))
  }
  value <- statement_readers[[call_name(part)]](part, frame)
  is_named <- is.null(value$is_left) && call_name(part) == "if" &&
    !identical(frame$scope, frame$reader$own_scope)
  if (is_named) named(value, part, frame$reader) else value
}

# A reader of statements where their value is needed.
as_expression <- function(name) {
  force(name)
  function(part, frame, hint) {
    outer <- mget(c("exits", "path"), frame, ifnotfound = list(NULL))
    on.exit(list2env(outer, frame))
    frame$exits <- frame$path <- NULL
    value <- statement_readers[[name]](part, frame)
    if (!all(vapply(frame$exits, function(exit) isTRUE(exit$value$is_stop), NA))) {
      unreadable("it returns from within an expression")
    }
    with_exits(value, part, frame)
  }
}

read_block <- function(part, frame) {
  value <- fixed_value(NULL)
  for (k in seq_along(part)[-1]) {
    if (k < length(part)) check_statement(part[[k]])
    value <- read_statement(part[[k]], frame)
    if (!is.null(value$is_left)) break
  }
  value
}

# A call whose value is not used is there for its effect, which only R can give.
check_statement <- function(part) {
  name <- call_name(part)
  if (name %in% c("{", "if")) {
    for (k in seq_along(part)[-seq_len(1 + (name == "if"))]) check_statement(part[[k]])
  } else if (is.call(part) && !name %in% c(names(statement_readers), "<-", "=", "force")) {
    unreadable("it calls ", quoted(part[[1]]), " for its effect")
  }
}

read_assignment <- function(part, frame, hint) {
  if (length(part) != 3) unreadable("it has a malformed assignment")
  target <- part[[2]]
  assigned <- value <- read_part(part[[3]], frame)
  if (is_bracket(target) && is.symbol(target[[2]])) {
    site <- list(part = part, frame = frame, reader = frame$reader)
    subscripts <- read_subscripts(target, frame)
    assigned <- with_replaced(read_part(target[[2]], frame), subscripts, value, site)
    target <- target[[2]]
  }
  if (!is.symbol(target)) unreadable("it assigns to ", quoted(target))
  frame$variables[[as.character(target)]] <- assigned
  value
}

# The truth of a constant test, or else its value as a logical.
read_test <- function(part, frame) {
  reader <- frame$reader
  test <- read_part(part, frame)
  if (!is_constant(test)) {
    if (length(test$example) > 1) unreadable(quoted(part), " is no single test")
    return(test)
  }
  if (length(test$example) > 1 && frame$is_kernel) abort_unindexed(test$part, test$example)
  truth <- if (length(test$example) == 1 && is.atomic(test$example)) as.logical(test$example)
  if (!isTRUE(truth) && !isFALSE(truth)) unreadable(quoted(part), " is neither true nor false")
  if (!is.logical(test$example) && !isTRUE(test$is_fixed)) {
    test <- constant_value(composed(as.logical, list(test)), frame, part)
  }
  fixed_example(test, reader)
  truth
}

read_if <- function(part, frame) {
  if (!length(part) %in% 3:4) unreadable("it has a malformed `if`")
  test <- read_test(part[[2]], frame)
  branch <- function(is_true) {
    if (is_true || length(part) == 4) {
      read_statement(part[[4 - is_true]], frame)
    } else {
      fixed_value(NULL)
    }
  }
  if (is.logical(test)) branch(test) else read_branches(test, branch, part, frame)
}

# `branch` reads the one for a true or for a false test.
read_branches <- function(test, branch, part, frame) {
  site <- list(part = part, frame = frame, reader = frame$reader)
  before <- frame$variables
  path <- frame$path
  on.exit(frame$path <- path)
  sides <- under_branch(frame$reader, lapply(c(TRUE, FALSE), function(is_true) {
    frame$variables <- before
    frame$path <- c(path, list(list(test = test, is_true = is_true)))
    list(value = branch(is_true), variables = frame$variables)
  }))
  exits <- unlist(lapply(sides, function(side) side$value$is_left))
  if (any(exits != "return")) unreadable("the data decide when it leaves a loop")
  open <- Filter(function(side) is.null(side$value$is_left), sides)
  if (length(open) < 2) {
    if (length(open) == 1) frame$variables <- open[[1]]$variables
    return(if (length(open) == 1) open[[1]]$value else left())
  }
  condition <- list(list(test = test, is_true = TRUE))
  for (name in union(names(sides[[1]]$variables), names(sides[[2]]$variables))) {
    both <- lapply(sides, function(side) side$variables[[name]] %||% list(is_unset = TRUE))
    frame$variables[[name]] <- if (identical(both[[1]], both[[2]])) {
      both[[1]]
    } else {
      if_readable(chosen(condition, forced(both[[1]]), forced(both[[2]]), site), function(reason) {
        list(is_unset = TRUE)
      })
    }
  }
  chosen(condition, sides[[1]]$value, sides[[2]]$value, site)
}

# `yes` where all tests of a path have their outcomes, and otherwise `no`.
chosen <- function(path, yes, no, site) {
  for (step in rev(path)) {
    sides <- if (step$is_true) list(yes, no) else list(no, yes)
    yes <- under_branch(site$reader, selected(step$test, sides[[1]], sides[[2]], site))
  }
  yes
}

read_return <- function(part, frame) {
  value <- if (length(part) > 1) read_part(part[[2]], frame) else fixed_value(NULL)
  leave_with(value, frame)
}

leave_with <- function(value, frame) {
  frame$exits <- c(frame$exits, list(list(path = frame$path, value = value)))
  left()
}

# Where a tuple stops, its value is missing. R then evaluates that tuple, and so raises its error.
read_stop <- function(part, frame) {
  if (length(frame$path) == 0) unreadable("it stops")
  closure <- closure_of(part, frame)
  missing <- fixed_value(NA)
  missing[c("code", "is_stop")] <- list(closure$code, TRUE)
  leave_with(missing, frame)
}

read_stopifnot <- function(part, frame) {
  for (test in as.list(part)[-1]) {
    all_true <- as.call(list(isTRUE, as.call(list(all, test))))
    holds <- read_test(all_true, frame)
    stop_here <- function(is_true) {
      if (is_true) fixed_value(NULL) else read_stop(as.call(list(stopifnot, test)), frame)
    }
    value <- if (is.logical(holds)) {
      stop_here(holds)
    } else {
      read_branches(holds, stop_here, part, frame)
    }
    if (!is.null(value$is_left)) {
      return(value)
    }
  }
  fixed_value(NULL)
}

read_switch <- function(part, frame) {
  selector <- if (length(part) > 2) read_part(part[[2]], frame)
  if (!is_constant(selector) || length(selector$example) != 1 || is.object(selector$example)) {
    return(as_written(part, frame, "the data decide a `switch`"))
  }
  cases <- as.list(part)[-(1:2)]
  key <- fixed_example(selector, frame$reader)
  names <- argument_names(cases)
  place <- if (is.character(key)) {
    match(key, names, match("", names))
  } else {
    match(trunc(key), seq_along(cases))
  }
  falls_through <- function(place) place < length(cases) && is_empty_argument(cases[[place]])
  while (!is.na(place) && falls_through(place)) place <- place + 1
  if (is.na(place)) fixed_value(NULL) else read_statement(cases[[place]], frame)
}

read_short_circuit <- function(part, frame, hint) {
  if (length(part) != 3) unreadable("it has a malformed test")
  is_and <- call_name(part) == "&&"
  site <- list(part = part, frame = frame, reader = frame$reader)
  first <- read_test(part[[2]], frame)
  if (identical(first, !is_and)) {
    return(fixed_value(first))
  }
  if (!is.logical(first) && acts_on_frame(part[[3]])) {
    unreadable("the data decide whether it assigns")
  }
  second <- if (is.logical(first)) {
    read_test(part[[3]], frame)
  } else {
    under_branch(frame$reader, read_test(part[[3]], frame))
  }
  sides <- lapply(list(first, second), function(side) {
    if (is.logical(side)) fixed_value(side) else side
  })
  code <- composed(r_function(call_name(part)), sides)
  if (is.logical(first) && is.logical(second)) {
    return(fixed_value(second))
  }
  value <- under_branch(
    frame$reader, operation_value(if (is_and) "&" else "|", sides, site, is_lazy = TRUE)
  )
  if (is.null(value)) {
    called_value(code, sides, "a test is not known")
  } else {
    replace(value, "code", list(code))
  }
}

read_function_literal <- function(part, frame, hint) {
  list(
    definition = as.function(c(as.list(part[[2]]), list(part[[3]])), baseenv()), frame = frame,
    literal = part, size = 1
  )
}

read_match_arg <- function(part, frame, hint) {
  name <- if (length(part) == 2 && is.symbol(part[[2]])) as.character(part[[2]]) else ""
  choices <- frame$defaults[[name]] %||% unreadable("it calls `match.arg`")
  arguments <- list(read_part(part[[2]], frame), read_part(choices, frame))
  if (!all(are_constant(arguments))) unreadable("it calls `match.arg`")
  constant_value(composed(match.arg, arguments), frame, part)
}

statement_readers <- list(
  `{` = read_block, `if` = read_if, switch = read_switch,
  `for` = function(part, frame) read_for(part, frame),
  `while` = function(part, frame) read_while(part, frame),
  `repeat` = function(part, frame) read_rounds(part[[length(part)]], frame, function() TRUE),
  `break` = function(part, frame) left("break"), `next` = function(part, frame) left("next"),
  return = read_return, stop = read_stop, stopifnot = read_stopifnot
)

read_only_argument <- function(part, frame, hint) {
  if (length(part) == 2) {
    read_part(part[[2]], frame, hint)
  } else {
    unreadable("it has a malformed call")
  }
}

# The readers of calls whose arguments are not simply evaluated.
special_readers <- c(lapply(
  `names<-`(names(statement_readers), names(statement_readers)), as_expression
), list(
  `(` = read_only_argument, force = read_only_argument, identity = read_only_argument,
  invisible = read_only_argument, `<-` = read_assignment, `=` = read_assignment,
  `&&` = read_short_circuit, `||` = read_short_circuit, `function` = read_function_literal,
  match.arg = read_match_arg,
  missing = function(part, frame, hint) {
    name <- if (length(part) == 2 && is_named_symbol(part[[2]])) as.character(part[[2]]) else "?"
    binding <- frame$variables[[name]]
    is_given <- is.environment(binding) &&
      !(is.symbol(binding$part) && as.character(binding$part) %in% binding$frame$missing)
    if (is.null(binding) || !(is_given || name %in% frame$missing)) unreadable("it calls `missing`")
    fixed_value(name %in% frame$missing)
  },
  `[` = function(part, frame, hint) read_bracket(part, frame),
  `[[` = function(part, frame, hint) read_bracket(part, frame),
  `$` = function(part, frame, hint) read_dollar(part, frame),
  `@` = function(part, frame, hint) as_written(part, frame, "it reads an S4 object")
))
