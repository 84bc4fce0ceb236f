# The weighted mean of a kernel over the tuples of one sample, by visiting each.
by_tuples <- function(kernel, weights, distinct = TRUE, average = TRUE) {
  order <- length(formals(kernel))
  tuples <- all_tuples(rep(length(weights), order), if (distinct) seq_len(order))
  products <- apply(matrix(weights[tuples], ncol = order), 1, prod)
  values <- do.call(kernel, unname(asplit(tuples, 2)))
  sum(values * products) / if (average) sum(products) else 1
}

test_that("weights give the definition's value on every route", {
  set.seed(1)
  n <- 11
  x <- round(rexp(n), 1)
  m <- random_array(n, n)
  z <- random_array(n, 2)
  low <- lowrank(z)
  w <- c(0, rexp(n - 1))
  cases <- list(
    list(~ x[i]^2 - x[i] * x[j] + 3, function(i, j) x[i]^2 - x[i] * x[j] + 3),
    list(~ abs(x[i] - x[j]) - x[k], function(i, j, k) abs(x[i] - x[j]) - x[k]),
    list(~ m[i, j] * (m[j, k] - 1), function(i, j, k) m[cbind(i, j)] * (m[cbind(j, k)] - 1)),
    list(~ low[i, j] * x[j], function(i, j) rowSums(z[i, ] * z[j, ]) * x[j]),
    list(~ exp(-x[i] * x[j]), function(i, j) exp(-x[i] * x[j]))
  )
  for (case in cases) {
    for (average in c(TRUE, FALSE)) {
      found <- ustat(case[[1]], weights = w, average = average)
      expect_equal(found, by_tuples(case[[2]], w, average = average))
      found <- vstat(case[[1]], weights = w, average = average)
      expect_equal(found, by_tuples(case[[2]], w, FALSE, average))
    }
    fit <- ustat_jackknife(case[[1]], weights = w)
    values <- vapply(1:n, function(gone) by_tuples(case[[2]], replace(w, gone, 0)), 0)
    expect_equal(fit$leave_one_out, values)
    expect_equal(fit$estimate, by_tuples(case[[2]], w))
    expect_equal(fit$se, sqrt((n - 1) / n * sum((values - mean(values))^2)))
  }
  expected <- vapply(cases, function(case) by_tuples(case[[2]], w), 0)
  expect_equal(ustat(lapply(cases, `[[`, 1), weights = w), expected)
  expect_equal(unname(ustat_jackknife(lapply(cases, `[[`, 1), weights = w)$estimate), expected)
})

test_that("weights match R's weighted means, with free axes and as repeated rows", {
  w <- state.x77[, "Population"]
  x <- state.x77[, 2:4]
  moments <- ustat(list(x, x), c("ap,aq->pq", "ap,bq->pq"), weights = w)
  expect_equal(moments[[1]], cov.wt(x, w, center = FALSE, method = "ML")$cov)
  expect_equal(ustat(~ (x[i, 1] - x[j, 1])^2 / 2, weights = w), cov.wt(x, w)$cov[1, 1])
  gini <- ~ abs(mpg[i] - mpg[j])
  expect_equal(vstat(gini, mtcars, weights = ~carb), vstat(gini, mtcars[rep(1:32, mtcars$carb), ]))
})

test_that("each sample has its own weights", {
  set.seed(2)
  data <- list(x = rnorm(9), y = rnorm(6), u = runif(9), v = runif(6))
  auc <- function(u, v) sum(outer(u, v) * outer(data$x, data$y, "<")) / (sum(u) * sum(v))
  call_with <- function(compute, weights) {
    compute(~ x[i] < y[j], data, samples = list("i", "j"), weights = weights)
  }
  expect_equal(call_with(ustat, list(~u, data$v)), auc(data$u, data$v))
  expect_equal(call_with(ustat, list(NULL, ~v)), auc(rep(1, 9), data$v))
  values <- with(data, list(
    vapply(1:9, function(gone) auc(replace(u, gone, 0), v), 0),
    vapply(1:6, function(gone) auc(u, replace(v, gone, 0)), 0)
  ))
  fit <- call_with(ustat_jackknife, list(~u, ~v))
  expect_equal(fit$leave_one_out, unlist(values))
  expect_equal(fit$se^2, 8^2 / 9 * var(values[[1]]) + 5^2 / 6 * var(values[[2]]))
  expect_input_error(call_with(ustat, data$u), "a list with an element for each of the 2 samples")
  expect_input_error(call_with(ustat, list(~v, ~u)), "`weights\\[\\[1\\]\\]` must be one number")
})

