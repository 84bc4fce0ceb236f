# mmd_test() and hsic_test(), beside their definitions on full matrices.

defined_kernel <- function(sample, bandwidth = NULL) {
  distances <- defined_distances(sample)
  pairs <- c(as.dist(distances))
  if (is.null(bandwidth)) bandwidth <- stats::median(pairs[pairs > 0 | stats::median(pairs) > 0])
  exp(-distances^2 / (2 * bandwidth^2))
}

# The statistic of the data, and the p-value from the draws that the package makes.
permuted <- function(statistic, unchanged, draw, permutations) {
  observed <- statistic(unchanged)
  others <- withr::with_seed(1, replicate(permutations, statistic(draw())))
  c(observed, mean(c(TRUE, others >= observed - 1e-10)))
}

defined_mmd_test <- function(x, y, kernel, bandwidth = NULL) {
  pooled <- rbind(data.frame(own = x), data.frame(own = y))
  is_gaussian <- kernel == "gaussian"
  entries <- if (is_gaussian) defined_kernel(pooled, bandwidth) else -defined_distances(pooled)
  discrepancy <- function(rows) {
    mean(as.dist(entries[rows, rows])) + mean(as.dist(entries[-rows, -rows])) -
      2 * mean(entries[rows, -rows])
  }
  smaller <- if (NROW(x) <= NROW(y)) seq_len(NROW(x)) else NROW(x) + seq_len(NROW(y))
  permuted(discrepancy, smaller, function() sample.int(nrow(pooled), length(smaller)), 99)
}

outcome <- function(test, ..., field = "estimate") {
  found <- withr::with_seed(1, test(..., permutations = 99))
  unname(c(found[[field]], found$p.value))
}

test_that("the two-sample test is that of its definition, on every route", {
  set.seed(1)
  samples <- list(
    stats::rnorm(60), round(stats::rnorm(60)), random_array(60, 3), factor(sample(4, 60, TRUE)),
    data.frame(a = stats::rpois(60, 1), b = factor(sample(3, 60, TRUE)), c = gl(2, 1, 60))
  )
  kernels <- c("gaussian", "euclidean")
  for (pooled in samples) for (size in c(2, 5, 30, 41, 56)) for (kernel in kernels) {
    x <- data.frame(pooled)[seq_len(size), ]
    y <- data.frame(pooled)[-seq_len(size), ]
    expect_equal(expect_silent(outcome(mmd_test, x, y, kernel)), defined_mmd_test(x, y, kernel))
  }
  expect_equal(outcome(mmd_test, x, y, bandwidth = 0.3), defined_mmd_test(x, y, "gaussian", 0.3))
  local_internal("least_block_rows", 8)
  x <- pooled[1:27, ]
  y <- pooled[28:60, ]
  for (kernel in kernels) {
    expect_equal(outcome(mmd_test, x, y, kernel), defined_mmd_test(x, y, kernel))
  }
  # An outlier's distances are centred and stored, and then read by blocks too.
  at <- function(far) cbind(c(far, x$a), 0)
  expect_digits(
    outcome(mmd_test, at(1e16), cbind(y$a, 0), "euclidean"),
    defined_mmd_test(at(100), cbind(y$a, 0), "euclidean")
  )
})

test_that("the energy distance is that of energy, but for the pairs of a row with itself", {
  skip_if_not_installed("energy")
  x <- iris[51:100, 1:4]
  y <- iris[101:130, 1:4]
  test <- mmd_test(x, y, "euclidean", permutations = 9)
  own_pairs <- (mean(dist(x)) / 50 + mean(dist(y)) / 30) * 50 * 30 / 80
  expect_equal(unname(test$statistic + own_pairs), unname(energy::eqdist.e(rbind(x, y), c(50, 30))))
  expect_s3_class(test, "htest")
  expect_identical(test$data.name, "x and y")
})

test_that("the levels of two samples are matched by their labels", {
  x <- factor(c("a", "b", "b", "c", "c", "c"))
  y <- factor(c("d", "c", "c", "b", "d"), c("d", "c", "b"))
  expect_equal(outcome(mmd_test, x, y, "euclidean"), defined_mmd_test(x, y, "euclidean"))
})

