# What a formula's names and calls mean, and what is refused because its reading is in doubt.

test_that("reducers and branches apply to one tuple", {
  r <- rep(c(0, 0, 0, 0, 1), 20)
  z <- 1:100
  rows <- cbind(r, z)
  expect_pairs <- function(formula, entries) {
    expect_equal(ustat(formula), enumerate(list(entries), "ab"))
  }
  expect_pairs(~ abs(min(r[i], r[j]) * (z[i] - z[j])), outer(r, r, pmin) * abs(outer(z, z, "-")))
  expect_pairs(~ base::max(r[i], r[j]), outer(r, r, pmax))
  expect_pairs(~ sum(rows[i, ] * rows[j, ]), tcrossprod(rows))
  expect_pairs(~ (r[i] > 0 && r[j] > 0) * z[i], outer(r * z, r))
  expect_pairs(~ if (r[i] > r[j]) z[i] else 0, outer(r, r, ">") * z)
  expect_pairs(~ z[[i]] * z[[j]], outer(z, z))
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
  expect_equal(ustat(~ m[i, k + 1]), 5)
  x <- c(1, 2, 4)
  expect_input_error(ustat(~ abs(x[i] - x[j]) <= x[k]), "x\\[\\(k\\)\\].*function\\(i")
  expect_equal(ustat(~ abs(x[i] - x[j]) <= x[(k)]), 1 / 3)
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

test_that("two tables that share no index must be declared as one sample or as two", {
  A <- data.frame(v = c(1, 5, 3))
  B <- data.frame(v = c(2, 2, 4))
  expect_input_error(ustat(~ A$v[i] > B$v[j]), "samples = list\\(\"i\", \"j\"\\)")
  expect_equal(ustat(~ A$v[i] > B$v[j], samples = list("i", "j")), 5 / 9)
  expect_equal(ustat(~ A$v[i] > B$v[j], samples = list(c("i", "j"))), 4 / 6)
  expect_equal(ustat(~ (A$v[i] > A$v[j]) * B$v[j]), 8 / 6)
})
