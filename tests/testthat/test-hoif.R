simulated <- function(n, columns = 2) {
  x <- random_array(n, columns)
  a <- rep_len(0:1, n)
  list(X = x, A = a, Y = a + rnorm(n), mu1 = runif(n), mu0 = runif(n), pi = runif(n, 0.3, 0.7))
}

fit_with <- function(data, ...) do.call(hoif_ate, utils::modifyList(c(data, m = 3), list(...)))

# One arm's IIFF from the definition, on `rows`, with a given inverse Gram matrix.
defined_iiff <- function(data, arm, m, omega, rows = seq_along(data$A)) {
  s <- data$A == arm
  p <- if (arm == 1) data$pi else 1 - data$pi
  residuals <- data$Y - if (arm == 1) data$mu1 else data$mu0
  b <- (data$X %*% omega %*% t(data$X * s))[rows, rows]
  u <- vapply(2:m, function(j) {
    tensors <- c(list((1 - s / p)[rows]), rep(list(b), j - 1), list(residuals[rows]))
    (-1)^j * enumerate(tensors, paste("a", chain(j), letters[j], sep = ","))
  }, 0)
  vapply(2:m, function(l) sum(choose(l - 2, l - 2:l) * u[2:l - 1]), 0)
}

arm_gram <- function(data, arm) crossprod(data$X * (data$A == arm)) / length(data$A)

test_that("the three cases of the HOIF package are reproduced", {
  patients <- reference_data("hoif_rotterdam.csv")
  expected <- reference_data("hoif_rotterdam_expected.csv")
  data <- c(list(X = as.matrix(patients[1:3])), patients[-(1:3)])
  cases <- list(
    raw = list(), splines = list(transform_method = "splines", basis_dim = 4),
    fourier_split = list(transform_method = "fourier", basis_dim = 3, sample_split = TRUE)
  )
  for (case in names(cases)) {
    warnings <- capture_warnings(fit <- do.call(hoif_ate, c(data, cases[[case]])))
    expect_match(warnings, if (case == "raw") "overlap" else "overlap|unstable")
    for (field in c("IIFF1", "IIFF0", "HOIF1", "HOIF0", "ATE")) {
      expect_equal(fit[[field]], expected[expected$case == case, field], tolerance = 1e-8)
    }
  }
})

test_that("small samples agree with the definition, above order 7 too", {
  set.seed(1)
  data <- simulated(8)
  data$A <- c(0, rep(1, 7))
  fit <- suppressWarnings(fit_with(data, m = 8))
  expect_equal(fit$IIFF1, defined_iiff(data, 1, 8, solve(arm_gram(data, 1))))
  data <- simulated(12)
  fit <- fit_with(data, m = 5)
  expect_equal(fit$HOIF0, cumsum(defined_iiff(data, 0, 5, solve(arm_gram(data, 0)))))
  scores <- with(data, mu1 - mu0 + A * (Y - mu1) / pi - (1 - A) * (Y - mu0) / (1 - pi))
  expect_equal(fit$estimate, mean(scores) + fit$HOIF1 - fit$HOIF0)
  expect_equal(fit$aipw_se, sd(scores) / sqrt(12))
})

test_that("the standard error is the jackknife's with the inverse held fixed", {
  set.seed(2)
  data <- simulated(14)
  scores <- with(data, mu1 - mu0 + A * (Y - mu1) / pi - (1 - A) * (Y - mu0) / (1 - pi))
  left_out <- vapply(1:14, function(gone) {
    arm <- function(a) cumsum(defined_iiff(data, a, 3, solve(arm_gram(data, a)), -gone))
    mean(scores[-gone]) + arm(1) - arm(0)
  }, numeric(2))
  expect_equal(fit_with(data, se = TRUE)$se, apply(left_out, 1, sd) * 13 / sqrt(14))
})

test_that("the inverses are those that they claim to be", {
  set.seed(3)
  data <- simulated(20, 3)
  expect_equal(fit_with(data, inverse_method = "corpcor")$ATE, fit_with(data)$ATE)
  scaled <- data
  scaled$X <- t(t(data$X) / sqrt(colMeans(data$X[data$A == 1, ]^2)))
  rows <- scaled$X * data$A
  gram <- arm_gram(scaled, 1)
  target <- diag(mean(diag(gram)), 3)
  share <- sum(apply(rows, 1, function(row) sum((tcrossprod(row) - gram)^2))) / 20^2 /
    sum((gram - target)^2)
  omega <- solve(share * target + (1 - share) * gram)
  shrunk <- fit_with(data, inverse_method = "nlshrink")
  expect_equal(shrunk$IIFF1, defined_iiff(scaled, 1, 3, omega))

  data$X <- random_array(20, 12)
  parts <- svd(arm_gram(data, 1), 10)
  omega <- parts$u %*% (t(parts$u) / parts$d[1:10])
  expect_match(
    capture_warnings(fit <- fit_with(data))[1:2], "more columns \\(12\\) than .* rows \\(10\\)"
  )
  expect_equal(fit$IIFF1, defined_iiff(data, 1, 3, omega))
})

