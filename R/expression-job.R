# A job is what the engine takes: `inputs` (see inputs.R), `results` (the dimensions of each) and
# `signatures`. A signature adds a sum times its `multipliers` to one `result`. For each index it
# has `extents` and `populations` (indices of one population take distinct observations, and 0 is
# unconstrained); for each factor, `inputs` and `labels`; and the free indices as `output`.

#' @param inputs List of inputs, one for each factor.
#' @param parsed List of parsed expressions.
#' @param type String: `"U"`, `"V"`, or `"einsum"`, whose indices may all differ in length.
#' @param holder String: the argument that holds the factors.
#' @noRd
job_from_expressions <- function(inputs, parsed, type, holder = "`tensors`") {
  job <- list(inputs = list(), results = list(), signatures = list())
  for (result in seq_along(parsed)) {
    expression <- parsed[[result]]
    if (length(inputs) != length(expression$labels)) {
      abort_factor_count(length(inputs), expression, holder)
    }
    own <- inputs
    for (k in seq_along(own)) {
      own[[k]] <- with_axes(own[[k]], expression$names[expression$labels[[k]]])
    }
    extents <- index_extents(own, expression)
    observed <- !seq_along(extents) %in% expression$output
    if (type != "einsum") check_one_sample(extents[observed], expression$names[observed])
    axes <- unlist(expression$labels)
    # Distinct observations are told apart by position, so all their axes must match.
    check_axis_labels(own, if (type == "U") axes * !observed[axes] else axes)
    job$results[[result]] <- extents[expression$output]
    job$signatures[[result]] <- list(
      result = result, multipliers = 1, extents = extents,
      populations = as.integer(observed & type == "U"),
      inputs = length(job$inputs) + seq_along(own), labels = expression$labels,
      output = expression$output, names = expression$names
    )
    job$inputs <- c(job$inputs, own)
  }
  job
}

#' @param given Whole number: the factors that arrived.
#' @param expression A parsed expression.
#' @inheritParams job_from_expressions
#' @noRd
abort_factor_count <- function(given, expression, holder) {
  wanted <- length(expression$labels)
  place <- if (given < wanted) {
    indices <- expression$names[expression$labels[[given + 1]]]
    paste0(
      "There is nothing for factor ", given + 1, ", with the indices [", toString(indices), "]."
    )
  } else {
    paste0("There are no indices for factor ", wanted + 1, ".")
  }
  abort(
    "input", holder, " must hold the ", counted(wanted, "factor"), " of ", expression$shown,
    ", but holds ", given, ". ", place
  )
}

#' The length of each index, on which all its factors must agree
#'
#' @param inputs List of inputs, one for each factor.
#' @param expression A parsed expression.
#' @noRd
index_extents <- function(inputs, expression) {
  labels <- unlist(expression$labels)
  lengths <- as.double(unlist(lapply(inputs, `[[`, "dim")))
  first_use <- match(seq_along(expression$names), labels)
  clash <- which(lengths != lengths[first_use[labels]])[1]
  if (!is.na(clash)) {
    owner <- rep(seq_along(inputs), lengths(expression$labels))
    uses <- c(first_use[labels[clash]], clash)
    holders <- sub("^Factor", "factor", vapply(inputs[owner[uses]], `[[`, "", "name"))
    abort(
      "input", "Index `", expression$names[labels[clash]], "` must have one length, but has ",
      paste(format_whole(lengths[uses]), "in", holders, collapse = " and "), "."
    )
  }
  lengths[first_use]
}

#' @param extents Numeric vector: the lengths of the indices that are observations.
#' @param names Character vector: their names.
#' @noRd
check_one_sample <- function(extents, names) {
  other <- which(extents != extents[1])[1]
  if (!is.na(other)) {
    abort(
      "input", "All indices must run over the same observations, but `", names[1], "` has length ",
      format_whole(extents[1]), " and `", names[other], "` has length ",
      format_whole(extents[other]), "."
    )
  }
}

#' @param signature A signature.
#' @noRd
is_observation <- function(signature) !seq_along(signature$extents) %in% signature$output

#' @param job A job.
#' @return The constant factor of each signature, which is the first of its multipliers.
#' @noRd
job_coefficients <- function(job) {
  vapply(job$signatures, function(signature) signature$multipliers[1], 0)
}

#' The dimnames of a signature's result: for each free index, the first that a factor gives it
#'
#' @inheritParams is_observation
#' @param inputs List of the job's inputs.
#' @noRd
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

#' Gives results the form that users get: a vector of numbers, one array, or a list of arrays
#'
#' @param values List of the engine's results.
#' @param job The job that gave them.
#' @noRd
shape_results <- function(values, job) {
  is_scalar <- lengths(job$results) == 0
  for (result in which(!is_scalar)) {
    dimnames <- output_dimnames(job$signatures[[result]], job$inputs)
    if (length(dimnames) == 1) names(values[[result]]) <- dimnames[[1]]
    if (length(dimnames) > 1) dimnames(values[[result]]) <- dimnames
  }
  names(values) <- job$result_names
  if (all(is_scalar)) unlist(values) else if (length(values) == 1) values[[1]] else values
}
