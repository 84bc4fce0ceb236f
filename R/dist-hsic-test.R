#' Test independence by the Hilbert-Schmidt criterion
#'
#' A permutation test of whether two or more samples are jointly independent, with a Gaussian kernel
#' for each (Gretton and others, 2008; Pfister and others, 2018).
#'
#' With two samples the unbiased estimate is what is permuted. With `d` samples that is a
#' U-statistic of order `2 d`, whose time grows as `n^3`. So it is computed once, and the
#' permutations use the plug-in estimate, as `dHSIC::dhsic.test()` does, in O(n^2) time each.
#'
#' The kernel matrices are stored if they fit in half of `memory_limit` and in 1 GB. Otherwise each
#' pass makes their entries anew for a batch of permutations. Those follow [set.seed()], and give
#' the same p-value on any number of threads. One that ties with the observed statistic counts as at
#' least as extreme. `vignette("dependence")` gives the measured size.
#'
#' @param ... Two or more samples, as `x` of [dcov2()]: vectors, factors, matrices, data frames or
#'   `dist` objects, with one row for each observation. `d` samples need `2 d` rows.
#' @param bandwidth `NULL`, a positive number, or one for each sample. The default is each sample's
#'   median distance, as in [pairwise()]. One that is so far from the distances that the kernel
#'   rounds to a constant is an error.
#' @inheritParams dcov_test
#' @return An `htest` with the unbiased `estimate`, the `statistic` (n times the estimate that is
#'   permuted), the `p.value`, and each sample's `bandwidth`. With more than five samples the
#'   unbiased estimate has too many terms, and is `NA`, with a message.
#' @references Gretton, A., Fukumizu, K., Teo, C. H., Song, L., Schoelkopf, B. and Smola, A. (2008).
#'   A kernel statistical test of independence. *Advances in Neural Information Processing Systems*
#'   20.
#'
#'   Pfister, N., Buehlmann, P., Schoelkopf, B. and Peters, J. (2018). Kernel-based tests for joint
#'   independence. *Journal of the Royal Statistical Society B* 80, 5-31.
#' @seealso [dcov_test()], [mmd_test()]
#' @examples
#' set.seed(1)
#' hsic_test(faithful$eruptions, faithful$waiting)
#' with(ToothGrowth, hsic_test(len, supp, dose))
#' @export
hsic_test <- function(..., bandwidth = NULL, permutations = 999, backend = "auto",
                      control = ustat_control()) {
  settings <- engine_settings(control, backend)
  permutations <- check_count(permutations, "permutations")
  # do.call() passes the data themselves, which make no name.
  written <- vapply(as.list(substitute(list(...)))[-1], function(given) {
    if (is.language(given)) deparse(given, nlines = 1) else "a sample"
  }, "")
  if (length(written) < 2) {
    abort(
      "input", "`hsic_test()` needs two or more samples, but has ", length(written), ". To test ",
      "the columns of a data frame, use do.call(hsic_test, data)."
    )
  }
  names <- names(written) %||% character(length(written))
  titles <- paste("Sample", seq_along(names))
  titles[nzchar(names)] <- paste0(titles, " (`", names, "`)")[nzchar(names)]
  inputs <- unname(Map(distance_input, list(...), titles, 1))
  check_paired_rows(inputs, titles, least = 2 * length(inputs))
  shown <- ifelse(nzchar(names), names, written)
  if (length(bandwidth) == length(inputs)) {
    bandwidth <- matched_by_name(bandwidth, unname(shown), "`bandwidth`", "the samples")
  }
  bandwidths <- sample_bandwidths(bandwidth, length(inputs))
  samples <- Map(kernel_sample, inputs, bandwidths, list(settings))
  test <- if (length(samples) == 2) pair_hsic else joint_hsic
  found <- with_one_precision_warning(test(samples, permutations, settings))
  structure(class = "htest", list(
    statistic = found$statistic, parameter = c(permutations = permutations),
    p.value = found$p_value, estimate = c(HSIC = found$estimate), null.value = c(HSIC = 0),
    alternative = "greater",
    method = paste0("HSIC test of ", if (length(samples) > 2) "joint ", "independence"),
    data.name = paste(toString(shown[-length(shown)]), "and", shown[length(shown)]),
    bandwidth = vapply(samples, `[[`, 0, "bandwidth")
  ))
}

