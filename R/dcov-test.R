#' Test independence by distance covariance
#'
#' A permutation test on the unbiased [dcov2()], with a jackknife interval for its value.
#'
#' The permutations follow [set.seed()], and give the same p-value on any number of threads. One
#' that ties with the observed statistic counts as at least as extreme. The interval is meant for
#' dependent samples: under independence the kernel is degenerate, as [ustat_jackknife()] explains.
#' `vignette("dependence")` gives the measured size and coverage.
#'
#' @inheritParams dcov2
#' @param permutations Whole number.
#' @param conf.level Number between 0 and 1.
#' @return An `htest` with the `estimate`, its `conf.int` and `stderr` (missing with four rows),
#'   the `statistic` (n times the estimate) and the `p.value`.
#' @examples
#' set.seed(1)
#' dcov_test(iris[1:50, 1:2], iris[1:50, 3:4])
#' @export
dcov_test <- function(x, y, permutations = 999, conf.level = 0.95, exponent = 1, backend = "auto",
                      control = ustat_control()) {
  data_name <- paste(deparse(substitute(x), nlines = 1), "and", deparse(substitute(y), nlines = 1))
  settings <- engine_settings(control, backend)
  permutations <- check_count(permutations, "permutations")
  level <- check_level(conf.level, "conf.level")
  samples <- distance_inputs(list(x, y), c("`x`", "`y`"), "U", exponent)
  n <- as.double(samples[[1]]$dim[1])
  estimates <- pair_covariances(samples, cbind(1, 2), "U", settings)
  methods <- test_methods(estimates$samples, settings)
  se <- if (n > 4) dcov_standard_error(methods, samples, settings) else NA_real_
  p_value <- permutation_p_value(methods, samples, permutations, settings)
  estimate <- in_sample_units(estimates, samples, cbind(1, 2))
  structure(class = "htest", list(
    statistic = c(`n * dCov2` = n * estimate),
    parameter = c(permutations = permutations), p.value = p_value,
    conf.int = structure(c(normal_interval(estimate, se, level)), conf.level = level),
    estimate = c(dCov2 = estimate), null.value = c(dCov2 = 0), stderr = se,
    alternative = "greater", method = "Distance covariance test of independence",
    data.name = data_name
  ))
}

#' The ways in which a test can get its sums
#'
#' @param samples List of two inputs from `pair_covariances()`.
#' @param settings List from `engine_settings()`.
#' @return An environment with the `first` way to get the sums of a test (see `by_sorting()`), and
#'   a `careful` one. That is made when it is first read, and is `NULL` if there is none.
#' @noRd
test_methods <- function(samples, settings) {
  methods <- new.env(parent = emptyenv())
  methods$first <- (if (are_numbers(samples)) by_sorting else by_tiles)(samples, settings)
  delayedAssign("careful", assign.env = methods, {
    centred <- centred_samples(samples, "U", settings)
    if (!is.null(centred)) by_tiles(centred, settings)
  })
  methods
}

#' The jackknife's standard error, in the user's units
#'
#' @param methods Environment from `test_methods()`.
#' @param samples List of two inputs from `distance_inputs()`.
#' @inheritParams test_methods
#' @noRd
dcov_standard_error <- function(methods, samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  assessed <- function(method) {
    terms <- left_out_terms(method$sums, method$row_products(), n)
    values <- rowSums(terms)
    se <- jackknife_se(values - mean(values))
    # Each leave-one-out value has a rounding of its own, and all share that of the totals.
    error <- (sum_rounding(n) + 2^-52 * sqrt(n)) * max(rowSums(abs(terms))) + 4 * method$noise
    doubt <- if (error > 0) error / se else 0
    if (doubt > limit) doubt <- error / max(se, null_spread(samples))
    list(values = se, errors = error, doubt = doubt)
  }
  limit <- allowance * tolerances[["double"]]
  found <- assessed(methods$first)
  if (found$doubt > limit && !is.null(methods$careful)) found <- assessed(methods$careful)
  if (found$doubt > limit) warn_precision(found$doubt, "the standard error")
  in_sample_units(found, samples, cbind(1, 2))
}

