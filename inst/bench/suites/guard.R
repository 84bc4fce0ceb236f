# Data that call on the accuracy guard, beside ordinary data of the same shape.

beside_ordinary <- function(work, statistic, hard, ordinary) {
  record(
    work, measure(function() statistic(hard), repeats),
    "ordinary data", measure(function() statistic(ordinary), repeats)["seconds"]
  )
}

x <- matrix(rnorm(1e4), 1000)
y <- matrix(rnorm(1e4), 1000)
beside_ordinary(
  "energy test with one value of 1e12, n = 2000, 10 columns",
  function(x) mmd_test(x, y, "euclidean")$estimate, replace(x, 1, 1e12), x
)

d <- matrix(runif(700 * 500), 700)
beside_ordinary(
  "ap,bq->pq on a dense 700 by 500 matrix of mostly zeros",
  function(d) ustat(list(d, d), "ap,bq->pq"), d * (runif(length(d)) < 0.01), d
)