test_that("HSIC of two samples is the test of its definition, for data and for distances", {
  set.seed(2)
  n <- 26
  samples <- list(rnorm(n), random_array(n, 2), sample(gl(3, 1, n)), rbinom(n, 1, 0.2))
  for (x in samples) for (y in samples[2:4]) for (widths in list(NULL, c(0.4, 2))) {
    kernels <- list(defined_kernel(x, widths[1]), defined_kernel(y, widths[2]))
    hsic <- function(rows) defined_dcov2(as.dist(kernels[[1]]), as.dist(kernels[[2]][rows, rows]))
    expected <- permuted(hsic, 1:n, function() sample.int(n), 99)
    expect_equal(expect_silent(outcome(hsic_test, x, y, bandwidth = widths)), expected)
    distances <- as.dist(defined_distances(y))
    expect_equal(outcome(hsic_test, x, distances, bandwidth = widths), expected)
  }
})

test_that("HSIC of more samples permutes the plug-in estimate, and reports the unbiased one", {
  set.seed(3)
  n <- 9
  samples <- list(stats::rnorm(n), gl(3, 3), dist(random_array(n, 2)), stats::rpois(n, 2))
  for (count in 3:4) {
    kernels <- lapply(samples[1:count], defined_kernel)
    plug_in <- function(orders) {
      own <- Map(function(kernel, rows) kernel[rows, rows], kernels, asplit(cbind(1:n, orders), 2))
      n * (mean(Reduce(`*`, own)) + prod(vapply(own, mean, 0)) -
        2 * mean(Reduce(`*`, lapply(own, rowMeans))))
    }
    expected <- permuted(
      plug_in, matrix(1:n, n, count - 1), function() replicate(count - 1, sample.int(n)), 99
    )
    expect_equal(do.call(outcome, c(hsic_test, samples[1:count], field = "statistic")), expected)
  }
  unbiased <- sum(c(1, 1, -2) * vapply(c("ab,ab,ab", "ab,cd,ef", "ab,ac,ad"), function(own) {
    enumerate(kernels[1:3], own)
  }, 0))
  expect_equal(do.call(outcome, c(hsic_test, samples[1:3]))[1], unbiased)
})

test_that("the joint test finds dependence that no pair shows", {
  bits <- expand.grid(a = 0:1, b = 0:1, copy = 1:40)
  expect_equal(outcome(hsic_test, bits$a, bits$b, xor(bits$a, bits$b))[2], 0.01)
  expect_gt(outcome(hsic_test, bits$a, xor(bits$a, bits$b))[2], 0.9)
  expect_message(test <- do.call(hsic_test, c(mtcars[1:6], permutations = 19)), "left out")
  expect_identical(c(test$estimate[[1]], test$p.value), c(NA, 0.05))
  expect_identical(test$data.name, "mpg, cyl, disp, hp, drat and wt")
})

test_that("a constant sample gives the estimate 0 and the p-value 1", {
  constant <- rep(0.1, 50)
  expect_identical(expect_silent(outcome(hsic_test, cars, constant)), c(0, 1))
  expect_identical(expect_silent(outcome(hsic_test, dist(constant), cars, gl(1, 50))), c(0, 1))
  expect_equal(
    outcome(hsic_test, cars$speed, constant, cars$dist), outcome(hsic_test, cars$speed, cars$dist)
  )
  for (kernel in c("gaussian", "euclidean")) {
    expect_identical(expect_silent(outcome(mmd_test, constant, constant[1:7], kernel)), c(0, 1))
  }
})

