# Enumeration adds with R's long doubles and subtracts nothing, so it is the wider reference.

scaled_rows <- function(m, sizes) m * outer(sizes, sizes)

test_that("extreme values in vectors come out right", {
  set.seed(1)
  x <- c(1e8, 1 + runif(11) / 10)
  expect_silent(value <- ustat(~ x[a] * x[b] * x[c] * x[d]))
  expect_equal(value, enumerate(rep(list(x), 4), "a,b,c,d"), tolerance = 1e-12)
  m <- random_array(12, 12)
  expect_silent(value <- ustat(list(x, m, x, x), "a,bc,c,d"))
  expect_equal(value, enumerate(list(x, m, x, x), "a,bc,c,d"), tolerance = 1e-12)
})

test_that("extreme rows and columns come out right at n = 12", {
  set.seed(2)
  for (order in 4:6) {
    m <- lapply(random_matrices(order - 1, 12), scaled_rows, c(1e8, 1e5, rep(1, 10)))
    m[[1]][cbind(1:12, 1:12)] <- NA
    expect_silent(value <- ustat(m, chain(order)))
    expect_equal(value, enumerate(m, chain(order)), tolerance = 1e-11)
  }
})

test_that("extreme rows and columns come out right at n = 1000", {
  set.seed(3)
  sizes <- replace(runif(1000, 1, 2), c(5, 400, 999), c(1e8, 3e6, -1e8))
  m <- outer(sizes, sizes)
  # The chain of a matrix of rank one has no edges, so its recursion subtracts nothing.
  for (order in 4:6) {
    expected <- ustat(c(list(sizes, sizes), rep(list(sizes^2), order - 2)), as.list(1:order))
    for (factor in list(m, lowrank(sizes))) {
      expect_silent(value <- ustat(rep(list(factor), order - 1), chain(order)))
      expect_equal(value, expected, tolerance = 1e-10)
    }
  }
  expect_equal(ustat_jackknife(rep(list(m), 5), chain(6))$estimate, expected, tolerance = 1e-10)
})

test_that("a variance far from the origin comes out right", {
  set.seed(4)
  x <- 1e9 + rnorm(1e6)
  expected <- var(x - 1e9)
  expect_silent(value <- ustat(~ (x[i] - x[j])^2 / 2))
  expect_equal(value, expected, tolerance = 1e-11)
  expect_silent(value <- ustat(~ x[i]^2 - x[i] * x[j]))
  expect_equal(value, expected, tolerance = 1e-11)
})

test_that("a kernel that is smaller than the rounding of its parts is not taken for zero", {
  x <- c(1, 4, 2, 8, 5, 7)
  far <- cbind(1e9 + x, 0.1)
  expect_silent(values <- c(
    ustat(~ (far[i, 1] - far[j, 1])^2 / 2), ustat(~ far[i, 1]^2 - far[i, 1] * far[j, 1]),
    ustat(~ (far[i, 2] - far[j, 2])^2)
  ))
  expect_equal(values, c(var(x), var(x), 0))
  z <- 1e13 + x + 0.5
  expect_digits(
    ustat(~ z[i]^4 - 4 * z[i]^3 * z[j] + 6 * z[i]^2 * z[j]^2 - 4 * z[i] * z[j]^3 + z[j]^4),
    mean(dist(x)^4)
  )
})

test_that("a difference of nearly equal matrices comes out right", {
  set.seed(5)
  a <- 1e7 + random_array(60, 60)
  b <- a + random_array(60, 60)
  expect_silent(value <- ustat(~ (a[i, j] - b[i, j])^2))
  expect_equal(value, enumerate(list((a - b)^2), "ab"), tolerance = 1e-12)
})

test_that("a matrix far from the origin comes out right", {
  set.seed(6)
  near <- round(random_array(12, 12) * 1024) / 1024
  a <- 1e9 + near
  expected <- enumerate(list(near^2), "ab") - enumerate(list(near, near), "ab,cd")
  expect_digits(ustat(~ a[i, j]^2 - a[i, j] * a[k, l]), expected)
})

