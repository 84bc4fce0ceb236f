jackknife_covariance <- function(values) {
  crossprod(scale(values, scale = FALSE)) * (1 - 1 / nrow(values))
}

tau_parts <- list(
  signs = ~ sign(mpg[i] - mpg[j]) * sign(cyl[i] - cyl[j]),
  untied_x = ~ mpg[i] != mpg[j], untied_y = ~ cyl[i] != cyl[j]
)

test_that("several statistics get the values and covariance of plain deletion, on every route", {
  set.seed(1)
  n <- 24
  own <- function(a, b) atan(a * b)
  data <- list(x = rexp(n), y = rnorm(n), A = random_array(n, n), Z = random_array(n, 2))
  lists <- list(
    recursion = list(a = ~ x[i] * y[j] * x[k], b = ~ x[i], c = ~ (x[i] - y[j])^2 + 3),
    dense = list(a = ~ A[i, j] * A[j, k], b = ~ A[i, j] * A[j, k] * A[k, l] * x[l], c = ~ x[i]),
    sorted = list(a = ~ abs(x[i] - x[j]), b = ~ sign(x[i] - x[j]) * sign(y[i] - y[j])),
    calls = list(a = ~ exp(-x[i] * x[j]), b = ~ own(x[i], y[j]) * own(x[j], y[k]))
  )
  for (formulas in lists) {
    fit <- ustat_jackknife(formulas, data)
    expected <- t(vapply(seq_len(n), function(gone) {
      ustat(formulas, with(data, list(x = x[-gone], y = y[-gone], A = A[-gone, -gone])))
    }, fit$estimate))
    expect_equal(fit$leave_one_out, expected, tolerance = 1e-10)
    expect_equal(coef(fit), ustat(formulas, data))
    expect_equal(vcov(fit), jackknife_covariance(expected))
    expect_equal(fit$se, sqrt(diag(jackknife_covariance(expected))))
  }
})

test_that("statistics of low-rank factors share their moments", {
  set.seed(2)
  data <- list(B = lowrank(random_array(3000, 2)), x = rnorm(3000))
  formulas <- list(
    two = ~ B[i, j] * x[j], three = ~ B[i, j] * B[j, k], cycle = ~ B[i, j] * B[j, k] * B[k, i]
  )
  expect_match(ustat_plan(formulas, data)$steps$kind, "moment", all = FALSE)
  fit <- ustat_jackknife(formulas, data)
  for (gone in c(1, 1777, 3000)) {
    smaller <- list(B = lowrank(data$B$left[-gone, ]), x = data$x[-gone])
    expect_equal(fit$leave_one_out[gone, ], ustat(formulas, smaller), tolerance = 1e-10)
  }
})

test_that("strings name their statistics, and one plan serves all", {
  set.seed(3)
  m <- random_matrices(2, 13)
  before <- .Call(c_plans_made)
  fit <- ustat_jackknife(m, c(path = "ab,bc", "ab,ba"))
  expect_identical(.Call(c_plans_made) - before, 1L)
  expect_equal(fit$estimate, c(path = enumerate(m, "ab,bc"), `ab,ba` = enumerate(m, "ab,ba")))
  expect_null(dim(ustat_jackknife(m, c(path = "ab,bc"))$leave_one_out))
  expect_identical(colnames(ustat_jackknife(list(~ mpg[i]), mtcars)$leave_one_out), "mpg[i]")
})

test_that("each statistic of a list keeps the guard's repairs", {
  set.seed(1)
  t <- 1.7e9 + rnorm(100)
  s <- c(1e12, 1 + runif(99))
  formulas <- list(
    mean = ~ t[i], variance = ~ t[i]^2 - t[i] * t[j], gini = ~ abs(t[i] - t[j]),
    dominated = ~ s[i] * s[j], zero = ~ (t[i] < 0) * s[j]
  )
  fit <- expect_silent(ustat_jackknife(formulas))
  near <- t - 1.7e9
  by_deletion <- vapply(list(mean, var, function(own) mean(dist(own))), function(statistic) {
    jackknife_of(function(rows) statistic(near[rows]), seq_along(near))$se
  }, 0)
  expect_equal(unname(fit$se[1:3] / by_deletion), rep(1, 3), tolerance = 1e-6)
  expect_equal(fit$leave_one_out[[1, "dominated"]], enumerate(list(s[-1], s[-1]), "a,b"))
  expect_identical(unname(c(fit$se["zero"], vcov(fit)["zero", ])), numeric(6))
})

