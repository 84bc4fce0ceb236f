# Chooses the basis of hoif() among its candidates, one column at a time.
#
# The bias along a column is its imbalance under the fitted propensity, times what it explains of
# the outcome's residuals. So a column is needed if either of the two is clearly not zero, as in the
# double selection of Belloni, Chernozhukov and Hansen (2014). All others only add noise.

# These are set by simulation: see inst/bench/effects.R.
#
# A column's priority is the larger squared z-score of the two, plus this, so that simple columns
# come first. From the second number on, a column counts as needed.
kind_priorities <- c(linear = 12, curve = 4, product = 1, knot = 0)
needed_priority <- 9
# A column joins the basis only while that leaves this many rows of the smaller arm to each, and the
# basis within these sizes. The time of order 5 grows as the fourth power of the size.
rows_per_column <- c(needed = 8, other = 25)
max_basis_columns <- c(needed = 64, other = 16)
max_nonlinear_columns <- 35
# Balancing a column adds to AIPW's variance. By chance alone it may add this share, and a needed
# column that much for each unit of its priority, up to as much as AIPW has.
max_chance_variance <- 0.005
# A column counts as collinear if, within an arm, the basis explains all but this share of it.
min_new_share <- 1e-8
# Of more candidates than this, only those are considered that look most needed by themselves.
max_candidates <- 160

#' The basis of hoif()
#'
#' @param study List from `read_study()`.
#' @param arms The `arms` of `hoif_arms()`.
#' @inheritParams hoif
#' @param settings List from `engine_settings()`.
#' @return A list of the `basis`, and a data frame of the `columns` that were considered.
#' @noRd
chosen_basis <- function(study, arms, basis_dim, settings) {
  rows <- min(vapply(arms, function(arm) independent_rows(arm$member, study$clusters), 0))
  candidates <- additive_candidates(study$frame, basis_dim %||% min(9, max(2, round(rows^(1 / 3)))))
  # With `basis_dim`, the user has chosen each covariate's columns.
  given <- if (is.null(basis_dim)) 0 else length(candidates)
  # The treatment less its propensity, and each arm's residuals.
  signals <- cbind(
    arms$treated$member - arms$treated$probability,
    vapply(arms, function(arm) standardised(arm$residuals * arm$member), arms$treated$weights)
  )
  candidates <- c(candidates, product_candidates(candidates, signals, max_candidates / 2, settings))
  kinds <- vapply(candidates, `[[`, "", "kind")
  most <- pmin(max_basis_columns, sum(kinds == "linear") + max_nonlinear_columns)
  bonuses <- unname(kind_priorities[kinds])
  bonuses[seq_len(given)] <- Inf
  if (length(candidates) > given + max_candidates) {
    scores <- vapply(candidates, function(own) marginal_score(own$values(), signals), 0)
    kept <- sort(order(-scores - bonuses)[seq_len(given + max_candidates)])
    candidates <- candidates[kept]
    bonuses <- bonuses[kept]
  }
  columns <- matrix(1, nrow(signals), length(candidates) + 1)
  for (k in seq_along(candidates)) columns[, k + 1] <- standardised(candidates[[k]]$values())
  # However small an arm is, one column may join the intercept.
  sizes <- pmax(pmin(rows %/% rows_per_column, most), c(2, 0))
  status <- selected_columns(lapply(arms, arm_sums, columns, settings), c(Inf, bonuses), sizes)
  list(
    basis = columns[, status == "used", drop = FALSE],
    columns = data.frame(name = c("(Intercept)", vapply(candidates, `[[`, "", "name")), status)
  )
}

#' How many independent rows an arm is worth. With clusters it is a guess between their number and
#' that of the rows.
#'
#' @param member Logical vector: the arm's rows.
#' @param clusters Integer vector from `read_clusters()`, or `NULL`.
#' @noRd
independent_rows <- function(member, clusters) {
  units <- if (is.null(clusters)) sum(member) else length(unique(clusters[member]))
  sqrt(as.double(units) * sum(member))
}

#' The largest squared z-score of a column's covariance with any signal
#'
#' @param values Numeric vector: the column.
#' @param signals Numeric matrix with a row for each observation.
#' @noRd
marginal_score <- function(values, signals) {
  products <- standardised(values) * signals
  max(0, colSums(products)^2 / colSums(products^2), na.rm = TRUE)
}

