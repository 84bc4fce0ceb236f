# Whole calls from raw data, beside energy and Python's dcor.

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
record(work, ours, "energy", r_peer(function() energy::dcovU(data$x, data$y), repeats))
record(work, ours, "dcor", python_peer("dcov", NULL, data))

data <- samples(1e5, 1)()
ours <- measure(function() dcov2(data$x, data$y), 15)
work <- "dCov, n = 100000, one column"
record(work, ours, "energy", r_peer(function() energy::dcov2d(data$x, data$y, "U"), repeats))
record(work, ours, "dcor", python_peer("dcov", NULL, data, 9))

for (columns in c(1, 10)) {
  data <- samples(1000, columns)()
  record(
    sprintf("dCov test, n = 1000, %d-dimensional", columns),
    measure(function() dcov_test(data$x, data$y)$p.value),
    "energy", r_peer(function() energy::dcov.test(data$x, data$y, R = 999)$p.value)
  )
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
by_pair <- function() apply(pairs, 1, function(at) energy::dcovU(blocks[[at[1]]], blocks[[at[2]]]))
record(
  "dCov of 66 sector pairs", measure(function() dcov2_matrix(blocks)[pairs], 15),
  "energy", r_peer(by_pair)
)

both <- function(data) dcov2(data$x, data$y)
record("dCov, n = 100000, 10 columns", measure_alone(samples(1e5, 10), both))
record("dCov, n = 1000000, one column", measure_alone(samples(1e6, 1), both, repeats))
record("dCov, n = 10000000, one column", measure_alone(samples(1e7, 1), both, repeats))
