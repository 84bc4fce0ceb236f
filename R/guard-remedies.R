# The short remedies of the guard. Each gives the `estimated_sums()` of another job for the same
# statistic, or `NULL` if it does not apply. The longer ones have files of their own.

# The same statistic from another `form` of its kernels, or NULL if that is no different.
job_variant <- function(job, form) {
  variant <- if (!is.null(job$recipe)) job_in_form(job, form)
  if (is.null(variant)) {
    return(NULL)
  }
  recipe <- job$recipe
  if (!is.null(recipe$weights)) variant <- weighted_job(variant, recipe$weights)
  for (rows in recipe$rows) variant <- job_on_rows(variant, rows)
  variant <- with_inner_sizes(with_sides_prepared(variant, recipe$bound$settings))
  variant$jackknifed <- job$jackknifed
  variant
}

# The job with every polynomial multiplied out. Inside a factor, R would round one before the guard
# could see it.
fully_expanded <- function(job) job_variant(job, "expanded") %||% job

# The sums with about 32 digits, which the engine offers where no factor joins two observations.
in_double_double <- function(job, settings, sums) {
  if (!is_edgeless(job)) {
    return(NULL)
  }
  if (has_free_axes(job)) {
    return(cells_in_double_double(job, settings, sums))
  }
  job <- fully_expanded(job)
  job$wants_double_double <- TRUE
  estimated_sums(job, settings)
}

# Renaming the indices of single products keeps the sum, but may make the kernel far larger. So the
# scales of the kernel as it was written still bound those of the simplified job.
in_simplest_form <- function(job, settings, scales) {
  simpler <- if (!job$is_simplified) simplified_job(fully_expanded(job), settings)
  judged_alone(simpler, settings, scales$written[seq_along(job$results)])
}

# The sums with each call of a formula as an array, which the other remedies can centre.
with_arrays <- function(job, settings) judged_alone(job_variant(job, "stored"), settings)

# The sums with each matrix that is computed from rows far from the origin as an array, which the
# other remedies can centre. Its entries were rounded before that, and the errors grow accordingly.
# A job of low rank takes no n^2 time, so a large one is stored only if it would else be `refused`.
with_rows_stored <- function(job, settings, refused) {
  is_far <- function(input) !is.null(input$depth) && is_crowded(input)
  numbers <- which(vapply(job$inputs, is_far, NA))
  entries <- sum(vapply(job$inputs[numbers], function(input) prod(as.double(input$dim)), 0))
  losses <- vapply(job$inputs[numbers], function(input) {
    some <- some_entries(input)
    max(abs(some)) / lower_median(abs(some - lower_median(some)))
  }, 0)
  fits <- entries <= min(max_stored_entries, settings$memory_limit / 40)
  if (length(numbers) == 0 || !fits || !all(is.finite(losses)) || !(entries <= 1e6 || refused)) {
    return(NULL)
  }
  job$inputs[numbers] <- lapply(job$inputs[numbers], function(input) {
    as_input(all_entries(input, settings), input$name %||% "A factor")
  })
  job$recipe <- NULL
  sums <- judged_alone(job, settings)
  if (!is.null(sums)) {
    growth <- 1 + 2^-52 * max(losses) / sum_rounding(max(job$n))
    sums$errors <- lapply(sums$errors, `*`, growth)
    sums$left_out_error <- growth * sums$left_out_error
    sums$is_final <- FALSE
  }
  sums
}

# The sums of another job for the same statistic, which is judged and repaired by itself. If they
# pass, they are `is_final`.
judged_alone <- function(other, settings, scale_bounds = NULL) {
  sums <- if (!is.null(other)) estimated_sums(other, settings)
  if (!isTRUE(sums$finite)) {
    return(NULL)
  }
  sums <- accurate_sums(other, settings, sums, scale_bounds)
  sums$is_final <- !isTRUE(sums$doubt > tolerances[["double"]])
  sums$source <- sums$source %||% other
  sums
}

# A remedy is skipped if it would take longer than this, and this many times as long as the job.
max_remedy_cost <- c(seconds = 30, ratio = 100)

# The sums of another job for the same statistic, or `NULL` if that would take too long.
summed_if_affordable <- function(other, job, settings, max_cost = max_remedy_cost) {
  seconds <- function(candidate) {
    sum(describe_job(as_run(candidate), replace(settings, "backend", "cpu"))$steps$cost)
  }
  if (!is.null(other) && seconds(other) <= max(max_cost * c(1, seconds(job)))) {
    estimated_sums(other, settings)
  }
}

# The sums with each `x[i] - y[j]` of a formula as one factor. That is exact to its last digit,
# while its expansion cancels.
with_differences_kept <- function(job, settings, form = "differences") {
  variant <- job_variant(job, form)
  sums <- summed_if_affordable(variant, job, settings)
  if (!is.null(sums)) c(sums, list(source = variant))
}

# The sums with the entries of low-rank factors, and not the moments of their rows. Their diagonal
# is then left out, and not subtracted.
with_entries_kept <- function(job, settings) {
  summed_if_affordable(`[[<-`(job, "keeps_entries", TRUE), job, settings)
}
