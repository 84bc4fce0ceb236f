# What hoif_ate() does with bases and treatments that could mislead it.

birth_weight_fit <- function(covariates, ...) {
  births <- MASS::birthwt
  hoif_ate(covariates, births$smoke, births$bwt, 2772, 3056, 0.39, ...)
}

# The true effect is 1, and the predictions ignore the confounders.
confounded <- function(n = 1000) {
  set.seed(1)
  sex <- stats::rbinom(n, 1, 0.5)
  age <- stats::rnorm(n, 50, 12)
  a <- stats::rbinom(n, 1, 0.25 + 0.5 * sex)
  y <- a + 3 * sex + stats::rnorm(n)
  list(
    sex = sex, age = age, a = a,
    fit = function(covariates, ..., treatment = a) {
      hoif_ate(covariates, treatment, y, mean(y[a == 1]), mean(y[a == 0]), mean(a), m = 4, ...)
    }
  )
}

expect_unstable <- function(code, pattern) {
  testthat::expect_warning(code, pattern, class = "uvstats_warning_unstable")
}

test_that("splines of a factor give what its indicators give", {
  skip_if_not_installed("MASS")
  race <- data.frame(race = factor(MASS::birthwt$race))
  causes <- capture_warnings(fit <- birth_weight_fit(race, "splines", 4))
  expect_match(causes, "collinear")
  expect_equal(fit$estimate, birth_weight_fit(model.matrix(~race, race))$estimate)
  expect_equal(fit$estimate[6], -374.99, tolerance = 1e-5)
})

test_that("a basis that extrapolates is reported, with a remedy", {
  skip_if_not_installed("MASS")
  covariates <- MASS::birthwt[c("age", "lwt")]
  expect_unstable(fit <- birth_weight_fit(covariates, "splines", 6), "extrapolate.*`basis_dim`")
  expect_false(fit$is_stable)
  expect_output(print(fit), "unstable")
  expect_true(expect_silent(birth_weight_fit(cbind(1, covariates)))$is_stable)
})

test_that("a series that diverges under sample splitting is reported", {
  for (seed in 1:5) {
    set.seed(seed)
    x <- cbind(1, matrix(rnorm(400 * 39), 400))
    a <- rbinom(400, 1, plogis(x[, 2]))
    y <- a + x[, 2] + rnorm(400)
    expect_unstable(hoif_ate(x, a, y, 0, 0, 0.5, sample_split = TRUE), "diverges")
    expect_silent(hoif_ate(x[, 1:3], a, y, 0, 0, 0.5, sample_split = TRUE))
  }
})

test_that("neither the origin nor the unit of a column matters beside an intercept", {
  data <- confounded()
  z <- round(data$age * 64) / 64
  for (method in c("direct", "corpcor", "nlshrink")) {
    effect <- function(column) {
      data$fit(cbind(1, data$sex, column), inverse_method = method)$estimate
    }
    for (column in list(1.7e9 + 1e3 * z, z / 1e12, z * 365)) {
      expect_digits(effect(column), effect(z))
    }
    expect_lt(abs(effect(z)[3] - 1), 0.25)
  }
})

test_that("the treated level is the second, with a warning if its name says otherwise", {
  data <- confounded(200)
  basis <- cbind(1, data$sex)
  expect_warning(
    data$fit(basis, treatment = factor(data$a, levels = 1:0)), "\"0\" counts as treated",
    class = "uvstats_warning_treatment"
  )
  expect_silent(fit <- data$fit(basis, treatment = c("control", "drug")[data$a + 1]))
  expect_equal(fit$estimate, data$fit(basis)$estimate)
  expect_output(print(fit), "A = drug")
})

test_that("a level that one arm lacks is named", {
  data <- confounded(200)
  site <- ifelse(data$a == 0 & data$age > 60, "Oslo", "Bergen")
  expect_warning(
    data$fit(data.frame(one = 1, site)), "`site` has no row of level \"Oslo\" in the treated arm",
    class = "uvstats_warning_singular"
  )
})

test_that("an ignored argument and a basis without a constant are pointed out", {
  data <- confounded(200)
  expect_warning(
    fit <- data$fit(data$sex, basis_dim = 4), "`basis_dim`", class = "uvstats_warning_ignored"
  )
  expect_equal(fit$estimate, data$fit(data$sex)$estimate)
  expect_output(print(fit), "spans no constant")
  expect_true(data$fit(cbind(data$sex, 1 - data$sex))$spans_constant)
})

test_that("overlap is warned of from 0.01, and counted from 0.05", {
  fit_with <- function(first) {
    hoif_ate(rep(1, 40), rep(0:1, 20), sin(1:40), 0, 0, c(first, 0.96, 0.05, rep(0.5, 37)), m = 2)
  }
  expect_warning(fit_with(0.009), "row 1\\.", class = "uvstats_warning_overlap")
  expect_output(print(summary(expect_silent(fit_with(0.02)))), "2 of 40 rows")
})

test_that("a stored fit without the newer fields has every method", {
  data <- confounded(200)
  fit <- data$fit(data$sex, se = TRUE)
  stored <- fit
  stored[c("is_stable", "spans_constant", "poor_overlap")] <- NULL
  printed <- capture.output(summary(fit))
  expect_identical(capture.output(summary(stored)), printed[!grepl("^Note|^Overlap", printed)])
  expect_identical(as.data.frame(stored), as.data.frame(fit))
})
