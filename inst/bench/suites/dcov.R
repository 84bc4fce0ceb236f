# Whole calls from raw data, beside dcov, dcortools, energy and Python's dcor.

samples <- function(n, columns) {
  force(n)
  force(columns)
  function() {
    x <- drop(matrix(rnorm(n * columns), n))
    list(x = x, y = x^2 + rnorm(n * columns))
  }
}

data <- samples(5000, 10)()
ours <- measure(function() dcov2(data$x, data$y), 15)
work <- "dCov, n = 5000, 10 columns"
record(work, ours, "dcov", peer("dcov", function() dcov::dcov(data$x, data$y, "U"), repeats))
record(work, ours, "energy", r_peer(function() energy::dcovU(data$x, data$y), repeats))
record(work, ours, "dcor", python_peer("dcov", NULL, data))

data <- samples(1e5, 1)()
ours <- measure(function() dcov2(data$x, data$y), 15)
work <- "dCov, n = 100000, one column"
by_dcov <- function(data, times) {
  force(data)
  peer("dcov", function() dcov::dcov2d(data$x, data$y, "U"), times)
}
record(work, ours, "dcov", by_dcov(data, 15))
record(work, ours, "energy", r_peer(function() energy::dcov2d(data$x, data$y, "U"), repeats))
record(work, ours, "dcor", python_peer("dcov", NULL, data, 9))

for (columns in c(1, 10)) {
  data <- samples(1000, columns)()
  work <- sprintf("dCov test, n = 1000, %d-dimensional", columns)
  ours <- measure(function() dcov_test(data$x, data$y)$p.value)
  by_energy <- function() energy::dcov.test(data$x, data$y, R = 999)$p.value
  record(work, ours, "energy", r_peer(by_energy))
  record(work, ours, "dcov", peer("dcov", function() dcov::dcor.test(data$x, data$y, 999), repeats))
}

# The S&P 500 sectors if they are at hand, or else data of their shape.
folder <- Sys.getenv("UVSTATS_REFERENCE_DATA")
blocks <- if (nzchar(folder)) {
  returns <- as.matrix(utils::read.csv(file.path(folder, "sp500_returns.csv"), check.names = FALSE))
  sectors <- utils::read.csv(file.path(folder, "sp500_sectors.csv"))
  lapply(split(sectors$symbol, sectors$sector), function(symbols) returns[, symbols])
} else {
  replicate(11, matrix(rnorm(138 * 24), 138), simplify = FALSE)
}
pairs <- which(upper.tri(diag(11), diag = TRUE), arr.ind = TRUE)
by_pair <- function(dcov, ...) {
  apply(pairs, 1, function(at) dcov(blocks[[at[1]]], blocks[[at[2]]], ...))
}
work <- "dCov of 66 sector pairs"
ours <- measure(function() dcov2_matrix(blocks)[pairs], 15)
record(work, ours, "dcov", peer("dcov", function() by_pair(dcov::dcov, "U")))
record(work, ours, "energy", r_peer(function() by_pair(energy::dcovU)))
columns <- do.call(cbind, blocks)
groups <- rep(seq_along(blocks), vapply(blocks, ncol, 0L))
record(
  work, ours, "dcortools",
  peer("dcortools", function() dcortools_matrix(columns, group.X = groups)[pairs])
)

both <- function(data) dcov2(data$x, data$y)
record("dCov, n = 100000, 10 columns", measure_alone(samples(1e5, 10), both))
# The peer has other data of the same kind, so only the times compare.
for (n in c(1e6, 1e7)) {
  record(
    sprintf("dCov, n = %d, one column", n), measure_alone(samples(n, 1), both, repeats),
    "dcov", by_dcov(samples(n, 1)(), repeats)["seconds"]
  )
}
