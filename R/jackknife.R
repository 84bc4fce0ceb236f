#' Leave-one-out values and the jackknife standard error
#'
#' Computes the U-statistic without each observation in turn. All n values come from one reverse
#' pass over the statistic's plan, at a few times the cost of the statistic itself.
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
  values <- leave_one_out(job, settings)
  structure(class = "uvstats_jackknife", list(
    estimate = mean(values), se = sqrt(jackknife_variance(values)), leave_one_out = values,
    n = job$n, order = job$orders
  ))
}

#' The statistic without each observation. Their mean is the statistic itself.
#'
#' With a weight on every use of an observation, the sum's derivative by that weight is the sum
#' over the tuples that hold the observation.
#'
#' @param job A job of `statistic_job()` with one scalar result.
#' @param settings List from `engine_settings()`.
#' @noRd
leave_one_out <- function(job, settings) {
  if (job$n <= job$orders) {
    abort(
      "input", "The jackknife at order ", job$orders, " needs at least ", job$orders + 1,
      " observations, but n is ", job$n, "."
    )
  }
  sums <- finite_sums(marked_job(job), settings, average = TRUE)
  values <- sums$values[[1]] - sums$gradient
  # What is left without an observation that dominates the sum is lost in that subtraction.
  dominant <- which(abs(values) < 1e-4 * abs(sums$values[[1]]))
  for (choices in tuple_choices(job$n - 1, job$orders, "U")) {
    values <- values / (choices * sums$weight)
  }
  for (observation in utils::head(dominant, job$orders)) {
    smaller <- with_one_less(restricted_job(job, list(seq_len(job$n)[-observation])))
    smaller$n <- job$n - 1
    smaller$with_differences <- NULL
    values[observation] <- statistic_values(smaller, settings)[[1]]
  }
  values
}

#' @inheritParams leave_one_out
#' @noRd
marked_job <- function(job) {
  unmarked <- job$with_differences
  if (!is.null(unmarked)) job$with_differences <- function() marked_job(unmarked())
  with_one_less(with_vector_on_each_index(job, function(n) list(data = rep(1, n), marks = 1:n)))
}

#' Counts the indices that a product lacks as in a sample that is one smaller
#'
#' @inheritParams leave_one_out
#' @noRd
with_one_less <- function(job) {
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$multipliers[-1] <- signature$multipliers[-1] - 1
    signature
  })
  job
}

#' @param values Numeric vector of leave-one-out values.
#' @noRd
jackknife_variance <- function(values) (length(values) - 1) * mean((values - mean(values))^2)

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
  matrix(object$se^2, dimnames = list("estimate", "estimate"))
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
