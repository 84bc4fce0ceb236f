test_that("a formula may come first, with its data second or as `data`", {
  formula <- ~ (mpg[i] - mpg[j])^2 / 2
  for (f in list(ustat, vstat, ustat_plan, ustat_jackknife)) {
    control <- ustat_control()
    expected <- f(mtcars, formula, control = control)
    expect_identical(f(formula, mtcars, control = control), expected)
    expect_identical(f(formula, data = mtcars, control = control), expected)
    expect_identical(f(expression = formula, data = list2env(mtcars), control = control), expected)
    expect_input_error(f(formula, mtcars, data = mtcars), "given once")
    expect_input_error(f(formula, as.matrix(mtcars)), "data frame or a list")
  }
  expect_equal(ustat(formula, mtcars, "cpu", FALSE), var(mtcars$mpg) * 32 * 31)
  expect_equal(ustat(~ (DAX[i] - DAX[j])^2 / 2, EuStockMarkets), var(EuStockMarkets[, "DAX"]))
  expect_equal(ustat(data = list(1:3, 1:3), expression = "a,a"), 14 / 3)
  expect_equal(ustat_plan(~ A[i, j] * A[j, k], n = 50)$terms, 2)
})

test_that("the new arguments come after the released ones", {
  for (f in list(ustat, vstat, ustat_plan, ustat_jackknife)) {
    arguments <- names(formals(f))
    expect_identical(arguments[match("control", arguments) + 1:3], c("data", "samples", "weights"))
  }
  expect_identical(tail(names(formals(dcor2)), 2), c("control", "given"))
})

test_that("a list of formulas gives a named vector from one plan", {
  formulas <- list(
    mean = ~ mpg[i], variance = ~ (mpg[i] - mpg[j])^2 / 2, gini = ~ abs(mpg[a] - mpg[b]),
    none = ~ 0 * wt[i]
  )
  x <- mtcars$mpg
  before <- .Call(c_plans_made)
  values <- ustat(formulas, mtcars)
  expect_identical(.Call(c_plans_made), before + 1L)
  expect_equal(values, c(mean = mean(x), variance = var(x), gini = mean(dist(x)), none = 0))
  expect_equal(vstat(mtcars, formulas), values * c(1, 31 / 32, 31 / 32, 1))
  expect_equal(ustat(unname(formulas[1:2]), data = mtcars), unname(values[1:2]))
  expect_equal(ustat_plan(formulas, mtcars)$order, 2)
  expect_input_error(ustat(list(~ mpg[i], "a"), mtcars), "\\[\\[2\\]\\]` must be a formula")
  expect_input_error(ustat(list(~ mpg[i], ~ x[-1][i]), mtcars), "the same observations")
})

test_that("formulas share a factor only if its names mean the same in both", {
  calls <- 0
  gap <- function(a, b) {
    calls <<- calls + 1
    abs(a - b)
  }
  x <- c(1, 2, 4)
  shared <- ustat(list(~ gap(x[i], x[j]), ~ gap(x[k], x[l])^2))
  expect_equal(shared, c(2, 14 / 3))
  expect_lt(calls, 2 * 6)
  mean_of <- function(x) ~ x[i]
  expect_equal(ustat(list(mean_of(1:3), mean_of(4:6))), c(2, 5))
})

test_that("the guard repairs each formula of a list", {
  x <- 2^45 + c(1, 2, 4, 9, 12)
  formulas <- list(variance = ~ (x[i] - x[j])^2 / 2, spread = ~ x[i]^2 - x[i] * x[j], mean = ~ x[i])
  expect_digits(ustat(formulas), c(var(x - 2^45), var(x - 2^45), mean(x)))
})
