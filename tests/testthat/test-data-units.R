# Two units never meet as plain numbers.

# The mean of what R gives for each pair by itself.
pair_mean <- function(formula) {
  pairs <- all_tuples(c(3, 3), 1:2)
  mean(apply(pairs, 1, function(own) {
    as.numeric(eval(formula[[2]], list(i = own[1], j = own[2]), environment(formula)))
  }))
}

test_that("a formula converts units as R does", {
  skip_if_not_installed("units")
  km <- units::as_units(c(1, 1.5, 1.75), "km")
  m <- units::as_units(c(1000, 1500, 1750), "m")
  kg <- units::as_units(c(3, 1, 2), "kg")
  d <- data.frame(km, m)
  h <- m[1] / 2
  expect_equal(ustat(~ km[i] - m[j]), 0)
  formulas <- list(
    ~ km[i] + m[j], ~ (m[i] - km[j])^2, ~ km[i] / m[j], ~ km[i] * m[j], ~ km[i] * kg[j],
    ~ km[i] < m[j], ~ (km[i] - km[j])^2, ~ abs(km[i] - km[j]) < h, ~ (km[i] - km[j])^2 / h,
    ~ km[i] * km[j] / h^2, ~ km[i] + km[j] - h, ~ d[i, "km"] + d[j, "m"],
    ~ sign(km[i] - km[j]) * sign(kg[i] - kg[j])
  )
  for (own in formulas) expect_equal(ustat(own), pair_mean(own), label = format(own))
  expect_input_error(ustat(~ km[i] - kg[j]), "cannot convert")
})

test_that("samples and arguments in different units are refused", {
  skip_if_not_installed("units")
  km <- units::as_units(c(1, 4, 2, 8), "km")
  m <- units::set_units(km, "m", mode = "standard")
  expect_input_error(mmd_test(km, m), "one unit, not \\[km\\] and \\[m\\]")
  expect_input_error(pairwise(data.frame(a = km, b = m), y = data.frame(b = km, a = m)), "one unit")
  expect_input_error(pairwise(km, "gaussian", bandwidth = m[1]), "`bandwidth` must be a positive")
  expect_input_error(hoif_ate(1:4, c(0, 1, 0, 1), km, m, m, 0.5, m = 2), "one unit")
})

test_that("durations and periods count as R counts them", {
  withr::local_timezone("UTC")
  skip_if_not_installed("lubridate")
  days <- .Date(c(0, 7, 21))
  spans <- lubridate::dhours(c(1, 5, 200))
  hours <- as.difftime(c(2, 1, 30), units = "hours")
  expect_equal(ustat(~ abs(days[i] - days[j]) / lubridate::dweeks(1)), 2)
  formulas <- list(
    ~ abs(days[i] - days[j]) < hours[3] * 6, ~ spans[i] - hours[j],
    ~ abs(days[i] - days[j]) < lubridate::dweeks(2), ~ (spans[i] + spans[j]) / lubridate::dhours(1),
    ~ days[i] + lubridate::weeks(1) >= days[j], ~ spans[i] > hours[j]
  )
  for (own in formulas) expect_equal(ustat(own), pair_mean(own), label = format(own))
  expect_equal(ustat(~ hours[i] / hours[j]), enumerate(list(c(2, 1, 30), 1 / c(2, 1, 30)), "a,b"))
  expect_input_error(mmd_test(spans, hours), "one unit of time")
})

test_that("a date does not meet a clock time as its stored number", {
  skip_without_processes()
  # lubridate, once loaded, gives base R's comparisons of the two a meaning.
  messages <- callr::r(function() {
    days <- .Date(1:4)
    times <- .POSIXct(86400 * 0:3, "UTC")
    calls <- alist(
      ustat(~ days[i] > times[j]), ustat(~ times[i] - days[j]), ustat(~ days[i] > times[2]),
      ustat(~ (days > times)[i]), ustat(~ pmin(days[i], times[j])),
      ustat(~ f(days[i], times[j]), list(f = function(a, b) a > b)),
      tensorize(function(a) a > times[2], days), ustat(~ days[i], weights = ~ days > times)
    )
    library(uvstats)
    lapply(calls, function(call) tryCatch(eval(call), uvstats_error_input = conditionMessage))
  })
  for (message in messages) expect_match(message, "combines a (Date|POSIXt) with a")
  days <- .Date(c(0, 7, 21))
  times <- .POSIXct(86400 * c(1, 2, 3), "UTC")
  expect_equal(ustat(~ difftime(days[i], times[j], units = "days")), 28 / 3 - 2)
})