test_that("extreme bandwidths keep their digits, or are refused", {
  set.seed(4)
  x <- stats::rnorm(40)
  y <- x + stats::rnorm(40)
  # Far below the distances, the diagonal of ones must not swamp the other entries.
  points <- random_array(40, 30)
  narrow <- as.dist(defined_kernel(points, 0.3))
  expect_lt(max(narrow), 1e-15)
  expect_digits(
    outcome(hsic_test, points, y, bandwidth = c(0.3, 1))[1],
    defined_dcov2(narrow, as.dist(defined_kernel(y, 1)))
  )
  expect_precision_error(mmd_test(x, y, bandwidth = 1e-9), "so far below")
  expect_precision_error(hsic_test(dist(x), y, bandwidth = c(1e12, 1)), "so far above")
  noisy <- rep(c(0.3, 0.1 + 0.2, 1, 0.3), 10)
  expect_equal(
    expect_silent(outcome(mmd_test, noisy[1:9], noisy[-(1:9)], bandwidth = 1)),
    defined_mmd_test(noisy[1:9], noisy[-(1:9)], "gaussian", 1)
  )
  for (width in 10^(2:9)) {
    gaps <- function(own) -expm1(-dist(own)^2 / (2 * width^2))
    entries <- as.matrix(gaps(c(x, y)))
    found <- c(
      verdict(
        outcome(hsic_test, x, y, bandwidth = width)[1], defined_dcov2(gaps(x), gaps(y)), 1e-6
      ),
      verdict(
        outcome(mmd_test, x, y, bandwidth = width)[1],
        2 * mean(entries[1:40, 41:80]) - mean(gaps(x)) - mean(gaps(y)), 1e-6
      )
    )
    expect_identical(setdiff(found, c("right", if (width >= 1e7) "refused")), character())
  }
})

test_that("neither threads nor a low memory limit change a test", {
  set.seed(5)
  x <- random_array(500, 2)
  y <- random_array(500, 2)
  calls <- alist(
    outcome(hsic_test, x, y, control = control), outcome(mmd_test, x, y, control = control),
    outcome(hsic_test, x, y[, 1], dist(y[, 2]), control = control),
    outcome(mmd_test, x[1:20, ], y, "euclidean", control = control)
  )
  for (call in calls) {
    on <- function(...) eval(call, list(control = ustat_control(...)))
    expect_identical(on(threads = 2), found <- on(threads = 1))
    expect_equal(on(memory_limit = 5e6), found)
  }
})

test_that("the tests need no n by n array", {
  skip_without_proc()
  work <- function(x) {
    control <- uvstats::ustat_control(memory_limit = 5e7)
    uvstats::hsic_test(x[, 1:2], x[, 3], permutations = 3, control = control)
    uvstats::mmd_test(x[1:3000, ], x[-(1:3000), ], permutations = 50, control = control)
  }
  # One would take 392 MB.
  expect_lt(added_memory(work, random_array(7000, 3)), 1e8)
})

test_that("bad input to the kernel tests is refused by name", {
  x <- iris[1:10, 1:2]
  expect_input_error(mmd_test(x, iris[1:3]), "same number of columns, not 2 and 3")
  expect_input_error(mmd_test(x, x[1, ]), "`y` must have at least 2 rows, but has 1")
  expect_input_error(mmd_test(dist(x), x), "`x` must be observations rather than their distances")
  expect_input_error(mmd_test(1:4, gl(2, 2)), "Column 1 must be a factor in both.*`y` alone")
  expect_input_error(mmd_test(c(1, NA, 3), 1:3), "`x` must be finite, but is NA in row 2")
  expect_input_error(mmd_test(x, x, "laplace"), "`kernel` must be one of")
  expect_input_error(mmd_test(x, x, "euclidean", 1), "`bandwidth` must be NULL")
  expect_input_error(mmd_test(x, x, bandwidth = 0), "`bandwidth` must be a positive number")
  expect_input_error(mmd_test(x, x, permutations = 0), "`permutations`")
  expect_input_error(mmd_test(Sys.Date() + 1:3, Sys.time() + 1:3), "one unit of time")
  expect_input_error(hsic_test(x), "two or more samples, but has 1")
  expect_input_error(hsic_test(x, 1:9), "Sample 1 has 10 and Sample 2 has 9")
  expect_input_error(hsic_test(x, x, permutation = 99), "Sample 3 \\(`permutation`\\) has 1")
  expect_input_error(hsic_test(1:5, 1:5, 1:5), "at least 6 rows")
  expect_input_error(hsic_test(x, x, bandwidth = 1:3), "one for each of the 2 samples")
  expect_input_error(hsic_test(x, x, bandwidth = c(1, NA)), "`bandwidth` must be a positive number")
  expect_input_error(hsic_test(x, dist(c(NA, 1:9))), "Sample 2 must be finite")
  expect_input_error(dcor_screen(x, dist(c(NA, 1:9))), "`y` must be finite")
})
