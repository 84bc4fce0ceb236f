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
# A continuous covariate offers the cube root of those rows as columns, but no more than this. If
# the outcome proves to need a knot, it may bend between the knots too, and all offer twice as many.
max_spline_columns <- 9
# Balancing a column adds to AIPW's variance. By chance alone it may add this share, and as much
# again for each unit of priority above that of a needed column, up to as much as AIPW has.
max_chance_variance <- 0.005
# A column counts as collinear if, within an arm, the basis explains all but this share of it.
min_new_share <- 1e-8
# Of more candidates than this, only those are considered that look most needed by themselves.
max_candidates <- 160

# The `basis`, and a data frame of the `columns` that were considered.
chosen_basis <- function(study, arms, basis_dim, settings) {
  rows <- min(vapply(arms, function(arm) independent_rows(arm$member, study$clusters), 0))
  with_splines <- function(size) {
    basis_with_splines(study, arms, rows, size, !is.null(basis_dim), settings)
  }
  if (!is.null(basis_dim)) {
    return(with_splines(basis_dim))
  }
  sizes <- pmin(max_spline_columns, c(1, 2) * max(2, round(rows^(1 / 3))))
  coarse <- with_splines(sizes[1])
  if (coarse$needs_knot && sizes[2] > sizes[1]) with_splines(sizes[2]) else coarse
}

# What `chosen_basis()` gives for one size of the splines, and whether the outcome `needs_knot`.
basis_with_splines <- function(study, arms, rows, spline_size, is_given, settings) {
  is_treated <- arms$treated$member
  candidates <- additive_candidates(study$frame, is_treated, spline_size)
  given <- if (is_given) length(candidates) else 0
  # The treatment less its propensity, and each arm's residuals.
  signals <- cbind(
    is_treated - arms$treated$probability,
    vapply(arms, function(arm) standardised(arm$residuals * arm$member), arms$treated$weights)
  )
  products <- product_candidates(candidates, is_treated, signals, max_candidates / 2, settings)
  candidates <- c(candidates, products)
  kinds <- vapply(candidates, `[[`, "", "kind")
  most <- pmin(max_basis_columns, sum(kinds == "linear") + max_nonlinear_columns)
  bonuses <- unname(kind_priorities[kinds])
  bonuses[seq_len(given)] <- Inf
  if (length(candidates) > given + max_candidates) {
    scores <- vapply(candidates, function(candidate) marginal_score(candidate$values(), signals), 0)
    kept <- sort(order(-scores - bonuses)[seq_len(given + max_candidates)])
    candidates <- candidates[kept]
    bonuses <- bonuses[kept]
    kinds <- kinds[kept]
  }
  columns <- matrix(1, nrow(signals), length(candidates) + 1)
  for (k in seq_along(candidates)) columns[, k + 1] <- standardised(candidates[[k]]$values())
  # However small an arm is, one column may join the intercept.
  sizes <- pmax(pmin(rows %/% rows_per_column, most), c(2, 0))
  sums <- lapply(arms, arm_sums, columns, study$clusters, settings)
  selected <- selected_columns(sums, c(Inf, bonuses), sizes)
  status <- selected$status
  list(
    needs_knot = any(selected$explains[-1] & kinds == "knot"),
    basis = columns[, status == "used", drop = FALSE],
    columns = data.frame(name = c("(Intercept)", vapply(candidates, `[[`, "", "name")), status)
  )
}

# How many independent rows an arm is worth. With clusters it is a guess between their number and
# that of the rows.
independent_rows <- function(member, clusters) {
  units <- if (is.null(clusters)) sum(member) else length(unique(clusters[member]))
  sqrt(as.double(units) * sum(member))
}

# The largest squared z-score of a column's covariance with any signal.
marginal_score <- function(values, signals) {
  products <- standardised(values) * signals
  max(0, colSums(products)^2 / colSums(products^2), na.rm = TRUE)
}

