# Comparisons in formulas: the statistics that they give, and that they give them by sorting.

growth_of <- function(formula, ...) suppressMessages(ustat_plan(formula, ...))$growth

test_that("rank statistics of real data equal those of their own packages", {
  with(quakes, {
    products <- ustat(list(
      ~ sign(mag[i] - mag[j]) * sign(stations[i] - stations[j]), ~ mag[i] != mag[j],
      ~ stations[i] != stations[j]
    ))
    expect_equal(
      products[1] / sqrt(products[2] * products[3]), cor(mag, stations, method = "kendall")
    )
    expect_equal(ustat(~ abs(depth[i] - depth[j])), mean(dist(depth)))
    expect_equal(
      ustat(
        ~ abs(lat[i] - lat[j]) *
          (abs(mag[i] - mag[j]) + abs(mag[k] - mag[l]) - 2 * abs(mag[i] - mag[k]))
      ), defined_dcov2(lat, mag)
    )
  })
  # The signed-rank statistic counts the Walsh averages above zero, each pair once.
  gain <- sleep$extra[sleep$extra != 0]
  pairs <- vstat(~ (gain[i] + gain[j] > 0) + (gain[i] + gain[j] == 0) / 2, average = FALSE)
  expect_equal((pairs + sum(gain > 0)) / 2, unname(wilcox.test(gain, exact = FALSE)$statistic))

  skip_if_not_installed("survival")
  lung <- survival::lung
  pairs <- ustat(data = lung, average = FALSE, list(
    ~ (status[i] == 2 & (time[i] < time[j] | time[i] == time[j] & status[j] == 1)) *
      (1 + sign(age[i] - age[j])) / 2,
    ~ status[i] == 2 & (time[i] < time[j] | time[i] == time[j] & status[j] == 1)
  ))
  fit <- survival::concordance(survival::Surv(time, status) ~ age, lung, reverse = TRUE)
  expect_equal(pairs[1] / pairs[2], fit$concordance)
})

hoeffding <- ~ ((x[i] >= x[j]) - (x[i] >= x[k])) * ((x[i] >= x[l]) - (x[i] >= x[m])) *
  ((y[i] >= y[j]) - (y[i] >= y[k])) * ((y[i] >= y[l]) - (y[i] >= y[m])) / 4

test_that("Hoeffding's kernel of order 5 gives his formula in ranks, from few dominance sums", {
  set.seed(1)
  n <- 3000
  data <- list(x = rnorm(n))
  data$y <- data$x^2 + rnorm(n)
  a <- rank(data$x) - 1
  b <- rank(data$y) - 1
  both <- colSums(outer(data$x, data$x, "<") & outer(data$y, data$y, "<"))
  sums <- sum(a * (a - 1) * b * (b - 1)) - 2 * (n - 2) * sum((a - 1) * (b - 1) * both) +
    (n - 2) * (n - 3) * sum(both * (both - 1))
  expect_digits(ustat(hoeffding, data), sums / prod(n - 0:4))
  expect_lte(sum(ustat_plan(hoeffding, data)$steps$kind == "dominance sum"), 4)
})

test_that("any spelling of a comparison is sorted", {
  set.seed(2)
  n <- 2000
  x <- round(rnorm(n), 1)
  y <- rnorm(n)
  day <- as.Date("2020-01-01") + sample(50, n, TRUE)
  time <- as.POSIXct(day) + 60 * seq_len(n)
  grade <- cut(y, 4, ordered_result = TRUE)
  word <- as.character(grade)
  own <- function(a) a^3
  spellings <- list(
    ~ x[j] > x[i], ~ sign((x[i] - x[j]) * (y[i] - y[j])), ~ (x[i] - x[j]) * (y[j] - y[i]) <= 0,
    ~ ifelse(x[i] == x[j], 0.5, as.numeric(x[i] > x[j])),
    ~ ifelse(yes = y[i], no = 0, test = x[i] < y[j]),
    ~ pmin(x[i], x[j], x[k]), ~ abs(x[i] - y[j]) / exp(y[i]), ~ !(x[i] < x[j] & y[i] >= y[j]),
    ~ I(x[i] + x[j] > 0.3), ~ abs(x[i] - x[j]) / 0.2 <= 1, ~ base::sign(own(x[i]) - log(y[j]^2)),
    ~ abs(day[i] - day[j]), ~ abs(time[i] - time[j]),
    ~ difftime(time[i], time[j], units = "hours") > 5,
    ~ sign(grade[i] - grade[j]) * (word[i] != word[k]), ~ (i < j) * sign(x[j] - x[i]),
    ~ pmax(x[i] - x[j], 0), ~ sqrt(pmax(y[i]^2, y[j]^2))
  )
  for (formula in spellings) {
    expect_identical(growth_of(formula), "n log n", label = deparse1(formula))
  }
  expect_identical(growth_of(~ x[i] < y[j] & y[j] < x[k], samples = list("i", "j", "k")), "n log n")
  expect_identical(growth_of(~ sign(x[i] - x[j]) * sign(y[i] - y[j]), n = 1e6), "n log n")
  expect_identical(growth_of(~ x[i] < x[j] & y[i] < y[j] & z[i] < z[j], n = 1e6), "n log^2 n")
  expect_identical(growth_of(~ (x[i] < x[j]) * (y[j] < y[k]) * (x[k] < y[i])), "n^2")
})

