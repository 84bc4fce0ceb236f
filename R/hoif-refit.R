# Refits the outcome's predictions on the basis, before hoif() corrects them.
#
# The Gram matrix comes from the same rows as the U-statistics. So what the residuals have in the
# span of the basis is removed only up to a share that grows with the rows' leverages, and it widens
# the jackknife's interval too. After the refit they have nothing there.

# A leverage counts as at most this, so that a residual grows by no more than about three times.
max_refit_leverage <- 0.9

# One arm's predictions: least squares on the basis, beside a share of the learner's predictions.
# That share is fitted too, but lies between 0 and 1. Where the basis holds all that the learner
# found, it falls to 0, and takes with it what the folds' models differ by.
refitted_predictions <- function(arm, predicted, basis, study, settings) {
  arm_basis <- basis[arm$member, , drop = FALSE]
  parts <- qr(arm_basis, tol = 0)
  given <- cbind(study$outcome$values, predicted)[arm$member, , drop = FALSE]
  centre <- lower_median(given[, 1])
  given <- given - centre
  rests <- qr.resid(parts, given)
  size <- euclidean_norm(rests[, 2])
  is_new <- size > collinear_share * euclidean_norm(given[, 2])
  share <- if (is_new) min(1, max(0, sum(rests[, 1] / size * rests[, 2] / size))) else 0
  refitted <- centre + share * (predicted - centre) +
    c(basis %*% qr.coef(parts, given[, 1] - share * given[, 2]))
  if (!is.null(study$clusters)) {
    root <- backsolve(qr.R(parts), diag(ncol(basis)))
    whitened <- contract("ik,kl->il", list(arm_basis, root), settings)
    growth <- cluster_growth(whitened, 1 - arm$weights[arm$member], study$clusters[arm$member])
    refitted[arm$member] <- refitted[arm$member] - (growth - 1) * (rests[, 1] - share * rests[, 2])
  }
  refitted
}

# For each row, the factor that gives its residual back what its cluster's other rows took from it.
# Least squares shrinks the variance of a weighted sum of residuals by one less its leverage (Bell
# and McCaffrey, 2002). The U-statistics undo that for each row by itself, but not for a cluster.
cluster_growth <- function(whitened, weights, clusters) {
  clusters <- match(clusters, unique(clusters))
  squares <- c(rowsum(weights^2, clusters))
  kept <- function(leverages) 1 - pmin(leverages / squares, max_refit_leverage)
  alone <- c(rowsum(weights^2 * rowSums(whitened^2), clusters))
  together <- rowSums(rowsum(weights * whitened, clusters)^2)
  unname(sqrt(kept(alone) / kept(together)))[clusters]
}

# The fit as a correction of the learners' AIPW, with what the refit changed as a part of order 2.
# `learnt` and `refitted` are the `hoif_arms()` before and after it.
with_refit_counted <- function(fit, learnt, refitted) {
  for (arm in c("treated", "control")) {
    before <- learnt$arms[[arm]]
    change <- mean(before$weights * (before$residuals - refitted$arms[[arm]]$residuals))
    fields <- paste0(c("HOIF", "IIFF"), as.integer(arm == "treated"))
    fit[[fields[1]]] <- fit[[fields[1]]] + change
    fit[[fields[2]]][1] <- fit[[fields[2]]][1] + change
  }
  fit$ATE <- fit$convergence_data$ATE <- fit$HOIF1 - fit$HOIF0
  fit[c("aipw", "aipw_se")] <- aipw_estimate(learnt$scores, refitted$clusters)
  fit
}
