local_plan <- function(..., frame = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  old <- future::plan(...)
  withr::defer(future::plan(old), frame)
}

distributed <- function(...) ustat_control(distribute = TRUE, ...)

test_that("shares add up to the whole, for any number of them", {
  set.seed(1)
  m <- random_matrices(7, 70)
  request <- list(
    job = statistic_job(m, chain(8), "U"), settings = engine_settings(ustat_control()),
    neighbours = c(elsewhere = 1)
  )
  for (parts in c(2, 5, 100)) {
    shares <- vapply(seq_len(parts), function(part) run_share(request, part, parts)[[1]], 0)
    expect_equal(sum(shares), ustat(m, chain(8), average = FALSE), tolerance = 1e-12)
  }
})

test_that("shares of a count add up exactly, even above 2^53", {
  hub <- data.frame(from = c(rep(0, 3e4), 1:40), to = c(1:3e4, 2:41))
  counts <- function(control) {
    suppressWarnings(list(
      motif_counts(hub, 5, control = control), motif_orbits(hub, 5, control = control),
      motif_counts(hub, 4, control = control, directed = TRUE)
    ))
  }
  expected <- counts(ustat_control())
  expect_gt(expected[[1]][["star"]], 2^53)
  local_plan(future::multisession, workers = 2)
  expect_identical(counts(distributed()), expected)
  halves <- add_counts(list(2^60, 1), list(3, 0))
  expect_identical(halves, list(2^60, 4))
})

test_that("a dense graph's bits are read alike wherever a worker's copy of them lies", {
  set.seed(1)
  n <- 60
  upper <- matrix(runif(n * n) < 0.5, n) & upper.tri(diag(n))
  graph <- upper | t(upper)
  settings <- engine_settings(ustat_control())
  bits <- read_dense_adjacency(graph, "`graph`", settings, FALSE)$input
  # The copies are kept, so that each lies elsewhere.
  copies <- replicate(16, unserialize(serialize(bits, NULL)), simplify = FALSE)
  for (copy in copies) expect_equal(all_entries(copy, settings), graph + 0)
  expected <- motif_counts(which(upper, arr.ind = TRUE), 4)
  local_plan(future::multisession, workers = 2)
  expect_identical(motif_counts(graph, 4, control = distributed()), expected)
})

test_that("multisession workers give the local value, every time", {
  local_plan(future::multisession, workers = 2)
  set.seed(2)
  m <- random_matrices(7, 80)
  before <- list(.Random.seed, getOption("future.globals.maxSize"))
  value <- ustat(m, chain(8), control = distributed())
  expect_identical(list(.Random.seed, getOption("future.globals.maxSize")), before)
  expect_equal(value, ustat(m, chain(8)), tolerance = 1e-12)
  again <- suppressMessages(ustat(m, chain(8), control = distributed(progress = TRUE)))
  expect_identical(again, value)
  expect_equal(einsum("ij,jk->ik", m[[1]], m[[2]], control = distributed()), m[[1]] %*% m[[2]])
  expect_error(
    ustat(m, chain(8), control = distributed(memory_limit = 99)), class = "uvstats_error_limit"
  )
})

test_that("future's limit on the size of globals does not stop the inputs", {
  withr::local_options(future.globals.maxSize = 1e5)
  local_plan(future::multisession, workers = 2)
  set.seed(7)
  m <- random_matrices(2, 200)
  expect_equal(einsum("ij,jk->ik", m[[1]], m[[2]], control = distributed()), m[[1]] %*% m[[2]])
  expect_error(future::value(future::future(length(m))), "exceeds")
})

test_that("workers give the statistic of several samples, and its jackknife", {
  local_plan(future::multisession, workers = 2)
  set.seed(4)
  for (orders in list(c(2, 2), c(3, 2), c(1, 2, 1))) {
    case <- random_sampled_signature(orders, c(9, 7, 8)[seq_along(orders)])
    call <- function(f, ...) f(case$tensors, case$expression, samples = case$samples, ...)
    expect_equal(call(ustat, control = distributed()), call(enumerate))
    expect_equal(call(ustat_jackknife, control = distributed()), call(ustat_jackknife))
  }
})

test_that("cluster workers give the local value, and a dead one an error", {
  skip_on_cran()
  cluster <- parallel::makeCluster(2)
  withr::defer(try(parallel::stopCluster(cluster[1]), silent = TRUE))
  local_plan(future::cluster, workers = cluster)
  set.seed(3)
  m <- random_matrices(4, 60)
  expect_equal(ustat(m, chain(5), control = distributed()), ustat(m, chain(5)), tolerance = 1e-12)
  parallel::clusterEvalQ(cluster[2], suppressMessages(trace(
    "run_share", quote(tools::pskill(Sys.getpid(), tools::SIGKILL)),
    where = asNamespace("uvstats")
  )))
  expect_error(
    ustat(m, chain(5), control = distributed()), "A worker failed",
    class = "uvstats_error_backend"
  )
})

