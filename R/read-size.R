# Refuses a formula that is too deep, too large or too odd to read. ?ustat states these limits.

# The functions that read a formula recurse, and R's stack allows not much more than this.
max_formula_depth <- 150
# Names, numbers and calls: enough to write out as many products as an expansion may have.
max_formula_parts <- 200000
# R walks to a call's argument from the first one, so reading them all takes quadratic time.
max_call_arguments <- 2000

depth_advice <- "Put the terms of a long sum in groups, with parentheses."

# Why a kernel's body is beyond the limits, as the arguments of `abort()`, or NULL.
#
# It goes down one level at a time, without recursion. A formula that a program has built may hold
# one part many times over, and so be far larger than the memory that it takes.
size_problem <- function(body) {
  level <- list(body)
  parts <- 1
  for (depth in 0:(max_formula_depth + 1)) {
    level <- level[vapply(level, typeof, "") %in% c("language", "pairlist")]
    if (length(level) == 0) {
      return(NULL)
    }
    if (max(lengths(level)) - 1 > max_call_arguments) {
      return(list(
        "limit", "A call in the formula must have at most ", format_count(max_call_arguments),
        " arguments. Put them in groups, or in a vector beforehand."
      ))
    }
    if (any(vapply(level, is_malformed_function, NA))) {
      return(list("input", "A call to `function` in the formula must have arguments and a body."))
    }
    parts <- parts + sum(lengths(level))
    if (parts > max_formula_parts) {
      return(list(
        "limit", "The formula must have at most ", format_count(max_formula_parts),
        " names, numbers and calls. Compute some of it beforehand, or in a function of your own."
      ))
    }
    level <- unlist(
      lapply(level, function(part) as.list(unclass(part))), recursive = FALSE, use.names = FALSE
    )
  }
  list(
    "limit", "The formula must be at most ", max_formula_depth, " operations deep. ", depth_advice
  )
}

is_within_limits <- function(body) is.null(size_problem(body))

check_kernel_size <- function(body) {
  problem <- size_problem(body)
  if (!is.null(problem)) do.call(abort, problem)
}

# Whether a call is one to `function` that R's parser could not have made, nor R print.
is_malformed_function <- function(part) {
  is_function_literal(part) && !(length(part) %in% 3:4 && is.pairlist(part[[2]]))
}

# Evaluates code that reads a formula. The limit on depth suits a stack of 8 MB that is nearly
# empty, and a caller may have less.
within_stack <- function(code) {
  tryCatch(code, stackOverflowError = function(error) {
    abort("limit", "The formula is too deep for what is left of R's stack. ", depth_advice)
  })
}
