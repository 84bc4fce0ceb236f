# The careful methods, as in `test_methods()`, of a two-sample test with outliers.
#
# Two far rows add a huge term to the statistic, which is the same in all splits that put them on
# the same sides. So the `terms` of these methods are differences from the observed split, in which
# that term is exactly zero. They give the `observed` terms apart.

# The energy distance of numbers is a sum over the gaps between sorted neighbours, each times a
# function of how many rows of each side lie beyond it.
gap_method <- function(x, sizes, unchanged) {
  order <- order(x)
  gaps <- diff(x[order])
  ranks <- order(order)
  pairs <- split_pairs(sizes)
  below <- seq_along(gaps)
  # Counted from the nearer end, the three parts cancel least.
  is_upper <- below > length(x) / 2
  beyond <- ifelse(is_upper, length(x) - below, below)
  parts <- function(split) {
    smaller <- cumsum(tabulate(ranks[split], length(gaps)))
    smaller <- smaller + is_upper * (min(sizes) - 2 * smaller)
    larger <- beyond - smaller
    list(
      within = smaller * (smaller - 1) / pairs[["smaller"]] +
        larger * (larger - 1) / pairs[["larger"]],
      between = 2 * smaller * larger / pairs[["between"]]
    )
  }
  observed <- parts(unchanged)
  list(
    batch = max(1, sorted_batch_rows %/% length(x)), noise = 0, estimate_noise = 0,
    observed = 2 * c(sum(gaps * observed$within), -sum(gaps * observed$between)),
    terms = function(splits) {
      t(vapply(splits, function(split) {
        permuted <- parts(split)
        changes <- c(permuted$within - observed$within, observed$between - permuted$between)
        2 * signed_sums(gaps * changes)
      }, numeric(2)))
    }
  )
}

signed_sums <- function(values) c(sum(values[values > 0]), sum(values[values < 0]))

# The method of a sample with a border, from that of the sample without it.
with_border_splits <- function(method, sample, sizes, sign, unchanged) {
  far <- sample$border$far
  columns <- bordered_columns(sample, far)
  added <- columns$full - columns$tame
  among_far <- added[far, , drop = FALSE]
  added[far, ] <- 0
  totals <- colSums(added)
  # The weight of a pair, by how many of its rows the smaller side has: none, one or both.
  weights <- sign * c(1, -1, 1) / rev(split_pairs(sizes))
  to_near <- function(split) {
    within <- colSums(added[split, , drop = FALSE])
    is_in <- far %in% split
    signed_sums(2 * c(within * weights[2 + is_in], (totals - within) * weights[1 + is_in]))
  }
  far_weights <- function(split) weights[1 + outer(far %in% split, far %in% split, "+")]
  observed <- far_weights(unchanged)
  noise_of <- function(rows) 2 * max(abs(weights)) * euclidean_norm(sample$border$noise[rows, ])
  list(
    batch = method$batch, noise = noise_of(-far), estimate_noise = noise_of(TRUE),
    observed = c(method$terms(list(unchanged)), to_near(unchanged), among_far * observed),
    terms = function(splits) {
      cbind(method$terms(splits), t(vapply(splits, function(split) {
        changes <- far_weights(split) - observed
        # The rounding of a far pair counts only where its weight has changed.
        noise <- sum(sample$border$noise[far, ] * abs(changes)) / distance_rounding
        c(to_near(split), signed_sums(among_far * changes), noise, -noise)
      }, numeric(6))))
    }
  )
}
