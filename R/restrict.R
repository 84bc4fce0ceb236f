# Restricts inputs and jobs to some of their observations, or puts those in another order.

#' The input on some coordinates of each axis
#'
#' @param input An input.
#' @param picks List with an integer vector for each axis, or `NULL` for all of the axis.
#' @noRd
restricted_input <- function(input, picks) {
  if (all(vapply(picks, is.null, NA))) {
    return(input)
  }
  picks <- Map(function(own, extent) own %||% seq_len(extent), picks, input$dim)
  input <- kind_of(input)$restricted(input, picks)
  input$dim <- lengths(picks)
  input$dimnames <- NULL
  input
}

#' A job in which each index runs over one of several sets of observations
#'
#' @param job A job. Each signature may give the number of every index's set as `sets`. Otherwise an
#'   index takes the set with the number of its sample.
#' @param sets List of integer vectors. An index whose set is `NULL`, or 0, is left whole.
#' @noRd
restricted_job <- function(job, sets) {
  job <- with_first_inputs(job)
  inputs <- list()
  job$signatures <- lapply(job$signatures, function(signature) {
    numbers <- signature$sets %||% signature$samples
    signature$sets <- NULL
    own_sets <- c(list(NULL), sets)[numbers + 1]
    is_restricted <- !vapply(own_sets, is.null, NA)
    signature$inputs <- vapply(seq_along(signature$inputs), function(k) {
      labels <- signature$labels[[k]]
      input <- signature$inputs[k]
      key <- paste(c(input, (numbers * is_restricted)[labels]), collapse = " ")
      inputs[[key]] <<- inputs[[key]] %||% restricted_input(job$inputs[[input]], own_sets[labels])
      match(key, names(inputs))
    }, 0L)
    signature$extents[is_restricted] <- lengths(own_sets)[is_restricted]
    signature
  })
  job$inputs <- unname(inputs)
  job
}

#' The `sets` that restrict one sample and leave the others whole
#'
#' @param job A job.
#' @param sample Whole number: which sample.
#' @param rows Integer vector: its observations that are kept, in their new order.
#' @noRd
sets_of_one <- function(job, sample, rows) {
  replace(vector("list", length(job$n)), sample, list(rows))
}

#' The same statistic of some of the observations
#'
#' @param job A job of `statistic_job()`.
#' @param rows List with an integer vector for each sample, or `NULL` for all of the sample.
#' @noRd
job_on_rows <- function(job, rows) {
  n <- ifelse(lengths(rows) > 0, lengths(rows), job$n)
  job <- with_fewer_choices(restricted_job(job, rows), job$n - n)
  job$n <- as.double(n)
  job$variants <- lapply(job$variants, function(make) function() job_on_rows(make(), rows))
  job$jackknifed <- job$inner_sizes <- job$as_written <- NULL
  job
}

#' Counts the indices that a product lacks as in smaller samples
#'
#' @inheritParams job_on_rows
#' @param fewer Numeric vector: how many observations each sample has lost.
#' @noRd
with_fewer_choices <- function(job, fewer) {
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$choices <- signature$choices - fewer[signature$choice_samples]
    signature
  })
  job
}
