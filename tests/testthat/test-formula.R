test_that("formulas reproduce classical statistics", {
  set.seed(1)
  n <- 30
  x <- rexp(n)
  y <- x + rnorm(n)
  expect_equal(ustat(~ (x[i] - x[j])^2 / 2), var(x))
  expect_equal(ustat(~ (x[i] - x[j]) * (y[i] - y[j]) / 2), cov(x, y))
  tau <- cor(x, y, method = "kendall")
  expect_equal(ustat(~ sign(x[i] - x[j]) * sign(y[i] - y[j])), tau)
  expect_equal(ustat(~ abs(x[i] - x[j])), mean(dist(x)))
  moment <- function(power) mean((x - mean(x))^power)
  expect_equal(
    ustat(~ x[i]^3 - 3 * x[i]^2 * x[j] + 2 * x[i] * x[j] * x[k]),
    n^2 * moment(3) / ((n - 1) * (n - 2))
  )
  expect_equal(
    ustat(~ (x[i] - x[j])^4 / 2 - 3 / 2 * (x[i] - x[j])^2 * (x[k] - x[l])^2),
    n^2 * ((n + 1) * moment(4) - 3 * (n - 1) * moment(2)^2) / prod(n - 1:3)
  )
  # Hoeffding's relation between Spearman's coefficient and its U-statistic.
  grade <- ustat(~ 3 * sign(x[i] - x[j]) * sign(y[i] - y[k]))
  expect_equal(((n - 2) * grade + 3 * tau) / (n + 1), cor(x, y, method = "spearman"))
  skip_if_not_installed("energy")
  expect_equal(
    ustat(list(A = dist(x), B = dist(y)), ~ A[i, j] * (B[k, l] + B[i, j] - B[i, k] - B[j, l])),
    unname(energy::dcovU(x, y))
  )
})

test_that("every part is summed over tuples of the full order", {
  set.seed(2)
  x <- rnorm(6)
  m <- random_array(6, 6)
  for (distinct in c(TRUE, FALSE)) {
    at <- all_tuples(rep(6, 3), if (distinct) 1:3)
    kernel <- 2 - x[at[, 1]] / x[at[, 3]] + exp(m[at[, 1:2]])^-0.5 + m[at[, c(2, 2)]]
    compute <- if (distinct) ustat else vstat
    formula <- ~ 2 - x[i] / x[k] + exp(m[i, j])^-0.5 + m[j, j]
    expect_equal(compute(formula, average = FALSE), sum(kernel))
  }
  expect_equal(ustat(~ x[i] * x[j] - x[i] * x[j]), 0)
})

test_that("names come from the tensors first, and an index is always an index", {
  x <- 1:5
  i <- 2
  j <- c(2, 7, 1, 8, 2)
  expect_equal(ustat(list(x = j), ~ x[i]), mean(j))
  expect_equal(ustat(~ j[i] * x[j] * (i < j)), sum(outer(j, x)[upper.tri(diag(5))]) / 20)
  expect_equal(ustat(~ women$height[i] - mean(women$height)), 0)
})

test_that("calls read rows, columns, entries and labels", {
  rows <- as.matrix(iris[1:20, 1:4])
  frame <- iris[c(1:7, 51:57), ]
  distances <- dist(rows)
  gap <- function(a, b) sqrt(rowSums((a - b)^2))
  expect_equal(ustat(~ gap(rows[i, ], rows[j, ])), mean(distances))
  expect_equal(ustat(list(d = as.data.frame(rows)), ~ gap(d[i, 1:4], d[j, 1:4])), mean(distances))
  expect_equal(ustat(list(d = t(rows)), ~ gap(d[, i], d[, j])), mean(distances))
  expect_equal(ustat(~ rows[i, 2] * rows[i, "Petal.Width"]), mean(rows[, 2] * rows[, 4]))
  for (d in list(distances, pairwise(rows), as.matrix(distances))) {
    expect_equal(ustat(~ log1p(d[i, j])), mean(log1p(distances)))
  }
  expect_equal(ustat(frame, ~ Species[i] == Species[j]), 6 / 13)
  large <- c(50000L, 60000L)
  expect_equal(ustat(~ I(large[i] * large[j])), 3e9)
})

