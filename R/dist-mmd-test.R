#' Test whether two samples have one distribution
#'
#' A permutation test on the unbiased estimate of the squared maximum mean discrepancy (Gretton and
#' others, 2012), or of the energy distance (Szekely and Rizzo, 2004).
#'
#' With the kernel `K`, the squared discrepancy is the mean of `K` within `x`, plus that within `y`,
#' less twice that between them. The energy distance has minus the distance for `K`. No row is
#' paired with itself, so the estimate can be negative. `energy::eqdist.etest()` counts those pairs.
#'
#' No n by n array is made, unless the terms cancel, as in [dcov2()]. Each pass over the
#' entries serves hundreds of permutations, and the energy distance of single columns needs only
#' sorting. The permutations follow [set.seed()], and give the same p-value on any number of
#' threads. One that ties with the observed statistic counts as at least as extreme.
#' `vignette("dependence")` gives the measured size.
#'
#' @param x,y Vectors, factors, matrices or data frames with the same columns, and at least two rows
#'   each. A factor is a coordinate in which different levels are at distance 1. The columns and
#'   the levels of the two samples are matched [by name][uvstats-data]. Each column keeps its unit,
#'   so scale those that are not comparable.
#' @param kernel String: `"gaussian"`, or `"euclidean"` for the energy distance.
#' @param bandwidth `NULL` or a positive number, for the Gaussian kernel. The default is the median
#'   distance among the rows of both samples, as in [pairwise()]. One that is so far from the
#'   distances that the kernel rounds to a constant is an error.
#' @inheritParams dcov_test
#' @return An `htest` with the `estimate`, the `statistic` (that times `m * n / (m + n)` for samples
#'   of `m` and `n` rows) and the `p.value`. With the Gaussian kernel it has the `bandwidth` too.
#' @references Gretton, A., Borgwardt, K. M., Rasch, M. J., Schoelkopf, B. and Smola, A. (2012). A
#'   kernel two-sample test. *Journal of Machine Learning Research* 13, 723-773.
#'
#'   Szekely, G. J. and Rizzo, M. L. (2004). Testing for equal distributions in high dimension.
#'   *InterStat* 5.
#' @seealso [hsic_test()], [dcov_test()]
#' @examples
#' set.seed(1)
#' mmd_test(iris[51:100, 1:4], iris[101:150, 1:4])
#' with(mtcars, mmd_test(mpg[am == 0], mpg[am == 1], kernel = "euclidean"))
#' @export
mmd_test <- function(x, y, kernel = "gaussian", bandwidth = NULL, permutations = 999,
                     backend = "auto", control = ustat_control()) {
  data_name <- paste(deparse(substitute(x), nlines = 1), "and", deparse(substitute(y), nlines = 1))
  settings <- engine_settings(control, backend)
  is_gaussian <- check_choice(kernel, "kernel", c("gaussian", "euclidean")) == "gaussian"
  permutations <- check_count(permutations, "permutations")
  pooled <- pooled_points(x, y)
  if (is_gaussian) {
    samples <- list(kernel_sample(pooled$input, bandwidth, settings))
  } else if (is.null(bandwidth)) {
    samples <- in_working_units(list(pooled$input), "U")
  } else {
    abort_argument("bandwidth", "NULL for the Euclidean kernel", bandwidth)
  }
  found <- with_one_precision_warning(
    discrepancy_test(samples, pooled$sizes, if (is_gaussian) 1 else -1, permutations, settings)
  )
  name <- if (is_gaussian) "MMD2" else "energy distance"
  statistic <- found$estimate / sum(1 / pooled$sizes)
  structure(class = "htest", c(
    list(
      statistic = stats::setNames(statistic, paste("scaled", name)),
      parameter = c(permutations = permutations), p.value = found$p_value,
      estimate = stats::setNames(found$estimate, name), null.value = stats::setNames(0, name),
      alternative = "greater", data.name = data_name,
      method = paste(if (is_gaussian) "Kernel (MMD)" else "Energy", "test of equal distributions")
    ),
    if (is_gaussian) samples[[1]]["bandwidth"]
  ))
}

# A list of the `input` of the distances among the rows of both samples, and their two `sizes`.
pooled_points <- function(x, y) {
  points <- read_paired_points(x, y)
  sizes <- c(x = nrow(points$x), y = nrow(points$y))
  if (min(sizes) < 2) {
    short <- names(which.min(sizes))
    abort("input", "`", short, "` must have at least 2 rows, but has ", min(sizes), ".")
  }
  list(
    input = points_input(unname(rbind(points$x, points$y)), 1, points$is_category),
    sizes = as.double(sizes)
  )
}

# The estimate in the user's units, and its p-value.
discrepancy_test <- function(samples, sizes, sign, permutations, settings) {
  rows <- sum(sizes)
  # A split is known by the rows of its smaller side.
  shuffles <- list(
    unchanged = seq_len(min(sizes)) + as.integer(if (sizes[2] < sizes[1]) sizes[1] else 0),
    draw = function() sample.int(rows, min(sizes))
  )
  methods <- discrepancy_methods(samples, sizes, sign, shuffles$unchanged, settings)
  delayedAssign("spread", exact_spread(samples[[1]], "U", settings))
  assessed <- function(method) {
    terms <- method$observed
    if (!all(is.finite(terms))) abort_overflow()
    error <- sum_rounding(rows) * sum(abs(terms)) + method$estimate_noise
    found <- list(values = sum(terms), errors = error)
    scale <- abs(found$values)
    if (error > tolerances[["double"]] * scale) scale <- max(scale, sampled_spread(samples[[1]]))
    if (error > tolerances[["double"]] * scale) scale <- max(scale, spread)
    c(found, doubt = if (found$errors > 0) found$errors / scale else 0)
  }
  found <- most_accurate(methods, assessed, is_accurate)
  if (!is_accurate(found)) report_cancellation(found$doubt, advice = distance_advice)
  list(
    estimate = in_user_unit(found$values, samples[[1]]$power, abs(found$values) > found$errors),
    p_value = permutation_p_value(
      found$methods, shuffles, small_distance(samples[[1]]) / min(sizes), permutations, settings
    )
  )
}
