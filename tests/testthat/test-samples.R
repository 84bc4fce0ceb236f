two <- list("i", "j")
two_by_two <- list(c("i", "j"), c("k", "l"))

# The mean of a kernel over all tuples. It takes a vector of observations for each index.
kernel_mean <- function(kernel, orders, sizes, distinct = TRUE) {
  owners <- rep(seq_along(orders), orders)
  tuples <- all_tuples(sizes[owners], if (distinct) unname(split(seq_along(owners), owners)))
  mean(do.call(kernel, unname(lapply(asplit(tuples, 2), c))))
}

# The statistic without each observation of each sample in turn.
deleted_values <- function(case, sizes) {
  labels <- strsplit(strsplit(case$expression, ",")[[1]], "")
  unlist(Map(function(indices, n) {
    vapply(seq_len(n), function(gone) {
      smaller <- Map(function(x, own) {
        kept <- lapply(own, function(index) if (index %in% indices) -gone else TRUE)
        do.call(`[`, c(list(as_array(x)), kept, drop = FALSE))
      }, case$tensors, labels)
      enumerate(smaller, case$expression, samples = case$samples)
    }, 0)
  }, case$samples, sizes))
}

test_that("random signatures on several samples agree with enumeration", {
  set.seed(1)
  designs <- list(c(1, 1), c(2, 1), c(1, 3), c(2, 2), c(3, 2), c(3, 3), c(2, 1, 2), c(1, 1, 1, 2))
  for (round in 1:160) {
    orders <- designs[[round %% length(designs) + 1]]
    # Equal sizes are where a mix-up of samples would go unseen.
    sizes <- if (round %% 3 == 0) rep(5, length(orders)) else orders + sample(0:4, length(orders))
    case <- random_sampled_signature(orders, sizes)
    control <- ustat_control(kernel = pick(uvstats_info()$kernels))
    call <- function(f, ...) f(case$tensors, case$expression, samples = case$samples, ...)
    expect_equal(
      call(ustat, control = control), call(enumerate), tolerance = 1e-9, label = case$expression
    )
    expect_equal(
      call(vstat, average = FALSE), call(enumerate, FALSE, FALSE),
      tolerance = 1e-9, label = case$expression
    )
  }
})

test_that("the jackknife deletes each observation from its own sample", {
  set.seed(2)
  for (round in 1:30) {
    orders <- pick(list(c(1, 1), c(2, 1), c(2, 2), c(1, 2, 1)))
    sizes <- orders + sample(1:4, length(orders), replace = TRUE)
    case <- random_sampled_signature(orders, sizes)
    fit <- ustat_jackknife(case$tensors, case$expression, samples = case$samples)
    expected <- deleted_values(case, sizes)
    variances <- tapply(expected, rep(seq_along(sizes), sizes), function(own) {
      var(own) * (length(own) - 1)^2 / length(own)
    })
    expect_equal(fit$leave_one_out, expected, tolerance = 1e-9, label = case$expression)
    expect_equal(fit$se, sqrt(sum(variances)))
    expect_equal(fit$estimate, enumerate(case$tensors, case$expression, samples = case$samples))
    expect_equal(c(fit$n, fit$order), c(sizes, sum(orders)))
  }
})

test_that("formulas whose parts lack indices agree with their kernels, also in the jackknife", {
  set.seed(3)
  formulas <- list(
    ~ 2 * abs(x[i] - y[k]) - abs(x[i] - x[j]) - abs(y[k] - y[l]),
    ~ (x[i] - y[k]) * (x[j] - y[l]) + 3,
    ~ (x[i] - x[j])^2 - (y[k] - y[l])^2,
    ~ pmax(x[i], x[j]) < pmin(y[k], y[l]),
    ~ x[i] / (1 + y[k]) + 0 * x[j] * y[l],
    ~ x[i] * x[j] + 0 * y[k] * y[l]
  )
  for (formula in formulas) {
    for (sizes in list(c(6, 4), c(5, 5))) {
      data <- list(x = rpois(sizes[1], 2), y = rpois(sizes[2], 3) + 0.5)
      defined <- function(data, distinct = TRUE) {
        kernel <- function(i, j, k, l) eval(formula[[2]], data, environment())
        kernel_mean(kernel, c(2, 2), lengths(data), distinct)
      }
      expect_equal(ustat(formula, data, samples = two_by_two), defined(data))
      expect_equal(vstat(formula, data, samples = two_by_two), defined(data, FALSE))
      without <- function(name, gone) defined(replace(data, name, list(data[[name]][-gone])))
      expect_equal(
        ustat_jackknife(formula, data, samples = two_by_two)$leave_one_out,
        unname(mapply(without, rep(names(data), sizes), sequence(sizes)))
      )
    }
  }
})

