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

small <- list(x = rnorm(30), y = rnorm(30), X = matrix(rnorm(90), 30), f = function(a, b) a * b)
first_calls <- list(
  "the variance" = ~ (x[i] - x[j])^2 / 2,
  "Kendall's tau" = ~ sign(x[i] - x[j]) * sign(y[i] - y[j]),
  "Hoeffding's D" = ~ ((x[i] >= x[j]) - (x[i] >= x[k])) * ((x[i] >= x[l]) - (x[i] >= x[m])) *
    ((y[i] >= y[j]) - (y[i] >= y[k])) * ((y[i] >= y[l]) - (y[i] >= y[m])) / 4,
  "a compiled kernel" = ~ log(1 + (x[i] - x[j])^2),
  "rows" = ~ rowSums(X[i, ] * X[j, ]),
  "a function" = ~ f(x[i], y[j])
)
for (name in names(first_calls)) {
  record(sprintf(
    "first call of a formula: %s, n = 30", name
  ), per_call(count = 10, measure(function() {
    for (round in 1:10) {
      if (!is.null(internal$forget_statistics)) internal$forget_statistics()
      value <- ustat(first_calls[[name]], small)
    }
    value
  }, 3 * repeats)))
}
