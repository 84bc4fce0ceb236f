# What the names, labels and classes of data mean, in every function that reads them.

test_that("equal labels in different orders draw a warning, and change no number", {
  w <- setNames(mtcars$mpg, rownames(mtcars))
  sorted <- sort(w)
  half <- rep(0:1, 16)
  calls <- alist(
    dcor2(dist(w), dist(sorted)), dcov2(w, sorted), dcov2(cbind(w), data.frame(sorted)),
    hsic_test(w, sorted, permutations = 1), dcor_screen(cbind(w), sorted),
    dcor2(w, w^2, given = sorted),
    dcov2_matrix(list(w, sorted)), ustat(list(w, sorted), "a,b"), ustat(~ w[i] * sorted[i]),
    vstat(list(dist(w), dist(sorted)), "ab,bc"), ustat_jackknife(~ w[i] * sorted[j])$se,
    unname(einsum("i,i->", w, sorted)), hoif_ate(w, half, sorted, 0, 0, 0.5, m = 2)$ATE
  )
  for (call in calls) {
    expect_warning(value <- eval(call), "different orders", class = "uvstats_warning_labels")
    expect_equal(value, eval(call, list(w = unname(w), sorted = unname(sorted))))
  }
  expect_warning(ustat(mtcars, ~ wt[i] * sorted[i]), class = "uvstats_warning_labels")
  expect_silent(dcor2(w, w^2))
  expect_silent(dcor2(w, setNames(sorted, 1:32)))
})

test_that("a code for a missing value is an error that names its row", {
  skip_if_not_installed("haven")
  by_value <- haven::labelled_spss(c(1:7, 999), na_values = 999)
  by_range <- haven::labelled_spss(c(1:7, 999), na_range = c(900, 999))
  calls <- alist(
    ustat(list(x, x), "a,b"), ustat(~ x[i] * x[j]), vstat(~ abs(x[i] - x[j])), einsum("i->", x),
    ustat_jackknife(x, "a"), dcov2(x, 1:8), dcor2(1:8, data.frame(x, 1)), dcov_test(x, 1:8),
    cov_ustat(data.frame(x, 1:8), 1), pairwise(x), lowrank(x), mmd_test(1:5, x), hsic_test(1:8, x),
    hoif_ate(1:8, rep(0:1, 4), x, 0, 0, 0.5, m = 2),
    hoif_ate(x, rep(0:1, 4), 1:8, 0, 0, 0.5, m = 2), motif_counts(data.frame(x, 1:8))
  )
  for (x in list(by_value, by_range)) for (call in calls) expect_input_error(eval(call), "row 8")
})

test_that("tables, results of tapply() and dates are their plain numbers", {
  counts <- table(mtcars$carb)
  means <- tapply(mtcars$mpg, mtcars$carb, mean)
  days <- as.Date("2020-01-01") + c(1, 9, 4, 30, 2, 2)
  for (x in list(counts, means, days, as.POSIXct(days), days - days[1])) {
    plain <- as.double(x)
    expect_equal(dcov2(x, 1:6), defined_dcov2(plain, 1:6))
    expect_equal(ustat(pairwise(x), "ab"), mean(dist(plain)))
    expect_equal(cov_ustat(data.frame(x = I(x), y = 1:6), 1), 2 * cov(plain, 1:6))
  }
})
