# Keeps the sums of a statistic within the range of doubles. Overflow shows by itself; underflow
# leaves a number that looks fine, and must be inferred from the sizes of the factors.

#' @param job A job of `statistic_job()`.
#' @param sums List from `summed()`.
#' @noRd
is_in_range <- function(job, sums) {
  if (!sums$finite) {
    return(FALSE)
  }
  # A product that underflows is off by 2^-1074, times whatever it is multiplied by afterwards. The
  # margin keeps that far below the tolerance.
  lost <- -1074 + 40 + job$orders * log2(job$n * (job$weight %||% 1))
  room <- log2(vapply(sums$magnitudes, min, 0, Inf)) - lost
  # The later factors cannot be larger than the largest double.
  if (all(room > 1024)) {
    return(TRUE)
  }
  reach <- function(side, size_of) {
    sizes <- vapply(job$inputs, size_of, 0)
    vapply(job$signatures, function(signature) {
      own <- c(log2(abs(signature$multipliers[1])), sizes[signature$inputs])
      # A factor that is all zeros makes the product an exact zero.
      if (any(own == -Inf)) 0 else sum(side(0, own))
    }, 0)
  }
  results <- vapply(job$signatures, `[[`, 0, "result")
  is_exposed <- reach(pmax, function(input) log2(max(1, abs(some_entries(input))))) > room[results]
  !any(is_exposed) || all(reach(pmin, function(input) entry_powers(input)[1])[is_exposed] > -1000)
}

#' Bounds on the binary logarithms of an input's smallest and largest entries, zeros aside
#'
#' @param input An input.
#' @return Two numbers, both minus infinity if all entries are zero.
#' @noRd
entry_powers <- function(input) {
  powers <- function(values) {
    ends <- map_blocks(values, function(own) {
      sizes <- abs(own[is.finite(own) & own != 0])
      if (length(sizes) > 0) range(sizes) else numeric()
    })
    log2(if (length(ends) > 0) range(ends) else c(0, 0))
  }
  if (input$kind %in% c("array", "dist", "sparse")) {
    return(powers(if (input$kind == "sparse") input$values %||% 1 else input$data))
  }
  if (input$kind == "lowrank") {
    return(powers(input$data) + powers(input$right))
  }
  sorted <- lapply(seq_len(ncol(input$data)), function(column) sort(input$data[, column]))
  widest <- euclidean_norm(vapply(sorted, function(own) own[length(own)] - own[1], 0))
  if (input$kind == "gaussian") {
    return(c(-min(input$parameter * widest^2 / log(2), 1e6), 0))
  }
  c(powers(unlist(lapply(sorted, diff)))[1], log2(widest)) * input$parameter +
    (input$unit_power %||% 0)
}

#' A job for the same statistic whose sums are in range
#'
#' @inheritParams guarded_sums
#' @inheritParams is_in_range
#' @return A list of that `job` and its `sums`. To give the statistic, those must be divided by the
#'   job's `weight` for each index, and multiplied by two to its `powers`, where it has them.
#' @noRd
job_in_range <- function(job, settings, sums, average) {
  job <- fully_expanded(job)
  job$variants <- job$inner_sizes <- NULL
  can_copy <- copy_bytes(job) <= settings$memory_limit
  changes <- c(
    if (!sums$finite && average) weighted_job,
    if (can_copy) rescaled_job,
    if (can_copy && average) function(job) weighted_job(rescaled_job(job))
  )
  found <- list(job = job, sums = sums)
  for (change in changes) {
    other <- with_inner_sizes(change(job))
    sums <- summed(other, settings)
    if (is_in_range(other, sums)) {
      return(list(job = other, sums = sums))
    }
    if (!found$sums$finite) found <- list(job = other, sums = sums)
  }
  if (!found$sums$finite) abort_overflow()
  warn_underflow()
  found
}

#' A sum may overflow where its mean does not. Every index then gets a `weight` near 1 / n, which
#' is a power of two and so changes no digit.
#'
#' @inheritParams is_in_range
#' @noRd
weighted_job <- function(job) {
  weight <- 2^-power_near(max(job$n))
  job <- with_vector_on_each_index(job, function(n) list(data = rep(weight, n)))
  job$signatures <- lapply(job$signatures, function(signature) {
    lacking <- length(signature$multipliers) - 1
    signature$multipliers[1] <- signature$multipliers[1] * weight^lacking
    signature
  })
  job$weight <- weight
  job
}

#' The job with the largest entry of each input near one, and the `powers` that this took from each
#' result
#'
#' @param job A job.
#' @noRd
rescaled_job <- function(job) {
  largest <- vapply(job$inputs, function(input) round(entry_powers(input)[2]), 0)
  job$inputs <- Map(rescaled_input, job$inputs, ifelse(is.finite(largest), largest, 0))
  results <- vapply(job$signatures, `[[`, 0, "result")
  coefficients <- job_coefficients(job)
  taken <- vapply(job$signatures, function(signature) sum(largest[signature$inputs]), 0)
  job$powers <- unname(c(tapply(taken + round(log2(abs(coefficients))), results, max)))
  job$powers[!is.finite(job$powers)] <- 0
  job$signatures <- Map(function(signature, coefficient) {
    signature$multipliers[1] <- coefficient
    signature
  }, job$signatures, times_power_of_two(coefficients, taken - job$powers[results]))
  job
}

#' @inheritParams entry_powers
#' @param power Whole number: the input is divided by two to this power.
#' @noRd
rescaled_input <- function(input, power) {
  if (power == 0) {
    return(input)
  }
  if (input$kind == "sparse") {
    return(sparse_input(times_power_of_two(input$matrix, -power), input$name))
  }
  if (input$kind == "euclidean") {
    input$unit_power <- (input$unit_power %||% 0) - power
    return(input)
  }
  if (input$kind == "lowrank") {
    right_power <- power_near(max(abs(input$right)))
    input$right <- times_power_of_two(input$right, -right_power)
    power <- power - right_power
  }
  input$data <- times_power_of_two(input$data, -power)
  input
}
