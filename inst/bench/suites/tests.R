# Screening, all pairs of columns and the kernel tests, beside their specialists.

normals <- function(n, columns) matrix(rnorm(n * columns), n)

x <- normals(500, 2000)
y <- x[, 1]^2 + rnorm(500)
ours <- measure(function() dcor_screen(x, y)$dcor2, 15)
work <- "screening 2000 columns, n = 500"
record(work, ours, "dcov", peer("dcov", function() c(dcov::mdcor(y, x, type = "U"))))

for (n in c(250, 1000, 2000, 2100, 8000)) {
  x <- normals(n, if (n == 1000) 200 else 50)
  ours <- measure(function() c(dcov2_matrix(x)))
  work <- sprintf("all pairs of %d columns, n = %d", ncol(x), n)
  pair_rows <- n * choose(ncol(x), 2)
  record(
    work, ours, "dcortools", peer("dcortools", function() c(dcortools_matrix(x)), repeats),
    sprintf("%.0f ns for each row of a pair", 1e9 * ours$seconds / pair_rows)
  )
}

samples <- function() {
  x <- matrix(rnorm(15000), 3000)
  list(x = x, y = x^2 + rnorm(15000))
}
hsic <- function(data) {
  kernels <- list(K = pairwise(data$x, "gaussian"), L = pairwise(data$y, "gaussian"))
  estimate <- ustat(kernels, ~ K[i, j] * (L[i, j] + L[k, l] - 2 * L[i, k]))
  c(estimate, kernels$K$bandwidth, kernels$L$bandwidth)
}
data <- samples()
ours <- measure(function() hsic(data), 15)
work <- "HSIC with the median bandwidth, n = 3000, 5 columns"
# Its estimate is the plug-in one, with another rule for the bandwidth, so only the times compare.
record(work, ours, "dHSIC", peer("dHSIC", function() dHSIC::dhsic(data$x, data$y), repeats))
record(paste(work, "in a new process"), measure_alone(samples, hsic, repeats))

for (count in 2:3) {
  data <- replicate(count, normals(500, 2), simplify = FALSE)
  record(
    sprintf("HSIC test of %d samples, n = 500, 999 permutations", count),
    measure(function() do.call(hsic_test, data)),
    "dHSIC", peer("dHSIC", function() dHSIC::dhsic.test(data, B = 999), repeats)
  )
}

x <- normals(2000, 10)
y <- normals(2000, 10)
energy_test <- function() energy::eqdist.etest(rbind(x, y), c(2000, 2000), R = 999)
work <- "2000 + 2000 rows, 10 columns, 999 permutations"
ours <- measure(function() mmd_test(x, y, "euclidean")$estimate)
record(paste("energy test,", work), ours, "energy", r_peer(energy_test, 1))
record(paste("energy test,", work), ours, "base R", energy_in_base_r(x, y), tolerance = 1e-5)
record(paste("MMD test,", work), measure(function() mmd_test(x, y)))
