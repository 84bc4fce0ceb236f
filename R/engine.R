# The one door to the compiled engine.

#' Passes a value through, or raises the refusal that came instead
#'
#' @param value What an entry point returned.
#' @param settings List from `engine_settings()`.
#' @noRd
accepted <- function(value, settings) {
  if (!inherits(value, "uvstats_refusal")) {
    return(value)
  }
  switch(value$category,
    memory = abort_memory(value$needed, settings$memory_limit, "The smallest plan"),
    internal = abort_internal(value$message),
    abort(value$category, value$message)
  )
}

#' Stops because `memory_limit` is too low, and says how much would do
#'
#' @param needed,limit Numbers of bytes.
#' @param what String: what needs the memory.
#' @noRd
abort_memory <- function(needed, limit, what) {
  needed <- ceiling(needed)
  abort(
    "limit", what, " needs ", format_bytes(needed), " of memory (", format_whole(needed),
    " bytes), but `memory_limit` is ", format_bytes(limit), ".",
    data = list(needed = needed, limit = limit)
  )
}

#' Stops because a number has passed the largest double
#' @noRd
abort_overflow <- function() {
  abort("limit", "The statistic or one of its terms passes 1.8e308. Scale the data down.")
}

#' Hands a job to the engine as it is. Only the guard calls this; all others call `guarded_sums()`.
#'
#' @param job A job.
#' @inheritParams accepted
#' @return List of the job's results, then of their magnitudes if it `wants_magnitudes` or their
#'   remainders if it `is_count`, then of each result's derivatives by each input that has `marks`.
#' @noRd
run_job <- function(job, settings) {
  progress <- start_progress(settings)
  on.exit(progress$finish())
  if (settings$distribute) {
    return(telling_once(run_distributed(job, settings, progress$report), settings))
  }
  run <- function(own) .Call(c_run_job, job, own, progress$report)
  accepted(telling_once(on_working_device(settings, run), settings), settings)
}

# One call may have many jobs and many workers, each of which finds that the GPU fails.
telling_once <- function(code, settings) {
  withCallingHandlers(code, uvstats_message = function(message) {
    muffle_repeat(message, settings$told, "muffleMessage")
  })
}

#' Calls the engine, and again on the CPU if a GPU that `"auto"` chose has failed
#'
#' @param call_engine Function from settings to what an entry point returns.
#' @inheritParams accepted
#' @noRd
on_working_device <- function(settings, call_engine) {
  value <- call_engine(settings)
  if (!inherits(value, "uvstats_refusal") || value$category != "device") {
    return(value)
  }
  inform("The GPU cannot be used, so the CPU does this work. ", value$message)
  call_engine(replace(settings, "backend", "cpu"))
}

#' The figures of the Program that `summed()` would run
#'
#' @inheritParams run_job
#' @param max_lines Whole number: how much of the Program's `text` is wanted.
#' @noRd
describe_job <- function(job, settings, max_lines = 0) {
  job <- as_run(job)
  describe <- function(own) .Call(c_describe_job, job, own, max_lines)
  accepted(on_working_device(settings, describe), settings)
}

#' Stops at the first missing or infinite entry that the job would read
#'
#' @inheritParams run_job
#' @noRd
check_finite <- function(job, settings) {
  # The comparisons of a formula are always finite, so the factors that they came from are checked.
  job <- job$as_written %||% job
  for (input in job$inputs[are_called(job)]) check_each_observation(input)
  bad <- accepted(.Call(c_find_not_finite, job, settings), settings)
  if (!is.null(bad)) abort_not_finite(job$inputs[[bad$input]]$name, bad$value, bad$position)
}

#' Stops at an entry that is missing or infinite
#'
#' @param name String that stands for the factor.
#' @param value Number: the entry.
#' @param position Numeric vector: its coordinates.
#' @noRd
abort_not_finite <- function(name, value, position) {
  abort(
    "input", name, " must be finite in every entry that counts, but is ", format(value), " at [",
    toString(format_whole(position)), "].",
    if (is.na(value) && grepl("Inf in rows? [^`]*$", name)) {
      paste(
        " Two infinities have no difference, but they can be compared: for sign(a - b), write",
        "(a > b) - (a < b)."
      )
    },
    data = list(position = as.double(position))
  )
}

#' Whether all values are finite. It takes a fraction of the time of `all(is.finite(values))`.
#'
#' @param values Vector of doubles.
#' @noRd
are_finite <- function(values) .Call(c_are_finite, as.double(values))
