#' @export
print.uvstats_hoif <- function(x, digits = 4, ...) {
  last <- length(x$orders)
  number <- function(value) format(value, digits = digits, trim = TRUE)
  with_se <- function(value, se) {
    paste0(number(value), sprintf(" (standard error %s)", number(se))[length(se)])
  }
  print_fields(sprintf("Average treatment effect by HOIF of order %d", x$orders[last]), c(
    `treatment effect` = with_se(x$estimate[last], x[["se"]][last]),
    `95% interval` = if (!is.null(x[["se"]])) {
      paste(number(stats::confint(x)[last, ]), collapse = " to ")
    },
    `AIPW, uncorrected` = with_se(x$aipw, x$aipw_se),
    `bias correction` = paste(number(x$ATE[last]), "(the field `ATE`)"),
    treated = sprintf(
      "%s of %s rows, with A = %s", format_count(x$n_treated), format_count(x$n), x$treated_level
    ),
    basis = paste0(
      counted(x$basis_columns, "column"), if (x$folds > 1) paste0(", ", x$folds, " folds")
    )
  ))
  fit <- upgraded(x)
  if (!fit$spans_constant) {
    cat("Note: the basis spans no constant, so much bias may remain. Add an intercept to `X`.\n")
  }
  if (!fit$is_stable) cat("Note: the correction is unstable; see ?hoif_ate.\n")
  invisible(x)
}

#' @export
summary.uvstats_hoif <- function(object, level = 0.95, ...) {
  structure(
    list(fit = object, table = as.data.frame(object, level = level), level = level),
    class = "summary.uvstats_hoif"
  )
}

#' @export
print.summary.uvstats_hoif <- function(x, digits = 4, ...) {
  print(x$fit, digits = digits)
  if (!is.null(upgraded(x$fit)$poor_overlap)) cat(overlap_sentence(x$fit), "\n", sep = "")
  print_orders(x, digits)
  invisible(x)
}

overlap_sentence <- function(fit) {
  paste0(
    "Overlap: ", format_count(fit$poor_overlap), " of ", format_count(fit$n),
    " rows have a propensity outside 0.05 to 0.95."
  )
}

print_orders <- function(summary, digits) {
  cat(
    "\nThe treatment effect (estimate) is AIPW plus the correction",
    if (!is.null(summary$fit[["se"]])) paste0(", with ", 100 * summary$level, "% intervals"), ":\n",
    sep = ""
  )
  print(summary$table, digits = digits, row.names = FALSE)
}

#' @export
coef.uvstats_hoif <- function(object, ...) stats::setNames(object$estimate, object$orders)

#' @export
confint.uvstats_hoif <- function(object, parm, level = 0.95, ...) {
  if (is.null(object[["se"]])) {
    abort("input", "An interval needs standard errors: call hoif_ate() with `se = TRUE`.")
  }
  interval <- normal_interval(stats::coef(object), object$se, level)
  if (missing(parm)) interval else chosen_rows(interval, parm)
}

#' @importFrom stats nobs
#' @export
nobs.uvstats_hoif <- function(object, ...) object$n

#' @exportS3Method generics::tidy
tidy.uvstats_hoif <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  estimates <- stats::setNames(x$estimate, paste("order", x$orders))
  tidy_estimates(estimates, x[["se"]], conf.int, conf.level)
}

#' @export
as.data.frame.uvstats_hoif <- function(x, ..., level = 0.95) {
  table <- data.frame(order = x$orders, estimate = x$estimate, correction = x$ATE)
  if (is.null(x[["se"]])) {
    return(table)
  }
  interval <- unname(normal_interval(x$estimate, x$se, level))
  cbind(table, se = x$se, lower = interval[, 1], upper = interval[, 2])
}

#' @export
plot.uvstats_hoif <- function(x, level = 0.95, ...) {
  orders <- c(1, x$orders)
  estimates <- c(x$aipw, x$estimate)
  se <- c(x$aipw_se, x[["se"]] %||% rep(NA, length(x$orders)))
  interval <- normal_interval(estimates, se, level)
  defaults <- list(
    x = orders, y = estimates, type = "b", pch = 19, col = "steelblue", xaxt = "n",
    xlim = range(orders) + c(-0.3, 0.3), ylim = range(0, estimates, interval, na.rm = TRUE),
    xlab = "Order", ylab = paste0("Effect, with ", 100 * level, "% interval")
  )
  do.call(graphics::plot, utils::modifyList(defaults, list(...)))
  graphics::axis(1, orders, c("AIPW", x$orders))
  graphics::segments(orders, interval[, 1], orders, interval[, 2], col = "steelblue", lwd = 2)
  graphics::abline(h = c(0, x$aipw), lty = c(1, 3), col = c("grey50", "black"))
  invisible(x)
}
