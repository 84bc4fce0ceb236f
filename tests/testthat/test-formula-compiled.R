# Compiled arithmetic against R's own, entry by entry.

# The entries that the engine computes for a call on a[i] and b[j], with missing ones too.
engine_entries <- function(call, a, b, kernel = "auto") {
  settings <- engine_settings(ustat_control(kernel = kernel))
  formula <- stats::as.formula(call("~", call("I", call)), list2env(list(a = a, b = b)))
  job <- statistic_job(NULL, formula, "V", settings, samples = list("i", "j"), checks = FALSE)
  job <- kernel_job(job$recipe$bound, checks = FALSE, sorts = FALSE)
  expect_identical(job$inputs[[1]]$kind, "compiled")
  c(aperm(all_entries(job$inputs[[1]], settings), job$signatures[[1]]$labels[[1]]))
}

r_entries <- function(call, a, b) {
  at <- list(
    a = a, b = b, i = rep(seq_along(a), length(b)), j = rep(seq_along(b), each = length(a))
  )
  as.double(suppressWarnings(eval(call, at)))
}

expect_as_in_r <- function(call, a, b, units = 0, kernel = "auto") {
  found <- engine_entries(call, a, b, kernel)
  expected <- r_entries(call, a, b)
  is_near <- abs(found - expected) <= units * pmax(2^-52 * abs(expected), 2^-1074)
  is_alike <- (is.na(found) & is.na(expected)) | found == expected | (is.finite(expected) & is_near)
  wrong <- which(!is_alike %in% TRUE)
  expect_identical(
    found[wrong], expected[wrong], label = paste(deparse1(call), toString(utils::head(wrong)))
  )
}

# Where this R has a way of its own, the test of comparisons below makes sure that no bit matters.
units_off <- function(name) if (!name %in% library_operations || rounds_as_r(name)) 0 else 4

library_operations <- with(operation_table(), {
  setdiff(name[calls_library], c("%%", "%/%", "dnorm", "pnorm"))
})

odd_values <- c(
  NA, NaN, Inf, -Inf, 0, -0, 1, -1, 2, -2, 3, -3, 0.5, -0.5, 2.5, 0.1, 0.3, 0.1 + 0.2, -1e-17,
  -1e-20, 7, 1e5 + 0.7, 37, -37, 709.5, -708.5, -745, 2^31, -2^31 + 0.5
)
extreme_values <- c(odd_values, 1e-310, 1e300, -1e300, 1e17)

test_that("operators give R's very bits, also at missing, infinite and zero values", {
  operators <- c(
    "+", "-", "*", "/", "^", "==", "!=", "<", "<=", ">", ">=", "&", "|", "xor", "pmin", "pmax",
    "atan2", "%/%"
  )
  for (kernel in .Call(c_kernel_names)) {
    for (name in operators) {
      part <- call(name, quote(a[i]), quote(b[j]))
      expect_as_in_r(part, extreme_values, extreme_values, units_off(name), kernel)
    }
  }
  expect_as_in_r(quote(ifelse(a[i] - b[j], a[i], b[j])), odd_values, odd_values)
  expect_as_in_r(quote((a[i] > b[j]) %/% (a[i] < 2 * b[j])), odd_values, odd_values)
})

test_that("remainders and whole quotients decide their ties as R does", {
  set.seed(1)
  a <- c(odd_values, round(stats::rnorm(200, sd = 30), 1), 1.7e9 + 1:20 / 10)
  b <- c(setdiff(odd_values, c(-1e-17, -1e-20)), 1:30 / 10, -0.7)
  expect_as_in_r(quote(a[i] %% b[j]), a, b)
  expect_as_in_r(quote(a[i] %/% b[j]), a, b)
  # R has no digit left here, and warns. The remainder of 2^100 by 3 is 1, since that of 4 is.
  expect_identical(engine_entries(quote(a[i] %% b[j]), 2^100, 3), 1)
})

test_that("functions agree with R to a few units in the last place", {
  set.seed(2)
  a <- c(
    extreme_values, stats::rnorm(60), exp(stats::rnorm(60, sd = 100)), stats::runif(40, -40, 40)
  )
  b <- c(1, -1, 0.3, 1e-9)
  exact <- c(
    "abs", "sign", "sqrt", "floor", "ceiling", "trunc", "round", "sin", "cos", "tan", "asin",
    "acos", "atan", "sinh", "cosh", "tanh", "expm1", "log2", "log10", "is.na", "is.finite",
    "!", "-", "as.integer", "as.logical", "as.numeric"
  )
  inner <- quote(a[i] * b[j])
  for (kernel in .Call(c_kernel_names)) {
    for (name in exact) expect_as_in_r(call(name, inner), a, b, units_off(name), kernel)
    for (name in c("exp", "log", "log1p", "plogis")) {
      expect_as_in_r(call(name, inner), a, b, 3, kernel)
    }
  }
  # R's normal probabilities below 1e-308 are zero.
  is_denormal <- (abs(a) > 37 & abs(a) < 130) %in% TRUE
  for (name in c("dnorm", "pnorm")) expect_as_in_r(call(name, inner), a[!is_denormal], b, 6)
  for (power in c(2, 3, 4, 0.5, 1.5, -0.5, -1, -2, 7, 0.3, 0)) {
    expect_as_in_r(call("^", inner, power), odd_values, b, 3)
  }
  for (base in c(2, 10, 3)) expect_as_in_r(call("log", inner, base), a, b, 3)
})

