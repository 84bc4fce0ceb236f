# Functions in kernels, functions as kernels, and the cache of what has been read.

reading_of_kernel <- function(kernel, ...) unique(ustat_plan(kernel, ...)$reading$read)

test_that("a function with a rare branch has its value on each tuple", {
  am <- mtcars$am
  mpg <- mtcars$mpg
  z <- 1:32
  rare <- as.double(z %in% c(11, 30))
  concordant <- function(y1, y2, r1, r2) (y1 > y2) * ((r1 > r2) + 0.5 * identical(r1, r2))
  expect_equal(round(ustat(~ concordant(am[i], am[j], mpg[i], mpg[j])), 5), 0.20665)
  functions <- list(
    function(a, b) min(a, b), function(a, b) abs(a - b) > 0.01 * min(a, b),
    function(a, b) if (max(abs(a - b)) < 0.2) 1 else a, function(a, b) any(a > 30, b < 11) * a,
    function(a, b) mean(c(a, b)) > 20, function(a, b) a + b - stats::median(b)
  )
  for (f in functions) {
    for (x in list(mpg, rare)) {
      entries <- outer(x, x, Vectorize(f)) + 0
      expect_equal(ustat(~ f(x[i], x[j]) * z[i]), enumerate(list(entries, z), "ab,a"))
      expect_equal(tensorize(f, x), entries)
    }
  }
  narrow <- function(a, b) dnorm(a - b, sd = stats::bw.SJ(a))
  expect_input_error(ustat(~ narrow(mpg[i], mpg[j])), "need at least 2 data points")
})

test_that("a function stands for a formula, and its arguments are its indices", {
  x <- c(3, 1, 4, 1, 5, 9)
  k <- 2
  top <- mean(utils::combn(x, 3, max))
  expect_equal(ustat(function(i, j, k) max(x[i], x[j], x[k])), top)
  expect_equal(ustat(function(a, b, c) max(u[a], u[b], u[c]), list(u = x)), top)
  expect_equal(ustat(function(i, j, power = k) abs(x[i] - x[j])^power), 2 * var(x))
  both <- list(mean = function(i) x[i], gini = ~ abs(x[i] - x[j]))
  expect_equal(ustat(both), c(mean = mean(x), gini = mean(dist(x))))
  expect_equal(ustat_jackknife(function(i) x[i])$se, sd(x) / sqrt(6))
  expect_equal(
    vstat(function(a, b) x[a] > women$height[b] - 60, samples = list("a", "b")),
    mean(outer(x, women$height - 60, ">"))
  )
  expect_equal(ustat(~ f(x[i], x[j]), list(f = function(a, b) abs(a - b))), mean(dist(x)))
})

test_that("a recursive function gives its value, or a clear error", {
  x <- c(12, 18, 27, 8)
  divisor <- function(a, b) if (b == 0) a else divisor(b, a %% b)
  expect_equal(ustat(~ divisor(x[i], x[j])), (6 + 3 + 4 + 9 + 2 + 1) / 6)
  power <- function(a, k) if (k == 0) 1 else a * power(a, k - 1)
  expect_equal(ustat(~ power(x[i] - x[j], 2)), 2 * var(x))
  endless <- function(a, b) endless(b, a) + 1
  expect_error(ustat(~ endless(x[i], x[j])), "stack|nested", class = "uvstats_error")
  # Read in full, this would have 2^40 parts.
  doubling <- function(a, k) if (k == 0 || a > 0) a else doubling(a, k - 1) + doubling(a, k - 1)
  expect_equal(ustat(~ doubling(x[i], 40) * x[j]), enumerate(list(x, x), "a,b"))
})

test_that("a loop that is too long to write out is left to R", {
  x <- c(3, 1, 4)
  slow <- function(a, b) {
    for (step in seq_len(30000)) a <- a + b
    a
  }
  expect_equal(ustat(~ slow(x[i], x[j])), 30001 * mean(x))
})

