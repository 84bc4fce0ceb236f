# Runs the cases of expressions.R and formulas.R. Arguments: this folder, the rounds and the seed.
# Round r has the seed `seed + r - 1`, so `tools/fuzz 1 SEED` repeats a failure.

library(uvstats)

arguments <- commandArgs(trailingOnly = TRUE)
rounds <- as.integer(c(arguments[-1], 1000)[1])
first_seed <- as.integer(c(arguments[-(1:2)], 1)[1])

# A sanitizer takes many times the time and the memory.
slack <- if (nzchar(Sys.getenv("UVSTATS_SANITIZED"))) 20 else 1
max_seconds <- 120 * slack
max_bytes <- 2e9 * slack
options(uvstats.memory_limit = 1e9)

for (name in c("chance.R", "expressions.R", "formulas.R")) source(file.path(arguments[1], name))

peak_bytes <- function() {
  1024 * as.double(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE)))
}

# "value", the class of the package's error, or else what is wrong.
outcome_of <- function(case) {
  writeLines("5", "/proc/self/clear_refs")
  start <- Sys.time()
  outcome <- tryCatch(
    {
      setTimeLimit(elapsed = max_seconds, transient = TRUE)
      suppressMessages(suppressWarnings(case$run()))
      "value"
    },
    uvstats_error_input = function(error) "input",
    uvstats_error_limit = function(error) "limit",
    uvstats_error_precision = function(error) "precision",
    error = function(error) paste("FAULT:", strtrim(conditionMessage(error), 200)),
    finally = setTimeLimit()
  )
  seconds <- as.double(Sys.time() - start, units = "secs")
  if (seconds >= max_seconds) outcome <- "FAULT: too slow"
  if (peak_bytes() > max_bytes) outcome <- "FAULT: too much memory"
  data.frame(outcome, seconds, bytes = peak_bytes())
}

outcomes <- do.call(rbind, lapply(first_seed + seq_len(rounds) - 1, function(seed) {
  writeLines(format(seed), Sys.getenv("UVSTATS_SEED_FILE", nullfile()))
  set.seed(seed)
  case <- if (seed %% 3 == 0) expression_case() else formula_case()
  found <- outcome_of(case)
  if (startsWith(found$outcome, "FAULT") || found$seconds > max_seconds / 6) {
    cat(sprintf(
      "Seed %d, %.0f s, %s\n  %s\n", seed, found$seconds, found$outcome, substr(case$text, 1, 300)
    ))
  }
  found
}))

faults <- sum(startsWith(outcomes$outcome, "FAULT"))
print(table(sub(":.*", "", outcomes$outcome), dnn = NULL))
cat(sprintf(
  "%d faults in %d cases, which took at most %.1f s and %.0f MB\n",
  faults, rounds, max(outcomes$seconds), max(outcomes$bytes) / 1e6
))
quit(status = as.integer(faults > 0))
