tight <- function(bytes) ustat_control(memory_limit = bytes)

test_that("blocks count the columns, however the rows are reached", {
  set.seed(1)
  X <- matrix(rnorm(21 * 500), 21)
  data <- list(
    X = X, columns = t(X), rows = asplit(X, 1), cube = array(X, c(21, 20, 25)), x = X[, 1],
    mixed = data.frame(X, group = "a"), number = seq_len(21)
  )
  most <- 0
  gap <- vectorized(function(a, b) {
    most <<- max(most, length(a))
    sqrt(rowSums((a - b)^2))
  })
  mean_distance <- mean(dist(X))
  cases <- list(
    list(~ gap(X[i, ], X[j, ]), mean_distance),
    list(~ gap(X[i, -1], X[j, -1]), mean(dist(X[, -1]))),
    list(~ gap(columns[, i], columns[, j]), mean_distance),
    list(~ gap(rows[[i]], rows[[j]]), mean_distance),
    list(~ gap(cube[i, , ], cube[j, , ]), mean_distance),
    list(~ gap(mixed[i, -501], mixed[j, -501]), mean_distance),
    list(~ gap(X[number[i], ], X[number[j], ]), mean_distance),
    list(~ gap(x[i] * rep(1, 500), x[j]), sqrt(500) * mean(dist(X[, 1])))
  )
  for (case in cases) {
    most <- 0
    expect_equal(ustat(case[[1]], data, control = tight(4e6)), case[[2]])
    expect_lt(8 * most, 4e6 / 32)
  }
})

test_that("narrow rows keep whole blocks", {
  sizes <- NULL
  own <- vectorized(function(a, b) {
    sizes <<- c(sizes, length(a))
    a * b
  })
  tensorize(own, sqrt(1:300))
  expect_gt(max(sizes), 2^15)
  x <- sqrt(1:1100)
  sizes <- NULL
  ustat(~ own(x[i], x[j]))
  expect_gt(max(sizes), 2^15)
})

test_that("small blocks give the same values, and never a single row", {
  set.seed(2)
  X <- matrix(rnorm(9 * 1000), 9)
  # On a single row this drops the dimensions, and fails.
  gap <- vectorized(function(a, b) rowSums(abs(a[, -1] - b[, -1])))
  gaps <- as.matrix(dist(X[, -1], "manhattan"))
  for (limit in c(1e6, 3e6)) {
    control <- tight(limit)
    expect_equal(tensorize(gap, X, control = control), unname(gaps))
    expect_equal(vstat(~ gap(X[i, ], X[j, ]), control = control), mean(gaps))
    expect_equal(
      ustat_jackknife(~ gap(X[i, ], X[j, ]), control = control)$se,
      ustat_jackknife(gaps, "ab")$se
    )
    expect_equal(
      ustat(~ rowSums(X[i, ] * X[j, ] * X[k, ]), control = control),
      mean(utils::combn(9, 3, function(at) sum(apply(X[at, ], 2, prod))))
    )
  }
  one_by_one <- function(a, b) sum(abs(unlist(a)[-1] - unlist(b)[-1]))
  for (data in list(X, as.data.frame(X))) {
    found <- tensorize(one_by_one, data, vectorized = FALSE, control = tight(1.1e6))
    expect_equal(found, unname(gaps))
  }
})

test_that("a called factor and a part with one index are made in blocks too", {
  local_internal("max_small_entries", 0)
  set.seed(3)
  X <- matrix(rnorm(65 * 1000), 65)
  most <- 0
  size <- vectorized(function(a) {
    most <<- max(most, length(a))
    rowSums(a^2)
  })
  expect_equal(ustat(~ size(X[i, ] - X[j, ]), control = tight(2e6)), mean(dist(X)^2))
  expect_equal(
    ustat(~ abs(size(X[i, ]) - size(X[j, ])), control = tight(2e6)), mean(dist(rowSums(X^2)))
  )
  expect_lt(8 * most, 2e6 / 32)
})

test_that("rows that pass the limit by themselves are refused", {
  X <- matrix(1, 3, 1e4)
  limit <- "uvstats_error_limit"
  inner <- vectorized(function(a, b) rowSums(a * b))
  expect_error(ustat(~ inner(X[i, ], X[j, ]), control = tight(1e6)), "1.28 MB", class = limit)
  skip_if_not_installed("Matrix")
  sparse <- Matrix::sparseMatrix(100, 1e4, x = 1)
  expect_error(tensorize(`*`, sparse, control = tight(1e6)), "dense copy", class = limit)
})

test_that("the measured peak on wide rows is within the limit", {
  skip_without_proc()
  set.seed(5)
  X <- matrix(rnorm(60 * 20000), 60)
  calls <- alist(
    ustat(~ sqrt(rowSums((X[i, ] - X[j, ])^2))), ustat(~ sqrt(D[i, j]) - D[i, k]),
    ustat(~ besselJ(D[i, j], 0)), ustat(~ besselJ(abs(L[i, j]), 0)),
    tensorize(function(a, b) rowSums(a * b), X), dcov2(X, X), hsic_test(X, X)
  )
  peaks <- callr::r(args = list(calls, X), function(calls, X) {
    library(uvstats)
    options(uvstats.memory_limit = 2e7)
    data <- list(X = X, D = pairwise(X), L = lowrank(X))
    vapply(calls, function(call) {
      before <- gc(reset = TRUE)["Vcells", "used"]
      eval(call, data)
      8 * (gc()["Vcells", "max used"] - before)
    }, 0)
  })
  expect_lt(max(peaks), 2e7)
})
