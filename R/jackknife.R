#' Leave-one-out values and the jackknife standard error
#'
#' Computes the U-statistic without each observation in turn. All n values come from one reverse
#' pass over the statistic's plan, at a few times the cost of the statistic itself.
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
#'   values, `n` and `order`. It has methods for `print()`, `coef()`, `vcov()`, `confint()` and
#'   `as.data.frame()`.
#' @examples
#' tau <- ustat_jackknife(mtcars, ~ sign(mpg[i] - mpg[j]) * sign(wt[i] - wt[j]))
#' tau
#' confint(tau, level = 0.9)
#' @export
ustat_jackknife <- function(tensors, expression, backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  job <- statistic_job(tensors, expression, "U", settings)
  if (length(job$results) > 1 || length(job$results[[1]]) > 0 || job$orders == 0) {
    abort("input", "`expression` must be one statistic, with an index and without free axes.")
  }
  check_finite(job, settings)
  sums <- jackknife_sums(job, settings)
  values <- leave_one_out(job, sums, settings)
  se <- jackknife_se(sums$deviations)
  # A mean of values that cancel has fewer digits than the statistic has by itself.
  is_lost <- sums$errors[[1]] > allowance * tolerances[["double"]] * abs(sums$values[[1]]) &&
    !isTRUE(sums$doubt > tolerances[["double"]])
  estimate <- if (is_lost) statistic_values(job, settings)[[1]] else mean(values)
  structure(class = "uvstats_jackknife", list(
    estimate = estimate, se = as_statistic(se, sums$errors[[2]], sums$job),
    leave_one_out = values, n = job$n, order = job$orders
  ))
}

#' @param deviations Numeric vector: the leave-one-out values less their mean.
#' @noRd
jackknife_se <- function(deviations) sqrt(1 - 1 / length(deviations)) * euclidean_norm(deviations)

#' @param estimate,se Numeric vectors.
#' @param level Any object, which must be a confidence level.
#' @param name String: that argument's name.
#' @noRd
normal_interval <- function(estimate, se, level, name = "level") {
  tails <- (1 + c(-1, 1) * check_level(level, name)) / 2
  interval <- estimate + outer(se, stats::qnorm(tails))
  dimnames(interval) <- list(
    names(estimate), paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  )
  interval
}

#' @inheritParams normal_interval
#' @noRd
check_level <- function(level, name) {
  check_number(level, name, "a number between 0 and 1", function(share) share > 0 && share < 1)
}

#' @export
print.uvstats_jackknife <- function(x, digits = 5, ...) {
  print_fields(
    sprintf("Jackknife of a U-statistic of order %d, n = %s", x$order, format_count(x$n)),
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
vcov.uvstats_jackknife <- function(object, ...) {
  power <- power_near(object$se)
  variance <- in_user_unit(times_power_of_two(object$se, -power)^2, 2 * power)
  matrix(variance, dimnames = list("estimate", "estimate"))
}

#' @export
confint.uvstats_jackknife <- function(object, parm, level = 0.95, ...) {
  normal_interval(stats::coef(object), object$se, level)
}

#' @export
as.data.frame.uvstats_jackknife <- function(x, ..., level = 0.95) {
  interval <- stats::confint(x, level = level)
  data.frame(
    estimate = x$estimate, se = x$se, lower = interval[1], upper = interval[2], n = x$n,
    order = x$order
  )
}