test_that("each distinct factor is evaluated once, and never on a repeated observation", {
  x <- 1:40
  seen <- 0
  gap <- function(a, b) {
    stopifnot(a != b)
    seen <<- seen + 1
    abs(a - b)
  }
  ustat(~ gap(x[i], x[j]) * gap(x[k], x[l]) + gap(x[j], x[k]))
  # One further call finds the type of its value.
  expect_lte(seen, 40 * 39 + 1)
})

test_that("formulas can be planned and listed without data", {
  formula <- ~ 2 * A[i, j] * f(x[j], x[k]) - x[i]
  expect_equal(ustat_plan(expression = formula, n = 100)$terms, 3)
  expect_setequal(ustat_terms(formula)$weight, c(2, -2, -1))
  expect_equal(ustat_plan(mtcars, ~ abs(mpg[i] - mpg[j]))$n, 32)
})

test_that("mistakes show the offending part", {
  x <- 1:5
  y <- 1:6
  m <- diag(5)
  larger <- function(a, b) pmax(a, b)
  expect_snapshot({
    show_error(ustat(~ x[i] * y[j]))
    show_error(ustat(~ x[i] * y))
    show_error(ustat(~ m[i] * x[j]))
    show_error(ustat(y ~ x[i]))
    show_error(ustat(~ x + y))
    show_error(ustat(~ m[i, ] * m[j, ]))
    show_error(ustat(~ larger(x[i], y) * x[j]))
    show_error(ustat(~ x[i + 1] * x[i]))
    show_error(ustat(~ cbind(x, x)[i, p]))
    show_error(ustat(~ 1 / (x[i] - 3)))
  })
  expect_input_error(ustat(~ absent[i]), "`absent` in the formula failed")
  expect_input_error(ustat(list(x), ~ x[i]), "list with names")
  expect_error(
    ustat(~ (m[i, j] + m[j, k] + m[k, i] + x[i] + x[j] + x[k])^40),
    "at most 10,000 products",
    class = "uvstats_error_limit"
  )
})

test_that("damaged strings and formulas give a result or a classed error", {
  set.seed(3)
  data <- list(x = runif(5), y = 1:5, A = random_array(5, 5), d = dist(1:5), s = letters[1:5])
  damage <- function(tokens, spare) {
    for (edit in seq_len(sample(3, 1))) {
      at <- sample(length(tokens), 1)
      tokens <- append(tokens[-at], sample(spare, sample(0:2, 1)), at - 1)
    }
    paste(tokens, collapse = "")
  }
  outcome <- function(code) {
    tryCatch(typeof(suppressWarnings(code)), uvstats_error = function(error) "refused")
  }
  strings <- replicate(300, {
    text <- damage(
      strsplit("ab,bc,a->", "")[[1]], c(letters[1:4], ",", "-", ">", " ", "\u00e9", ".")
    )
    outcome(ustat(data[c("A", "d", "x")], text))
  })
  tokens <- c(
    "~", "(", "x", "[", "i", "]", "-", "y", "[", "j", "]", ")", "^", "2", "*", "abs", "(", "A", "[",
    "i", ",", "k", "]", ")", "/", "3"
  )
  spare <- c(tokens, "d", "s", "0", "NA", "NULL", "'a'", "$", "[[", "-1", "...", "1:2", "!")
  formulas <- replicate(4000, {
    parsed <- tryCatch(str2lang(damage(tokens, spare)), error = function(error) NULL)
    is_formula <- is.call(parsed) && identical(parsed[[1]], quote(`~`))
    if (is_formula) outcome(ustat(data, eval(parsed))) else "refused"
  })
  expect_setequal(strings, c("double", "refused"))
  expect_setequal(formulas, c("double", "refused"))
})