test_that("a low-rank factor far from the origin is repaired, warned of, or refused", {
  set.seed(6)
  near <- random_array(200, 2)
  products <- without_diagonal(tcrossprod(near))
  sums <- rowSums(products)
  apart <- (sum(sums)^2 - 4 * sum(sums^2) + 2 * sum(products^2)) / prod(200:197)
  expected <- sum(products^2) / (200 * 199) - apart
  at <- function(offset) {
    ustat(~ a[i, j]^2 - a[i, j] * a[k, l], list(a = lowrank(cbind(offset, near))))
  }
  expect_digits(at(1e4), expected, 1e-7)
  warning <- expect_precision_warning(value <- at(3e5), "estimated relative error")
  expect_lt(abs(value / expected - 1), warning$error)
  expect_lt(warning$error, 1e-3)
  for (offset in c(1e7, 1e9)) {
    expect_gt(expect_precision_error(at(offset), "x - median\\(x\\)")$error, 1e-3)
  }
})

test_that("hoif_ate() warns where others refuse", {
  local_internal("tolerances", c(double = 0, single = 0))
  local_internal("max_warned_error", 0)
  expect_precision_error(ustat(~ mpg[i] * mpg[j], mtcars))
  fit <- function() with(mtcars, hoif_ate(wt, am, mpg, mpg * 0 + 24, mpg * 0 + 17, 0.4, m = 2))
  warnings <- capture_warnings(kept <- fit())
  expect_match(warnings, "estimated relative error", all = FALSE)
  expect_true(is.finite(kept$ATE))
})

test_that("kernels that are zero or constant by an identity raise no alarm", {
  set.seed(1)
  for (n in c(20, 1100)) {
    x <- rnorm(n)
    y <- rnorm(n)
    w <- runif(n)
    d <- dist(x)
    skew <- lowrank(cbind(x, -y), cbind(y, x))
    narrow <- pairwise(x, "gaussian", bandwidth = 1e-3)
    one_off <- pairwise(c(0.3, numeric(n - 1)), "gaussian")
    id <- seq_len(n)
    cases <- list(
      list(~ sign(x[i] - x[j]) + 5, 5), list(~ (x[i] > x[j]) / 3, 1 / 6),
      list(~ plogis(x[i] - x[j]), 1 / 2), list(~ skew[i, j] * d[i, j] + 1, 1),
      list(~ sin(x[i] - x[j])^2 + cos(x[i] - x[j])^2 - 1, 0), list(~ d[i, j] - abs(x[i] - x[j]), 0),
      list(~ abs(x[i] - x[j]) - pmax(x[i], x[j]) + pmin(x[i], x[j]), 0),
      list(~ narrow[i, j] * (id[i] == id[j]), 0),
      list(~ d[i, j] * (one_off[i, j] + one_off[k, l] - 2 * one_off[i, k]), 0)
    )
    for (case in cases) {
      expect_silent(fit <- ustat_jackknife(case[[1]]))
      expect_silent(value <- ustat(case[[1]]))
      expect_lt(max(abs(c(value, fit$estimate, fit$leave_one_out) - case[[2]]), fit$se), 1e-13)
    }
    for (case in cases[1:4]) {
      expect_lt(expect_silent(ustat_jackknife(case[[1]], weights = w))$se, 1e-13)
    }
    expect_identical(expect_silent(ustat(list(narrow, cbind(y, 0)), "ab,ap->p"))[[2]], 0)
  }
})