test_that("one function of one vector has a diagonal between samples, and none within one", {
  x <- c(1, 2, 4, 8)
  expected <- kernel_mean(function(i, j, k) exp(x[i] - x[j]) * exp(x[i] - x[k]), 2:1, c(4, 4))
  samples <- list(c("i", "j"), "k")
  expect_equal(ustat(~ exp(x[i] - x[j]) * exp(x[i] - x[k]), samples = samples), expected)
  m <- `diag<-`(outer(x, x), NA)
  expect_equal(ustat(m, "ij", samples = list(c("i", "j"))), mean(m, na.rm = TRUE))
  expect_input_error(ustat(m, "ij", samples = two), "is NA at \\[1, 1\\]")
})

test_that("Wilcoxon's W is that of wilcox.test(), with ties", {
  ozone <- with(na.omit(airquality), split(Ozone, month.abb[Month]))
  w <- ustat(~ (May[i] > Aug[j]) + (May[i] == Aug[j]) / 2, ozone, average = FALSE, samples = two)
  expect_identical(w, unname(wilcox.test(ozone$May, ozone$Aug, exact = FALSE)$statistic))
})

test_that("the jackknife of an AUC is DeLong's standard error", {
  skip_if_not_installed("pROC")
  for (marker in pROC::aSAH[c("s100b", "ndka", "wfns")]) {
    groups <- split(marker, pROC::aSAH$outcome)
    fit <- ustat_jackknife(~ (Good[i] < Poor[j]) + (Good[i] == Poor[j]) / 2, groups, samples = two)
    curve <- pROC::roc(pROC::aSAH$outcome, marker, direction = "<", quiet = TRUE)
    expect_equal(fit$estimate, as.numeric(curve$auc))
    expect_equal(fit$se, sqrt(pROC::var(curve, method = "delong")), tolerance = 1e-12)
  }
  expect_output(print(fit), "order 2, n = 72 and 41")
  expect_equal(as.data.frame(fit)[c("n", "order")], data.frame(n = 113, order = 2))
})

test_that("the energy distance is that of the energy package", {
  skip_if_not_installed("energy")
  x <- iris[1:50, 1:4]
  y <- iris[51:120, 1:4]
  distances <- list(XY = pairwise(x, y = y), XX = pairwise(x), YY = dist(y))
  expect_equal(
    50 * 70 / 120 * vstat(~ 2 * XY[i, k] - XX[i, j] - YY[k, l], distances, samples = two_by_two),
    unname(energy::eqdist.e(rbind(x, y), c(50, 70)))
  )
})

test_that("free axes, several expressions and the list spelling take samples", {
  set.seed(4)
  x <- random_array(7, 3)
  y <- random_array(5, 3)
  means <- ustat(list(x, y), c("ap,bq->pq", "ap,bp->p"), samples = list("a", "b"))
  expect_equal(means, list(outer(colMeans(x), colMeans(y)), colMeans(x) * colMeans(y)))
  k <- tcrossprod(x, y)
  expected <- enumerate(list(k, k), "ab,cb", samples = list(c("a", "c"), "b"))
  expect_equal(ustat(list(k, k), list(1:2, 3:2), samples = list(c(1, 3), 2)), expected)
  both <- list(first = ~ x[i, 1], gap = ~ x[i, 1] - y[j, 1])
  expect_equal(ustat(both, samples = two), mean(x[, 1]) - c(first = 0, gap = mean(y[, 1])))
})

