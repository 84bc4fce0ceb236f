# When "auto" takes the stand-in's card, and what a user gets where the card fails.

withr::local_envvar(UVSTATS_CUDA = NA)

# The backends that "auto" chooses, in a new process. Each case is an expression, n, the host's
# threads and the precision.
chosen_backends <- function(cases, ..., is_started = FALSE) {
  in_new_process(..., args = list(cases, is_started), function(cases, is_started) {
    internal <- asNamespace("uvstats")
    if (is_started) uvstats::ustat(diag(3), "ab", "cuda")
    vapply(cases, function(case) {
      control <- uvstats::ustat_control(threads = case[[3]], memory_limit = 1e11)
      factor <- uvstats::pairwise(cbind(seq_len(case[[2]]), 0), "gaussian", bandwidth = 1)
      factors <- rep(list(factor), lengths(strsplit(case[[1]], ",")))
      settings <- internal$engine_settings(control, "auto", case[[4]])
      internal$describe_job(internal$statistic_job(factors, case[[1]], "U"), settings)$backend
    }, "")
  })
}

test_that("auto counts launches, the start, the host's threads and the card's own rate", {
  skip_without_stand_in()
  case <- function(edges, n, threads = 2, dtype = "float64") list(edges, n, threads, dtype)
  # Half a million launches take longer than the processor's 0.7 s.
  cases <- list(case(clique(6), 45), case(clique(4), 2000), case("ab,bc,ca", 3000))
  expect_identical(chosen_backends(cases, is_started = TRUE), c("cpu", "cuda", "cuda"))
  expect_identical(chosen_backends(cases[3]), "cpu")
  cases <- list(
    case("ab,bc,ca", 30000), case("ab,bc,ca", 30000, 16), case("ab,bc,ca", 30000, 16, "float32")
  )
  expect_identical(chosen_backends(cases), rep("cuda", 3))
  expect_identical(chosen_backends(cases, UVSTATS_CUDA = "no"), rep("cpu", 3))
  expect_identical(chosen_backends(cases, STAND_IN_DOUBLE_RATIO = "64"), c("cuda", "cpu", "cuda"))
})

test_that("auto does not start a card that it will not use", {
  skip_without_stand_in()
  withr::local_envvar(STAND_IN_BUSY = 1)
  expect_silent(plan <- ustat_plan(NULL, clique(6), 60, control = ustat_control(threads = 2)))
  expect_identical(plan$backend, "cpu")
})

test_that("auto's check finds any one kernel or product that does nothing", {
  skip_without_stand_in()
  verdict <- function(skipped) {
    in_new_process(STAND_IN_SKIPPED = skipped, function() {
      tryCatch(
        c(uvstats::ustat_plan(NULL, "ab,bc,ca", 1e4)$backend, Sys.getenv("STAND_IN_ROUTINES")),
        uvstats_message = function(message) {
          refusal <- tryCatch(uvstats::ustat(diag(3), "ab", "cuda"), error = conditionMessage)
          c(conditionMessage(message), refusal)
        }
      )
    })
  }
  # Three kernels, and a full and a triangular product in each precision.
  expect_identical(verdict(-1), c("cuda", "7"))
  for (skipped in 0:6) {
    expect_match(verdict(skipped), '(the CPU does this work|is "cuda", but).* gave a wrong result')
  }
})

# What "cuda" and then "auto" give in a new process, once these variables are set there.
outcomes_after <- function(variables, ...) {
  in_new_process(..., args = list(variables), function(variables) {
    m <- rep(list(matrix(2, 1500, 1500)), 3)
    statistic <- function(backend) {
      uvstats::ustat(m, "ab,bc,ca", backend, control = uvstats::ustat_control(threads = 1))
    }
    uvstats::ustat(diag(3), "ab", "cuda")
    do.call(Sys.setenv, variables)
    error <- tryCatch(statistic("cuda"), uvstats_error = identity)
    told <- character()
    value <- withCallingHandlers(statistic("auto"), uvstats_message = function(message) {
      told <<- c(told, conditionMessage(message))
      invokeRestart("muffleMessage")
    })
    Sys.unsetenv(names(variables))
    later <- tryCatch(uvstats::ustat(diag(3) + 1, "ab", "cuda"), uvstats_error = conditionMessage)
    live <- Sys.getenv("STAND_IN_LIVE")
    list(error = error, told = told, value = value, later = later, live = live)
  })
}

