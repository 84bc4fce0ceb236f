#' Average treatment effects with higher-order influence functions
#'
#' Corrects the bias of the augmented inverse-probability-weighted (AIPW) estimate by U-statistics
#' of orders 2 to `m`. The arguments, and the fields that both return, are those of `hoif_ate()` in
#' the HOIF package. It takes predictions that you have made; [hoif()] makes them and a basis too.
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
#' @param basis_dim Whole number, by default that of the columns of `X`. Each covariate gets
#'   `basis_dim` Fourier columns, or `basis_dim - 1` splines, since the intercept replaces one. It
#'   never gets fewer splines than their `degree`. Without a `transform_method` it is ignored, with
#'   a warning.
#' @param inverse_method String. `"direct"` is Cholesky's method, which falls back with a warning to
#'   the Moore-Penrose inverse that `"corpcor"` always uses. `"nlshrink"` scales the columns,
#'   centres them if one is constant, and shrinks the Gram matrix by the linear estimator of Ledoit
#'   and Wolf (2004). So its numbers differ from those of the HOIF package, but do not depend on the
#'   columns' units.
#' @param m Whole number: the highest order, from 2 to 12. With a small basis, time is linear in
#'   the rows up to order 11, and grows as the number of columns to the power `m - 1`.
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
#'   `coef()`, `confint()`, `nobs()`, `as.data.frame()` and `generics::tidy()`. These fields have an
#'   element for each of the `orders`:
#' \describe{
#'   \item{`estimate`, `se`}{The treatment effect, `aipw + ATE`, and its standard error if asked.}
#'   \item{`ATE`}{The bias correction `HOIF1 - HOIF0`. Despite its name it is not the effect.}
#'   \item{`HOIF1`, `HOIF0`, `IIFF1`, `IIFF0`}{See the method, for the treated and control arms.}
#' }
#'   It also has `aipw`, `aipw_se`, `convergence_data` (a data frame of `order` and `ATE`),
#'   `is_stable`, and a description of the data: `n`, `n_treated`, `treated_level`, `basis_columns`,
#'   `spans_constant`, `folds` and `poor_overlap` (the rows with `pi` outside 0.05 to 0.95).
#' @references Robins, J., Li, L., Tchetgen Tchetgen, E. and van der Vaart, A. (2008). Higher order
#'   influence functions and minimax estimation of nonlinear functionals. In *Probability and
#'   Statistics: Essays in Honor of David A. Freedman*, 335-421.
#'
#'   Liu, L., Mukherjee, R., Newey, W. K. and Robins, J. M. (2017). Semiparametric efficient
#'   empirical higher order influence function estimators. arXiv:1705.07577.
#'
#'   Liu, L. and Li, C. (2023). New root-n-consistent, numerically stable higher-order influence
#'   function estimators. arXiv:2302.08097.
#'
#'   Ledoit, O. and Wolf, M. (2004). A well-conditioned estimator for large-dimensional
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
  has_folds <- check_flag(sample_split, "sample_split")
  if (!has_folds && isTRUE(n_folds > 2)) warn_ignored("n_folds", "sample_split", FALSE)
  folds <- if (has_folds) draw_folds(data$n, n_folds, seed) else rep(1L, data$n)
  check_folds(folds, data$arms, max(orders), se)
  found <- keeping_imprecise_numbers(
    hoif_estimates(data, folds, inverse_method, orders, se, settings)
  )
  with_stability(found$fit, found$diagnoses)
}