test_that("a value that hides in the rounding of larger parts is not taken for zero", {
  set.seed(1)
  x <- rnorm(40)
  y <- rnorm(40)
  g <- rep(1:4, 10)
  z <- 1e9 * g + x
  close <- x + 1e-9 * y
  within <- outer(g, g, "==") * as.matrix(dist(z))^2
  found <- c(
    verdict(ustat(~ (g[i] == g[j]) * (z[i]^2 - 2 * z[i] * z[j] + z[j]^2)), mean(as.dist(within))),
    verdict(ustat(~ 1e15 * sin(x[i] - x[j]) + cos(x[i] - x[j])), mean(cos(dist(x)))),
    verdict(ustat(~ (x[i] - close[i])^2 * (g[i] != g[j])), mean((x - close)^2) * 30 / 39),
    verdict(ustat_jackknife(~ sign(x[i] - x[j]) + 1e-15 * y[i])$se, 1e-15 * sd(y) / sqrt(40))
  )
  expect_identical(found, c("refused", "right", "right", "right"))
})

test_that("among many cells, only those in doubt take double-double arithmetic", {
  set.seed(2)
  precise_cells <- function(job) isTRUE(job$wants_double_double) * prod(job$results[[1]])
  for (n in c(200, 1100)) {
    plain <- random_array(n, 60)
    samples <- list(
      plain * (runif(n * 60) < 1 / n), plain * c(1e12, rep(1, n - 1)),
      replace(plain, cbind(1:60, 1:60), 1e12)
    )
    for (d in samples) {
      found <- with_calls_measured("estimated_sums", precise_cells, ustat(list(d, d), "ap,bq->pq"))
      expect_lte(sum(found$measures), 60)
      # The other rows are added up for each row, so nothing is subtracted.
      others <- (1 - diag(n)) %*% d
      errors <- abs(found$value - crossprod(d, others) / (n * (n - 1)))
      expect_true(all(errors <= 1e-9 * crossprod(abs(d), abs(others)) / (n * (n - 1))))
    }
  }
})

test_that("true zeros and centred kernels raise no alarm", {
  set.seed(7)
  x <- rnorm(300)
  skew <- outer(x, x, "-")
  star <- matrix(0, 300, 300)
  star[1, -1] <- star[-1, 1] <- runif(299)
  withr::local_preserve_seed()
  before <- .Random.seed
  expect_silent(values <- c(
    ustat(~ x[i] - x[j]), ustat(skew, "ab"), ustat(list(skew, skew, skew), "ab,bc,ca"),
    ustat(list(skew, abs(skew)), "ab,cd"), ustat(list(star, star, star), chain(4)),
    ustat(list(star > 0, star > 0, star > 0), chain(4)), ustat(list(0 * skew, skew), "ab,bc"),
    ustat(list(skew, skew, skew), "ab,bc,ca", dtype = "float32") / 1e6
  ))
  expect_lt(max(abs(values)), 1e-12)
  expect_identical(.Random.seed, before)
})

test_that("on heavy tails every result is right, without a warning", {
  set.seed(8)
  found <- character()
  for (round in 1:120) {
    order <- round %% 4 + 2
    n <- pick(list(c(12, 60), c(12, 40), c(12, 20), c(8, 12))[[order - 1]])
    case <- random_signature(order, n)
    sizes <- runif(n)^-pick(c(1, 3, 6))
    tensors <- lapply(case$tensors, function(x) x * Reduce(outer, rep(list(sizes), length(dim(x)))))
    expected <- enumerate(tensors, case$expression)
    scale <- enumerate(lapply(tensors, abs), case$expression)
    for (dtype in c("float64", "float32")) {
      # The offset judges the error on the kernel's scale.
      found <- c(found, verdict(
        ustat(tensors, case$expression, dtype = dtype) - expected + scale, scale,
        if (dtype == "float64") 1e-9 else 1e-4
      ))
    }
  }
  expect_identical(unique(found), "right")
})

test_that("a mean is found where its sum overflows, and an overflow is an error", {
  x <- rep(2, 1e4)
  expect_equal(ustat(rep(list(x), 100), as.list(1:100)), 2^100)
  expect_equal(vstat(rep(list(x), 100), as.list(1:100)), 2^100)
  expect_error(ustat(list(x * 1e200, x * 1e200), "a,b"), class = "uvstats_error_limit")
})
