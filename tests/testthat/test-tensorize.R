test_that("vectors, matrices, data frames and lists give the same array", {
  x <- c(3, 1, 4, 1, 5)
  expected <- outer(x, 2 * x, "-")
  frame <- data.frame(u = x, v = 2 * x)
  expect_equal(tensorize(function(a, b) a - 2 * b, x), expected)
  expect_equal(tensorize(function(a, b) a[, 1] - b[, 2], as.matrix(frame)), expected)
  expect_equal(tensorize(function(a, b) a$u - b$v, frame), expected)
  expect_equal(tensorize(function(a, b) unlist(a) - 2 * unlist(b), as.list(x)), expected)
  for (data in list(frame, as.matrix(frame), Map(c, x, 2 * x))) {
    expect_equal(tensorize(function(a, b) a[[1]] - b[[2]], data, vectorized = FALSE), expected)
  }
  expect_equal(tensorize(sqrt, x), sqrt(x))
})

test_that("an array of several blocks is whole", {
  x <- sqrt(1:70)
  expect_equal(tensorize(function(a, b, c) a * b^2 - c, x), outer(outer(x, x^2), x, "-"))
})

test_that("a kernel that does not factor works", {
  x <- c(3, 1, 4, 1, 5, 9, 2)
  middles <- tensorize(function(a, b, c) median(c(a, b, c)), x)
  expect_equal(ustat(middles, "abc"), mean(utils::combn(x, 3, median)))
})

test_that("a function means what it gives for one tuple, unless it is called vectorized", {
  for (f in list(function(a, b) max(a, b), function(a, b) if (a > b) a else b)) {
    expect_equal(tensorize(f, 1:5), outer(1:5, 1:5, pmax))
    expect_input_error(tensorize(f, 1:5, vectorized = TRUE), "each of 25 tuples|length > 1")
  }
  expect_input_error(tensorize(function(a) "text", 1:5, vectorized = FALSE), "not character")
  expect_input_error(tensorize(function(a) 1:2, 1:5, vectorized = FALSE), "length 2")
})

test_that("an array past the memory limit is refused before any call", {
  never <- function(a, b, c) stop("called")
  expect_error(tensorize(never, 1:1e5), "needs 8 PB", class = "uvstats_error_limit")
  x <- 1:1e5
  expect_error(ustat(~ never(x[i], x[j], x[k])), "has 1e\\+15", class = "uvstats_error_limit")
})
