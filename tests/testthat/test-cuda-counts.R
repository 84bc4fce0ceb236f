# What a run asks of the CUDA runtime, as the stand-in counts it.

# A dry run computes nothing, so the sizes can be those of real work. The guard would not believe
# its zeros, and is left out.
dry_counts <- function(expression, n, dtype = "float64") {
  factors <- random_matrices(lengths(strsplit(expression, ",")), n)
  job <- as_run(statistic_job(factors, expression, "U"))
  settings <- engine_settings(ustat_control(), "cuda", dtype)
  described <- describe_job(job, settings)
  counts <- counted_on_stand_in(
    c("WAITS", "ALLOCATIONS", "LAUNCHES", "UPLOADED"),
    withr::with_envvar(c(STAND_IN_DRY = 1), run_job(job, settings))
  )
  c(as.list(counts), allocated = stand_in("ALLOCATED"), described[c("launches", "peak_bytes")])
}

test_that("a run seldom waits, allocates once, and makes the launches that its estimate counts", {
  skip_without_stand_in()
  set.seed(1)
  runs <- list(
    dry_counts(chain(7), 2000), dry_counts(chain(8), 1000), dry_counts(clique(5), 200),
    dry_counts(clique(6), 45), dry_counts(chain(7), 2000, "float32")
  )
  # These include the waits of the uploads.
  expect_lte(runs[[1]]$WAITS, 20)
  expect_lte(runs[[2]]$WAITS, 500)
  expect_equal(runs[[1]]$UPLOADED, 6 * 8 * 2000^2)
  for (run in runs) {
    expect_equal(run$ALLOCATIONS, 1)
    expect_equal(run$launches, run$LAUNCHES, tolerance = 0.3)
  }
  # The arena holds the plan's arrays with few gaps, and one product's scratch.
  expect_lt(runs[[1]]$allocated - runs[[1]]$UPLOADED, 1.05 * runs[[1]]$peak_bytes + 2^28)
})

test_that("the host waits for a slow card several times a second, so that it can be interrupted", {
  skip_without_stand_in()
  seen <- in_new_process(STAND_IN_DOUBLE_RATIO = "64", STAND_IN_DRY = "1", function() {
    internal <- asNamespace("uvstats")
    factors <- replicate(6, matrix(stats::runif(2000^2), 2000), simplify = FALSE)
    job <- internal$statistic_job(factors, "ab,ac,ad,bc,bd,cd", "U")
    internal$run_job(job, internal$engine_settings(uvstats::ustat_control(), "cuda"))
    as.double(Sys.getenv(c("STAND_IN_WAITS", "STAND_IN_OPERATIONS")))
  })
  least_seconds <- seen[2] / (132 * 128 * 2 * 1.98e9 / 64)
  expect_gt(seen[1], 3 * least_seconds)
  expect_lt(seen[1], 15 * least_seconds)
})

test_that("a process makes one handle of cuBLAS, when it first multiplies", {
  skip_without_stand_in()
  handles <- in_new_process(function() {
    m <- matrix(stats::runif(400), 20)
    vapply(c("ab,ba,ab", "ab,bc,ca", "ab,bc,ac"), function(expression) {
      uvstats::ustat(list(m, m, m), expression, "cuda")
      Sys.getenv("STAND_IN_HANDLES")
    }, "")
  })
  expect_identical(unname(handles), c("0", "1", "1"))
})

test_that("an interrupt frees the device", {
  skip_without_stand_in()
  settings <- engine_settings(ustat_control(), "cuda")
  job <- statistic_job(random_matrices(10, 1000), clique(5), "U")
  held <- 0
  interrupt <- function(share) {
    held <<- stand_in("LIVE")
    if (share > 0) stop("interrupted")
  }
  withr::with_envvar(
    c(STAND_IN_DRY = 1), expect_error(.Call(c_run_job, job, settings, interrupt), "interrupted")
  )
  expect_gt(held, 0)
  expect_equal(stand_in("LIVE"), 0)
})

test_that("the plan is made for the device's free memory, and the arena keeps to a given limit", {
  skip_without_stand_in()
  set.seed(5)
  m <- random_matrices(4, 250)
  settings <- engine_settings(ustat_control(), "cuda")
  peak <- function() describe_job(statistic_job(m, chain(5), "U"), settings)$peak_bytes
  roomy <- peak()
  ustat(m, chain(5), "cuda", control = ustat_control(memory_limit = 0.7 * roomy))
  expect_lt(stand_in("ALLOCATED"), 4 * 8 * 250^2 + 0.7 * roomy)
  withr::local_envvar(STAND_IN_FREE_BYTES = 2.5e8 + 2e6 + roomy)
  expect_lt(peak(), roomy * 0.8)
  expect_equal(ustat(m, chain(5), "cuda"), ustat(m, chain(5), "cpu"))
})

test_that("a full card's refusal names the memory that is missing", {
  skip_without_stand_in()
  tall <- rep(list(matrix(2, 2e5, 3)), 2)
  with_free <- function(bytes) {
    withr::local_envvar(STAND_IN_FREE_BYTES = bytes)
    tryCatch(vstat(tall, "ap,aq->pq", "cuda"), uvstats_error_limit = conditionMessage)
  }
  for (free in c(0, 2.52e8)) {
    missing <- 1e6 * as.double(sub(".* needs ([0-9]+) MB more .*", "\\1", with_free(free)))
    expect_equal(with_free(free + missing), matrix(4, 3, 3))
    expect_match(with_free(free + missing - 3e6), "GPU is full")
  }
  too_small <- in_new_process(STAND_IN_TOTAL_BYTES = "2.52e8", args = list(tall), function(tall) {
    tryCatch(uvstats::vstat(tall, "ap,aq->pq", "cuda"), uvstats_error_limit = conditionMessage)
  })
  expect_match(too_small, "GPU is too small: .* it has 252 MB")
})

test_that("workers of one host take turns at its cards, and divide the memory of each", {
  skip_without_stand_in()
  skip_if_not_installed("future")
  set.seed(6)
  m <- random_matrices(4, 60)
  withr::local_envvar(STAND_IN_DEVICES = 2)
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  spread <- ustat_control(distribute = TRUE)
  expect_equal(ustat(m, chain(5), "cuda", control = spread), ustat(m, chain(5), "cpu"))
  # A call of its own takes the first card, for which the worker of the second needs a new handle.
  handles <- lapply(1:2, function(worker) {
    future::future({
      uvstats::ustat(m[1:3], "ab,bc,ca", "cuda")
      Sys.getenv("STAND_IN_HANDLES")
    })
  })
  expect_setequal(unlist(future::value(handles)), c("1", "2"))

  # A run leaves 250 MB to the driver, so of three workers only the one with a card to itself fits.
  withr::local_envvar(STAND_IN_FREE_BYTES = 4e8)
  share_of <- function(workers_before) {
    process <- append(-(1:2), Sys.getpid(), workers_before)
    card_users <- data.frame(cards = visible_cards(), process)
    request <- list(
      job = statistic_job(m, chain(5), "U"), settings = engine_settings(ustat_control(), "cuda"),
      neighbours = c(elsewhere = 1), card_users = card_users
    )
    run_share(request, 1, 3)
  }
  shares <- lapply(0:2, share_of)
  expect_identical(vapply(shares, class, ""), c("uvstats_refusal", "list", "uvstats_refusal"))
  expect_match(shares[[1]]$message, "2 workers share it")
})
