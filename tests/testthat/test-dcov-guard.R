# The remedies of distance covariance and of the tests, beside their definitions.

permutation_share <- function(statistic, unchanged, draw, permutations = 99) {
  others <- withr::with_seed(1, replicate(permutations, statistic(draw())))
  mean(c(TRUE, others >= statistic(unchanged)))
}

test_that("a distance variance that is only rounding gives a correlation of zero", {
  y <- cbind(c(1:4, 9, 10), 0:1)
  x <- c(0, 0, 0, 0, -0.1, 0.2)
  flat <- list(
    x, x + 0.7, cbind(x, 3 * x), dist(x), dist(x + 0.7), diag(6) / 10, factor(1:6),
    as.dist(outer(1:6 / 7, 1:6 / 7, "+"))
  )
  for (sample in flat) {
    test <- expect_silent(dcov_test(sample, y, 19))
    expect_silent(values <- c(
      dcor2(sample, y), dcov2(y, sample), dcor2(sample, y, given = 1:6),
      dcor_screen(y, sample)$dcor2,
      dcov2_matrix(list(sample, y), correlation = TRUE)[1, ], test$estimate, test$stderr, test$dcor2
    ))
    expect_identical(unname(values), numeric(10))
    expect_identical(test$p.value, 1)
    expect_equal(dcor2(y, 1:6, given = sample), defined_dcor2(y, 1:6))
  }
  one_off <- c(0, 0, 0, 0, 0, 0.3)
  expect_silent(values <- c(
    dcor_screen(x, y)$dcor2, dcor2(one_off, y, exponent = 0.5), hsic_test(one_off, y)$estimate,
    hsic_test(dist(one_off), y)$estimate,
    dcor2(rbind(0, 0, 0, 0, c(0.1, 0.3), c(-0.3, 0.1)), y, exponent = 2)
  ))
  expect_identical(unname(values), numeric(5))
})

test_that("a small real distance variance is kept", {
  y <- cbind(c(1:4, 9, 10), 0:1)
  # The extreme values may move, and a correlation has no unit.
  expected <- defined_dcor2(c(0, 0, 1, 2, -5, 5), y)
  for (unit in c(1e-7, 1e-14, 1e-20)) {
    x <- c(0, 0, unit, 2 * unit, -0.1, 0.2)
    expect_digits(c(dcor2(x, y), dcor_screen(x, y)$dcor2), rep(expected, 2))
  }
})

test_that("a `dist` that has lost its digits to an outlier is warned of, or refused", {
  set.seed(1)
  x <- rnorm(50)
  y <- x + rnorm(50)
  warning <- expect_precision_warning(value <- dcor2(dist(c(1e11, x)), c(0, y)))
  expect_lt(abs(value - defined_dcor2(c(10, x), c(0, y))), warning$error)
  expect_precision_error(dcor2(dist(c(1e18, x)), c(0, y)), "rather than their `dist`")
})

test_that("one outlier is repaired without storing the distances", {
  set.seed(2)
  n <- 400
  x <- random_array(n, 2)
  y <- x / 10 + random_array(n, 2)
  # Seen from far out on the first axis, a distance is a constant less the first coordinate.
  limit <- function(points) {
    distances <- defined_distances(points)
    distances[1, ] <- distances[, 1] <- 100 - points[, 1]
    without_diagonal(distances)
  }
  a <- limit(x)
  b <- as.dist(limit(y))
  x[1, ] <- y[1, ] <- c(1e14, 0)
  energy <- function(rows) {
    2 * mean(a[rows, -rows]) - mean(as.dist(a[rows, rows])) - mean(as.dist(a[-rows, -rows]))
  }
  centred <- list(u_centred(as.dist(a)), u_centred(b))
  product <- function(rows) sum(centred[[1]] * centred[[2]][rows, rows])
  expected <- c(
    defined_dcor2(as.dist(a), b), energy(1:150),
    permutation_share(energy, 1:150, function() sample.int(n, 150)), defined_dcov2(as.dist(a), b),
    permutation_share(product, 1:n, function() sample.int(n))
  )
  for (control in list(ustat_control(), ustat_control(memory_limit = 4e6))) {
    found <- with_calls_measured("centred_samples", length, {
      energy_test <- withr::with_seed(1, {
        mmd_test(x[1:150, ], x[-(1:150), ], "euclidean", permutations = 99, control = control)
      })
      test <- withr::with_seed(1, dcov_test(x, y, 99, control = control))
      c(
        dcor2(x, y, control = control), energy_test$estimate, energy_test$p.value, test$estimate,
        test$p.value
      )
    })
    expect_digits(found$value, expected)
    expect_length(found$measures, 0)
  }
})

test_that("the energy test tells splits apart beside several sentinels", {
  set.seed(3)
  near <- rnorm(60)
  for (count in c(2, 10)) {
    is_far <- seq_len(60) %in% round(seq(1, 60, length.out = count))
    # Splits keep their order once the sentinels are far enough to outweigh the rest.
    a <- defined_distances(ifelse(is_far, 2^16, near))
    energy <- function(rows) {
      2 * mean(a[rows, -rows]) - mean(as.dist(a[rows, rows])) - mean(as.dist(a[-rows, -rows]))
    }
    expected <- permutation_share(energy, 1:30, function() sample.int(60, 30))
    for (form in c(cbind, if (count == 2) function(own) cbind(own, 0))) {
      x <- form(ifelse(is_far, 1e16, near))
      set.seed(1)
      test <- mmd_test(x[1:30, ], x[31:60, ], "euclidean", permutations = 99)
      expect_digits(test$p.value, expected)
    }
  }
})

test_that("a p-value that rounding decides is refused", {
  set.seed(4)
  x <- c(rep(1e17, 10), rnorm(30))
  expect_precision_error(dcov_test(x, rep(0:1, 20)), "Rounding hides.*rank\\(x\\)")
})

test_that("a partial correlation keeps a small real residual, and none of a change of units", {
  centred <- function(x) {
    d <- as.matrix(dist(x))
    n <- nrow(d)
    without_diagonal(d - outer(rowSums(d), rowSums(d), "+") / (n - 2) + sum(d) / (n - 1) / (n - 2))
  }
  defined <- function(x, y, z) {
    left <- function(own) stats::lm.fit(cbind(c(centred(z))), c(centred(own)))$residuals
    sum(left(x) * left(y)) / sqrt(sum(left(x)^2) * sum(left(y)^2))
  }
  x <- c(1:5, 1:5, 99999999, 99999999)
  z <- c(2, 2, 5, 1, 3, 4, 4, 1, 5, 3, 99999999, 99999999)
  y <- c(1:5, 1, 2, 3, 5, 5, 3, 2)
  expect_equal(dcor2(x, y, given = z), defined(x, y, z), tolerance = 1e-5)
  set.seed(1)
  z <- 1.7e9 + round(stats::runif(50, 0, 3e8))
  y <- sample(10, 50, TRUE)
  expect_equal(dcor2(z + y, y, given = z), defined(z + y, y, z), tolerance = 1e-5)
  x <- stats::rnorm(5000)
  small <- ustat_control(memory_limit = 2e7)
  expect_identical(dcor2(x, sin(x), given = 1.8 * x + 459.67, control = small), 0)
})
