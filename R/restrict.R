# Reads parts of an input of any kind: single entries, or some of its observations.

#' @param input An input.
#' @param at Matrix of coordinates, with a column for each axis.
#' @noRd
input_entries <- function(input, at) {
  if (!is.null(input$picks)) {
    for (axis in seq_len(ncol(at))) at[, axis] <- input$picks[[axis]][at[, axis]]
    input$dim <- input$stored_dim
  }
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
    euclidean = rowSums((left - right)^2)^(input$parameter / 2) * 2^(input$unit_power %||% 0),
    gaussian = exp(-input$parameter * rowSums((left - right)^2))
  ))
}

#' A few finite entries from all over an input, off its diagonals, which stand for its usual size
#'
#' @inheritParams input_entries
#' @noRd
some_entries <- function(input) {
  if (prod(input$dim) == 0) {
    return(0)
  }
  at <- scattered_places(input$dim)
  if (ncol(at) > 1) at <- at[at[, 1] != at[, 2], , drop = FALSE]
  entries <- if (ncol(at) > 0) input_entries(input, at) else as.double(input$data)
  if (any(is.finite(entries))) entries[is.finite(entries)] else 0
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

#' The same statistic of some of the observations
#'
#' @param job A job of `statistic_job()` over one sample.
#' @param rows Integer vector.
#' @noRd
job_on_rows <- function(job, rows) {
  job <- with_fewer_choices(restricted_job(job, list(rows)), job$n[1] - length(rows))
  job$n[] <- length(rows)
  job$variants <- lapply(job$variants, function(make) function() job_on_rows(make(), rows))
  job$leaves_one_out <- job$inner_sizes <- NULL
  job
}

#' Counts the indices that a product lacks as in a smaller sample
#'
#' @inheritParams job_on_rows
#' @param fewer Whole number: the observations that are gone.
#' @noRd
with_fewer_choices <- function(job, fewer) {
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$multipliers[-1] <- signature$multipliers[-1] - fewer
    signature
  })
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
bare_input <- function(input) input[!names(input) %in% c("name", "dimnames", "time_unit")]