test_that("tau-b is that of cor(), with the error of deleting each row", {
  fit <- ustat_jackknife(tau_parts, mtcars, combine = ~ signs / sqrt(untied_x * untied_y))
  tau <- function(rows) cor(mtcars$mpg[rows], mtcars$cyl[rows], method = "kendall")
  expected <- jackknife_of(tau, 1:32)
  expect_equal(c(fit$estimate, fit$se), c(tau(1:32), expected$se))
  expect_equal(fit$leave_one_out, vapply(1:32, function(gone) tau(-gone), 0))
})

test_that("a paired difference of AUCs is that of DeLong's test", {
  skip_if_not_installed("pROC")
  groups <- split(pROC::aSAH, pROC::aSAH$outcome)
  aucs <- list(
    s100b = ~ (1 + sign(Poor$s100b[j] - Good$s100b[i])) / 2,
    wfns = ~ (1 + sign(Poor$wfns[j] - Good$wfns[i])) / 2
  )
  curves <- lapply(pROC::aSAH[names(aucs)], function(marker) {
    pROC::roc(pROC::aSAH$outcome, marker, direction = "<", quiet = TRUE)
  })
  test <- pROC::roc.test(curves[[1]], curves[[2]], method = "delong")
  both <- ustat_jackknife(aucs, groups, samples = list("i", "j"))
  expect_equal(vcov(both)[1, 2], pROC::cov(curves[[1]], curves[[2]]))
  fit <- ustat_jackknife(aucs, groups, samples = list("i", "j"), combine = ~ s100b - wfns)
  expect_equal(fit$estimate / fit$se, unname(test$statistic))
  expect_equal(c(confint(fit)), c(test$conf.int))
  skip_if_not_installed("generics")
  expect_equal(generics::tidy(fit)$p.value, test$p.value)
})

test_that("Harrell's C is that of concordance(), also with weights and clusters", {
  skip_if_not_installed("survival")
  lung <- stats::na.omit(survival::lung[c("time", "status", "age", "inst")])
  lung <- transform(lung, dead = status == 2, w = 1 + age %% 3)
  parts <- list(
    comparable = ~ dead[i] * (time[i] < time[j] | (time[i] == time[j] & !dead[j])),
    concordant = ~ dead[i] * (time[i] < time[j] | (time[i] == time[j] & !dead[j])) *
      (1 + sign(age[i] - age[j])) / 2
  )
  ours <- function(...) ustat_jackknife(parts, lung, combine = ~ concordant / comparable, ...)
  model <- survival::Surv(time, dead) ~ age
  pairs <- list(
    list(ours(), survival::concordance(model, lung, reverse = TRUE)),
    list(ours(weights = ~w), survival::concordance(model, lung, weights = w, reverse = TRUE)),
    list(ours(cluster = ~inst), survival::concordance(model, lung, cluster = inst, reverse = TRUE))
  )
  for (pair in pairs) {
    expect_equal(pair[[1]]$estimate, unname(pair[[2]]$concordance))
    # Its error is the infinitesimal jackknife's, without a factor for few clusters.
    expect_equal(pair[[1]]$se / sqrt(c(pair[[2]]$var)), 1, tolerance = 0.04)
  }
})

test_that("combine reads each row by itself, whatever its functions", {
  parts <- list(a = ~ mpg[i], b = ~ qsec[i])
  values <- ustat_jackknife(parts, mtcars)$leave_one_out
  k <- 2
  log <- function(x) sum(x)
  fit <- ustat_jackknife(parts, mtcars, combine = list(
    share = ~ a / sum(a, b), most = ~ max(a, k * b - 15.6), branch = ~ if (a > 20) a else -b,
    own = ~ log(a), picked = ~ ifelse(k > 1, a, b), ~ a - b
  ))
  a <- values[, "a"]
  b <- values[, "b"]
  expected <- cbind(
    share = a / (a + b), most = pmax(a, 2 * b - 15.6), branch = ifelse(a > 20, a, -b), own = a,
    picked = a, `a - b` = a - b
  )
  expect_equal(fit$leave_one_out, expected)
  expect_equal(vcov(fit), jackknife_covariance(expected))
  sd_fit <- ustat_jackknife(~ (mpg[i] - mpg[j])^2 / 2, mtcars, combine = ~ sqrt(estimate))
  by_deletion <- jackknife_of(function(rows) sd(mtcars$mpg[rows]), 1:32)
  expect_equal(c(sd_fit$estimate, sd_fit$se), c(sd(mtcars$mpg), by_deletion$se))
})

