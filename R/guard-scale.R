# The scales against which the guard judges an error, so that a true zero raises no alarm.
#
# The first is the kernel's mean absolute value. That is not enough: the kernel as it was written
# may have huge values that cancel between the orders of one tuple. So a value with few correct
# digits is excused only by the second, which is the size of the same statistic on small subsamples.

# The tuples and subsamples that are drawn, and the most rows of a subsample. A scale need only be
# right within a factor of a few, and more draws would slow every call that is in doubt.
sampled_tuples <- 512
sampled_subsamples <- 9
subsample_rows <- 32

# The tuples are averaged in this many groups, and the median of those means is taken, so that a few
# extreme tuples cannot raise the scale.
tuple_groups <- 8

# Of a result with many cells, only this many of the most doubtful are sampled.
sampled_cells <- 32

# A number stands clear of another, or of its error, if it is this many times as large.
clear_ratio <- 100

# An environment with the two scales of each value, `written` and `typical`, as sums in each cell.
# The first stays within any `bounds`, and the second is found when it is first read. `terms_cancel`
# if the terms are far larger than the kernel, which `is_sparse` if it is zero nearly everywhere.
kernel_scales <- function(job, sums, settings, bounds = NULL) {
  sizes <- lapply(seq_along(job$results), kernel_sizes, job, sums)
  parts <- unlist(lapply(sizes, `[[`, "parts"))
  for (result in seq_along(bounds)) {
    bound <- bounds[[result]]
    if (isTRUE(bound > 0)) sizes[[result]]$kernel <- min(sizes[[result]]$kernel, bound)
  }
  scales <- list2env(parent = emptyenv(), list(
    # The spread of a jackknife has only the second scale.
    written = c(lapply(sizes, `[[`, "kernel"), rep(Inf, length(spread_places(sums)))),
    terms_cancel = any(unlist(sums$magnitudes) > clear_ratio * parts, na.rm = TRUE),
    is_sparse = any(parts == 0, na.rm = TRUE)
  ))
  delayedAssign("typical", subsample_scales(job, settings), assign.env = scales)
  scales
}

# The size against which each value's error is judged. A small value may count as `leeway` times
# larger, but not beyond this `share` of the kernel's size.
error_floors <- function(sums, scales, share, leeway) {
  least <- Map(function(written, values) {
    pmin(share * written, leeway * abs(values))
  }, scales$written, sums$values)
  # `left_out_sums()` has already divided the error of a jackknife's spread by the allowance.
  least[spread_places(sums)] <- 0
  least
}

# The largest error, relative to the scale on which it is judged.
doubt_about <- function(sums, scales, tolerance = tolerances[["double"]]) {
  least <- error_floors(sums, scales, 1, allowance)
  if (worst_error(sums, least) > max(tolerance, worst_error(sums, scales$written))) {
    least <- Map(pmin, scales$written, Map(pmax, least, scales$typical))
  }
  worst_error(sums, least)
}

# The relative error of sums that stay in doubt, as the user is told it: without the allowance.
remaining_error <- function(sums, scales) {
  spreads <- spread_places(sums)
  sums$errors[spreads] <- lapply(sums$errors[spreads], `*`, allowance)
  worst_error(sums, Map(pmin, scales$written, scales$typical))
}

# For each cell in doubt, the mean absolute value of the `kernel`, of all its `parts`, and of the
# `least` of those, times the number of tuples. Other cells get zero, `NA` and `NA`.
kernel_sizes <- function(result, job, sums) {
  ratios <- c(sums$errors[[result]] / abs(sums$values[[result]]))
  doubtful <- which(ratios > tolerances[["double"]] | is_jackknife(job))
  sizes <- matrix(c(0, NA, NA), 3, length(ratios))
  if (length(doubtful) > 0) {
    tuples <- with_fixed_seed(drawn_tuples(job$indices[[result]], job$n, job$type))
    signatures <- Filter(function(signature) signature$result == result, job$signatures)
    sampled <- utils::head(doubtful[order(-ratios[doubtful])], sampled_cells)
    sizes[, sampled] <- vapply(sampled, function(cell) {
      free <- if (length(ratios) > 1) arrayInd(cell, job$results[[result]]) else 1
      typical_sizes(lapply(signatures, sampled_factors, job$inputs, tuples, free))
    }, numeric(3))
    # Further cells are taken to be like those.
    sizes[, setdiff(doubtful, sampled)] <- apply(sizes[, sampled, drop = FALSE], 1, min)
  }
  sizes <- exp(log(sizes) + log_tuples(job, result))
  list(kernel = sizes[1, ], parts = sizes[2, ], least = sizes[3, ])
}

