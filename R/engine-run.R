# Runs, describes and checks a job, on the device that works.

# A list of the job's results, then of their magnitudes if it `wants_magnitudes` or their remainders
# if it `is_count`, then of each result's derivatives by each input that has `marks`.
run_job <- function(job, settings) {
  progress <- if (settings$progress) start_progress(settings)
  if (settings$progress) on.exit(progress$finish())
  if (settings$distribute) {
    return(telling_once(run_distributed(job, settings, progress$report), settings))
  }
  run <- function(attempt) core_run(job, attempt, progress$report)
  accepted(on_working_device(settings, run), settings)
}

# One call may have many jobs and many workers, each of which finds that the GPU fails.
telling_once <- function(code, settings) {
  withCallingHandlers(code, uvstats_message = function(message) {
    muffle_repeat(message, settings$told, "muffleMessage")
  })
}

# Calls the engine, and again on the CPU if a GPU that `"auto"` chose has failed.
on_working_device <- function(settings, call_engine) {
  value <- call_engine(settings)
  if (!is.object(value) || value$category != "device") {
    return(value)
  }
  telling_once(
    inform("The GPU cannot be used, so the CPU does this work. ", value$message), settings
  )
  call_engine(replace(settings, "backend", "cpu"))
}

# The figures of the Program that `estimated_sums()` would run.
describe_job <- function(job, settings, max_lines = 0) {
  describe <- function(attempt) core_describe(job, attempt, max_lines)
  accepted(on_working_device(settings, describe), settings)
}

check_finite <- function(job, settings) {
  bad <- core_first_not_finite(job, settings)
  if (!is.null(bad)) abort_not_finite(job$inputs[[bad$input]]$name, bad$value, bad$position)
}

abort_not_finite <- function(name, value, position, advice = NULL) {
  abort(
    "input", name, " must be finite in every entry that counts, but is ", format(value), " at [",
    toString(format_whole(position)), "].",
    if (is.na(value) && grepl("Inf in rows? [^`]*$", name)) {
      paste(
        " Two infinities have no difference, but they can be compared: for sign(a - b), write",
        "(a > b) - (a < b)."
      )
    },
    advice,
    data = list(position = as.double(position))
  )
}
