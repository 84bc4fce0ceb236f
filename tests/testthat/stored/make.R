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
  cov_test = cov_test(scale(mtcars)),
  samples_plan = ustat_plan(
    ~ mpg[i] > wt[j], mtcars,
    samples = list("i", "j"), weights = list(~hp, NULL)
  ),
  cross_distances = pairwise(x[1:20, ], y = x[21:32, ]),
  joint_jackknife = ustat_jackknife(list(mpg = ~ mpg[i], wt = ~ wt[i]), mtcars),
  combined_jackknife = ustat_jackknife(
    list(mpg = ~ mpg[i], wt = ~ wt[i]), mtcars,
    weights = ~hp, combine = ~ mpg / wt, cluster = ~carb
  ),
  effect = hoif(len ~ dose, ToothGrowth, "supp", m = 3, seed = 1),
  clustered_effect = hoif(len ~ dose, ToothGrowth, "supp", m = 2, cluster = rep(1:30, 2), seed = 1),
  mmd_test = mmd_test(x[1:20, ], x[21:32, ], permutations = 99),
  hsic_test = hsic_test(x[, 1], x[, 2], permutations = 99),
  screen = dcor_screen(mtcars[-1], mtcars$mpg),
  motifs = motif_counts(1 - diag(5), 4),
  orbits = motif_orbits(1 - diag(5), 3)
)
objects$effect_summary <- summary(objects$effect)
objects$summary <- summary(objects$hoif)
saveRDS(objects, paste0(utils::packageVersion("uvstats"), ".rds"))