test_that("each failure has its own message, and auto then gives the processor's result", {
  skip_without_stand_in()
  check <- function(pattern, category, variables, ..., is_told = TRUE, later = 1) {
    seen <- outcomes_after(variables, ...)
    expect_s3_class(seen$error, paste0("uvstats_error_", category))
    expect_match(conditionMessage(seen$error), pattern)
    expect_identical(grepl(pattern, seen$told), rep(TRUE, is_told))
    expect_equal(seen[c("value", "live")], list(value = 8, live = "0"))
    if (is.character(later)) expect_match(seen$later, later) else expect_equal(seen$later, later)
  }
  check("there is no CUDA driver", "backend", list(STAND_IN_DRIVER = 0), is_told = FALSE)
  check("driver is older than the toolkit", "backend", list(STAND_IN_DRIVER = 10020))
  check("GPU is busy", "backend", list(STAND_IN_BUSY = 1))
  check("GPU is full: the smallest plan needs", "limit", list(STAND_IN_FREE_BYTES = 1e8))
  sticky <- "illegal memory access.* until R is restarted"
  check(sticky, "backend", list(STAND_IN_ILLEGAL = 1), later = sticky)

  # The loader stops at the first file of the name.
  folder <- withr::local_tempdir()
  writeLines("no library", file.path(folder, "libcublas.so.0"))
  check(
    "cuBLAS could not be loaded: .*libcublas[.]so[.]0", "backend", list(STAND_IN_BUSY = 0),
    LD_LIBRARY_PATH = paste(folder, Sys.getenv("LD_LIBRARY_PATH"), sep = ":")
  )
})

test_that("a card that fills up in a call is freed, and does not count against it later", {
  skip_without_stand_in()
  m <- rep(list(matrix(2, 1500, 1500)), 3)
  one_thread <- ustat_control(threads = 1)
  ustat(diag(3), "ab", "cuda")
  # The first may fail in the check against the processor, and the second fails in the run.
  for (round in 1:2) {
    withr::with_envvar(c(STAND_IN_FAIL_AT = stand_in("ALLOCATIONS")), expect_message(
      value <- ustat(m, "ab,bc,ca", control = one_thread), "GPU is full", class = "uvstats_message"
    ))
    expect_equal(c(value, stand_in("LIVE")), c(8, 0))
    expect_identical(ustat_plan(m, "ab,bc,ca", control = one_thread)$backend, "cuda")
  }

  withr::local_envvar(UVSTATS_CUDA_ARENA = "no")
  small <- function() ustat(random_matrices(3, 30), "ab,bc,ca", "cuda", dtype = "float32")
  allocations <- counted_on_stand_in("ALLOCATIONS", small())
  expect_gt(allocations, 10)
  for (failing in seq_len(allocations) - 1) {
    withr::local_envvar(STAND_IN_FAIL_AT = stand_in("ALLOCATIONS") + failing)
    expect_error(small(), "GPU is full", class = "uvstats_error_limit")
    expect_equal(stand_in("LIVE"), 0)
  }
})

test_that("one call tells of a failure once, whatever its jobs and workers", {
  skip_without_stand_in()
  skip_if_not_installed("future")
  m <- rep(list(matrix(2, 1500, 1500)), 3)
  job <- statistic_job(m, "ab,bc,ca", "U")
  ustat(diag(3), "ab", "cuda")
  withr::local_envvar(STAND_IN_BUSY = 1)
  old <- future::plan(future::sequential)
  withr::defer(future::plan(old))
  for (distribute in c(FALSE, TRUE)) {
    settings <- engine_settings(ustat_control(threads = 1, distribute = distribute))
    expect_length(capture_messages(for (round in 1:2) run_job(job, settings)), 1)
  }
})
