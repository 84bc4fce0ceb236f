# Questions about a part of a kernel that its syntax alone answers.

# A part as it stands in messages.
quoted <- function(part) {
  text <- if (is.symbol(part)) as.character(part) else deparse1(part, backtick = TRUE, nlines = 2)
  paste0("`", if (nchar(text) > 80) paste0(substr(text, 1, 77), "...") else text, "`")
}

# As the second place of `X[i, ]`.
is_empty_argument <- function(part) is.symbol(part) && !nzchar(part)

is_named_symbol <- function(part) is.symbol(part) && nzchar(part)

is_bracket <- function(part) {
  call_name(part) %in% c("[", "[[") && length(part) > 2 && !is_empty_argument(part[[2]])
}

is_function_literal <- function(part) identical(part[[1]], quote(`function`))

# The places of a bracket, without arguments such as `drop`.
bracket_places <- function(bracket) {
  places <- as.list(bracket)[-(1:2)]
  if (is.null(names(places))) places else places[!names(places) %in% c("drop", "exact")]
}

# The elements of a call that hold code: neither the function's name nor what follows a `$`.
code_places <- function(part) {
  is_selection <- call_name(part) %in% c("$", "@", "::", ":::")
  is_code <- vapply(seq_along(part), function(k) {
    is.call(part[[k]]) || (k > 1 && !is_selection && is_named_symbol(part[[k]]))
  }, NA)
  which(is_code)
}

assigned_names <- function(part) {
  if (!is.call(part) || !any(c("<-", "=", "for") %in% all.names(part))) {
    return(character())
  }
  is_assignment <- call_name(part) %in% c("<-", "=", "for") && length(part) > 2
  inner <- lapply(Filter(is.call, as.list(part)), assigned_names)
  c(if (is_assignment) all.vars(part[[2]])[1], unlist(inner))
}

# Whether evaluating the part may change the variables of its function, or leave it.
acts_on_frame <- function(part) {
  is.call(part) && !is_function_literal(part) && any(frame_words %in% all.names(part)) &&
    (call_name(part) %in% frame_words || any(vapply(as.list(part), acts_on_frame, NA)))
}

frame_words <- c("<-", "=", "for", "return", "break", "next", "missing", "match.arg", "...")

# The name of the function that an expression calls, without its package, or "" if there is none.
call_name <- function(expression) {
  head <- if (is.call(expression)) expression[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  if (is.symbol(head)) as.character(head) else ""
}

argument_names <- function(arguments) names(arguments) %||% character(length(arguments))

# Arguments without defaults, for a function that is being made.
bare_formals <- function(names) `names<-`(rep(as.list(formals(identity)), length(names)), names)

has_operand <- function(call) length(call) > 1 && !is_empty_argument(call[[2]])

# Where a formula or a function finds its names.
home_of <- function(kernel) {
  home <- environment(kernel)
  if (is.null(home)) globalenv() else home
}
