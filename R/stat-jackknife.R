#' Standard errors and covariances of U-statistics, by the jackknife
#'
#' Computes one or more U-statistics without each observation in turn. All n values of a statistic
#' come from one plan, at a few times the cost of the statistic itself.
#'
#' Several expressions share one plan, and `vcov()` gives their joint covariance. `combine` makes a
#' ratio, a difference or any other smooth function of them. It is applied to the estimates and to
#' each row of leave-one-out values, and the result holds its values alone.
#'
#' With several `samples`, each observation is left out of its own sample, and the variance is the
#' sum of the samples' jackknife variances. For an AUC that is exactly the variance of DeLong,
#' DeLong and Clarke-Pearson (1988). Each sample takes a pass of its own.
#'
#' `weights` are sampling weights, as in [ustat()]: an observation is left out with its whole
#' weight, so a weight of 2 is not the same as two rows. Rows of weight zero still count in n.
#'
#' Each statistic and leave-one-out value is as accurate as a result of [ustat()], and the standard
#' error has six correct digits. Otherwise there is a warning or an error, as in [ustat()]. A
#' leave-one-out value near zero is accurate on the scale of the values' spread.
#'
#' @section Clusters:
#' In a sample of size n, let `d[i]` be `sqrt((n - 1) / n)` times the mean leave-one-out value less
#' the i-th. With N observations in G clusters, the variance is `G (N - 1) / ((G - 1) N)` times the
#' sum over the clusters of the squared sum of their `d[i]`. Clusters of one row give the plain
#' jackknife. The estimate does not change, so it still has the tuples from within one cluster.
#' With fewer than about 30 clusters the interval is too short.
#'
#' @section When the interval does not hold:
#' The interval is the estimate plus or minus a normal quantile times the standard error. Do not
#' trust it, or the p-value of `tidy()`, where the statistic is far from normal:
#' * for a degenerate kernel, whose mean given any one observation is constant. Distance covariance
#'   and HSIC are degenerate under independence, and MMD and the energy distance between equal
#'   distributions. The standard error is then too large by about the square root of the order of
#'   degeneracy, and the distribution is skewed. Use [dcov_test()], [hsic_test()] or [mmd_test()];
#' * for heavy-tailed factors, or n not well above the order;
#' * for factors that were themselves estimated from the sample, since they are held fixed;
#' * where `combine` has a kink or a pole near the estimate.
#'
#' @inheritParams ustat
#' @param expression As in [ustat()], without free axes: a string, list or formula, or for several
#'   statistics a character vector or a named list of formulas.
#' @param combine `NULL`, a formula in the names of the statistics such as `~ a / b`, or a named
#'   list of such formulas. A lone statistic without a name is called `estimate`.
#' @param cluster `NULL`, a vector with a label for each observation, or a formula such as `~ id`
#'   or `~ school / class` that names columns of the data. For several samples it is a list of
#'   those, and equal labels in different samples are one cluster.
#' @return A list of class `uvstats_jackknife`, with methods for `print()`, `coef()`, `vcov()`,
#'   `confint()`, `as.data.frame()` and the `tidy()` of the broom and generics packages:
#' \describe{
#'   \item{`estimate`, `se`}{Numbers, or for a list of statistics named vectors.}
#'   \item{`leave_one_out`}{A vector, or for a list of statistics a matrix with a column for each.
#'     The first sample's values come first, then the second's, and so on.}
#'   \item{`n`, `order`}{The size of each sample, and the most indices that a statistic has.}
#'   \item{`correlation`}{The matrix of the estimates' correlations.}
#'   \item{`clusters`, `is_weighted`, `is_combined`}{The number of clusters or `NULL`, and whether
#'     `weights` and `combine` were given.}
#' }
#' @references DeLong, E. R., DeLong, D. M. and Clarke-Pearson, D. L. (1988). Comparing the areas
#'   under two or more correlated receiver operating characteristic curves: a nonparametric
#'   approach. *Biometrics* 44, 837-845.
#' @examples
#' # Kendall's tau-a
#' tau <- ustat_jackknife(mtcars, ~ sign(mpg[i] - mpg[j]) * sign(wt[i] - wt[j]))
#' tau
#' confint(tau, level = 0.9)
#'
#' # The AUC of fuel economy for telling manual cars from automatic ones, with ties as a half
#' mpg <- split(mtcars$mpg, factor(mtcars$am, labels = c("automatic", "manual")))
#' ustat_jackknife(~ (1 + sign(manual[j] - automatic[i])) / 2, mpg, samples = list("i", "j"))
#'
#' # The Gini index of the states' incomes, weighted by their populations
#' gini <- list(gap = ~ abs(Income[i] - Income[j]), mean = ~ Income[i])
#' states <- as.data.frame(state.x77)
#' ustat_jackknife(gini, states, weights = ~Population, combine = ~ gap / mean / 2)
#'
#' # Each chick was weighed many times
#' concordance <- ~ sign(weight[i] - weight[j]) * sign(Time[i] - Time[j])
#' ustat_jackknife(concordance, ChickWeight, cluster = ~Chick)
#' @export
ustat_jackknife <- function(tensors, expression, backend = "auto", control = ustat_control(),
                            data = NULL, samples = NULL, weights = NULL, combine = NULL,
                            cluster = NULL) {
  settings <- engine_settings(control, backend)
  given <- statistic_arguments(tensors, expression, data)
  job <- statistic_job(given$tensors, given$expression, "U", settings, samples = samples)
  check_jackknife_job(job, is_named = !is.null(samples))
  is_list <- length(job$results) > 1 || (given$has_kernels && is.list(given$expression))
  titles <- if (is_list) result_titles(given$expression)
  weights <- read_weights(weights, job, given$tensors, spare = 1)
  combine <- read_combine(combine, titles %||% job$naming$results %||% "estimate")
  cluster <- read_sample_arguments(cluster, "cluster", job, given$tensors, evaluate_ids)
  clusters <- if (!is.null(cluster)) read_clusters(cluster, job$n)
  fits <- with_one_precision_warning({
    fits <- joined_samples(job, weights, settings)
    if (is.null(combine)) fits else lapply(combine, combined_jackknife, fits, job$n)
  })
  structure(class = "uvstats_jackknife", c(
    jackknife_fields(fits, if (is.null(combine)) titles else names(combine), clusters),
    list(
      n = job$n, order = as.integer(max(colSums(job$orders))),
      clusters = if (!is.null(clusters)) max(clusters), is_weighted = !is.null(weights),
      is_combined = !is.null(combine)
    )
  ))
}

