test_that("random signatures agree with enumeration under every kernel and planner", {
  set.seed(1)
  controls <- expand.grid(
    kernel = uvstats_info()$kernels, optimize = c("auto", "greedy", "dp"),
    stringsAsFactors = FALSE
  )
  for (round in 1:70) {
    order <- (round - 1) %% 7 + 1
    case <- random_signature(
      order, n = c(300, 131, 35, 13, 9, 7, 7)[order] %/% (1 + (order < 3) * 3)
    )
    u <- enumerate(case$tensors, case$expression)
    v <- if (order < 7) enumerate(case$tensors, case$expression, distinct = FALSE)
    for (row in seq_len(nrow(controls))) {
      control <- do.call(ustat_control, controls[row, ])
      expect_equal(
        ustat(case$tensors, case$expression, control = control), u,
        tolerance = 1e-9, label = case$expression
      )
    }
    if (order < 7) expect_equal(vstat(case$tensors, case$expression), v, tolerance = 1e-11)
  }
})

test_that("chains that span several tiles agree with matrix algebra", {
  set.seed(2)
  for (n in c(97, 301, 530)) {
    x <- lapply(random_matrices(3, n), without_diagonal)
    for (same in c(FALSE, TRUE)) {
      if (same) x <- rep(list(x[[1]] + t(x[[1]])), 3)
      ab_bc <- without_diagonal(x[[1]] %*% x[[2]])
      # Paths a, b, c, d with a != c, less those on which d returns to a or to b.
      returns_to_b <- sum((outer(colSums(x[[1]]), rep(1, n)) - t(x[[1]])) * x[[2]] * t(x[[3]]))
      expected <- sum(ab_bc %*% rowSums(x[[3]])) - sum(ab_bc * t(x[[3]])) - returns_to_b
      for (kernel in uvstats_info()$kernels) {
        control <- ustat_control(kernel = kernel)
        expect_equal(
          ustat(x, chain(4), average = FALSE, control = control), expected, tolerance = 1e-12
        )
      }
    }
  }
})

test_that("terms of treewidth 3 and 4 are right where they are sliced", {
  set.seed(3)
  n <- 70
  x <- random_matrices(6, n)
  expected <- sum(vapply(seq_len(n), function(a) {
    sum((x[[1]][a, ] * x[[4]]) %*% (x[[2]][a, ] * t(t(x[[6]]) * x[[3]][a, ])) * x[[5]])
  }, 0))
  for (optimize in c("greedy", "dp")) {
    control <- ustat_control(optimize = optimize)
    expect_equal(vstat(x, "ab,ac,ad,bc,bd,cd", average = FALSE, control = control), expected)
  }
  n <- 24
  pairs <- utils::combn(letters[1:5], 2, paste, collapse = "")
  ones <- rep(list(matrix(1, n, n)), 10)
  expect_equal(ustat(ones, paste(pairs, collapse = ","), average = FALSE), prod(n - 0:4))
})

test_that("the thread count changes no bit", {
  set.seed(4)
  cases <- list(
    list(random_matrices(4, 450), chain(5)),
    list(rep(list(dist(random_array(600, 3))), 3), chain(4)),
    list(random_matrices(6, 130), "ab,ac,ad,bc,bd,cd"),
    list(rep(list(random_array(20000, 9)), 2), "ap,bq->pq")
  )
  for (case in cases) {
    for (kernel in uvstats_info()$kernels) {
      values <- lapply(1:2, function(threads) {
        ustat(case[[1]], case[[2]], control = ustat_control(threads = threads, kernel = kernel))
      })
      expect_identical(values[[1]], values[[2]])
    }
  }
})

test_that("free axes and several expressions come from one call", {
  set.seed(5)
  x <- random_array(9, 3)
  colnames(x) <- c("u", "v", "w")
  moments <- ustat(list(x, x), c(same = "ap,aq->pq", apart = "ap,bq->pq"))
  expect_equal(moments$same - moments$apart, cov(x))
  y <- random_array(9, 9, 4)
  expect_equal(unname(ustat(list(y, x), "abq,cp->qp")), enumerate(list(y, x), "abq,cp->qp"))
  m <- random_matrices(2, 8)
  expressions <- c("ab,bc", "ab,ba", "aa,bc", "ab,cd")
  expect_equal(
    ustat(m, expressions), vapply(expressions, enumerate, 0, tensors = m, USE.NAMES = FALSE)
  )
})

test_that("calls written for the ustats package run", {
  set.seed(6)
  m <- random_matrices(2, 8)
  total <- enumerate(m, "ab,bc", average = FALSE)
  expect_equal(ustat(m, "ab,bc->", "torch", FALSE, NULL), total)
  expect_equal(ustat(m, list(c(1, 2), c(2, 3)), "numpy", FALSE, "float64"), total)
  expect_identical(attributes(ustat(m, "ab,bc")), NULL)
})

test_that("float32 rounds the products alone, at any scale", {
  set.seed(7)
  x <- lapply(random_matrices(3, 410), without_diagonal)
  exact <- sum(x[[1]] %*% x[[2]] * t(x[[3]]))
  for (kernel in setdiff(uvstats_info()$kernels, "blas")) {
    for (scale in c(1, 1e60, 1e-60)) {
      single <- ustat(
        lapply(x, `*`, scale), "ab,bc,ca",
        average = FALSE, dtype = "float32", control = ustat_control(kernel = kernel)
      )
      error <- abs(single / scale^3 / exact - 1)
      expect_lt(error, 1e-6)
      expect_gt(error, 1e-14)
    }
  }
})

test_that("float32 loses no entries that are far below the largest, or below normal doubles", {
  expect_floats_in_range("cpu")
})

test_that("the number of tuples may pass 2^63", {
  expect_equal(ustat(rep(list(matrix(2, 1000, 1000)), 6), chain(7)), 2^6)
})

test_that("n may equal the order, but not be less", {
  set.seed(8)
  m <- random_matrices(3, 4)
  expect_equal(ustat(m, chain(4)), enumerate(m, chain(4)))
  expect_input_error(ustat(m, "ab,cd,ef"), "order 6 needs at least 6 observations, but n is 4")
  expect_input_error(vstat(numeric(), "a"), "at least 1 observation")
})

test_that("the published distance covariances of the S&P 500 sectors are reproduced", {
  published <- reference_data("sp500_dcov2.csv")
  distances <- lapply(sector_returns(), dist)
  ours <- mapply(function(one, other) {
    sum(ustat(distances[c(one, other)], c("ab,ab", "ab,cd", "ab,ac")) * c(1, 1, -2))
  }, published$sector_1, published$sector_2)
  expect_length(ours, 66)
  expect_lt(max(abs(ours - published$dcov2)), 1e-7)
})
