# What becomes of a result that no remedy could make accurate: a warning, or below three correct
# digits an error.

max_warned_error <- 1e-3

# Raises the condition for a relative `error`. The strings in `...` give the cause and the cure.
report_precision <- function(error, ...) {
  if (!isTRUE(error <= max_warned_error)) {
    withRestarts(
      abort("precision", ..., data = list(error = error)),
      uvstats_keep_number = function() NULL
    )
  }
  warn("precision", ..., data = list(error = error))
}

# Evaluates code with a warning in place of each error of precision, for a call that must return
# what another package returns.
keeping_imprecise_numbers <- function(code) {
  withCallingHandlers(code, uvstats_error_precision = function(error) {
    invokeRestart("uvstats_keep_number")
  })
}

report_cancellation <- function(error, what = "this statistic", advice = statistic_advice) {
  outcome <- if (isTRUE(error < 1)) {
    paste("its estimated relative error is", format(error, digits = 2))
  } else {
    "rounding leaves it no correct digit"
  }
  report_precision(error, "The terms of ", what, " cancel, and ", outcome, ". ", advice)
}

statistic_advice <- paste(
  "Centre the data, as in `x - median(x)`, or leave out extreme rows. Write a difference as",
  "`I(a[i, j] - b[i, j])`, so that it is not multiplied out."
)

# The advice of the functions of distances, whose last remedy stores them.
distance_advice <- paste(
  "Leave out extreme rows or use `rank(x)`, give the data rather than their `dist`, or raise the",
  "`memory_limit` of ustat_control() to hold the distances."
)

report_underflow <- function(error = 1) {
  report_precision(
    error, "The result or one of its terms is below 1e-308, where doubles lose their digits and ",
    "then become zero. Scale the data up, as in `x / max(abs(x))`, or widen a kernel's bandwidth."
  )
}

# Results in the user's units, from those that were computed in a unit of 2^`power`.
in_user_unit <- function(values, power, is_nonzero = values != 0) {
  restored <- times_power_of_two(values, power)
  if (!all(is.finite(restored))) abort_overflow()
  check_underflow(restored, is_nonzero)
  restored
}

# Reports a value that is so small that the doubles near it lie too far apart for the tolerance.
check_underflow <- function(values, is_nonzero) {
  # The gap between the smallest doubles.
  spacing <- 2^-1074
  error <- min(1, spacing / min(abs(values[which(is_nonzero)]), Inf))
  if (error > tolerances[["double"]]) report_underflow(error)
}
