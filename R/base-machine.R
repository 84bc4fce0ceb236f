# How much of the machine a call takes by default.

max_threads <- 4096L

# The threads that a call takes unless it is told; `?ustat_control` states the precedence. future
# tells its workers through `mc.cores` to use one core, but a worker of `distribute` (`is_worker`)
# divides its host with the others instead.
default_threads <- function(is_worker = FALSE) {
  explicit <- count_from_environment("RCPP_PARALLEL_NUM_THREADS")
  if (!is.null(explicit)) {
    return(min(explicit, threads_under_check()))
  }
  # Forked children run side by side, and none knows how many others there are.
  if (!is_worker && core_is_forked()) {
    return(1L)
  }
  min(
    available_cores(if (!is_worker) getOption("mc.cores")), threads_under_check(),
    count_from_environment("OMP_NUM_THREADS"), count_from_environment("OMP_THREAD_LIMIT")
  )
}

# `R CMD check --as-cran` allows two threads, although CRAN sets `RCPP_PARALLEL_NUM_THREADS` higher.
threads_under_check <- function() {
  setting <- Sys.getenv("_R_CHECK_LIMIT_CORES_")
  if (nzchar(setting) && tolower(setting) != "false") 2L
}

# Whether the parallel package has forked this process.
is_forked_child <- function() {
  # Where parallelly advises against forks, as in RStudio, it would deny that there are any.
  old <- options(parallelly.fork.enable = TRUE)
  on.exit(options(old))
  isNamespaceLoaded("parallel") && parallelly::isForkedChild()
}

# The positive count in an environment variable, or `NULL`. OpenMP allows a list such as "4,2" for
# nested loops, whose first count is that of the outermost.
count_from_environment <- function(name) {
  setting <- Sys.getenv(name)
  pattern <- "^ *[+]?0*([1-9][0-9]*) *(,.*)?$"
  if (nzchar(setting) && grepl(pattern, setting, useBytes = TRUE)) {
    as.integer(min(as.double(sub(pattern, "\\1", setting, useBytes = TRUE)), max_threads))
  }
}

# parallelly starts other programs to count the cores, so its answers are kept: one for each process
# and each value of the option `mc.cores`.
core_counts <- new.env(parent = emptyenv())

available_cores <- function(mc_cores) {
  key <- paste(c(Sys.getpid(), mc_cores), collapse = " ")
  if (is.null(core_counts[[key]])) {
    old <- options(mc.cores = mc_cores)
    on.exit(options(old))
    # A malformed setting of a scheduler must not stop a statistic.
    core_counts[[key]] <- unname(tryCatch(
      suppressWarnings(availableCores()),
      error = function(error) availableCores(methods = "system")
    ))
  }
  core_counts[[key]]
}

# Whether R's BLAS `is_accelerate`, which `note_blas()` sets when the package is loaded.
r_blas <- new.env(parent = emptyenv())

# Notes whether R's BLAS is Apple's Accelerate, which uses matrix units that NEON cannot reach.
note_blas <- function(path = extSoftVersion()["BLAS"]) {
  pattern <- "/(Accelerate|vecLib)[.]framework/|/libRblas[.]vecLib[.]dylib$"
  r_blas$is_accelerate <- grepl(pattern, path, useBytes = TRUE)
}

# Whether large products go to R's BLAS without the user's asking. Accelerate's threads do not
# survive a fork.
prefers_blas <- function(kernel) r_blas$is_accelerate && kernel == "auto" && !core_is_forked()

# 70% of the free memory, which leaves room for R's own copies and for other programs.
default_memory_limit <- function() max(1, floor(0.7 * core_free_memory()))
