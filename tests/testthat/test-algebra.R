# The forms that the algebra finds: each has its definition's value, and the time of a specialist.

# The kernel's mean by a plain loop.
by_loop <- function(formula, n) {
  indices <- intersect(c("i", "j", "k", "l"), all.vars(formula))
  tuples <- all_tuples(rep(n, length(indices)), seq_along(indices))
  mean(apply(tuples, 1, function(at) {
    eval(formula[[2]], stats::setNames(as.list(at), indices), environment(formula))
  }))
}

kernels_on <- function(n) {
  X <- round(random_array(n, 3), 1)
  data <- list(
    X = X, Y = random_array(n, 3), x = X[, 1], y = round(stats::rnorm(n), 1), b = c(0.1, 0.2, 0.3),
    s = rep_len(1:4, n), D = random_array(4, 4)
  )
  with(data, list(
    n = list(
      ~ t(X[i, ] - Y[k, ]) %*% (X[j, ] - Y[l, ]),
      ~ sum((X[i, ] - X[j, ]) * (X[k, ] - X[l, ]))^2 / 4,
      ~ sum(Y[i, ] * Y[j, ]) / sqrt(sum(Y[i, ]^2) * sum(Y[j, ]^2)), ~ var(c(x[i], x[j], y[k])),
      ~ crossprod(X[i, ] - b, X[j, ] / b), ~ D[s[i], s[j]], ~ exp(D[s[i], s[j]]) * D[s[j], s[k]],
      ~ D[cbind(s[i], s[j])] * x[i], ~ D[cbind(factor(s)[j], s[i])] * x[i],
      ~ sum(sqrt(abs(Y[i, ]) * abs(Y[j, ]))), ~ sqrt(s[i] * s[j] / (exp(x[i]) * exp(y[j]))),
      ~ sqrt(abs(x[i] * y[j])), ~ exp(2 * (x[i] - y[j]))
    ),
    `n log n` = list(
      ~ (y[i] > y[j]) * (Y[i, ] %*% b > Y[j, ] %*% b), ~ abs(y[i] - y[j] - (X[i, ] - X[j, ]) %*% b),
      ~ max(x[i], x[j], x[k]) - 2 * median(c(x[i], x[j], x[k])) + min(x[i], x[j], x[k]),
      ~ sort(c(x[i], y[j], x[k]))[2], ~ if (x[i] > x[j] && y[i] > 0) y[j] else 0,
      ~ median(x[c(i, j, k)]), ~ isTRUE(x[i] > y[j]), ~ (y[i] > y[j]) * exp(x[j] - x[i]),
      ~ c(0, 0.5, 1)[sign(x[i] - y[j]) + 2], ~ (x[i] - x[j])^2 < 0.09
    )
  ))
}

test_that("inner products, lookups, linear forms and reducers have their values", {
  set.seed(1)
  for (formula in unlist(kernels_on(8))) {
    expect_equal(ustat(formula), by_loop(formula, 8), label = deparse1(formula))
  }
})

test_that("none of them visits all pairs", {
  set.seed(2)
  kernels <- kernels_on(5000)
  for (growth in names(kernels)) {
    for (formula in kernels[[growth]]) {
      expect_identical(ustat_plan(formula)$growth, growth, label = deparse1(formula))
    }
  }
})

test_that("a regrouped linear form decides its ties as R rounds them", {
  set.seed(3)
  X <- matrix(sample(0:5, 120, TRUE) / 10, 60)
  y <- sample(0:9, 60, TRUE) / 10
  b <- c(1, 0.5)
  w <- stats::rnorm(60)
  formulas <- list(
    ~ sign(y[i] - y[j] - (X[i, ] - X[j, ]) %*% b) * w[i], ~ X[i, ] %*% b >= X[j, ] %*% b,
    ~ y[i] - y[j] == 3 * (X[i, 1] - X[j, 1]), ~ sum((X[i, ] - X[j, ])^2) <= 0.05
  )
  for (formula in formulas) {
    expect_equal(ustat(formula), by_loop(formula, 60), label = deparse1(formula))
  }
})

