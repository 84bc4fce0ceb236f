#' An average treatment effect from a data frame, in one call
#'
#' Fits the outcome and treatment models, forms the doubly robust (AIPW) estimate, and corrects its
#' bias with higher-order influence functions (HOIF). With predictions and a basis of your own, use
#' [hoif_ate()], whose help has the formulas. `vignette("treatment-effects")` says how to read the
#' result, and where the method fails.
#'
#' @section Models:
#' The rows are dealt to folds that are balanced by arm. Each fold is predicted by three models that
#' were fitted on the others: one of the outcome in each arm, and one of the treatment.
#'
#' * `"glm"` is linear regression, or logistic regression of a binary response.
#' * `"glmnet"` is the lasso of the package glmnet, with the penalty that does best in five folds.
#' * `"ranger"` is a random forest of the package ranger. For a binary response, nodes with fewer
#'   rows than twice the root of all are not split. The mean counts as one more tree, so that no
#'   probability is 0 or 1.
#' * A `function(x, y, newx, family)` of your own returns a prediction for each row of `newx`.
#'
#' `x` and `newx` are rows of the formula's model matrix, without an intercept or other constant
#' columns. `y` is numeric, and `family` is the string `"gaussian"` or `"binomial"`. For the latter
#' the predictions are probabilities. Those of the treatment must lie strictly between 0 and 1, and
#' within 0.01 of either they draw a warning. None is clipped.
#'
#' If a fold's training rows lack a level of a covariate in one arm, its models count that level as
#' the covariate's commonest one, and a message says so.
#'
#' @section Basis:
#' The correction removes the bias that the basis spans. Its candidates are an intercept, each
#' covariate itself, indicators for levels and for tied values, a quadratic spline of each
#' continuous covariate with knots at its quantiles, and the products of two covariates that vary in
#' both arms. Splines and products stop growing at twice the distance from the median to the 2% and
#' 98% quantiles. A spline has the cube root of the smaller arm's rows as columns, twice as many if
#' any knot clearly explains the outcome's residuals, and at most 9.
#'
#' Columns are taken one at a time. A column is *needed* if it is linear, if the fitted propensity
#' leaves it clearly unbalanced, or if it clearly explains the outcome's residuals. Needed columns
#' may fill the basis up to 35 more than the linear ones and 64 in all, with 8 rows of the smaller
#' arm for each; others up to 16, with 25 rows for each. With clusters, an arm counts as the
#' geometric mean of its rows and its clusters. A column is left out if it is collinear in an arm,
#' or if extrapolating it from an arm would add more noise than its need justifies.
#'
#' Each arm's predictions are then refitted on the basis by least squares, beside a share of the
#' learner's own. With clusters, each residual gets back what its cluster's other rows took from it
#' in that fit. The U-statistics use those residuals and the Gram matrix of the whole sample, and
#' what the refit changes counts as a part of order 2. Without it, rows of high leverage would leave
#' much of a large bias, and widen the interval.
#'
#' @section The order that is reported:
#' An order is *stable* if the orders below it are, and if both its standard error and its distance
#' from order 2 are at most three times the standard error of order 2. The highest stable order up
#' to `m` is reported, with a message if that is below `m`.
#'
#' No order is stable if a row's probability of being in its own arm is below 1 / n, if the
#' standard error of order 2 is over five times AIPW's, or if the basis has more than half as many
#' columns as an arm has rows. Order 2 is then reported, with a `uvstats_warning_unstable`.
#'
#' The standard errors are the jackknife's, with the predictions and the basis held fixed. With
#' `cluster`, let `d[i]` be `sqrt((n - 1) / n)` times the mean leave-one-out value less the i-th.
#' With G clusters, the variance is `G (n - 1) / ((G - 1) n)` times the sum over clusters of the
#' squared sum of their `d[i]`.
#'
#' @param formula Formula: the outcome, and the covariates that confound it. A dot stands for all
#'   columns but the outcome, the treatment and the cluster. The outcome is numeric, or else binary:
#'   zeros and ones, logical, or with two levels of which the second counts as one. Covariates may
#'   be numbers, dates or [categories][uvstats-data].
#' @param data Data frame without missing values in the columns that are used.
#' @param treatment String that names a column, or a formula such as `~ dose > 0`. Its values are
#'   read as `A` is in [hoif_ate()], but a second level that sounds like the control is an error.
#' @param learner String or function as under Models, or a list of two of them named `outcome` and
#'   `treatment`.
#' @param folds Whole number of folds, at least 2.
#' @param basis_dim `NULL` to choose the basis as above, or a whole number: the columns of each
#'   continuous covariate. 1 is linear, 2 quadratic, and each more adds a knot. All of them are then
#'   used unless they are collinear, and products only where there is room.
#' @param m Whole number: the highest order, from 2 to 12.
#' @param cluster `NULL`, a vector with a label for each row, or columns as in `~ id` or
#'   `~ school / class`. Rows with one label may depend on each other, and stay in one fold.
#' @param seed Whole number that makes the result repeat and leaves your random state alone, or
#'   `NULL` to draw from that state.
#' @inheritParams ustat
#' @return A list of class `uvstats_effect` and `uvstats_hoif`. `coef()`, `vcov()`, `confint()` and
#'   `generics::tidy()` give the order that is reported, and `as.data.frame()` every order. It also
#'   has methods for `nobs()`, `print()`, `summary()` and [plot()][plot.uvstats_effect]. Its fields
#'   are those of `hoif_ate(se = TRUE)`, where `aipw` comes from the learners' predictions, and:
#' \describe{
#'   \item{`order`}{The one of `orders` that is reported.}
#'   \item{`predictions`}{A data frame of the learners' `mu1`, `mu0` and `pi` for each row, its
#'     `fold`, and whether it is `treated`.}
#'   \item{`diagnostics`}{A list. `arms` is a data frame of each arm's `rows`, its `effective_rows`
#'     under the inverse probabilities, its `min_pi` and `max_pi`, and the `amplification` of noise.
#'     `basis` has the `name` and `status` of each column that was considered. `clusters` is
#'     the number of clusters, and `outcome`, `treatment` and `learners` are names.}
#' }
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
#'   Belloni, A., Chernozhukov, V. and Hansen, C. (2014). Inference on treatment effects after
#'   selection among high-dimensional controls. *Review of Economic Studies* 81, 608-650.
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' # Does smoking in pregnancy lower the weight at birth?
#' fit <- hoif(bwt ~ age + lwt + factor(race), MASS::birthwt, treatment = "smoke", seed = 1)
#' summary(fit)
#' confint(fit, level = 0.9)
#' plot(fit)
#' @export
hoif <- function(formula, data, treatment, learner = "glm", folds = 5, basis_dim = NULL, m = 5,
                 cluster = NULL, seed = NULL, backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  absent <- c(formula = missing(formula), data = missing(data), treatment = missing(treatment))
  if (any(absent)) abort("input", "`", names(which(absent))[1], "` must be given.")
  orders <- 2:check_count(m, "m", least = 2, most = 12)
  if (!is.null(basis_dim)) basis_dim <- check_count(basis_dim, "basis_dim", most = 1000)
  learners <- read_learners(learner, settings)
  study <- read_study(formula, data, treatment, cluster)
  n <- nrow(data)
  if (n <= max(orders)) {
    abort("input", "`data` must have more rows than `m` = ", max(orders), ", but has ", n, ".")
  }
  folds <- check_count(folds, "folds", least = 2, most = n)

  predictions <- with_seed(check_seed(seed), cross_fit(study, learners, folds))
  check_overlap(predictions$pi, "the propensity")
  arms_with <- function(means) {
    hoif_arms(study$treatment, study$outcome$values, means, predictions$pi)
  }
  means <- predictions[c("mu1", "mu0")]
  learnt <- arms_with(means)
  if (!all(is.finite(learnt$scores))) abort_overflow()
  chosen <- chosen_basis(study, learnt$arms, basis_dim, settings)
  refitted <- arms_with(Map(function(arm, predicted) {
    refitted_predictions(arm, predicted, chosen$basis, study, settings)
  }, learnt$arms, means))
  refitted[c("basis", "is_expanded", "clusters")] <- list(chosen$basis, TRUE, study$clusters)
  # The basis has no collinear column, so "corpcor" only keeps rounding from raising that alarm.
  found <- hoif_estimates(refitted, rep(1L, n), "corpcor", orders, TRUE, settings)

  fit <- with_refit_counted(found$fit, learnt, refitted)
  fit$folds <- as.integer(folds)
  fit$predictions <- predictions
  fit$diagnostics <- list(
    arms = arm_table(learnt$arms, predictions$pi, found$diagnoses), basis = chosen$columns,
    clusters = if (!is.null(study$clusters)) max(study$clusters),
    outcome = study$outcome$label, treatment = study$treatment$name,
    learners = vapply(learners, `[[`, "", "name")
  )
  structure(with_reported_order(fit), class = c("uvstats_effect", class(fit)))
}

arm_table <- function(arms, propensity, diagnoses) {
  do.call(rbind, Map(function(arm, diagnosis) {
    inverses <- 1 / arm$probability[arm$member]
    data.frame(
      rows = length(inverses), effective_rows = (sum(inverses) / euclidean_norm(inverses))^2,
      min_pi = min(propensity[arm$member]), max_pi = max(propensity[arm$member]),
      amplification = diagnosis$amplification
    )
  }, arms, diagnoses))
}
