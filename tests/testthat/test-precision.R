# Arithmetic outside the engine, on data with outliers, far from the origin or in extreme units.

dependent_pair <- function(n, sentinel = NULL) {
  set.seed(1)
  u <- stats::rnorm(n)
  v <- u + stats::rnorm(n)
  if (!is.null(sentinel)) u[n] <- v[n] <- sentinel
  list(u = u, v = v)
}

test_that("the jackknife of a variance far from the origin is right", {
  set.seed(1)
  t <- 1.7e9 + rnorm(100)
  expected <- jackknife_of(function(rows) var(t[rows] - 1.7e9), 1:100)
  expect_silent(fit <- ustat_jackknife(~ t[i]^2 - t[i] * t[j]))
  expect_digits(c(fit$estimate, fit$se), c(var(t - 1.7e9), expected$se))
  expect_digits(fit$leave_one_out, expected$values)
})

test_that("the value without a dominant observation is right", {
  set.seed(1)
  s <- c(1.7e9 + runif(29, 0, 60), 0)
  expected <- vapply(1:30, function(gone) var(s[-gone] - 1.7e9), 0)
  expect_digits(ustat_jackknife(~ (s[i] - s[j])^2 / 2)$leave_one_out, expected)
  gaps <- as.matrix(dist(s))^2 / 2
  expect_digits(ustat_jackknife(gaps, "ab")$leave_one_out, expected)
})

test_that("the third k-statistic of data near 1e13 is right", {
  set.seed(1)
  x <- 1e13 + rexp(200)
  expected <- jackknife_of(function(rows) third_k_statistic(x[rows] - 1e13), 1:200)
  kernel <- ~ x[i]^3 - 3 * x[i]^2 * x[j] + 2 * x[i] * x[j] * x[k]
  expect_digits(ustat(kernel), third_k_statistic(x - 1e13))
  expect_digits(ustat_jackknife(kernel)$se, expected$se, 1e-6)
})

test_that("cancellation inside a term or a factor is seen", {
  data <- lapply(dependent_pair(50), function(own) round(own * 1024) / 1024)
  x <- data$u - mean(data$u)
  y <- data$v + 1e12
  expect_digits(ustat(~ x[i] * y[i] - x[i] * y[j]), cov(x, data$v))
  x <- data$u + 1e9
  expect_digits(
    ustat(~ (x[i]^2 + y[i]^2) - (x[i] * x[j] + y[i] * y[j])), var(data$u) + var(data$v)
  )
})

test_that("extreme units change a result only by their power", {
  data <- dependent_pair(50)
  x <- data$u
  y <- data$v
  correlation <- defined_dcov2(x, y) / sqrt(defined_dcov2(x, x) * defined_dcov2(y, y))
  mean_se <- sd(x) / sqrt(50)
  for (unit in c(1e-165, 1e160)) {
    expect_digits(dcor2(x * unit, y), correlation)
    expect_digits(dcor2(cbind(x, 0) * unit, y), correlation)
    expect_digits(dcor2(dist(x) * unit, y), correlation)
    expect_digits(dcov2(x * unit, y), defined_dcov2(x, y) * unit)
    expect_digits(ustat_jackknife(x * unit, "a")$se, mean_se * unit)
    expect_digits(ustat(pairwise(x * unit), "ab"), mean(dist(x)) * unit)
  }
  tiny <- x * 1e-170
  expect_precision_error(ustat(~ (tiny[i] - tiny[j])^2), "Scale the data up")
  expect_precision_error(dcov2(tiny, tiny), "Scale the data up")
  expect_precision_error(cov_test(cbind(x, y) * 1e-40), "Scale the data up")
  expect_error(cov_test(cbind(x, y) * 1e40), "Scale the data down", class = "uvstats_error_limit")
})