#' The `dcov_terms()` without each row in turn
#'
#' @param sums List of the row sums of the distances of `x` and of `y`.
#' @param products List of the row sums of `both` distances multiplied, and of those `crossed`: each
#'   sample's distances times the other's row sums.
#' @param n Whole number: the observations, with none left out.
#' @noRd
left_out_terms <- function(sums, products, n) {
  dcov_terms(
    sum(products$both) - 2 * products$both,
    sum(sums$x * sums$y) - sums$x * sums$y - products$crossed + products$both,
    (sum(sums$x) - 2 * sums$x) * (sum(sums$y) - 2 * sums$y), n - 1
  )
}

#' Roughly the standard deviation of the statistic under independence, were there no outliers
#'
#' @inheritParams dcov_standard_error
#' @noRd
null_spread <- function(samples) {
  n <- samples[[1]]$dim[1]
  usual_distance <- function(sample) {
    from <- function(row) input_entries(sample, cbind(row, seq_len(n)))
    # Any of three rows may be an outlier. Tied distances count once, so that zeros do not prevail.
    min(vapply(spread_over(n, 3), function(row) {
      distances <- setdiff(from(row), 0)
      if (length(distances) > 0) lower_median(distances) else Inf
    }, 0))
  }
  prod(vapply(samples, usual_distance, 0)) / n
}

# Equal statistics are summed in different orders, from distances that were rounded, and so differ
# in their last digits. Those that differ by less than this share of their terms count as tied.
tie_share <- 1e-12

