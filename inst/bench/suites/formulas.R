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

x <- matrix(rnorm(100 * 1000), 100)
record("cov_ustat(), orders 1 to 6, n = 100, p = 1000", measure(function() cov_ustat(x, 1:6)))
