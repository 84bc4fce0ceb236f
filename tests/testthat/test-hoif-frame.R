trial <- function(n = 160) {
  x <- round(stats::rexp(n) * 100)
  a <- stats::rbinom(n, 1, stats::plogis(x / 200 - 0.5))
  data.frame(x, g = sample(c("u", "v", "w"), n, TRUE), a, y = a + sqrt(x) + stats::rnorm(n))
}

effect_with <- function(data, formula = y ~ ., treatment = "a", ...) {
  hoif(formula, data, treatment, m = 3, seed = 1, ...)[c("estimate", "se", "aipw")]
}

test_that("classes, units and spellings change nothing", {
  set.seed(1)
  d <- trial()
  expected <- effect_with(d)
  clock <- as.POSIXct("2020-01-01", "UTC") + d$x
  forms <- list(
    transform(d, x = x * 1e-170), transform(d, x = clock), `$<-`(d, "x", as.POSIXlt(clock)),
    transform(d, x = as.Date("2020-01-01") + x), cbind(d, one = 1, same = "k"),
    transform(d, g = ordered(g, c("z", "w", "v", "u"))), transform(d, a = a == 1),
    transform(d, a = factor(a, c(0, 2, 1))),
    stats::setNames(d, c("a b", "g", "a", "y")), `$<-`(d, "x", cbind(d$x, 2 * d$x))
  )
  for (form in forms) expect_equal(expect_silent(effect_with(form)), expected)
  outside <- d$x
  expect_equal(effect_with(cbind(d, junk = NA), y ~ . - junk - x + outside - 1), expected)
  expect_equal(effect_with(transform(d, a = 5 * a), treatment = ~ a > 0), expected)
  expect_equal(
    effect_with(transform(d, y = c("alive", "dead")[1 + (y > 9)])), effect_with(d, y > 9 ~ x + g)
  )
})

test_that("an ordered factor may have more levels than R has polynomial contrasts for", {
  d <- data.frame(g = rep(1:100, each = 24), a = 0:1, y = sin(1:2400))
  by_level <- function(...) hoif(y ~ g, transform(d, g = factor(g, ...)), "a", m = 2, seed = 1)
  expect_equal(by_level(ordered = TRUE), by_level())
})

test_that("a level that an arm or a fold lacks is pooled, with a message", {
  set.seed(2)
  d <- trial()
  d$g[which(d$a == 0)[1:9]] <- "rare"
  expect_message(
    fit <- hoif(y ~ ., d, "a", seed = 1), "`g` has no row of level \"rare\" in the treated arm\\."
  )
  expect_gt(min(fit$predictions$pi), 0.1)
  # The one treated row would otherwise get a propensity near zero from the other folds.
  d$g[which(d$a == 1)[1]] <- "rare"
  for (data in list(d, transform(d, g = as.double(g == "rare")))) {
    expect_message(fit <- hoif(y ~ ., data, "a", seed = 1), "in the treated arm outside one fold")
    expect_true(fit$is_stable)
    expect_gt(min(fit$predictions$pi[d$a == 1]), 0.05)
  }
  # A column of names has no level in both arms, and must not become n by n indicators.
  many <- trial(20000)[c("a", "y")]
  many$name <- paste("row", seq_len(20000))
  expect_message(fit <- hoif(y ~ ., many, "a", m = 2), "`name` has no row of levels")
  expect_identical(fit$diagnostics$basis$name, "(Intercept)")
  # A learner that cannot cope with a collinear column is given none.
  plain <- function(x, y, newx, family) {
    fitted <- cbind(1, newx) %*% qr.solve(cbind(1, x), y)
    if (family == "binomial") plogis(4 * fitted - 2) else fitted
  }
  expect_message(fit <- hoif(y ~ ., transform(d, g = relevel(factor(g), "rare")), "a", plain))
  expect_true(all(is.finite(fit$estimate)))
})

test_that("a covariate that is constant in one arm is left out, in any coding", {
  set.seed(2)
  # With this many rows, a product of `x` and the treatment looks more needed than `x`.
  n <- 4000
  d <- trial(n)
  expected <- effect_with(d)
  some <- d$a * (seq_len(n) %% 4 > 0)
  for (other in list(d$a, d$a == 1, some, factor(some), factor(1 - d$a + 2 * some))) {
    expect_message(found <- effect_with(cbind(d, other)), "`other` has no row of level")
    expect_equal(found, expected)
  }
  # The commonest level is the one that an arm lacks.
  d <- d[d$a == 0 | seq_len(n) %% 3 == 0, ]
  other <- ifelse(d$a == 0 & seq_len(nrow(d)) %% 5 > 0, "most", "rest")
  expect_message(found <- effect_with(cbind(d, other)), "`other` has no row of level")
  expect_equal(found, effect_with(d))
  # A dose has too many values to be pooled. These models ignore it, and so must the basis.
  means <- function(x, y, newx, family) rep(mean(y), nrow(newx))
  dose <- d$a * runif(nrow(d), 1, 2)
  expect_equal(effect_with(cbind(d, dose), learner = means), effect_with(d, learner = means))
})

