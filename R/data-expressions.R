# Guards the user's own expressions of columns, in which R would go on with a meaning that nobody
# intends: numbers that arrived as text in the order of the alphabet, or days beside seconds.

evaluate_on_columns <- function(expression, home) {
  check_text_operands(expression, home)
  withCallingHandlers(eval(expression, home), warning = stop_at_incompatible_classes)
}

# These need the order or the size of their arguments. Equality, lookups and conversions do not.
comparisons <- c("<", ">", "<=", ">=")
calls_of_sizes <- c(
  comparisons, "pmin", "pmax", "min", "max", "range", "rank", "order", "sort", "xtfrm", "median",
  "+", "-", "*", "/", "^", "abs", "sign", "sqrt", "exp", "log", "cut", "scale", "poly"
)

# Stops where such a call would get numbers as text, also in the body of a function of the user's.
check_text_operands <- function(expression, home, indices = character(), depth = 3) {
  if (!is.call(expression) || is_function_literal(expression)) {
    return(invisible())
  }
  called <- call_name(expression)
  operands <- as.list(expression)[-1]
  if (called %in% calls_of_sizes) {
    for (k in seq_along(operands)) {
      check_text_operand(text_behind(operands[[k]], home, indices), operands[[k]])
    }
  } else if (depth > 0 && !called %in% selections) {
    check_text_arguments(expression, home, indices, depth)
  }
  for (k in seq_along(operands)) {
    if (is.call(operands[[k]])) check_text_operands(operands[[k]], home, indices, depth)
  }
}

check_text_operand <- function(value, operand) {
  # R reads "2020-01-01" beside a date as a date.
  if (is.null(value) || (is.character(value) && length(value) == 1 && spells_time(value))) {
    return(invisible())
  }
  table <- split_columns(value, quoted(operand))
  for (k in which(vapply(table$columns, is.character, NA))) {
    check_not_numbers_as_text(table$columns[[k]], table$title_of(k), remedy = NULL)
  }
}

check_text_arguments <- function(call, home, indices, depth) {
  texts <- lapply(as.list(call)[-1], text_behind, home, indices)
  if (all(lengths(texts) == 0)) {
    return(invisible())
  }
  f <- tryCatch(eval(call[[1]], home), error = function(error) NULL)
  if (any(vapply(mget(comparisons, baseenv()), identical, NA, f))) {
    return(check_text_operands(`[[<-`(call, 1, quote(`<`)), home, indices))
  }
  if (typeof(f) != "closure" || isNamespace(environment(f))) {
    return(invisible())
  }
  given <- tryCatch(as.list(match.call(f, as.call(c(f, texts))))[-1], error = function(error) NULL)
  frame <- new.env(parent = variables_of(given, environment(f)))
  # An argument that the body assigns to has probably been converted.
  for (name in c(setdiff(names(formals(f)), names(given)), assigned_names(body(f)))) {
    frame[[name]] <- NULL
  }
  check_text_operands(body(f), frame, depth = depth - 1)
}

selections <- c("[", "[[", "$")

# What an operand such as `x[i]` or `d[i, ]$x` reads on all rows, if its variable holds text.
text_behind <- function(operand, home, indices) {
  if (is_empty_argument(operand)) {
    return(NULL)
  }
  while (call_name(operand) == "(" && has_operand(operand)) operand <- operand[[2]]
  root <- operand
  while (call_name(root) %in% selections && has_operand(root)) root <- root[[2]]
  if (!is.symbol(root)) {
    return(if (is.character(operand)) operand)
  }
  tryCatch(error = function(error) NULL, if (holds_text(get0(as.character(root), home))) {
    eval(operand, sapply(indices, function(index) TRUE, simplify = FALSE), home)
  })
}

holds_text <- function(value) {
  is.character(value) || (is.list(value) && any(vapply(value, is.character, NA)))
}