check_jackknife_job <- function(job, is_named) {
  if (has_free_axes(job) || sum(job$orders) == 0) {
    abort("input", "`expression` must give statistics with an index and without free axes.")
  }
  check_one_population(job, "The jackknife")
  for (indices in job$indices) check_sample_sizes(indices, job$n, "U", is_named, spare = 1)
}

# The `joined_fit()` of each statistic over all samples.
joined_samples <- function(job, weights, settings) {
  by_sample <- if (is.null(weights)) {
    lapply(seq_along(job$n), sample_jackknife, job, settings)
  } else {
    lapply(seq_along(job$n), weighted_jackknife, job, weights_near_one(weights), settings)
  }
  lapply(seq_along(job$results), function(result) {
    parts <- lapply(by_sample, `[[`, result)
    values <- end_to_end(lapply(parts, `[[`, "values"))
    joined_fit(parts[[1]]$estimate, values, lapply(parts, `[[`, "deviations"))
  })
}

# A list of the arguments, and of the standard error `se` without clusters.
joined_fit <- function(estimate, values, deviations) {
  se <- euclidean_norm(vapply(deviations, jackknife_se, 0))
  list(estimate = estimate, values = values, deviations = deviations, se = se)
}

jackknife_fields <- function(fits, titles, clusters) {
  names(fits) <- titles
  # Their squares add up to the variance. One statistic without clusters does not need these copies.
  delayedAssign("sums", lapply(fits, function(fit) {
    scales <- sqrt(1 - 1 / lengths(fit$deviations))
    if (length(scales) == 1) {
      return(scales * cluster_sums(fit$deviations[[1]], clusters))
    }
    cluster_sums(unlist(Map(`*`, scales, fit$deviations)), clusters)
  }))
  se <- if (is.null(clusters)) vapply(fits, `[[`, 0, "se") else vapply(sums, euclidean_norm, 0)
  if (!all(is.finite(se))) abort_overflow()
  correlation <- diag(length(fits))
  if (length(fits) > 1) {
    correlation[] <- crossprod(do.call(cbind, Map(`/`, sums, replace(se, se == 0, 1))))
    diag(correlation) <- 1
  }
  dimnames(correlation) <- list(titles, titles)
  values <- lapply(fits, `[[`, "values")
  list(
    estimate = vapply(fits, `[[`, 0, "estimate"), se = se,
    leave_one_out = if (is.null(titles)) values[[1]] else do.call(cbind, values),
    correlation = correlation
  )
}

jackknife_se <- function(deviations, clusters = NULL) {
  sqrt(1 - 1 / length(deviations)) * euclidean_norm(cluster_sums(deviations, clusters))
}