test_that("a loop over the columns is one operation, however many there are", {
  set.seed(4)
  X <- random_array(20, 3000)
  expect_equal(ustat(~ exp(-sum((X[i, ] - X[j, ])^2) / 900)), mean(exp(-dist(X)^2 / 900)))
  expect_equal(ustat(~ max(abs(X[i, ] - X[j, ]))), mean(dist(X, "maximum")))
  plan <- ustat_plan(~ exp(-sum((X[i, ] - X[j, ])^2) / 900) * sum(abs(X[j, ] - X[k, ])))
  expect_setequal(plan$reading$read, c("computed from rows", "compiled"))
})

test_that("a branch on a row leaves its inner products", {
  set.seed(5)
  X <- matrix(sample(2, 16, TRUE), 8)
  unit <- function(v) if (all(v == 0)) v else v / sqrt(sum(v^2))
  formula <- ~ sum(unit(X[i, ] - X[j, ]) * unit(X[i, ] - X[k, ]))
  expect_equal(ustat(formula), by_loop(formula, 8))
  X <- random_array(3000, 2)
  expect_identical(ustat_plan(formula)$growth, "n^2")
})

test_that("differences of order statistics keep their digits far from the origin", {
  for (offset in c(1e6, 1e12)) {
    x <- offset + c(1, 2, 3, 3, 4, 7, 6) / 10
    y <- offset + c(3, 1, 2, 5, 5, 1, 4) / 10
    for (formula in list(~ median(c(x[i], x[j], y[k])) - x[i], ~ (max(x[i], x[j]) - x[k])^2)) {
      expect_digits(ustat(formula), by_loop(formula, 7))
    }
  }
})

test_that("products of integers split as those of doubles do", {
  m <- rep_len(0:5, 5000)
  expect_identical(ustat_plan(~ sqrt(m[i] * m[j]))$growth, "n")
})

test_that("cbind() in a bracket is a place only while it is R's matrix of one row", {
  set.seed(3)
  D <- `dimnames<-`(random_array(3, 3), list(c("2", "3", "1"), c("a", "b", "c")))
  s <- rep_len(1:3, 7)
  word <- letters[rev(s)]
  formulas <- list(
    ~ D[cbind(s[i], word[j])], ~ sum(D[as.integer(cbind(s[i], s[j]))]),
    ~ sum(D[t(cbind(s[i], s[j]))]), ~ sum(D[cbind(s[i], s[j], 1)]), ~ D[cbind(s[i] > 0, s[j])]
  )
  for (formula in formulas) {
    expect_equal(ustat(formula), by_loop(formula, 7), label = deparse1(formula))
  }
})

test_that("wide rows have their distances and products, whatever their number", {
  set.seed(4)
  for (size in list(c(37, 49), c(80, 200), c(131, 97))) {
    X <- random_array(size[1], size[2])
    g <- factor(rep_len(1:3, size[1]))
    squares <- as.matrix(dist(X))^2
    gram <- `diag<-`(tcrossprod(X), 0)
    mean_of <- function(entries) mean(entries[upper.tri(entries)])
    expect_equal(ustat(~ exp(-sum((X[i, ] - X[j, ])^2) / 99)), mean_of(exp(-squares / 99)))
    expect_equal(
      ustat(pairwise(data.frame(X, g)), "ab"), mean_of(sqrt(squares + outer(g, g, "!=")))
    )
    paths <- sum(rowSums(gram)^2 - rowSums(gram^2)) / prod(size[1] - 0:2)
    expect_equal(
      ustat(~ sum(X[i, ] * X[j, ]) * (sum(X[i, ] * X[j, ]) - sum(X[i, ] * X[k, ]))),
      mean_of(gram^2) - paths
    )
  }
})

