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
  sum_over_pairs(data$x, data$groups, data$order, mean_zero, settings)
}

#' @rdname cov_ustat
#' @export
cov_test <- function(x, order = 1:6, mean_zero = FALSE, blocks = NULL, backend = "auto",
                     control = ustat_control()) {
  data_name <- deparse(substitute(x), nlines = 1)
  settings <- engine_settings(control, backend)
  data <- cov_data(x, order, mean_zero, blocks)
  order <- unique(data$order)
  # The z values do not depend on the unit, and its high powers might overflow.
  unit <- 2^round(log2(max(mean(abs(data$x)), 1e-300)))
  x <- data$x / unit
  estimate <- sum_over_pairs(x, data$groups, order, mean_zero, settings)
  variance <- 2 * sum_over_pairs(x^2, data$groups, order, TRUE, settings) / choose(nrow(x), order)
  z <- stats::setNames(ifelse(variance > 0, estimate / sqrt(pmax(variance, 0)), 0), order)
  log_p <- log(2) + stats::pnorm(-abs(z), log.p = TRUE)
  structure(class = c("uvstats_cov_test", "htest"), list(
    statistic = c(`X-squared` = -2 * sum(log_p)), parameter = c(df = 2 * length(order)),
    p.value = stats::pchisq(-2 * sum(log_p), 2 * length(order), lower.tail = FALSE),
    estimate = stats::setNames(estimate * unit^(2 * order), paste0("U(", order, ")")),
    z = z, p.values = exp(log_p), alternative = "some covariances are not zero",
    method = "U-statistic test of covariance structure", data.name = data_name
  ))
}

#' @export
print.uvstats_cov_test <- function(x, ...) {
  print(structure(x[names(x) != "estimate"], class = "htest"), ...)
  by_order <- data.frame(order = names(x$z), estimate = x$estimate, z = x$z, p.value = x$p.values)
  print(by_order, digits = 4, row.names = FALSE)
  invisible(x)
}

#' @inheritParams cov_ustat
#' @noRd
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
  # The statistic ignores a shift, and centred data lose no digits to it.
  if (!mean_zero) for (pass in 1:2) x <- x - rep(colMeans(x), each = nrow(x))
  list(x = x, groups = groups, order = order)
}

#' @inheritParams cov_ustat
#' @noRd
column_groups <- function(blocks, x) {
  if (is.list(blocks)) {
    columns <- unlist(
      lapply(blocks, function(own) if (is.character(own)) match(own, colnames(x)) else own)
    )
    is_whole_set <- length(columns) == ncol(x) && setequal(columns, seq_len(ncol(x)))
    if (!is_whole_set) abort("input", "A list of `blocks` must name each column of `x` once.")
    return(rep(seq_along(blocks), lengths(blocks))[order(columns)])
  }
  blocks <- blocks %||% seq_len(ncol(x))
  if (!is.atomic(blocks) || length(blocks) != ncol(x) || anyNA(blocks)) {
    abort_argument("blocks", paste("a group for each of the", ncol(x), "columns"), blocks)
  }
  match(blocks, blocks)
}

#' Sums the statistic of each order over the pairs of columns, a square of pairs at a time
#'
#' @param wide Logical: use double-double arithmetic?
#' @param groups Integer vector with an element for each column.
#' @param settings List from `engine_settings()`.
#' @inheritParams cov_ustat
#' @noRd
sum_over_pairs <- function(x, groups, order, mean_zero, settings, wide = FALSE) {
  progress <- start_progress(settings)
  on.exit(progress$finish())
  quiet <- replace(settings, "progress", FALSE)
  width <- max(1, min(128, floor(sqrt(settings$memory_limit / (100 * length(order))))))
  pieces <- split(seq_len(ncol(x)), (seq_len(ncol(x)) - 1) %/% width)
  squares <- which(upper.tri(diag(length(pieces)), diag = TRUE), arr.ind = TRUE)
  tuples <- vapply(
    order * (2 - mean_zero), function(size) prod(tuple_choices(nrow(x), size, "U")), 0
  )
  totals <- 0
  for (square in seq_len(nrow(squares))) {
    sides <- pieces[squares[square, ]]
    copies <- if (squares[square, 1] == squares[square, 2]) 1 else 2
    counts <- copies * outer(groups[sides[[1]]], groups[sides[[2]]], "!=")
    if (!any(counts > 0)) next
    job <- cov_job(lapply(sides, function(own) x[, own, drop = FALSE]), order, mean_zero)
    sums <- summed(c(job, wide = wide), quiet)
    if (!sums$finite) abort_overflow()
    total <- function(arrays) vapply(arrays, function(array) sum(counts * array), 0) / tuples
    totals <- totals + cbind(
      total(sums$values), total(lapply(sums$values, abs)), total(sums$errors)
    )
    if (!is.null(progress$report)) progress$report(square / nrow(squares))
  }
  if (!wide && any(totals[, 3] > tolerances[["double"]] * totals[, 2])) {
    return(sum_over_pairs(x, groups, order, mean_zero, settings, wide = TRUE))
  }
  totals[, 1]
}

#' The product over `a` pairs of observations of `x[i] y[i] - x[i] y[j]`, expanded by the number of
#' pairs that are `split`. Indices 1 and 2 are the free axes, over the columns `x` and `y`.
#'
#' @param sides List of two matrices.
#' @inheritParams cov_ustat
#' @noRd
cov_job <- function(sides, order, mean_zero) {
  n <- nrow(sides[[1]])
  columns <- vapply(sides, ncol, 0)
  orders <- order * (2 - mean_zero)
  signatures <- lapply(seq_along(order), function(result) {
    a <- order[result]
    lapply(if (mean_zero) 0 else 0:a, function(split) {
      observations <- 2 + c(seq_len(a), a + seq_len(split), split + seq_len(a - split))
      side <- rep(1:2, each = a)
      list(
        result = result, extents = c(columns, rep(n, a + split)),
        multipliers = c(
          (-1)^split * choose(a, split), n + 1 - a - split - seq_len(orders[result] - a - split)
        ),
        populations = rep(0:1, c(2, a + split)), inputs = side,
        labels = Map(c, observations, side), output = 1:2
      )
    })
  })
  list(
    inputs = lapply(sides, as_input, "`x`"), signatures = do.call(c, signatures), type = "U",
    results = rep(list(columns), length(order)), n = rep(n, length(order)), orders = orders
  )
}
