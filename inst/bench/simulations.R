# The seeded simulations behind the vignettes' figures on size, power and coverage.
# Usage: Rscript simulations.R simulations.csv

library(uvstats)

rates <- function(study, case, runs, one_run) {
  set.seed(1)
  rate <- rowMeans(replicate(runs, one_run()))
  data.frame(study, case, runs, measure = names(rate), rate = round(unname(rate), 3))
}

# The effect is 1. The outcome's predictions ignore x, and the propensity is right or constant.
hoif_run <- function(is_right, sample_split) {
  x <- runif(600, -2, 2)
  propensity <- plogis(0.5 * x^2 - 0.7)
  a <- rbinom(600, 1, propensity)
  fit <- hoif_ate(
    x, a, a + x^2 + rnorm(600), 2.8, 1, if (is_right) propensity else 0.5,
    transform_method = "splines", basis_dim = 5, m = 4, sample_split = sample_split, se = TRUE
  )
  covers <- abs(c(fit$aipw, fit$estimate) - 1) < qnorm(0.975) * c(fit$aipw_se, fit$se)
  stats::setNames(covers, c("AIPW", paste("order", fit$orders)))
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
  lapply(names(cov_cases), function(case) {
    rates("cov", case, 500, function() cov_run(cov_cases[[case]]))
  }),
  lapply(c(0, 0.3, 0.7), function(r) {
    rates("dcov", paste("correlation", r), 1000, function() dcov_run(r))
  })
)
utils::write.csv(do.call(rbind, tables), commandArgs(trailingOnly = TRUE)[1], row.names = FALSE)