test_that("a plan says how each factor is read", {
  x <- seq(0, 1, length.out = 2000)
  d <- pairwise(x)
  own <- vectorized(function(a, b) a * b)
  formula <- ~ (x[i] < x[j]) * exp(x[i] * x[j]) * own(x[j], x[k]) * d[i, k] * x[k]
  plan <- ustat_plan(formula)
  read <- c(
    `x[i] < x[j]` = "comparisons", `exp(x[i] * x[j])` = "compiled", `x[k]` = "stored",
    `own(x[j], x[k])` = "called in blocks", `d[i, k]` = "computed from rows"
  )
  expect_mapequal(with(plan$reading, setNames(read, factor)), read)
  expect_output(print(plan), "time grows as +n\\^3.*comparisons +x\\[i\\] < x\\[j\\]")
  expect_setequal(ustat_plan(formula, n = 2000)$reading$read, read[-5])
})

test_that("a threshold decides its ties as R rounds them", {
  # 1.1 - 0.6 is above 0.5, although 0.6 + 0.5 is not below 1.1.
  x <- rep(0:30 / 10, 2)
  gaps <- outer(x, x, "-")
  for (h in c(0.1, 0.3, 0.5, 0.7)) {
    expect_equal(ustat(~ x[i] - x[j] > h), enumerate(list(gaps > h), "ab"))
    expect_equal(ustat(~ abs(x[i] - x[j]) <= h), enumerate(list(abs(gaps) <= h), "ab"))
    expect_equal(ustat(~ x[i] - x[j] == h), enumerate(list(gaps == h), "ab"))
  }
})

test_that("infinite values compare, and missing ones are errors with their place at any n", {
  set.seed(3)
  n <- 2e5
  x <- rnorm(n)
  y <- x + rnorm(n)
  tau <- ~ sign(x[i] - x[j]) * sign(y[i] - y[j])
  expected <- ustat(tau)
  x[c(which.min(x), which.max(x))] <- c(-Inf, Inf)
  expect_identical(ustat(tau), expected)
  expect_equal(ustat(~ pmin(abs(x[i] - x[j]), 0) + 1), 1)
  expect_input_error(vstat(tau), "is NaN at")
  x[is.infinite(x)] <- 0
  x[n - 0:1] <- Inf
  expect_input_error(ustat(tau), "is NaN at \\[200000, 199999\\]")
  expect_equal(ustat(~ x[i] == x[j], average = FALSE), 4)
  x[n] <- NA
  expect_input_error(ustat(~ y[i] < x[j]), "`x` is missing in row 200000.*is NA at \\[1, 200000\\]")
  known <- ~ ifelse(is.na(x[i]) | is.na(x[j]), 0, sign(x[i] - x[j]) * sign(y[i] - y[j]))
  expect_identical(
    ustat(known, average = FALSE), ustat(tau, list(x = x[-n], y = y[-n]), average = FALSE)
  )
})

test_that("gaps keep their digits in far clusters, beside outliers and at extreme scales", {
  set.seed(4)
  n <- 3000
  group <- sample(300, n, TRUE)
  near <- round(rnorm(n), 2)
  far <- near + 1e11 * (group %% 3)
  within <- sum(tapply(far, group, function(own) 2 * sum(dist(own)))) / n / (n - 1)
  expect_digits(ustat(~ abs(far[i] - far[j]) * (group[i] == group[j])), within)
  expect_digits(
    ustat(~ sign(near[i] - near[j]) * (far[i] - far[j]) * (group[i] == group[j])), within
  )
  for (scale in c(1e-200, 1e200)) {
    wide <- scale * near
    expect_digits(
      ustat(~ abs(wide[i] - wide[j]) / scale * abs(wide[i] - wide[j])), 2 * var(near) * scale
    )
  }
  x <- c(1e15, near[1:40])
  expected <- jackknife_of(function(rows) mean(dist(x[rows])), seq_along(x))
  expect_digits(ustat_jackknife(~ abs(x[i] - x[j]))$leave_one_out, expected$values)
  gaps <- as.matrix(dist(x))
  expect_digits(ustat(~ abs(x[i] - x[j]) * abs(x[k] - x[l])), enumerate(list(gaps, gaps), "ab,cd"))
})

test_that("the guard stores calls whose values lie far from zero, to centre them", {
  set.seed(5)
  x <- sample(50, 40, TRUE) / 8
  y <- 2^40 + sample(50, 40, TRUE) / 8
  gaps <- outer(x, y - 2^40, function(a, b) b - a)
  expected <- enumerate(list(gaps, gaps), "ab,ab") - enumerate(list(gaps, gaps), "ab,cd")
  own <- vectorized(function(a, b) abs(a - b))
  local_internal("max_small_entries", 0)
  for (call in alist(abs(x[I] - y[J]), sqrt((x[I] - y[J])^2), own(x[I], y[J]))) {
    on <- function(i, j) do.call(substitute, list(call, list(I = i, J = j)))
    first <- on(quote(i), quote(j))
    formula <- eval(bquote(~ (.(first) - .(on(quote(k), quote(l))))^2 / 2))
    expect_digits(ustat(formula), expected)
  }
})

test_that("a rank statistic and its jackknife on a million rows stay within 200 MB", {
  skip_without_proc()
  set.seed(6)
  data <- list(x = rnorm(1e6), y = rnorm(1e6))
  tau <- ~ sign(x[i] - x[j]) * sign(y[i] - y[j])
  environment(tau) <- globalenv()
  expect_lt(added_memory(function(own) uvstats::ustat(own[[1]], own[[2]]), list(tau, data)), 1e8)
  limited <- ustat_jackknife(tau, data, control = ustat_control(memory_limit = 2e8))
  # Under independence, the variance of tau is 2 (2 n + 5) / (9 n (n - 1)).
  expect_equal(limited$se / sqrt(4 / 9e6), 1, tolerance = 0.01)
})
