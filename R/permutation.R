# The one permutation routine, of `dcov_test()`, `hsic_test()` and `mmd_test()`.

#' The ways in which a test can get its statistic
#'
#' A method is a list. Its function `terms` takes up to `batch` permutations, and gives a matrix
#' with a row for each, whose sum is its statistic but for a constant. Its `noise` is the error that
#' the rounding of the distances leaves in a statistic.
#'
#' @param samples List of inputs.
#' @param settings List from `engine_settings()`.
#' @param method_of Function from such samples to a method.
#' @return An environment with the `first` method, and a `careful` one, on centred distances. That
#'   is made when it is first read, and is `NULL` if there is none.
#' @noRd
test_methods <- function(samples, settings, method_of) {
  methods <- new.env(parent = emptyenv())
  methods$first <- method_of(samples)
  delayedAssign("careful", assign.env = methods, {
    centred <- centred_samples(samples, "U", settings)
    if (!is.null(centred)) method_of(centred)
  })
  methods
}

# Equal statistics are summed in different orders, from distances that were rounded, and so differ
# in their last digits. Those that differ by less than this share of their terms count as tied.
tie_share <- 1e-12

#' The share of random permutations, and of the data themselves, that are as extreme as the data
#'
#' @param methods Environment from `test_methods()`, or a list with its `first` alone.
#' @param shuffles List of the permutation that leaves the data `unchanged`, and of a function to
#'   `draw` one at random.
#' @param spread Number: roughly the statistic's standard deviation under the null hypothesis. It is
#'   evaluated only if there is a tie.
#' @param permutations Whole number: how many are drawn.
#' @param settings List from `engine_settings()`.
#' @noRd
permutation_p_value <- function(methods, shuffles, spread, permutations, settings) {
  progress <- start_progress(settings, "Permuting")
  on.exit(progress$finish())
  # A margin for ties that is this narrow changes no p-value by more than about 1e-4.
  delayedAssign("widest_margin", 1e-4 * spread)
  first <- comparison(methods$first, shuffles$unchanged, widest_margin)
  delayedAssign("careful", comparison(methods$careful, shuffles$unchanged, widest_margin))
  counts <- 0
  for (done in seq(0, permutations - 1, by = methods$first$batch)) {
    size <- min(methods$first$batch, permutations - done)
    drawn <- lapply(seq_len(size), function(k) shuffles$draw())
    is_extreme <- first(drawn)
    unclear <- is.na(is_extreme)
    if (any(unclear) && !is.null(methods$careful)) is_extreme[unclear] <- careful(drawn[unclear])
    counts <- counts + c(sum(is_extreme, na.rm = TRUE), sum(is.na(is_extreme)))
    if (!is.null(progress$report)) progress$report(done / permutations)
  }
  if (counts[2] > 0) {
    warn(
      "precision", "Rounding hides whether ", format_whole(counts[2]), " of the permutations are ",
      "as extreme as the data. They count as such, so the p-value may be too large. Removing ",
      "extreme values may help.",
      data = list(error = counts[2] / (1 + counts[1]))
    )
  }
  (1 + sum(counts)) / (1 + permutations)
}

#' Compares permuted statistics with the observed one
#'
#' @param method A method, as in `test_methods()`.
#' @param unchanged The permutation that gives the observed statistic.
#' @param widest_margin Number: a tie within a wider margin than this is not believed.
#' @return A function that says for each of a list of permutations whether it is as extreme as the
#'   data, or `NA` if rounding hides that.
#' @noRd
comparison <- function(method, unchanged, widest_margin) {
  observed <- method$terms(list(unchanged))
  function(drawn) {
    terms <- method$terms(drawn)
    if (!all(is.finite(terms))) abort_overflow()
    excess <- rowSums(terms) - sum(observed)
    margins <- tie_share * pmax(rowSums(abs(terms)), sum(abs(observed))) + 2 * method$noise
    is_tied <- abs(excess) <= margins
    if (any(is_tied)) is_tied[is_tied & margins > widest_margin] <- NA
    ifelse(is_tied, TRUE, excess > 0)
  }
}

#' The usual size of a sample's distances, were there no outliers
#'
#' @param sample An input of distances, or of a kernel whose `diagonal` is not zero. Then it is the
#'   gaps to that which count.
#' @noRd
usual_distance <- function(sample) {
  n <- sample$dim[1]
  # Any of three rows may be an outlier. Tied distances count once, so that zeros do not prevail.
  min(vapply(spread_over(n, 3), function(row) {
    entries <- input_entries(sample, cbind(row, seq_len(n)[-row]))
    distances <- setdiff(abs(entries - (sample$diagonal %||% 0)), 0)
    if (length(distances) > 0) lower_median(distances) else Inf
  }, 0))
}
