# Makes the job of a bound statistic. src/lower/ does the algebra.

# With `checks` it stops at an entry that counts and is not finite. src/lower/polynomial.h has the
# forms.
kernel_job <- function(bound, checks = TRUE, sorts = TRUE, form = "usual", is_finite = TRUE) {
  options <- list(form = form, sorts = sorts, checks = checks)
  lowered_job(core_lower(bound, options), bound, checks, is_finite)
}

lowered_job <- function(lowered, bound, checks = TRUE, is_finite = TRUE) {
  if (is.null(lowered$job)) abort_unlowered(lowered, bound)
  statistic <- bound$statistic
  job <- c(job_defaults, lowered$job, list(
    indices = statistic$indices, type = if (statistic$is_distinct) "U" else "V", n = bound$n,
    orders = statistic$orders
  ))
  job$recipe <- c(list(bound = bound), lowered[c("forms", "readings", "origins")])
  job$naming <- list(
    results = bound$names, samples = statistic$sample_names,
    labels_of = function(sample) observation_labels(bound, sample)
  )
  is_watched <- length(statistic$deferred) > 0 && bound$has_data && is_finite
  for (k in if (is_watched) which(are_of_kind(job, "called"))) {
    job$inputs[[k]] <- with_finite_blocks(job$inputs[[k]], lowered$origins[k], bound, checks)
  }
  job
}

# The guard's remedy of storing is tried up to this many entries in all.
max_stored_entries <- 1e8

# The job of the same kernels in another form, or NULL if that is no different. In the form "stored"
# each call is an array, which the guard can centre and whose symmetry it sees.
job_in_form <- function(job, form) {
  recipe <- job$recipe
  is_stored <- form == "stored" || isTRUE(recipe$is_stored)
  if (!(if (form == "stored") may_gain_by_storing(job) else form %in% recipe$forms)) {
    return(NULL)
  }
  other <- kernel_job(recipe$bound, FALSE, !is_stored, if (form == "stored") "usual" else form)
  if (is_stored) {
    settings <- recipe$bound$settings
    is_call <- vapply(other$inputs, is_unstored_call, NA)
    bytes <- 8 * sum(vapply(other$inputs[is_call], function(input) prod(input$dim), 0))
    limit <- min(8 * max_stored_entries, settings$memory_limit)
    if (bytes > limit) abort_memory(bytes, limit, "Storing the calls")
    other$inputs[is_call] <- lapply(other$inputs[is_call], stored_input, settings)
    other$recipe$is_stored <- TRUE
  }
  other
}

is_unstored_call <- function(input) input$kind %in% c("compiled", "called")

# Storing does nothing for a count, unless a vector that came out of a call weights it.
may_gain_by_storing <- function(job) {
  recipe <- job$recipe
  is_same <- function(input, origin) {
    if (input$kind == "comparison") !input$times_gap else !is_unstored_call(input) && origin > 0
  }
  origins <- c(recipe$origins, rep(1, length(job$inputs)))[seq_along(job$inputs)]
  !isTRUE(recipe$is_stored) && !all(mapply(is_same, job$inputs, origins)) &&
    any(recipe$readings$kind %in% c("comparison", "compiled", "called", "checked"))
}

stored_input <- function(input, settings) as_input(all_entries(input, settings), input$name)

# The called inputs among these and their operands.
called_inputs <- function(inputs) {
  called <- Filter(function(input) input$kind == "called", inputs)
  c(called, do.call(c, lapply(inputs, function(input) called_inputs(input$operands))))
}

# A called input whose function stops at a value that is not finite.
with_finite_blocks <- function(input, origin, bound, checks) {
  if (!input$may_store) {
    return(input)
  }
  block <- input$block
  input$block <- function(tuples) {
    values <- block(tuples)
    if (!are_finite(values)) {
      bad <- which(!is.finite(values))[1]
      abort_bad_entry(
        list(origin = origin, value = values[bad], position = vapply(tuples, `[`, 0L, bad)), bound
      )
    }
    values
  }
  if (checks) check_each_observation(input)
  input
}

# Puts each observation on each axis once, which finds a missing one at once wherever it stands.
check_each_observation <- function(input) {
  for (axis in seq_along(input$dim)) {
    others <- pmin(replace(cumsum(seq_along(input$dim) != axis), axis, 1), input$dim)
    for (first in seq(1, input$dim[axis], by = input$block_entries)) {
      rows <- seq(first, min(input$dim[axis], first + input$block_entries - 1))
      core_entries(input, replace(lapply(others, rep, length(rows)), axis, list(rows)))
    }
  }
}
