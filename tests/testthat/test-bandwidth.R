bandwidth_of <- function(...) pairwise(..., kernel = "gaussian")$bandwidth

test_that("the default bandwidth is the median of dist(), with and without ties", {
  set.seed(1)
  samples <- list(
    quakes, quakes$mag, faithful, 1:2, 1:3, as.matrix(EuStockMarkets), random_array(700, 40),
    matrix(stats::rbinom(3000, 2, 0.4), 600), stats::rcauchy(1500), rep(c(0, 10), 300) + 1:600 / 1e4
  )
  for (x in samples) expect_equal(bandwidth_of(x), stats::median(dist(x)), tolerance = 1e-15)
  long <- random_array(7001, 2)
  spaced <- long[round(seq(1, 7001, length.out = 5000)), ]
  expect_equal(bandwidth_of(long), stats::median(dist(spaced)), tolerance = 1e-15)
})

test_that("where most rows are tied, it is the median of the other distances", {
  set.seed(2)
  for (others in c(1, 3, 150)) {
    x <- sample(c(numeric(900), stats::rexp(others)))
    distances <- dist(x)
    expect_equal(bandwidth_of(x), stats::median(distances[distances > 0]))
    expect_equal(hsic_test(distances, x, permutations = 1)$bandwidth, rep(bandwidth_of(x), 2))
  }
  noisy <- c(rep(c(0.3, 0.1 + 0.2), 40), 1:10)
  expected <- bandwidth_of(round(noisy, 5))
  expect_equal(hsic_test(dist(noisy), noisy, permutations = 1)$bandwidth, rep(expected, 2))
})

test_that("it counts a factor's levels as the tests do, and reads a long dist at spaced rows", {
  mixed <- ChickWeight[c("Time", "Diet", "Chick")]
  expected <- stats::median(as.dist(defined_distances(mixed)))
  expect_equal(hsic_test(mixed, mixed$Chick, permutations = 1)$bandwidth, c(expected, 1))
  local_internal("max_bandwidth_rows", 20)
  expected <- stats::median(dist(trees[round(seq(1, 31, length.out = 20)), ]))
  expect_equal(hsic_test(dist(trees), trees, permutations = 1)$bandwidth, rep(expected, 2))
})

test_that("it needs no n by n array", {
  skip_without_proc()
  work <- function(x) uvstats::pairwise(x, "gaussian")
  # The distances would take 100 MB.
  expect_lt(added_memory(work, random_array(5000, 5)), 2e7)
})