test_that("combine repairs coarse leave-one-out values, and refuses too coarse an estimate", {
  set.seed(4)
  x <- 1e13 + rnorm(1000)
  y <- 1e13 + rnorm(1000)
  both <- list(a = ~ x[i], b = ~ y[i])
  expect_precision_error(ustat_jackknife(both, combine = ~ a - b), "as one statistic")
  expect_digits(ustat_jackknife(both, combine = ~ a + b)$se, sd(x - 1e13 + (y - 1e13)) / sqrt(1000))
  expect_digits(
    ustat_jackknife(both, combine = ~ log(a))$se, sd(x - 1e13) / sqrt(1000) / 1e13, 1e-6
  )
  expect_identical(expect_silent(ustat_jackknife(both, combine = ~ 3 * a / a))$se, 0)
  z <- rexp(1000)
  expect_silent(ustat_jackknife(list(a = ~ x[i], b = ~ z[i]), combine = ~ b / a))
  expect_lt(expect_silent(ustat_jackknife(list(b = ~ z[i]), combine = ~ b * 3 / b))$se, 1e-13)
})

test_that("a bad combine is refused", {
  refused <- function(combine, pattern) {
    expect_input_error(ustat_jackknife(tau_parts, mtcars, combine = combine), pattern)
  }
  refused(~ a / b, "must use one of the statistics `signs`, `untied_x`, `untied_y`")
  refused(~1, "must use one of")
  refused(~ signs / no_such_name, "`combine` could not be evaluated.*no_such_name")
  refused(~ signs / 0, "must be finite, but is -Inf, where signs = ")
  refused(list(a = ~signs, b = ~ 0 * signs / 0), "`combine\\[\\[2\\]\\]` must be finite")
  refused(~ c(signs, signs), "must give one number, not a double vector of length 2")
  refused(~ signs * mtcars$wt, "must give one number")
  refused(~ paste(signs), "must give one number")
  refused(y ~ signs, "nothing left of")
  refused("signs", "must be a formula such as")
  refused(list(), "must be a formula such as")
  expect_input_error(ustat_jackknife(tau_parts, mtcars, combine = signs / 2), "after a `~`")
  twins <- list(a = ~ mpg[i], a = ~ wt[i])
  expect_input_error(ustat_jackknife(twins, mtcars, combine = ~a), "two statistics have that name")
  expect_input_error(
    ustat_jackknife(
      ~ x[i] * y[j], list(x = 1:3, y = c(0, 1, 0)), samples = list("i", "j"),
      combine = ~ 1 / estimate
    ),
    "is Inf without observation 2 of sample 2"
  )
})

test_that("clusters give the robust error of a mean, and clusters of one the plain jackknife", {
  fit <- ustat_jackknife(~ weight[i], ChickWeight, cluster = ~Chick)
  totals <- with(ChickWeight, tapply(weight - mean(weight), Chick, sum))
  expect_equal(fit$se, sqrt(50 / 49 * sum(totals^2)) / 578)
  for (form in list("Chick", ChickWeight["Chick"], as.character(ChickWeight$Chick))) {
    expect_equal(ustat_jackknife(~ weight[i], ChickWeight, cluster = form), fit)
  }
  alone <- ustat_jackknife(tau_parts, mtcars, cluster = rownames(mtcars))
  expect_equal(vcov(alone), vcov(ustat_jackknife(tau_parts, mtcars)))
})

test_that("equal labels in several samples are one cluster, however they are stored", {
  set.seed(5)
  data <- list(x = rnorm(12), y = rnorm(9))
  ids <- list(1e5 * rep(1:4, 3), 1e5 * rep(3:5, 3))
  formulas <- list(auc = ~ x[i] < y[j], gap = ~ abs(x[i] - x[k]))
  fit <- function(cluster) {
    ustat_jackknife(formulas, data, samples = list(c("i", "k"), "j"), cluster = cluster)
  }
  values <- fit(NULL)$leave_one_out
  d <- rbind(
    sqrt(11 / 12) * scale(values[1:12, ], scale = FALSE),
    sqrt(8 / 9) * scale(values[13:21, ], scale = FALSE)
  )
  expected <- 5 * 20 / (4 * 21) * crossprod(rowsum(d, unlist(ids)))
  for (stored in list(identity, factor, as.integer, function(id) sprintf("%.0f", id))) {
    expect_equal(vcov(fit(list(ids[[1]], stored(ids[[2]])))), expected)
  }
  expect_input_error(fit(unlist(ids)), "a list with an element for each of the 2 samples")
  expect_input_error(fit(ids[c(1, 1)]), "`cluster\\[\\[2\\]\\]` must be one label for each of.* 9")
  expect_input_error(fit(list(rep("a", 12), factor(rep("a", 9)))), "at least two labels")
})

