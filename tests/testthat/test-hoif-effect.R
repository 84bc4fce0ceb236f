# The effect is 1. Linear models of both the treatment and the outcome miss the square.
curved <- function(n) {
  x <- runif(n, -2, 2)
  a <- rbinom(n, 1, plogis(x^2 - 1))
  data.frame(x, z = rnorm(n), a, y = a + 2 * x^2 + rnorm(n))
}

aipw_scores <- function(fit, y) {
  p <- fit$predictions
  p$mu1 - p$mu0 + p$treated * (y - p$mu1) / p$pi - (!p$treated) * (y - p$mu0) / (1 - p$pi)
}

test_that("the predictions are those of glm() on the other folds, which are balanced by arm", {
  skip_if_not_installed("MASS")
  births <- transform(MASS::birthwt, race = factor(race))
  for (family in c("gaussian", "binomial")) {
    births$y <- if (family == "gaussian") births$bwt else births$low
    fit <- hoif(y ~ age * lwt + race, births, "smoke", seed = 1)
    own <- fit$predictions$fold == 3
    by_glm <- function(formula, family, rows) {
      unname(predict(glm(formula, family, births[!own & rows, ]), births[own, ], "response"))
    }
    expect_equal(fit$predictions$mu1[own], by_glm(y ~ age * lwt + race, family, births$smoke == 1))
    expect_equal(fit$predictions$mu0[own], by_glm(y ~ age * lwt + race, family, births$smoke == 0))
    expect_equal(fit$predictions$pi[own], by_glm(smoke ~ age * lwt + race, "binomial", TRUE))
    scores <- aipw_scores(fit, births$y)
    expect_equal(c(fit$aipw, fit$aipw_se), c(mean(scores), sd(scores) / sqrt(189)))
  }
  expect_identical(sort(tabulate(fit$predictions$fold[births$smoke == 1])), c(14L, rep(15L, 4)))
  expect_identical(tabulate(fit$predictions$fold[births$smoke == 0]), rep(23L, 5))
})

test_that("the orders are those of hoif_ate() on the refitted predictions", {
  set.seed(1)
  d <- transform(curved(300), y = y + 3 * sin(3 * x))
  wavy <- function(x, y, newx, family) 4 * sin(3 * newx[, "x"])
  fit <- hoif(y ~ x, d, "a", list(outcome = wavy, treatment = "glm"), basis_dim = 2)
  refitted <- function(arm) predict(lm(y ~ x + I(x^2) + sin(3 * x), d[d$a == arm, ]), d)
  expected <- hoif_ate(
    cbind(1, d$x, d$x^2), d$a, d$y, refitted(1), refitted(0), fit$predictions$pi, m = 5, se = TRUE
  )
  fields <- c("estimate", "se", "basis_columns")
  expect_equal(fit[fields], expected[fields])
  expect_equal(fit$estimate, fit$aipw + fit$HOIF1 - fit$HOIF0)
  expect_equal(fit$HOIF1, cumsum(fit$IIFF1))
  expect_equal(fit$convergence_data$ATE, fit$estimate - fit$aipw)
  expect_true(all(names(expected) %in% names(fit)))
})

test_that("a bias that the basis spans is removed exactly", {
  set.seed(2)
  d <- data.frame(matrix(runif(600 * 15, -2, 2), 600), g = factor(sample(4, 600, TRUE)))
  d$count <- sample(0:3, 600, TRUE)
  d$day <- as.Date("2020-01-01") + sample(900, 600, TRUE)
  hidden <- with(d, X7^2 + X2 * X11 + X3 * (g == 2) + 2 * (count == 1)) +
    as.double(d$day - mean(d$day))^2 / 1e5
  d$a <- rbinom(600, 1, plogis(0.5 * (hidden - mean(hidden))))
  d$y <- 3 * d$a + hidden
  fit <- suppressWarnings(hoif(y ~ ., d, "a"), classes = "uvstats_warning_overlap")
  expect_gt(fit$aipw, 4)
  expect_equal(fit$estimate, rep(3, 4), tolerance = 1e-9)
  expect_lte(fit$basis_columns, min(table(d$a)) / 8)
})

test_that("splines get more knots where the outcome needs them", {
  set.seed(7)
  x <- runif(500, -2, 2)
  a <- rbinom(500, 1, plogis(1.2 * sin(3 * x)))
  d <- data.frame(x, a, y = a + rnorm(500, sd = 0.3))
  wavy <- hoif(y + 2 * sin(3 * x) ~ x, d, "a")
  expect_lt(abs(coef(wavy) - 1), 0.1)
  expect_gt(wavy$aipw, 1.5)
  expect_lt(hoif(y ~ x, d, "a")$basis_columns, wavy$basis_columns)
})

test_that("the interval holds the effect where AIPW's does not, for every learner", {
  set.seed(3)
  d <- curved(500)
  for (learner in c("glm", "glmnet", "ranger")) {
    skip_if_not_installed(if (learner == "glm") "stats" else learner)
    fit <- hoif(y ~ ., d, "a", learner, folds = 2, m = 3)
    expect_lt(abs(coef(fit) - 1), 3 * sqrt(c(vcov(fit))))
    expect_lt(sqrt(c(vcov(fit))), 0.3)
    if (learner != "ranger") expect_gt(fit$aipw - 1, 8 * fit$aipw_se)
    binary <- hoif(y > 3 ~ z, d, "a", learner, folds = 2, m = 2)$predictions[c("mu1", "mu0", "pi")]
    expect_true(all(binary > 0 & binary < 1))
  }
})