test_that("a sentinel value leaves the test of several columns as that of one", {
  for (sentinel in c(9999999, 1.7e9)) {
    data <- dependent_pair(100, sentinel)
    # The unbiased statistic does not see how far out a lone extreme value lies.
    near <- dependent_pair(100, 50)
    se <- jackknife_of(function(rows) defined_dcov2(near$u[rows], near$v[rows]), 1:100)$se
    # A `dist` has rounded the distances to a larger sentinel already.
    for (form in c(identity, function(x) cbind(x, 0), if (sentinel < 1e9) dist)) {
      expect_silent(test <- dcov_test(form(data$u), form(data$v)))
      expect_equal(test$p.value, 0.001)
      expect_equal(unname(test$estimate), defined_dcov2(near$u, near$v), tolerance = 1e-6)
      expect_equal(test$stderr, se, tolerance = 1e-6)
    }
  }
})

test_that("the sorted path is repaired where its terms cancel", {
  # Two equal outliers among ties: the terms are n times the distance variance.
  for (n in c(1e4, 2e6)) {
    x <- c(0.8, 0.8, rep(0.1, n - 2))
    expected <- (0.8 - 0.1)^2 * 8 / (n * (n - 1))
    expect_digits(dcov2(x, x), expected)
  }
})

test_that("a median bandwidth is not set by rounding noise", {
  z <- c(rep(c(0.3, 0.1 + 0.2), 25), rep(1, 10))
  expected <- enumerate(list(exp(-as.matrix(dist(z))^2 / (2 * 0.7^2))), "ab")
  expect_digits(ustat(pairwise(z, "gaussian"), "ab"), expected)
  expect_equal(expected, 0.889, tolerance = 1e-3)
})

test_that("distances that rounding made negative count as zero", {
  rows <- rbind(1, 1, diag(3)) / sqrt(c(3, 3, 1, 1, 1))
  distances <- as.dist(1 - tcrossprod(rows))
  for (noise in c(-2e-16, -6e-8)) for (unit in c(1, 0.01)) {
    # From energy::bcdcor().
    expect_equal(dcor2(replace(unit * distances, 1, noise), 1:5), -0.8165, tolerance = 1e-4)
  }
  expect_input_error(dcor2(replace(1e-7 * distances, 1, -6e-8), 1:5), "negative distance")
  distances[1] <- -1e-3
  expect_input_error(dcor2(distances, 1:5), "negative distance")
})

test_that("cov_ustat() is right beside an extreme row", {
  set.seed(1)
  x <- matrix(rnorm(200), 100)
  x[100, ] <- 999999
  # From exact rational arithmetic.
  expect_digits(cov_ustat(x, 6), 140464, 1e-5)
  x <- matrix(rnorm(16), 8)
  x[8, ] <- 1e5 * x[8, ]
  expect_digits(cov_ustat(x, 4), cov_by_differences(x, 4))
})

test_that("cov_ustat() needs no double-double arithmetic for one extreme row", {
  set.seed(1)
  x <- matrix(rnorm(16), 8)
  x[8, ] <- 1e12 * x[8, ]
  is_precise <- function(job) isTRUE(job$wants_double_double)
  found <- with_calls_measured("estimated_sums", is_precise, cov_ustat(x, 3))
  expect_digits(found$value, cov_by_differences(x, 3))
  expect_identical(unique(found$measures), 0)
})

test_that("cov_test() warns where one column holds nearly all the variance", {
  expect_warning(
    test <- cov_test(state.x77), "Area.*scale\\(x\\)", class = "uvstats_warning_scale"
  )
  expect_equal(test$p.value, 0.79, tolerance = 0.01)
  expect_lt(expect_silent(cov_test(scale(state.x77)))$p.value, 1e-10)
})

test_that("a kernel that is exactly zero gives zero, without the slow remedies", {
  set.seed(1)
  kernels <- list(K = pairwise(rnorm(100), "gaussian"), L = pairwise(rep(3, 100), "gaussian"))
  hsic <- ~ K[i, j] * (L[i, j] + L[k, l] - 2 * L[i, k])
  for (data in list(kernels, lapply(kernels, as.matrix))) {
    expect_identical(expect_silent(ustat(data, hsic)), 0)
    expect_identical(expect_silent(ustat_jackknife(data, hsic))$se, 0)
  }
})
