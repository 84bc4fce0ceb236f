# Gives the engine's results the form and the names that users get.

# A vector of numbers, one array, or a list of arrays.
shape_results <- function(values, job) {
  is_scalar <- lengths(job$results) == 0
  for (result in which(!is_scalar)) {
    # Only strings and lists have free axes, and those have one signature for each result.
    dimnames <- output_dimnames(job$signatures[[result]], job$inputs)
    if (length(dimnames) == 1) names(values[[result]]) <- dimnames[[1]]
    if (length(dimnames) > 1) dimnames(values[[result]]) <- dimnames
  }
  names(values) <- job$naming$results
  if (all(is_scalar)) unlist(values) else if (length(values) == 1) values[[1]] else values
}

# A name for each of several expressions: the one that it was given, or else its text.
result_titles <- function(expressions) {
  texts <- vapply(expressions, function(expression) {
    if (is.character(expression)) expression else deparse1(kernel_text(expression)$body)
  }, "")
  given <- names(expressions) %||% character(length(texts))
  unname(ifelse(is.na(given) | !nzchar(given), texts, given))
}

# The dimnames of a signature's result: for each free index, the first that a factor gives it.
output_dimnames <- function(signature, inputs) {
  by_use <- labels_by_axis(inputs[signature$inputs])
  is_named <- lengths(by_use) > 0
  dimnames <- by_use[is_named][match(signature$output, unlist(signature$labels)[is_named])]
  if (all(lengths(dimnames) == 0)) {
    return(NULL)
  }
  titles <- names(dimnames)
  titles[is.na(titles)] <- ""
  stats::setNames(dimnames, if (any(nzchar(titles))) titles)
}
