#' U-statistics of covariance structure, and a test of independence
#'
#' `cov_ustat()` is unbiased for the sum, over ordered pairs of different columns, of their
#' covariances to the power `order`. Low orders see many small covariances, and high orders a few
#' large ones. `cov_test()` tests whether all those covariances are zero.
#'
#' The cost grows as `n p^2`, and the memory as `n p`. Under independence each order's statistic is
#' close to normal if there are many pairs, and the orders are close to independent, so the test
#' combines their two-sided p-values by Fisher's method. `vignette("own-statistic")` gives its
#' measured size and power.
#'
#' Covariances depend on the columns' units, so the test sees little of columns with small
#' variances. It warns if one column holds over 90% of the variance, or if the weight lies on under
#' a tenth of the pairs. `cov_test(scale(x))` weighs all alike.
#'
#' @param x Numeric matrix or data frame with one row for each observation. It needs `2 * order`
#'   rows, or `order` with `mean_zero`.
#' @param order Vector of whole numbers.
#' @param mean_zero Logical: are the columns' means known to be zero?
#' @param blocks Vector with a group for each column, or a list of the groups' column numbers or
#'   names. Only pairs from different groups then count.
#' @inheritParams ustat
#' @return `cov_ustat()` gives a number for each order. `cov_test()` gives an `htest`, whose
#'   `estimate`, `z` and `p.values` have an element for each order, and whose `p.value` is their
#'   combination.
#' @references He, Y., Xu, G., Wu, C. and Pan, W. (2021). Asymptotically independent U-statistics
#'   in high-dimensional testing. *Annals of Statistics* 49, 154-181.
#' @examples
#' returns <- diff(log(EuStockMarkets))
#' cov_ustat(returns, 1:2)
#' cov_test(scale(state.x77), order = 1:4)
#' @export
cov_ustat <- function(x, order, mean_zero = FALSE, blocks = NULL, backend = "auto",
                      control = ustat_control()) {
  settings <- engine_settings(control, backend)
  data <- cov_data(x, order, mean_zero, blocks)
  sums <- guarded_pair_sums(data$x, data$groups, data$order, mean_zero, settings)
  in_user_unit(sums$values, sums$powers, abs(sums$values) > sums$errors)
}

#' @rdname cov_ustat
#' @export
cov_test <- function(x, order = 1:6, mean_zero = FALSE, blocks = NULL, backend = "auto",
                     control = ustat_control()) {
  data_name <- deparse(substitute(x), nlines = 1)
  settings <- engine_settings(control, backend)
  data <- cov_data(x, order, mean_zero, blocks)
  order <- unique(data$order)
  sums <- guarded_pair_sums(data$x, data$groups, order, mean_zero, settings)
  estimates <- in_user_unit(sums$values, sums$powers, abs(sums$values) > sums$errors)
  centred <- standardised_columns(data$x, if (mean_zero) "none" else "mean")
  check_column_scales(centred, data$groups)
  squares <- guarded_pair_sums(centred$x^2, data$groups, order, TRUE, settings, 2 * centred$powers)
  # High powers of the unit may overflow, but it cancels in the z values.
  variance <- 2 * pmax(squares$values, 0)
  z <- ifelse(variance > 0, sums$values / sqrt(variance), 0)
  z <- times_power_of_two(z, sums$powers - squares$powers / 2) *
    exp(lchoose(nrow(data$x), order) / 2)
  names(z) <- order
  log_p <- log(2) + stats::pnorm(-abs(z), log.p = TRUE)
  structure(class = c("uvstats_cov_test", "htest"), list(
    statistic = c(`X-squared` = -2 * sum(log_p)), parameter = c(df = 2 * length(order)),
    p.value = stats::pchisq(-2 * sum(log_p), 2 * length(order), lower.tail = FALSE),
    estimate = stats::setNames(estimates, paste0("U(", order, ")")),
    z = z, p.values = exp(log_p), alternative = "some covariances are not zero",
    method = "U-statistic test of covariance structure", data.name = data_name
  ))
}

# Warns if a few columns outweigh the others. The test weighs each pair of columns by the product of
# their variances.
check_column_scales <- function(centred, groups) {
  variances <- colSums(centred$x^2)
  groups <- groups[variances > 0]
  powers <- centred$powers[variances > 0]
  if (length(groups) < 3) {
    return(invisible())
  }
  shares <- proportions(times_power_of_two(variances[variances > 0], 2 * (powers - max(powers))))
  over_pairs <- function(weights) sum(weights)^2 - sum(rowsum(weights, groups)^2)
  # The effective number of pairs: that many of equal weight would give the test as much to go on.
  effective_pairs <- over_pairs(shares)^2 / over_pairs(shares^2)
  largest <- which.max(shares)
  # ?cov_test states both bounds. One large column does no harm if it is in every pair anyway.
  is_lopsided <- if (shares[largest] > 0.9) {
    length(unique(groups[-largest])) > 1 || sum(groups == groups[largest]) > 1
  } else {
    isTRUE(effective_pairs < over_pairs(1 + 0 * shares) / 10)
  }
  if (is_lopsided) {
    column <- which(variances > 0)[largest]
    warn(
      "scale", "The columns differ so much in scale that the test sees only a few of their pairs: ",
      "column ", colnames(centred$x)[column] %||% column, " holds ",
      format(100 * shares[largest], digits = 3), "% of the variance. ",
      "Use scale(x) to weigh all alike."
    )
  }
}

#' @export
print.uvstats_cov_test <- function(x, ...) {
  print(structure(x[names(x) != "estimate"], class = "htest"), ...)
  by_order <- data.frame(order = names(x$z), estimate = x$estimate, z = x$z, p.value = x$p.values)
  print(by_order, digits = 4, row.names = FALSE)
  invisible(x)
}

# Checks the arguments that both functions share, and gives `x`, its columns' `groups`, and `order`.
cov_data <- function(x, order, mean_zero, blocks) {
  check_flag(mean_zero, "mean_zero")
  x <- as_sample(x, "`x`")
  if (missing(order) || length(order) == 0) abort("input", "`order` must hold a whole number.")
  order <- unname(vapply(as.list(order), check_count, 0, "order", most = 50))
  rows <- max(order) * (2 - mean_zero)
  if (nrow(x) < rows) {
    abort(
      "input", "`x` must have ", rows, " rows for order ", max(order), ", but has ", nrow(x), "."
    )
  }
  groups <- column_groups(blocks, x)
  if (length(unique(groups)) < 2) {
    abort("input", "`x` must have at least two ", if (is.null(blocks)) "columns." else "`blocks`.")
  }
  list(x = x, groups = groups, order = order)
}

# The number of each column's group, from either form of `blocks`.
column_groups <- function(blocks, x) {
  if (is.list(blocks)) {
    columns <- unlist(
      lapply(blocks, function(block) if (is.character(block)) match(block, colnames(x)) else block)
    )
    is_whole_set <- length(columns) == ncol(x) && setequal(columns, seq_len(ncol(x)))
    if (!is_whole_set) abort("input", "A list of `blocks` must name each column of `x` once.")
    return(rep(seq_along(blocks), lengths(blocks))[order(columns)])
  }
  blocks <- blocks %||% seq_len(ncol(x))
  if (!is.atomic(blocks) || length(blocks) != ncol(x) || anyNA(blocks)) {
    abort_argument("blocks", paste("a group for each of the", ncol(x), "columns"), blocks)
  }
  blocks <- matched_by_name(blocks, colnames(x), "`blocks`", "the columns of `x`")
  match(blocks, blocks)
}
