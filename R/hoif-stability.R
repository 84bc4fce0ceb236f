# Finds, from algebra of the size of the basis, where the corrections of hoif_ate() run away.
#
# To first order, the correction of order m is b' (I + M + ... + M^(m - 2)) c in the whitened basis.
# There b is the imbalance of the basis between the arm and the sample, c is its covariance with the
# residuals, and M is I less the Gram matrix of the fold's own rows. The length of the vector in
# front of c says how far the noise in c is amplified.

# Set by simulation: see the study "stability" in inst/bench/simulations.R. A large correction is
# right where AIPW is biased, so it draws a warning only if one of these measures is high as well.
mild_instability <- c(amplification = 2, leverage = 10, eigenvalue = 2)
strong_instability <- c(amplification = 20, leverage = 50)
runaway_amplification <- 1000
# These two are in standard errors of AIPW.
large_correction <- 5
large_drift <- 6

# How far one arm's series amplifies noise in a fold, and how far its basis must extrapolate.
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
    weighted_gram(whitened, member, settings) / n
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
    arm = arm$name, arm_rows = sum(member),
    amplification = min(euclidean_norm(series) / aipw_noise, Inf, na.rm = TRUE),
    leverage = max(leverages) / n, row = rows[which.max(leverages)],
    eigenvalue = spectrum$values[1], spans_constant = explained > (1 - 1e-8) * mean(member)
  )
}

# Adds `is_stable` to a fit, and warns if it is not.
with_stability <- function(fit, diagnoses) {
  measures <- t(vapply(diagnoses, function(one) unlist(one[names(mild_instability)]), numeric(3)))
  largest <- apply(measures, 2, max)
  passes <- function(limits) any(largest[names(limits)] > limits)
  is_large <- abs(fit$ATE[length(fit$ATE)]) > large_correction * fit$aipw_se
  drifts <- max(abs(fit$ATE - fit$ATE[1])) > large_drift * fit$aipw_se
  has_sign <- passes(strong_instability) || drifts && passes(mild_instability)
  fit$is_stable <- largest[["amplification"]] <= runaway_amplification && !(is_large && has_sign)
  if (!fit$is_stable) {
    excesses <- apply(t(measures) / mild_instability, 2, max)
    warn(
      "unstable", "The HOIF correction is unstable, and should not be believed. ",
      instability_cause(fit, diagnoses[[which.max(excesses)]])
    )
  }
  fit
}

# The sentences that name the cause of an unstable fit, and its remedy.
instability_cause <- function(fit, worst) {
  sizes <- paste0(
    counted(fit$basis_columns, "column"), " for ", counted(worst$arm_rows, "row"), " of the ",
    worst$arm, " arm", if (fit$folds > 1) " in a fold"
  )
  if (worst$eigenvalue > 2) {
    return(paste0(
      "Its series diverges: the basis has ", sizes, ", and Omega times their Gram matrix has the ",
      "eigenvalue ", format(worst$eigenvalue, digits = 3), ", above 2. Use a smaller basis (a ",
      "lower `basis_dim` or fewer covariates), a lower `m`, or ",
      if (fit$folds > 1) "`sample_split = FALSE`." else "`inverse_method = \"direct\"`."
    ))
  }
  paste0(
    "The basis, with ", sizes, ", must extrapolate to row ", worst$row, ", whose leverage is ",
    format(worst$leverage, digits = 3), ". Use a smaller basis (a lower `basis_dim` or fewer ",
    "covariates), or transform skewed covariates, for instance to their ranks."
  )
}
