#' Average treatment effects with higher-order influence functions
#'
#' Corrects the bias of the augmented inverse-probability-weighted (AIPW) estimate by U-statistics
#' of orders 2 to `m`. The arguments, and the fields that both return, are those of `hoif_ate()` in
#' the HOIF package.
#'
#' @section Method:
#' For one arm, let `s` mark its rows, `p` be the probability of that arm, `r` be `1 - s / p`, and
#' `R`
#' the outcome less that arm's prediction. With basis rows `Z`, `Omega` is the inverse of the mean
#' of `s Z Z'`, and `B[i, j] = Z[i, ]' Omega Z[j, ] s[j]`. Then `U(j)` is `(-1)^j` times the
#' U-statistic of `r[i1] B[i1, i2] ... B[., ij] R[ij]`, `IIFF(l)` is the sum over `j` of
#' `choose(l - 2, l - j) U(j)`, and `HOIF(l)` adds up `IIFF(2)` to `IIFF(l)`.
#'
#' The standard error is the jackknife's, within folds if the sample is split. It holds the
#' predictions, the basis and `Omega` fixed. `vignette("treatment-effects")` gives the measured
#' coverage of its interval.
#'
#' @param X Numeric vector or matrix of covariates, or a data frame, whose factors become indicator
#'   columns for all levels but the first.
#' @param A The treatment: zeros and ones, a logical vector, or a factor with two levels, of which
#'   the second is the treated one.
#' @param Y Numeric vector of outcomes.
#' @param mu1,mu0 Numeric vectors: the predicted outcomes with and without treatment.
#' @param pi Numeric vector or number: the probability of treatment, strictly between 0 and 1.
#'   Values within 0.001 of those draw a warning; none is clipped.
#' @param transform_method String: the basis. `"none"` is `X` itself, without an intercept.
#'   `"splines"` (B-splines) and `"fourier"` expand each covariate, scaled to the unit interval, and
#'   add one intercept.
#' @param basis_dim Whole number: the size of each covariate's expansion.
#' @param inverse_method String. `"direct"` is Cholesky's method, which falls back with a warning to
#'   the Moore-Penrose inverse that `"corpcor"` always uses. `"nlshrink"` first shrinks the Gram
#'   matrix by the linear estimator of Ledoit and Wolf (2004), so its numbers differ from those of
#'   the HOIF package.
#' @param m Whole number: the highest order, from 2 to 12. From order 8 on, time grows as the cube
#'   of an arm's size times the number of basis columns, or faster.
#' @param sample_split Logical: take each fold's `Omega` from the other folds, and average?
#' @param n_folds Whole number of folds.
#' @param seed Whole number that draws the folds and leaves your random state alone, or `NULL` to
#'   draw them from that state.
#' @param pure_R_code Logical, accepted for compatibility. It has no effect.
#' @param ... `degree` (a whole number, 3 by default) for splines, and `period` (a positive number,
#'   1 by default) for the Fourier basis.
#' @param se Logical: compute standard errors? It takes a few times as long.
#' @inheritParams ustat
#' @return A list of class `uvstats_hoif`, with methods for `print()`, `summary()`, `plot()`,
#'   `coef()`, `confint()` and `as.data.frame()`. These have an element for each of the `orders`:
#' \describe{
#'   \item{`estimate`, `se`}{The treatment effect, `aipw + ATE`, and its standard error if asked.}
#'   \item{`ATE`}{The bias correction `HOIF1 - HOIF0`. Despite its name it is not the effect.}
#'   \item{`HOIF1`, `HOIF0`, `IIFF1`, `IIFF0`}{See the method, for the treated and control arms.}
#' }
#'   It also has `aipw`, `aipw_se`, `convergence_data` (a data frame of `order` and `ATE`), and a
#'   description of the data: `n`, `n_treated`, `treated_level`, `basis_columns` and `folds`.
#' @references Ledoit, O. and Wolf, M. (2004). A well-conditioned estimator for large-dimensional
#'   covariance matrices. *Journal of Multivariate Analysis* 88, 365-411.
#' @examples
#' set.seed(1)
#' x <- runif(400, -2, 2)
#' a <- rbinom(400, 1, plogis(x^2 - 1))
#' y <- a + x^2 + rnorm(400) # The true effect is 1.
#'
#' # Predictions that ignore x leave AIPW biased
#' fit <- hoif_ate(
#'   x, a, y, mean(y[a == 1]), mean(y[a == 0]), mean(a),
#'   transform_method = "splines", basis_dim = 5, m = 4, se = TRUE
#' )
#' summary(fit)
#' plot(fit)
#' @export
hoif_ate <- function(X, A, Y, mu1, mu0, pi, transform_method = "none", basis_dim = NULL,
                     inverse_method = "direct", m = 7, sample_split = FALSE, n_folds = 2,
                     backend = "auto", seed = 42, pure_R_code = FALSE, dtype = NULL, ...,
                     se = FALSE, control = ustat_control()) {
  settings <- engine_settings(control, backend, dtype)
  check_choice(inverse_method, "inverse_method", c("direct", "corpcor", "nlshrink"))
  check_flag(pure_R_code, "pure_R_code")
  check_flag(se, "se")
  orders <- 2:check_count(m, "m", least = 2, most = 12)
  data <- hoif_data(X, A, Y, mu1, mu0, pi)
  basis <- hoif_basis(data$covariates, transform_method, basis_dim, list(...))
  is_split <- check_flag(sample_split, "sample_split")
  folds <- if (is_split) draw_folds(data$n, n_folds, seed) else rep(1L, data$n)
  check_folds(folds, data$arms, max(orders), se)

  # Row l of `to_iiff` weighs the U(j) in IIFF(l), and that of `to_hoif` in HOIF(l).
  to_iiff <- outer(orders, orders, function(l, j) choose(l - 2, l - j))
  to_hoif <- lower.tri(to_iiff, diag = TRUE) %*% to_iiff
  scores <- data$arms$treated$scores - data$arms$control$scores
  chains <- 0
  variance <- 0
  for (fold in seq_len(max(folds))) {
    rows <- which(folds == fold)
    fits <- lapply(data$arms, function(arm) {
      others <- if (is_split) folds != fold else rep(TRUE, data$n)
      root <- inverse_root(basis, arm, others, inverse_method, settings)
      arm_chains(basis, root, arm, rows, orders, se, settings)
    })
    chains <- chains + cbind(fits$treated$values, fits$control$values) / max(folds)
    if (se) {
      corrections <- (fits$treated$left_out - fits$control$left_out) %*% t(to_hoif) / max(folds)
      aipw <- (sum(scores[rows]) - scores[rows]) / (length(rows) - 1) * length(rows) / data$n
      variance <- variance + apply(aipw + corrections, 2, jackknife_variance)
    }
  }
  iiff <- to_iiff %*% chains
  hoif <- to_hoif %*% chains
  correction <- hoif[, 1] - hoif[, 2]
  structure(class = "uvstats_hoif", list(
    ATE = correction, HOIF1 = hoif[, 1], HOIF0 = hoif[, 2], IIFF1 = iiff[, 1], IIFF0 = iiff[, 2],
    orders = orders, convergence_data = data.frame(order = orders, ATE = correction),
    aipw = mean(scores), aipw_se = stats::sd(scores) / sqrt(data$n),
    estimate = mean(scores) + correction, se = if (se) sqrt(variance),
    n = data$n, n_treated = sum(data$arms$treated$member), treated_level = data$treated_level,
    basis_columns = ncol(basis), folds = max(folds)
  ))
}

