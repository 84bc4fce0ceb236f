# How much of the machine a call takes by default.

# What parallelly said, and in which `process`. Asking starts other programs, so it is done once.
core_counts <- new.env(parent = emptyenv())

#' The threads that a call takes unless the user says otherwise; see `?ustat_control`
#'
#' @param is_worker Logical: is this a worker of `distribute`? The future package tells each worker
#'   through the option `mc.cores` to use one core, but these divide their host among themselves.
#' @noRd
default_threads <- function(is_worker = FALSE) {
  explicit <- count_from_environment("RCPP_PARALLEL_NUM_THREADS")
  if (!is.null(explicit)) {
    return(min(explicit, threads_under_check()))
  }
  # Forked children run side by side, and none knows how many others there are.
  if (!is_worker && .Call(c_forked)) {
    return(1L)
  }
  limits <- c(count_from_environment("OMP_THREAD_LIMIT"), threads_under_check())
  min(available_cores(is_worker), limits)
}

#' The two threads that `R CMD check --as-cran` allows, or `NULL` outside such a check
#'
#' CRAN's machines set `RCPP_PARALLEL_NUM_THREADS` to more than that.
#' @noRd
threads_under_check <- function() {
  if (!tolower(Sys.getenv("_R_CHECK_LIMIT_CORES_")) %in% c("", "false")) 2L
}

#' Whether the parallel package has forked this process
#' @noRd
is_forked_child <- function() {
  # Where parallelly advises against forks, as in RStudio, it would deny that there are any.
  old <- options(parallelly.fork.enable = TRUE)
  on.exit(options(old))
  isNamespaceLoaded("parallel") && parallelly::isForkedChild()
}

#' Reads a number of threads from the environment
#'
#' @param name String: an environment variable.
#' @return The positive whole number that it holds, or `NULL`.
#' @noRd
count_from_environment <- function(name) {
  setting <- Sys.getenv(name)
  if (nzchar(setting) && grepl("^[1-9][0-9]{0,2}$", setting)) as.integer(setting)
}

#' The cores that this process may use, which are looked up once
#'
#' @inheritParams default_threads
#' @noRd
available_cores <- function(is_worker) {
  if (!identical(core_counts$process, Sys.getpid())) {
    list2env(list(process = Sys.getpid(), host = NULL, own = NULL), core_counts)
  }
  key <- if (is_worker) "host" else "own"
  if (is.null(core_counts[[key]])) {
    if (is_worker) {
      old <- options(mc.cores = NULL)
      on.exit(options(old))
    }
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

#' Notes whether R's BLAS is Apple's Accelerate, which uses matrix units that NEON cannot reach
#'
#' @param path String: the file of that BLAS.
#' @noRd
note_blas <- function(path = extSoftVersion()["BLAS"]) {
  pattern <- "/(Accelerate|vecLib)[.]framework/|/libRblas[.]vecLib[.]dylib$"
  r_blas$is_accelerate <- grepl(pattern, path, useBytes = TRUE)
}

#' Whether large products go to R's BLAS without the user's asking. Accelerate's threads do not
#' survive a fork.
#'
#' @param kernel String, as in [ustat_control()].
#' @noRd
prefers_blas <- function(kernel) r_blas$is_accelerate && kernel == "auto" && !.Call(c_forked)

#' 70% of the free memory, which leaves room for R's own copies and for other programs
#' @noRd
default_memory_limit <- function() max(1, floor(0.7 * .Call(c_free_memory, "")))
