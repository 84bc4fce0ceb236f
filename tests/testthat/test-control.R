test_that("defaults come from the argument, the option, then RcppParallel", {
  withr::local_envvar(RCPP_PARALLEL_NUM_THREADS = "3", `_R_CHECK_LIMIT_CORES_` = NA)
  expect_identical(ustat_control()$threads, 3L)
  withr::local_options(uvstats.threads = 1, uvstats.kernel = "eigen", uvstats.memory_limit = 1e9)
  expect_identical(ustat_control()$memory_limit, 1e9)
  expect_identical(ustat_control(threads = 2)$threads, 2L)
  expect_identical(uvstats_info()[c("kernel", "threads")], list(kernel = "eigen", threads = 1L))
  expect_output(print(ustat_control()), "memory_limit +1 GB")
})

test_that("no function falls back on the default threads when it has a control", {
  skip_if_not_installed("ranger")
  set.seed(1)
  x <- matrix(rnorm(200), 100)
  a <- rep(0:1, 50)
  y <- a + rnorm(100)
  edges <- data.frame(t(utils::combn(5, 2)))
  pairs <- pairwise(x, "gaussian")
  own <- function(a, b) rowSums(a * b)
  calls <- alist(
    cov_test(matrix(rnorm(2000), 20)), cov_ustat(x, 2), dcor2(x, y), dcor_screen(x, y), dcov2(x, y),
    dcov2_matrix(x), dcov_test(x, y), einsum("ij->i", pairs), hsic_test(x, y), mmd_test(x, x + 1),
    hoif(y ~ x, data.frame(y, a, x = x[, 1]), "a", learner = "ranger"),
    hoif_ate(x, a, y, y * 0 + 1, y * 0, 0.5), motif_count(edges, edges), motif_counts(edges),
    motif_orbits(edges), tensorize(own, x), ustat(~ own(x[i, ], x[j, ])), vstat(pairs, "ab"),
    ustat_jackknife(~ pairs[i, j]), ustat_plan(pairs, "ab")
  )
  control <- ustat_control(threads = 1)
  withr::local_options(uvstats.threads = "refused wherever it is read")
  for (call in calls) {
    call$control <- control
    expect_error(suppressWarnings(eval(call)), NA, label = deparse(call[[1]]))
  }
})

test_that("a default that was edited holds on workers too", {
  withr::local_options(uvstats.threads = NULL, uvstats.memory_limit = NULL)
  control <- ustat_control()
  control$threads <- control$threads + 1
  expect_identical(engine_settings(control)$automatic, "memory_limit")
})

test_that("bad settings are refused by name", {
  bad <- list(
    threads = 0, threads = 1.5, threads = NA, memory_limit = -1, memory_limit = "1GB",
    optimize = "best", kernel = 1, progress = NA, distribute = "yes"
  )
  for (k in seq_along(bad)) expect_input_error(do.call(ustat_control, bad[k]), names(bad)[k])
  bad <- list(backend = "gpu", average = NA, dtype = "half", control = list(threads = 1))
  for (k in seq_along(bad)) {
    expect_input_error(do.call(ustat, c(list(1, "a"), bad[k])), names(bad)[k])
  }
  edited <- ustat_control()
  edited$threads <- -1
  expect_input_error(ustat(1, "a", control = edited), "threads")
})

test_that("a call leaves the random state and the options alone", {
  set.seed(1)
  m <- random_matrices(4, 9)
  before <- list(.Random.seed, options())
  ustat(m, chain(5))
  expect_identical(list(.Random.seed, options()), before)
})

test_that("large products go to R's BLAS only if its name shows Accelerate", {
  withr::defer(note_blas())
  own <- uvstats_info()$kernels[1]
  for (path in c("/usr/lib/libopenblas.so", "/home/accelerate/libRblas.dylib", "", NA)) {
    note_blas(path)
    expect_identical(uvstats_info()$large_products, own)
  }
  for (path in c("/Made/Up/Accelerate.framework/libBLAS.dylib", "/lib/libRblas.vecLib.dylib")) {
    note_blas(path)
    expect_identical(uvstats_info()[c("kernel", "large_products")], list(
      kernel = own, large_products = "blas"
    ))
  }
  set.seed(1)
  m <- random_matrices(3, 420)
  product <- function(kernel, size = 420) {
    einsum("ij,jk->ik", m[[1]][1:size, ], m[[2]], control = ustat_control(kernel = kernel))
  }
  expect_equal(product("auto"), m[[1]] %*% m[[2]])
  expect_identical(product("auto"), product("blas"))
  expect_identical(product("auto", 255), product(own, 255))
  expect_equal(ustat(m, chain(4)), ustat(m, chain(4), control = ustat_control(kernel = own)))
  withr::local_options(uvstats.kernel = "eigen")
  expect_identical(uvstats_info()$large_products, "eigen")
})