test_that("bad clusters, and expressions over different observations, are refused", {
  mean_by <- function(cluster) ustat_jackknife(~ mpg[i], mtcars, cluster = cluster)
  expect_input_error(mean_by(rep(1, 32)), "at least two labels")
  expect_input_error(mean_by(replace(mtcars$cyl, 4, NA)), "missing, which fails in row 4")
  expect_input_error(mean_by(~no_such_column), "could not be evaluated")
  expect_input_error(mean_by(mtcars[1:2]), "a vector or a formula")
  expect_input_error(ustat_jackknife(~ mpg[i], mtcars, cluster = cyl), "after a `~`")
})

test_that("the methods show each statistic", {
  fit <- ustat_jackknife(tau_parts, mtcars, cluster = ~carb)
  expect_output(print(fit), "U-statistics of order up to 2, n = 32 in 6 clusters.*untied_y")
  expect_identical(confint(fit, "untied_x"), confint(fit)[2, , drop = FALSE])
  expect_equal(unname(confint(fit, level = 0.8)[, 2]), unname(fit$estimate + qnorm(0.9) * fit$se))
  expect_input_error(confint(fit, "tau"), "parm")
  table <- as.data.frame(fit)
  expect_identical(table[c("term", "se")], data.frame(term = names(tau_parts), se = unname(fit$se)))
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit)
  expect_identical(unname(tidied[c("term", "std.error", "conf.low")]), unname(table[c(1, 3, 4)]))
})

test_that("a result with only the fields of the first release works in every method", {
  fit <- ustat_jackknife(~ mpg[i], mtcars)
  old <- structure(fit[c("estimate", "se", "leave_one_out", "n", "order")], class = class(fit))
  methods <- list(coef, vcov, confint, as.data.frame, utils::capture.output, tidy.uvstats_jackknife)
  for (method in methods) expect_identical(method(old), method(fit))
})

test_that("a sparse factor is read by joins, with the values of the dense one", {
  skip_if_not_installed("Matrix")
  set.seed(6)
  n <- 400
  graph <- Matrix::rsparsematrix(n, n, 0.01, symmetric = TRUE) != 0
  graph[1, 2:150] <- graph[2:150, 1] <- TRUE
  data <- list(A = graph, W = Matrix::rsparsematrix(n, n, 0.02), x = rnorm(n))
  formulas <- list(
    triangles = ~ A[i, j] * A[j, k] * A[k, i], wedges = ~ A[i, j] * A[j, k] + 1,
    cycles = ~ A[i, j] * A[j, k] * A[k, l] * A[l, i], mixed = ~ W[i, j] * A[j, k] * x[k] * x[l]
  )
  job <- statistic_job(data, formulas, "U")
  job$jackknifed <- 1
  expect_match(describe_job(job, engine_settings(ustat_control()))$steps$kind, "join", all = FALSE)
  dense <- lapply(data, function(own) if (is.object(own)) as.matrix(own) else own)
  for (weights in list(NULL, runif(n))) {
    fit <- ustat_jackknife(formulas, data, weights = weights)
    expected <- ustat_jackknife(formulas, dense, weights = weights)
    expect_equal(fit$leave_one_out / expected$leave_one_out, expected$leave_one_out^0)
    expect_equal(fit$se / expected$se, expected$se^0)
  }
})

test_that("the triangles of a large sparse graph need no dense array", {
  for (package in c("igraph", "Matrix")) skip_if_not_installed(package)
  set.seed(7)
  n <- 20000
  graph <- igraph::sample_pa(n, m = 5, directed = FALSE)
  adjacency <- igraph::as_adjacency_matrix(graph)
  tight <- ustat_control(memory_limit = 2e7)
  fit <- ustat_jackknife(rep(list(adjacency), 3), "ab,bc,ca", control = tight)
  own <- igraph::count_triangles(graph)
  expect_equal(fit$leave_one_out * choose(n - 1, 3), sum(own) / 3 - own)
})

test_that("equal labels are one cluster, however they are stored", {
  set.seed(9)
  ids <- sample(3000, 9000, TRUE)
  x <- rnorm(9000) + ids %% 3
  sums <- rowsum(x - mean(x), ids)
  expected <- sqrt(sum(sums^2) * length(sums) / (length(sums) - 1)) / 9000
  text <- paste0("\u00e9", ids)
  is_odd <- seq_along(ids) %% 2 == 1
  forms <- list(
    ids, -ids, ids / 7, (ids - ids[1]) * ifelse(ids == ids[1] & is_odd, -1, 1), text,
    ids * 1i, replace(text, is_odd, iconv(text[is_odd], "UTF-8", "latin1")),
    factor(ids, 4000:1)
  )
  for (labels in forms) expect_equal(ustat_jackknife(~ x[i], cluster = labels)$se, expected)
})
