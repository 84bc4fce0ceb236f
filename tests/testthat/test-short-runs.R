# A short statistic runs in the call that lowers it, and any doubt takes it to the guard.

guarded_runs <- function(code) with_calls_measured("estimated_sums", function(job) 1, code)

test_that("a short statistic has its value without a job in R", {
  set.seed(1)
  x <- stats::rnorm(30)
  y <- x + stats::rnorm(30)
  kernels <- list(tau = ~ sign(x[i] - x[j]) * sign(y[i] - y[j]), var = ~ (x[i] - x[j])^2 / 2)
  found <- guarded_runs(ustat(kernels))
  expect_equal(found$value, c(tau = stats::cor(x, y, method = "kendall"), var = stats::var(x)))
  expect_length(found$measures, 0)
  expect_equal(vstat(kernels$var), stats::var(x) * 29 / 30)
  z <- y[1:7]
  expect_identical(
    ustat(~ x[i] > z[j], average = FALSE, samples = list("i", "j")), sum(outer(x, z, ">")) + 0
  )
})

test_that("one that cancels, overflows or underflows is repaired as a long one is", {
  x <- c(1e8, 1 + (1:11) / 100)
  tiny <- rep(1e-200, 12)
  large <- rep(1e150, 12)
  huge <- rep(1e300, 12)
  cases <- list(
    list(~ x[i]^2 * x[j] * x[k] - x[i] * x[j] * x[k]^2 + 1, 1),
    list(~ huge[k] * tiny[i] * 1e100 * tiny[j], 1),
    list(~ 1 + large[i] * tiny[j] * large[k] * tiny[l] * large[m], 1e50),
    list(~ huge[i] * (huge[j] > 0) * 1e8, 1e308)
  )
  for (case in cases) {
    found <- guarded_runs(ustat(case[[1]]))
    expect_equal(found$value / case[[2]], 1)
    expect_gt(length(found$measures), 0)
  }
})
