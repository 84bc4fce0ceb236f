defined_cov <- function(x, a, mean_zero = FALSE, groups = seq_len(ncol(x))) {
  size <- if (mean_zero) a else 2 * a
  at <- all_tuples(rep(nrow(x), size), seq_len(size))
  pairs <- which(outer(groups, groups, "!="), arr.ind = TRUE)
  sum(apply(pairs, 1, function(pair) {
    mean(Reduce(`*`, lapply(seq_len(a), function(k) {
      x[at[, k], pair[1]] * (x[at[, k], pair[2]] - if (mean_zero) 0 else x[at[, a + k], pair[2]])
    })))
  }))
}

test_that("every order agrees with enumeration", {
  set.seed(1)
  x <- random_array(8, 4)
  expect_equal(cov_ustat(x, 1:4), vapply(1:4, defined_cov, 0, x = x))
  expect_equal(cov_ustat(x, 2), defined_cov(x, 2))
  expect_equal(cov_ustat(x, c(6, 2), TRUE), c(defined_cov(x, 6, TRUE), defined_cov(x, 2, TRUE)))
  expected <- defined_cov(x, 3, groups = c(1, 2, 1, 3))
  expect_equal(cov_ustat(x, 3, blocks = c("u", "v", "u", "w")), expected)
  expect_equal(cov_ustat(x, 3, blocks = list(c(3, 1), 4, 2)), expected)
})

test_that("a shift changes nothing, and many columns add up", {
  set.seed(2)
  x <- matrix(sample(100, 20 * 150, replace = TRUE), 20)
  values <- cov_ustat(x, 1:6)
  expect_equal(values[1], sum(without_diagonal(cov(x))))
  expect_equal(
    cov_ustat(x + rep(1e9 * 1:150, each = 20), 1:6) / values, rep(1, 6), tolerance = 1e-9
  )
})

test_that("an extreme row is handled", {
  set.seed(3)
  x <- random_array(8, 3) * c(1e6, rep(1, 7))
  expect_equal(cov_ustat(x, 2), defined_cov(x, 2), tolerance = 1e-9)
})

test_that("the test follows its variance formula and Fisher's combination", {
  set.seed(4)
  x <- random_array(8, 3)
  centred <- scale(x, scale = FALSE)
  z <- vapply(1:3, function(a) {
    defined_cov(x, a) / sqrt(2 * factorial(a) / prod(8 - 1:a + 1) * defined_cov(centred^2, a, TRUE))
  }, 0)
  test <- cov_test(x, 1:3)
  expect_equal(unname(test$p.values), 2 * pnorm(-abs(z)))
  expect_equal(test$p.value, pchisq(-2 * sum(log(2 * pnorm(-abs(z)))), 6, lower.tail = FALSE))
  expect_equal(cov_test(x * 1e40, 1:3)$p.value, test$p.value)
  expect_output(print(test), "p-value.*order")
  expect_equal(cov_test(matrix(1, 12, 3))$p.value, 1)
})

test_that("bad input is refused", {
  expect_input_error(cov_ustat(diag(5), 3), "6 rows")
  expect_input_error(cov_ustat(diag(5), 1.5), "`order`")
  expect_input_error(cov_ustat(1:9, 1), "two columns")
  expect_input_error(cov_ustat(diag(5), 1, blocks = 1:2), "`blocks`")
})
