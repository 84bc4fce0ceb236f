test_that("the spellings agree", {
  set.seed(1)
  tensors <- list(random_array(7), random_array(7, 7), random_array(7, 7))
  expected <- enumerate(tensors, "a,ab,bc")
  expect_equal(ustat(tensors, " a, aB , Bc - > "), expected)
  expect_equal(ustat(tensors, list(0, c(0L, 100000L), c(1e5, 2.5))), expected)
  expect_equal(ustat(tensors, list("one", c("one", "two"), list("two", "three"))), expected)
})

test_that("a list may have more than 52 indices", {
  x <- c(1.01, 0.97, 1.05)
  expect_equal(vstat(rep(list(x), 80), as.list(1:80)), mean(x)^80)
})

test_that("mistakes are shown where they are", {
  m <- diag(4)
  expect_snapshot({
    show_error(ustat(list(m, m), "ab;bc"))
    show_error(ustat(list(m, m), "ab,bc->a,c"))
    show_error(ustat(list(m, m), "ab,bc->z"))
    show_error(ustat(list(m, m), "ab,bc,cd"))
    show_error(ustat(list(m, m), "ab"))
  })
  for (expression in list("", NA_character_, 3, list(), list(NA), list(sum), "ab->aa", "a-b")) {
    expect_input_error(ustat(m, expression), "`expression")
  }
})

test_that("too many terms or indices are refused", {
  expect_error(
    ustat(rep(list(diag(40)), 29), lapply(1:29, function(k) c(k, k + 1))),
    "at most 1000000 terms",
    class = "uvstats_error_limit"
  )
  expect_error(vstat(rep(list(1), 2001), as.list(1:2001)), class = "uvstats_error_limit")
})