test_that("a plan says how a function is read, and why that is slow", {
  x <- seq(0, 1, length.out = 50)
  psi <- function(a, b) if (a > b) 1 else if (a == b) 0.5 else 0
  heavy <- function(a, b) dt(a - b, 3)
  same <- function(a, b) identical(a, b)
  expect_identical(reading_of_kernel(~ psi(x[i], x[j])), "comparisons")
  expect_identical(reading_of_kernel(~ heavy(x[i], x[j])), "called in blocks")
  expect_identical(reading_of_kernel(~ vectorized(same)(x[i], x[j]) * 1, n = 9), "called in blocks")
  expect_identical(reading_of_kernel(~ same(x[i], x[j])), "called for each tuple")
  expect_output(print(ustat_plan(~ same(x[i], x[j]))), "slow since +`same`.*`identical`")
  expect_match(ustat_plan(~ abs(x[i] - x[j]))$statistic, "abs\\(v3\\) +# scalar", all = FALSE)
})

test_that("a vectorized function must give a value for each tuple", {
  x <- c(3, 1, 4, 1, 5)
  expect_equal(ustat(~ vectorized(function(a, b) abs(a - b))(x[i], x[j])), mean(dist(x)))
  expect_input_error(ustat(~ vectorized(max)(x[i], x[j])), "each of 20 tuples")
  expect_input_error(vectorized("max"), "a function")
})

test_that("a function that was written for a matrix of rows keeps its value", {
  X <- as.matrix(cars)
  inner <- enumerate(list(tcrossprod(X)), "ab")
  functions <- list(
    function(a, b) rowSums(a * b), function(a, b) a[, 1] * b[, 1] + a[, 2] * b[, 2],
    function(a, b) apply(a * b, 1, sum), function(a, b) c((a * b) %*% c(1, 1))
  )
  for (f in functions) expect_equal(ustat(~ f(X[i, ], X[j, ])), inner)
})

test_that("a kernel is read once, whatever its data", {
  gini <- function(x) ustat(~ abs(x[i] - x[j]) / scale, list(scale = length(x)))
  gini(c(1, 2, 4))
  before <- statistic_cache$reads
  for (x in list(c(2, 7, 1, 8), sqrt(1:50))) expect_equal(gini(x), mean(dist(x)) / length(x))
  expect_identical(statistic_cache$reads, before)
})

test_that("a changed function, class, shape or constant is never served from the cache", {
  x <- c(3, 1, 4, 1, 5)
  by_loop <- function(kernel) {
    mean(apply(all_tuples(c(5, 5), 1:2), 1, function(at) as.double(kernel(at[1], at[2]))))
  }
  inner <- function(a) a
  f <- function(a, b, times = 2) if (flag) inner(a - b)^power else times * sum(a * b)
  flag <- TRUE
  power <- 2
  kernel <- function(i, j) abs(f(x[i], x[j]))
  changes <- alist(
    NULL, power <- 3, power <- 0.5 * 4, inner <- function(a) a + 1, inner <- sign, flag <- FALSE,
    formals(f)$times <- 5, abs <- function(a) -a, sum <- max,
    x <- c(TRUE, FALSE, TRUE, TRUE, FALSE),
    f <- function(a, b) a > b, x <- letters[c(3, 1, 4, 1, 5)], x <- ordered(x, rev(letters)),
    x <- .Date(c(2, 7, 1, 8, 2)), f <- function(a, b) as.numeric(a - b, units = "hours")^2
  )
  for (change in changes) {
    eval(change)
    expect_equal(ustat(kernel), by_loop(kernel), label = deparse1(change))
  }
  rm(abs, sum)
  kernel <- function(i, j) mean((X[i, ] - w) * X[j, ])
  for (p in c(3, 1, 5, 3)) {
    for (w in list(0.5, seq_len(p))) {
      X <- random_array(5, p)
      expect_equal(ustat(kernel), by_loop(kernel))
    }
  }
  for (width in 1:2) {
    g <- (function(h) function(a, b) exp(-abs(a - b) / h))(width)
    expect_equal(ustat(~ g(X[i, 1], X[j, 1])), mean(exp(-dist(X[, 1]) / width)))
  }
})

