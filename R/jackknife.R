#' Leave-one-out values and the jackknife standard error
#'
#' Computes the U-statistic without each observation in turn. All n values come from one reverse
#' pass over the statistic's plan, at a few times the cost of the statistic itself.
#'
#' With several `samples`, each observation is left out of its own sample, and the variance is the
#' sum of the samples' jackknife variances. For an AUC that is exactly the variance of DeLong,
#' DeLong and Clarke-Pearson (1988). Each sample takes a pass of its own.
#'
#' The estimate and each leave-one-out value are as accurate as a result of [ustat()], and the
#' standard error has six correct digits, or they come with a `uvstats_warning_precision`.
#'
#' The interval is the estimate plus or minus a normal quantile times the standard error. Do not
#' trust it where the statistic is far from normal:
#' * for a degenerate kernel, whose mean given any one observation is constant, such as distance
#'   covariance under independence. The standard error is then too large by about the square root
#'   of the order of degeneracy, and the distribution is skewed;
#' * for heavy-tailed factors, or n not well above the order;
#' * for factors that were themselves estimated from the sample, since they are held fixed.
#'
#' @inheritParams ustat
#' @param expression One string, list or formula, as in [ustat()], without free axes.
#' @return A list of class `uvstats_jackknife`: the `estimate`, its `se`, the `leave_one_out`
#'   values, `n` and `order`. With several samples, `n` has the size of each, `leave_one_out` holds
#'   the first sample's values, then the second's, and so on, and `order` counts all indices. It has
#'   methods for `print()`, `coef()`, `vcov()`, `confint()` and `as.data.frame()`, whose `n` is the
#'   total.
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
#' @export
ustat_jackknife <- function(tensors, expression, backend = "auto", control = ustat_control(),
                            data = NULL, samples = NULL) {
  settings <- engine_settings(control, backend)
  job <- statistic_job(tensors, expression, "U", settings, data, samples)
  if (length(job$results) > 1 || length(job$results[[1]]) > 0 || sum(job$orders) == 0) {
    abort("input", "`expression` must be one statistic, with an index and without free axes.")
  }
  check_sample_sizes(job$indices[[1]], job$n, "U", is_named = !is.null(samples), spare = 1)
  check_finite(job, settings)
  parts <- with_one_precision_warning(lapply(seq_along(job$n), sample_jackknife, job, settings))
  structure(class = "uvstats_jackknife", list(
    estimate = parts[[1]]$estimate, se = euclidean_norm(vapply(parts, `[[`, 0, "se")),
    leave_one_out = unlist(lapply(parts, `[[`, "values")), n = job$n, order = sum(job$orders)
  ))
}

#' The leave-one-out `values` of one sample and their `se`, and for the first sample the `estimate`
#'
#' @inheritParams jackknife_sums
#' @noRd
sample_jackknife <- function(sample, job, settings) {
  sums <- jackknife_sums(job, settings, sample)
  values <- leave_one_out(job, sums, settings)
  # A mean of values that cancel has fewer digits than the statistic has by itself.
  is_lost <- sums$errors[[1]] > allowance * tolerances[["double"]] * abs(sums$values[[1]]) &&
    !isTRUE(sums$doubt > tolerances[["double"]])
  estimate <- if (sample == 1) {
    if (is_lost) statistic_values(job, settings)[[1]] else mean(values)
  }
  se <- as_statistic(jackknife_se(sums$deviations), sums$errors[[2]], sums$job)
  list(estimate = estimate, se = se, values = values)
}

#' Evaluates code, and passes on only the worst of its warnings about precision
#'
#' @param code Any expression, which is evaluated here.
#' @noRd
with_one_precision_warning <- function(code) {
  worst <- NULL
  value <- withCallingHandlers(code, uvstats_warning_precision = function(warning) {
    if (is.null(worst) || isTRUE(warning$error > worst$error)) worst <<- warning
    invokeRestart("muffleWarning")
  })
  if (!is.null(worst)) warning(worst)
  value
}

#' The jackknife's standard error within one sample
#'
#' @param deviations Numeric vector: the leave-one-out values less their mean.
#' @param clusters Integer vector from `read_clusters()`, or `NULL`.
#' @noRd
jackknife_se <- function(deviations, clusters = NULL) {
  sqrt(1 - 1 / length(deviations)) * euclidean_norm(cluster_sums(deviations, clusters))
}

#' @export
print.uvstats_jackknife <- function(x, digits = 5, ...) {
  print_fields(
    sprintf("Jackknife of a U-statistic of order %d, n = %s", x$order, format_sizes(x$n)),
    c(
      estimate = format(x$estimate, digits = digits),
      `standard error` = format(x$se, digits = digits),
      `95% interval` = paste(
        format(stats::confint(x), digits = digits, trim = TRUE), collapse = " to "
      )
    )
  )
  invisible(x)
}

#' @export
coef.uvstats_jackknife <- function(object, ...) c(estimate = object$estimate)

#' @export
vcov.uvstats_jackknife <- function(object, ...) variance_matrix(object$se, "estimate")

#' @export
confint.uvstats_jackknife <- function(object, parm, level = 0.95, ...) {
  normal_interval(stats::coef(object), object$se, level)
}

#' @export
as.data.frame.uvstats_jackknife <- function(x, ..., level = 0.95) {
  interval <- stats::confint(x, level = level)
  data.frame(
    estimate = x$estimate, se = x$se, lower = interval[1], upper = interval[2], n = sum(x$n),
    order = x$order
  )
}
