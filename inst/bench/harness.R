# What the benchmark's suites share: inputs, and the table of results.

results <- NULL

chain <- function(order) paste0(letters[1:(order - 1)], letters[2:order], collapse = ",")

random_matrices <- function(count, n) {
  replicate(count, matrix(stats::runif(n * n), n), simplify = FALSE)
}

clique <- function(size) {
  paste(utils::combn(letters[seq_len(size)], 2, paste, collapse = ""), collapse = ",")
}

random_adjacency <- function(n, p) {
  adjacency <- matrix(0, n, n)
  for (column in 2:n) {
    above <- seq_len(column - 1)
    adjacency[above, column] <- adjacency[column, above] <- runif(column - 1) < p
  }
  adjacency
}

# Makes the arguments of hoif_ate(), with half the sample treated.
patients <- function(n, k) {
  force(n)
  force(k)
  function() {
    a <- rep_len(0:1, n)
    list(
      X = matrix(rnorm(n * k), n), A = a, Y = a + rnorm(n), mu1 = runif(n), mu0 = runif(n),
      pi = runif(n, 0.3, 0.7)
    )
  }
}

# The CUDA stand-in is thousands of times slower than a card, so its runs only show that the suites
# work. They take the second size.
is_stand_in <- nzchar(Sys.getenv("UVSTATS_STAND_IN"))
sized <- function(full, small) if (is_stand_in) small else full

# `TRUE`, or the words that say how the values differ. Only numbers are compared.
agreement <- function(ours, theirs, tolerance) {
  if (!is.numeric(theirs)) {
    return(TRUE)
  }
  all.equal(ours, theirs, tolerance = tolerance, check.attributes = FALSE)
}

# Adds a row to the results. `value` is ours in the form that the peer gives.
record <- function(work, ours, baseline = "", theirs = NULL, note = "", tolerance = 1e-8,
                   value = ours$value) {
  verdict <- agreement(value, theirs$value, tolerance)
  if (!isTRUE(verdict)) stop(work, ": the values differ from those of ", baseline, ". ", verdict)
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
  if (length(commit) > 0) row <- cbind(row, beside_commit(ours, tolerance))
  results <<- rbind(results, cbind(row, machine))
  # After each row, so that a failure does not lose the earlier ones.
  if (length(output) > 0) utils::write.csv(results, output, row.names = FALSE)
}

# The columns that compare a row with the commit's. They are `NA` if the commit failed.
beside_commit <- function(ours, tolerance) {
  earlier <- ours$earlier
  columns <- data.frame(
    commit, commit_seconds = NA, commit_speedup = NA, same_value = NA, same_bits = NA
  )
  if (is.null(earlier)) {
    return(columns)
  }
  columns[-1] <- list(
    signif(earlier$seconds, 3), signif(earlier$seconds / ours$seconds, 3),
    isTRUE(agreement(ours$value, earlier$value, tolerance)),
    identical(ours$value, earlier$value, num.eq = FALSE)
  )
  cat(sprintf(
    "%65s %-20s %8.4g s %8.3g x  %s\n", "", commit, columns$commit_seconds, columns$commit_speedup,
    c("ANOTHER VALUE", "other bits", "the same bits")[1 + columns$same_value + columns$same_bits]
  ))
  columns
}

# Lists the rows that are slower than the commit's or lack its time. Another value is an error.
report_against_commit <- function() {
  rows <- results[!duplicated(results[c("suite", "work")]), ]
  list_rows <- function(title, is_listed) {
    listed <- rows[which(is_listed), ]
    cat(sprintf("\n%s %s: %d of %d rows\n", title, commit, nrow(listed), nrow(rows)))
    cat(sep = "", sprintf(
      "  %-10s %-70s %8.3g s against %8.3g s\n", listed$suite, listed$work, listed$seconds,
      listed$commit_seconds
    ))
  }
  list_rows("More than 5% slower than", 1 / rows$commit_speedup > 1.05)
  list_rows("Failed at", is.na(rows$commit_seconds))
  list_rows("Another value than", !rows$same_value)
  if (any(!rows$same_value, na.rm = TRUE)) stop("the values differ from those of ", commit)
}
