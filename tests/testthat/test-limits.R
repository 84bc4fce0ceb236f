# The limits that ?ustat states, from both sides. tools/fuzz searches for more such inputs.

expect_limit <- function(code, pattern) expect_error(code, pattern, class = "uvstats_error_limit")

# Unlike `~` and call(), these do not copy a part, which may be huge.
joined <- function(head, ...) as.call(list(as.name(head), ...))
formula_of <- function(part) structure(joined("~", part), class = "formula")

grown <- function(part, steps, grow) {
  formula_of(Reduce(function(part, step) grow(part), seq_len(steps), part))
}

data <- list(x = c(3, 1, 4, 1, 5))
gap <- quote(x[i] - x[j])
gini <- mean(dist(data$x))

test_that("a deep formula is refused, wherever its depth lies", {
  expect_equal(ustat(grown(gap, 100, function(part) joined("abs", part)), data), gini)
  for (grow in list(
    function(part) joined("abs", part), function(part) as.call(list(part, 1)),
    function(part) joined("function", as.pairlist(list(a = part)), gap),
    function(part) joined("$", part, quote(x))
  )) {
    for (steps in c(151, 1e5)) expect_limit(ustat(grown(gap, steps, grow), data), "150 operations")
  }
})

test_that("a formula within the depth gives its value, or says that the stack is full", {
  cases <- list(
    list(quote(x[i] < x[j]), 145, function(part) joined("|", quote(x[i] < x[j]), part), 9 / 20),
    list(quote(abs(x[i] - x[j])), 145, function(part) joined("^", part, 1), gini)
  )
  for (case in cases) {
    found <- tryCatch(ustat(do.call(grown, case[1:3], TRUE), data), uvstats_error_limit = identity)
    if (is.numeric(found)) expect_equal(found, case[[4]]) else expect_match(found$message, "stack")
  }
})

test_that("a formula that repeats one part 2^100 times is refused at once", {
  expect_limit(ustat(grown(gap, 100, function(part) joined("+", part, part)), data), "200,000")
})

test_that("a call may have many arguments, up to a limit", {
  widest <- function(count) formula_of(as.call(c(quote(pmax), rep(list(gap), count), 0)))
  expect_equal(ustat(widest(400), data), gini / 2)
  expect_limit(ustat(widest(2000), data), "2,000 arguments")
})

test_that("a function that no parser could make is bad input", {
  for (part in list(call("function"), call("function", gap, gap), call("function", NULL))) {
    expect_input_error(ustat(formula_of(joined("+", gap, part)), data), "arguments and a body")
  }
})

test_that("an expression may have 10,000 factors", {
  expect_identical(vstat(rep(list(c(1, -1)), 1000), strrep("a,", 999) |> paste0("a")), 1)
  expect_limit(ustat_terms(strrep("ab,", 10000) |> paste0("ab")), "10,000 factors")
  expect_limit(ustat_terms(rep(list(1:2), 10001)), "10,000 factors")
  expect_limit(ustat_terms(strrep("a", 2001)), "2000 axes")
})

test_that("a plan without data notices a factor that is a number in one expression alone", {
  expect_input_error(ustat_plan(NULL, c("a,", "a,a"), 3), "has 3 in factor 1 and 1 in factor 2")
  expect_identical(ustat_plan(NULL, "a,", 3)$order, 1L)
})

test_that("work that would never end is planned, but not started", {
  complete <- utils::combn(14, 2, simplify = FALSE)
  tensors <- rep(list(matrix(1:3600, 60)), length(complete))
  expect_gt(ustat_plan(tensors, complete, type = "V")$flops, 1e24)
  expect_limit(vstat(tensors, complete), "1000 years")
})
