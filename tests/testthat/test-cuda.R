# These run on a real device where there is one, and on the stand-in under tools/test-backends.

expect_same_on_cuda <- function(f, ..., tolerance = 1e-10) {
  testthat::expect_equal(f(..., backend = "cuda"), f(..., backend = "cpu"), tolerance = tolerance)
}

test_that("a request without the build, a driver or a device says which is missing", {
  withr::local_envvar(STAND_IN_DEVICES = "0", UVSTATS_CUDA = NA)
  info <- uvstats_info()
  skip_if(info$cuda_devices > 0 && !has_stand_in(), "there is a real device")
  reason <- if (info$cuda_compiled) "no CUDA driver|finds no device" else "built without CUDA"
  expect_match(info$cuda_problem, reason)
  expect_error(ustat(diag(3), "ab", "cuda"), reason, class = "uvstats_error_backend")
  expect_error(dcov2(1:5, 1:5, backend = "cuda"), reason, class = "uvstats_error_backend")
  expect_silent(plan <- ustat_plan(NULL, chain(7), 10000))
  expect_identical(plan$backend, "cpu")
})

test_that("the package loads no library of CUDA, and so fits in a small address space", {
  skip_without_proc()
  script <- "library(uvstats); cat(uvstats_info()$cuda_compiled, readLines('/proc/self/maps'))"
  # OpenBLAS would reserve memory for each core.
  maps <- system(intern = TRUE, paste(
    "ulimit -v 700000; OPENBLAS_NUM_THREADS=1", shQuote(file.path(R.home("bin"), "Rscript")), "-e",
    shQuote(script)
  ))
  expect_match(maps, "^(TRUE|FALSE) .*uvstats[.]so")
  expect_no_match(maps, "libcublas|libcudart")
})

test_that("random signatures agree with enumeration, in both precisions", {
  skip_without_device()
  set.seed(1)
  for (round in 1:70) {
    order <- (round - 1) %% 7 + 1
    case <- random_signature(order, n = c(70, 53, 29, 13, 9, 7, 7)[order])
    expected <- enumerate(case$tensors, case$expression)
    expect_equal(ustat(case$tensors, case$expression, "cuda"), expected, tolerance = 1e-9)
    single <- ustat(case$tensors, case$expression, "cuda", dtype = "float32")
    expect_lt(abs(single - expected), 1e-4 * enumerate(lapply(case$tensors, abs), case$expression))
  }
})

test_that("single precision keeps its digits at any scale, and on a long sum of equal terms", {
  skip_without_device()
  expect_floats_in_range("cuda")
  cycle <- "aA,aB,bB,bC,cC,cD,dD,dA"
  for (rows in c(2048, 20000)) {
    value <- vstat(
      rep(list(matrix(1.95, rows, 9)), 8), cycle, "cuda",
      dtype = "float32", samples = list(letters[1:4], LETTERS[1:4])
    )
    expect_digits(value, 1.95^8, 5e-5)
  }
})

test_that("slices, windows, free axes and the reverse pass agree with the processor", {
  skip_without_device()
  set.seed(2)
  m <- random_matrices(6, 66)
  expect_same_on_cuda(ustat_jackknife, m, "ab,ac,ad,bc,bd,cd")
  expect_same_on_cuda(ustat_jackknife, rep(list(m[[1]] + t(m[[1]])), 4), chain(5))
  expect_same_on_cuda(ustat, m[1:4], chain(5), control = ustat_control(memory_limit = 1.8e5))
  expect_same_on_cuda(ustat, rep(list(random_array(2000, 3)), 2), "ap,bq->qp")
  expect_same_on_cuda(
    ustat, lapply(m[1:3], `*`, 1e60), "ab,bc,ca", dtype = "float32", tolerance = 1e-5
  )
})

test_that("a formula's calls are right at every level, on the device only beside products", {
  skip_without_device()
  local_internal("max_small_entries", 0)
  set.seed(8)
  x <- round(rnorm(70), 1)
  m <- random_array(70, 70)
  own <- vectorized(function(a, b) sin(a - 2 * b))
  backend_of <- function(formula) {
    settings <- engine_settings(ustat_control(), "cuda")
    describe_job(statistic_job(NULL, formula, "U"), settings)$backend
  }
  for (call in alist(x[i] <= x[j], abs(x[i] - x[j]), exp(x[i] * x[j]), own(x[i], x[j]))) {
    alone <- eval(bquote(~ .(call)))
    cycle <- eval(bquote(~ (.(call)) * m[j, k] * m[k, l] * m[l, i]))
    expect_identical(vapply(c(alone, cycle), backend_of, ""), c("cpu", "cuda"))
    for (formula in c(alone, cycle)) {
      expect_same_on_cuda(ustat, formula)
      expect_same_on_cuda(ustat_jackknife, formula)
    }
  }
  few <- x[1:20]
  expect_same_on_cuda(
    ustat, ~ cos(few[i] - few[j] * few[k]) * m[1:20, 1:20][k, l] * m[1:20, 1:20][l, i]
  )
})

