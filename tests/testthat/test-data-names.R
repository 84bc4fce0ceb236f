# What names, labels and ids mean, in every function that reads them.

test_that("equal labels in different orders are an error, and without labels go by position", {
  w <- setNames(mtcars$mpg, rownames(mtcars))
  sorted <- sort(w)
  half <- rep(0:1, 16)
  calls <- alist(
    dcor2(dist(w), dist(sorted)), dcov2(w, sorted), dcov2(cbind(w), data.frame(sorted)),
    hsic_test(w, sorted, permutations = 1)$estimate, dcor_screen(cbind(w), sorted),
    dcor2(w, w^2, given = sorted), ustat(mtcars, ~ wt[i] * sorted[i]),
    dcov2_matrix(list(w, sorted)), ustat(list(w, sorted), "a,b"), ustat(~ w[i] * sorted[i]),
    vstat(list(dist(w), dist(sorted)), "ab,bc"), ustat_jackknife(~ w[i] * sorted[j])$se,
    unname(einsum("i,i->", w, sorted)), hoif_ate(w, half, sorted, 0, 0, 0.5, m = 2)$ATE,
    as.matrix(lowrank(t(w), t(sorted)))
  )
  for (call in calls) {
    expect_input_error(eval(call), "different orders.*unname")
    expect_equal(
      eval(call, list(sorted = unname(sorted))),
      eval(call, list(w = unname(w), sorted = unname(sorted)))
    )
  }
  expect_silent(dcor2(w, setNames(sorted, 1:32)))
  expect_equal(as.matrix(lowrank(cbind(half, 1), cbind(1, half))), outer(half, half, "+"))
})

test_that("the columns of two samples are matched by name", {
  x <- iris[c(51:60, 1:5), c(1, 3, 5)]
  y <- iris[c(61:70, 6:9), c(1, 3, 5)]
  distances <- sqrt(
    outer(x[[1]], y[[1]], "-")^2 + outer(x[[2]], y[[2]], "-")^2 + outer(x[[3]], y[[3]], "!=")
  )
  y$Species <- factor(y$Species, rev(levels(y$Species)))
  expect_equal(as.matrix(pairwise(x, y = y[3:1])), distances, ignore_attr = TRUE)
  estimate <- function(x, y) mmd_test(x, y, permutations = 1)$estimate
  expect_equal(estimate(x, y[c(2, 3, 1)]), estimate(x, y))
  expect_equal(estimate(as.matrix(x[1:2]), as.matrix(y[2:1])), estimate(x[1:2], y[1:2]))
  expect_equal(estimate(x[1:2], unname(y[2:1])), estimate(x[1:2], setNames(y[2:1], c("a", "b"))))
  expect_equal(estimate(x[1:2], setNames(y[2:1], c("petal length", "SEPAL_LENGTH"))), {
    estimate(x[1:2], y[1:2])
  })
  expect_input_error(estimate(iris[1:2], iris[2:3]), "share only some: \"Sepal.Width\"")
})

test_that("named weights and clusters find their observations", {
  x <- setNames(mtcars$mpg, rownames(mtcars))
  w <- setNames(mtcars$wt, rownames(mtcars))
  products <- without_diagonal(outer(w, w))
  gini <- sum(as.matrix(dist(x)) * products) / sum(products)
  for (weights in list(sort(w), data.frame(sort(w)), as.table(sort(w)), cbind(sort(w)))) {
    expect_equal(ustat(~ abs(x[i] - x[j]), weights = weights), gini)
    expect_equal(ustat(~ abs(mpg[i] - mpg[j]), mtcars, weights = weights), gini)
    expect_equal(ustat_jackknife(dist(x), "ab", weights = weights)$estimate, gini)
  }
  stray <- setNames(sort(w), replace(names(sort(w)), 1, "Trabant"))
  expect_input_error(ustat(dist(x), "ab", weights = stray), "share only some")
  carb <- setNames(mtcars$carb, rownames(mtcars))
  se <- function(cluster) ustat_jackknife(~ x[i], cluster = cluster)$se
  expect_equal(se(sort(carb)), se(unname(carb)))
  fit <- function(cluster) hoif(len ~ dose, teeth, "supp", m = 2, cluster = cluster, seed = 1)$se
  teeth <- data.frame(ToothGrowth, row.names = paste0("pig", 1:60))
  cages <- setNames(rep(1:20, 3), rownames(teeth))
  expect_equal(fit(sort(cages)), fit(unname(cages)))
})

test_that("names that R made up from 1 to n move no weight", {
  cars <- data.frame(mtcars, row.names = NULL)[order(mtcars$mpg), ]
  counted <- setNames(cars$carb, 1:32)
  expect_input_error(ustat(~ mpg[i], cars, weights = counted), "different orders")
  expect_input_error(ustat_jackknife(~ mpg[i], cars, cluster = counted), "different orders")
  rownames(cars) <- 2 * 1:32
  expect_equal(ustat(~ mpg[i], cars, weights = counted), weighted.mean(cars$mpg, cars$carb))
})

