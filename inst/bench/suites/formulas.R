# Formulas, the accuracy guard, and statistics without edges.

tensors <- stats::setNames(random_matrices(4, 1000), c("A", "B", "C", "D"))
as_tensors <- measure(function() ustat(tensors, chain(5)), 21)
record(
  "order-5 chain as a formula, n = 1000",
  measure(function() ustat(tensors, ~ A[i, j] * B[j, k] * C[k, l] * D[l, m]), 21),
  "as tensors", as_tensors
)

unguarded <- function() {
  job <- internal$statistic_job(tensors, chain(5), "U")
  settings <- internal$engine_settings(ustat_control())
  internal$check_finite(job, settings)
  internal$run_job(job, settings)[[1]] / prod(1000 - 0:4)
}
record("order-5 chain, n = 1000", as_tensors, "without the guard", measure(unguarded, 21))

for (n in c(1e5, 1e6)) {
  vectors <- replicate(8, runif(n), simplify = FALSE)
  edgeless <- "a,b,c,d,e,f,g,h"
  record(
    sprintf("order 8 without edges, n = %d", n), measure(function() ustat(vectors, edgeless)),
    "u-stats", python_peer("ustat", edgeless, vectors)
  )
}

# With unknown means the peer would face order 12, so it gets the far easier known means.
x <- matrix(rnorm(100 * 1000), 100)
pairs <- lapply(1:5, function(first) {
  peer <- python_peer("cov_pair", 6, list(x[, first + 0:1]), 9)
  ours <- list(value = sum(cov_ustat(x[, first + 0:1], 1:6, mean_zero = TRUE)) / 2)
  check_agreement("one pair", ours, peer, 1.5e-8)
  peer$seconds
})
# Both of its cores are credited with a pair each.
all_pairs <- list(seconds = stats::median(unlist(pairs)) * choose(1000, 2) / 2)
record(
  "cov_ustat(), orders 1 to 6, n = 100, p = 1000", measure(function() cov_ustat(x, 1:6)),
  "u-stats by pair", all_pairs, "the peer's time is scaled up from five pairs"
)
