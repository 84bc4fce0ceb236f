# Stores the calls of a formula as arrays, in the few cases where that serves better.

# The guard's remedy of storing is tried up to this many entries in all.
max_stored_entries <- 1e8

#' Whether an input is a call of a formula whose entries are made as they are read
#'
#' @param input An input.
#' @noRd
is_unstored_call <- function(input) input$kind %in% c("compiled", "called")

#' Whether the guard could do more with arrays. It can centre those, and see their symmetry.
#'
#' @param job A job of a formula.
#' @noRd
may_gain_by_storing <- function(job) {
  written <- job$as_written %||% job
  # Storing does nothing for a count, unless a vector that came out of a call weights it.
  is_count <- function(input) input$kind == "comparison" && !input$times_gap
  is_same <- function(input) is_count(input) || (!is_unstored_call(input) && !is.null(input$name))
  any(vapply(written$inputs, is_unstored_call, NA)) && !all(vapply(job$inputs, is_same, NA))
}

#' The job with an array for each of its calls
#'
#' @inheritParams may_gain_by_storing
#' @param settings List from `engine_settings()`.
#' @noRd
with_calls_stored <- function(job, settings) {
  is_call <- vapply(job$inputs, is_unstored_call, NA)
  bytes <- array_bytes(job$inputs[is_call])
  limit <- min(8 * max_stored_entries, settings$memory_limit)
  if (bytes > limit) abort_memory(bytes, limit, "Storing the calls")
  job$inputs[is_call] <- lapply(job$inputs[is_call], stored_input, settings)
  job
}

#' The job with its called factors stored, if they fit and it will leave R's main thread
#'
#' Joins run on other threads. Other processes could call the user's function, but only if all that
#' it needs can be sent to them.
#'
#' @inheritParams with_calls_stored
#' @param taken Number: the bytes of the arrays that the formula has made already.
#' @noRd
ready_for_engine <- function(job, settings, taken) {
  is_called <- are_called(job)
  if (!any(is_called) || !(settings$distribute || has_sparse(job))) {
    return(job)
  }
  room <- (1 - block_memory_share) * settings$memory_limit - taken
  if (array_bytes(job$inputs[is_called]) <= room) {
    job$inputs[is_called] <- lapply(job$inputs[is_called], stored_input, settings)
  }
  job
}

#' The memory that inputs would take as arrays
#'
#' @param inputs List of inputs.
#' @noRd
array_bytes <- function(inputs) {
  8 * sum(vapply(inputs, function(input) prod(as.double(input$dim)), 0))
}

#' An input as an array
#'
#' @inheritParams all_entries
#' @noRd
stored_input <- function(input, settings) as_input(all_entries(input, settings), input$name)
