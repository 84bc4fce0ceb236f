#' @section Conditions:
#' Errors inherit from `uvstats_error`, warnings from `uvstats_warning`, and messages from
#' `uvstats_message`.
#'
#' | Class | Cause |
#' |---|---|
#' | `uvstats_error_input` | a bad argument |
#' | `uvstats_error_limit` | too little memory, or too large a size or number |
#' | `uvstats_error_precision` | rounding leaves a result under three correct digits |
#' | `uvstats_error_backend` | a kernel, device or worker that is missing or failed |
#' | `uvstats_error_internal` | a fault of uvstats itself, which is worth a report |
#' | `uvstats_warning_precision` | a result has lost digits but keeps three; see its field `error` |
#' | `uvstats_warning_ignored` | an argument has no effect |
#' | `uvstats_warning_scale` | a few columns outweigh the others in [cov_test()] |
#' | `uvstats_warning_case` | categories or clusters are text that differs only in case |
#' | `uvstats_warning_graph` | a graph has ids that differ only in case |
#' | `uvstats_warning_unstable` | the estimate of [hoif()] or [hoif_ate()] should not be believed |
#' | `uvstats_warning_overlap` | its arms overlap poorly |
#' | `uvstats_warning_singular` | its basis is collinear in an arm |
#' | `uvstats_warning_treatment` | the treated level of [hoif_ate()] sounds like the control |
#'
#' @keywords internal
#' @useDynLib uvstats, .registration = TRUE, .fixes = "c_"
#' @importFrom parallelly availableCores
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom utils gethash
"_PACKAGE"

# On Linux the import from RcppParallel is what loads TBB, whose symbols the library needs.

# Runs when the package is loaded, and notes whether this process may use TBB and CUDA.
.onLoad <- function(libname, pkgname) {
  # In a forked child, TBB and CUDA are unsafe if any package started them before the fork. Such a
  # process is not noted as the original one, and the engine then avoids both.
  if (!is_forked_child()) core_note_process()
  note_blas()
  forget_statistics()
}