#' All that the selection needs to know of one arm
#'
#' @param arm One of the `arms` of `hoif_arms()`.
#' @param columns Numeric matrix, whose first column is the intercept.
#' @inheritParams chosen_basis
#' @return A list of two Gram matrices. `inside` is that of the columns and then the residuals, on
#'   the arm's rows. `noise` is the covariance of the columns' `imbalances`, in units of AIPW's.
#'   It also has the `rows` less the columns that were taken, and the `least` sums of squares of
#'   columns that are not collinear.
#' @noRd
arm_sums <- function(arm, columns, settings) {
  # The weights are one less the inverse probabilities, whose squares give AIPW's variance.
  weights <- arm$weights / euclidean_norm(1 - arm$weights)
  residuals <- standardised(arm$residuals[arm$member])
  inside <- cbind(columns[arm$member, , drop = FALSE], residuals)
  inside <- unname(contract("ik,il->kl", list(inside, inside), settings))
  list(
    inside = inside, noise = weighted_gram(columns, weights^2, settings),
    imbalances = c(crossprod(columns, weights)), rows = sum(arm$member),
    least = min_new_share * pmax(diag(inside), sum(arm$member))
  )
}

#' The sums with every column made orthogonal, on the arm's rows, to one of them
#'
#' @param sums List from `arm_sums()`.
#' @param chosen Whole number: which column.
#' @noRd
without_column <- function(sums, chosen) {
  slopes <- sums$inside[, chosen] / sums$inside[chosen, chosen]
  sums$inside <- sums$inside - outer(slopes, sums$inside[chosen, ])
  slopes <- slopes[-length(slopes)]
  sums$noise <- sums$noise - outer(slopes, sums$noise[chosen, ])
  sums$noise <- sums$noise - outer(sums$noise[, chosen], slopes)
  sums$imbalances <- sums$imbalances - slopes * sums$imbalances[chosen]
  sums$rows <- sums$rows - 1
  sums
}

#' What each column would bring to one arm
#'
#' @inheritParams without_column
#' @return A matrix with a row for each column: the squared z-scores of its `imbalance` and of what
#'   it `explains`, the share that it adds to AIPW's variance by `chance`, and 1 if it is
#'   `collinear`.
#' @noRd
column_merits <- function(sums) {
  last <- nrow(sums$inside)
  squares <- diag(sums$inside)[-last]
  # Residuals that are all but explained leave only rounding.
  unexplained <- max(sums$inside[last, last], sums$least[last]) / sums$rows
  merits <- cbind(
    imbalance = sums$imbalances^2 / diag(sums$noise),
    explains = sums$inside[-last, last]^2 / squares / unexplained,
    chance = diag(sums$noise) / squares, collinear = squares <= sums$least[-last]
  )
  replace(merits, !is.finite(merits), 0)
}

#' Takes the column of the highest priority that is safe, for as long as there is room
#'
#' @param sums List with the `arm_sums()` of each arm.
#' @param bonuses Numeric vector: what is added to each column's score. A column with an infinite
#'   one is taken unless it is collinear.
#' @param sizes Numeric vector: how large `needed` columns may make the basis, and how large others.
#' @return For each column, `"used"`, `"collinear"`, `"extrapolated"`, `"no room"` or
#'   `"not needed"`.
#' @noRd
selected_columns <- function(sums, bonuses, sizes) {
  is_used <- logical(length(bonuses))
  is_given <- bonuses == Inf
  repeat {
    merits <- do.call(pmax, unname(lapply(sums, column_merits)))
    priorities <- pmax(merits[, "imbalance"], merits[, "explains"]) + bonuses
    is_needed <- priorities >= needed_priority
    allowed <- pmin(max_chance_variance * ifelse(is_needed, priorities, 1), 1)
    status <- ifelse(!is_given & merits[, "chance"] > allowed, "extrapolated", "open")
    status[!is_given & is_needed & sum(is_used) >= sizes[["needed"]]] <- "no room"
    status[!is_needed & (status != "open" | sum(is_used) >= sizes[["other"]])] <- "not needed"
    status[merits[, "collinear"] == 1] <- "collinear"
    status[is_used] <- "used"
    if (!any(status == "open")) {
      return(status)
    }
    chosen <- which.max(replace(priorities, status != "open", -Inf))
    is_used[chosen] <- TRUE
    sums <- lapply(sums, without_column, chosen)
  }
}
