# Every exported statistic under changes to its data that must not matter, or matter in a known way.

# A statistic of a table with the columns x, y, z and a. Scaling x, y and z by s multiplies its
# numbers by s^`degree`. Unless it `shifts`, adding a constant to them changes nothing.
statistic <- function(degree, compute, shifts = FALSE) {
  list(degree = degree, compute = compute, shifts = shifts)
}

with_se <- function(fit) c(fit$estimate, fit$se)

seeded_test <- function(x, y) {
  test <- withr::with_seed(1, dcov_test(x, y, 19))
  c(test$estimate, test$stderr, test$p.value)
}

seeded <- function(test, ...) {
  test <- withr::with_seed(1, test(..., permutations = 19))
  c(test$estimate, test$p.value)
}

# The rows of the two arms, in columns of the table's own classes.
two_samples <- function(d, names, ...) {
  arm <- function(a) data.frame(lapply(unclass(d)[names], function(own) own[unclass(d$a) == a]))
  seeded(mmd_test, arm(0), arm(1), ...)
}

effect_of <- function(d, covariates, ...) {
  fit <- hoif_ate(covariates, d$a, d$y, d$z, d$z, 0.5, m = 3, se = TRUE, ...)
  c(fit$estimate, fit$se, fit$aipw, fit$aipw_se)
}

k3 <- ~ x[i]^3 - 3 * x[i]^2 * x[j] + 2 * x[i] * x[j] * x[k]

statistics <- list(
  variance = statistic(2, function(d) ustat(d, ~ x[i]^2 - x[i] * x[j])),
  covariance = statistic(2, function(d) ustat(d, ~ x[i] * (y[i] - y[j]))),
  k3 = statistic(3, function(d) ustat(d, k3)),
  gini = statistic(1, function(d) vstat(d, ~ abs(x[i] - x[j]))),
  v_variance = statistic(2, function(d) vstat(d, ~ x[i]^2 - x[i] * x[j])),
  distances = statistic(2, function(d) ustat(list(pairwise(d$x), pairwise(d$y)), "ab,bc")),
  gaussian = statistic(0, function(d) ustat(pairwise(columns(d, "x", "y"), "gaussian"), "ab")),
  lowrank = statistic(3, function(d) ustat(list(lowrank(d$x, d$y), d$z), "ab,c"), shifts = TRUE),
  einsum = statistic(3, function(d) einsum("i,i,j->", d$x, d$y, d$z), shifts = TRUE),
  tensorize = statistic(1, function(d) mean(tensorize(function(a, b) abs(a - b), d$x))),
  jackknife = statistic(2, function(d) with_se(ustat_jackknife(d, ~ x[i]^2 - x[i] * x[j]))),
  jackknife_k3 = statistic(3, function(d) with_se(ustat_jackknife(d, k3))),
  jackknife_gini = statistic(1, function(d) with_se(ustat_jackknife(d, ~ abs(x[i] - x[j])))),
  jackknife_joint = statistic(c(0, 0), function(d) {
    moments <- list(xy = ~ x[i] * (y[i] - y[j]), xx = ~ x[i]^2 - x[i] * x[j])
    with_se(ustat_jackknife(moments, d, combine = ~ xy / xx))
  }),
  jackknife_weighted = statistic(1, function(d) {
    clusters <- rank(as.double(d$z), ties.method = "min") %% 7
    weights <- 1 + as.double(d$a)
    with_se(ustat_jackknife(d, ~ abs(x[i] - x[j]), weights = weights, cluster = clusters))
  }),
  dcov_sorted = statistic(2, function(d) dcov2(d$x, d$y)),
  dcov_tiles = statistic(2, function(d) dcov2(columns(d, "x", "z"), d$y, "V")),
  dcor_sorted = statistic(0, function(d) dcor2(d$x, d$y, "V")),
  dcor_tiles = statistic(0, function(d) dcor2(columns(d, "x", "z"), d$y, exponent = 1.5)),
  dcov_matrix = statistic(2, function(d) c(dcov2_matrix(columns(d, "x", "y", "z")))),
  dcov_test = statistic(c(2, 2, 0), function(d) seeded_test(d$x, d$y)),
  dcov_test_tiles = statistic(c(2, 2, 0), function(d) seeded_test(columns(d, "x", "z"), d$y)),
  dcor_factor = statistic(0, function(d) dcor2(d$x, cut(rank(as.double(d$y)), 4))),
  dcor_partial = statistic(0, function(d) dcor2(d$x, d$y, given = d$z)),
  dcor_screen = statistic(0, function(d) unlist(dcor_screen(columns(d, "x", "z"), d$y)[2:4])),
  dcor_screen_tiles = statistic(0, function(d) {
    dcor_screen(columns(d, "x", "z"), columns(d, "y", "z"))$dcor2
  }),
  hsic_test = statistic(0, function(d) seeded(hsic_test, columns(d, "x", "z"), d$y)),
  hsic_test_joint = statistic(0, function(d) seeded(hsic_test, d$x, d$y, d$z)),
  mmd_test = statistic(0, function(d) two_samples(d, c("x", "y"))),
  mmd_test_sorted = statistic(1:0, function(d) two_samples(d, "x", "euclidean")),
  mmd_test_tiles = statistic(1:0, function(d) two_samples(d, c("x", "y"), "euclidean")),
  cov_ustat = statistic(c(2, 4, 6), function(d) cov_ustat(columns(d, "x", "y", "z"), 1:3)),
  cov_test = statistic(0, function(d) cov_test(columns(d, "x", "y", "z"), 1:3)$p.values),
  hoif = statistic(1, function(d) effect_of(d, cbind(1, columns(d, "x")))),
  hoif_frame = statistic(1, function(d) {
    # Predictions of an outcome far from the origin are rounded there, as any learner's are.
    fit <- hoif(as.double(y - y[1]) ~ x, d, "a", folds = 2, m = 3, seed = 1)
    c(fit$estimate, fit$se, fit$aipw, fit$aipw_se)
  }),
  hoif_splines = statistic(1, function(d) effect_of(d, d$x, "splines", 2, degree = 1)),
  hoif_shrunk = statistic(1, function(d) {
    effect_of(d, cbind(1, columns(d, "x")), inverse_method = "nlshrink")
  })
)

