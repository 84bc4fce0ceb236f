# Makes the job of expressions that are spelt as strings or lists, and checks the factors against
# them.

expression_job <- function(inputs, parsed, type, samples = NULL, holder = "`tensors`") {
  if (!is.null(samples)) check_expression_samples(parsed, samples)
  factors <- products <- indices <- list()
  for (result in seq_along(parsed)) {
    expression <- parsed[[result]]
    if (length(inputs) != length(expression$labels)) {
      abort_factor_count(length(inputs), expression, holder)
    }
    if (isTRUE(expression$has_ellipsis)) expression <- without_ellipses(expression, inputs)
    shaped <- inputs
    for (k in seq_along(shaped)) {
      shaped[[k]] <- with_axes(shaped[[k]], expression$names[expression$labels[[k]]])
    }
    owners <- expression_samples(expression, samples) * (type != "einsum")
    indices[[result]] <- index_set(
      owners, index_extents(shaped, expression), expression$output, expression$names
    )
    # Distinct observations are told apart by position, so all axes of one sample must match.
    axes <- unlist(expression$labels)
    check_axis_labels(shaped, ifelse(type == "U" & owners[axes] > 0, -owners[axes], axes))
    products[[result]] <- list(
      result = result, coefficient = 1, inputs = length(factors) + seq_along(shaped),
      labels = expression$labels
    )
    factors <- c(factors, unname(shaped))
  }
  job <- if (type == "einsum") {
    new_job(factors, products, indices, numeric(), type)
  } else {
    sampled <- with_sample_sizes(indices, samples, type)
    new_job(factors, products, sampled$indices, sampled$n, type)
  }
  job$naming <- list(
    results = names(parsed), has_unlike_sizes = is.null(samples) && length(job$n) > 1
  )
  if (length(samples) > 1) {
    first <- parsed[[1]]
    holders <- rep(names(inputs) %||% character(length(inputs)), lengths(first$labels))
    job$naming$samples <- sample_names(samples, first$names[unlist(first$labels)], holders)
  }
  job
}

# The sample of each of an expression's indices, and 0 for a free axis.
expression_samples <- function(expression, samples) {
  replace(samples_of(expression$names, samples), expression$output, 0L)
}

# Stops unless `samples` fits the indices of the expressions.
check_expression_samples <- function(parsed, samples) {
  free <- lapply(parsed, function(expression) expression$names[expression$output])
  observed <- Map(setdiff, lapply(parsed, `[[`, "names"), free)
  check_sample_indices(samples, unlist(observed), unlist(free))
}

# The sizes `n` of the samples, and the `indices` with their samples numbered to match. Without
# `samples`, each expression has one sample, and those of different sizes count as different.
with_sample_sizes <- function(indices, samples, type) {
  observed <- function(set, field) set[[field]][set$samples > 0]
  n <- if (!is.null(samples)) {
    all_observed <- function(field) unlist(lapply(indices, observed, field))
    sample_sizes(all_observed("names"), all_observed("extents"), samples)
  }
  for (result in seq_along(indices)) {
    set <- indices[[result]]
    if (is.null(samples) && any(set$samples > 0)) {
      size <- sample_sizes(observed(set, "names"), observed(set, "extents"), NULL)
      if (!size %in% n) n <- c(n, size)
      set$samples <- set$samples * match(size, n)
      indices[[result]] <- set
    }
    check_sample_sizes(set, n, type, is_named = !is.null(samples))
  }
  list(n = n %||% 1, indices = indices)
}

# Stops because the factors are too few or too many, and says which one has no partner.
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

# The length of each index, on which all its factors must agree.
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
