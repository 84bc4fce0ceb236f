# For tests that watch a process from the outside, or need a fresh one.

# CRAN's checks should neither start processes nor send signals, and callr does both.
skip_without_processes <- function() {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("callr")
}

skip_without_forks <- function() {
  testthat::skip_on_cran()
  testthat::skip_on_os("windows")
}

skip_without_proc <- function() {
  testthat::skip_if_not(file.exists("/proc/self/clear_refs"))
  skip_without_processes()
  testthat::skip_if(nzchar(Sys.getenv("UVSTATS_SANITIZED")), "sanitizers hold memory of their own")
}

# A script's background jobs inherit an ignored SIGINT, which newer versions of R leave so.
ignores_interrupts <- function(pid) {
  mask <- grep("^SigIgn", readLines(sprintf("/proc/%d/status", pid)), value = TRUE)
  bitwAnd(strtoi(substring(mask, nchar(mask)), 16), 2) > 0
}

memory_status <- function(key) {
  1024 * as.double(gsub("\\D", "", grep(key, readLines("/proc/self/status"), value = TRUE)))
}
environment(memory_status) <- globalenv()

# The most memory that `work(data)` adds to a new process.
added_memory <- function(work, data) {
  environment(work) <- globalenv()
  callr::r(args = list(work, data, memory_status), function(work, data, status) {
    uvstats::ustat(diag(3), "ab")
    gc()
    writeLines("5", "/proc/self/clear_refs")
    before <- status("VmRSS")
    work(data)
    status("VmHWM") - before
  })
}

# Gives one of the package's constants another value until the calling function ends.
local_internal <- function(name, value, frame = parent.frame()) {
  namespace <- asNamespace("uvstats")
  set <- function(new) {
    unlockBinding(name, namespace)
    assign(name, new, namespace)
    lockBinding(name, namespace)
  }
  old <- namespace[[name]]
  withr::defer(set(old), frame)
  set(value)
}
