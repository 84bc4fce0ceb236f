test_that("each kind of mistake is an input error that names it", {
  x <- 1:6
  m <- diag(6)
  cube <- array(0, c(6, 6, 6))
  a <- rep(0:1, 3)
  mistakes <- alist(
    `must both be given` = ustat(expression = "a"),
    `must be given` = einsum(),
    `must be given` = ustat_terms(),
    `whole .dist. object` = ustat(structure(1:2, Size = 4, class = "dist"), "ab"),
    `at least two dimensions` = ustat(~ rowSums(cube[i, j, ])),
    `out of bounds` = ustat(~ m[i + 1, j] * x[i]),
    `by itself in brackets` = ustat(~ x[i + 1]),
    `must be finite` = ustat(~ x[i] / 0),
    `must be a function` = tensorize("sum", x),
    `observations` = tensorize(sqrt, cube),
    `rather than their distances` = pairwise(dist(x)),
    `left at 1` = pairwise(x, "gaussian", 2),
    `NULL for the Euclidean` = pairwise(x, bandwidth = 1),
    `must be a matrix` = lowrank(cube),
    `negative distance` = dcov2(-dist(x), x),
    `must be data` = dcov2(pairwise(x), x),
    `list of samples` = dcov2_matrix(x),
    `hold a whole number` = cov_ustat(m),
    `each column` = cov_ustat(m, 1, blocks = list(1:2, 2:5)),
    `two columns of vertices` = motif_counts(data.frame(x)),
    `numbers or text` = motif_counts(data.frame(x, 1i)),
    `have an edge` = motif_count(0 * m, 0 * m),
    `have a column` = hoif_ate(m[, 0], a, x, 0, 0, 0.5),
    `at least 7 rows` = hoif_ate(x, a, x, 0, 0, 0.5),
    parm = confint(hoif_ate(x, a, x, 0, 0, 0.5, m = 2, se = TRUE), 5)
  )
  for (k in seq_along(mistakes)) expect_input_error(eval(mistakes[[k]]), names(mistakes)[k])
})

test_that("what passes the memory or the range of doubles is a limit error", {
  x <- c(1, 4, 2, 8, 5, 7) * 1e200
  tiny <- ustat_control(memory_limit = 10)
  excesses <- alist(
    dcov2(x, x), dcov2(cbind(x, x), x), cov_ustat(cbind(x, x), 2),
    hoif_ate(x, rep(0:1, 3), x, 0, 0, 1e-200, m = 2), dcov2(1:6, 1:6, control = tiny),
    motif_counts(1 - diag(20), control = tiny), motif_counts(cbind(1:5, 2:6), control = tiny),
    ustat(as.formula(paste("~", paste(rep("x[i]", 200), collapse = "+"))))
  )
  for (excess in excesses) {
    expect_error(suppressWarnings(eval(excess)), class = "uvstats_error_limit")
  }
})

test_that("rarer forms of input give what the common ones give", {
  skip_if_not_installed("Matrix")
  x <- c(0, 0, 0, 0, 0, 3)
  m <- outer(x, 1:6, "+")
  words <- matrix(as.character(m), 6)
  expect_equal(pairwise(x, "gaussian")$bandwidth, 3)
  expect_equal(as.matrix(pairwise(0 * x, "gaussian")), matrix(1, 6, 6))
  expect_equal(dcov2_matrix(cbind(u = x, v = 1:6))["u", "v"], dcov2(x, 1:6))
  expect_equal(dcov2(Matrix::Matrix(m), x), dcov2(m, x))
  expect_equal(ustat(methods::as(x, "sparseVector"), "a"), 0.5)
  expect_equal(ustat(~ words[i, j] == words[j, i]), ustat(m == t(m), "ab"))
  expect_equal(ustat(list(d = dist(x)), ~ rowSums(d[i, ])), 2 * sum(dist(x)) / 6)
})

test_that("a progress bar changes no result, and is gone afterwards", {
  set.seed(1)
  x <- random_array(30, 3)
  compute <- function(progress) {
    withr::local_options(uvstats.progress = progress)
    set.seed(2)
    list(dcov_test(x, x^2, 99), cov_ustat(x, 2), tensorize(`-`, x[, 1]))
  }
  expect_identical(suppressMessages(compute(TRUE)), compute(FALSE))
  expect_equal(cli::cli_progress_num(), 0)
})
