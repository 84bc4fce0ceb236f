# Spreads a job over the workers of the user's future plan. Planning is deterministic, so every
# worker plans the job itself and runs a share of it.

# What `run_job()` gives, as the sum of the workers' shares.
run_distributed <- function(job, settings, report) {
  if (!requireNamespace("future", quietly = TRUE)) {
    abort("backend", "`distribute = TRUE` needs the future package, which is not installed.")
  }
  old <- options(future.globals.maxSize = Inf)
  on.exit(options(old))
  # A scheduler's queue reports infinitely many workers. It gets 64 shares, since each plans the
  # job.
  is_queue <- !is.finite(future::nbrOfWorkers())
  parts <- if (is_queue) 64 else future::nbrOfWorkers()
  stop_file <- new_stop_file()
  workers <- on_workers("describe_worker", list(stop_file = stop_file), parts, rbind)
  if (any(workers$version != getNamespaceVersion("uvstats"))) {
    abort("backend", "Every worker must have this version of uvstats, but one has another.")
  }
  neighbours <- table(workers$host)
  if ("memory_limit" %in% settings$automatic) {
    settings$memory_limit <- min(workers$memory_limit / neighbours[workers$host])
  }
  request <- list(
    job = without_repeats(job), settings = settings, neighbours = c(neighbours),
    card_users = workers[c("cards", "process")], stop_file = stop_file,
    is_seen = all(workers$sees_stop_file)
  )
  if (!request$is_seen && !is_queue) parts <- parts * short_rounds(request$job, settings, parts)
  add <- function(sum, share) add_share(sum, accepted(share, settings), job$is_count)
  warned <- new.env(parent = emptyenv())
  withCallingHandlers(
    on_workers("run_share", request, parts, add, report, called_globals(job)),
    warning = function(warning) muffle_repeat(warning, warned)
  )
}

# A share should take about this many `seconds` if nothing else can stop its worker. But sending it
# at `bytes_per_second`, and repeating what other shares make too, may add only this `overhead`.
short_share <- c(seconds = 3, bytes_per_second = 1e8, overhead = 0.25)

# How many shares each worker gets in turn, so that an interrupt need not wait long for one.
short_rounds <- function(job, settings, workers) {
  seconds <- function(parts) {
    settings$share <- list(part = 1, parts = parts, slicing_limit = settings$memory_limit)
    settings$backend <- "cpu"
    sum(accepted(core_describe(job, settings, 0), settings)$steps$cost)
  }
  each <- seconds(1) / workers
  wanted <- min(ceiling(each / short_share[["seconds"]]), 1e6 %/% workers)
  if (wanted <= 1) {
    return(1)
  }
  sending <- (copy_bytes(job) + 8 * sum(vapply(job$results, prod, 0))) /
    short_share[["bytes_per_second"]]
  extra <- max(0, seconds(wanted * workers) - each / wanted) + sending
  max(1, min(wanted, floor(short_share[["overhead"]] * each / extra)))
}

add_share <- function(sum, share, is_count) {
  if (is.null(sum)) {
    return(share)
  }
  if (!identical(attr(sum, "division"), attr(share, "division"))) {
    abort("backend", "The workers divided the work differently. Give them all the same platform.")
  }
  attr(sum, "in_floats") <- attr(sum, "in_floats") %||% attr(share, "in_floats")
  `attributes<-`(if (is_count) add_counts(sum, share) else Map(`+`, sum, share), attributes(sum))
}

# Adds two shares of a job that counts. What rounding takes from a sum goes to its remainder.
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

# What the user's functions in a job need on a worker: a list of `globals` and `packages`.
called_globals <- function(job) {
  found <- lapply(called_inputs(job$inputs), function(input) {
    future::getGlobalsAndPackages(input$code, input$frame, globals = TRUE)
  })
  globals <- do.call(c, lapply(found, function(needs) unclass(needs$globals)))
  list(
    globals = globals[!duplicated(names(globals)) & !grepl("^[.](s[0-9]+|bound)$", names(globals))],
    packages = unlist(lapply(found, `[[`, "packages"))
  )
}

# Runs on a worker, and says where that is, how much memory it has, its version of uvstats, and
# whether it would see the `stop_file`.
describe_worker <- function(request, part, parts) {
  data.frame(
    host = Sys.info()[["nodename"]], memory_limit = ustat_control()$memory_limit,
    cards = visible_cards(), process = Sys.getpid(),
    version = unname(getNamespaceVersion("uvstats")),
    sees_stop_file = file.access(dirname(request$stop_file), 1) == 0
  )
}

# Runs on a worker, and computes one share of the job in `request`.
run_share <- function(request, part, parts) {
  settings <- request$settings
  settings$share <- list(part = part, parts = parts, slicing_limit = settings$memory_limit)
  # Workers on one host divide its cores and memory.
  neighbours <- max(1, request$neighbours[Sys.info()[["nodename"]]], na.rm = TRUE)
  here <- ustat_control(getOption("uvstats.threads") %||% default_threads(is_worker = TRUE))
  if ("threads" %in% settings$automatic) settings$threads <- max(1, here$threads %/% neighbours)
  if ("memory_limit" %in% settings$automatic) {
    settings$memory_limit <- max(settings$memory_limit, here$memory_limit / neighbours)
  }
  # The caller sees what all workers tell, and drops the repeats.
  settings$told <- new.env(parent = emptyenv())
  settings$seat <- card_seat(request$card_users, part)
  settings$prefers_blas <- prefers_blas(settings$kernel)
  stopped <- function(...) abort("backend", "The job was stopped.")
  # The engine calls this ten times a second, as it would report progress.
  check_stop_file <- function(share) {
    if (any(file.exists(as.character(request$stop_file)))) stopped()
  }
  # Ctrl-C in a terminal reaches the workers too. One that left without an answer would keep the
  # next call waiting for it.
  tryCatch(
    on_working_device(settings, function(attempt) core_run(request$job, attempt, check_stop_file)),
    interrupt = stopped
  )
}

# Equal for the workers that see the same GPUs. A scheduler may have given each its own.
visible_cards <- function() paste(Sys.info()[["nodename"]], Sys.getenv("CUDA_VISIBLE_DEVICES"))

# This worker's place among those, by which the engine deals out the GPUs and their memory. Its part
# stands in for it where each future is a new process, or where one process answered for two.
card_seat <- function(card_users, part) {
  processes <- card_users$process[card_users$cards == visible_cards()]
  workers <- max(1, length(processes))
  known <- if (!anyDuplicated(processes)) processes
  list(rank = match(Sys.getpid(), known, (part - 1) %% workers + 1), workers = workers)
}

# Keeps one of each set of identical inputs, which would otherwise each be sent.
without_repeats <- function(job) {
  inputs <- lapply(job$inputs, bare_input)
  first <- first_identical(inputs)
  kept <- unique(first)
  job$inputs <- inputs[kept]
  # These hold all the data of a formula.
  job$recipe <- job$naming <- NULL
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$inputs <- match(first[signature$inputs], kept)
    signature
  })
  job
}