test_that("every kind of factor, the guard and the applications agree with the processor", {
  skip_without_device()
  skip_if_not_installed("Matrix")
  set.seed(3)
  x <- random_array(70, 3)
  m <- random_array(70, 70)
  kept <- runif(70) < 0.5
  kinds <- list(
    m > 0.5, dist(x), lowrank(x, x^2), pairwise(x), pairwise(x, exponent = 0.5),
    pairwise(x, "gaussian"), Matrix::Matrix(m * (m > 0), sparse = TRUE),
    m * outer(c(1e8, rep(1, 69)), c(1e8, rep(1, 69)))
  )
  for (kind in kinds) {
    expect_same_on_cuda(ustat, list(kind, kind, kind, kept), "ab,bc,cd,b")
    expect_same_on_cuda(vstat, list(kind, kind), "aa,ab")
  }
  expect_same_on_cuda(dcov2, x, x^2)
  mixed <- data.frame(x, level = gl(7, 10))
  expect_same_on_cuda(dcov2, mixed, x^2)
  seeded <- function(test) function(...) withr::with_seed(1, test(..., permutations = 19))[1:4]
  expect_same_on_cuda(seeded(hsic_test), mixed, x^2)
  expect_same_on_cuda(seeded(mmd_test), mixed[1:30, ], mixed[31:70, ])
  expect_same_on_cuda(hoif_ate, x, kept, rnorm(70), 0, 0, 0.5, m = 5, se = TRUE)
  graph <- without_diagonal(m + t(m) > 0.5)
  expect_identical(
    motif_counts(graph, 4, backend = "cuda"), motif_counts(graph, 4, backend = "cpu")
  )
})

test_that("several samples agree with enumeration, for every kind of factor", {
  skip_without_device()
  set.seed(6)
  for (round in 1:40) {
    orders <- pick(list(c(1, 1), c(2, 1), c(2, 2), c(1, 2, 1)))
    case <- random_sampled_signature(orders, sample(5:19, length(orders)))
    expected <- enumerate(case$tensors, case$expression, samples = case$samples)
    value <- ustat(case$tensors, case$expression, "cuda", samples = case$samples)
    expect_equal(value, expected, tolerance = 1e-9, label = case$expression)
    expect_same_on_cuda(ustat_jackknife, case$tensors, case$expression, samples = case$samples)
  }
})

test_that("a forked child never touches the device", {
  skip_without_device()
  skip_without_forks()
  withr::local_envvar(UVSTATS_CUDA = NA)
  ustat(diag(3), "ab", "cuda")
  outcomes <- parallel::mclapply(c("cuda", "auto"), mc.cores = 2, function(backend) {
    tryCatch(
      ustat(rep(list(matrix(2, 2700, 2700)), 3), "ab,bc,ca", backend),
      uvstats_error_backend = conditionMessage
    )
  })
  expect_match(outcomes[[1]], "forked")
  expect_equal(outcomes[[2]], 8)
})

test_that("a tight limit cuts products and sweeps into blocks, in and out of the arena", {
  skip_without_device()
  set.seed(9)
  m <- random_matrices(3, 420)
  # The plan's own peak leaves the card as little scratch as the processor has.
  peak <- ustat_plan(m, "ab,bc,ca", control = ustat_control(threads = 1))$peak_bytes
  tight <- ustat_control(memory_limit = peak)
  for (arena in c("yes", "no")) {
    withr::local_envvar(UVSTATS_CUDA_ARENA = arena)
    for (factors in list(m, rep(list(dist(m[[1]][, 1:3])), 3))) {
      expect_same_on_cuda(ustat, factors, "ab,bc,ca", control = tight)
      expect_same_on_cuda(
        ustat, factors, "ab,bc,ca", control = tight, dtype = "float32", tolerance = 1e-5
      )
    }
  }
})

test_that("a function that uses the device itself does not disturb the call around it", {
  skip_without_device()
  local_internal("max_small_entries", 0)
  set.seed(10)
  x <- rnorm(40)
  m <- random_array(40, 40)
  inner <- random_array(800, 800)
  own <- vectorized(function(a, b) sin(a - 2 * b) * vstat(inner, "ab", "cuda"))
  expected <- mean(inner) * enumerate(list(sin(outer(x, 2 * x, "-")), m, m), "ab,bc,ca")
  expect_equal(ustat(~ own(x[i], x[j]) * m[j, k] * m[k, i], backend = "cuda"), expected)
})
