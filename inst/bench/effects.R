# The seeded simulation of hoif() with its defaults, which vignette("treatment-effects") shows.
# Usage: Rscript effects.R effects.csv

library(uvstats)

uniform <- function(n, columns) matrix(runif(n * columns, -2, 2), n)
normal <- function(n, columns) matrix(rnorm(n * columns), n)

# The treatment has these log odds, and adds 1 to the outcome's `mean`, or to its log odds.
study <- function(x, odds, mean, is_binary = FALSE, id = NULL, formula = y ~ .) {
  n <- nrow(x)
  a <- rbinom(n, 1, plogis(odds))
  shared <- if (is.null(id)) 0 else rnorm(max(id))[id]
  y <- if (is_binary) rbinom(n, 1, plogis(mean + a)) else mean + a + shared + rnorm(n)
  effect <- if (is_binary) base::mean(plogis(mean + 1) - plogis(mean)) else 1
  list(data = data.frame(x, a, y), formula = formula, id = id, effect = effect)
}

linear <- function(x, slopes = c(0.5, -0.4), level = 0, ...) {
  study(x, level + c(x[, 1:2] %*% slopes), x[, 1] + x[, 2] - x[, 3], ...)
}

# Whole clusters are treated, more often where their own covariate is high.
treated_clusters <- function(n, clusters) {
  id <- rep_len(seq_len(clusters), n)
  x <- cbind(normal(n, 2), rnorm(clusters)[id])
  is_treated <- rank(0.5 * x[seq_len(clusters), 3] + rlogis(clusters)) > clusters / 2
  study(x, ifelse(is_treated, Inf, -Inf)[id], x[, 1] + x[, 3], id = id)
}

triple <- function(n, formula = y ~ .) {
  x <- uniform(n, 3)
  study(x, x[, 1] * x[, 2] * x[, 3], x[, 1] * x[, 2] * x[, 3], formula = formula)
}

lognormal <- function(n, formula = y ~ .) {
  z <- normal(n, 3)
  study(exp(z), 0.8 * z[, 1] - 0.5 * z[, 2], 2 * z[, 1] - 2 * z[, 2], formula = formula)
}

designs <- list(
  right = list(
    `five covariates` = function(n) linear(normal(n, 5)),
    `binary outcome` = function(n) linear(normal(n, 5) / 1.5, is_binary = TRUE),
    `poor overlap` = function(n) linear(normal(n, 3), c(1.5, -1)),
    `one in six treated` = function(n) linear(normal(n, 5), level = -1.8),
    `treated clusters of 10` = function(n) treated_clusters(n, n / 10)
  ),
  wrong = list(
    square = function(n) {
      x <- uniform(n, 3)
      study(x, x[, 1]^2 - 1, x[, 1]^2 + x[, 2])
    },
    `square, binary outcome` = function(n) {
      x <- uniform(n, 3)
      study(x, x[, 1]^2 - 1.3, 1.2 * x[, 1]^2 - 2 + x[, 2] / 2, is_binary = TRUE)
    },
    `square, poor overlap` = function(n) {
      x <- normal(n, 3)
      study(x, 1.2 * x[, 1]^2 - 1 + 1.2 * x[, 2], 2 * x[, 1]^2 + x[, 2])
    },
    `square, clusters of 10` = function(n) {
      x <- uniform(n, 3)
      id <- rep_len(seq_len(n / 10), n)
      study(x, x[, 1]^2 - 1.3 + rnorm(n / 10)[id], 2 * x[, 1]^2, id = id)
    },
    `product among 12 covariates` = function(n) {
      x <- normal(n, 12)
      study(x, 0.8 * x[, 3] * x[, 8], 2 * x[, 3] * x[, 8] + x[, 1])
    },
    waves = function(n) {
      x <- uniform(n, 3)
      study(x, 1.2 * sin(2 * x[, 1]) + cos(2 * x[, 2]), 2 * sin(2 * x[, 1]) + 2 * cos(2 * x[, 2]))
    },
    `short waves` = function(n) {
      x <- uniform(n, 3)
      study(x, 1.2 * sin(3 * x[, 1]), 2 * sin(3 * x[, 1]) + x[, 2])
    },
    `factor, count and date` = function(n) {
      x <- data.frame(
        size = runif(n, -2, 2), group = factor(sample(4, n, TRUE, c(10, 6, 3, 1))),
        count = rpois(n, 1), day = as.Date("2020-01-01") + sample(1000, n, TRUE)
      )
      hidden <- x$size^2 + 2 * x$size * (x$group == 2) + 2 * (x$count == 0)
      study(x, 0.4 * hidden - 0.8, hidden)
    }
  ),
  hard = list(
    `product of three` = triple,
    `product of three, in the formula` = function(n) triple(n, y ~ . + I(X1 * X2 * X3)),
    `a jump` = function(n) {
      x <- uniform(n, 3)
      study(x, 1.6 * (abs(x[, 1]) > 1) - 0.8, 3 * (abs(x[, 1]) > 1) + x[, 2])
    },
    `skewed covariates` = lognormal,
    `skewed covariates, as logarithms` = function(n) lognormal(n, y ~ log(X1) + log(X2) + log(X3)),
    `12 treated or control clusters` = function(n) treated_clusters(n, 12)
  )
)

one_run <- function(seed, draw, n, effect) {
  set.seed(seed)
  own <- draw(n)
  fit <- suppressMessages(suppressWarnings(
    hoif(own$formula, own$data, "a", cluster = own$id, control = ustat_control(threads = 1))
  ))
  c(
    error = unname(coef(fit)) - effect, se = sqrt(c(vcov(fit))), aipw_error = fit$aipw - effect,
    aipw_se = fit$aipw_se, unstable = !fit$is_stable, lower_order = fit$is_stable && fit$order < 5
  )
}

design_rows <- function(draw, design, models) {
  set.seed(0)
  effect <- draw(1e6)$effect
  do.call(rbind, Map(function(n, runs) {
    found <- parallel::mclapply(seq_len(runs), one_run, draw, n, effect)
    found <- as.data.frame(t(vapply(found, identity, numeric(6))))
    covers <- function(error, se) mean(abs(error) <= qnorm(0.975) * se)
    figures <- c(
      coverage = covers(found$error, found$se), rmse = sqrt(mean(found$error^2)),
      aipw_coverage = covers(found$aipw_error, found$aipw_se),
      aipw_rmse = sqrt(mean(found$aipw_error^2)), colMeans(found[c("unstable", "lower_order")])
    )
    row <- data.frame(models, design, n, runs, t(signif(figures, 3)))
    message(toString(row))
    row
  }, c(500, 2000, 10000), c(1000, 1000, 500)))
}

rows <- Map(function(own, models) {
  do.call(rbind, Map(design_rows, own, names(own), models))
}, designs, names(designs))
utils::write.csv(do.call(rbind, rows), commandArgs(trailingOnly = TRUE)[1], row.names = FALSE)
