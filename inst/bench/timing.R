# Times a call with the package and, if a `commit` is named, with that commit's build in turns.

repeats <- as.integer(Sys.getenv("UVSTATS_BENCH_REPEATS", "3"))
packages <- c("uvstats", if (length(commit) > 0) "uvstatsbaseline")

# The suites then find this package's functions first, and its namespace as `internal`.
use_package <- function(package) {
  namespace <- asNamespace(package)
  # A function that the package lacks must fail, and not be found in the other.
  lacking <- function(name) function(...) stop(package, " lacks ", name, "()")
  exports <- mget(getNamespaceExports("uvstats"), namespace, ifnotfound = list(lacking))
  list2env(c(exports, internal = namespace), globalenv())
}

time_once <- function(work) {
  gc()
  start <- Sys.time()
  value <- work()
  list(value = value, seconds = as.double(Sys.time() - start, units = "secs"))
}

median_run <- function(runs) {
  last <- runs[[length(runs)]]
  replace(last, "seconds", stats::median(vapply(runs, `[[`, 0, "seconds")))
}

# Calls `run` with each package's name. They take turns to go first, so that a machine that drifts
# or a cache that warms favours neither. The commit's result is `earlier`, unless it failed.
in_turns <- function(run, times) {
  runs <- list()
  taking_part <- packages
  for (round in seq_len(times)) {
    seed <- sample.int(1e9, 1)
    for (package in if (round %% 2 == 1) taking_part else rev(taking_part)) {
      set.seed(seed)
      runs[[package]][[round]] <- tryCatch(run(package), error = function(error) {
        if (package == "uvstats") stop(error)
        message(commit, " failed: ", conditionMessage(error))
        taking_part <<- "uvstats"
        list()
      })
    }
  }
  medians <- lapply(runs[taking_part], median_run)
  c(medians[["uvstats"]], list(earlier = medians[["uvstatsbaseline"]]))
}

# The value, and the median time of one call.
measure <- function(work, times = 2 * repeats - 1) {
  on.exit(use_package("uvstats"))
  in_turns(times = times, function(package) {
    use_package(package)
    time_once(work)
  })
}

# Runs `work` in a new process, and adds that process's peak memory to what measure() gives.
measure_alone <- function(prepare, work, times = 1) {
  alone <- function(package, seed, prepare, work, times, time_once) {
    status <- function(key) {
      1024 * as.double(gsub("\\D", "", grep(key, readLines("/proc/self/status"), value = TRUE)))
    }
    library(package, character.only = TRUE)
    set.seed(seed)
    data <- prepare()
    gc()
    writeLines("5", "/proc/self/clear_refs")
    before <- status("VmRSS")
    runs <- lapply(seq_len(times), function(round) time_once(function() work(data)))
    list(runs = runs, memory = list(peak = status("VmHWM"), added = status("VmHWM") - before))
  }
  # A comparison of short calls needs several processes, since each has a speed of its own.
  in_turns(times = if (length(packages) > 1) times else 1, function(package) {
    found <- callr::r(alone, list(package, sample.int(1e9, 1), prepare, work, times, time_once))
    c(median_run(found$runs), found$memory)
  })
}

# The times of one call, from those of work that makes `count` calls.
per_call <- function(timed, count) {
  timed$seconds <- timed$seconds / count
  if (!is.null(timed$earlier)) timed$earlier$seconds <- timed$earlier$seconds / count
  timed
}
