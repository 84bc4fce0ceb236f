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
  estimate <- pair_covariances(samples, cbind(1, 2), "U", settings)
  method <- if (are_numbers(samples)) by_sorting(samples, settings) else by_tiles(samples, settings)
  se <- if (n > 4) sqrt(jackknife_variance(method$leave_one_out())) else NA_real_
  structure(class = "htest", list(
    statistic = c(`n * dCov2` = n * estimate),
    parameter = c(permutations = permutations),
    p.value = permutation_p_value(method, n, permutations, settings),
    conf.int = structure(c(normal_interval(estimate, se, level)), conf.level = level),
    estimate = c(dCov2 = estimate), null.value = c(dCov2 = 0), stderr = se,
    alternative = "greater", method = "Distance covariance test of independence",
    data.name = data_name
  ))
}

#' @param method List from `by_sorting()` or `by_tiles()`.
#' @param n,permutations Whole numbers.
#' @param settings List from `engine_settings()`.
#' @noRd
permutation_p_value <- function(method, n, permutations, settings) {
  progress <- start_progress(settings, "Permuting")
  on.exit(progress$finish())
  statistics <- function(orders) {
    rows <- vapply(orders, function(order) sum(method$sums$x * method$sums$y[order]), 0)
    dcov_terms(method$products(orders), rows, 0, n)
  }
  observed <- statistics(list(seq_len(n)))
  # Equal statistics are summed in different orders, and so differ in their last digits.
  threshold <- sum(observed) - 1e-12 * sum(abs(observed))
  extreme <- 0
  for (done in seq(0, permutations - 1, by = method$batch)) {
    orders <- lapply(seq_len(min(method$batch, permutations - done)), function(k) sample.int(n))
    extreme <- extreme + sum(rowSums(statistics(orders)) >= threshold)
    if (!is.null(progress$report)) progress$report(done / permutations)
  }
  (1 + extreme) / (1 + permutations)
}

#' What a test needs: the row `sums` of each sample's distances; `products`, the sum of the
#' products of distances with `y` in each of a `batch` of orders; and `leave_one_out`
#'
#' @param samples List of two inputs from `distance_inputs()`.
#' @inheritParams permutation_p_value
#' @noRd
by_sorting <- function(samples, settings) {
  x <- centred_numbers(samples[[1]], "U")
  y <- centred_numbers(samples[[2]], "U")
  list(
    sums = sorted_sums(x, y, settings), batch = max(1, 3e4 %/% length(x)),
    products = function(orders) {
      vapply(orders, function(order) sum(sorted_sums(x, y[order], settings)$both), 0)
    },
    leave_one_out = function() sorted_leave_one_out(x, y, settings)
  )
}

#' @inheritParams by_sorting
#' @noRd
by_tiles <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  settings$progress <- FALSE
  reduce <- function(input, expression) {
    run_job(
      job_from_expressions(list(input), parse_expressions(expression), "einsum"), settings
    )[[1]]
  }
  method <- if (16 * n^2 <= min(1e9, settings$memory_limit / 2)) {
    stored_products(lapply(samples, reduce, "ij->ij"), settings)
  } else {
    made_products(samples, settings)
  }
  c(method, list(
    sums = stats::setNames(lapply(samples, reduce, "ij->i"), c("x", "y")),
    leave_one_out = function() leave_one_out(dcov_job(samples, cbind(1, 2), "U"), settings)
  ))
}

#' @param distances List of two symmetric matrices.
#' @inheritParams by_sorting
#' @noRd
stored_products <- function(distances, settings) {
  force(distances)
  list(batch = min(125, nrow(distances[[1]])), products = function(orders) {
    halves <- .Call(
      c_permuted_products, distances[[1]], distances[[2]], do.call(cbind, orders), settings
    )
    2 * accepted(halves, settings)
  })
}

#' One Program for a batch of permutations, which makes the distances of `x` once for all
#'
#' @inheritParams by_sorting
#' @noRd
made_products <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  copy_bytes <- 8 * (length(samples[[2]]$right) + 2 * n)
  batch <- max(1, min(31, 1e9 %/% n^2 + 4, settings$memory_limit %/% (4 * copy_bytes)))
  settings$memory_limit <- max(
    settings$memory_limit / 2, settings$memory_limit - batch * copy_bytes
  )
  list(batch = batch, products = function(orders) {
    permuted <- lapply(orders, function(order) restricted_input(samples[[2]], list(order, order)))
    products <- lapply(seq_along(orders), function(k) {
      list(result = k, coefficient = 1, inputs = c(1, k + 1), labels = list(1:2, 1:2))
    })
    unlist(run_job(products_job(c(samples[1], permuted), products, n, "V"), settings))
  })
}
