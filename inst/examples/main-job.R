# Two statistics of real data, with the time that each takes.

library(uvstats)

report <- function(title, statistic) {
  seconds <- system.time(value <- statistic)[["elapsed"]]
  cat(sprintf("%s\n  %.10g, in %.2f s\n", title, value, seconds))
}

info <- uvstats_info()
cat(sprintf("uvstats: %s kernel, %d threads\n", info$kernel, info$threads))

# How alike are the outcomes at the two ends of a chain of seven similar patients?
patients <- survival::rotterdam
covariates <- scale(with(patients, cbind(age, nodes, log1p(pgr), log1p(er))))
K <- pairwise(covariates, "gaussian", bandwidth = 1)
r <- patients$recur - mean(patients$recur)
chain <- ~ r[i] * K[i, j] * K[j, k] * K[k, l] * K[l, m] * K[m, n] * K[n, o] * r[o]
report(
  sprintf("Order-7 chain on the %d patients of survival::rotterdam", nrow(patients)),
  ustat(chain) / vstat(~ K[i, j])^6
)

returns <- diff(log(EuStockMarkets))
report(
  sprintf("Squared distance covariance of %d DAX and FTSE returns", nrow(returns)),
  dcov2(returns[, "DAX"], returns[, "FTSE"])
)
