test_that("progress rises by share of the planned cost", {
  set.seed(1)
  settings <- engine_settings(ustat_control(threads = 1, kernel = "eigen"))
  shares <- numeric()
  report <- function(share) {
    shares <<- c(shares, share)
    if (length(unique(shares)) == 3) stop("seen enough")
  }
  job <- statistic_job(random_matrices(7, 1000), chain(8), "U")
  expect_error(.Call(c_run_job, job, settings, report), "seen enough")
  expect_false(is.unsorted(c(0, shares, 1)))
})

test_that("the bar shows the time left, and only when asked to", {
  withr::local_options(cli.progress_show_after = 0, cli.dynamic = FALSE, cli.ansi = FALSE)
  expect_false(withr::with_options(list(knitr.in.progress = TRUE), ustat_control()$progress))
  expect_null(start_progress(list(progress = FALSE))$report)
  progress <- start_progress(list(progress = TRUE))
  expect_match(capture_messages(progress$report(0.25))[1], "25%.*time left")
  suppressMessages(progress$finish())
  expect_equal(cli::cli_progress_num(), 0)
})

test_that("an interrupt stops planning and any step, frees the memory and harms nothing", {
  skip_without_proc()
  # Otherwise the C library keeps large blocks that were freed, and they look like a leak.
  withr::local_envvar(MALLOC_MMAP_THRESHOLD_ = "131072")
  # None of these would end within the time that the test waits.
  endless <- list(
    quote(uvstats::ustat_plan(expression = "ab,bc,cd,de,ef,fg,gh,hi,ij,jk,kl", n = 1e4)),
    quote(uvstats::ustat(rep(list(m), 7), "ab,bc,cd,de,ef,fg,gh")),
    quote(uvstats::ustat(
      rep(list(uvstats::lowrank(matrix(m[1:4e6], ncol = 40))), 6), "ab,bc,cd,de,ef,fg"
    )),
    quote(uvstats::motif_orbits(matrix(ceiling(4000 * m[1:2e6]), ncol = 2), 5)),
    quote(uvstats::dcov2_matrix(rep(list(m[1:2e4]), 1000))),
    quote(uvstats::ustat(~ log1p((x[i] - x[j])^2), list(x = m[1:1e6]))),
    quote(uvstats::ustat(~ f(x[i], x[j]), list(x = m[1:1e6], f = identical))),
    quote(uvstats::ustat(
      ~ sign(a[i] - a[j]) * sign(b[i] - b[j]) * sign(c[i] - c[j]) * abs(d[i] - d[j]),
      split(m[1:2e6], letters[1:4])
    ))
  )
  # Each gets a new process: R would put its vectors in the heap that earlier work has freed, and
  # the C library keeps those too.
  lapply(endless, function(work) {
    child <- callr::r_session$new()
    withr::defer(child$close())
    skip_if(ignores_interrupts(child$get_pid()), "this R ignores interrupts")
    started <- withr::local_tempfile()
    child$call(args = list(work, started, memory_status), function(work, started, status) {
      m <- matrix(stats::runif(9e6), 3000)
      uvstats::ustat(diag(3), "ab")
      before <- status("VmRSS")
      file.create(started)
      outcome <- tryCatch(eval(work), interrupt = function(signal) "interrupted")
      gc()
      list(outcome, status("VmRSS") - before, uvstats::ustat(1:4, "a"))
    })
    while (!file.exists(started) && child$is_alive()) Sys.sleep(0.05)
    Sys.sleep(1.5)
    child$interrupt()
    expect_identical(child$poll_process(20000), "ready")
    result <- child$read()$result
    expect_identical(result[-2], list("interrupted", 2.5))
    expect_lt(result[[2]], 5e7)
  })
})