test_that("NA and NaN stay apart in the error", {
  x <- c(1, 2, 4)
  gap <- c(1, NA, 4)
  expect_input_error(ustat(~ log(x[i] - x[j])), "is NaN at \\[1, 2\\]")
  expect_input_error(ustat(~ log(gap[i] + x[j])), "`gap` is missing in row 2.*is NA at \\[2, 1\\]")
  expect_input_error(ustat(~ log(x[i] - x[j]) > 0), "is NA at \\[1, 2\\]")
})

test_that("a function whose value decides a comparison has R's very bits", {
  x <- 1:40 / 7
  expect_count_as_in_r <- function(call, a, b) {
    formula <- stats::as.formula(call("~", call), list2env(list(a = a, b = b)))
    count <- vstat(formula, average = FALSE, samples = list("i", "j"))
    expect_identical(count, sum(r_entries(call, a, b)), label = deparse1(call))
  }
  expect_count_as_in_r(quote(log(a[i] * b[j]) >= log(a[i]) + log(b[j])), x, x)
  expect_count_as_in_r(quote(floor(exp(log(a[i] * b[j])) * 49)), x, x)
  expect_count_as_in_r(quote((a[i] + b[j])^3 == 27), x, x)
  # With b = 1 both sides are one number, but R computes the right one.
  set.seed(1)
  tiny <- 2^stats::runif(5000, -60, 0)
  for (name in setdiff(library_operations, c("^", "atan2"))) {
    expect_count_as_in_r(bquote(.(as.name(name))(a[i] * b[j]) == .(as.name(name))(a[i])), tiny, 1)
  }
  for (power in -3:9) expect_count_as_in_r(bquote((a[i] * b[j])^.(power) == a[i]^.(power)), x, 1)
})

test_that("R 4.2 on Linux calls the C library, so no comparison is left to it", {
  skip_if_not(getRversion() < "4.3" && Sys.info()[["sysname"]] == "Linux")
  expect_true(all(vapply(library_operations, rounds_as_r, NA)))
})

test_that("a name is compiled only while it means base R's function", {
  x <- c(3, 1, 4, 1, 5)
  log <- function(a) a^2
  `<` <- function(a, b) a * b
  expect_equal(ustat(~ log(x[i] - x[j])), 2 * var(x))
  expect_equal(ustat(~ x[i] < x[j]), enumerate(list(x, x), "a,b"))
  expect_equal(ustat(~ base::log(x[i] + x[j])), enumerate(list(base::log(outer(x, x, "+"))), "ab"))
})

test_that("data of a class with its own arithmetic are left to R", {
  x <- c(3, 1, 4, 1, 5)
  registerS3method("[", "uvstats_angle", function(x, i) structure(unclass(x)[i], class = class(x)))
  registerS3method("-", "uvstats_angle", function(e1, e2) (unclass(e1) - unclass(e2)) %% 3)
  angle <- structure(x, class = "uvstats_angle")
  expect_equal(ustat(~ abs(angle[i] - angle[j])), enumerate(list(outer(x, x, "-") %% 3), "ab"))
})

test_that("arithmetic on matrices of any kind needs no array, and its symmetry is seen", {
  set.seed(3)
  points <- random_array(1500, 2)
  near <- pairwise(points)
  small <- ustat_control(memory_limit = 4e6)
  expect_equal(ustat(~ exp(-near[i, j]), control = small), mean(exp(-dist(points))))
  expect_equal(
    ustat(~ exp(-sqrt(rowSums((points[i, ] - points[j, ])^2))), control = small),
    mean(exp(-dist(points)))
  )
  x <- points[1:200, 1]
  stored <- exp(-outer(x, x, "-")^2)
  chain <- ~ exp(-(x[i] - x[j])^2) * exp(-(x[j] - x[k])^2) * exp(-(x[k] - x[l])^2) *
    exp(-(x[m] - x[l])^2)
  expect_equal(ustat(chain), ustat(rep(list(stored), 4), "ab,bc,cd,de"))
  expect_identical(
    ustat_plan(chain)$products, ustat_plan(rep(list(stored), 4), "ab,bc,cd,de")$products
  )
})

test_that("signs that only a zero shows do not make a factor symmetric", {
  x <- rep(1:150, 2)
  y <- c(1:150, 150:1 + 0.5)
  slopes <- atan(outer(y, y, "-") / outer(x, x, "-"))
  expect_equal(
    ustat(~ atan((y[i] - y[j]) / (x[i] - x[j])) * y[i]), enumerate(list(slopes, y), "ab,a")
  )
})