# `inside` is the Gram matrix of the columns and then the residuals on the arm's rows, and
# `clustered` that of their sums by cluster. `noise` is the covariance of the columns' `imbalances`,
# in units of AIPW's variance. `rows` counts the degrees of freedom, and a column whose sum of
# squares falls to its `least` is collinear.
arm_sums <- function(arm, columns, clusters, settings) {
  gram <- function(rows, clusters = NULL) {
    if (!is.null(clusters)) rows <- rowsum(rows, clusters, reorder = FALSE)
    unname(contract("ik,il->kl", list(rows, rows), settings))
  }
  # The weights are one less the inverse probabilities, whose squares give AIPW's variance.
  weighted <- columns * (arm$weights / euclidean_norm(1 - arm$weights))
  arm_columns <- cbind(columns[arm$member, , drop = FALSE], standardised(arm$residuals[arm$member]))
  inside <- gram(arm_columns)
  clustered <- if (is.null(clusters)) inside else gram(arm_columns, clusters[arm$member])
  list(
    inside = inside, clustered = clustered, noise = gram(weighted, clusters),
    imbalances = colSums(weighted), rows = nrow(arm_columns),
    cluster_size = clustered[1, 1] / nrow(arm_columns),
    least = min_new_share * pmax(diag(inside), nrow(arm_columns))
  )
}

# The sums with every column made orthogonal, on the arm's rows, to one of them.
without_column <- function(sums, chosen) {
  slopes <- sums$inside[, chosen] / sums$inside[chosen, chosen]
  for (name in c("inside", "clustered", "noise")) {
    leading <- slopes[seq_len(nrow(sums[[name]]))]
    gram <- sums[[name]] - outer(leading, sums[[name]][chosen, ])
    sums[[name]] <- gram - outer(gram[, chosen], leading)
  }
  sums$imbalances <- sums$imbalances - slopes[-length(slopes)] * sums$imbalances[chosen]
  sums$rows <- sums$rows - 1
  sums
}

# A row for each column: the squared z-scores of its `imbalance` and of what it `explains`, the
# share that it adds to AIPW's variance by `chance`, and 1 if it is `collinear`.
column_merits <- function(sums) {
  last <- nrow(sums$inside)
  squares <- diag(sums$inside)[-last]
  # Residuals that are all but explained leave only rounding.
  unexplained <- max(sums$inside[last, last], sums$least[last]) / sums$rows
  # A covariance varies more by as much as both of its sides are alike within clusters.
  alike <- pmax(diag(sums$clustered) / pmax(diag(sums$inside), sums$least) - 1, 0)
  correlation <- if (sums$cluster_size > 1) alike[last] / (sums$cluster_size - 1) else 0
  inflation <- 1 + correlation * alike[-last]
  merits <- cbind(
    imbalance = sums$imbalances^2 / diag(sums$noise),
    explains = sums$inside[-last, last]^2 / squares / unexplained / inflation,
    chance = diag(sums$noise) / squares, collinear = squares <= sums$least[-last]
  )
  replace(merits, !is.finite(merits), 0)
}

# Takes the column of the highest priority that is safe, for as long as there is room. One with an
# infinite bonus is taken unless it is collinear. The result has each column's `status`, and whether
# it is used and clearly `explains` the residuals.
selected_columns <- function(sums, bonuses, sizes) {
  is_used <- explains <- logical(length(bonuses))
  is_given <- bonuses == Inf
  repeat {
    merits <- do.call(pmax, unname(lapply(sums, column_merits)))
    priorities <- pmax(merits[, "imbalance"], merits[, "explains"]) + bonuses
    is_needed <- priorities >= needed_priority
    allowed <- pmin(max_chance_variance * (1 + pmax(priorities - needed_priority, 0)), 1)
    status <- ifelse(!is_given & merits[, "chance"] > allowed, "extrapolated", "open")
    status[!is_given & is_needed & sum(is_used) >= sizes[["needed"]]] <- "no room"
    status[!is_needed & (status != "open" | sum(is_used) >= sizes[["other"]])] <- "not needed"
    status[merits[, "collinear"] == 1] <- "collinear"
    status[is_used] <- "used"
    if (!any(status == "open")) {
      return(list(status = status, explains = explains))
    }
    chosen <- which.max(replace(priorities, status != "open", -Inf))
    is_used[chosen] <- TRUE
    explains[chosen] <- merits[chosen, "explains"] >= needed_priority
    sums <- lapply(sums, without_column, chosen)
  }
}
