# A column means the same, or gets the same error, in every function that reads one.

other <- c(4.2, 1.1, 3.9, 0.4, 5.5, 2.8, 6.1, 0.9, 3.3, 4.8, 1.7, 2.2)
other <- c(other, rev(other) + 0.35, sqrt(other), other^2 / 5)
arm <- rep(c(0, 1, 1, 0, 1, 0), 8)
numbers <- rep(c(3, 10, 9, 1, 25, 7, 2, 12), 6) + rep(0:5, each = 8)
words <- rep(c("pear", "fig", "apple", "fig"), each = 12)[(1:48 * 7) %% 48 + 1]

effect <- function(formula, x) {
  data <- list2DF(list(y = other, arm = arm, z = sin(1:48)))
  data$x <- x
  suppressMessages(coef(hoif(formula, data, "arm", m = 2, folds = 2, seed = 1)))
}
beside_other <- function(x) `[[<-`(data.frame(other), "x", value = x)
half <- function(x, k) if (length(dim(x)) < 2) x[1:24 + 24 * k] else x[1:24 + 24 * k, ]

# These take categories as well as numbers.
point_readers <- alist(
  dcov2(x, other), dcor2(other, beside_other(x)), dcor2(other, sin(other), given = x),
  dcov2_matrix(list(x, other)), dcov_test(x, other, 1)$estimate,
  hsic_test(x, other, permutations = 1)$estimate,
  mmd_test(half(x, 0), half(x, 1), permutations = 1)$estimate,
  dcor_screen(beside_other(x), other)$dcor2, dcor_screen(other, x)$dcor2,
  ustat(pairwise(x), "ab"), ustat(list(pairwise(beside_other(x), "gaussian"), other), "ab,b"),
  as.matrix(pairwise(half(x, 0), y = half(x, 1))), effect(y ~ x, x),
  hoif_ate(beside_other(x), arm, other, 3, 2, 0.5, m = 2)$ATE
)
number_readers <- alist(
  ustat(list(x, other), "a,b"), vstat(list(x, other), "a,a"), einsum("i,i->", x, other),
  ustat(~ x[i] * other[j]), ustat_jackknife(list(x, other), "a,b")$se,
  ustat_plan(list(x, other), "a,b")$flops, as.matrix(lowrank(x)), cov_ustat(beside_other(x), 2),
  cov_test(beside_other(x), 1)$z, ustat(~ other[i] * other[j], weights = x),
  hoif_ate(other, arm, x, 3, 2, 0.5, m = 2)$ATE, effect(x ~ z, x)
)
readers <- c(point_readers, number_readers)

expect_read_as <- function(x, clean, calls = readers) {
  for (call in calls) {
    expect_equal(
      eval(call, list(x = x)), eval(call, list(x = clean)),
      ignore_attr = TRUE, label = paste(deparse1(call), "of a", class(x)[1])
    )
  }
}

expect_refused <- function(x, pattern, calls = readers) {
  for (call in calls) {
    expect_error(
      eval(call, list(x = x)), pattern,
      class = "uvstats_error_input", label = deparse1(call)
    )
  }
}

test_that("these calls reach every exported function that reads columns", {
  others <- c(
    "hoif", "tensorize", "motif_count", "motif_counts", "motif_orbits", "ustat_control",
    "ustat_terms", "uvstats_info", "vectorized"
  )
  called <- c(unlist(lapply(readers, all.names)), others)
  expect_identical(setdiff(getNamespaceExports("uvstats"), called), character())
})

test_that("base R's classes of numbers and times are their numbers", {
  classed <- list(
    as.integer(numbers), I(numbers), ts(numbers), as.table(setNames(numbers, 1:48)), .Date(numbers),
    .POSIXct(numbers, "UTC"), as.difftime(numbers, units = "hours")
  )
  for (x in classed) expect_read_as(x, numbers)
  expect_read_as(as.POSIXlt(.POSIXct(numbers, "UTC")), numbers)
})

test_that("other packages' classes of numbers are their numbers", {
  withr::local_timezone("UTC")
  for (package in c("bit64", "haven", "lubridate", "units")) skip_if_not_installed(package)
  classed <- list(
    bit64::as.integer64(numbers), haven::labelled(numbers, c(none = 0)),
    lubridate::dseconds(numbers), units::as_units(numbers, "km")
  )
  for (x in classed) expect_read_as(x, numbers)
  expect_read_as(lubridate::minutes(numbers), 60 * numbers)
  expect_refused(haven::labelled_spss(replace(numbers, 8, 99), na_range = c(90, 99)), "row 8", {
    Filter(function(call) !"dcor_screen" %in% all.names(call), readers)
  })
})

test_that("text is categories, however it was typed", {
  expect_equal(dcov2(words, other), defined_dcov2(diag(3)[factor(words), ] / sqrt(2), other))
  expect_equal(as.matrix(pairwise(words)), 1 * outer(words, words, "!="))
  padded <- paste0(c("", " ", "\u00a0"), words, c("", "\t"))
  accented <- ifelse(words == "fig", c("fig\u00fce", "figu\u0308e"), words)
  bands <- c(apple = "18-24", fig = "25-64", pear = "65+")[words]
  for (x in list(words, I(words), padded, accented, bands, factor(words, ordered = TRUE))) {
    expect_read_as(x, factor(words), point_readers)
  }
  expect_read_as(factor(match(words, sort(unique(words)))), factor(words), point_readers)
  expect_refused(words, "not character|two levels", number_readers)
  expect_refused(factor(words), "not factor|two levels", number_readers)
})

