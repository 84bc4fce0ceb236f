# A GPU beside u-stats on the same card and beside the processor, and "auto" beside the better of
# the two. It runs only when asked for by name, with a Python whose torch has CUDA.

if (uvstats_info()$cuda_devices == 0) stop("Nothing can run: ", uvstats_info()$cuda_problem, ".")
use_package("uvstats")
card <- .Call(internal$c_first_card)
cat(with(card, sprintf(
  "%s, %.0f GB, read as %.1f TFLOP/s in double precision, %.1f in single, and %.2f TB/s\n",
  name, bytes / 1e9, double_rate / 1e12, single_rate / 1e12, memory_rate / 1e12
)))
without_card <- machine
machine <<- paste(card$name, machine, sep = ", ")
is_peer_on_card <- identical(python_peer("device", NULL, list())$value, 1)
if (!is_peer_on_card) message("u-stats has no GPU here.")
peer_name <- if (is_peer_on_card) "u-stats" else "u-stats, on the processor"
times_peer <- is_peer_on_card || (is_stand_in && has_peers)

# The commands of tools/gpu-bundle are stopped at this time.
seconds_left <- function() as.double(Sys.getenv("UVSTATS_DEADLINE", "Inf")) - as.double(Sys.time())

# One row that fails should not cost the others their time on the card.
failures <- character()
attempt <- function(work, code) {
  tryCatch(code, error = function(error) {
    failures <<- c(failures, work)
    message(work, " FAILED: ", conditionMessage(error))
  })
}

# Even under "cuda", joins and moments run on the processor. This call also makes the plans.
where_jobs_run <- function(call) {
  backends <- character()
  note_backend <- function(job, settings) {
    backends <<- c(backends, .Call(internal$c_describe_job, job, settings, 0)$backend)
  }
  tracer <- bquote(.(note_backend)(job, settings))
  suppressMessages(trace("run_job", tracer, where = internal, print = FALSE))
  on.exit(suppressMessages(untrace("run_job", where = internal)))
  call("cuda")
  sprintf("%d of %d jobs on the card", sum(backends == "cuda"), length(backends))
}

# `call` takes a backend. `predicted` holds the cost model's seconds on each, where they are known.
# It returns a function that times the processor and "auto", which may be left for later.
on_card <- function(work, call, peer = NULL, predicted = NULL, tolerance = 1e-8) {
  note <- toString(c(
    attempt(work, where_jobs_run(call)),
    sprintf("predicted %.3g s, and %.3g s on the processor", predicted$cuda, predicted$cpu)
  ))
  ours <- attempt(work, measure(function() call("cuda"), repeats))
  if (!is.null(ours) && times_peer && !is.null(peer)) {
    attempt(work, record(work, ours, peer_name, peer(), note, tolerance))
  }
  function() {
    if (is.null(ours) || max(0, 1.5 * predicted$cpu) + 10 > seconds_left()) {
      return(message(work, " is not timed on the processor."))
    }
    attempt(work, {
      times <- if (max(0, predicted$cpu) > 2) 1 else repeats
      on_cpu <- measure(function() call("cpu"), times)
      record(work, ours, "the processor", on_cpu, note, tolerance)
      better <- fastest(list(ours, on_cpu))
      automatic <- measure(function() call("auto"), if (better$seconds > 2) 1 else repeats)
      record(paste0(work, ", auto"), automatic, "the better backend", better, "", tolerance)
    })
  }
}

statistic_on_card <- function(work, tensors, expression, dtype = "float64", has_peer = TRUE) {
  job <- internal$statistic_job(tensors, expression, "U")
  predicted <- lapply(c(cuda = "cuda", cpu = "cpu"), function(backend) {
    internal$describe_job(job, internal$engine_settings(ustat_control(), backend, dtype))$seconds
  })
  on_card(
    sprintf("%s, n = %d, %s", work, nrow(tensors[[1]]), dtype),
    function(backend) ustat(tensors, expression, backend, dtype = dtype),
    if (has_peer) function() python_peer("ustat_in", c(expression, dtype), tensors),
    predicted, if (dtype == "float64") 1e-8 else 1e-3
  )
}

tiny <- random_matrices(3, 10)
record("the first call on the card", time_once(function() ustat(tiny, "ab,bc,ca", "cuda")))

headline <- random_matrices(6, sized(10000, 150))
headline_on_processor <- statistic_on_card("order-7 chain", headline, chain(7))

tensors <- random_matrices(6, sized(4000, 100))
statistic_on_card("order-7 chain", tensors, chain(7))()
statistic_on_card("order-7 chain", tensors, chain(7), "float32")()
statistic_on_card("order-5 chain", tensors[1:4], chain(5))()
# These show the rates of a product, of a symmetric one, and of uploads with a sweep.
statistic_on_card("triangle", tensors[1:3], "ab,bc,ca", has_peer = FALSE)()
statistic_on_card("symmetric triangle", tensors[c(1, 1, 2)], "ac,bc,ab", has_peer = FALSE)()
statistic_on_card("order-3 chain", tensors[1:2], chain(3), has_peer = FALSE)()
statistic_on_card("order-8 chain", random_matrices(7, sized(500, 20)), chain(8))()
# These show the time of a launch.
statistic_on_card("5-clique", random_matrices(10, sized(200, 12)), clique(5), has_peer = FALSE)()
statistic_on_card("6-clique", random_matrices(15, sized(45, 8)), clique(6), has_peer = FALSE)()

data <- patients(sized(4000, 200), 50)()
on_card(
  sprintf("HOIF, m = 7, n = %d, k = 50", nrow(data$X)),
  function(backend) do.call(hoif_ate, c(data, backend = backend))$ATE[6],
  function() python_peer("hoif", 7, data, 1), tolerance = 1e-6
)()

x <- matrix(rnorm(sized(20000, 300) * 10), ncol = 10)
y <- x^2 + rnorm(length(x))
on_card(
  sprintf("dCov, n = %d, 10 columns", nrow(x)), function(backend) dcov2(x, y, backend = backend),
  function() python_peer("dcov_by_u_stats", NULL, list(x, y))
)()

# u-stats holds arrays of n^3 entries for the 4-clique.
for (size in 3:4) {
  graph <- random_adjacency(sized(c(10000, 800)[size - 2], 60), 0.5)
  on_card(
    sprintf("motifs of size %d, n = %d, p = 0.5", size, nrow(graph)),
    function(backend) sort(motif_counts(graph, size, FALSE, backend = backend)),
    function() python_peer("motifs", size, list(graph))
  )()
}

# This takes longest, and is left out if the time is short.
headline_on_processor()
machine <<- without_card
if (length(failures) > 0) stop("These rows failed: ", paste(unique(failures), collapse = "; "))
