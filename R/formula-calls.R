# What is known of base R's functions: which work entry by entry, and which reduce their argument.
# A factor is evaluated on many tuples at once, so the second kind would mix those tuples.

entrywise_functions <- c(
  "(", "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!", "xor",
  "abs", "sign", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "floor", "ceiling",
  "trunc", "round", "signif", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh",
  "tanh", "gamma", "lgamma", "beta", "choose", "pmin", "pmax", "ifelse", "is.na", "is.finite", "I",
  "as.numeric", "as.double", "as.integer", "as.logical", "difftime", "dnorm", "pnorm", "qnorm",
  "plogis", "qlogis"
)

# These take a row for each tuple, and give each its own number.
row_functions <- c("rowSums", "rowMeans")

# What to write in place of each.
reducer_advice <- local({
  each <- function(names, advice) stats::setNames(rep(advice, length(names)), names)
  c(
    min = "Use pmin().", max = "Use pmax().", range = "Use pmin() and pmax().",
    sum = "Use `+`, or rowSums() for rows such as X[i, ].", prod = "Use `*`.",
    mean = "Use `+` and `/`, or rowMeans() for rows such as X[i, ].",
    each(c("&&", "all"), "Use `&`."), each(c("||", "any"), "Use `|`."),
    each(c("if", "switch"), "Use ifelse()."),
    each(c("identical", "isTRUE", "isFALSE", "all.equal", "%in%", "match"), "Use `==`."),
    each(
      c("rank", "order", "sort", "rev", "cumsum", "cumprod", "cummin", "cummax"),
      "Apply it before the bracket, as in rank(x)[i]."
    ),
    each(
      c(
        "median", "quantile", "var", "sd", "mad", "IQR", "cor", "cov", "weighted.mean", "which.min",
        "which.max"
      ),
      "For one tuple at a time, make the factor with tensorize(f, data, vectorized = FALSE)."
    )
  )
})

known_functions <- c(entrywise_functions, row_functions, names(reducer_advice))

#' Which function of base R a call means, if its name has not been given another meaning
#'
#' @param part A call.
#' @inheritParams expand_formula
#' @return The name of its function if that is the one of base R or stats, and otherwise `""`.
#' @noRd
base_function_name <- function(part, scope) {
  head <- part[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`)) && length(head) == 3) {
    return(if (deparse1(head[[2]]) %in% c("base", "stats")) as.character(head[[3]]) else "")
  }
  name <- if (is.symbol(head)) as.character(head) else ""
  # A search from the namespace of stats finds the functions of base too.
  is_base <- any(name == known_functions) && identical(
    get0(name, scope$data, "function"), get0(name, .getNamespace("stats"), "function")
  )
  if (is_base) name else ""
}

#' The elements of a call that its function reads as a whole
#'
#' @param called String from `base_function_name()`.
#' @inheritParams base_function_name
#' @noRd
reduced_places <- function(called, part) {
  if (called %in% c("if", "switch")) {
    2
  } else if (called %in% c("%in%", "match")) {
    3
  } else if (called %in% names(reducer_advice)) {
    seq_along(part)[-1]
  }
}

#' Stops at any call that cannot give each tuple its own value
#'
#' @inheritParams expand_formula
#' @noRd
check_calls <- function(part, scope) {
  if (!is.call(part) || !has_index(part, scope)) {
    return(invisible())
  }
  places <- index_places(part)
  indexed <- places[vapply(as.list(part)[places], has_index, NA, scope)]
  called <- base_function_name(part, scope)
  problem <- if (any(indexed %in% reduced_places(called, part))) {
    paste0("applies `", called, "` to all tuples at once, not to each. ", reducer_advice[[called]])
  } else if (identical(part[[1]], quote(`[[`)) && any(indexed > 2)) {
    "takes one element, but an index stands for many. Use `[`, as in x[i]."
  } else if (is_function_literal(part) && any(names(part[[2]]) %in% scope$indices)) {
    "has an argument with the name of an index. Rename that argument."
  }
  if (!is.null(problem)) abort("input", quoted(part), " in the formula ", problem)
  for (k in indexed) check_calls(part[[k]], scope)
}

#' `ifelse()` with a value for each tuple, also where its test has no index and so is one value
#'
#' @param test,yes,no Vectors, as in `ifelse()`.
#' @noRd
ifelse_for_each <- function(test, yes, no) {
  if (length(test) == 1) test <- rep(test, max(length(yes), length(no)))
  ifelse(test, yes, no)
}

#' Subtraction, which takes the differences of clock times in one unit for all blocks
#'
#' @param clock Environment from `new_clock()`.
#' @param by_rank Logical: may ordered factors count by their ranks? Only a sign needs no more.
#' @inheritParams base_function_name
#' @noRd
subtraction <- function(part, clock, by_rank) {
  difference <- time_difference(part, clock)
  force(by_rank)
  function(a, b) {
    if (inherits(a, "POSIXt") && inherits(b, "POSIXt")) {
      difference(a, b)
    } else if (by_rank && is.ordered(a) && is.ordered(b)) {
      (a > b) - (a < b)
    } else {
      a - b
    }
  }
}
