bandwidth_of <- function(...) pairwise(..., kernel = "gaussian")$bandwidth

test_that("the default bandwidth is the median of dist(), with and without ties", {
  set.seed(1)
  samples <- list(
    quakes, quakes$mag, faithful, 1:2, 1:3, as.matrix(EuStockMarkets), random_array(700, 40),
    matrix(stats::rbinom(3000, 2, 0.4), 600), stats::rcauchy(1500), rep(c(0, 10), 300) + 1:600 / 1e4
  )
  for (x in samples) expect_equal(bandwidth_of(x), stats::median(dist(x)), tolerance = 1e-15)
})

test_that("beyond 5,000 rows it is near the median, in any order of the rows", {
  set.seed(1)
  z <- rep(c(0, 50, 100), length.out = 14998) + stats::rnorm(14998)
  sorted <- sort(z)
  share_within <- function(gap) sum(findInterval(sorted + gap, sorted) - 1:14998) / choose(14998, 2)
  found <- bandwidth_of(z)
  expect_equal(share_within(found), 0.5, tolerance = 1e-3)
  expect_identical(c(bandwidth_of(sorted), bandwidth_of(sample(z))), rep(found, 2))
  expect_identical(mmd_test(z[1:7000], z[-(1:7000)], permutations = 1)$bandwidth, found)
  small <- ustat_control(memory_limit = 1e8)
  expect_identical(hsic_test(z, rev(z), permutations = 1, control = small)$bandwidth, rep(found, 2))
  expect_identical(bandwidth_of(c(numeric(1e5), 1:3)), 2)

  local_internal("max_bandwidth_rows", 300)
  grid <- as.matrix(expand.grid(c(0, 30, 60), 1:300 / 100))
  expect_equal(bandwidth_of(grid[, 2:1]), stats::median(dist(grid)), tolerance = 1e-2)
  expect_identical(bandwidth_of(grid[sample(900), ]), bandwidth_of(grid))
})

test_that("rounding in single precision sets no bandwidth, and real small differences do", {
  noisy <- c(rep(c(0.1, 0.100000001490116), 25), rep(1, 10))
  expect_equal(bandwidth_of(noisy), 0.9)
  expect_equal(bandwidth_of(noisy / 7), 0.9 / 7)
  expect_equal(bandwidth_of(cbind(noisy, noisy[c(2:50, 1, 51:60)])), 0.9 * sqrt(2))
  expect_equal(hsic_test(dist(noisy), noisy, permutations = 1)$bandwidth, c(0.9, 0.9))
  test <- mmd_test(rep(0.1, 9), rep(0.100000001490116, 9))
  expect_identical(c(test$estimate[[1]], test$p.value), c(0, 1))
  set.seed(1)
  real <- list(
    1e9 + 1:100, 1.7e9 + 1:100 / 10, 1.7e9 + rep(c(0, 0.5), 9), c(0, 1.7e9 + stats::runif(50)),
    1 + 1:100 * 1e-9, 1e6 + c(0, 0, pi / 10, exp(-1), 1e6), c(stats::rnorm(50), 1e15),
    c(rep(1:3 / 7, 9), 1e9)
  )
  for (x in real) {
    expect_digits(hsic_test(x, dist(x), permutations = 1)$bandwidth, rep(stats::median(dist(x)), 2))
  }
  expect_precision_error(bandwidth_of(c(stats::rnorm(95) * 1e-17, 1:5)), "give `bandwidth`")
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

test_that("it counts a factor's levels as the tests do, and reads all of a long dist", {
  mixed <- ChickWeight[c("Time", "Diet", "Chick")]
  expected <- stats::median(as.dist(defined_distances(mixed)))
  expect_equal(hsic_test(mixed, mixed$Chick, permutations = 1)$bandwidth, c(expected, 1))
  local_internal("max_bandwidth_rows", 20)
  expect_equal(hsic_test(dist(trees), trees, permutations = 1)$bandwidth[1], median(dist(trees)))
})

test_that("it needs no n by n array", {
  skip_without_proc()
  work <- function(x) uvstats::pairwise(x, "gaussian")
  # The distances would take 100 MB.
  expect_lt(added_memory(work, random_array(5000, 5)), 2e7)
})
