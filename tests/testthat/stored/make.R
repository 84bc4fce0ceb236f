# Saves one object of each kind with the uvstats that is installed, as <version>.rds.
# Run it in this folder for each release, and never again for that release.

library(uvstats)

x <- as.matrix(mtcars[c("mpg", "wt")])
effect <- function(...) hoif_ate(cbind(1, mtcars$wt), mtcars$am, mtcars$mpg, 24, 17, 0.4, ...)
set.seed(1)
objects <- list(
  plan = ustat_plan(expression = "ab,bc,cd,de", n = 100),
  sliced_plan = ustat_plan(expression = "ab,ac,ad,bc,bd,cd", n = 50, type = "V"),
  formula_plan = ustat_plan(mtcars, ~ abs(mpg[i] - mpg[j]) * wt[k]),
  default_control = ustat_control(),
  control = ustat_control(threads = 1, memory_limit = 1e8, optimize = "greedy"),
  lowrank = lowrank(x, sqrt(x)),
  symmetric_lowrank = lowrank(x),
  distances = pairwise(x, exponent = 0.5),
  gaussian = pairwise(x, "gaussian"),
  jackknife = ustat_jackknife(mtcars, ~ (mpg[i] - mpg[j])^2 / 2),
  hoif = effect(m = 3, se = TRUE),
  split_hoif = effect(m = 2, sample_split = TRUE),
  dcov_test = dcov_test(x[, 1], x[, 2], 99),
  cov_test = cov_test(scale(mtcars))
)
objects$summary <- summary(objects$hoif)
saveRDS(objects, paste0(utils::packageVersion("uvstats"), ".rds"))