test_that("bad data are refused by name", {
  set.seed(3)
  d <- trial()
  expect_input_error(
    hoif(Ozone ~ Wind + poly(Solar.R, 2), airquality, ~ Temp > 80),
    "42 rows have missing values, in `Ozone` \\(37\\), `Solar.R` \\(7\\)"
  )
  expect_input_error(effect_with(transform(d, a = replace(a, 4, NA))), "`a` \\(1\\): row 4")
  expect_input_error(effect_with(d, y ~ cut(x, 0:1)), "missing values, in `cut")
  expect_input_error(effect_with(d, y ~ I(x / 0 + 1) + g), "`I\\(x/0 \\+ 1\\)`")
  expect_input_error(effect_with(d, y ~ x + x:a), "must not hold the treatment `a`")
  expect_input_error(effect_with(d, y ~ log(y + 9)), "must not hold the outcome")
  expect_input_error(effect_with(d, y ~ x + offset(x)), "offset")
  expect_input_error(effect_with(d, y ~ x + (1 | g)), "cluster = ~ g")
  expect_input_error(effect_with(d, y ~ absent), "'absent' not found")
  expect_input_error(effect_with(d, ~x), "`formula` must be")
  expect_input_error(effect_with(d, g ~ x), "numeric or have two levels, not 3")
  expect_input_error(effect_with(d, cbind(y, x) ~ g), "one column")
  expect_input_error(effect_with(as.matrix(d)), "a data frame")
  expect_input_error(effect_with(transform(d, a = 1)), "`a` must take two values, but is constant")
  expect_input_error(effect_with(d, y ~ x, "g"), "`g` must have two levels, not 3")
  expect_input_error(effect_with(d, treatment = "b"), "no \"b\"")
  expect_input_error(effect_with(transform(d, a = a + 1)), "as in `treatment = ~ a == 2`")
  for (values in list(d$a, NULL)) {
    expect_input_error(effect_with(d, treatment = values), "`treatment` must be the name of a")
  }
  expect_input_error(hoif(y ~ x, d, a), "`treatment` could not .*'a'.*in quotes")
  expect_input_error(hoif(y ~ x, d, "a", cluster = g), "`cluster` could not .*in quotes")
  expect_input_error(hoif(y ~ x, d), "`treatment` must be given")
  expect_input_error(
    effect_with(transform(d, a = rep(1:0, c(3, 157))), y ~ x), "Fold . must .* treated arm"
  )
  expect_input_error(effect_with(d, cluster = ~g), "3 clusters for 5 folds")
  expect_input_error(effect_with(d, cluster = rep(1, 160)), "at least two labels")
  expect_input_error(effect_with(d, cluster = c(NA, 1:159)), "missing, which fails in row 1")
  expect_input_error(effect_with(d, cluster = 1:3), "each of the 160 rows")
  expect_input_error(effect_with(d, cluster = ~ g + x), "one variable")
})

test_that("bad learners are refused by name", {
  set.seed(4)
  d <- trial()
  giving <- function(value) function(x, y, newx, family) rep(value, nrow(newx))
  expect_input_error(effect_with(d, learner = "lm"), "`learner` must be")
  expect_input_error(effect_with(d, learner = list(outcome = "glm")), "named `outcome` and")
  expect_input_error(effect_with(d, learner = function(...) 1:2), "each of the 32 rows of `newx`")
  expect_input_error(effect_with(d, learner = giving(NA_real_)), "finite numbers")
  expect_input_error(effect_with(d, learner = giving(1)), "treatment, in fold 1.*inside \\(0, 1\\)")
  expect_input_error(effect_with(d, y > 9 ~ x, learner = giving(1.2)), "outcome.*from 0 to 1")
  expect_input_error(effect_with(d, learner = function(...) stop("no fit")), "failed: no fit")
  expect_warning(
    suppressWarnings(effect_with(d, learner = giving(0.008)), classes = "uvstats_warning_unstable"),
    class = "uvstats_warning_overlap"
  )
  local_internal("is_installed", function(package) FALSE)
  expect_input_error(effect_with(d, learner = "ranger"), "install.packages\\(\"ranger\"\\)")
})
