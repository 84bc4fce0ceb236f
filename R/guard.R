# The accuracy guard. The terms of a U-statistic cancel, and the sum of their magnitudes bounds
# what rounding can do. Where that is too much, the guard tries remedies, and then warns.

tolerances <- c(double = 1e-9, single = 1e-4)

#' @param job A job of `statistic_job()`.
#' @param settings List from `engine_settings()`.
#' @return What `summed()` gives, for the most accurate way that was tried.
#' @noRd
guarded_sums <- function(job, settings) {
  tolerance <- tolerances[[1 + settings$single]]
  sums <- summed(job, settings)
  if (!sums$finite || worst_error(sums) <= tolerance || is_exact(job, sums, settings)) {
    return(sums)
  }
  scales <- kernel_scales(job, sums)
  if (settings$single) {
    settings$single <- FALSE
    return(if (worst_error(sums, scales) <= tolerance) sums else guarded_sums(job, settings))
  }
  sums <- repaired_sums(job, settings, sums, scales)
  error <- worst_error(sums, scales)
  if (error > tolerance) warn_precision(error)
  sums
}

#' @inheritParams guarded_sums
#' @inheritParams worst_error
#' @noRd
repaired_sums <- function(job, settings, sums, scales) {
  # Remedies start well before a warning would, so that a small value keeps its digits too.
  for (remedy in list(in_double_double, with_differences_kept, with_heavy_apart)) {
    if (worst_error(sums, lapply(scales, `/`, 1000)) <= tolerances[["double"]]) break
    other <- tryCatch(remedy(job, settings), uvstats_error_limit = function(error) NULL)
    if (isTRUE(other$finite) && worst_error(other, scales) < worst_error(sums, scales)) {
      sums <- other
    }
  }
  sums
}

#' @param error Number: the estimated relative error.
#' @noRd
warn_precision <- function(error) {
  warn(
    "precision", "The terms of this statistic cancel, and its estimated relative error is ",
    format(error, digits = 2), ". Centring the data or removing extreme values may help.",
    data = list(error = error)
  )
}

#' The job as it goes to the engine
#'
#' @inheritParams guarded_sums
#' @noRd
as_run <- function(job) {
  job$magnitudes <- job$type == "U" || length(job$signatures) > length(job$results)
  if (has_sparse(job)) in_degree_order(job) else trimmed_job(job)
}

#' Runs a job, and estimates the rounding error of each value
#'
#' @inheritParams guarded_sums
#' @return A list of `values`, their `magnitudes` and `errors`, whether all are `finite`, and the
#'   `gradient` by observation if the job has markers.
#' @noRd
summed <- function(job, settings) {
  job <- as_run(job)
  outputs <- run_job(job, settings)
  results <- seq_along(job$results)
  values <- outputs[results]
  magnitudes <- if (job$magnitudes) outputs[length(results) + results] else lapply(values, abs)
  rounding <- if (isTRUE(attr(outputs, "wide"))) {
    coefficients <- vapply(job$signatures, function(signature) signature$multipliers[1], 0)
    # A coefficient such as 1 / 3 was rounded before the engine saw it.
    if (is_whole(coefficients * 2^20)) 2^-100 * sqrt(max(job$n)) else 2^-52
  } else {
    2^-53 * (32 + sqrt(max(job$n)) / 2) + settings$single * 2^-22
  }
  sums <- list(values = values, magnitudes = magnitudes, errors = lapply(magnitudes, `*`, rounding))
  sums$finite <- is.finite(do.call(sum, magnitudes))
  marks <- Filter(Negate(is.null), lapply(job$inputs, `[[`, "marks"))
  if (length(marks) > 0) sums$gradient <- numeric(job$n)
  for (k in seq_along(marks)) {
    own <- outputs[[length(outputs) - length(marks) + k]]
    sums$gradient[marks[[k]]] <- sums$gradient[marks[[k]]] + own
  }
  sums
}

#' @param sums List from `summed()`.
#' @param scales List with a floor under each value's size.
#' @noRd
worst_error <- function(sums, scales = NULL) {
  worst <- 0
  for (result in seq_along(sums$values)) {
    size <- pmax.int(abs(sums$values[[result]]), scales[[result]] %||% 0)
    worst <- max(worst, sums$errors[[result]] / size, na.rm = TRUE)
  }
  worst
}

#' Whole numbers add up without error while they stay well below 2^53
#'
#' @inheritParams guarded_sums
#' @inheritParams worst_error
#' @noRd
is_exact <- function(job, sums, settings) {
  holds_whole_numbers <- function(input) {
    is.null(input$right) && is_whole(input$data) && is_whole(input$values)
  }
  !settings$single && do.call(max, sums$magnitudes) < 2^50 &&
    is_whole(unlist(lapply(job$signatures, `[[`, "multipliers"))) &&
    all(vapply(job$inputs, holds_whole_numbers, NA))
}

#' Looks at a block at a time, to need no copy. Entries that are not finite do not count.
#'
#' @param values Numeric, integer or logical vector.
#' @noRd
is_whole <- function(values) {
  for (block in seq_len(if (is.double(values)) ceiling(length(values) / 1e5) else 0)) {
    own <- .subset(values, seq((block - 1) * 1e5 + 1, min(block * 1e5, length(values))))
    if (any(own != trunc(own), na.rm = TRUE)) {
      return(FALSE)
    }
  }
  TRUE
}

#' @inheritParams guarded_sums
#' @noRd
in_double_double <- function(job, settings) {
  if (!is_edgeless(job)) {
    return(NULL)
  }
  job$wide <- TRUE
  summed(job, settings)
}

#' A difference of two entries is exact to its last digit, which its expansion is not
#'
#' @inheritParams guarded_sums
#' @noRd
with_differences_kept <- function(job, settings) {
  other <- if (!is.null(job$with_differences)) job$with_differences()
  if (!is.null(other)) summed(other, settings)
}