#' The U(j) of one arm and fold, from one Program, and with `se` their values without each row
#'
#' @param basis Numeric matrix.
#' @param root Numeric matrix whose product with its transpose is Omega.
#' @param arm One of the `arms` of `hoif_data()`.
#' @param rows Integer vector: the fold's rows.
#' @param orders Integer vector.
#' @param se Logical.
#' @param settings List from `engine_settings()`.
#' @noRd
arm_chains <- function(basis, root, arm, rows, orders, se, settings) {
  if (length(rows) < nrow(basis)) basis <- basis[rows, , drop = FALSE]
  whitened <- contract("ik,kl->il", list(basis, root), settings)
  # With s as a factor of its own, B is symmetric, and the engine sees which rows to leave out.
  factors <- list(
    B = lowrank(whitened), s = arm$member[rows], r = arm$weights[rows], R = arm$residuals[rows]
  )
  job_of <- function(orders) {
    products <- lapply(seq_along(orders), function(result) {
      j <- orders[result]
      list(
        result = result, coefficient = (-1)^j, inputs = c(3, 4, rep(1:2, each = j - 1)),
        labels = c(1, j, Map(c, 2:j - 1, 2:j), 2:j)
      )
    })
    products_job(inputs, products, length(rows))
  }
  inputs <- as_inputs(factors, length(factors))
  list(
    values = unlist(statistic_values(job_of(orders), settings)),
    left_out = if (se) vapply(orders, function(j) leave_one_out(job_of(j), settings), rows * 0)
  )
}
