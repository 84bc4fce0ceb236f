# A formula has the value that R gives tuple by tuple.

# For one tuple a row is a vector, which rowSums() and t() would not take.
by_tuple <- function(formula, n) {
  meanings <- list(rowSums = sum, rowMeans = mean, colSums = sum, t = identity)
  mean(apply(all_tuples(c(n, n), 1:2), 1, function(own) {
    eval(formula[[2]], c(list(i = own[1], j = own[2]), meanings), environment(formula))
  }))
}

test_that("a row meets a vector entry by entry", {
  X <- rbind(1:2, 3:4)
  mu <- 1:2
  expect_equal(ustat(~ rowSums((X[i, ] - mu) * (X[j, ] - mu))), 0)
  X <- as.matrix(iris[1:4])
  mu <- colMeans(X)
  expect_equal(ustat(~ rowSums((X[i, ] - mu) * (X[j, ] - mu))), -sum(diag(cov(X))) / 150)

  set.seed(1)
  # The blocks are square where the columns are as many as the rows, or as the pairs.
  for (shape in list(c(7, 4), c(4, 4), c(3, 6), c(2, 2))) {
    X <- random_array(shape)
    Y <- t(X)
    D <- as.data.frame(X)
    A <- random_array(shape[2], shape[2])
    cube <- random_array(shape[2], shape[1], 2)
    mu <- stats::runif(shape[2])
    formulas <- list(
      ~ rowSums(abs(X[i, ] / mu - X[j, ])), ~ rowSums(mu * X[i, ]) * rowMeans(X[j, ] > mu),
      ~ sqrt(rowSums(((X[i, ] - X[j, ]) / mu)^2)), ~ rowSums(pmin(mu, X[i, ]) * X[j, ]^c(1, 2)),
      ~ rowSums(ifelse(mu > 0.5, X[i, ], X[j, ]^2)), ~ rowSums(dnorm(X[i, ], X[j, ], mu)),
      ~ rowSums((Y[, i] - mu) * Y[, j]), ~ rowSums((D[i, ] - D[1, ]) * (D[j, ] - mu)),
      ~ colSums((t(X[i, ]) - mu) * t(X[j, ])), ~ rowSums((X[i, ] %*% A - mu) * X[j, ]),
      ~ rowSums(X[i, ] * (X[i, 1] > mu)), ~ rowSums((X[i, ] - pmin(X[j, 2], mu) * X[i, 1])^2),
      ~ rowSums(cube[, i, ] * mu * cube[, j, ]), eval(bquote(~ rowSums(X[i, ] * .(mu) * X[j, ])))
    )
    for (formula in formulas) {
      expect_equal(ustat(formula), by_tuple(formula, shape[1]), label = format(formula))
    }
  }
})

test_that("that holds in blocks that are not stored", {
  set.seed(2)
  X <- random_array(1100, 3)
  s <- c(1, 10, 100)
  expect_equal(ustat(~ sqrt(rowSums(((X[i, ] - X[j, ]) / s)^2))), mean(dist(t(t(X) / s))))
})

test_that("a vector that does not fit the row is refused", {
  X <- as.matrix(cars)
  w <- cars$speed
  mu <- rev(colMeans(X))
  expect_input_error(ustat(~ rowSums(w * X[i, ])), "`w` .* 2 entries of a row.*w\\[i\\]")
  expect_input_error(ustat(~ rowSums(X[i, ] - mu)), "different orders")
  expect_input_error(ustat(eval(bquote(~ abs(w[i] - .(w))))), "has no index")
})

test_that("objects in a formula that print alike stay apart", {
  x <- c(1, 2, 4)
  days <- .Date(x)
  listed <- function(template, objects) {
    lapply(objects, function(object) eval(do.call(bquote, list(template, list(o = object))), home))
  }
  home <- environment()
  powers <- lapply(1:2, function(k) function(a) a^k)
  cases <- list(
    listed(quote(~ .(o)(x[i]) * x[j]), powers), listed(quote(~ .(o)(x[i] - x[j])), powers),
    listed(quote(~ .(o)(x[i]) > x[j] / 5), list(ecdf(1:3), ecdf(3:9))),
    listed(quote(~ abs(days[i] - days[j]) < .(o)), Map(as.difftime, 2, units = c("days", "weeks"))),
    listed(quote(~ .(o)[i, 2] * x[j]), list(cbind(x, 1), cbind(x, 2))),
    listed(quote(~ .(o)$a * x[i]), list(list2env(list(a = 1)), list2env(list(a = 2))))
  )
  for (formulas in cases) {
    expected <- vapply(formulas, by_tuple, 0, n = 3)
    expect_false(expected[1] == expected[2])
    expect_equal(ustat(formulas), expected)
  }
  both <- eval(bquote(~ .(powers[[1]])(x[i]) - .(powers[[2]])(x[j])))
  expect_equal(ustat(both), mean(x) - mean(x^2))
})

test_that("two infinities are named, with the comparison that works", {
  counts <- c(0, 0, 1, 2)
  x <- log(counts)
  own <- function(a) a
  calls <- alist(
    ustat(~ sign(x[i] - x[j])), ustat(~ sign(log(counts[i]) - log(counts[j]))),
    ustat(~ own(x[i] - x[j]) > 0), ustat_jackknife(~ sign(x[i] - x[j]) * counts[k])
  )
  for (call in calls) expect_input_error(eval(call), "-Inf in rows 1, 2.*\\(a > b\\) - \\(a < b\\)")
  expect_equal(ustat(~ ((x[i] > x[j]) - (x[i] < x[j]))^2), 10 / 12)
})

test_that("the manual's Harrell's C has the survival package's rules for ties", {
  skip_if_not_installed("survival")
  lung <- with(survival::lung, data.frame(time, died = status == 2, x = -sex))
  pairs <- list(
    concordant = ~ died[i] * ((time[i] < time[j]) + (time[i] == time[j]) * !died[j]) *
      ((x[i] > x[j]) + (x[i] == x[j]) / 2),
    comparable = ~ died[i] * ((time[i] < time[j]) + (time[i] == time[j]) * !died[j])
  )
  peer <- survival::concordance(survival::Surv(time, died) ~ x, lung, reverse = TRUE)
  fit <- ustat_jackknife(pairs, lung, combine = ~ concordant / comparable)
  expect_equal(unname(fit$estimate), peer$concordance)
})
