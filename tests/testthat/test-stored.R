test_that("results and plans survive saveRDS(), and print the same in a new process", {
  skip_without_processes()
  set.seed(1)
  x <- random_array(40, 2)
  objects <- list(
    ustat_plan(expression = chain(5), n = 100), ustat_jackknife(dist(x), "ab"), ustat_control(),
    ustat_plan(~ abs(mpg[i] - mpg[j]) * exp(wt[i] * wt[k]), mtcars),
    hoif_ate(x, rep(0:1, 20), x[, 1], 0, 0, 0.5, m = 3, se = TRUE), lowrank(x), pairwise(x),
    dcov_test(x[, 1], x[, 2], 19), cov_test(x), motif_counts(1 - diag(4)),
    hoif(len ~ dose, ToothGrowth, "supp"), mmd_test(x, x + 1, permutations = 19),
    hsic_test(x[, 1], x[, 2], permutations = 19), dcor_screen(x, x[, 1]),
    ustat_jackknife(list(a = ~ mpg[i], b = ~ wt[i]), mtcars, combine = ~ a / b, cluster = ~carb)
  )
  file <- withr::local_tempfile()
  saveRDS(objects, file)
  expect_identical(readRDS(file), objects)
  printed <- callr::r(args = list(file), function(file) {
    loadNamespace("uvstats")
    utils::capture.output(readRDS(file))
  })
  expect_identical(printed, utils::capture.output(objects))
})

# What each release saved; stored/make.R has the calls.
read_stored <- function(release) readRDS(test_path("stored", paste0(release, ".rds")))
newer_classes <- list(
  `0.1.0` = c("uvstats_effect", "summary.uvstats_effect", "uvstats_dcov_test"),
  `0.2.0` = character()
)

for (release in names(newer_classes)) {
  stored <- read_stored(release)

  test_that(paste("every method opens the objects of", release), {
    skip_if_not_installed("generics")
    withr::local_pdf(NULL)
    registered <- getNamespaceInfo("uvstats", "S3methods")
    opened <- character()
    for (name in names(stored)) {
      for (row in which(registered[, 2] %in% class(stored[[name]]))) {
        generic <- switch(registered[row, 1], tidy = generics::tidy, match.fun(registered[row, 1]))
        open <- function() utils::capture.output(generic(stored[[name]]))
        if (name == "split_hoif" && registered[row, 1] == "confint") {
          expect_error(open(), "se = TRUE", class = "uvstats_error_input")
        } else {
          expect_no_condition(printed <- open())
          expect_no_match(toString(printed), "NULL|character\\(0\\)")
        }
        opened <- c(opened, registered[row, 2])
      }
    }
    expect_setequal(setdiff(registered[, 2], opened), newer_classes[[release]])
    expect_output(print(stored$dcov_test), "permutations = 99, p-value = 0.01")
  })

  test_that(paste("the results of", release, "keep their numbers"), {
    left_out <- vapply(1:32, function(row) var(mtcars$mpg[-row]), 0)
    variance <- 31^2 / 32 * var(left_out)
    expect_equal(unname(coef(stored$jackknife)), var(mtcars$mpg))
    expect_equal(c(vcov(stored$jackknife)), variance)
    expect_equal(
      c(confint(stored$jackknife)), var(mtcars$mpg) + qnorm(c(0.025, 0.975)) * sqrt(variance)
    )
    fit <- stored$hoif
    expect_equal(unname(coef(fit)), fit$aipw + fit$ATE)
    limits <- fit$estimate + outer(fit$se, qnorm(c(0.1, 0.9)))
    expect_equal(unname(confint(fit, level = 0.8)), limits)
    expect_equal(nobs(fit), 32)
    expect_output(print(stored$plan), "52 before sparsification, 15 after")
  })

  test_that(paste("the factors and settings of", release, "still compute"), {
    x <- as.matrix(mtcars[c("mpg", "wt")])
    distances <- as.matrix(dist(x))
    matrices <- list(
      lowrank = tcrossprod(x, sqrt(x)), symmetric_lowrank = tcrossprod(x),
      distances = sqrt(distances), gaussian = exp(-distances^2 / (2 * median(dist(x))^2))
    )
    for (name in names(matrices)) {
      expect_equal(as.matrix(stored[[name]]), matrices[[name]], ignore_attr = TRUE)
      entries <- matrices[[name]] * (1 - diag(32))
      paths <- entries %*% entries
      expected <- (sum(paths) - sum(diag(paths))) / (32 * 31 * 30)
      for (control in stored[c("control", "default_control")]) {
        expect_equal(ustat(stored[c(name, name)], "ab,bc", control = control), expected)
      }
      kernel <- ~ K[i, j] * K[j, k]
      expect_equal(ustat_jackknife(kernel, list(K = stored[[name]]))$estimate, expected)
    }
  })
}

test_that("the kinds of object that 0.2.0 added keep their numbers", {
  stored <- read_stored("0.2.0")
  x <- as.matrix(mtcars[c("mpg", "wt")])
  expect_equal(as.matrix(stored$cross_distances), as.matrix(dist(x))[1:20, 21:32])
  expect_equal(coef(stored$joint_jackknife), colMeans(x))
  expect_equal(vcov(stored$joint_jackknife), cov(x) / 32)
  means <- colSums(x * mtcars$hp)
  expect_equal(unname(coef(stored$combined_jackknife)), means[[1]] / means[[2]])
  expect_output(print(stored$combined_jackknife), "in 6 clusters")
  for (fit in stored[c("effect", "clustered_effect")]) {
    reported <- fit$orders == fit$order
    expect_equal(unname(coef(fit)), fit$estimate[reported])
    expect_equal(c(vcov(fit)), fit$se[reported]^2)
    expect_equal(nobs(fit), 60)
  }
  expect_output(print(stored$mmd_test), "permutations = 99")
  expect_output(print(stored$hsic_test), "permutations = 99, p-value = 0.01")
})