# Keeps the table's class, whatever that does with `[`.
columns <- function(d, ...) {
  structure(unclass(d)[c(...)], class = class(d), row.names = seq_len(nrow(d)))
}

# Multiples of 2^-12, so that a shift to 1e9 rounds nothing.
random_table <- function(n = 40) {
  x <- stats::rexp(n)
  numbers <- data.frame(x, y = x + stats::rnorm(n), z = x^2 / 3 + stats::runif(n))
  cbind(round(numbers * 4096) / 4096, a = rep_len(0:1, n))
}

changed <- function(d, change) replace(d, c("x", "y", "z"), lapply(d[c("x", "y", "z")], change))

verdicts <- function(d, expected, chosen = names(expected)) {
  vapply(chosen, function(name) verdict(statistics[[name]]$compute(d), expected[[name]]), "")
}

expect_all <- function(found, allowed = "right") {
  testthat::expect_identical(found[!found %in% allowed], found[0])
}

values_of <- function(d) lapply(statistics, function(own) unname(suppressWarnings(own$compute(d))))

test_that("shifts, scales and shuffles change every statistic as they should", {
  for (seed in 1:2) {
    set.seed(seed)
    d <- random_table()
    values <- values_of(d)
    unshifted <- names(Filter(function(own) !own$shifts, statistics))
    expect_all(verdicts(changed(d, function(own) own + 1e9), values, unshifted))
    # Other rows meet other permutations and folds.
    shuffled <- d[sample(nrow(d)), ]
    tests <- grep("^(dcov|hsic|mmd)_test", names(statistics), value = TRUE)
    expect_all(verdicts(shuffled, values, setdiff(names(statistics), c(tests, "hoif_frame"))))
    expect_all(vapply(tests, function(name) {
      verdict(statistics[[name]]$compute(shuffled)[1], values[[name]][1])
    }, ""))
    for (power in c(-500, 500, -200, 300)) {
      degrees <- lapply(statistics, `[[`, "degree")
      expected <- Map(function(value, degree) value * 2^(degree * power), values, degrees)
      is_in_range <- vapply(degrees, function(degree) max(degree) * abs(power) <= 1000, NA)
      found <- verdicts(changed(d, function(own) own * 2^power), expected)
      # A test's estimates have a higher degree than its p-values.
      expect_all(found[is_in_range & names(found) != "cov_test"])
      expect_all(found["cov_test"], "refused")
      # An overflow of einsum() is infinite, as in R.
      is_infinite <- names(found) == "einsum" & power > 0
      expect_all(found[!is_in_range & !is_infinite], "refused")
    }
  }
})

