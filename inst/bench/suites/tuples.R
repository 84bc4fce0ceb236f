# Kernels as their papers write them, each beside what a specialist would write.

# A commit from before these kernels were read would take hours on some, and so is not timed.
measure <- function(work, times = 2 * repeats - 1) {
  median_run(lapply(seq_len(times), function(round) time_once(work)))
}

# The two take turns, so that a machine whose speed drifts favours neither.
beside <- function(work, ours, baseline, theirs, count = 1, times = 5 * repeats, ...) {
  repeated <- function(call) {
    function() {
      for (round in seq_len(count)) value <- call()
      value
    }
  }
  sides <- lapply(list(ours, theirs), repeated)
  runs <- lapply(seq_len(times), function(round) list(time_once(sides[[1]]), r_peer(sides[[2]], 1)))
  timed <- function(side) per_call(median_run(lapply(runs, `[[`, side)), count)
  record(work, timed(1), baseline, timed(2), ...)
}
normal_rows <- function(n, p) matrix(rnorm(n * p), n)

x <- rnorm(30)
y <- x + rnorm(30)
beside(
  "Kendall's tau, n = 30, called again", function() ustat(~ sign(x[i] - x[j]) * sign(y[i] - y[j])),
  "base, cor()", function() cor(x, y, method = "kendall"),
  count = 200
)
beside(
  "dcor2(), n = 30, called again", function() dcor2(x, y),
  "energy", function() energy::bcdcor(x, y),
  count = 200
)

for (p in c(200, 20000)) {
  u <- normal_rows(100, p)
  v <- normal_rows(100, p) + 0.1
  beside(
    sprintf("Chen and Qin, 100 + 100 rows, p = %d", p),
    function() {
      ustat(~ t(u[i, ] - v[k, ]) %*% (u[j, ] - v[l, ]), samples = list(c("i", "j"), c("k", "l")))
    },
    "base, tcrossprod()", function() {
      within <- function(gram) (sum(gram) - sum(diag(gram))) / (100 * 99)
      within(tcrossprod(u)) + within(tcrossprod(v)) - 2 * mean(tcrossprod(u, v))
    },
    count = if (p < 1000) 50 else 1
  )
}

li_and_chen <- function(rows) {
  n <- nrow(rows)
  gram <- tcrossprod(rows)
  diag(gram) <- 0
  pairs <- sum(gram^2)
  paths <- sum(rowSums(gram)^2) - pairs
  apart <- sum(gram)^2 - 2 * pairs - 4 * paths
  (pairs - 2 * paths / (n - 2) + apart / (n - 2) / (n - 3)) / n / (n - 1)
}
for (size in list(c(80, 200), c(500, 1000))) {
  u <- normal_rows(size[1], size[2])
  beside(
    sprintf("Li and Chen, n = %d, p = %d", size[1], size[2]),
    function() ustat(~ sum((u[i, ] - u[j, ]) * (u[k, ] - u[l, ]))^2 / 4),
    "base, one Gram matrix", function() li_and_chen(u),
    count = if (size[1] < 100) 50 else 1
  )
}

u <- normal_rows(1e5, 10) + 0.1
beside(
  "the spatial sign test, n = 100000, p = 10",
  function() ustat(~ sum(u[i, ] * u[j, ]) / sqrt(sum(u[i, ]^2) * sum(u[j, ]^2))),
  "base, colSums()", function() (sum(colSums(u / sqrt(rowSums(u^2)))^2) - 1e5) / 1e5 / (1e5 - 1)
)

b <- runif(10)
y <- c(u %*% b) + rnorm(1e5)
record(
  "Han's rank correlation, n = 100000",
  measure(function() ustat(~ (y[i] > y[j]) * (u[i, ] %*% b > u[j, ] %*% b)), 5 * repeats),
  "pcaPP", peer("pcaPP", function() (pcaPP::cor.fk(y, c(u %*% b)) + 1) / 4)
)
mean_gap <- function(x) 2 * sum(sort(x) * (2 * seq_along(x) - length(x) - 1)) / length(x)^2
beside(
  "Jaeckel's dispersion, n = 100000",
  function() vstat(~ abs(y[i] - y[j] - (u[i, ] - u[j, ]) %*% b)),
  "base, sort()", function() mean_gap(y - c(u %*% b))
)

species <- sample.int(50, 1e6, replace = TRUE)
gaps <- as.matrix(dist(normal_rows(50, 3)))
beside(
  "Rao's entropy, n = 1000000, 50 species", function() ustat(~ gaps[species[i], species[j]]),
  "base, tabulate()", function() {
    counts <- as.double(tabulate(species, 50))
    c(counts %*% gaps %*% counts) / 1e6 / (1e6 - 1)
  }
)

x <- rexp(1e6)
y <- rexp(1e6)
beside(
  "the third L-moment, n = 1000000",
  function() {
    ustat(~ (max(x[i], x[j], x[k]) - 2 * median(c(x[i], x[j], x[k])) + min(x[i], x[j], x[k])) / 3)
  },
  "base, sort()", function() {
    below <- seq_along(x) - 1
    above <- length(x) - 1 - below
    weights <- below * (below - 1) / 2 - 2 * below * above + above * (above - 1) / 2
    sum(weights * sort(x)) / 3 / choose(length(x), 3)
  },
  times = 2 * repeats - 1
)

psi <- function(a, b) if (a > b) 1 else if (a == b) 0.5 else 0
apart <- list("i", "j")
record(
  "a function with branches, n = 1000000 + 1000000",
  measure(function() ustat(~ psi(x[i], y[j]), samples = apart)),
  "written out", measure(function() ustat(~ (x[i] > y[j]) + 0.5 * (x[i] == y[j]), samples = apart))
)

for (size in list(c(20000, 10), c(1000, 1000))) {
  u <- normal_rows(size[1], size[2])
  h <- 2 * size[2]
  record(
    sprintf("the Gaussian kernel as a formula, n = %d, p = %d", size[1], size[2]),
    measure(function() ustat(~ exp(-sum((u[i, ] - u[j, ])^2) / h))),
    "pairwise()", measure(function() ustat(pairwise(u, "gaussian", bandwidth = sqrt(h / 2)), "ab"))
  )
}

x <- rnorm(1000)
opaque <- function(a, b) if (identical(a, b)) 0 else log(1 + (a - b)^2)
beside(
  "a function that is called for each tuple, n = 1000",
  function() suppressMessages(ustat(~ opaque(x[i], x[j]))),
  "base, a loop", function() {
    total <- 0
    for (i in seq_along(x)) for (j in seq_along(x)) if (i != j) total <- total + opaque(x[i], x[j])
    total / 1000 / 999
  },
  times = 2 * repeats - 1
)