test_that("a singular basis is named, and changes nothing", {
  set.seed(4)
  data <- simulated(80)
  expect_match(capture_warnings(fit <- fit_with(data, X = cbind(data$X, data$X[, 1]))), "collinear")
  expect_equal(fit$ATE, fit_with(data)$ATE)
  splines <- function(x) {
    fit_with(data, X = x, transform_method = "splines", basis_dim = 5, degree = 2)
  }
  expect_match(capture_warnings(fit <- splines(cbind(data$X, 7))), "covariate 3 is constant")
  expect_equal(fit$ATE, splines(data$X)$ATE)
})

test_that("ordinary forms of the data give the same result", {
  set.seed(5)
  data <- simulated(60, 1)
  expected <- fit_with(data)$estimate
  forms <- list(
    A = data$A == 1, A = factor(data$A, labels = c("placebo", "drug")), X = c(data$X),
    X = data.frame(data$X), mu1 = matrix(data$mu1)
  )
  for (k in seq_along(forms)) {
    expect_equal(fit_with(replace(data, names(forms)[k], forms[k]))$estimate, expected)
  }
  expect_output(print(fit_with(data, A = forms[[2]])), "A = drug")
  expect_equal(fit_with(data, pi = 0.4)$estimate, fit_with(data, pi = rep(0.4, 60))$estimate)
  frame <- data.frame(u = c(data$X), g = gl(3, 20))
  expect_equal(fit_with(data, X = frame)$ATE, fit_with(data, X = model.matrix(~., frame)[, -1])$ATE)
})

test_that("bad data are refused by name", {
  set.seed(6)
  data <- simulated(60)
  for (value in c(0, 1, NA, 1.2)) {
    expect_input_error(fit_with(data, pi = replace(data$pi, c(3, 9), value)), "`pi` .* rows 3, 9")
  }
  expect_warning(
    fit_with(data, pi = replace(data$pi, 4, 5e-4)), "overlap.*row 4", class = "uvstats_warning"
  )
  expect_input_error(fit_with(data, A = gl(3, 20)), "two levels, not 3")
  expect_input_error(fit_with(data, A = data$A + 1), "`A` must be 0 or 1")
  expect_input_error(fit_with(data, Y = 1:3), "each of the 60 rows")
  expect_input_error(fit_with(data, transform_method = "splines", basis_dim = 0), "basis_dim")
  expect_input_error(fit_with(data, degre = 2), "`degre`")
  expect_input_error(
    fit_with(data, A = 1:60 < 4, sample_split = TRUE), "Fold [12] .* treated arm"
  )
})

test_that("folds leave the random state alone", {
  set.seed(7)
  data <- simulated(60)
  before <- .Random.seed
  fit <- fit_with(data, sample_split = TRUE)
  expect_identical(.Random.seed, before)
  withr::local_preserve_seed()
  rm(".Random.seed", envir = globalenv())
  expect_identical(fit_with(data, sample_split = TRUE), fit)
  expect_false(exists(".Random.seed", globalenv()))
})

test_that("the methods tell the effect from the correction", {
  set.seed(8)
  data <- simulated(60)
  fit <- fit_with(data, se = TRUE)
  expect_output(print(summary(fit)), "treatment effect.*bias correction.*95% intervals")
  expect_equal(unname(coef(fit)), fit$aipw + fit$ATE)
  expect_equal(c(confint(fit, "3", 0.8)), fit$estimate[2] + qnorm(c(0.1, 0.9)) * fit$se[2])
  expect_equal(as.data.frame(fit)$lower, unname(confint(fit)[, 1]))
  withr::local_pdf(NULL)
  expect_identical(plot(fit), fit)
  plain <- fit_with(data)
  expect_output(print(summary(plot(plain))), "correction:")
  expect_input_error(confint(plain), "se = TRUE")
})

test_that("without `basis_dim` a transform takes that of the HOIF package, the number of columns", {
  set.seed(3)
  X <- matrix(stats::runif(1500), 300)
  A <- rep(0:1, 150)
  fit <- function(...) hoif_ate(X, A, X[, 1] + A, 1.5, 0.5, 0.5, m = 2, ...)
  for (method in c("splines", "fourier")) {
    expect_equal(fit(transform_method = method), fit(transform_method = method, basis_dim = 5))
  }
})