test_that("a seed repeats the result, and leaves the random state alone", {
  set.seed(4)
  d <- curved(200)
  noisy <- function(x, y, newx, family) mean(y) + runif(nrow(newx), -0.1, 0.1)
  state <- .Random.seed
  fit <- hoif(y ~ x, d, "a", noisy, seed = 7)
  expect_identical(.Random.seed, state)
  runif(1)
  expect_identical(hoif(y ~ x, d, "a", noisy, seed = 7), fit)
  expect_false(identical(hoif(y ~ x, d, "a", noisy)$estimate, hoif(y ~ x, d, "a", noisy)$estimate))
})

test_that("clusters stay in one fold, and give the robust error", {
  set.seed(5)
  d <- cbind(curved(300), id = sample(letters, 300, TRUE))
  fit <- hoif(y ~ ., d, "a", cluster = ~id, seed = 1)
  expect_true(all(tapply(fit$predictions$fold, d$id, function(own) all(own == own[1]))))
  expect_identical(hoif(y ~ x + z, d, "a", cluster = factor(d$id), seed = 1), fit)
  scores <- aipw_scores(fit, d$y)
  left_out <- (sum(scores) - scores) / 299
  sums <- tapply(sqrt(299 / 300) * (mean(left_out) - left_out), d$id, sum)
  expect_equal(fit$aipw_se^2, 26 * 299 / (25 * 300) * sum(sums^2))

  plain <- hoif(y ~ x + z, d, "a", seed = 1)
  alone <- hoif(y ~ x + z, d, "a", cluster = 300:1, seed = 1)
  expect_equal(alone[c("estimate", "se", "aipw_se")], plain[c("estimate", "se", "aipw_se")])
  # Four copies of each row hold no more information than one.
  copies <- hoif(y ~ x + z, d[rep(1:300, 4), ], "a", cluster = rep(1:300, 4), basis_dim = 2, m = 2)
  expect_equal(copies$se, hoif(y ~ x + z, d, "a", basis_dim = 2, m = 2)$se, tolerance = 0.2)
})

test_that("the order that is reported follows the rule in the help", {
  skip_if_not_installed("MASS")
  fit <- hoif(bwt ~ age + lwt, MASS::birthwt, "smoke", seed = 1)
  expect_identical(fit[c("order", "is_stable")], list(order = 5L, is_stable = TRUE))
  judged <- function(se = rep(100, 4), estimate = rep(0, 4)) {
    uvstats:::with_reported_order(replace(fit, c("se", "estimate"), list(se, estimate)))
  }
  expect_identical(expect_silent(judged(c(100, 299, 90, 200), c(0, 299, -299, 0)))$order, 5L)
  expect_message(lower <- judged(c(100, 120, 301, 100)), "order 3 is reported, not `m` = 5")
  expect_equal(unname(c(vcov(lower))), 120^2)
  expect_output(print(lower), "HOIF of order 3.*Order 4 is not stable")
  expect_message(judged(estimate = c(0, 0, 0, -301)), "order 4 is reported")

  expect_unstable <- function(code, pattern) {
    expect_warning(
      fit <- suppressWarnings(code, classes = "uvstats_warning_overlap"), pattern,
      class = "uvstats_warning_unstable"
    )
    expect_identical(fit[c("order", "is_stable")], list(order = 2L, is_stable = FALSE))
    expect_output(print(fit), "unstable at every order")
  }
  expect_unstable(
    hoif(bwt ~ age + lwt, MASS::birthwt, "smoke", basis_dim = 20, seed = 1),
    "extrapolate.*basis_dim"
  )
  expect_unstable(hoif(mpg ~ ., mtcars, "am", seed = 1), "weighs more than the whole sample")
  paired <- data.frame(x = rep(1:12, 2), a = rep(0:1, each = 12), y = sin(1:24))
  means <- function(x, y, newx, family) rep(mean(y), nrow(newx))
  expect_unstable(hoif(y ~ x, paired, "a", means, basis_dim = 9, seed = 1), "12 rows .* arm\\.")
})

test_that("the methods give the order that is reported", {
  set.seed(6)
  fit <- hoif(y ~ ., transform(curved(300), a = c("no", "yes")[a + 1]), "a", m = 3)
  expect_identical(coef(fit), c(a = fit$estimate[2]))
  expect_equal(c(confint(fit, "a", 0.9)), fit$estimate[2] + qnorm(c(0.05, 0.95)) * fit$se[2])
  expect_input_error(confint(fit, 2), "parm")
  expect_identical(nobs(fit), 300L)
  expect_equal(as.data.frame(fit)$upper, fit$estimate + qnorm(0.975) * fit$se)
  expect_output(print(fit), "effect of a on y.*order 3.*AIPW.*interval.*where a is yes")
  expect_output(print(summary(fit)), "Overlap.*effective_rows.*Basis.*x\\^2.*order +estimate")
  withr::local_pdf(NULL)
  expect_invisible(plot(fit))
  expect_lt(par("usr")[3], 0)
  expect_invisible(plot(fit, "propensity", main = "Overlap"))
  expect_input_error(plot(fit, "overlap"), "propensity")

  skip_if_not_installed("generics")
  z <- fit$estimate[2] / fit$se[2]
  expect_equal(generics::tidy(fit, conf.level = 0.9), data.frame(
    term = "a", estimate = fit$estimate[2], std.error = fit$se[2], statistic = z,
    p.value = 2 * pnorm(-abs(z)), conf.low = confint(fit, level = 0.9)[1],
    conf.high = confint(fit, level = 0.9)[2]
  ))
  by_order <- hoif_ate(1:8, rep(0:1, 4), sin(1:8), 0, 0, 0.5, m = 3)
  expect_equal(
    generics::tidy(by_order), data.frame(term = paste("order", 2:3), estimate = by_order$estimate)
  )
})
