# Whole calls of hoif_ate() with half the sample treated, and the jackknife.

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

data <- patients(2000, 50)()
record(
  "HOIF, m = 7, n = 2000", measure(function() do.call(hoif_ate, data)$ATE[6]),
  "u-stats", python_peer("hoif", 7, data),
  tolerance = 1e-6
)
record(
  "HOIF, m = 7, n = 10000",
  measure_alone(patients(10000, 50), function(data) do.call(hoif_ate, data), repeats),
  "G(10000)", yardstick(10000)
)
for (n in c(1e5, 1e6)) {
  record(
    sprintf("HOIF, m = 4, n = %d, k = 20", n),
    measure_alone(patients(n, 20), function(data) do.call(hoif_ate, c(data, m = 4)), repeats)
  )
}

tensors <- random_matrices(5, 1000)
record(
  "jackknife of the order-6 chain, n = 1000",
  measure(function() ustat_jackknife(tensors, chain(6))$estimate),
  "ustat()", measure(function() ustat(tensors, chain(6)))
)
