defined_screen <- function(x, y, adjust = "BH") {
  complete <- lapply(x, stats::complete.cases, y)
  values <- unlist(Map(function(column, rows) {
    defined_dcor2(data.frame(column)[rows, ], data.frame(y)[rows, ])
  }, x, complete), use.names = FALSE)
  n <- vapply(unname(complete), sum, 0L)
  p <- stats::pchisq(n * values + 1, 1, lower.tail = FALSE)
  data.frame(
    variable = names(x), dcor2 = values, n, p.value = p, p.adjusted = stats::p.adjust(p, adjust)
  )
}

test_that("a screen is the definition on each column's complete rows, for any response", {
  skip_if_not_installed("MASS")
  survey <- MASS::survey[1:120, ]
  responses <- list(survey$Height, survey$Smoke, survey[c("Pulse", "Exer")], as.matrix(survey[2:3]))
  for (y in responses) {
    expect_equal(dcor_screen(survey, y), defined_screen(survey, y))
  }
  expect_equal(
    dcor_screen(airquality, airquality$Ozone, "holm"),
    defined_screen(airquality, airquality$Ozone, "holm")
  )
  weather <- airquality[3:4]
  expect_equal(dcor_screen(airquality, dist(weather)), defined_screen(airquality, weather))
})

test_that("matrices of any storage, lists and wide columns are read", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  genes <- matrix(sample(c(0:2, NA), 40 * 70, TRUE, c(4, 3, 2, 1)), 40)
  y <- stats::rnorm(40)
  expected <- defined_screen(as.data.frame(genes), y)
  forms <- list(
    genes, genes + 0, unname(asplit(genes, 2)), Matrix::Matrix(genes, sparse = TRUE),
    stats::ts(genes)
  )
  for (x in forms) expect_equal(dcor_screen(x, y)[-1], expected[-1])
  expect_identical(dcor_screen(genes, y)$variable, expected$variable)
  expect_equal(dcor_screen(genes > 0, y), dcor_screen((genes > 0) + 0, y))
  # More complete columns than one pass takes.
  full <- replace(genes, is.na(genes), 1L)
  expect_equal(dcor_screen(full, cbind(y, 0)), dcor_screen(full, y))
  wide <- data.frame(one = genes[, 1], two = I(genes[, 2:3]))
  expect_equal(dcor_screen(wide, y), defined_screen(list(one = genes[, 1], two = genes[, 2:3]), y))
  expect_equal(dcor_screen(genes[, 1], y)[1:4], expected[1, 1:4])
  expect_identical(dim(dcor_screen(genes[, 0], y)), c(0L, 5L))
})

test_that("constant, empty and nearly empty columns stop nothing", {
  x <- data.frame(
    mtcars["wt"], constant = 0.1, empty = NA, three = c(1:3, rep(NA, 29)), level = factor("a"),
    id = factor(1:32), one_off = c(5, rep(0, 31))
  )
  for (y in list(mtcars$mpg, mtcars[c("mpg", "hp")])) {
    found <- expect_silent(dcor_screen(x, y, "bonferroni"))
    expect_identical(found$dcor2[-1], c(0, NA, NA, 0, 0, 0))
    expect_identical(found$p.value[-1], c(1, NA, NA, 1, 1, 1))
    expect_identical(found$n, c(32L, 32L, 0L, 3L, 32L, 32L, 32L))
    expect_equal(found$p.adjusted[1], 5 * found$p.value[1])
  }
  expect_identical(dcor_screen(x[1:2], rep(2, 32))$p.value, c(1, 1))
})

test_that("text from a file has blanks for gaps", {
  padded <- replace(paste0(c("", " "), iris$Species, c("", "", "\t")), 3:5, c("", " ", NA))
  species <- replace(iris$Species, 3:5, NA)
  screen <- function(x) dcor_screen(data.frame(a = x), iris[[1]])
  expect_equal(screen(padded), defined_screen(data.frame(a = species), iris[[1]]))
  expect_equal(dcor_screen(iris[1:2], padded), defined_screen(iris[1:2], species))
})

test_that("an outlier in one column costs no column its digits", {
  x <- data.frame(far = replace(mtcars$wt, 1, 1e18), hp = mtcars$hp)
  near <- transform(x, far = pmin(far, 10))
  for (y in list(mtcars$mpg, mtcars[c("mpg", "qsec")])) {
    expect_digits(dcor_screen(x, y)$dcor2, defined_screen(near, y)$dcor2)
  }
})

test_that("threads change no bit of a screen, and no random number is drawn", {
  set.seed(2)
  x <- matrix(replace(stats::rnorm(1e5), sample(1e5, 100), NA), 200)
  y <- stats::rexp(200)
  state <- .Random.seed
  found <- lapply(1:2, function(k) dcor_screen(x, y, control = ustat_control(threads = k)))
  expect_identical(found[[1]], found[[2]])
  expect_identical(.Random.seed, state)
})

test_that("bad input to a screen is refused by name", {
  x <- mtcars[1:3]
  expect_input_error(dcor_screen(x, 1:31), "same number of rows, not 32 and 31")
  expect_input_error(dcor_screen(x, c(1:3, rep(NA, 29))), "at least 4 complete rows, but has 3")
  expect_input_error(dcor_screen(x, 1:32, "none at all"), "`adjust` must be one of")
  expect_input_error(dcor_screen(dist(x), 1:32), "`x` must be a matrix or a data frame")
  expect_input_error(dcor_screen(list(1:32, 1:31), 1:32), "number 2 has 31")
  expect_input_error(dcor_screen(x, x[0]), "`y` must have a column")
  expect_input_error(dcor_screen(x, log(0:31)), "`y` must be finite or missing.*row 1")
  x$cyl[5] <- Inf
  for (own in list(x, as.matrix(x))) expect_input_error(dcor_screen(own, 1:32), "`cyl`.*row 5")
  x$cyl <- as.list(1:32)
  expect_input_error(dcor_screen(x, 1:32), "`cyl`.*not list")
  expect_error(
    dcor_screen(mtcars, 1:32, control = ustat_control(memory_limit = 1000)),
    class = "uvstats_error_limit"
  )
})
