# What the benchmark's suites share: inputs, and the table of results.

results <- NULL

chain <- function(order) paste0(letters[1:(order - 1)], letters[2:order], collapse = ",")

random_matrices <- function(count, n) {
  replicate(count, matrix(stats::runif(n * n), n), simplify = FALSE)
}

check_agreement <- function(work, ours, theirs, tolerance) {
  if (is.numeric(theirs$value)) {
    agreement <- all.equal(
      ours$value, theirs$value, tolerance = tolerance, check.attributes = FALSE
    )
    if (!isTRUE(agreement)) stop(work, ": the values differ. ", agreement)
  }
}

record <- function(work, ours, baseline = "", theirs = NULL, note = "", tolerance = 1e-8) {
  check_agreement(work, ours, theirs, tolerance)
  check_agreement(paste(work, "at", commit), ours, ours$earlier, tolerance)
  if (!is.null(ours$peak)) {
    memory <- sprintf("peak %.0f MB, %.0f MB beyond the inputs", ours$peak / 1e6, ours$added / 1e6)
    note <- paste(c(note[nzchar(note)], memory), collapse = "; ")
  }
  baseline_seconds <- if (is.null(theirs)) NA else theirs$seconds
  row <- data.frame(
    suite = current_suite, work, seconds = signif(ours$seconds, 3), baseline,
    baseline_seconds = signif(baseline_seconds, 3),
    speedup = signif(baseline_seconds / ours$seconds, 3), note,
    is_peer = sub(",.*| .*", "", baseline) %in% peer_names
  )
  cat(sprintf(
    "%-52s %9.4g s  %-20s %8.4g s %8.3g x  %s\n", work, row$seconds, baseline, baseline_seconds,
    row$speedup, note
  ))
  if (length(commit) > 0) {
    seconds <- c(ours$earlier$seconds, NA)[1]
    same_bits <- identical(ours$value, ours$earlier$value, num.eq = FALSE)
    row <- cbind(
      row, commit, commit_seconds = signif(seconds, 3),
      commit_speedup = signif(seconds / ours$seconds, 3),
      same_bits = if (is.na(seconds)) NA else same_bits
    )
  }
  if (!is.null(ours$earlier)) {
    cat(sprintf(
      "%65s %-20s %8.4g s %8.3g x  %s\n", "", commit, seconds, row$commit_speedup,
      if (row$same_bits) "the same bits" else "other bits"
    ))
  }
  results <<- rbind(results, row)
}

# A row with the commit as its baseline, if one is named.
record_earlier <- function(work, ours, earlier = ours$earlier, what = "") {
  if (!is.null(earlier)) record(work, ours, paste0(what, "uvstats at ", commit), earlier)
}