#' The share of random permutations, and of the data themselves, that are as extreme as the data
#'
#' @inheritParams dcov_standard_error
#' @param permutations Whole number: how many are drawn.
#' @noRd
permutation_p_value <- function(methods, samples, permutations, settings) {
  progress <- start_progress(settings, "Permuting")
  on.exit(progress$finish())
  n <- as.double(samples[[1]]$dim[1])
  # A margin for ties that is this narrow changes no p-value by more than about 1e-4.
  delayedAssign("widest_margin", 1e-4 * null_spread(samples))
  first <- comparison(methods$first, n, widest_margin)
  delayedAssign("careful", comparison(methods$careful, n, widest_margin))
  counts <- 0
  for (done in seq(0, permutations - 1, by = methods$first$batch)) {
    size <- min(methods$first$batch, permutations - done)
    orders <- lapply(seq_len(size), function(k) sample.int(n))
    is_extreme <- first(orders)
    unclear <- is.na(is_extreme)
    if (any(unclear) && !is.null(methods$careful)) is_extreme[unclear] <- careful(orders[unclear])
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
#' @param method List from `by_sorting()` or `by_tiles()`.
#' @param n Whole number: the observations.
#' @param widest_margin Number: a tie within a wider margin than this is not believed.
#' @return A function that says for each of a list of orders whether it is as extreme as the data,
#'   or `NA` if rounding hides that.
#' @noRd
comparison <- function(method, n, widest_margin) {
  statistics <- function(orders) {
    rows <- vapply(orders, function(order) sum(method$sums$x * method$sums$y[order]), 0)
    dcov_terms(method$products(orders), rows, 0, n)
  }
  observed <- statistics(list(seq_len(n)))
  function(orders) {
    terms <- statistics(orders)
    excess <- rowSums(terms) - sum(observed)
    margins <- tie_share * pmax(rowSums(abs(terms)), sum(abs(observed))) + 2 * method$noise
    is_tied <- abs(excess) <= margins
    if (any(is_tied)) is_tied[is_tied & margins > widest_margin] <- NA
    ifelse(is_tied, TRUE, excess > 0)
  }
}

# A batch of permutations shares its set-up, but holds all its orders in memory and delays the
# progress bar. These bound its rows when sorting, and its permutations with stored and with
# computed distances.
sorted_batch_rows <- 3e4
max_stored_batch <- 125
max_computed_batch <- 31

# Both matrices of distances are stored if they take at most this, and half of the memory limit.
max_stored_bytes <- 1e9

#' The sums that a test needs, for one-dimensional samples
#'
#' The list has the row `sums` of each sample's distances. Its function `products` takes up to
#' `batch` orders of `y`, and gives for each the sum of the products of distances. Its function
#' `row_products` serves `left_out_terms()`. And `noise` is the error that the rounding of the
#' distances leaves in a statistic.
#'
#' @inheritParams test_methods
#' @noRd
by_sorting <- function(samples, settings) {
  x <- c(samples[[1]]$data)
  y <- c(samples[[2]]$data)
  sums <- sorted_sums(x, y, settings)
  list(
    sums = sums, batch = max(1, sorted_batch_rows %/% length(x)), noise = 0,
    products = function(orders) {
      vapply(orders, function(order) sorted_sums(x, y[order], settings)$totals[["both"]], 0)
    },
    row_products = function() {
      crossed <- weighted_distance_sums(x, sums$y) + weighted_distance_sums(y, sums$x)
      list(both = sums$both, crossed = crossed)
    }
  )
}

#' What `by_sorting()` gives, for samples of any dimension. It stores the distances if they fit.
#'
#' @inheritParams by_sorting
#' @noRd
by_tiles <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  settings$progress <- FALSE
  reduce <- function(input, expression) contracted(list(input), expression, settings)
  method <- if (are_centred(samples)) {
    stored_products(lapply(samples, `[[`, "data"), settings)
  } else if (16 * n^2 <= min(max_stored_bytes, settings$memory_limit / 2)) {
    stored_products(lapply(samples, reduce, "ij->ij"), settings)
  } else {
    computed_products(samples, settings)
  }
  sums <- stats::setNames(lapply(samples, reduce, "ij->i"), c("x", "y"))
  times <- function(sample, vector) {
    contracted(list(sample, as_input(vector, "The row sums")), "ij,j->i", settings)
  }
  c(method, list(
    sums = sums, noise = entry_noise(samples, cbind(1, 2)),
    row_products = function() {
      list(
        both = contracted(samples, "ij,ij->i", settings),
        crossed = times(samples[[1]], sums$y) + times(samples[[2]], sums$x)
      )
    }
  ))
}

#' The `products` and `batch` of `by_sorting()`, from distances that are stored
#'
#' @param distances List of two symmetric matrices.
#' @inheritParams by_sorting
#' @noRd
stored_products <- function(distances, settings) {
  force(distances)
  list(batch = min(max_stored_batch, nrow(distances[[1]])), products = function(orders) {
    halves <- .Call(
      c_permuted_products, distances[[1]], distances[[2]], do.call(cbind, orders), settings
    )
    2 * accepted(halves, settings)
  })
}

#' One job for a batch of permutations, which makes the distances of `x` once for all
#'
#' @inheritParams by_sorting
#' @noRd
computed_products <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  order_bytes <- 8 * (length(samples[[2]]$right) + 2 * n)
  # A batch reads about a billion pairs, and its permuted copies take a quarter of the memory at
  # most.
  fitting <- settings$memory_limit %/% (4 * order_bytes)
  batch <- max(1, min(max_computed_batch, 1e9 %/% n^2 + 4, fitting))
  settings$memory_limit <- max(
    settings$memory_limit / 2, settings$memory_limit - batch * order_bytes
  )
  list(batch = batch, products = function(orders) {
    permuted <- lapply(orders, function(order) restricted_input(samples[[2]], list(order, order)))
    results <- seq_along(orders)
    product <- list(
      result = results, coefficient = 1, inputs = cbind(1, results + 1), labels = list(1:2, 1:2)
    )
    indices <- list(index_set(c(1L, 1L)))
    job <- new_job(c(samples[1], permuted), list(product), indices, n, "V", guard = "range")
    unlist(guarded_sums(job, settings)$values)
  })
}
