test_that("low-rank factors agree with their matrices in random signatures", {
  set.seed(1)
  for (round in 1:40) {
    order <- round %% 4 + 2
    n <- c(300, 250, 150, 90)[order - 1]
    labels <- replicate(order, sample(order, 2, replace = runif(1) < 0.1), simplify = FALSE)
    labels <- c(labels, as.list(seq_len(order)))
    thin <- list(lowrank(random_array(n, 2)), lowrank(random_array(n, 3), random_array(n, 3)))
    weights <- list(random_array(n), rep(1, n), rbinom(n, 1, 0.5))
    tensors <- lapply(labels, function(own) {
      if (length(own) == 1) pick(weights) else pick(c(thin, thin, list(random_array(n, n))))
    })
    dense <- lapply(
      tensors, function(x) if (is.list(x)) tcrossprod(x$left, x$right) else x + 1e-200
    )
    expect_equal(ustat(tensors, labels), ustat(dense, labels), tolerance = 1e-10)
    expect_equal(vstat(tensors, labels), vstat(dense, labels), tolerance = 1e-10)
  }
})

test_that("a low-rank chain agrees with enumeration", {
  set.seed(2)
  b <- lowrank(random_array(9, 2), random_array(9, 2))
  dense <- rep(list(tcrossprod(b$left, b$right)), 4)
  expect_equal(ustat(rep(list(b), 4), chain(5)), enumerate(dense, chain(5)))
})

test_that("low orders of a low-rank chain are linear in n", {
  set.seed(3)
  z <- random_array(3000, 3)
  expect_equal(
    ustat(rep(list(lowrank(z)), 3), chain(4)), ustat(rep(list(tcrossprod(z)), 3), chain(4)),
    tolerance = 1e-11
  )
  plans <- lapply(
    c(1e4, 1e5), function(n) ustat_plan(rep(list(lowrank(random_array(n, 5))), 3), chain(4))
  )
  expect_lt(plans[[2]]$flops / plans[[1]]$flops, 11)
  expect_lt(plans[[2]]$peak_bytes, 1e8)
  expect_equal(ustat_plan(rep(list(lowrank(z)), 5), chain(6))$products, 0)
})

test_that("observations of zero weight are left out", {
  set.seed(4)
  n <- 200
  m <- random_array(n, n)
  kept <- runif(n) < 0.3
  for (matrix in list(m, m > 0.5, dist(m), pairwise(m[, 1:2]))) {
    tensors <- list(kept, matrix, 2 * kept, matrix, kept, matrix)
    part <- rep(list(as.matrix(matrix)[kept, kept] + 0), 3)
    expect_equal(
      ustat(tensors, "a,ab,b,bc,c,ca", average = FALSE),
      2 * enumerate(part, "ab,bc,ca", average = FALSE)
    )
    expect_lt(ustat_plan(tensors, "a,ab,b,bc,c,ca")$flops, 0.1 * n^3)
  }
})

test_that("pairwise factors agree with dist() under every kernel", {
  set.seed(5)
  x <- random_array(301, 3) * 10^runif(301, -3, 1)
  x[7, ] <- x[8, ]
  distances <- unname(as.matrix(dist(x)))
  for (kernel in uvstats_info()$kernels) {
    withr::local_options(uvstats.kernel = kernel)
    for (exponent in c(0.3, 1, 1.7, 2)) {
      ratios <- as.matrix(pairwise(x, exponent = exponent)) / distances^exponent
      expect_lt(max(abs(ratios - 1), na.rm = TRUE), 1e-14)
    }
    gaussian <- exp(-distances^2 / (2 * median(dist(x))^2))
    expect_lt(max(abs(as.matrix(pairwise(x, "gaussian")) - gaussian)), 1e-15)
    expect_equal(
      ustat(rep(list(pairwise(x)), 3), chain(4)), ustat(rep(list(distances), 3), chain(4))
    )
    expect_equal(vstat(pairwise(x, "gaussian"), "aa"), 1)
  }
})

test_that("pairwise factors keep the digits of data far from the origin", {
  x <- cbind(1e12 + 1:50, -1e12 + (1:50)^2)
  expect_equal(as.matrix(pairwise(x)), unname(as.matrix(dist(x))), tolerance = 1e-15)
  expect_lt(ustat_plan(list(pairwise(1:1e5), pairwise(sqrt(1:1e5))), "ab,ac")$peak_bytes, 1e7)
})

test_that("made factors have dimensions, print, and refuse bad input", {
  b <- lowrank(matrix(1:6, 3), matrix(1:4, 2))
  expect_identical(dim(b), c(3L, 2L))
  expect_equal(as.matrix(b), tcrossprod(matrix(1:6, 3), matrix(1:4, 2)))
  expect_equal(einsum("ij,j->i", b, 1:2), c(as.matrix(b) %*% 1:2))
  expect_output(print(b), "3 by 2, rank 2")
  expect_output(print(pairwise(c(1, 2, 4), "gaussian")), "3 by 3, gaussian .* bandwidth 2")
  expect_input_error(lowrank(diag(2), diag(3)), "same number of columns")
  expect_input_error(lowrank(c(1, NA)), "NA in row 2")
  expect_input_error(lowrank(iris), "Species")
  expect_input_error(pairwise(1:3, exponent = 3), "exponent")
  expect_input_error(pairwise(1:3, "gaussian", bandwidth = 0), "bandwidth")
  b$left <- "edited"
  expect_input_error(einsum("ij->", b), "`left` must be numeric")
})

test_that("pairwise() with `y` is a block of the pooled rows' matrix, with their bandwidth", {
  x <- USArrests[1:7, ]
  y <- USArrests[8:20, ]
  distances <- as.matrix(dist(rbind(x, y)))
  block <- distances[1:7, 8:20]
  expect_equal(as.matrix(pairwise(x, exponent = 1.5, y = y)), block^1.5)
  kernel <- pairwise(x, "gaussian", y = y)
  expect_equal(kernel$bandwidth, median(dist(rbind(x, y))))
  expect_equal(as.matrix(kernel), exp(-block^2 / (2 * kernel$bandwidth^2)))
  expect_identical(dim(kernel), c(7L, 13L))
  expect_output(print(kernel), "7 by 13")
  for (unit in c(1e-200, 1e200)) {
    expect_equal(as.matrix(pairwise(x * unit, y = y * unit)) / unit, block)
    expect_equal(as.matrix(pairwise(x * unit, "gaussian", y = y * unit)), as.matrix(kernel))
  }
  expect_equal(as.matrix(pairwise(c(5, 5) * 1e200, y = 7e200)), matrix(2e200, 2, 1))
})

test_that("the two samples of pairwise() must have the same columns and units", {
  expect_input_error(pairwise(cars, y = trees), "same number of columns, not 2 and 3")
  expect_input_error(pairwise(1:3, y = dist(1:3)), "`y` must be observations")
  expect_input_error(pairwise(1:3, y = c(1, NA)), "`y` must be finite")
  days <- as.Date("2020-01-01") + 0:2
  expect_equal(as.matrix(pairwise(days, y = days[2])), cbind(c(1, 0, 1)))
  expect_input_error(pairwise(days, y = as.POSIXct(days)), "one unit of time")
})
