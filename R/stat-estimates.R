# Intervals and tables of estimates with standard errors, which several methods share.

# A matrix of normal confidence intervals, labelled as by `confint()`.
normal_interval <- function(estimate, se, level, name = "level") {
  tails <- (1 + c(-1, 1) * check_level(level, name)) / 2
  interval <- estimate + outer(se, stats::qnorm(tails))
  dimnames(interval) <- list(
    names(estimate), paste(format(100 * tails, trim = TRUE, digits = 3), "%")
  )
  interval
}

check_level <- function(level, name) {
  check_number(level, name, "a number between 0 and 1", function(share) share > 0 && share < 1)
}

# The rows of an interval that `confint()` was asked for.
chosen_rows <- function(interval, parm) {
  if (!all(parm %in% if (is.character(parm)) rownames(interval) else seq_len(nrow(interval)))) {
    abort_argument("parm", "names or positions in coef()", parm)
  }
  interval[parm, , drop = FALSE]
}

# What `vcov()` gives.
variance_matrix <- function(se, names, correlation = 1) {
  powers <- power_near(se)
  scaled <- times_power_of_two(se, -powers)
  covariances <- in_user_unit(outer(scaled, scaled) * correlation, outer(powers, powers, `+`))
  matrix(covariances, length(se), dimnames = list(names, names))
}

# What `tidy()` gives: a data frame with the columns of the broom package.
tidy_estimates <- function(estimate, se, has_interval, level) {
  table <- data.frame(term = names(estimate), estimate = unname(estimate))
  if (is.null(se)) {
    return(table)
  }
  table$std.error <- se
  table$statistic <- table$estimate / se
  table$p.value <- 2 * stats::pnorm(-abs(table$statistic))
  if (check_flag(has_interval, "conf.int")) {
    table[c("conf.low", "conf.high")] <- normal_interval(estimate, se, level, "conf.level")
  }
  table
}
