# The jackknife on sparse factors, and with weights and clusters, beside its own parts.

graphs <- list(
  `G(n, p)` = igraph::sample_gnm(2e4, 2e5), geometric = igraph::sample_grg(2e4, 0.018),
  `power law` = igraph::sample_pa(2e4, m = 10, directed = FALSE)
)
triangles <- ~ A[i, j] * A[j, k] * A[k, i]
for (name in names(graphs)) {
  data <- list(A = igraph::as_adjacency_matrix(graphs[[name]]))
  record(
    sprintf("triangles, 20000 vertices of mean degree 20, %s", name),
    measure(function() ustat_jackknife(triangles, data)$estimate, 25),
    "ustat()", measure(function() ustat(triangles, data), 25)
  )
}

draw <- function(n) {
  x <- rnorm(n)
  list(x = x, y = x + rnorm(n), w = runif(n, 0.5, 2), id = sample(n / 10, n, TRUE))
}
chain_data <- c(draw(1000), list(A = random_matrices(1, 1000)[[1]]))
# The denominator is the mean product of the weights of as many rows as the kernel has.
cases <- list(
  `Kendall's tau, n = 1000000` =
    list(~ sign(x[i] - x[j]) * sign(y[i] - y[j]), ~ w[i] * w[j], draw(1e6)),
  `the variance, n = 1000000` = list(~ (x[i] - x[j])^2 / 2, ~ w[i] * w[j], draw(1e6)),
  `a compiled kernel, n = 10000` = list(~ log1p((x[i] - y[j])^2), ~ w[i] * w[j], draw(1e4)),
  `the order-4 chain, n = 1000` =
    list(~ A[i, j] * A[j, k] * A[k, l], ~ w[i] * w[j] * w[k] * w[l], chain_data)
)
for (name in names(cases)) {
  kernels <- cases[[name]][1:2]
  data <- cases[[name]][[3]]
  record(
    paste("weights and clusters:", name),
    measure(function() ustat_jackknife(kernels[[1]], data, weights = ~w, cluster = ~id), 15),
    "plain, and its denominator", measure(function() lapply(kernels, ustat_jackknife, data), 15)
  )
}
