# Keeps the sums of a statistic within the range of doubles. Overflow shows by itself; underflow
# leaves a number that looks fine, and must be inferred from the sizes of the factors.

# Whether the sums have neither overflowed nor lost digits to underflow.
is_in_range <- function(job, sums) {
  if (!sums$finite) {
    return(FALSE)
  }
  product_powers <- c(log2(job$n * (job$scaling$per_index %||% 1)) %*% job$orders)
  is_exposed <- core_exposed_signatures(job, vapply(sums$magnitudes, min, 0, Inf), product_powers)
  least <- if (any(is_exposed)) vapply(job$inputs, function(input) entry_powers(input)[1], 0)
  all(vapply(job$signatures[is_exposed], function(signature) {
    powers <- c(log2(abs(signature$coefficient)), least[signature$inputs])
    # A factor that is all zeros makes the product an exact zero.
    any(powers == -Inf) || sum(pmin(0, powers)) > -1000
  }, NA))
}

# A product scales its floats by their largest, and so loses all that is 2^149 times smaller. That
# does no harm if no product of entries is that small, or if the sums are far above it.
is_in_range_of_floats <- function(job, outputs) {
  powers <- vapply(job$inputs, function(input) {
    # Only a sample of these entries is seen.
    if (is_unstored_call(input)) c(-Inf, max(0, entry_powers(input)[2])) else entry_powers(input)
  }, c(0, 0))
  # What is lost must stay 40 binary digits below the sums.
  lost <- -149 + 40
  sizes <- outputs[seq_along(job$results) + if (job$wants_magnitudes) length(job$results) else 0]
  all(vapply(job$signatures, function(signature) {
    ends <- rowSums(powers[, signature$inputs, drop = FALSE])
    largest_sum <- ends[2] + sum(log2(c(abs(signature$coefficient), signature$extents)))
    least_size <- log2(min(Inf, abs(sizes[[signature$result]])))
    isTRUE(ends[2] == -Inf || ends[1] > ends[2] + lost || least_size > largest_sum + lost)
  }, NA))
}

# Whether the sums are in range apart from zeros that underflow did not make: those of cells in
# which every tuple meets a zero, and those of kernels whose values are in range and cancel.
has_only_true_zeros <- function(job, settings, sums) {
  if (!sums$finite || !any(unlist(sums$magnitudes) == 0)) {
    return(FALSE)
  }
  empty <- empty_cells(job, settings)
  for (result in seq_along(job$results)) {
    is_zero <- sums$magnitudes[[result]] == 0
    sums$errors[[result]][is_zero] <- Inf
    parts <- kernel_sizes(result, job, sums)$parts
    sums$magnitudes[[result]][is_zero] <- parts[is_zero]
    sums$magnitudes[[result]][empty[[result]]] <- Inf
  }
  !anyNA(unlist(sums$magnitudes)) && is_in_range(job, sums)
}

# A list of a `job` for the same statistic, with a `scaling` that keeps it in range, and its `sums`.
job_in_range <- function(job, settings, sums, average) {
  if (has_only_true_zeros(job, settings, sums)) {
    return(list(job = job, sums = sums))
  }
  job <- fully_expanded(job)
  can_copy <- copy_bytes(job) <= settings$memory_limit
  changes <- c(
    if (!sums$finite && average) averaging_job,
    if (can_copy) rescaled_job,
    if (can_copy && average) function(job) averaging_job(rescaled_job(job))
  )
  remedies <- lapply(changes, function(change) {
    function(found) {
      other <- with_inner_sizes(change(job))
      sums <- estimated_sums(other, settings)
      fits <- is_in_range(other, sums) || has_only_true_zeros(other, settings, sums)
      if (fits || !found$sums$finite) list(job = other, sums = sums, doubt = as.double(!fits))
    }
  })
  found <- best_estimate(list(job = job, sums = sums, doubt = 1), remedies, better_of = the_later)
  if (!found$sums$finite) abort_overflow()
  if (!is_accurate(found)) report_underflow()
  found
}

# A sum may overflow where its mean does not. So this multiplies by about 1 / n for each index.
# The multipliers, one for each sample, are powers of two and so change no digit.
averaging_job <- function(job) {
  scales <- 2^-power_near(job$n)
  for (sample in seq_along(job$n)) {
    job <- with_vector_on_sample(job, sample, vector_input(rep(scales[sample], job$n[sample])))
  }
  lacking <- vapply(job$signatures, function(signature) prod(scales[signature$choice_samples]), 0)
  job <- with_coefficients(job, job_coefficients(job) * lacking)
  job$scaling$per_index <- scales
  job
}

# The job with the largest entry of each input near one.
rescaled_job <- function(job) {
  largest <- vapply(job$inputs, function(input) round(entry_powers(input)[2]), 0)
  job$inputs <- Map(function(input, power) {
    if (is.finite(power) && power != 0) rescaled_input(input, power) else input
  }, job$inputs, largest)
  results <- vapply(job$signatures, `[[`, 0, "result")
  coefficients <- job_coefficients(job)
  taken <- vapply(job$signatures, function(signature) sum(largest[signature$inputs]), 0)
  powers <- unname(c(tapply(taken + round(log2(abs(coefficients))), results, max)))
  powers[!is.finite(powers)] <- 0
  job$scaling$powers <- powers
  with_coefficients(job, times_power_of_two(coefficients, taken - powers[results]))
}
