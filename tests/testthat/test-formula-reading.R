# What a formula's names and calls mean, and what is refused because its reading is in doubt.

test_that("base R's reducers on indexed values get advice", {
  r <- rep(c(0, 0, 0, 0, 1), 20)
  z <- 1:100
  rows <- cbind(r, z)
  expect_input_error(ustat(~ abs(min(r[i], r[j]) * (z[i] - z[j]))), "pmin\\(\\)")
  expect_input_error(ustat(~ base::max(r[i], r[j])), "pmax\\(\\)")
  expect_input_error(ustat(~ sum(rows[i, ] * rows[j, ])), "rowSums\\(\\)")
  expect_input_error(ustat(~ (r[i] > 0 && r[j] > 0) * z[i]), "Use `&`")
  expect_input_error(ustat(~ if (r[i] > r[j]) z[i] else z[j]), "ifelse\\(\\)")
  expect_input_error(ustat(~ z[[i]] * z[[j]]), "Use `\\[`")
  expected <- enumerate(list(outer(r, r, pmin) * abs(outer(z, z, "-"))), "ab")
  expect_equal(ustat(~ abs(pmin(r[i], r[j]) * (z[i] - z[j]))), expected)
})

test_that("a function that only seems vectorised is found at its rare values", {
  f <- function(a, b) min(a, b)
  z <- 1:100
  for (r in list(rep(c(0, 0, 0, 0, 1), 20), as.double(z %in% c(37, 71)))) {
    expect_input_error(ustat(~ abs(f(r[i], r[j]) * (z[i] - z[j]))), "`f` is not vectorised")
    kernel <- function(a, b) abs(min(a[, 1], b[, 1]) * (a[, 2] - b[, 2]))
    expect_input_error(tensorize(kernel, cbind(r, z)), "vectorized = FALSE")
  }
})

test_that("a user's function with the name of a reducer is the user's", {
  min <- function(a, b) (a + b - abs(a - b)) / 2
  x <- c(3, 1, 4, 1, 5)
  expect_equal(ustat(~ min(x[i], x[j])), enumerate(list(outer(x, x, pmin)), "ab"))
})

test_that("a vector without an index is not recycled over the tuples", {
  expect_input_error(ustat(mtcars, ~ sign(mpg[i] - mpg[j]) * sign(wt[i] - wt)), "`wt`.*no index")
  gap <- function(a, b) abs(a - b)
  expect_input_error(ustat(mtcars, ~ gap(wt[i], wt) * mpg[j]), "without an index")
})

test_that("a subset by a data column is no index", {
  floored <- with(mtcars, pmax(mpg, mean(mpg[am == 1])))
  expect_equal(
    ustat(mtcars, ~ pmax(mpg[i], mean(mpg[am == 1])) * wt[j]),
    enumerate(list(floored, mtcars$wt), "a,b")
  )
})

test_that("an indexed value in brackets looks its element up", {
  g <- c(1, 1, 2, 2, 2)
  w <- c(1, 3)
  r <- 1:5
  expect_equal(ustat(~ w[g[i]] * (r[i] > r[j]), average = FALSE), sum(w[g] * (r - 1)))
  h <- c("p", "q", "q", "p", "q")
  table <- matrix(c(2, 3, 5, 7), 2, dimnames = list(c("q", "p"), c("p", "q")))
  expect_equal(ustat(~ table[h[i], h[j]]), enumerate(list(table[h, h]), "ab"))
  expect_input_error(ustat(~ w[g[i] - 1] * r[j]), "out of bounds")
})

test_that("a variable that names a column is a constant", {
  v <- "mpg"
  expect_equal(ustat(~ (mtcars[[v]][i] - mtcars[[v]][j])^2 / 2), var(mtcars$mpg))
  expect_equal(ustat(~ (mtcars[i, v] - mtcars[j, v])^2 / 2), var(mtcars$mpg))
})

test_that("a subscript with two readings is refused, and the name of a column is none", {
  m <- matrix(1:9, 3)
  column <- 2
  expect_input_error(ustat(~ m[i, column]), "`column` .* could be an index or the variable")
  expect_equal(ustat(~ as.data.frame(m)[i, column]), 5)
  colnames(m) <- c("a", "b", "c")
  column <- "c"
  expect_equal(ustat(~ m[i, column]), 8)
  k <- 1
  expect_input_error(ustat(~ m[i, k + 1]), "could be an index or the variable")
})

test_that("a test without an index applies to every tuple", {
  x <- c(3, 1, 4, 1, 5)
  flag <- FALSE
  expect_equal(ustat(~ abs(ifelse(flag, 1, x[i]) * x[j])), enumerate(list(x, x), "a,b"))
})

test_that("dates, times and durations count in their units", {
  skip_if_not_installed("data.table")
  days <- as.Date("2020-01-01") + 1:5
  forms <- list(
    days, data.table::as.IDate(days), as.POSIXct(days), as.POSIXlt(days),
    as.difftime(1:5, units = "days")
  )
  for (d in forms) expect_equal(suppressMessages(ustat(~ abs(d[i] - d[j]))), 2)
  hours <- as.difftime(1:5 * 24, units = "hours")
  expect_equal(ustat(~ as.numeric(forms[[5]][i] - hours[j], units = "days")^2), 5)
})

test_that("all blocks count clock times in the one unit that R picks for all pairs", {
  for (tied in c(1, 600)) {
    days <- sort(c(1:600, tied))
    p <- as.POSIXct("2020-01-01", tz = "UTC") + 86400 * days
    expect_message(value <- ustat(~ abs(as.numeric(p[i] - p[j]))), "seconds")
    expect_equal(value, 86400 * mean(dist(days)))
  }
  expect_silent(value <- ustat(~ abs(difftime(p[i], p[j], units = "days"))))
  expect_equal(value, mean(dist(days)))
})

test_that("ordered factors count by their ranks in a sign, and other arithmetic names the cause", {
  signs <- sign(outer(as.integer(esoph$agegp), as.integer(esoph$agegp), "-"))
  cases <- sign(outer(esoph$ncases, esoph$ncases, "-"))
  expect_equal(
    ustat(esoph, ~ sign(agegp[i] - agegp[j]) * sign(ncases[i] - ncases[j])),
    enumerate(list(signs * cases), "ab")
  )
  expect_input_error(ustat(esoph, ~ abs(agegp[i] - agegp[j])), "ordered factor")
  expect_input_error(ustat(iris, ~ sign(Species[i] - Species[j])), "factor")
})

test_that("a letter that was meant as a constant gets advice", {
  k <- column <- 3
  x <- as.matrix(iris[1:4])
  expect_input_error(ustat(~ x[i, k] * x[j, k]), "the variable `k`")
  expect_equal(ustat(~ (x[i, column] - x[j, column])^2 / 2), var(x[, 3]))
})
