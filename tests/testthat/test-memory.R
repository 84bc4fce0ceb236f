needed_bytes <- function(tensors, expression) {
  control <- ustat_control(memory_limit = 1)
  tryCatch(
    ustat(tensors, expression, control = control), uvstats_error_limit = function(e) e$needed
  )
}

test_that("every limit down to the least gives the same value", {
  set.seed(1)
  cases <- list(
    list(random_matrices(5, 300), chain(6)),
    list(random_matrices(6, 90), "ab,ac,ad,bc,bd,cd"),
    list(list(random_array(200, 150), random_array(200, 200), random_array(200, 7)), "ap,ab,bq->pq")
  )
  for (case in cases) {
    expected <- ustat(case[[1]], case[[2]])
    least <- needed_bytes(case[[1]], case[[2]])
    most <- ustat_plan(case[[1]], case[[2]])$peak_bytes
    for (limit in seq(least, most, length.out = 7)) {
      control <- ustat_control(memory_limit = limit)
      expect_lte(ustat_plan(case[[1]], case[[2]], control = control)$peak_bytes, limit)
      expect_equal(ustat(case[[1]], case[[2]], control = control), expected, tolerance = 1e-11)
    }
  }
})

test_that("a limit that no plan fits is refused with what is needed", {
  m <- rep(list(diag(300)), 3)
  control <- ustat_control(memory_limit = needed_bytes(m, chain(4)) - 1)
  expect_error(ustat(m, chain(4), control = control), "needs .* MB", class = "uvstats_error_limit")
  expect_error(einsum("i,j->ij", 1:1e6, 1:1e6), "needs 8 TB", class = "uvstats_error_limit")
})

test_that("a failed allocation is an error", {
  skip_if(nzchar(Sys.getenv("UVSTATS_SANITIZED")), "sanitizers end the process instead")
  x <- numeric(1e7)
  control <- ustat_control(memory_limit = Inf)
  expect_error(einsum("i,j->ij", x, x, control = control), class = "uvstats_error_limit")
})

test_that("the measured peak is the planned one, and within the limit", {
  skip_without_proc()
  set.seed(2)
  m <- random_matrices(4, 1700)
  for (limit in c(Inf, 6e7, 2e7)) {
    control <- ustat_control(memory_limit = limit)
    planned <- ustat_plan(m, chain(5), control = control)$peak_bytes
    measured <- added_memory(
      function(data) uvstats::ustat(data[[1]], "ab,bc,cd,de", control = data[[2]]), list(m, control)
    )
    expect_lte(planned, limit)
    expect_lt(abs(measured - planned), 0.1 * planned + 2e7)
  }
})

test_that("a thousand calls, errors and interrupts among them, leave memory flat", {
  skip_without_proc()
  growth <- callr::r(args = list(memory_status), function(status) {
    large <- rep(list(matrix(stats::runif(4e6), 2000)), 7)
    calls <- function(count) {
      for (k in seq_len(count)) {
        m <- rep(list(matrix(stats::runif((150 + k %% 90)^2), 150 + k %% 90)), 3)
        m[[2]][1, 2] <- if (k %% 5 == 0) NA else 1
        try(uvstats::ustat(m, "ab,bc,cd"), silent = TRUE)
        if (k %% 100 > 0) next
        # A long call hands freed pages back to the system, so R's garbage must be freed before it.
        gc()
        # R checks a time limit where it checks for interrupts, and leaves in the same way.
        setTimeLimit(elapsed = 0.5)
        stopped <- try(uvstats::ustat(large, "ab,bc,cd,de,ef,fg,gh"), silent = TRUE)
        setTimeLimit()
        stopifnot(inherits(stopped, "try-error"))
      }
      status("VmRSS")
    }
    before <- calls(200)
    calls(1000) - before
  })
  expect_lt(growth, 2e7)
})

test_that("threaded calls leave memory flat, also as their number of threads changes", {
  skip_without_proc()
  skip_if_not(nzchar(Sys.which("taskset")), "taskset is missing")
  growth <- callr::r(args = list(memory_status), function(status) {
    m <- matrix(1, 200, 200)
    controls <- lapply(2:3, function(threads) uvstats::ustat_control(threads = threads))
    calls <- function(count) {
      for (k in seq_len(count)) {
        uvstats::einsum("ij,jk->ik", m, m, control = controls[[k %% 2 + 1]])
        if (k %% 50 == 0) gc(full = FALSE)
      }
      status("VmRSS")
    }
    # TBB loses an arena only if a worker comes late, so once started, all threads share one core.
    calls(2)
    core <- parallel::mcaffinity()[1] - 1
    stopifnot(system2("taskset", c("-a", "-p", "-c", core, Sys.getpid()), stdout = FALSE) == 0)
    before <- calls(500)
    calls(3000) - before
  })
  expect_lt(growth, 5e6)
})

test_that("the planner's own memory counts toward the limit", {
  skip_without_proc()
  set.seed(3)
  # Their arrays are tiny. Without a limit, planning takes about 150 MB for each.
  cases <- list(
    list(random_matrices(9, 11), chain(10)),
    list(replicate(19, stats::runif(20), simplify = FALSE), paste(letters[1:19], collapse = ","))
  )
  measured <- function(case, limit) {
    added_memory(data = c(case, limit), function(data) {
      control <- uvstats::ustat_control(memory_limit = data[[3]])
      try(uvstats::ustat(data[[1]], data[[2]], control = control), silent = TRUE)
    })
  }
  uncounted <- 16e6
  for (case in cases) {
    least <- needed_bytes(case[[1]], case[[2]])
    control <- ustat_control(memory_limit = least)
    expect_lte(ustat_plan(case[[1]], case[[2]], control = control)$peak_bytes, least)
    expect_lt(measured(case, 2e7), 2e7 + uncounted)
  }
  expect_lt(measured(cases[[1]], 7e7), 7e7 + uncounted)
})

test_that("a planner that saves on its own memory gives the same value", {
  set.seed(4)
  m <- random_matrices(8, 11)
  control <- ustat_control(memory_limit = 1.5e7)
  expect_gt(ustat_plan(m, chain(9))$peak_bytes, 1.5e7)
  expect_equal(ustat(m, chain(9), control = control), ustat(m, chain(9)), tolerance = 1e-10)
})