test_that("an input that is used many times is sent once", {
  m <- random_array(5, 5)
  job <- without_repeats(statistic_job(list(m, 1:5, m), "ab,b,bc", "U"))
  expect_length(job$inputs, 2)
  expect_equal(job$signatures[[1]]$inputs, c(1, 2, 1))
})

test_that("workers compute a formula at every level, and get what a user's function needs", {
  local_plan(future::multisession, workers = 2)
  set.seed(5)
  x <- round(rnorm(1500), 1)
  y <- x + rnorm(1500)
  # Workers get the environment of a formula, but not the global one.
  assign("uvstats_test_scale", 3, globalenv())
  withr::defer(rm("uvstats_test_scale", envir = globalenv()))
  own <- function(a, b) {
    warning("a note")
    sin(uvstats_test_scale * a - b)
  }
  environment(own) <- globalenv()
  own <- vectorized(own)
  formulas <- list(
    ~ sign(x[i] - x[j]) * sign(y[i] - y[k]), ~ abs(x[i] - x[j]) * (y[j] < y[k]) * (x[k] <= y[i]),
    ~ log(1 + (x[i] - y[j])^2)
  )
  expect_equal(ustat(formulas, control = distributed()), ustat(formulas))
  expect_equal(
    ustat_jackknife(formulas[[1]], control = distributed()), ustat_jackknife(formulas[[1]])
  )
  expected <- enumerate(list(sin(outer(3 * x, y, "-"))), "ab")
  for (limit in c(1e9, 8e6)) {
    warned <- capture_warnings(
      value <- ustat(~ own(x[i], y[j]), control = distributed(memory_limit = limit))
    )
    expect_equal(value, expected)
    expect_identical(warned, "a note")
  }
})

test_that("an interrupt stops the workers, which then serve the next call", {
  skip_on_cran()
  skip_on_os("windows")
  skip_without_processes()
  skip_if_not_installed("future")
  child <- callr::r_session$new()
  withr::defer(child$kill_tree())
  workers <- child$run(function() {
    future::plan(future::multisession, workers = 2)
    unlist(future::value(lapply(1:2, function(k) {
      future::future({
        Sys.sleep(0.5)
        Sys.getpid()
      })
    })))
  })
  # An editor interrupts R alone, but a terminal also its workers.
  for (others in list(integer(), workers)) {
    started <- withr::local_tempfile()
    child$call(args = list(started), function(started) {
      control <- uvstats::ustat_control(distribute = TRUE)
      m <- rep(list(matrix(stats::runif(4e6), 2000)), 6)
      uvstats::ustat(diag(3), "ab", control = control)
      file.create(started)
      # The workers would take far longer over this than the test waits.
      outcome <- tryCatch(
        uvstats::ustat(m, "ab,ac,ad,bc,bd,cd", control = control),
        interrupt = function(signal) "interrupted"
      )
      list(outcome, uvstats::ustat(diag(3) + 1, "ab", control = control))
    })
    while (!file.exists(started) && child$poll_process(50) != "ready") NULL
    Sys.sleep(5)
    tools::pskill(c(child$get_pid(), others), tools::SIGINT)
    expect_identical(child$poll_process(60000), "ready")
    expect_identical(child$read()$result, list("interrupted", 1))
  }
})

test_that("workers that cannot be told to stop get short shares, where the job divides", {
  set.seed(6)
  settings <- engine_settings(distributed())
  rounds <- function(tensors, expression) {
    short_rounds(without_repeats(statistic_job(tensors, expression, "U")), settings, 2)
  }
  m <- random_array(1500, 1500)
  expect_identical(rounds(list(m, m, m), chain(4)), 1)
  clique <- "ab,ac,ad,bc,bd,cd"
  seconds <- sum(ustat_plan(rep(list(m), 6), clique)$steps$cost)
  expect_gt(seconds, 60)
  expect_lt(seconds / 2 / rounds(rep(list(m), 6), clique), 4)

  local_plan(future::multisession, workers = 2)
  local_internal("short_share", c(seconds = 1e-3, bytes_per_second = Inf, overhead = 100))
  # No worker can see a file in a folder that does not exist.
  local_internal("new_stop_file", function() "/nonexistent/stop")
  small <- random_matrices(6, 100)
  expect_gt(rounds(small, clique), 2)
  expect_equal(ustat(small, clique, control = distributed()), ustat(small, clique))
})