test_that("one sentinel value leaves every statistic right", {
  for (sentinel in c(9999999, -999999999, 1e15)) {
    set.seed(3)
    d <- random_table()
    at <- sample(nrow(d), 1)
    far <- changed(d, function(own) replace(own, at, sentinel))
    # A lone extreme value can move in without changing an unbiased distance covariance.
    near <- changed(d, function(own) replace(own, at, 50 * sign(sentinel)))
    by_deletion <- function(defined) {
      c(defined(far$x), jackknife_of(function(rows) defined(far$x[rows]), 1:40)$se)
    }
    gaps <- lapply(far, function(own) as.matrix(dist(own)))
    near_se <- jackknife_of(function(rows) defined_dcov2(near$x[rows], near$y[rows]), 1:40)$se
    expected <- with(far, list(
      variance = var(x), covariance = cov(x, y), k3 = third_k_statistic(x), gini = mean(gaps$x),
      v_variance = var(x) * 39 / 40, distances = enumerate(gaps[c("x", "y")], "ab,bc"),
      lowrank = enumerate(list(x, y, z), "a,b,c"), einsum = sum(x * y) * sum(z),
      tensorize = mean(gaps$x), jackknife = by_deletion(var),
      jackknife_k3 = by_deletion(third_k_statistic),
      jackknife_gini = by_deletion(function(own) mean(dist(own))),
      dcov_sorted = defined_dcov2(near$x, near$y),
      dcov_matrix = c(outer(1:3, 1:3, Vectorize(function(k, l) defined_dcov2(near[k], near[l])))),
      dcor_screen = unlist(dcor_screen(near[c("x", "z")], near$y)[2:4]),
      dcor_partial = dcor2(near$x, near$y, given = near$z),
      mmd_test_sorted = two_samples(near, "x", "euclidean"),
      dcov_test = c(defined_dcov2(near$x, near$y), near_se, seeded_test(near$x, near$y)[3])
    ))
    expect_all(verdicts(far, expected))
    expect_all(c(
      tiles = verdict(seeded_test(cbind(far$x, 1), cbind(far$y, 1)), expected$dcov_test),
      mmd_tiles = verdict(
        two_samples(cbind(far, one = 1), c("x", "one"), "euclidean"), expected$mmd_test_sorted
      ),
      left_out = verdict(
        ustat_jackknife(far, k3)$leave_one_out[at], third_k_statistic(far$x[-at])
      )
    ))

    few <- as.matrix(far[c(at, seq_len(40)[-at][1:6]), c("x", "y")])
    by_differences <- vapply(1:3, cov_by_differences, 0, x = few)
    expect_all(c(cov = verdict(cov_ustat(few, 1:3), by_differences)), c("right", "warned"))

    # The effect is linear in the outcomes. In a covariate, the basis must extrapolate.
    effect <- function(y, x = d$x) hoif_ate(cbind(1, x), d$a, y, 0, 0, 0.5, m = 3)$estimate
    expected <- effect(replace(d$y, at, 0)) + sentinel * effect(replace(0 * d$y, at, 1))
    expect_all(c(outcome = verdict(effect(far$y), expected)))
    expect_all(c(covariate = verdict(effect(d$y, far$x), NA)), "warned")
  }
})

test_that("the classes that readers of files produce change nothing", {
  for (package in c("bit64", "data.table", "haven", "tibble")) skip_if_not_installed(package)
  set.seed(4)
  d <- changed(random_table(), function(own) own * 4096)
  values <- values_of(d)
  file <- withr::local_tempfile()
  utils::write.csv(d, file, row.names = FALSE)
  forms <- list(
    utils::read.csv(file), data.table::fread(file, data.table = TRUE), tibble::as_tibble(d),
    tibble::as_tibble(lapply(d, haven::labelled, c(none = 0))),
    changed(d, function(own) haven::labelled_spss(own, na_values = 1e9)),
    changed(d, bit64::as.integer64), changed(d, function(own) as.Date(own, "1970-01-01")),
    changed(d, function(own) as.difftime(own, units = "mins"))
  )
  for (form in forms) expect_all(verdicts(form, values))

  coded <- changed(d, function(own) haven::labelled_spss(replace(own, 7, 1e9), na_values = 1e9))
  found <- verdicts(coded, values)
  # tensorize() passes NA on, as its function does, and a screen leaves the row out.
  is_screen <- startsWith(names(found), "dcor_screen")
  expect_all(found[names(found) != "tensorize" & !is_screen], "refused")
  expect_all(verdicts(coded, values_of(d[-7, ]), names(found)[is_screen]))
  expect_identical(statistics$tensorize$compute(coded), NA_real_)
})

test_that("other ids, classes and orders of a graph's vertices change no count", {
  for (package in c("bit64", "data.table", "haven", "igraph")) skip_if_not_installed(package)
  set.seed(5)
  graph <- igraph::sample_gnm(25, 80)
  expected <- c(stats::na.omit(igraph::motifs(graph, 4)))
  ids <- list(1:25, 1e5 * 1:25, 1234567890123400 + 1:25, -12:12, 2^31 + 1:25)
  spelt <- function(ids) sprintf("%.0f", ids)
  classes <- list(
    identity, spelt, bit64::as.integer64, haven::labelled, function(ids) factor(spelt(ids)),
    function(ids) paste0(" ", spelt(ids), "\t"), function(ids) haven::labelled(spelt(ids)),
    function(ids) if (max(ids) < 1e15) factor(ids) else ids
  )
  tables <- list(data.frame, data.table::data.table, tibble::tibble)
  for (round in 1:80) {
    ends <- matrix(sample(pick(ids))[igraph::as_edgelist(graph)], ncol = 2)[sample(80), ]
    edges <- pick(tables)(a = pick(classes)(ends[, 1]), b = pick(classes)(ends[, 2]))
    expect_identical(unname(expect_silent(motif_counts(edges, 4))), expected)
  }
  expect_identical(motif_count(edges, cbind(1:4, c(2:4, 1))), expected[4])
})
