# Finds, from algebra of the size of the basis, where the corrections of hoif_ate() run away.
#
# To first order, the correction of order m is b' (I + M + ... + M^(m - 2)) c in the whitened basis.
# There b is the imbalance of the basis between the arm and the sample, c is its covariance with the
# residuals, and M is I less the Gram matrix of the fold's own rows. The length of the vector in
# front of c says how far the noise in c is amplified.

# Set by simulation: see the study "stability" in inst/bench/simulations.R. A fit is unstable if its
# `amplification` or a row's `leverage` passes these while a correction passes `correction` standard
# errors of AIPW, or if the amplification passes `runaway`.
stability_limits <- c(amplification = 2, leverage = 10, correction = 4, runaway = 100)

#' @param whitened Numeric matrix: the fold's rows of the whitened basis.
#' @param is_white Logical: is their Gram matrix known to be the identity?
#' @inheritParams fit_arm
#' @return A list that describes the arm in this fold.
#' @noRd
diagnose_arm <- function(whitened, arm, rows, is_white, orders, settings) {
  n <- length(rows)
  member <- arm$member[rows]
  weights <- arm$weights[rows]
  leverages <- contract("ik,ik->i", list(whitened, whitened), settings)
  if (!is.finite(max(leverages))) abort_overflow()
  means <- contract("ik,ic->kc", list(whitened, cbind(weights, member)), settings) / n
  gram <- if (is_white) {
    diag(ncol(whitened))
  } else {
    contract("ik,i,il->kl", list(whitened, member, whitened), settings) / n
  }
  term <- series <- means[, 1]
  for (order in orders[-1]) {
    term <- term - gram %*% term
    series <- series + term
  }
  # AIPW has the noise of the inverse probabilities.
  aipw_noise <- sqrt(mean((1 - weights)^2))
  spectrum <- eigen(gram, symmetric = TRUE)
  is_kept <- spectrum$values > 1e-12 * spectrum$values[1]
  explained <- sum((crossprod(spectrum$vectors, means[, 2])^2 / spectrum$values)[is_kept])
  list(
    arm = arm$name, arm_rows = sum(member), imbalance = euclidean_norm(means[, 1]) / aipw_noise,
    amplification = min(euclidean_norm(series) / aipw_noise, Inf, na.rm = TRUE),
    leverage = max(leverages) / n, row = rows[which.max(leverages)],
    eigenvalue = spectrum$values[1], spans_constant = explained > (1 - 1e-8) * mean(member)
  )
}

#' Adds `is_stable` to a fit, and warns if it is not
#'
#' @param fit A `uvstats_hoif`.
#' @param diagnoses List of results of `diagnose_arm()`.
#' @noRd
with_stability <- function(fit, diagnoses) {
  share_of <- function(field) vapply(diagnoses, `[[`, 0, field) / stability_limits[[field]]
  excesses <- pmax(share_of("amplification"), share_of("leverage"))
  is_large <- max(abs(fit$ATE)) > stability_limits[["correction"]] * fit$aipw_se
  runs_away <- max(vapply(diagnoses, `[[`, 0, "amplification")) > stability_limits[["runaway"]]
  fit$is_stable <- !runs_away && !(is_large && max(excesses) > 1)
  if (!fit$is_stable) {
    warn(
      "unstable", "The HOIF correction is unstable, and should not be believed. ",
      instability_cause(fit, diagnoses[[which.max(excesses)]])
    )
  }
  fit
}

#' @inheritParams with_stability
#' @param worst An element of `diagnoses`.
#' @noRd
instability_cause <- function(fit, worst) {
  sizes <- paste0(
    counted(fit$basis_columns, "column"), " for ", counted(worst$arm_rows, "row"), " of the ",
    worst$arm, " arm", if (fit$folds > 1) " in a fold"
  )
  if (worst$eigenvalue > 2 && worst$amplification > 2 * worst$imbalance) {
    return(paste0(
      "Its series diverges: the basis has ", sizes, ", and Omega times their Gram matrix has the ",
      "eigenvalue ", format(worst$eigenvalue, digits = 3), ", above 2. Use a smaller basis (a lower ",
      "`basis_dim` or fewer covariates), a lower `m`, or `sample_split = FALSE`."
    ))
  }
  paste0(
    "The basis, with ", sizes, ", must extrapolate to row ", worst$row, ", whose leverage is ",
    format(worst$leverage, digits = 3), ". Use a smaller basis (a lower `basis_dim` or fewer ",
    "covariates), or transform skewed covariates, for instance to their ranks."
  )
}
