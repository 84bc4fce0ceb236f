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
similarity <- exp(-as.matrix(dist(covariates))^2 / 2)
similarity <- similarity / mean(similarity)
recurrence <- patients$recur - mean(patients$recur)
report(
  sprintf("Order-7 chain on the %d patients of survival::rotterdam", nrow(patients)),
  ustat(c(list(recurrence), rep(list(similarity), 6), list(recurrence)), "a,ab,bc,cd,de,ef,fg,g")
)

returns <- diff(log(EuStockMarkets))
distances <- list(dist(returns[, "DAX"]), dist(returns[, "FTSE"]))
report(
  sprintf("Squared distance covariance of %d DAX and FTSE returns", nrow(returns)),
  sum(c(1, 1, -2) * ustat(distances, c("ab,ab", "ab,cd", "ab,ac")))
)
