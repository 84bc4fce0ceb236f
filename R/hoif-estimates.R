# The estimator that hoif() and hoif_ate() share. See ?hoif_ate for its formulas.

# The `fit` of all orders, which lacks only `is_stable`, and the `diagnoses` of its arms. `data` is
# from `hoif_data()`, with the `basis`, whether it `is_expanded`, and perhaps `clusters`.
hoif_estimates <- function(data, folds, method, orders, se, settings) {
  # Row l of `to_iiff` weighs the U(j) in IIFF(l), and that of `to_hoif` in HOIF(l).
  to_iiff <- outer(orders, orders, function(l, j) choose(l - 2, l - j))
  to_hoif <- lower.tri(to_iiff, diag = TRUE) %*% to_iiff
  chains <- 0
  fold_se <- NULL
  diagnoses <- list()
  for (fold in seq_len(max(folds))) {
    rows <- which(folds == fold)
    others <- if (max(folds) > 1) folds != fold else rep(TRUE, data$n)
    fits <- lapply(data$arms, fit_arm, data, rows, others, method, orders, se, settings)
    diagnoses <- c(diagnoses, lapply(fits, `[[`, "diagnosis"))
    chains <- chains + cbind(fits$treated$values, fits$control$values) / max(folds)
    if (se) {
      corrections <- (fits$treated$deviations - fits$control$deviations) %*% t(to_hoif) / max(folds)
      scores <- data$scores[rows]
      aipw <- (mean(scores) - scores) / (length(rows) - 1) * length(rows) / data$n
      fold_se <- rbind(fold_se, apply(aipw + corrections, 2, jackknife_se, data$clusters[rows]))
    }
  }
  iiff <- to_iiff %*% chains
  hoif <- to_hoif %*% chains
  correction <- hoif[, 1] - hoif[, 2]
  aipw <- aipw_estimate(data$scores, data$clusters)
  fit <- structure(class = "uvstats_hoif", list(
    ATE = correction, HOIF1 = hoif[, 1], HOIF0 = hoif[, 2], IIFF1 = iiff[, 1], IIFF0 = iiff[, 2],
    orders = orders, convergence_data = data.frame(order = orders, ATE = correction),
    aipw = aipw$estimate, aipw_se = aipw$se, estimate = aipw$estimate + correction,
    se = if (se) apply(fold_se, 2, euclidean_norm),
    n = data$n, n_treated = sum(data$arms$treated$member), treated_level = data$treated_level,
    basis_columns = ncol(data$basis), folds = max(folds), poor_overlap = data$poor_overlap,
    spans_constant = data$is_expanded || all(vapply(diagnoses, `[[`, NA, "spans_constant"))
  ))
  if (!all(is.finite(c(fit$estimate, fit$aipw_se, fit$se)))) abort_overflow()
  list(fit = fit, diagnoses = diagnoses)
}

aipw_estimate <- function(scores, clusters) {
  estimate <- mean(scores)
  list(estimate = estimate, se = jackknife_se(estimate - scores, clusters) / (length(scores) - 1))
}

# The `values` U(j) of one arm and fold, from one job, and with `se` the `deviations` of their
# leave-one-out values.
fit_arm <- function(arm, data, rows, others, method, orders, se, settings) {
  found <- whitening(data$basis, arm$member & others, sum(others), method, settings)
  check_whitening(found, data, arm, arm$member & others, method)
  # With the arm's rows first, no job has to reorder the basis.
  arm_first <- order(!arm$member[rows], method = "radix")
  rows <- rows[arm_first]
  whitened <- contract("ik,kl->il", list(found$basis[rows, , drop = FALSE], found$root), settings)
  is_white <- length(rows) == data$n && method != "nlshrink"
  diagnosis <- diagnose_arm(whitened, arm, rows, is_white, orders, settings)
  # The arm's indicator s is a factor of its own. The rest of B is then symmetric, and
  # `trimmed_job()` can leave out the rows where s is zero.
  inputs <- c(
    list(row_pairs_input("lowrank", whitened, whitened, name = "The basis")),
    as_inputs(list(s = arm$member[rows], r = arm$weights[rows], R = arm$residuals[rows]), 3)
  )
  products <- lapply(seq_along(orders), function(result) {
    j <- orders[result]
    list(
      result = result, coefficient = (-1)^j, inputs = c(3, 4, rep(1:2, each = j - 1)),
      labels = c(1, j, Map(c, 2:j - 1, 2:j), 2:j)
    )
  })
  indices <- lapply(orders, function(j) index_set(rep(1L, j)))
  job <- new_job(inputs, products, indices, as.double(length(rows)), "U")
  if (!se) {
    return(list(values = unlist(statistic_values(job, settings)), diagnosis = diagnosis))
  }
  sums <- jackknife_sums(job, settings)
  values <- numeric(length(orders))
  deviations <- matrix(0, length(rows), length(orders))
  for (k in seq_along(orders)) {
    # The mean of the leave-one-out values is the statistic.
    values[k] <- as_statistic(sums$values[[k]], sums$errors[[k]], sums$job, k)
    deviations[arm_first, k] <- as_statistic(sums$deviations[[k]], Inf, sums$job, k)
  }
  list(values = values, deviations = deviations, diagnosis = diagnosis)
}
