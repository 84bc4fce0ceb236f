# Spreads a job over the workers of the user's future plan. Planning is deterministic, so every
# worker plans the job itself and runs one share of it.

#' @param job A job.
#' @param settings List from `engine_settings()`.
#' @param report Function of the share done, or `NULL`.
#' @noRd
run_distributed <- function(job, settings, report) {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort("backend", "`distribute = TRUE` needs the future package, which is not installed.")
  }
  # A scheduler's queue has no bound on its workers.
  parts <- min(future::nbrOfWorkers(), 64)
  request <- list(
    job = job, parts = parts, slicing_limit = settings$memory_limit,
    settings = settings[setdiff(names(settings), settings$automatic)], build = build_id()
  )
  futures <- lapply(seq_len(parts), function(part) {
    from_worker(part, future::future(
      quote(get("run_share", asNamespace("uvstats"))(request, part)),
      substitute = FALSE, globals = list(request = request, part = part), seed = NULL,
      globals.maxSize = Inf
    ))
  })
  total <- NULL
  for (part in seq_len(parts)) {
    if (!is.null(report)) report((part - 1) / parts)
    share <- from_worker(part, future::value(futures[[part]]))
    total <- if (is.null(total)) share else Map(`+`, total, share)
  }
  total
}
