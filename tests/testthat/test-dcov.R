test_that("all four estimates agree with energy", {
  skip_if_not_installed("energy")
  set.seed(1)
  for (n in c(5, 300, 4200)) {
    x <- matrix(sample(9, 3 * n, replace = TRUE), n)
    y <- x^2 + rnorm(3 * n)
    forms <- list(list(x[, 1], round(y[, 1])), list(x, data.frame(y)), list(dist(x), y[, 2]))
    for (form in if (n > 1000) forms[1] else forms) {
      ours <- function(f, ...) f(form[[1]], form[[2]], ...)
      theirs <- function(f, ...) unname(f(form[[1]], as.matrix(form[[2]]), ...))
      expect_equal(ours(dcov2), theirs(energy::dcovU), tolerance = 1e-10)
      if (n > 1000) next
      expect_equal(ours(dcor2), theirs(energy::bcdcor), tolerance = 1e-10)
      for (exponent in c(0.5, 1, 2)) {
        expect_equal(
          ours(dcov2, "V", exponent), theirs(energy::dcov, exponent)^2, tolerance = 1e-10
        )
        expect_equal(
          ours(dcor2, "V", exponent), theirs(energy::dcor, exponent)^2, tolerance = 1e-10
        )
      }
    }
  }
})

test_that("the published matrix of the S&P 500 sectors is reproduced", {
  published <- reference_data("sp500_dcov2.csv")
  ours <- dcov2_matrix(sector_returns())
  expect_lt(max(abs(ours[as.matrix(published[1:2])] - published$dcov2)), 1e-7)
})

test_that("a data frame's columns are blocks, however long", {
  set.seed(2)
  for (n in c(50, 2500)) {
    frame <- data.frame(u = rnorm(n), v = 1, w = rexp(n))
    ours <- dcov2_matrix(frame, "V", correlation = TRUE)
    expect_equal(ours["w", "u"], dcor2(dist(frame$u), dist(frame$w), "V"))
    expect_equal(diag(ours), c(u = 1, v = 0, w = 1))
  }
})

test_that("reported cases come out right", {
  square <- matrix(1:16, 4, byrow = TRUE)
  expect_equal(c(dcov2(square, square), dcov2(dist(square), dist(square))), rep(128 / 3, 2))
  for (times in c(1, 2, 20000)) {
    root <- sqrt(dcor2(rep(1:3, times), rep(c(10L, 20L, 5L), times), type = "V"))
    expect_equal(root, 0.7621991, tolerance = 1e-7)
  }
  for (type in c("U", "V")) {
    expect_equal(dcor2(1e9 + 1:100, 1:100, type), 1, tolerance = 1e-12)
    expect_equal(dcor2(1e9 + cbind(1:100, 1:100), 1:100, type), 1, tolerance = 1e-12)
    expect_identical(c(dcov2(rep(0.1, 9), 1:9, type), dcor2(matrix(0.1, 9, 2), 1:9, type)), c(0, 0))
  }
  expect_identical(dcor2(cbind(c(0.3, rep(0.1, 8)), 0), 1:9), 0)
})

test_that("a lone outlier costs the sorted path no digits", {
  x <- c(3, 1, 4, 1, 5, 9, 2, 6)
  expect_equal(dcov2(c(x, 1e12), c(rev(x), 1e12)), dcov2(dist(c(x, 10)), dist(c(rev(x), 10))))
})

test_that("a lone outlier in several columns is repaired without an n by n array", {
  set.seed(8)
  x <- c(1e8, rnorm(399))
  y <- c(1e8, x[-1]^2)
  small <- ustat_control(memory_limit = 3e6)
  expected <- defined_dcov2(c(10, x[-1]), c(100, y[-1]))
  expect_digits(dcov2(cbind(x, 1), cbind(y, 1), control = small), expected)
})

test_that("a large sample needs no n by n array", {
  set.seed(3)
  x <- rnorm(25000)
  expect_equal(dcor2(x, 2 * x, exponent = 0.5, control = ustat_control(memory_limit = 1e7)), 1)
})

test_that("bad samples are refused by name", {
  expect_input_error(dcov2(1:3, 1:3), "at least 4 rows")
  expect_input_error(dcov2(1:5, 1:6), "`x` has 5 and `y` has 6")
  expect_input_error(dcor2(1:5, cbind(1:5, c(1, 2, NA, 4, 5))), "`y` .* NA in row 3")
  expect_input_error(dcov2(dist(c(1, NA, 3, 4)), 1:4), "`x` .* NA at \\[2, 1\\]")
  expect_input_error(dcov2(1:4, data.frame(1:4, name = letters[1:4])), "`name`.*use factor\\(\\)")
  expect_input_error(dcov2(1:5, 1:5, exponent = 0), "exponent")
})

test_that("the test is the permutation test of its definition, on every path", {
  set.seed(4)
  n <- 12
  x <- sample(3, n, replace = TRUE) / 10
  y <- sample(3, n, replace = TRUE) / 10
  # Ten times the data are whole numbers, whose statistics tie exactly.
  whole <- function(x, y) {
    a <- round(10 * as.matrix(dist(x)))
    b <- round(10 * as.matrix(dist(y)))
    (n - 2) * sum(a * b) - 2 * sum(rowSums(a) * rowSums(b))
  }
  set.seed(5)
  expected <- (1 + sum(replicate(199, whole(x, y[sample.int(n)])) >= whole(x, y))) / 200
  left_out <- vapply(seq_len(n), function(gone) dcov2(x[-gone], y[-gone]), 0)
  interval <- dcov2(x, y) + qnorm(c(0.05, 0.95)) * sd(left_out) * (n - 1) / sqrt(n)
  for (form in list(y, cbind(y, 0), cbind(y, 0, 0), dist(y))) {
    for (threads in 1:2) {
      set.seed(5)
      test <- dcov_test(x, form, 199, 0.9, control = ustat_control(threads = threads))
      expect_equal(test$p.value, expected)
      expect_equal(c(test$conf.int), interval)
    }
  }
  expect_output(print(test), "90 percent confidence interval")
  expect_equal(dcov_test(rep(1, 9), 1:9, 19)$p.value, 1)
})

test_that("the test gives the same p-value where the distances do not fit", {
  set.seed(6)
  x <- random_array(500, 2)
  for (y in list(random_array(500, 3), dist(random_array(500, 3)))) {
    tests <- lapply(c(Inf, 6e6), function(limit) {
      set.seed(7)
      dcov_test(x, y, 49, control = ustat_control(memory_limit = limit))
    })
    expect_equal(tests[[1]], tests[[2]])
  }
})
