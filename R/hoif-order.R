# Chooses the order that hoif() reports, by the rule in its help.

# Higher orders add noise where a few rows have high leverage. An order's standard error, and its
# distance from order 2, may be this many times the error of order 2. A stricter bound lowers the
# coverage in inst/bench/effects.R, since that error is too small in the same samples.
max_order_growth <- 3
# No order is to be believed if the error of order 2 is this many times AIPW's.
max_error_over_aipw <- 5
# Nor with more columns than this for each row of an arm, since the refit then leaves too little of
# the residuals to judge the error by.
max_columns_per_row <- 0.5

# Adds the `order` and `is_stable` to a fit of hoif(), and says if that order is not the highest.
with_reported_order <- function(fit) {
  cause <- unstable_effect_cause(fit)
  fit$is_stable <- is.null(cause)
  bound <- max(max_order_growth * fit$se[1], rounding_error(fit))
  holds <- fit$se <= bound & abs(fit$estimate - fit$estimate[1]) <= bound
  fit$order <- fit$orders[if (fit$is_stable) sum(cumprod(holds)) else 1]
  if (!fit$is_stable) {
    warn("unstable", "The effect is unstable at every order, and should not be believed. ", cause)
  } else if (fit$order < max(fit$orders)) {
    inform(lower_order_note(fit))
  }
  fit
}

# An error so small that it is only rounding, as where the models fit the outcome exactly.
rounding_error <- function(fit) 1e-12 * max(abs(fit$predictions$mu1), abs(fit$predictions$mu0))

# The sentences that say why no order is stable, and what to do, or else `NULL`.
unstable_effect_cause <- function(fit) {
  probabilities <- abs((1 - fit$predictions$treated) - fit$predictions$pi)
  if (min(probabilities) * fit$n < 1) {
    return(paste0(
      "Row ", which.min(probabilities), " has the probability ",
      format(min(probabilities), digits = 2), " of being in its arm, and so weighs more than the ",
      "whole sample. Take logarithms of skewed covariates, use fewer covariates or ",
      "`learner = \"glmnet\"`, or keep to the rows where the arms overlap."
    ))
  }
  arms <- fit$diagnostics$arms
  is_noisy <- fit$se[1] > max(max_error_over_aipw * fit$aipw_se, rounding_error(fit))
  if (is_noisy || fit$basis_columns > max_columns_per_row * min(arms$rows)) {
    worst <- if (is_noisy) which.max(arms$amplification) else which.min(arms$rows)
    paste0(
      "The basis has ", counted(fit$basis_columns, "column"), " for ",
      counted(arms$rows[worst], "row"), " of the ", rownames(arms)[worst], " arm",
      if (is_noisy) ", from which it must extrapolate far", ". Use a lower `basis_dim` or fewer ",
      "covariates, or keep to the rows where the arms overlap."
    )
  }
}

# The sentence that says why a stable fit reports an order below `m`.
lower_order_note <- function(fit) {
  order <- fit[["order"]]
  paste0(
    "Order ", order + 1, " is not stable, since a few rows have high leverage. So order ", order,
    " is reported, not `m` = ", max(fit$orders), "."
  )
}
