#' Average treatment effects with higher-order influence functions
#'
#' Corrects the bias of the augmented inverse-probability-weighted (AIPW) estimate by U-statistics
#' of orders 2 to `m`. The arguments, and the fields that both return, are those of `hoif_ate()` in
#' the HOIF package.
#'
#' @section Method:
#' For one arm, let `s` mark its rows, `p` be the probability of that arm, `r` be `1 - s / p`, and
#' `R` the outcome less that arm's prediction. With basis rows `Z`, `Omega` is the inverse of the
#' mean of `s Z Z'`, and `B[i, j] = Z[i, ]' Omega Z[j, ] s[j]`. Then `U(j)` is `(-1)^j` times the
#' U-statistic of `r[i1] B[i1, i2] ... B[., ij] R[ij]`, `IIFF(l)` is the sum over `j` of
#' `choose(l - 2, l - j) U(j)`, and `HOIF(l)` adds up `IIFF(2)` to `IIFF(l)`.
#'
#' The standard error is the jackknife's, within folds if the sample is split. It holds the
#' predictions, the basis and `Omega` fixed. `vignette("treatment-effects")` gives the measured
#' coverage of its interval.
#'
#' The correction removes only the bias that lies in the span of the basis. With
#' `transform_method = "none"` no intercept is added, so a basis that spans no constant can leave a
#' large bias inside a narrow interval. Use `cbind(1, X)`; `print()` says when it is needed.
#'
#' @section Stability:
#' Each order adds a term of a series for the inverse Gram matrix. With `sample_split` that series
#' diverges once `Omega` times the fold's own Gram matrix has an eigenvalue above 2. With or without
#' it, a row far from those of an arm makes the basis extrapolate. Both come from a basis that is
#' large for the smaller arm, or from skewed covariates.
#'
#' A `uvstats_warning_unstable` names the cause. It comes if the series amplifies noise to over 1000
#' times that of AIPW. A large correction may be right, so one that passes 5 of AIPW's standard
#' errors at order `m` draws the warning only if one of these holds as well:
#' * The amplification passes 20, or a row's leverage `Z[i, ]' Omega Z[i, ] / n` passes 50.
#' * An order lies over 6 standard errors from order 2, while the amplification or that eigenvalue
#'   passes 2, or a leverage passes 10.
#'
#' `vignette("treatment-effects")` gives the measured rates of the warning.
#'
#' @param X Numeric vector or matrix of covariates, or a data frame, whose factors become indicator
#'   columns for all levels but the first.
#' @param A The treatment: zeros and ones, a logical vector, or a factor with two levels, of which
#'   the second is the treated one. Text is read as [factor()] reads it. A second level such as
#'   `"0"` or `"placebo"` draws a warning.
#' @param Y Numeric vector of outcomes.
#' @param mu1,mu0 Numeric vectors: the predicted outcomes with and without treatment.
#' @param pi Numeric vector or number: the probability of treatment, strictly between 0 and 1.
#'   Values within 0.01 of those draw a warning; none is clipped.
#' @param transform_method String: the basis. `"none"` is `X` itself, without an intercept.
#'   `"splines"` (B-splines) and `"fourier"` expand each covariate, scaled to the unit interval, and
#'   add one intercept.
#' @param basis_dim Whole number: the size of each covariate's expansion. Without a
#'   `transform_method` it is ignored, with a warning.
#' @param inverse_method String. `"direct"` is Cholesky's method, which falls back with a warning to
#'   the Moore-Penrose inverse that `"corpcor"` always uses. `"nlshrink"` scales the columns,
#'   centres them if one is constant, and shrinks the Gram matrix by the linear estimator of Ledoit
#'   and Wolf (2004). So its numbers differ from those of the HOIF package, but do not depend on the
#'   columns' units.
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
#'   It also has `aipw`, `aipw_se`, `convergence_data` (a data frame of `order` and `ATE`),
#'   `is_stable`, and a description of the data: `n`, `n_treated`, `treated_level`, `basis_columns`,
#'   `spans_constant`, `folds` and `poor_overlap` (the rows with `pi` outside 0.05 to 0.95).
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
  data$basis <- hoif_basis(data$covariates, transform_method, basis_dim, list(...))
  data$is_expanded <- transform_method != "none"
  is_split <- check_flag(sample_split, "sample_split")
  if (!is_split && isTRUE(n_folds > 2)) warn_ignored("n_folds", "sample_split", FALSE)
  folds <- if (is_split) draw_folds(data$n, n_folds, seed) else rep(1L, data$n)
  check_folds(folds, data$arms, max(orders), se)

  # Row l of `to_iiff` weighs the U(j) in IIFF(l), and that of `to_hoif` in HOIF(l).
  to_iiff <- outer(orders, orders, function(l, j) choose(l - 2, l - j))
  to_hoif <- lower.tri(to_iiff, diag = TRUE) %*% to_iiff
  chains <- 0
  fold_se <- NULL
  diagnoses <- list()
  for (fold in seq_len(max(folds))) {
    rows <- which(folds == fold)
    others <- if (is_split) folds != fold else rep(TRUE, data$n)
    fits <- lapply(data$arms, fit_arm, data, rows, others, inverse_method, orders, se, settings)
    diagnoses <- c(diagnoses, lapply(fits, `[[`, "diagnosis"))
    chains <- chains + cbind(fits$treated$values, fits$control$values) / max(folds)
    if (se) {
      corrections <- (fits$treated$deviations - fits$control$deviations) %*% t(to_hoif) / max(folds)
      scores <- data$scores[rows]
      aipw <- (mean(scores) - scores) / (length(rows) - 1) * length(rows) / data$n
      fold_se <- rbind(fold_se, apply(aipw + corrections, 2, jackknife_se))
    }
  }
  iiff <- to_iiff %*% chains
  hoif <- to_hoif %*% chains
  correction <- hoif[, 1] - hoif[, 2]
  aipw <- mean(data$scores)
  fit <- structure(class = "uvstats_hoif", list(
    ATE = correction, HOIF1 = hoif[, 1], HOIF0 = hoif[, 2], IIFF1 = iiff[, 1], IIFF0 = iiff[, 2],
    orders = orders, convergence_data = data.frame(order = orders, ATE = correction),
    aipw = aipw, aipw_se = euclidean_norm(data$scores - aipw) / sqrt(data$n * (data$n - 1)),
    estimate = aipw + correction, se = if (se) apply(fold_se, 2, euclidean_norm),
    n = data$n, n_treated = sum(data$arms$treated$member), treated_level = data$treated_level,
    basis_columns = ncol(data$basis), folds = max(folds), poor_overlap = data$poor_overlap,
    spans_constant = data$is_expanded || all(vapply(diagnoses, `[[`, NA, "spans_constant"))
  ))
  if (!all(is.finite(c(fit$estimate, fit$aipw_se, fit$se)))) abort_overflow()
  with_stability(fit, diagnoses)
}