test_that("samples without edges take any order", {
  set.seed(5)
  x <- runif(5000)
  y <- runif(3000)
  # The mean product of 20 distinct values, from the elementary symmetric polynomial.
  mean_product <- function(values) {
    sums <- c(1, numeric(20))
    for (value in values) sums <- sums + value * c(0, sums[-21])
    sums[21] / choose(length(values), 20)
  }
  value <- ustat(rep(list(x, y), each = 20), as.list(1:40), samples = list(1:20, 21:40))
  expect_digits(value, mean_product(x) * mean_product(y))
})

test_that("slices, zero weights, hubs and a memory limit change nothing", {
  skip_if_not_installed("Matrix")
  set.seed(6)
  samples <- list(c("a", "c"), c("b", "d"))
  # The sum over cycles a, b, c, d, less those with a = c or b = d.
  cycles <- function(k) sum(tcrossprod(k)^2) - sum(rowSums(k^2)^2) - sum(colSums(k^2)^2) + sum(k^4)
  cycle_sum <- function(k, ...) {
    ustat(rep(list(k), 4), "ab,cb,cd,ad", average = FALSE, samples = samples, ...)
  }
  k <- random_array(900, 700)
  tight <- ustat_control(memory_limit = 3.5e6)
  plan <- ustat_plan(rep(list(k), 4), "ab,cb,cd,ad", samples = samples, control = tight)
  expect_lte(plan$peak_bytes, 3.5e6)
  expect_gt(max(plan$steps$runs), 1)
  expect_equal(cycle_sum(k, control = tight), cycles(k))

  u <- runif(900) < 0.5
  v <- runif(700) < 0.3
  weighted <- c(rep(list(k), 4), list(u, v, u, v))
  expect_equal(
    ustat(weighted, "ab,cb,cd,ad,a,b,c,d", average = FALSE, samples = samples), cycles(k[u, v])
  )

  hubs <- (random_array(300, 300) > 1.49) | row(diag(300)) == 5 | col(diag(300)) == 5
  sparse <- Matrix::Matrix(hubs, sparse = TRUE)
  expect_equal(cycle_sum(sparse[, 1:200]), cycles(hubs[, 1:200]))
  paths <- list(c("a", "b", "c"), "d")
  squares <- without_diagonal(hubs) %*% without_diagonal(hubs)
  expect_equal(
    ustat(rep(list(sparse), 3), "ab,bc,cd", average = FALSE, samples = paths),
    sum(without_diagonal(squares) %*% hubs)
  )
})

test_that("the guard repairs data far from the origin, and outliers, in each sample", {
  set.seed(7)
  x <- round(rnorm(9), 2) * 64
  y <- round(rnorm(6, 1), 2) * 64
  far <- list(x = round(x) + 2^40, y = round(y) + 2^40)
  kernel <- function(i, j, k, l) (far$x[i] - far$y[k])^2 * (far$x[j] - far$y[l])
  formula <- ~ (x[i] - y[k])^2 * (x[j] - y[l])
  expect_digits(ustat(formula, far, samples = two_by_two), kernel_mean(kernel, c(2, 2), c(9, 6)))
  near <- ustat_jackknife(formula, lapply(far, `-`, 2^40), samples = two_by_two)
  expect_digits(ustat_jackknife(formula, far, samples = two_by_two)$se, near$se, 1e-6)

  # The mean of K is 1e9 times what is left when the parts cancel, and its diagonal counts.
  k <- matrix(sample(100, 36), 6) / 8
  contrast <- ~ K[i, k] * (K[i, k] - K[i, l] - K[j, k] + K[j, l])
  expected <- kernel_mean(function(i, j, a, b) {
    k[cbind(i, a)] * (k[cbind(i, a)] - k[cbind(i, b)] - k[cbind(j, a)] + k[cbind(j, b)])
  }, c(2, 2), c(6, 6))
  expect_digits(ustat(contrast, list(K = k + 2^30), samples = two_by_two), expected)

  for (sizes in list(c(7, 5), c(1500, 1200))) {
    a <- c(1e12, runif(sizes[1] - 1))
    b <- c(runif(sizes[2] - 1), 1e11)
    pair_mean <- function(v) 2 * sum(v[-1] * cumsum(v)[-length(v)]) / (length(v) * (length(v) - 1))
    value <- ustat(list(outer(a, b), lowrank(a, b)), "ik,jl", samples = two_by_two)
    expect_digits(value, pair_mean(a) * pair_mean(b))
  }
})