sample_bandwidths <- function(bandwidth, count) {
  if (is.null(bandwidth)) {
    return(vector("list", count))
  }
  if (!length(bandwidth) %in% c(1, count) || is.list(bandwidth)) {
    expected <- paste("a positive number, or one for each of the", count, "samples")
    abort_argument("bandwidth", expected, bandwidth)
  }
  lapply(rep_len(seq_along(bandwidth), count), function(k) bandwidth[k])
}

# The test of distance covariance, with kernels in place of distances.
pair_hsic <- function(samples, permutations, settings) {
  estimates <- pair_covariances(samples, cbind(1, 2), "U", settings)
  methods <- covariance_methods(estimates$samples, settings)
  list(
    estimate = estimates$values, statistic = c(`n * HSIC` = samples[[1]]$dim[1] * estimates$values),
    p_value = independence_p_value(methods, samples, permutations, settings)
  )
}

# The unbiased estimate for more samples has over a million terms.
max_estimated_samples <- 5

# What `pair_hsic()` gives, for three samples or more.
joint_hsic <- function(samples, permutations, settings) {
  n <- as.double(samples[[1]]$dim[1])
  # A constant sample multiplies each term by one.
  samples <- Filter(function(sample) !is.null(sample$diagonal), samples)
  found <- list(estimate = 0, statistic = c(`n * plug-in HSIC` = 0), p_value = 1)
  if (length(samples) < 2) {
    return(found)
  }
  method <- plug_in_method(samples, settings)
  others <- length(samples) - 1
  shuffles <- list(
    unchanged = matrix(seq_len(n), n, others), draw = function() replicate(others, sample.int(n))
  )
  terms <- method$terms(list(shuffles$unchanged))
  found$statistic[] <- n * max(0, sum(terms))
  # The two samples that vary most set the size of the statistic.
  spread <- function() prod(sort(vapply(samples, usual_distance, 0), decreasing = TRUE)[1:2]) / n
  error <- sum_rounding(n) * sum(abs(terms))
  limit <- allowance * tolerances[["double"]]
  if (error > limit * sum(terms) && error > limit * spread()) {
    advice <- "Give a smaller `bandwidth`, or leave it `NULL`."
    report_cancellation(error / max(sum(terms), spread()), advice = advice)
  }
  found$p_value <- permutation_p_value(
    list(first = method), shuffles, spread(), permutations, settings
  )
  found$estimate <- joint_estimate(samples, settings)
  found
}

plug_in_method <- function(samples, settings) {
  settings$progress <- FALSE
  n <- as.double(samples[[1]]$dim[1])
  means <- lapply(samples, function(sample) (1 + off_diagonal_sums(list(sample), settings)) / n)
  apart <- prod(vapply(means, mean, 0))
  permuted <- permuted_products(samples, settings)
  list(batch = permuted$batch, noise = 0, terms = function(orders) {
    rows <- vapply(orders, function(order) {
      reordered <- lapply(seq_len(ncol(order)), function(k) means[[k + 1]][order[, k]])
      mean(Reduce(`*`, reordered, means[[1]]))
    }, 0)
    cbind((n + permuted$products(orders)) / n^2, -2 * rows, apart)
  })
}

# The unbiased estimate for any number of samples.
joint_estimate <- function(samples, settings) {
  count <- length(samples)
  if (count > max_estimated_samples) {
    inform(
      "The unbiased estimate is left out for more than ", max_estimated_samples, " samples. The ",
      "statistic and the p-value do not need it."
    )
    return(NA_real_)
  }
  numbers <- seq_len(count)
  product <- function(coefficient, labels_of) {
    labels <- lapply(numbers, labels_of)
    list(result = 1, coefficient = coefficient, inputs = numbers, labels = labels)
  }
  products <- list(
    product(1, function(k) 1:2), product(1, function(k) 2L * k - 1:0),
    product(-2, function(k) c(1L, k + 1L))
  )
  n <- as.double(samples[[1]]$dim[1])
  job <- new_job(samples, products, list(index_set(rep(1L, 2 * count))), n, "U")
  statistic_values(job, settings)[[1]]
}