test_that("a list for several samples is matched by name", {
  data <- list(x = c(1, 5, 3), y = c(2, 4, 0))
  u <- c(1, 2, 7)
  v <- c(4, 1, 1)
  auc <- sum(outer(data$x, data$y, ">") * outer(u, v)) / sum(outer(u, v))
  with_weights <- function(weights, samples = list(a = "i", b = "j")) {
    ustat(~ x[i] > y[j], data, samples = samples, weights = weights)
  }
  for (weights in list(list(b = v, a = u), list(j = v, i = u), list(y = v, x = u), list(u, v))) {
    expect_equal(with_weights(weights), auc)
  }
  expect_equal(with_weights(list(y = v, x = u), list("i", "j")), auc)
  expect_equal(with_weights(list(first = u, second = v), list("i", "j")), auc)
  expect_equal(
    ustat(data, "i,j", samples = list("i", "j"), weights = list(y = v, x = u)),
    weighted.mean(data$x, u) * weighted.mean(data$y, v)
  )
  expect_input_error(with_weights(list(b = v, c = u)), "those of `samples` \\(`a`, `b`\\)")
  expect_input_error(with_weights(list(b = v, u)), "those of `samples`")
  se <- function(cluster) {
    ustat_jackknife(~ x[i] > y[j], data, samples = list(a = "i", b = "j"), cluster = cluster)$se
  }
  expect_equal(se(list(b = c(3, 3, 4), a = c(1, 2, 2))), se(list(c(1, 2, 2), c(3, 3, 4))))
  plan <- ustat_plan(expression = "ij", n = c(b = 9, a = 5), samples = list(a = "i", b = "j"))
  expect_equal(plan$n, c(5, 9))
})

test_that("bandwidths and blocks are matched by name", {
  found <- with(cars, hsic_test(speed, dist, bandwidth = c(dist = 9, speed = 2), permutations = 1))
  expect_equal(unname(found$bandwidth), c(2, 9))
  x <- mtcars[c("mpg", "wt", "hp")]
  expect_equal(cov_ustat(x, 1, blocks = c(hp = 1, mpg = 2, wt = 2)), 2 * sum(cov(x)[1:2, 3]))
})

test_that("a factor does not look up names by its codes", {
  g <- factor(c("a", "c", "c"))
  for (w in list(c(c = 1, a = 2), c(a = 2, b = 5, c = 1))) {
    expect_input_error(ustat(~ w[g[i]]), "different orders.*as.character")
    expect_equal(ustat(~ w[as.character(g[i])]), 4 / 3)
  }
})

test_that("operators on cluster ids nest them", {
  set.seed(1)
  d <- expand.grid(pupil = 1:3, class = 1:6, school = 1:6)
  d$y <- stats::rnorm(108)
  d$a <- rep(0:1, 54)
  d$id <- 10 * d$school + d$class
  jackknife <- function(cluster) ustat_jackknife(~ abs(y[i] - y[j]), d, cluster = cluster)
  effect <- function(cluster) hoif(y ~ pupil, d, "a", m = 2, cluster = cluster, seed = 1)$se
  expect_equal(jackknife(~id)$clusters, 36)
  nested <- list(
    ~ school / class, ~ school * class, ~ school^class, ~ school:class, ~ class %in% school,
    ~ (school / class)^2, ~ factor(school) / paste(class), ~ I(10 * school + class),
    ~ (school > 3) / school / class, paste0(c("", " "), d$id)
  )
  for (cluster in nested) {
    expect_equal(jackknife(cluster), jackknife(~id))
    expect_equal(effect(cluster), effect(~id))
  }
  expect_equal(jackknife(~ id %/% 10)$clusters, 6)
  expect_input_error(jackknife(~ (school + class)), "one variable")
  expect_input_error(jackknife(~ school - class), "use I\\(\\)")
  expect_input_error(jackknife(~ school / replace(class, 4, NA)), "missing.*row 4")
  expect_input_error(jackknife(replace(d$id, 2, " ")), "blank.*row 2")
  expect_input_error(jackknife(2^60 + 4096 * d$id), "too long to be kept as numbers")
})

test_that("hoif() takes no cluster for a covariate, and no control for the treatment", {
  d <- transform(ToothGrowth, id = 1:60, arm = c("drug", "placebo")[supp])
  terms <- alist(cluster(id), survival::cluster(id), frailty(id), (1 || id), dose:cluster(id))
  for (term in terms) {
    expect_input_error(hoif(eval(bquote(len ~ dose + .(term))), d, "supp"), "`cluster = ~ id`")
  }
  expect_input_error(hoif(len ~ dose, d, "arm"), "treatment = ~ arm == \"drug\"")
})

test_that("a code for a missing value is an error that names its row", {
  skip_if_not_installed("haven")
  x <- haven::labelled_spss(c(1:7, 999), na_values = 999)
  calls <- alist(vstat(~ abs(x[i] - x[j])), dcov2(x, 1:8), motif_counts(data.frame(x, 1:8)))
  for (call in calls) expect_input_error(eval(call), "row 8")
})
