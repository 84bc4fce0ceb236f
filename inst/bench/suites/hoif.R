# Whole calls of hoif_ate() and hoif(), and the jackknife.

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

for (size in list(c(2000, 10), c(2000, 100), c(2e4, 10))) {
  data <- patients(size[1], size[2])()
  record(
    sprintf("HOIF, m = 7, n = %d, k = %d", size[1], size[2]),
    measure(function() do.call(hoif_ate, data)$ATE, if (size[1] > 2000) repeats else 5 * repeats)
  )
}

smaller <- measure_alone(patients(2e4, 10), function(data) do.call(hoif_ate, data), 3 * repeats)
for (n in c(2e5, 2e6)) {
  plain <- measure_alone(patients(n, 10), function(data) do.call(hoif_ate, data), repeats)
  work <- sprintf("HOIF, m = 7, n = %d, k = 10", n)
  record(work, plain, "a tenth of the rows", smaller["seconds"])
  record(
    paste0(work, ", with errors"),
    measure_alone(patients(n, 10), function(data) do.call(hoif_ate, c(data, se = TRUE)), repeats),
    "without them", plain["seconds"]
  )
  smaller <- plain
}
record(
  "HOIF, m = 7, n = 200000, k = 20",
  measure_alone(patients(2e5, 20), function(data) do.call(hoif_ate, data), repeats),
  "G(2000)", yardstick(2000)
)

# The basis grows with the covariates whose shape the linear models miss.
for (curved in c(0, 1, 5)) {
  study <- local({
    curved <- curved
    function() {
      x <- matrix(runif(5e5, -2, 2), 1e5)
      hidden <- x[, 1] / 2 + rowSums(sin(2 * x[, seq_len(curved), drop = FALSE])) / 2
      a <- rbinom(1e5, 1, plogis(hidden))
      data.frame(x, a, y = a + 2 * hidden + rnorm(1e5))
    }
  })
  regressions <- function(data) {
    x <- cbind(1, as.matrix(data[1:5]))
    for (fold in 1:5) {
      rows <- seq_len(nrow(x)) %% 5 != fold - 1
      stats::glm.fit(x[rows, ], data$a[rows], family = stats::binomial())
      for (arm in 0:1) stats::lm.fit(x[rows & data$a == arm, ], data$y[rows & data$a == arm])
    }
  }
  ours <- measure_alone(study, function(data) hoif(y ~ ., data, "a")$basis_columns, repeats)
  record(
    sprintf("hoif(), n = 100000, %d of 5 covariates curved", curved), ours,
    "its regressions", measure_alone(study, regressions, repeats)["seconds"],
    paste(ours$value, "columns")
  )
}

tensors <- random_matrices(5, 1000)
record(
  "jackknife of the order-6 chain, n = 1000",
  measure(function() ustat_jackknife(tensors, chain(6))$estimate),
  "ustat()", measure(function() ustat(tensors, chain(6)))
)