# The logarithm of the number of tuples in a result's sum.
log_tuples <- function(job, result) sum(log(result_choices(job, result)))

# The median size of each value over small subsamples, as a sum over all tuples. A value that is
# lost in its own rounding counts as zero.
subsample_scales <- function(job, settings) {
  # Subsamples of at most a quarter seldom share an extreme observation.
  rows <- pmax(1, highest_orders(job), pmin(job$n %/% 4, subsample_rows))
  if (any(rows > job$n)) {
    return(as.list(numeric(length(job$results) * (1 + is_jackknife(job)))))
  }
  settings[c("distribute", "progress", "single", "backend")] <- list(FALSE, FALSE, FALSE, "cpu")
  draw <- function(k) Map(sample.int, job$n, rows)
  draws <- with_fixed_seed(lapply(seq_len(sampled_subsamples), draw))
  smaller <- lapply(draws, function(kept) job_on_rows(job, kept))
  sums <- lapply(smaller, estimated_sums, settings)
  # `size_of` takes the values, with a row for each cell and a column for each subsample.
  scale_of <- function(result, size_of) {
    by_draw <- function(field) do.call(cbind, lapply(sums, function(one) c(one[[field]][[result]])))
    sizes <- size_of(by_draw("values"))
    sizes[!is.finite(sizes) | !(sizes > clear_ratio * by_draw("errors"))] <- 0
    sorted <- matrix(sizes[order(row(sizes), sizes)], ncol(sizes))
    medians <- sorted[ceiling(nrow(sorted) / 2), ]
    exp(log(medians) + log_tuples(job, result) - log_tuples(smaller[[1]], result))
  }
  scales <- lapply(seq_along(job$results), scale_of, abs)
  if (is_jackknife(job)) {
    # A statistic's spread shrinks as the root of its sample size.
    gaps <- function(values) abs(values - stats::median(values))
    spreads <- vapply(seq_along(job$results), scale_of, 0, gaps)
    scales <- c(scales, spreads * sqrt(min(rows / job$n)))
  }
  scales
}

# Random tuples of observations, one in each row, with a column for each of a result's indices.
drawn_tuples <- function(indices, n, type) {
  tuples <- matrix(0, sampled_tuples, length(indices$samples))
  for (sample in setdiff(indices$samples, 0)) {
    order <- sum(indices$samples == sample)
    # Without hashing, each draw takes time in proportion to the sample's size.
    hashes <- type == "U" && n[sample] > 2 * order + 1000
    draws <- lapply(seq_len(sampled_tuples), function(k) {
      sample.int(n[sample], order, replace = type == "V", useHash = hashes)
    })
    tuples[, indices$samples == sample] <- matrix(unlist(draws), ncol = order, byrow = TRUE)
  }
  tuples
}

# The values on each tuple of the signature's coefficient and factors.
sampled_factors <- function(signature, inputs, tuples, free) {
  at <- tuples[, signature$positions, drop = FALSE]
  at[, signature$output] <- rep(free, each = nrow(tuples))
  factors <- Map(function(input, labels) {
    input_entries(input, at[, labels, drop = FALSE])
  }, inputs[signature$inputs], signature$labels)
  c(list(rep(signature$coefficient, nrow(tuples))), factors)
}

# The mean absolute value of the kernel, and the sum and the least of those of its products.
typical_sizes <- function(monomials) {
  products <- lapply(monomials, function(factors) Reduce(`*`, factors))
  mean_size <- function(values) stats::median(colMeans(matrix(abs(values), ncol = tuple_groups)))
  parts <- mean_size(Reduce(`+`, lapply(products, abs)))
  means <- vapply(products, function(values) mean(abs(values)), 0)
  if (!isTRUE(parts == 0)) {
    size <- mean_size(Reduce(`+`, products))
    # Where the parts cancel down to their rounding, the sample says nothing of the kernel.
    return(c(if (isTRUE(size > 2^-45 * parts)) size else 0, parts, min(means[means > 0], parts)))
  }
  # Every part is zero nearly everywhere, so the sizes of the factors stand in.
  factor_size <- function(values) {
    if (any(values != 0)) stats::median(abs(values[values != 0])) * mean(values != 0) else 0
  }
  sizes <- vapply(monomials, function(factors) prod(vapply(factors, factor_size, 0)), 0)
  c(sum(sizes), 0, min(sizes))
}
