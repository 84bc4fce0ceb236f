# The methods of what hoif() returns. Those that show every order are inherited from hoif-methods.R.

#' @export
coef.uvstats_effect <- function(object, ...) {
  stats::setNames(object$estimate[object$orders == object[["order"]]], object$diagnostics$treatment)
}

effect_se <- function(fit) fit$se[fit$orders == fit[["order"]]]

#' @export
vcov.uvstats_effect <- function(object, ...) {
  variance_matrix(effect_se(object), object$diagnostics$treatment)
}

#' @export
confint.uvstats_effect <- function(object, parm, level = 0.95, ...) {
  interval <- normal_interval(stats::coef(object), effect_se(object), level)
  if (missing(parm)) interval else chosen_rows(interval, parm)
}

#' @exportS3Method generics::tidy
tidy.uvstats_effect <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  tidy_estimates(stats::coef(x), effect_se(x), conf.int, conf.level)
}

#' @export
print.uvstats_effect <- function(x, digits = 4, ...) {
  about <- x$diagnostics
  with_interval <- function(estimate, se) {
    numbers <- lapply(c(estimate, normal_interval(estimate, se, 0.95), se), format, digits = digits)
    do.call(sprintf, c("%s, 95%% interval %s to %s (standard error %s)", unname(numbers)))
  }
  fields <- c(
    with_interval(stats::coef(x), effect_se(x)),
    `AIPW, uncorrected` = with_interval(x$aipw, x$aipw_se),
    treated = paste0(
      format_count(x$n_treated), " of ", format_count(x$n), " rows, where ", about$treatment,
      " is ", x$treated_level
    ),
    clusters = if (!is.null(about$clusters)) format_count(about$clusters)
  )
  names(fields)[1] <- paste("HOIF of order", x[["order"]])
  print_fields(paste("Average effect of", about$treatment, "on", about$outcome), fields)
  if (!x$is_stable) {
    cat("Note: the effect is unstable at every order; see ?hoif.\n")
  } else if (x[["order"]] < max(x$orders)) {
    print_wrapped("Note: ", lower_order_note(x))
  }
  invisible(x)
}

#' @export
summary.uvstats_effect <- function(object, level = 0.95, ...) {
  summary <- NextMethod()
  structure(summary, class = c("summary.uvstats_effect", class(summary)))
}

#' @export
print.summary.uvstats_effect <- function(x, digits = 4, ...) {
  fit <- x$fit
  about <- fit$diagnostics
  print(fit, digits = digits)
  print_wrapped(
    "Models: ", about$learners[["outcome"]], " for the outcome and ", about$learners[["treatment"]],
    " for the treatment, in ", fit$folds, " folds.", after_gap = TRUE
  )
  print_wrapped(overlap_sentence(fit), after_gap = TRUE)
  print(about$arms, digits = 3)
  columns <- split(about$basis$name, about$basis$status)
  listed <- function(title, status, width) {
    count <- length(columns[[status]])
    if (count > 0) print_wrapped(title, " (", count, "): ", toString(columns[[status]], width))
  }
  cat("\n")
  listed("Basis", "used", 400)
  listed("Needed, but without room", "no room", 200)
  listed("Needed, but extrapolated too far", "extrapolated", 200)
  print_orders(x, digits)
  invisible(x)
}

#' Plot a treatment effect by order, or its propensities by arm
#'
#' @param x A result of [hoif()].
#' @param which String. `"orders"` shows AIPW and each order with their intervals and a line at
#'   zero; the order that is reported has a ring. `"propensity"` shows the treated arm's histogram
#'   above the line, and the control arm's below it.
#' @param level Number: the intervals' confidence level.
#' @param ... Passed to [plot()].
#' @return `x`, invisibly.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' fit <- hoif(bwt ~ age + lwt + factor(race), MASS::birthwt, treatment = "smoke", seed = 1)
#' plot(fit, "propensity")
#' @export
plot.uvstats_effect <- function(x, which = "orders", level = 0.95, ...) {
  if (check_choice(which, "which", c("orders", "propensity")) == "propensity") {
    plot_propensities(x$predictions, ...)
  } else {
    plot.uvstats_hoif(x, level, ...)
    graphics::points(x[["order"]], stats::coef(x), cex = 2.2, col = "steelblue")
  }
  invisible(x)
}

# Draws each arm's histogram of the propensities, back to back.
plot_propensities <- function(predictions, ...) {
  bins <- 40
  counts <- function(rows) tabulate(ceiling(bins * predictions$pi[rows]), bins)
  heights <- list(treated = counts(predictions$treated), control = -counts(!predictions$treated))
  defaults <- list(
    x = 0:1, y = range(heights), type = "n", yaxt = "n", xlab = "Propensity", ylab = "Rows"
  )
  do.call(graphics::plot, utils::modifyList(defaults, list(...)))
  ticks <- graphics::axTicks(2)
  graphics::axis(2, ticks, abs(ticks))
  colours <- c(treated = "steelblue", control = "darkorange")
  for (arm in names(heights)) {
    graphics::rect(
      (seq_len(bins) - 1) / bins, 0, seq_len(bins) / bins, heights[[arm]],
      col = colours[[arm]], border = "white"
    )
  }
  graphics::abline(h = 0)
  graphics::abline(v = c(0, 1) + c(1, -1) * overlap_margins[["counted"]], lty = 3)
  graphics::legend("topright", names(colours), fill = colours, border = NA, bg = "white")
}