test_that("weights keep the growth of each route", {
  set.seed(3)
  n <- 20000
  data <- list(x = rnorm(n), y = rnorm(n), w = runif(n), B = lowrank(random_array(n, 3)))
  growth <- function(formula) ustat_plan(formula, data, weights = ~w)$growth
  expect_identical(growth(~ (1 + sign(x[i] - x[j]) * sign(y[i] - y[j])) / 2), "n log n")
  expect_identical(growth(~ B[i, j] * B[j, k] * x[k]), "n")
  expect_identical(growth(~ x[i]^3 - 3 * x[i]^2 * x[j] + 2 * x[i] * x[j] * x[k]), "n")
})

test_that("the scale of the weights changes nothing, and equal ones are none", {
  gini <- ~ abs(mpg[i] - mpg[j])
  fields <- c("estimate", "se", "leave_one_out")
  fit <- ustat_jackknife(gini, mtcars, weights = ~wt)
  for (scale in c(1e-300, 1e-160, 1e160, 1e307)) {
    expect_equal(ustat_jackknife(gini, mtcars, weights = ~ wt * scale)[fields], fit[fields])
    expect_equal(ustat(gini, mtcars, weights = ~ wt * scale), fit$estimate)
  }
  equal <- ustat_jackknife(gini, mtcars, weights = rep(0.1, 32))
  expect_equal(equal[fields], ustat_jackknife(gini, mtcars)[fields])
  expect_equal(ustat(gini, mtcars, weights = ~ am == 1), ustat(gini, mtcars[mtcars$am == 1, ]))
})

test_that("a dominant weight, and data far from the origin, keep their digits", {
  set.seed(4)
  x <- round(rnorm(40) * 4096) / 4096
  gap <- function(i, j) abs(x[i] - x[j])
  w <- c(1e13, runif(39))
  fit <- expect_silent(ustat_jackknife(~ abs(x[i] - x[j]), weights = w))
  values <- vapply(1:40, function(gone) by_tuples(gap, replace(w, gone, 0)), 0)
  expect_equal(fit$leave_one_out, values, tolerance = 1e-9)
  expect_equal(fit$se, sqrt(39 / 40 * sum((values - mean(values))^2)), tolerance = 1e-6)

  t <- 1.7e11 + x
  w <- runif(40)
  near <- ustat_jackknife(list(~ x[i], ~ (x[i] - x[j])^2 / 2), weights = w)
  far <- expect_silent(ustat_jackknife(list(~ t[i], ~ t[i]^2 - t[i] * t[j]), weights = w))
  expect_equal(unname(far$se / near$se), c(1, 1), tolerance = 1e-7)
  expect_equal(far$estimate[[2]], cov.wt(cbind(x), w)$cov[1, 1])
  # A sentinel on a row that does not count
  expect_digits(
    ustat(~ (y[i] - y[j])^2 / 2, list(y = c(1e15, x)), weights = c(0, w)), far$estimate[[2]]
  )
})

test_that("a kernel that is constant has no error, whatever the weights", {
  set.seed(5)
  data <- list(x = runif(300), y = 2 + runif(200))
  weights <- list(rexp(300), rexp(200))
  for (auc in c(~ x[i] < y[j], ~ (1 + sign(y[j] - x[i])) / 2)) {
    fit <- expect_silent(ustat_jackknife(auc, data, samples = list("i", "j"), weights = weights))
    expect_equal(fit$estimate, 1)
    expect_lt(fit$se, 1e-14)
  }
})

test_that("bad weights are refused", {
  w <- mtcars$wt
  gini <- ~ abs(mpg[i] - mpg[j])
  for (compute in list(ustat, vstat, ustat_jackknife, ustat_plan)) {
    refused <- function(weights, pattern) {
      expect_input_error(compute(gini, mtcars, weights = weights), pattern)
    }
    refused(replace(w, 3, -1), "at least 0, which fails in row 3")
    refused(replace(w, 5, Inf), "finite .* row 5")
    refused(replace(w, 2, NA), "must not be missing, which fails in row 2")
    refused(0 * w, "all are zero")
    refused(w[-1], "one number for each of the 32 observations")
    refused(2, "one number for each")
    refused(factor(w), "not factor")
    refused("weight", "there is no \"weight\"")
    refused(~ wt + hp, "one variable")
  }
  expect_input_error(ustat(gini, mtcars, weights = 0 * w, average = FALSE), "all are zero")
  expect_input_error(ustat(gini, mtcars, weights = 1:32 == 1), "2 observations, but is for 1")
  expect_input_error(ustat_jackknife(gini, mtcars, weights = 1:32 < 3), "at least 3 observations")
  expect_input_error(ustat(diag(3)[, 1:2], c("ap->p", "pa->p"), weights = 1:3), "have 3 and 2")
  skip_if_not_installed("haven")
  coded <- haven::labelled_spss(replace(w, 7, 999), na_values = 999)
  expect_input_error(ustat(gini, mtcars, weights = coded), "row 7")
})
