# Times the peers: R packages, Python packages and programs.

# A baseline whose name starts with one of these is a tool that a user could pick instead.
peer_names <- c(
  "base", "dcor", "dcortools", "dcov", "dHSIC", "energy", "ESCAPE", "EVOKE", "Hmisc", "igraph",
  "independence", "numba", "OpenBLAS", "ORCA", "outer()", "pcaPP", "pROC", "survival", "u-stats"
)

python_program <- Sys.getenv("UVSTATS_PYTHON", "python3")

untimed <- list(seconds = NA_real_)

r_peer <- function(work, times = 2 * repeats - 1) {
  if (has_peers) median_run(lapply(seq_len(times), function(round) time_once(work))) else untimed
}

fastest <- function(timings) timings[[order(vapply(timings, `[[`, 0, "seconds"))[1]]]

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
  files <- vapply(arrays, function(array) tempfile(), "")
  on.exit(unlink(files))
  Map(function(array, file) writeBin(as.double(array), file), arrays, files)
  shapes <- vapply(arrays, function(array) {
    paste(sprintf("%d", dim(as.array(array))), collapse = ":")
  }, "")
  arguments <- c(
    file.path(bench_folder, "peer.py"), command, times, words, paste(files, shapes, sep = ":")
  )
  printed <- system2(python_program, shQuote(arguments), stdout = TRUE)
  stopifnot("the Python peer failed" = is.null(attr(printed, "status")))
  if (length(printed) == 0) {
    return(untimed)
  }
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
  record(work, ours, "ESCAPE", theirs, tolerance = 0, value = plain)
}

# The induced orbits of an igraph object by EVOKE, which gets its sorted lists of neighbours.
evoke_peer <- function(graph, size, times = repeats) {
  adjacency <- igraph::as_adjacency_matrix(graph, sparse = TRUE)
  python_peer("orbits", size, list(adjacency@p, adjacency@i), times)
}

# The energy test in base R, for two samples of one size: one product of the distances with the
# signs of all splits. It gives the unbiased energy distance, and takes the faster way to distances.
energy_in_base_r <- function(x, y, permutations = 999) {
  n <- nrow(x)
  by_product <- function(z) {
    squares <- rowSums(z^2)
    sqrt(abs(tcrossprod(cbind(z, squares, 1), cbind(-2 * z, 1, squares))))
  }
  fastest(lapply(c(by_product, function(z) as.matrix(stats::dist(z))), function(distances_of) {
    r_peer(times = repeats, function() {
      distances <- distances_of(rbind(x, y))
      signs <- rep(c(1, -1), each = n)
      splits <- cbind(signs, replicate(permutations, sample(signs)))
      # Each is the sum within the samples less that between them.
      contrasts <- colSums(splits * (distances %*% splits))
      p_value <- mean(contrasts <= contrasts[1])
      sums <- (sum(distances) + c(within = 1, between = -1) * contrasts[[1]]) / 2
      structure(sums[["between"]] / n^2 - sums[["within"]] / n / (n - 1), p_value = p_value)
    })
  }))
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
  packages <- setdiff(intersect(peer_names, loadedNamespaces()), "base")
  versions <- vapply(packages, utils::packageDescription, "", fields = "Version")
  sprintf("R %s had %s, %s. %s", getRversion(), blas, toString(paste(packages, versions)), python)
}