test_that("words that differ only in case are different, with one warning that names them", {
  x <- ifelse(words == "fig", c("fig", "Fig"), words)
  for (call in c(point_readers, quote(ustat_jackknife(~ other[i] * other[j], cluster = x)$se))) {
    as_factor <- expect_silent(eval(call, list(x = factor(x))))
    told <- capture_warnings(expect_equal(eval(call), as_factor, ignore_attr = TRUE))
    expect_match(told, "differ only in case, such as \"[fF]ig\" and \"[fF]ig\"")
    expect_length(told, if ("half" %in% all.names(call)) 2 else 1)
  }
})

test_that("categories in pairwise() take every route", {
  points <- data.frame(far = 1e8 + other, words, arm = factor(arm))
  mismatches <- outer(words, words, "!=") + outer(arm, arm, "!=")
  distances <- sqrt(as.matrix(dist(points$far))^2 + mismatches)
  kernels <- list(
    list(pairwise(points), distances), list(pairwise(points, exponent = 2), distances^2),
    list(pairwise(points, "gaussian", bandwidth = 2), exp(-distances^2 / 8))
  )
  for (own in kernels) {
    for (signature in c("ab,bc", "ab,ab")) {
      expect_equal(ustat(own[c(1, 1)], signature), enumerate(own[c(2, 2)], signature))
    }
  }
})

test_that("numbers that arrived as text are one error everywhere", {
  own_code <- alist(
    ustat(~ (x[i] < x[j]) * (other[i] < other[j])), ustat(~ abs(x[i] - x[j])), ustat(~ x[i] > 5),
    ustat(~ rank(x)[i] * other[j]), ustat(~ d[i, "x"] < d[j, "x"], list(d = beside_other(x))),
    ustat(~ f(x[i], x[j]), list(f = function(a, b) a > b)), ustat(~ other[i], weights = ~ x > 5),
    tensorize(function(a, b) a < b, x), tensorize(`<`, x, 2), effect(y ~ I(x > 5), x),
    tensorize(function(a, b) a$x < b$x, beside_other(x), vectorized = FALSE), effect(y ~ log(x), x),
    hoif(y ~ 1, data.frame(y = other, x), ~ x > 5)
  )
  expect_refused(replace(numbers, 5, "n/a"), "\"n/a\" in row 5", c(readers, own_code))
  spellings <- list(
    paste(numbers), sub(".", ",", other, fixed = TRUE), paste0(numbers, "%"), paste(other, "kg"),
    paste0("$", numbers, ",000"), format(.Date(numbers)), replace(numbers, c(1:18, 25:42), "?"),
    paste0(numbers, "jan2020"), paste0("March ", numbers, ", 2020"), format(.Date(numbers), "%Y-%m")
  )
  for (x in spellings) expect_refused(x, "spells numbers or times", c(readers, own_code))
})

test_that("numbers as text may be matched, looked up and converted", {
  x <- c("9", "10", "11", "10")
  w <- c(`10` = 1, `9` = 2, `11` = 4)
  expect_equal(ustat(~ x[i] == x[j]), 2 / 12)
  expect_equal(ustat(~ w[x[i]]), 2)
  expect_equal(ustat(~ as.numeric(x[i]) < as.numeric(x[j])), 5 / 12)
  converted <- function(a, b) {
    a <- as.numeric(a)
    a < as.numeric(b)
  }
  expect_equal(sum(tensorize(converted, x)), 5)
  expect_equal(ustat(~ .Date(0:3)[i] > "1970-01-01"), 3 / 4)
})

test_that("censored times are no sample, but a formula may read their columns", {
  skip_if_not_installed("survival")
  times <- survival::Surv(numbers, arm)
  expect_refused(times, "censored|2 dimensions", readers)
  expect_input_error(dcov2_matrix(times), "censored")
  expect_equal(ustat(~ times[i, "status"] * times[j, "time"]), enumerate(list(arm, numbers), "a,b"))
  expect_equal(ustat(~ d[i, "other"], list(d = beside_other(times))), mean(other))
})

test_that("a grouped tibble is not pooled", {
  skip_if_not_installed("dplyr")
  calls <- alist(
    ustat(~ mpg[i], x), vstat(x, ~ mpg[i]), ustat_jackknife(~ mpg[i], data = x), ustat(x, "a,b,c"),
    ustat_plan(~ mpg[i], x)$flops, ustat(~ rowSums(x[i, ])), einsum("ij->j", x), dcov2(x, 1:32),
    dcov2_matrix(x), dcor_screen(x, 1:32), mmd_test(x, x, permutations = 1)$estimate,
    hsic_test(x, 1:32, permutations = 1)$estimate, pairwise(x), lowrank(x), cov_ustat(x, 1),
    tensorize(function(a) a$mpg, x), coef(hoif(mpg ~ 1, x, "am", m = 2, seed = 1)),
    hoif_ate(x[c("mpg", "vs")], x$am, x$mpg, 24, 17, 0.4, m = 2)$ATE
  )
  cars <- data.frame(mtcars[c("mpg", "am", "vs")], row.names = NULL)
  expect_refused(dplyr::group_by(cars, vs), "grouped by `vs`.*ungroup", calls)
  expect_read_as(dplyr::ungroup(dplyr::group_by(cars, vs)), cars, calls)
})
