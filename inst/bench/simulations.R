# The seeded simulations behind the vignettes' figures on size, power, coverage and stability.
# Usage: Rscript simulations.R simulations.csv

library(uvstats)

rates <- function(study, case, runs, one_run) {
  set.seed(1)
  rate <- colMeans(do.call(rbind, replicate(runs, one_run(), simplify = FALSE)))
  data.frame(study, case, runs, measure = names(rate), rate = round(unname(rate), 3))
}

# The effect is 1. The outcome's predictions ignore x, and the propensity is right or constant.
hoif_run <- function(is_right, sample_split) {
  x <- runif(600, -2, 2)
  propensity <- plogis(0.5 * x^2 - 0.7)
  a <- rbinom(600, 1, propensity)
  fit <- suppressWarnings(classes = "uvstats_warning_unstable", hoif_ate(
    x, a, a + x^2 + rnorm(600), 2.8, 1, if (is_right) propensity else 0.5,
    transform_method = "splines", basis_dim = 5, m = 4, sample_split = sample_split, se = TRUE
  ))
  covers <- abs(c(fit$aipw, fit$estimate) - 1) < qnorm(0.975) * c(fit$aipw_se, fit$se)
  stats::setNames(covers, c("AIPW", paste("order", fit$orders)))
}

# The effect is 1, and the first covariate confounds. Half of the runs have predictions that ignore
# it, so that a large correction is right.
stability_run <- function(draw, columns, n, basis, size, folds) {
  x <- matrix(match.fun(draw)(n * columns), n)
  confounder <- 2 * rank(x[, 1]) / n - 1
  propensity <- plogis(1.2 * confounder - 0.3)
  a <- rbinom(n, 1, propensity)
  known <- rbinom(1, 1, 0.5) * confounder
  fit <- suppressWarnings(hoif_ate(
    if (basis == "none") cbind(1, x) else x, a, a + 2 * confounder + rnorm(n), 1 + 2 * known,
    2 * known, plogis(1.2 * known - 0.3), basis, size, sample_split = folds > 1
  ))
  is_astray <- abs(fit$estimate[6] - 1) > abs(fit$aipw - 1) + 5 * fit$aipw_se
  c(warns = !fit$is_stable, astray = is_astray, `astray and silent` = is_astray && fit$is_stable)
}

stability_cases <- utils::read.table(header = TRUE, text = "
  draw   columns n    basis   size folds
  runif  1       600  splines 5    1
  runif  1       1500 splines 5    2
  runif  3       1000 fourier 4    2
  rnorm  5       300  none    1    1
  rnorm  5       500  none    1    2
  rnorm  2       1000 splines 4    1
  rlnorm 3       1000 none    1    1
  runif  1       600  splines 5    2
  rlnorm 3       1000 none    1    2
  rnorm  39      400  none    1    2
  rnorm  15      200  none    1    2
  runif  3       300  splines 8    2
  rnorm  2       200  splines 6    1
  rnorm  3       500  splines 6    2
  rlnorm 2       300  splines 5    1
  rlnorm 2       300  fourier 6    1
")

stability_rates <- function(draw, columns, n, basis, size, folds) {
  case <- paste0(
    "n = ", n, ", ", columns, " ", c(runif = "uniform", rnorm = "normal", rlnorm = "skewed")[draw],
    if (basis != "none") paste0(", ", basis, " ", size), if (folds > 1) ", two folds"
  )
  rates("stability", case, 500, function() stability_run(draw, columns, n, basis, size, folds))
}

cov_run <- function(mix) {
  test <- cov_test(mix(matrix(rnorm(100 * 50), 100)))
  c(stats::setNames(test$p.values, paste("order", 1:6)), combined = test$p.value) < 0.05
}

cov_cases <- list(
  `independent, normal` = identity,
  `independent, skewed` = function(x) exp(x / 3),
  `sparse: one correlation of 0.6` = function(x) cbind(0.6 * x[, 2] + 0.8 * x[, 1], x[, -1]),
  `dense: all correlations 0.01` = function(x) sqrt(0.99) * x + 0.1 * rnorm(100)
)

# The squared distance covariance of standard normals with correlation r (Szekely et al., 2007).
normal_dcov2 <- function(r) {
  4 / pi * (r * asin(r) + sqrt(1 - r^2) - r * asin(r / 2) - sqrt(4 - r^2) + 1)
}

dcov_run <- function(r) {
  x <- rnorm(200)
  test <- dcov_test(x, r * x + sqrt(1 - r^2) * rnorm(200), permutations = 99)
  c(rejects = test$p.value <= 0.05, covers = findInterval(normal_dcov2(r), test$conf.int) == 1)
}

normals <- function(n, columns) matrix(rnorm(n * columns), n)
tied <- function(n) data.frame(count = rpois(n, 1.5), level = factor(sample(3, n, TRUE)))

# Each is a test on data for which its null hypothesis holds.
null_cases <- alist(
  `MMD, 30 + 30 rows, 3 columns` = mmd_test(normals(30, 3), normals(30, 3)),
  `MMD, 8 + 80 rows, 3 columns` = mmd_test(normals(8, 3), normals(80, 3)),
  `MMD, 25 + 60 rows, a count and a factor` = mmd_test(tied(25), tied(60)),
  `energy, 15 + 70 rows, skewed` = mmd_test(rlnorm(15), rlnorm(70), "euclidean"),
  `energy, 40 + 90 rows, counts` = mmd_test(rpois(40, 2), rpois(90, 2), "euclidean"),
  `energy, 70 + 20 rows, a count and a factor` = mmd_test(tied(70), tied(20), "euclidean"),
  `HSIC, 50 rows, 3 and 2 columns` = hsic_test(normals(50, 3), normals(50, 2)),
  `HSIC, 60 rows, counts and factors` = hsic_test(tied(60), tied(60)),
  `HSIC, 40 rows, three samples, one tied` = hsic_test(rnorm(40), rlnorm(40), tied(40))
)

null_run <- function(test) {
  test$permutations <- 99
  c(rejects = eval(test)$p.value <= 0.05)
}

screen_run <- function(n) {
  x <- data.frame(normal = rnorm(n), skewed = rlnorm(n), binary = runif(n) < 0.3, tied(n))
  stats::setNames(dcor_screen(x, rbinom(n, 1, 0.5))$p.value <= 0.05, names(x))
}

hoif_cases <- expand.grid(is_right = c(TRUE, FALSE), sample_split = c(FALSE, TRUE))
hoif_rates <- function(is_right, sample_split) {
  case <- paste(
    if (is_right) "true propensity," else "wrong propensity,",
    if (sample_split) "two folds" else "no splitting"
  )
  rates("hoif", case, 300, function() hoif_run(is_right, sample_split))
}
tables <- c(
  .mapply(hoif_rates, hoif_cases, NULL),
  .mapply(stability_rates, stability_cases, NULL),
  lapply(names(cov_cases), function(case) {
    rates("cov", case, 500, function() cov_run(cov_cases[[case]]))
  }),
  lapply(c(0, 0.3, 0.7), function(r) {
    rates("dcov", paste("correlation", r), 1000, function() dcov_run(r))
  }),
  lapply(names(null_cases), function(case) {
    rates("size", case, 10000, function() null_run(null_cases[[case]]))
  }),
  lapply(c(30, 500), function(n) rates("screen", paste("n =", n), 10000, function() screen_run(n)))
)
utils::write.csv(do.call(rbind, tables), commandArgs(trailingOnly = TRUE)[1], row.names = FALSE)