test_that("swapping indices between samples is no symmetry", {
  x <- 2^40 + c(1, 5, 6, 20)
  samples <- list(c("i", "j"), "k")
  kernel <- function(i, j, k) (x[i] - 2^40) * (x[j] - x[k])
  expected <- kernel_mean(kernel, 2:1, c(4, 4))
  expect_digits(ustat(~ x[i] * x[j] - x[i] * x[k], samples = samples), expected)
  m <- outer(x, x, "+") + diag(4)
  expect_digits(ustat(~ m[i, j] - m[i, k], samples = samples), -1 / 4)
})

test_that("means in range are found where the sums are not", {
  x <- c(1, 2, 3, 6) * 1e307
  y <- c(2, 4, 3)
  expect_digits(ustat(~ x[i] * y[j], samples = two), 9e307)
  far <- pairwise(c(1, 3) * 1e200, y = c(0, 2, 7) * 1e200)
  expect_digits(ustat(far, "ij", samples = two), 16 / 6 * 1e200)
})

test_that("a plan counts the partitions within each sample", {
  samples <- list(c("a", "c", "e"), c("b", "d"))
  plan <- ustat_plan(expression = chain(5), n = c(300, 200), samples = samples)
  expect_equal(plan[c("n", "order", "partitions", "terms")], list(
    n = c(300, 200), order = 5, partitions = 5 * 2, terms = 5 * 2
  ))
  expect_output(print(plan), "n = 300 and 200")
  expect_equal(ustat_plan(~ K[i, j] * K[j, i], n = 40, samples = two)$n, c(40, 40))
  expect_input_error(ustat_plan(~ x[i] * y[j], n = 1:3, samples = two), "each of the 2 samples")
})

test_that("labels are compared within a sample, and not between samples", {
  x <- c(a = 1, b = 2, c = 3)
  y <- rev(x)
  expect_silent(ustat(list(x, y), "i,j", samples = two))
  expect_silent(ustat(~ x[i] * y[j], samples = two))
  expect_input_error(ustat(list(x, y, y), "i,j,i", samples = two), "different orders")
  expect_input_error(ustat(~ x[i] * y[j] * y[i], samples = two), "different orders")
})

test_that("samples that do not fit get an error that names the index", {
  x <- 1:5
  y <- 1:2
  for (call in list(
    function(f, ...) f(list(x, y, y), "i,j,k", ...), function(f, ...) f(~ x[i] * y[j] * y[k], ...)
  )) {
    for (f in list(ustat, vstat, ustat_plan, ustat_jackknife)) {
      expect_input_error(call(f), "samples = list\\(\"i\", c\\(\"j\", \"k\"\\)\\)")
      expect_input_error(call(f, samples = list(c("i", "j"), c("j", "k"))), "`j` must be in one")
      expect_input_error(call(f, samples = two), "index `k` is in no sample")
      expect_input_error(call(f, samples = list("i", "j", "k", "l")), "`l` is not an index")
      expect_input_error(call(f, samples = two_by_two[1]), "index `k` is in no sample")
      expect_input_error(call(f, samples = list(c("i", "j"), "k")), "sample 1 .*`j`.* has length 2")
      expect_input_error(call(f, samples = c("i", "j", "k")), "must be a list")
      expect_input_error(call(f, samples = list(c("i", "j", "k"), NULL)), "is empty")
      expect_input_error(call(f, samples = split(mtcars$mpg, mtcars$am)), "observations go in")
      expect_input_error(call(f, samples = list(-0.5, c(1.5, 2))), "observations go in")
    }
    expect_input_error(
      call(ustat_jackknife, samples = list("i", c("j", "k"))),
      "3 observations in sample 2, for its indices `j`, `k`"
    )
  }
  expect_input_error(
    ustat(list(x, y, y, y), "i,j,k,l", samples = list("i", c("j", "k", "l"))),
    "3 observations in sample 2, for its indices `j`, `k`, `l`, but that sample has 2"
  )
  expect_input_error(vstat(~ x[i] * y[0][j], samples = two), "index `j`, but that sample has 0")
  expect_input_error(ustat(diag(3), "ij->j", samples = two), "`j` is a free axis")
})
