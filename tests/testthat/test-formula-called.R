# A vectorized function, which is called in blocks, since its array is not small.

limited <- function() ustat_control(memory_limit = 6e6)

test_that("a function is called on each tuple about once, in blocks, and never on a repeat", {
  set.seed(1)
  x <- rnorm(1500)
  sizes <- numeric()
  own <- vectorized(function(a, b) {
    stopifnot(a != b)
    sizes <<- c(sizes, length(a))
    exp(a - 2 * b)
  })
  whole <- exp(outer(x, 2 * x, "-"))
  expect_equal(ustat(~ own(x[i], x[j]), control = limited()), enumerate(list(whole), "ab"))
  expect_lt(max(sizes), 2e4)
  expect_lt(sum(sizes), 1.1 * length(whole))
  expect_lte(ustat_plan(~ own(x[i], x[j]), control = limited())$peak_bytes, 6e6)

  expected <- ustat_jackknife(list(whole, whole), "ab,bc")
  expect_equal(ustat_jackknife(~ own(x[i], x[j]) * own(x[j], x[k]), control = limited()), expected)
  # With room for the array, it is stored and not evaluated again.
  sizes <- numeric()
  expect_equal(ustat_jackknife(~ own(x[i], x[j]) * own(x[j], x[k])), expected)
  expect_lt(sum(sizes), 1.1 * length(whole))
})

test_that("rows, labels, lookups, two samples and three indices are read in blocks too", {
  skip_if_not_installed("Matrix")
  rows <- as.matrix(quakes[c(1:1000, 1:100), c("lat", "long")])
  manhattan <- function(a, b) rowSums(abs(a - b))
  expect_equal(
    ustat(~ manhattan(rows[i, ], rows[j, ]), control = limited()), mean(dist(rows, "manhattan"))
  )
  zone <- cut(rows[, 1], 3, c("south", "middle", "north"))
  table <- matrix(1:9, 3)
  expect_equal(ustat(~ table[zone[i], zone[j]]), enumerate(list(table[zone, zone]), "ab"))
  a <- rows[, 1]
  b <- c(rows[, 2], 170)
  expect_equal(
    ustat(~ signif(a[i] / b[j], 2), samples = list("i", "j")), mean(signif(outer(a, b, "/"), 2))
  )
  few <- a[1:105]
  middle <- function(a, b, c) pmax(pmin(a, b), pmin(pmax(a, b), c))
  # The k-th smallest is the median of (k - 1) (n - k) triples.
  expect_equal(ustat(~ middle(few[i], few[j], few[k])), weighted.mean(sort(few), 0:104 * 104:0))
  near <- Matrix::Matrix(abs(outer(a, a, "-")) < 0.05, sparse = TRUE)
  expected <- enumerate(list(as.matrix(near) * signif(outer(a, a), 2)), "ab")
  for (control in list(ustat_control(), limited())) {
    expect_equal(ustat(~ near[i, j] * signif(a[i] * a[j], 2), control = control), expected)
  }
})

test_that("an error carries the original, and each warning comes once", {
  for (n in c(400, 1500)) {
    x <- seq_len(n)
    failing <- vectorized(function(a, b) {
      if (any(a == 333 & b == 77)) stop(errorCondition("no such pair", class = "mine"))
      a + b
    })
    error <- expect_input_error(ustat(~ failing(x[i], x[j])), "failed: no such pair")
    expect_s3_class(error$parent, "mine")
    noisy <- vectorized(function(a, b) {
      warning(sum(a > b), " were larger")
      a + b
    })
    expect_length(capture_warnings(value <- ustat(~ noisy(x[i], x[j]))), 1)
    expect_equal(value, n + 1)
  }
  expect_equal(ustat(1:4, "a"), 2.5)
})

test_that("a value that is not finite names its place, even where its weight is zero", {
  x <- as.double(1:1500)
  weight <- x %% 2 == 1
  own <- vectorized(function(a, b) ifelse(a == 1200 & b == 700, NaN, a))
  error <- expect_input_error(ustat(~ weight[i] * own(x[i], x[j])), "is NaN at \\[1200, 700\\]")
  expect_identical(error$position, c(1200, 700))
  x[1500] <- NA
  calls <- 0
  counting <- vectorized(function(a, b) {
    calls <<- calls + length(a)
    a + 0 * is.na(b)
  })
  expect_input_error(ustat(~ counting(x[i], x[j])), "missing in row 1500.*is NA at \\[1500, 1\\]")
  expect_lt(calls, 5e4)
})

test_that("all blocks count clock times in one unit, or the function is refused", {
  days <- sort(c(1:1200, 900))
  p <- as.POSIXct("2020-01-01", tz = "UTC") + 86400 * days
  gap <- function(a, b) abs(a - b)
  expect_message(value <- ustat(~ gap(p[i], p[j])), "seconds")
  expect_equal(value, 86400 * mean(dist(days)))
  hidden <- function(a, b) abs(as.numeric(a - b))
  expect_message(value <- ustat(~ hidden(p[i], p[j])), "seconds")
  expect_equal(value, 86400 * mean(dist(days)))
  expect_input_error(ustat(~ vectorized(gap)(p[i], p[j])), "State the unit")
})

test_that("neither a compiled call nor a function of the user's adds memory by the entry", {
  skip_without_proc()
  compiled <- function(x) uvstats::ustat(~ log(1 + (x[i] - x[j])^2))
  expect_lt(added_memory(compiled, seq_len(2e4) / 7), 2e7)
  called <- function(x) {
    own <- uvstats::vectorized(function(a, b) abs(a - b))
    uvstats::ustat(~ own(x[i], x[j]))
  }
  expect_lt(added_memory(called, seq_len(8000) / 7), 1.5e8)
})
