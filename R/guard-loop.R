# The one loop of the accuracy guard. An estimate is a list with `values`, their `errors`, and once
# it has been judged its `doubt`: the largest error, relative to the scale on which that matters.

# The relative errors that ?ustat promises.
tolerances <- c(double = 1e-9, single = 1e-4)

# An error may be this many times the tolerance, relative to the value itself, if the kernel's scale
# excuses it. That still leaves six digits. Standard errors have the same allowance.
allowance <- 1000

# Tries the `remedies` in turn until the estimate `is_done`, which also gets the name of the next.
# Each makes another estimate from the best so far, or NULL. One that passes a limit is left out.
best_estimate <- function(estimate, remedies, is_done = is_accurate, better_of = less_doubtful) {
  for (k in which(lengths(remedies) > 0)) {
    if (is_done(estimate, names(remedies)[k])) break
    other <- tryCatch(remedies[[k]](estimate), uvstats_error_limit = function(error) NULL)
    if (!is.null(other)) estimate <- better_of(other, estimate)
  }
  estimate
}

is_accurate <- function(estimate, ...) estimate$doubt <= tolerances[["double"]]

is_within_allowance <- function(estimate, ...) estimate$doubt <= allowance * tolerances[["double"]]

less_doubtful <- function(other, estimate) if (other$doubt < estimate$doubt) other else estimate

the_later <- function(other, estimate) other
