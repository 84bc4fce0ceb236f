# Runs `work` in a new process on a made-up host of 8 cores.
on_eight_cores <- function(work, environment = character()) {
  skip_without_processes()
  unset <- c(
    RCPP_PARALLEL_NUM_THREADS = "", OMP_NUM_THREADS = "", OMP_THREAD_LIMIT = "", MC_CORES = "",
    `_R_CHECK_LIMIT_CORES_` = ""
  )
  environment(work) <- globalenv()
  environment <- replace(unset, names(environment), environment)
  callr::r(args = list(work), env = environment, timeout = 120, function(work) {
    options(
      parallelly.availableCores.methods = c("custom", "mc.cores", "Slurm"),
      parallelly.availableCores.custom = function() 8
    )
    work()
  })
}

default_count <- function() uvstats::ustat_control()$threads

test_that("a process takes its share of the cores, unless it is told otherwise", {
  expect_identical(on_eight_cores(default_count), 8L)
  expect_identical(on_eight_cores(default_count, c(SLURM_CPUS_PER_TASK = "3")), 3L)
  expect_identical(on_eight_cores(default_count, c(OMP_THREAD_LIMIT = "5")), 5L)
  told <- c(OMP_THREAD_LIMIT = "1", SLURM_CPUS_PER_TASK = "1", RCPP_PARALLEL_NUM_THREADS = "6")
  expect_identical(on_eight_cores(default_count, told), 6L)
  expect_gte(on_eight_cores(default_count, c(SLURM_CPUS_PER_TASK = "0")), 1)
})

test_that("OMP_NUM_THREADS lowers the count, by the first number of a list", {
  expect_identical(on_eight_cores(default_count, c(OMP_NUM_THREADS = "1")), 1L)
  counts <- on_eight_cores(function() {
    vapply(c("3", "1,2", " 04 , 2", "99999999999", "0", "-2", "2.5", "many"), function(setting) {
      Sys.setenv(OMP_NUM_THREADS = setting)
      uvstats::ustat_control()$threads
    }, 0L, USE.NAMES = FALSE)
  })
  expect_equal(counts, c(3, 1, 4, 8, 8, 8, 8, 8))
})

test_that("settings made after the first call take effect, in their order of precedence", {
  counts <- on_eight_cores(function() {
    count <- function(setting) {
      force(setting)
      uvstats::ustat_control()$threads
    }
    c(
      count(options(mc.cores = 2)), count(options(mc.cores = NULL)), count(options(mc.cores = 5)),
      count(Sys.setenv(OMP_NUM_THREADS = 4)), count(Sys.setenv(OMP_THREAD_LIMIT = 3)),
      count(RcppParallel::setThreadOptions(6)), count(options(uvstats.threads = 7)),
      count(options(uvstats.threads = NULL)), count(RcppParallel::setThreadOptions("auto"))
    )
  })
  expect_equal(counts, c(2, 8, 5, 4, 3, 6, 7, 6, 3))
})

test_that("threads are started only when asked for, by TBB or without it", {
  skip_without_proc()
  skip_if(parallelly::availableCores(methods = "nproc") < 2)
  started <- function() {
    m <- matrix(1, 400, 400)
    running <- function() length(dir("/proc/self/task"))
    uvstats::ustat(1:2, "a")
    before <- running()
    vapply(c(1, 2, 1, 2), function(threads) {
      Sys.setenv(OMP_NUM_THREADS = threads)
      stopifnot(uvstats::einsum("ij,jk->ik", m, m) == 400)
      running() - before
    }, 0)
  }
  expect_equal(on_eight_cores(started), c(0, 1, 1, 1))
  # Plain threads end with their loop, but may be listed for a moment longer.
  expect_equal(on_eight_cores(started, c(RCPP_PARALLEL_BACKEND = "tinythread"))[1], 0)
})

test_that("CRAN's checks get two threads, although they allow RcppParallel four", {
  withr::local_options(uvstats.threads = NULL)
  withr::local_envvar(RCPP_PARALLEL_NUM_THREADS = "4")
  for (limit in c("TRUE", "true", "warn", "false")) {
    withr::local_envvar(`_R_CHECK_LIMIT_CORES_` = limit)
    expect_identical(default_count(), if (limit == "false") 4L else 2L)
  }
})

test_that("a forked child takes one thread, also with its parent's control", {
  skip_without_forks()
  counts <- on_eight_cores(function() {
    controls <- list(uvstats::ustat_control(), uvstats::ustat_control(threads = 3))
    parallel::mclapply(1:2, mc.cores = 2, function(k) {
      plan <- uvstats::ustat_plan(NULL, "ab,bc,ca", 500, control = controls[[k]])
      c(uvstats::ustat_control()$threads, plan$threads)
    })
  })
  expect_equal(counts, list(c(1, 1), c(1, 3)))
})

test_that("the cores are counted once in a process", {
  asked <- on_eight_cores(function() {
    asked <- 0
    options(parallelly.availableCores.custom = function() asked <<- asked + 1)
    for (k in 1:3) uvstats::ustat(1:3, "a")
    asked
  })
  expect_identical(asked, 1)
})

test_that("a future's worker takes one thread", {
  skip_on_cran()
  skip_if_not_installed("future")
  withr::local_envvar(RCPP_PARALLEL_NUM_THREADS = NA)
  old <- future::plan(future::multisession, workers = 2)
  withr::defer(future::plan(old))
  expect_identical(future::value(future::future(uvstats::ustat_control()$threads)), 1L)
})

test_that("workers of `distribute` divide their host, whatever future told them", {
  counts <- on_eight_cores(function() {
    options(mc.cores = 1)
    internal <- asNamespace("uvstats")
    settings <- internal$engine_settings(uvstats::ustat_control())
    job <- internal$statistic_job(1:3, "a", "U")
    seen <- NULL
    note <- function() seen <<- c(seen, parent.frame()$settings$threads)
    suppressMessages(trace("on_working_device", as.call(list(note)), where = internal))
    for (neighbours in 1:2) {
      host <- stats::setNames(neighbours, Sys.info()[["nodename"]])
      internal$run_share(list(job = job, settings = settings, neighbours = host), 1, 2)
    }
    c(settings$threads, seen, getOption("mc.cores"))
  })
  expect_equal(counts, c(1, 8, 4, 1))
})

test_that("a container's page cache counts as free, in both versions of control groups", {
  skip_if_not(Sys.info()[["sysname"]] == "Linux")
  free_with <- function(files) {
    root <- withr::local_tempdir()
    files[["proc/meminfo"]] <- "MemAvailable: 64000000 kB"
    for (name in names(files)) {
      dir.create(dirname(file.path(root, name)), showWarnings = FALSE, recursive = TRUE)
      writeLines(files[[name]], file.path(root, name))
    }
    .Call(c_free_memory, root)
  }
  statistics <- c("anon 100000000", "inactive_file 15000000", "active_file 880000000")
  expect_equal(free_with(list(
    `proc/self/cgroup` = "0::/job", `sys/fs/cgroup/job/memory.max` = "1000000000",
    `sys/fs/cgroup/job/memory.current` = "995000000", `sys/fs/cgroup/job/memory.stat` = statistics
  )), 9e8)
  expect_equal(free_with(list(
    `proc/self/cgroup` = "4:memory:/job",
    `sys/fs/cgroup/memory/memory.limit_in_bytes` = "1000000000",
    `sys/fs/cgroup/memory/memory.usage_in_bytes` = "995000000",
    `sys/fs/cgroup/memory/memory.stat` = c("active_file 1", paste0("total_", statistics))
  )), 9e8)
})
