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

test_that("a plan without the fields of later releases prints", {
  plan <- ustat_plan(expression = chain(4), n = 100)
  lines <- utils::capture.output(plan)
  plan$growth <- plan$reading <- NULL
  expect_identical(
    sub(" .*", "", trimws(utils::capture.output(plan))),
    c("Plan", "terms", "by", "products", "operations", "peak")
  )
  expect_match(lines, "time grows as +n\\^3", all = FALSE)
})
