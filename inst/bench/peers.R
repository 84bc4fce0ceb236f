# Times the peers: R packages, Python packages and programs.

# A baseline whose name starts with one of these is a tool that a user could pick instead.
peer_names <- c(
  "dcor", "dcortools", "dcov", "dHSIC", "energy", "ESCAPE", "Hmisc", "igraph", "independence",
  "OpenBLAS", "ORCA", "outer()", "pcaPP", "pROC", "survival", "u-stats"
)

python_program <- Sys.getenv("UVSTATS_PYTHON", "python3")

untimed <- list(seconds = NA_real_)

r_peer <- function(work, times = 2 * repeats - 1) {
  if (has_peers) median_run(lapply(seq_len(times), function(round) time_once(work))) else untimed
}

# A peer that is not installed is skipped.
peer <- function(package, work, times = 5 * repeats) {
  if (!has_peers || requireNamespace(package, quietly = TRUE)) {
    return(r_peer(work, times))
  }
  message(package, " is not installed, and so is skipped")
  untimed
}

# The squared distance covariances of columns. dcortools gives the root of each size, with the sign.
dcortools_matrix <- function(x, ...) {
  found <- dcortools::dcmatrix(x, bias.corr = TRUE, calc.dcor = FALSE, return.data = FALSE, ...)
  found$dcov * abs(found$dcov)
}

python_peer <- function(command, words, arrays, times = repeats) {
  if (!has_peers) {
    return(untimed)
  }
  files <- replicate(length(arrays), tempfile())
  on.exit(unlink(files))
  Map(function(array, file) writeBin(as.double(array), file), arrays, files)
  shapes <- vapply(arrays, function(array) {
    paste(sprintf("%d", dim(as.array(array))), collapse = ":")
  }, "")
  arguments <- c(
    file.path(bench_folder, "peer.py"), command, times, words, paste0(files, ":", shapes)
  )
  printed <- system2(python_program, shQuote(arguments), stdout = TRUE)
  stopifnot("the Python peer failed" = is.null(attr(printed, "status")))
  numbers <- scan(text = printed[length(printed)], quiet = TRUE)
  list(value = numbers[-length(numbers)], seconds = numbers[length(numbers)])
}

# G(n): the time of one n by n product at the rate that OpenBLAS reaches at n = 3000.
yardstick <- local({
  seconds <- NULL
  function(n) {
    if (is.null(seconds)) {
      seconds <<- python_peer("product", NULL, random_matrices(2, 3000), 7)$seconds
    }
    list(seconds = seconds * (n / 3000)^3)
  }
})

# Times a program that reads the file "edges" and writes "out.txt", if it is on the PATH.
program_peer <- function(program, arguments, graph, read, times = repeats) {
  if (!has_peers || !nzchar(Sys.which(program))) {
    if (has_peers) message(program, " is not installed, and so is skipped")
    return(untimed)
  }
  folder <- tempfile()
  dir.create(folder)
  before <- setwd(folder)
  on.exit(setwd(before))
  ends <- igraph::as_edgelist(graph, names = FALSE) - 1
  rows <- rbind(c(igraph::vcount(graph), nrow(ends)), ends)
  writeLines(sprintf("%d %d", rows[, 1], rows[, 2]), "edges")
  run <- r_peer(function() stopifnot(system2(program, arguments, stdout = FALSE) == 0), times)
  list(value = read("out.txt"), seconds = run$seconds)
}

# Records the times of `ours`, which counted the graph's motifs of size 4 or 5, beside ESCAPE's.
beside_escape <- function(work, ours, graph, size, times = repeats) {
  plain <- sort(motif_counts(graph, size, FALSE))
  program <- if (size == 4) "count_four" else "count_five"
  # Its last counts are of the connected patterns, not induced, in an order of its own.
  read <- function(file) sort(utils::tail(scan(file, quiet = TRUE), length(plain)))
  theirs <- program_peer(program, "edges", graph, read, times)
  ours$earlier <- NULL
  record(work, replace(ours, "value", list(plain)), "ESCAPE", theirs, tolerance = 0)
}

# The BLAS that R and Python have loaded, and the versions of the R peers that were used.
peer_setup <- function() {
  loaded <- grep("libopenblas", readLines("/proc/self/maps"), value = TRUE)
  blas <- if (length(loaded) == 0) {
    basename(extSoftVersion()[["BLAS"]])
  } else {
    sub(".*-r([0-9.]+)[.]so$", "OpenBLAS \\1", loaded[1])
  }
  python <- system2(python_program, c(shQuote(file.path(bench_folder, "peer.py")), "setup"), TRUE)
  packages <- intersect(peer_names, loadedNamespaces())
  versions <- vapply(packages, utils::packageDescription, "", fields = "Version")
  sprintf("R %s had %s, %s. %s", getRversion(), blas, toString(paste(packages, versions)), python)
}
