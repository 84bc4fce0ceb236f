# Rank statistics as plain formulas, beside the packages that specialise in them.

draw <- function(n) {
  force(n)
  function() {
    x <- rnorm(n)
    y <- x + rnorm(n)
    list(
      x = x, y = y, tied_x = round(x, 1), tied_y = round(y, 1), controls = rnorm(n / 2),
      cases = rnorm(n / 2, 1), time = round(rexp(n, exp(x)), 3), event = runif(n) < 0.7
    )
  }
}

# Each gives what its peer gives. With ties that is tau-b.
statistics <- list(
  tau = function(data) ustat(~ sign(x[i] - x[j]) * sign(y[i] - y[j]), data),
  tau_b = function(data) {
    means <- ustat(data = data, list(
      ~ sign(tied_x[i] - tied_x[j]) * sign(tied_y[i] - tied_y[j]), ~ tied_x[i] != tied_x[j],
      ~ tied_y[i] != tied_y[j]
    ))
    means[1] / sqrt(means[2] * means[3])
  },
  jackknife = function(data) {
    ustat_jackknife(~ sign(x[i] - x[j]) * sign(y[i] - y[j]), data)$estimate
  },
  gini = function(data) ustat(~ abs(x[i] - x[j]), data),
  auc = function(data) {
    auc <- ~ (cases[j] > controls[i]) + (cases[j] == controls[i]) / 2
    c(confint(ustat_jackknife(auc, data, samples = list("i", "j"))))
  },
  harrell = function(data) {
    means <- ustat(data = data, list(
      ~ (event[i] & (time[i] < time[j] | time[i] == time[j] & !event[j])) *
        ((x[i] > x[j]) + (x[i] == x[j]) / 2),
      ~ event[i] & (time[i] < time[j] | time[i] == time[j] & !event[j])
    ))
    means[1] / means[2]
  },
  hoeffding = function(data) {
    ustat(data = data, ~ ((x[i] >= x[j]) - (x[i] >= x[k])) * ((x[i] >= x[l]) - (x[i] >= x[m])) *
      ((y[i] >= y[j]) - (y[i] >= y[k])) * ((y[i] >= y[l]) - (y[i] >= y[m])) / 4)
  }
)

timed <- function(data) {
  lapply(statistics, function(statistic) measure(function() statistic(data), 5 * repeats))
}

medium <- draw(1e5)()
large <- draw(1e6)()
at_medium <- timed(medium)
ours <- timed(large)
growth <- Map(function(own, smaller) {
  sprintf("%.1f times the time at n = 100000", own$seconds / smaller$seconds)
}, ours, at_medium)

work <- "Kendall's tau, n = 1000000"
record(
  work, ours$tau, "pcaPP", peer("pcaPP", function() pcaPP::cor.fk(large$x, large$y)), growth$tau
)
record(paste(work, "in a new process"), measure_alone(draw(1e6), statistics$tau, repeats))
record(
  "Kendall's tau-b with ties, n = 1000000", ours$tau_b, "pcaPP",
  peer("pcaPP", function() pcaPP::cor.fk(large$tied_x, large$tied_y)), growth$tau_b
)
record(
  "its jackknife without ties, n = 1000000", ours$jackknife, "tau alone", ours$tau, growth$jackknife
)
record(
  "Gini's mean difference, n = 1000000", ours$gini, "Hmisc",
  peer("Hmisc", function() Hmisc::GiniMd(large$x)), growth$gini
)

curve_of <- function() pROC::roc(controls = large$controls, cases = large$cases, direction = "<")
work <- "AUC with its interval, n = 1000000"
interval_of <- function(curve) c(pROC::ci.auc(curve))[c(1, 3)]
record(
  work, ours$auc, "pROC", peer("pROC", function() interval_of(curve_of()), repeats), growth$auc
)
delayedAssign("curve", curve_of())
record(work, ours$auc, "pROC, given its curve", peer("pROC", function() interval_of(curve)))

concordance_of <- function(data) {
  fit <- function() survival::concordance(survival::Surv(time, event) ~ x, data, reverse = TRUE)
  peer("survival", function() fit()$concordance, repeats)
}
record("Harrell's C, n = 100000", at_medium$harrell, "survival", concordance_of(medium))
record("Harrell's C, n = 1000000", ours$harrell, "survival", concordance_of(large), growth$harrell)

by_independence <- function(data) {
  peer("independence", function() independence::hoeffding.D.test(data$x, data$y, precision = 1)$Dn)
}
small <- draw(2e4)()
at_small <- measure(function() statistics$hoeffding(small), 5 * repeats)
work <- "Hoeffding's D, n = 20000"
record(
  work, at_small, "Hmisc",
  peer("Hmisc", function() Hmisc::hoeffd(small$x, small$y)$D[1, 2] / 30, repeats)
)
record(work, at_small, "independence", by_independence(small))
record(
  "Hoeffding's D, n = 1000000", ours$hoeffding, "independence", by_independence(large),
  growth$hoeffding
)

dcov <- ~ abs(x[i] - x[j]) * (abs(y[i] - y[j]) + abs(y[k] - y[l]) - 2 * abs(y[i] - y[k]))
for (data in list(lapply(small, head, 1000), large)) {
  record(
    sprintf("dCov as a formula, n = %d", length(data$x)),
    measure(function() ustat(dcov, data), 5 * repeats),
    "dcov2()", measure(function() dcov2(data$x, data$y), 5 * repeats)
  )
}
