# Reads parts of an input of any kind: single entries, or some of its observations.

#' @param input An input without picks.
#' @param at Matrix of coordinates, with a column for each axis.
#' @noRd
input_entries <- function(input, at) {
  if (input$kind == "array") {
    strides <- cumprod(c(1, input$dim))[seq_along(input$dim)]
    return(as.double(.subset(input$data, 1 + c((at - 1) %*% strides))))
  }
  if (input$kind == "dist") {
    row <- pmax(at[, 1], at[, 2])
    column <- pmin(at[, 1], at[, 2])
    entries <- numeric(nrow(at))
    offsets <- (column - 1) * (input$dim[1] - column / 2) + row - column
    entries[row > column] <- .subset(input$data, offsets[row > column])
    return(entries)
  }
  if (input$kind == "sparse") {
    return(as.double(input$matrix[at]))
  }
  left <- input$data[at[, 1], , drop = FALSE]
  right <- input$right[at[, 2], , drop = FALSE]
  unname(switch(input$kind,
    lowrank = rowSums(left * right),
    euclidean = rowSums((left - right)^2)^(input$parameter / 2),
    gaussian = exp(-input$parameter * rowSums((left - right)^2))
  ))
}

#' The input on some coordinates of each axis. A stored matrix is not copied, but read by `picks`.
#'
#' @param input An input.
#' @param picks List with an integer vector for each axis, or `NULL` for all of the axis.
#' @noRd
restricted_input <- function(input, picks) {
  if (all(vapply(picks, is.null, NA))) {
    return(input)
  }
  picks <- Map(function(own, extent) own %||% seq_len(extent), picks, input$dim)
  if (input$kind == "sparse") {
    return(sparse_input(input$matrix[picks[[1]], picks[[2]], drop = FALSE], input$name))
  }
  if (!is.null(input$right)) {
    is_square <- identical(input$data, input$right) && identical(picks[[1]], picks[[2]])
    input$data <- input$data[picks[[1]], , drop = FALSE]
    input$right <- if (is_square) input$data else input$right[picks[[2]], , drop = FALSE]
  } else if (length(picks) == 1) {
    input$data <- .subset(input$data, picks[[1]])
    input$marks <- input$marks[picks[[1]]]
  } else if (is.null(input$picks)) {
    input$stored_dim <- input$dim
    input$picks <- picks
  } else {
    input$picks <- Map(`[`, input$picks, picks)
  }
  input$dim <- lengths(picks)
  input$dimnames <- NULL
  input
}

#' A job in which each index runs over one of several sets of observations
#'
#' @param job A job.
#' @param sets List of integer vectors.
#' @param signatures List of signatures, each with the number of every index's set as `sets`, and
#'   `NA` for an index that is left whole.
#' @noRd
restricted_job <- function(job, sets, signatures = on_first_set(job)) {
  force(signatures)
  first <- first_identical(lapply(job$inputs, bare_input))
  inputs <- list()
  job$signatures <- lapply(signatures, function(signature) {
    signature$inputs <- vapply(seq_along(signature$inputs), function(k) {
      input <- first[signature$inputs[k]]
      own <- signature$sets[signature$labels[[k]]]
      key <- paste(c(input, own), collapse = " ")
      inputs[[key]] <<- inputs[[key]] %||% restricted_input(job$inputs[[input]], sets[own])
      match(key, names(inputs))
    }, 0L)
    is_restricted <- !is.na(signature$sets)
    signature$extents[is_restricted] <- lengths(sets)[signature$sets[is_restricted]]
    signature
  })
  job$inputs <- unname(inputs)
  job
}

#' @inheritParams restricted_job
#' @noRd
on_first_set <- function(job) {
  lapply(job$signatures, function(signature) {
    signature$sets <- ifelse(is_observation(signature), 1L, NA_integer_)
    signature
  })
}

#' An input without what only messages and results need
#'
#' @inheritParams restricted_input
#' @noRd
bare_input <- function(input) input[!names(input) %in% c("name", "dimnames")]
