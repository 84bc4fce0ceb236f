# Spreads a job over the workers of the user's future plan. Planning is deterministic, so every
# worker plans the job itself and runs one share of it.

#' What `run_job()` gives, as the sum of one share from each worker
#'
#' @param job A job.
#' @param settings List from `engine_settings()`.
#' @param report Function of the share done, or `NULL`.
#' @noRd
run_distributed <- function(job, settings, report) {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort("backend", "`distribute = TRUE` needs the future package, which is not installed.")
  }
  old <- options(future.globals.maxSize = Inf)
  on.exit(options(old))
  # A scheduler's queue reports infinitely many workers. It gets 64 shares, since each plans the
  # job.
  parts <- if (is.finite(future::nbrOfWorkers())) future::nbrOfWorkers() else 64
  workers <- do.call(rbind, on_workers("describe_worker", NULL, parts))
  if (any(workers$version != getNamespaceVersion("uvstats"))) {
    abort("backend", "Every worker must have this version of uvstats, but one has another.")
  }
  neighbours <- table(workers$host)
  if ("memory_limit" %in% settings$automatic) {
    settings$memory_limit <- min(workers$memory_limit / neighbours[workers$host])
  }
  request <- list(job = without_repeats(job), settings = settings, neighbours = c(neighbours))
  warned <- new.env(parent = emptyenv())
  shares <- withCallingHandlers(
    on_workers("run_share", request, parts, report, called_globals(job)),
    warning = function(warning) muffle_repeat(warning, warned)
  )
  if (length(unique(lapply(shares, attr, "division"))) > 1) {
    abort("backend", "The workers divided the work differently. Give them all the same platform.")
  }
  add <- if (isTRUE(job$is_count)) add_counts else function(sum, share) Map(`+`, sum, share)
  `attributes<-`(Reduce(add, lapply(shares, accepted, settings)), attributes(shares[[1]]))
}

#' Adds two shares of a job that counts. What rounding takes from a sum goes to its remainder.
#'
#' @param one,other Lists of results, and then of their remainders.
#' @noRd
add_counts <- function(one, other) {
  sums <- Map(`+`, one, other)
  results <- length(sums) / 2
  for (k in seq_len(results)) {
    from_other <- sums[[k]] - one[[k]]
    lost <- (one[[k]] - (sums[[k]] - from_other)) + (other[[k]] - from_other)
    sums[[results + k]] <- sums[[results + k]] + lost
  }
  sums
}

#' What the user's functions in a job need on a worker: a list of `globals` and `packages`
#'
#' @inheritParams run_distributed
#' @noRd
called_globals <- function(job) {
  found <- lapply(job$inputs[are_called(job)], function(input) {
    future::getGlobalsAndPackages(input$kernel$part, input$kernel$home, globals = TRUE)
  })
  globals <- do.call(c, lapply(found, function(own) unclass(own$globals)))
  list(
    globals = globals[!duplicated(names(globals))],
    packages = unlist(lapply(found, `[[`, "packages"))
  )
}

#' Calls one of this package's functions once for each part, and returns the values in order
#'
#' @param name String: the function.
#' @param request Any object, which it receives along with its part and the number of parts.
#' @param parts Whole number: how many calls are made.
#' @param needs List from `called_globals()`, or `NULL`.
#' @inheritParams run_distributed
#' @noRd
on_workers <- function(name, request, parts, report = NULL, needs = NULL) {
  failed <- function(error) {
    if (inherits(error, "uvstats_error")) stop(error)
    abort("backend", "A worker failed, so there is no result: ", conditionMessage(error))
  }
  tryCatch(error = failed, {
    futures <- lapply(seq_len(parts), function(part) {
      future::future(
        bquote(get(.(name), asNamespace("uvstats"))(.request, .(part), .(parts))),
        substitute = FALSE, envir = baseenv(), seed = NULL,
        globals = c(list(.request = request), needs$globals), packages = needs$packages
      )
    })
    lapply(seq_len(parts), function(part) {
      while (!is.null(report) && !future::resolved(futures[[part]])) {
        report((part - 1) / parts)
        Sys.sleep(0.02)
      }
      future::value(futures[[part]])
    })
  })
}

#' Runs on a worker, and says where that is, how much memory it has, and its version of uvstats
#'
#' @inheritParams on_workers
#' @param part Whole number: which of the calls this is.
#' @noRd
describe_worker <- function(request, part, parts) {
  data.frame(
    host = Sys.info()[["nodename"]], memory_limit = ustat_control()$memory_limit,
    version = unname(getNamespaceVersion("uvstats"))
  )
}

#' Runs on a worker, and computes one share of the job in `request`
#'
#' @inheritParams describe_worker
#' @noRd
run_share <- function(request, part, parts) {
  settings <- request$settings
  settings$share <- list(part = part, parts = parts, slicing_limit = settings$memory_limit)
  # Workers on one host divide its cores and memory.
  neighbours <- max(1, request$neighbours[Sys.info()[["nodename"]]], na.rm = TRUE)
  own <- ustat_control(getOption("uvstats.threads") %||% default_threads(is_worker = TRUE))
  if ("threads" %in% settings$automatic) settings$threads <- max(1, own$threads %/% neighbours)
  if ("memory_limit" %in% settings$automatic) {
    settings$memory_limit <- max(settings$memory_limit, own$memory_limit / neighbours)
  }
  on_working_device(settings, function(own) .Call(c_run_job, request$job, own, NULL))
}

#' Keeps one of each set of identical inputs, which would otherwise each be sent
#'
#' @inheritParams run_distributed
#' @noRd
without_repeats <- function(job) {
  inputs <- lapply(job$inputs, bare_input)
  first <- first_identical(inputs)
  kept <- unique(first)
  # Only R reads a sparse input's `matrix`, and the variants hold all the data of a formula.
  job$inputs <- lapply(inputs[kept], function(input) input[names(input) != "matrix"])
  job$variants <- job$as_written <- NULL
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$inputs <- match(first[signature$inputs], kept)
    signature
  })
  job
}
