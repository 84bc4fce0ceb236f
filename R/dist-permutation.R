# The one permutation routine, of `dcov_test()`, `hsic_test()` and `mmd_test()`.

# The ways to a test's statistic: the `first` method, and the `careful` methods on the samples of
# the next remedy, which are made when they are first read. A method's `terms` takes up to `batch`
# permutations, and gives a row for each whose sum is its statistic but for a constant. Its `noise`
# is what the rounding of the distances leaves in a statistic.
test_methods <- function(samples, settings, method_of) {
  methods <- new.env(parent = emptyenv())
  methods$first <- method_of(samples)
  delayedAssign("careful", assign.env = methods, {
    repaired <- bordered_samples(samples, "U", settings) %||%
      centred_samples(samples, "U", settings)
    if (!is.null(repaired)) test_methods(repaired, settings, method_of)
  })
  methods
}

# The best of what `assessed` makes of each method in turn. It has the `methods` from that one on.
most_accurate <- function(methods, assessed, is_done) {
  first_of <- function(methods) c(assessed(methods$first), list(methods = methods))
  more_careful <- function(found) {
    methods <<- methods$careful
    if (!is.null(methods)) first_of(methods)
  }
  # Far rows go first, and then the distances are centred.
  found <- first_of(methods)
  best_estimate(found, list(more_careful, more_careful), is_done)
}

# Equal statistics are summed in different orders, from distances that were rounded, and so differ
# in their last digits. Those that differ by less than this share of their terms count as tied,
# unless outliers make that share a wide margin.
tie_share <- 1e-12

# The share of random permutations, and of the data themselves, that are as extreme as the data.
# `shuffles` has the permutation that leaves the data `unchanged`, and a function to `draw` one.
# `spread`, about the statistic's null standard deviation, is evaluated only if there is a tie.
permutation_p_value <- function(methods, shuffles, spread, permutations, settings) {
  progress <- start_progress(settings, "Permuting")
  on.exit(progress$finish())
  # A margin for ties that is this narrow changes no p-value by more than about 1e-4.
  delayedAssign("widest_margin", 1e-4 * spread)
  are_extreme <- comparison(methods, shuffles$unchanged, widest_margin)
  counts <- 0
  for (done in seq(0, permutations - 1, by = methods$first$batch)) {
    size <- min(methods$first$batch, permutations - done)
    drawn <- lapply(seq_len(size), function(k) shuffles$draw())
    is_extreme <- are_extreme(drawn)
    counts <- counts + c(sum(is_extreme, na.rm = TRUE), sum(is.na(is_extreme)))
    if (!is.null(progress$report)) progress$report(done / permutations)
  }
  if (counts[2] > 0) {
    report_precision(
      counts[2] / (1 + counts[1]), "Rounding hides whether ", format_whole(counts[2]), " of the ",
      "permutations are as extreme as the data, since some rows lie far from the others. Leave ",
      "those out, or use `rank(x)`."
    )
  }
  (1 + sum(counts)) / (1 + permutations)
}

# A function that says for each of some permutations whether it is as extreme as the data, or `NA`
# if rounding hides that from every method.
comparison <- function(methods, unchanged, widest_margin) {
  method <- methods$first
  observed <- method$terms(list(unchanged))
  delayedAssign("careful", comparison(methods$careful, unchanged, widest_margin))
  function(drawn) {
    terms <- method$terms(drawn)
    if (!all(is.finite(terms))) abort_overflow()
    excess <- rowSums(terms) - sum(observed)
    sizes <- pmax(rowSums(abs(terms)), sum(abs(observed)))
    is_extreme <- excess > 0
    near <- which(abs(excess) <= tie_share * sizes + 2 * method$noise)
    if (length(near) == 0) {
      return(is_extreme)
    }
    errors <- sum_rounding(length(unchanged)) * sizes[near] + 2 * method$noise
    is_tied <- abs(excess[near]) <= pmax(errors, widest_margin)
    is_extreme[near[is_tied]] <- ifelse(errors[is_tied] <= widest_margin, TRUE, NA)
    # A draw that changes nothing is a tie, whatever the rounding.
    unclear <- which(is.na(is_extreme))
    is_extreme[unclear[vapply(drawn[unclear], function(draw) all(draw == unchanged), NA)]] <- TRUE
    unclear <- which(is.na(is_extreme))
    if (length(unclear) > 0 && !is.null(methods$careful)) {
      is_extreme[unclear] <- careful(drawn[unclear])
    }
    is_extreme
  }
}

# The usual size of a sample's distances, were there no outliers. Of a kernel, it is that of the
# gaps to its `diagonal`.
usual_distance <- function(sample, share = 1 / 2) {
  n <- sample$dim[1]
  # Any of three rows may be an outlier. Zeros and their rounding do not count, and ties count once.
  min(vapply(spread_over(n, 3), function(row) {
    entries <- input_entries(sample, cbind(row, seq_len(n)[-row]))
    distances <- abs(entries - (sample$diagonal %||% 0))
    is_noise <- distances <= distance_noise(distances) | may_be_noise(distances, max(distances))
    distances <- unique(distances[!is_noise])
    if (length(distances) > 0) stats::quantile(distances, share, names = FALSE, type = 1) else Inf
  }, 0))
}

# A size that the distances among ordinary rows reach, even where most rows are outliers. Ties are
# judged by this, since too large a scale would take real differences for ties.
small_distance <- function(sample) usual_distance(sample, 1 / 10)
