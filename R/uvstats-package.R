#' @section Conditions:
#' Errors inherit from `uvstats_error` and warnings from `uvstats_warning`. The subclasses are
#' `uvstats_error_input` (a bad argument), `uvstats_error_limit` (memory or size),
#' `uvstats_error_backend` (a kernel, device or worker that is missing or failed) and
#' `uvstats_warning_precision`. [hoif_ate()] may give `uvstats_warning_overlap` and
#' `uvstats_warning_singular`.
#'
#' @keywords internal
#' @useDynLib uvstats, .registration = TRUE, .fixes = "c_"
#' @importFrom parallelly availableCores
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel RcppParallelLibs
"_PACKAGE"

# On Linux the import from RcppParallel is what loads TBB, whose symbols the library needs.

.onLoad <- function(libname, pkgname) {
  # Another package may have started TBB or CUDA before the fork that made this process.
  is_child <- if (isNamespaceLoaded("parallel")) get0("isChild", asNamespace("parallel"))
  if (is.null(is_child) || !is_child()) .Call(c_note_process)
}