test_that("lazy evaluation, names and integers are R's", {
  x <- c(1, 2, 4)
  m <- c(0L, -1L, 2L)
  named <- c(a = 1, b = 2, c = 4)
  X <- cbind(aa = x, bb = x^2)
  one <- data.frame(u = x)
  late <- function(u, test, v = u) {
    if (test) v
    u <- 10
    v
  }
  kernels <- list(
    function(i, j) {
      s <- 0
      if (x[i] > x[j] && (s <- 2) > 0) s else s
    },
    function(i, j) {
      s <- 5
      for (s in NULL) NULL
      sum(s) + x[i] * x[j]
    },
    function(i, j) late(x[i], x[i] > x[j]), function(i, j) atan2(-m[i], -x[j]),
    function(i, j) 1 / (m[i] * m[j]) > 0, function(i, j) c(X[i, "aa"], X[j, "bb"])["bb"],
    function(i, j) sum(c(p = named[i], q = x[j])["p"], na.rm = TRUE),
    function(i, j) sum(one[i, , drop = FALSE]["u"], x[j], na.rm = TRUE),
    function(i, j) X[c(i, j), ][2, "bb"] * x[i], function(i, j) length(unique(x[c(i, j)])),
    function(i, j) mean(c(x[i], x[j]))
  )
  expect_as_loop <- function(kernel) {
    values <- apply(all_tuples(c(3, 3), 1:2), 1, function(at) as.double(kernel(at[1], at[2])))
    expect_equal(ustat(kernel), mean(values), label = deparse1(body(kernel)))
  }
  lapply(kernels, expect_as_loop)
  mean.numeric <- function(x, ...) 100
  expect_as_loop(kernels[[length(kernels)]])
  expect_equal(tensorize(function(a, b) a$u * b$u, one), outer(x, x))
})

test_that("a kernel that is a matrix is refused, and not read as an inner product", {
  X <- as.matrix(cars)
  expect_input_error(ustat(~ tcrossprod(X[i, ] - X[j, ]) / 2), "2 by 2 double matrix")
  expect_input_error(ustat(~ rowSums((X[i, ] - X[j, ]) %*% t(X[i, ]))), "vector of length 2")
})

test_that("a plan does not call a function for each tuple", {
  calls <- 0
  counting <- function(a, b) calls <<- calls + 1
  x <- 1:300
  expect_identical(ustat_plan(~ counting(x[i], x[j]))$growth, "n^2")
  expect_lt(calls, 10)
})

test_that("a class's own bracket is applied once, also if it comes after a first call", {
  skip_if_not_installed("withr")
  u <- structure(c(100, 200, 300), class = "cents")
  A <- structure(outer(1:3, 1:3) + 0, class = "cents")
  d <- data.frame(id = 1:3)
  d$u <- u
  formulas <- list(
    ~ u[i] * u[j], ~ u[i] > 2 * j + 0 * u[j], ~ A[i, j], ~ d[i, "u"] * d$u[j],
    ~ as.numeric(u[i]) * as.numeric(u[j])
  )
  expect_loops <- function() {
    for (formula in formulas) {
      values <- apply(all_tuples(c(3, 3), 1:2), 1, function(at) {
        as.double(eval(formula[[2]], list(i = at[1], j = at[2]), environment(formula)))
      })
      expect_equal(ustat(formula), mean(values), label = deparse1(formula))
    }
  }
  expect_loops()
  withr::defer(rm("[.cents", envir = globalenv()))
  assign("[.cents", function(x, ...) structure(unclass(x)[...] / 100, class = "cents"), globalenv())
  expect_loops()
  expect_equal(ustat(formulas[[1]]), (2 + 3 + 6) / 3)
})