#' The U(j) of one arm and fold, from one job
#'
#' @param arm One of the `arms` of `data`.
#' @param data List from `hoif_data()`, with the `basis` and whether it `is_expanded`.
#' @param rows Integer vector: the fold's rows.
#' @param others Logical vector: the rows that give Omega.
#' @param method String: `inverse_method`.
#' @param orders Integer vector: the j of each U(j).
#' @param se Logical: are the `deviations` wanted?
#' @param settings List from `engine_settings()`.
#' @return A list of the `values`, the `diagnosis` of `diagnose_arm()`, and with `se` the
#'   `deviations` of the values without each row from their means.
#' @noRd
fit_arm <- function(arm, data, rows, others, method, orders, se, settings) {
  found <- whitening(data$basis, arm$member & others, sum(others), method, settings)
  check_whitening(found, data, arm, arm$member & others, method)
  basis <- if (length(rows) < data$n) found$basis[rows, , drop = FALSE] else found$basis
  whitened <- contract("ik,kl->il", list(basis, found$root), settings)
  is_white <- length(rows) == data$n && method != "nlshrink"
  diagnosis <- diagnose_arm(whitened, arm, rows, is_white, orders, settings)
  # The arm's indicator s is a factor of its own. The rest of B is then symmetric, and
  # `trimmed_job()` can leave out the rows where s is zero.
  inputs <- c(
    list(row_pairs_input("lowrank", whitened, whitened, name = "The basis")),
    as_inputs(list(s = arm$member[rows], r = arm$weights[rows], R = arm$residuals[rows]), 3)
  )
  job_of <- function(orders) {
    products <- lapply(seq_along(orders), function(result) {
      j <- orders[result]
      list(
        result = result, coefficient = (-1)^j, inputs = c(3, 4, rep(1:2, each = j - 1)),
        labels = c(1, j, Map(c, 2:j - 1, 2:j), 2:j)
      )
    })
    indices <- lapply(orders, function(j) index_set(rep(1L, j)))
    new_job(inputs, products, indices, as.double(length(rows)), "U")
  }
  deviations_of <- function(j) {
    sums <- jackknife_sums(job_of(j), settings)
    as_statistic(sums$deviations, Inf, sums$job)
  }
  list(
    values = unlist(statistic_values(job_of(orders), settings)),
    deviations = if (se) vapply(orders, deviations_of, rows * 0),
    diagnosis = diagnosis
  )
}
