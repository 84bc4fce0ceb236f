# tools/cuda-stand-in/include/stand_in.h lists what steers the stand-in, and what it counts.

has_stand_in <- function() nzchar(Sys.getenv("UVSTATS_STAND_IN"))

skip_without_device <- function() {
  testthat::skip_if(uvstats_info()$cuda_devices == 0 && !has_stand_in(), "there is no CUDA device")
}

skip_without_stand_in <- function() testthat::skip_if_not(has_stand_in(), "this is no stand-in")

stand_in <- function(what) as.double(Sys.getenv(paste0("STAND_IN_", what), "0"))

# How far these counts of the stand-in rise while the code runs.
counted_on_stand_in <- function(what, code) {
  ustat(diag(3), "ab", "cuda")
  before <- stand_in(what)
  force(code)
  stats::setNames(stand_in(what) - before, what)
}

# The card's description and its faults last for the process.
in_new_process <- function(work, ..., args = list()) {
  environment(work) <- globalenv()
  callr::r(work, args, env = c(callr::rcmd_safe_env(), ...))
}

clique <- function(size) {
  paste(utils::combn(letters[seq_len(size)], 2, paste, collapse = ""), collapse = ",")
}
