delete_in_turn <- function(tensors, expression) {
  vapply(seq_len(NROW(tensors[[1]])), function(gone) {
    smaller <- lapply(tensors, function(x) {
      x <- as_array(x)
      do.call(`[`, c(list(x), rep(list(-gone), length(dim(x))), drop = FALSE))
    })
    ustat(smaller, expression)
  }, 0)
}

test_that("leave-one-out values are those of deleting each observation", {
  set.seed(1)
  for (round in 1:36) {
    case <- random_signature(round %% 6 + 1, 9)
    fit <- ustat_jackknife(case$tensors, case$expression)
    expected <- delete_in_turn(case$tensors, case$expression)
    expect_equal(fit$leave_one_out, expected, tolerance = 1e-9, label = case$expression)
    expect_equal(fit$estimate, enumerate(case$tensors, case$expression), tolerance = 1e-9)
  }
})

test_that("the reverse pass covers slices, low rank, zero weights and tight limits", {
  set.seed(2)
  n <- 70
  b <- lowrank(random_array(n, 2), random_array(n, 2))
  kept <- runif(n) < 0.5
  cases <- list(
    list(random_matrices(6, n), "ab,ac,ad,bc,bd,cd"),
    list(list(random_array(n), b, kept, b, kept, b, kept), "a,ab,b,bc,c,cd,d"),
    list(random_matrices(4, n), chain(5))
  )
  for (case in cases) {
    expected <- delete_in_turn(case[[1]], case[[2]])
    expect_equal(ustat_jackknife(case[[1]], case[[2]])$leave_one_out, expected, tolerance = 1e-10)
  }
  tight <- ustat_control(memory_limit = 2.6e5)
  expect_equal(ustat_jackknife(case[[1]], case[[2]], control = tight)$leave_one_out, expected)
})

test_that("formulas with parts of different order are right", {
  set.seed(3)
  data <- list(x = rexp(40), A = random_array(40, 40))
  for (formula in list(~ (x[i] - x[j])^2 / 2 + 3, ~ A[i, j] * (x[k] - 1) + x[i])) {
    expect_equal(ustat_jackknife(data, formula)$leave_one_out, delete_in_turn(data, formula))
  }
})

test_that("the value without a dominant observation keeps its digits", {
  x <- c(1e12, 1 + (1:11) / 10)
  fit <- ustat_jackknife(list(x, x, x), "a,b,c")
  expect_equal(fit$leave_one_out[1], enumerate(rep(list(x[-1]), 3), "a,b,c"), tolerance = 1e-12)
})

test_that("the jackknife of a mean is the usual standard error", {
  x <- women$weight
  fit <- ustat_jackknife(x, "a")
  se <- sd(x) / sqrt(15)
  expect_equal(c(coef(fit), vcov(fit)), c(estimate = mean(x), se^2))
  expect_equal(c(confint(fit, level = 0.9)), mean(x) + qnorm(c(0.05, 0.95)) * se)
  expect_equal(as.data.frame(fit)$upper, mean(x) + qnorm(0.975) * se)
  expect_output(print(fit), "order 1, n = 15")
})

test_that("what has no jackknife is refused", {
  expect_input_error(ustat_jackknife(diag(2), "ab"), "at least 3 observations")
  expect_input_error(ustat_jackknife(diag(4), "ap->p"), "without free axes")
  expect_input_error(confint(ustat_jackknife(1:4, "a"), level = 95), "level")
})