test_that("a kernel of vectors with few values is looked up, whatever its arithmetic", {
  set.seed(5)
  n <- 400
  g <- sample(4, n, TRUE)
  h <- sample(c(0.1, 0.3, 2), n, TRUE)
  x <- stats::rnorm(n)
  D <- `diag<-`(random_array(4, 4), NA)
  w <- c(1, 0.6, 0.2, 0)
  formulas <- list(
    ~ w[abs(g[i] - g[j]) + 1], ~ if (g[i] == g[j]) 0 else 1 / D[g[i], g[j]],
    ~ ((g[i] - h[j]) / (g[i] + h[j]))^2 * x[i], ~ sin(g[i] * h[i] + h[j]) * sign(h[i] - h[j])
  )
  for (formula in formulas) {
    entries <- outer(seq_len(n), seq_len(n), Vectorize(function(i, j) eval(formula[[2]])))
    diag(entries) <- 0
    expect_equal(ustat(formula), sum(entries) / (n * (n - 1)))
    left_out <- (sum(entries) - rowSums(entries) - colSums(entries)) / ((n - 1) * (n - 2))
    expect_equal(ustat_jackknife(formula)$leave_one_out, left_out)
  }
  expect_true("looked up" %in% ustat_plan(formulas[[3]])$reading$read)
  expect_input_error(ustat(~ sin(D[g[i], g[j]] + h[j])), "is NA at")
  lone <- replace(g, 7, 9)
  expect_equal(ustat(~ 1 / (lone[i] + lone[j] - 18)), {
    sum(`diag<-`(1 / (outer(lone, lone, "+") - 18), 0)) / (n * (n - 1))
  })
  cells <- expand.grid(a = 1:4, b = 1:4, c = 1:4)
  counts <- tabulate(g)
  ways <- with(cells, counts[a] * (counts[b] - (a == b)) * (counts[c] - (a == c) - (b == c)))
  triple <- ~ sin(g[i] + 2 * g[j]) < cos(g[i] * g[k]) + 0.123
  holds <- with(cells, sin(a + 2 * b) < cos(a * c) + 0.123)
  expect_equal(ustat(triple), sum(ways * holds) / sum(ways))
})

test_that("products of densities, and quadratic forms, are read as pairwise() is", {
  set.seed(6)
  X <- random_array(9, 4)
  h <- c(0.5, 1, 2, 3)
  S <- stats::cov(X)
  skew <- outer(h, h, "-")
  formulas <- list(
    ~ prod(dnorm((X[i, ] - X[j, ]) / 2)), ~ prod(exp(-(X[i, ] - X[j, ])^2 / 3)),
    ~ prod(dnorm(X[i, ] - X[j, ], sd = h)), ~ exp(-mahalanobis(X[i, ], X[j, ], S) / 8),
    ~ exp(-t(X[i, ] - X[j, ]) %*% (S + skew) %*% (X[i, ] - X[j, ]) / 8),
    ~ sqrt(mahalanobis(X[i, ], X[j, ], S))
  )
  for (formula in formulas) {
    expect_equal(ustat(formula), by_loop(formula, 9))
    expect_true("computed from rows" %in% ustat_plan(formula)$reading$read)
  }
  indefinite <- ~ exp(-t(X[i, ] - X[j, ]) %*% (S - diag(4)) %*% (X[i, ] - X[j, ]) / 8)
  expect_equal(ustat(indefinite), by_loop(indefinite, 9))
})

test_that("a split root or exponential does not hide a pole at a tie", {
  x <- c(3, 3, 7, 0.7)
  expect_input_error(ustat(~ 1 / (sqrt(x[i] * x[j]) - x[i])), "Inf")
  expect_input_error(ustat(~ 1 / (exp(x[i] - x[j]) - 1)), "Inf")
  gap <- ~ sqrt((x[i] + x[j]) / 2 - sqrt(x[i] * x[j]))
  expect_equal(ustat(gap), by_loop(gap, 4), tolerance = 1e-12)
})

test_that("a gap is an error also where its factor drops out", {
  a <- c(1, NA, 3)
  b <- 1:3
  z <- 0
  formulas <- list(
    ~ z * a[i] + b[j], ~ z * log(b[i] - 1) + b[j], ~ 0 / (b[i] - 1) + b[j],
    ~ a[i] * b[j] - b[j] * a[i]
  )
  for (formula in formulas) expect_input_error(ustat(formula), "must be finite")
  expect_equal(ustat(~ z * b[i] + b[j]), 2)
})
