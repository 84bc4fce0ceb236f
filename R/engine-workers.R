# Starts futures, collects their values, and stops them if the caller leaves early.

# Calls the package's function of this `name` with the `request`, each part and the number of parts,
# and combines the values in order.
on_workers <- function(name, request, parts, combine, report = NULL, needs = NULL) {
  # future's limit on size guards against globals that are sent by accident, but `distribute` asks
  # for these. From 1.40 on plan() has fixed that limit, and only a stated size gets past it.
  globals <- future::as.FutureGlobals(c(list(.request = request), needs$globals))
  attr(globals, "total_size") <- 0
  start <- function(part) {
    future::future(
      bquote(get(.(name), asNamespace("uvstats"))(.request, .(part), .(parts))),
      substitute = FALSE, envir = baseenv(), seed = NULL,
      globals = globals, packages = needs$packages
    )
  }
  failed <- function(error) {
    if (inherits(error, "uvstats_error")) stop(error)
    abort("backend", "A worker failed, so there is no result: ", conditionMessage(error))
  }
  # Enough are started ahead that a slow part leaves no worker idle, but few values wait in memory.
  ahead <- 2 * future::nbrOfWorkers()
  running <- list()
  combined <- NULL
  is_done <- FALSE
  on.exit(if (!is_done) stop_workers(running, request))
  tryCatch(error = failed, for (part in seq_len(parts)) {
    while (length(running) < min(ahead, parts - part + 1)) {
      running <- c(running, list(start(part + length(running))))
    }
    while (!is.null(report) && !future::resolved(running[[1]])) {
      report((part - 1) / parts)
      Sys.sleep(0.02)
    }
    combined <- combine(combined, future::value(running[[1]]))
    running <- running[-1]
  })
  is_done <- TRUE
  combined
}

# The name of a file that does not exist yet, and that tells the workers to stop once it does.
new_stop_file <- function() tempfile("uvstats-stop", tempdir(check = TRUE))

# Stops the workers after an interrupt or an error. Workers on this machine watch for a file, and so
# end their share without being killed.
stop_workers <- function(futures, request) {
  file.create(request$stop_file, showWarnings = FALSE)
  # Older versions of future cannot cancel.
  if (isFALSE(request$is_seen) && "cancel" %in% getNamespaceExports("future")) {
    try(getExportedValue("future", "cancel")(futures), silent = TRUE)
  }
}
