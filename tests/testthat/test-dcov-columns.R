# Factors in the dcov2() family, many single columns, and the partial correlation.

mixed_columns <- function(n) {
  x <- stats::rnorm(n)
  data.frame(
    x, tied = round(x + stats::rnorm(n)), three = cut(rank(x + stats::rnorm(n)), 3),
    two = factor(x > 0), many = factor(sample(n %/% 2, n, TRUE)),
    rare = factor(replace(rep("a", n), 1:3, c("b", "b", "c"))),
    graded = cut(rank(x^2), 4, ordered_result = TRUE)
  )
}

test_that("a factor is at distance 1 between its levels, alone and beside other columns", {
  skip_if_not_installed("energy")
  set.seed(1)
  d <- mixed_columns(75)
  samples <- list(d$three, d$many, d$graded, d$x, d[c("three", "x")], d[4:6], d)
  for (x in samples) for (y in samples[c(1, 4, 5)]) {
    distances <- lapply(list(x, y), function(own) as.dist(defined_distances(own)))
    expect_equal(dcov2(x, y), defined_dcov2(x, y))
    expect_equal(dcor2(x, y), defined_dcor2(x, y))
    expect_equal(dcov2(x, y, "V"), energy::dcov(distances[[1]], distances[[2]])^2)
    expect_equal(dcov2(x, y, exponent = 0.5), do.call(defined_dcov2, lapply(distances, sqrt)))
  }
  for (kernel in uvstats_info()$kernels) {
    expect_equal(dcov2(d, d$x, control = ustat_control(kernel = kernel)), defined_dcov2(d, d$x))
  }
  by_distances <- withr::with_seed(1, dcov_test(as.dist(defined_distances(d$many)), d$x, 99))
  expect_equal(withr::with_seed(1, dcov_test(d$many, d$x, 99))[1:7], by_distances[1:7])
})

test_that("the order and the names of levels, and unused ones, change nothing", {
  other <- factor(iris$Species, c("none", rev(levels(iris$Species))), c("w", "x", "y", "z"))
  expect_identical(dcor2(other, iris[1:2]), dcor2(iris$Species, iris[1:2]))
  expect_input_error(dcor2(replace(other, 7, NA), iris[1]), "`x` must not be missing.*row 7")
  with_level <- addNA(replace(other, 1:9, NA))
  expect_equal(dcor2(with_level, iris[1]), defined_dcor2(with_level, iris[1]))
})

test_that("a factor that tells nothing has the correlation 0, without a warning", {
  x <- faithful$waiting
  for (blank in list(gl(1, 272), factor(1:272), factor(c("a", rep("b", 271))))) {
    expect_identical(expect_silent(dcor2(blank, x)), 0)
  }
})

test_that("a factor keeps its unit beside extreme coordinates", {
  set.seed(2)
  d <- mixed_columns(30)
  expect_digits(dcor2(data.frame(d$x * 1e-170, d$three), d$tied), defined_dcor2(d$three, d$tied))
  expect_digits(dcor2(data.frame(d$x * 1e170, d$three), d$tied), defined_dcor2(d$x, d$tied))
  # Far enough out, moving a row adds a constant to its distances.
  at <- function(far) data.frame(replace(d$x, 1, far), d$three)
  limit <- defined_distances(at(0))
  limit[1, ] <- limit[, 1] <- 100 - d$x
  expect_digits(dcor2(at(1e15), d$tied), defined_dcor2(as.dist(limit), d$tied))
})

test_that("all pairs of single columns are those of the definition, whatever the memory", {
  set.seed(3)
  for (n in c(8, 64, 65, 300)) {
    d <- mixed_columns(n)
    expected <- outer(1:7, 1:7, Vectorize(function(k, l) defined_dcov2(d[k], d[l])))
    expect_equal(unname(dcov2_matrix(d)), expected)
    by_tiles <- lapply(d, function(column) data.frame(column, 0))
    expect_equal(dcov2_matrix(d, "V", TRUE), dcov2_matrix(by_tiles, "V", TRUE))
  }
  for (row_bytes in c(200, 300)) {
    limited <- dcov2_matrix(d[-c(3, 5:7)], control = ustat_control(memory_limit = row_bytes * n))
    expect_equal(unname(limited), expected[c(1, 2, 4), c(1, 2, 4)])
  }
})

test_that("long columns with heavy ties keep their digits, on any number of threads", {
  # For zeros and ones the plug-in covariance is four times the square of Pearson's.
  set.seed(4)
  n <- 2e5
  bits <- matrix(stats::rbinom(3 * n, 1, 0.3), n)
  bits[1:5e4, 2:3] <- bits[1:5e4, 1]
  x <- 1e3 + 0.1 * bits
  expected <- 4 * (diff(range(x)) * stats::cov(bits) * (n - 1) / n)^2
  found <- lapply(1:2, function(k) dcov2_matrix(x, "V", control = ustat_control(threads = k)))
  expect_digits(c(found[[1]]), c(expected), 1e-12)
  expect_identical(found[[1]], found[[2]])
})

test_that("the partial correlation is that of energy", {
  skip_if_not_installed("energy")
  cases <- list(
    list(mtcars$mpg, mtcars$hp, mtcars$wt), list(iris[1:2], iris[3], iris$Species),
    list(swiss[1], dist(swiss[2:3]), swiss[4:6])
  )
  for (own in cases) {
    distances <- lapply(own, function(sample) as.dist(defined_distances(sample)))
    expected <- energy::pdcor(distances[[1]], distances[[2]], distances[[3]])
    expect_equal(dcor2(own[[1]], own[[2]], given = own[[3]]), unname(expected))
  }
})

test_that("the partial correlation copes with a given sample that explains all or nothing", {
  with(mtcars, {
    expect_equal(dcor2(mpg, hp, given = rep(3, 32)), dcor2(mpg, hp))
    expect_identical(dcor2(rep(3, 32), hp, given = wt), 0)
    expect_identical(expect_silent(dcor2(mpg, hp, given = 0.1 - 3 * hp)), 0)
    expect_identical(expect_silent(dcor2(cbind(mpg, wt), hp, given = cbind(wt, -mpg) / 3)), 0)
    expect_equal(dcor2(mpg, mpg, given = wt), 1)
    given <- hp + 1e-3 * wt
    left <- lapply(list(mpg, hp), function(own) {
      stats::lm.fit(cbind(c(u_centred(given))), c(u_centred(own)))$residuals
    })
    expect_digits(dcor2(mpg, hp, given = given), stats::cor(left[[1]], left[[2]]), 1e-8)
    expect_precision_error(
      dcor2(mpg, hp, given = hp + 1e-4 * wt, control = ustat_control(memory_limit = 3e4)),
      "nearly all of `y`"
    )
    expect_input_error(dcor2(mpg, hp, given = wt[-1]), "`given` has 31")
  })
})

test_that("the test of distance covariance has and prints the correlation", {
  test <- dcov_test(cars$speed, cars$dist, 19)
  expect_equal(test$dcor2, defined_dcor2(cars$speed, cars$dist))
  expect_named(test$estimate, "dCov2")
  expect_output(shown <- print(test), paste0("dCor2.*", substr(test$dcor2, 1, 6)))
  expect_identical(shown, test)
})
