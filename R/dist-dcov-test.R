#' Test independence by distance covariance
#'
#' A permutation test on the unbiased [dcov2()], with a jackknife interval for its value.
#'
#' The permutations follow [set.seed()], and give the same p-value on any number of threads. One
#' that ties with the observed statistic counts as at least as extreme. If several huge outliers
#' hide in their rounding which of the two is larger, that is a `uvstats_error_precision`.
#'
#' The interval is meant for dependent samples: under independence the kernel is degenerate, as
#' [ustat_jackknife()] explains. `vignette("dependence")` gives the measured size and coverage.
#'
#' @inheritParams dcov2
#' @param permutations Whole number.
#' @param conf.level Number between 0 and 1.
#' @return An `htest` with the `estimate`, its `conf.int` and `stderr` (missing with four rows),
#'   the `statistic` (n times the estimate) and the `p.value`. It also has and prints the [dcor2()].
#' @seealso [hsic_test()], [dcor_screen()]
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
  structure(
    with_one_precision_warning(dcov_test_fields(samples, permutations, level, data_name, settings)),
    class = c("uvstats_dcov_test", "htest")
  )
}

dcov_test_fields <- function(samples, permutations, level, data_name, settings) {
  n <- as.double(samples[[1]]$dim[1])
  estimates <- pair_covariances(samples, cbind(1, 2), "U", settings)
  methods <- covariance_methods(estimates$samples, settings)
  se <- if (n > 4) dcov_standard_error(methods, samples, settings) else NA_real_
  p_value <- independence_p_value(methods, samples, permutations, settings)
  estimate <- in_sample_units(estimates, samples, cbind(1, 2))
  list(
    statistic = c(`n * dCov2` = n * estimate),
    parameter = c(permutations = permutations), p.value = p_value,
    conf.int = structure(c(normal_interval(estimate, se, level)), conf.level = level),
    estimate = c(dCov2 = estimate), null.value = c(dCov2 = 0), stderr = se,
    alternative = "greater", method = "Distance covariance test of independence",
    data.name = data_name, dcor2 = covariance_matrix(samples, "U", TRUE, settings)[1, 2]
  )
}

#' @export
print.uvstats_dcov_test <- function(x, ...) {
  shown <- structure(x, class = "htest")
  shown$estimate <- c(x$estimate, dCor2 = x[["dcor2"]])
  print(shown, ...)
  invisible(x)
}

# The jackknife's standard error, in the user's units.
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
  found <- most_accurate(methods, assessed, is_within_allowance)
  if (found$doubt > limit) report_cancellation(found$doubt, "the standard error", distance_advice)
  in_sample_units(found, samples, cbind(1, 2))
}

# The `dcov_terms()` without each row in turn. `products` has the row sums of `both` distances
# multiplied, and `crossed`, those of each sample's distances times the other's row sums.
left_out_terms <- function(sums, products, n) {
  dcov_terms(
    sum(products$both) - 2 * products$both,
    sum(sums$x * sums$y) - sums$x * sums$y - products$crossed + products$both,
    (sum(sums$x) - 2 * sums$x) * (sum(sums$y) - 2 * sums$y), n - 1
  )
}

# The p-value of a permutation test on the covariance of two samples.
independence_p_value <- function(methods, samples, permutations, settings) {
  n <- samples[[1]]$dim[1]
  shuffles <- list(unchanged = seq_len(n), draw = function() sample.int(n))
  permutation_p_value(
    methods, shuffles, null_spread(samples, small_distance), permutations, settings
  )
}

# Roughly the standard deviation of the statistic under independence, were there no outliers.
null_spread <- function(samples, size_of = usual_distance) {
  prod(vapply(samples, size_of, 0)) / samples[[1]]$dim[1]
}
