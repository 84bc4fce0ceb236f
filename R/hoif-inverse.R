# The inverse of an arm's Gram matrix, in the form that the chains need: rows w of a whitened basis,
# such that w[i, ]' w[j, ] is Z[i, ]' Omega Z[j, ].

# Inverting a Gram matrix loses the digits of its condition number. Beyond this one, the basis is
# factorised instead, which loses half as many but takes longer.
max_gram_condition <- 1e7

# A column counts as collinear if all but this share of it is explained by others, as in lm().
collinear_share <- 1e-7

# Factors the inverse of an arm's Gram matrix into a `basis` with the same span and a `root`, whose
# product is the whitened basis. A factorisation also gives the relative `error` of that product,
# and the `dropped` share of a column that it took as collinear.
whitening <- function(basis, is_counted, total, method, settings) {
  if (method == "nlshrink") basis <- standardised_basis(basis, is_counted)
  weights <- is_counted / total
  gram <- weighted_gram(basis, weights, settings)
  if (method == "nlshrink") gram <- shrunk_gram(gram, rowSums(basis^2), weights, total)
  sizes <- sqrt(diag(gram))
  # Outside this range, the Gram matrix's squares may have overflowed or underflowed.
  if (isTRUE(all(sizes > 2^-400 & sizes < 2^400))) {
    # The condition is judged with the columns on one scale, so that their units do not matter.
    scaled <- gram / outer(sizes, sizes)
    spectrum <- eigen(scaled, symmetric = TRUE, only.values = TRUE)$values
    if (min(spectrum) * max_gram_condition > max(spectrum)) {
      root <- backsolve(chol(scaled), diag(ncol(gram))) / sizes
      return(list(basis = basis, root = root, is_singular = FALSE))
    }
  }
  factorised_whitening(near_origin(basis), is_counted, total)
}

# The weighted sum of the outer products of the rows.
weighted_gram <- function(basis, weights, settings) {
  unname(contract("ik,i,il->kl", list(basis, weights, basis), settings))
}

is_constant_column <- function(basis) {
  vapply(seq_len(ncol(basis)), function(column) all(basis[, column] == basis[1, column]), NA)
}

# For each column, whether it is constant and not zero.
is_intercept <- function(basis) is_constant_column(basis) & basis[1, ] != 0

# Centres the columns that lie far from the origin. Beside an intercept, that leaves the span as it
# is.
near_origin <- function(basis) {
  for (column in if (any(is_intercept(basis))) seq_len(ncol(basis))) {
    centre <- lower_median(basis[, column])
    gaps <- basis[, column] - centre
    # Nearer the origin, a column costs under three digits, which the factorisation can spare.
    if (any(gaps != 0) && abs(centre) > 1000 * lower_median(abs(gaps[gaps != 0]))) {
      basis[, column] <- gaps
    }
  }
  basis
}

# The whitening by a QR factorisation of the arm's rows, with the inverse of Moore and Penrose. If
# the dropped columns are D = K T in the kept ones K, that inverse gives a row (k, d) the
# coordinates k + (d - k T) W, with W = (I + T'T)^-1 T'. Larger columns are kept first, so that T
# stays moderate however much the columns differ in size.
factorised_whitening <- function(basis, is_counted, total) {
  sizes <- apply(basis[is_counted, , drop = FALSE], 2, euclidean_norm)
  by_size <- order(sizes, decreasing = TRUE)
  powers <- power_near(sizes[by_size])
  basis <- times_power_of_two(basis[, by_size, drop = FALSE], rep(-powers, each = nrow(basis)))
  parts <- qr(basis[is_counted, , drop = FALSE], tol = collinear_share)
  root <- matrix(0, ncol(basis), max(1, parts$rank))
  if (parts$rank == 0) {
    return(list(basis = basis, root = root, is_singular = TRUE))
  }
  ranks <- seq_len(parts$rank)
  kept <- parts$pivot[ranks]
  dropped <- parts$pivot[-ranks]
  triangle <- qr.R(parts)[ranks, ranks, drop = FALSE]
  root[kept, ] <- backsolve(triangle, diag(sqrt(total), parts$rank))
  found <- list(
    basis = basis, is_singular = length(dropped) > 0,
    error = .Machine$double.eps / rcond(triangle, triangular = TRUE)
  )
  if (found$is_singular) {
    # A column depends only on the larger ones before it. Its other coefficients are rounding.
    links <- backsolve(triangle, qr.R(parts)[ranks, -ranks, drop = FALSE]) *
      outer(kept, dropped, "<")
    ratios <- 2^pmin(outer(-powers[kept], powers[dropped], "+"), 0)
    unscaled <- links * ratios
    mixing <- solve(diag(length(dropped)) + crossprod(unscaled), t(unscaled)) * t(ratios)
    root[dropped, ] <- mixing %*% root[kept, , drop = FALSE]
    root[kept, ] <- root[kept, , drop = FALSE] - links %*% root[dropped, , drop = FALSE]
    found$dropped <- max(0, abs(qr.R(parts)[-ranks, -ranks]))
  }
  c(found, list(root = root))
}

# Scales the columns to one size on the arm's rows, and centres them if there is an intercept.
# Shrinkage treats all columns alike, so their units would otherwise change the result.
standardised_basis <- function(basis, is_counted) {
  basis <- basis[, colSums(basis != 0) > 0 | seq_len(ncol(basis)) == 1, drop = FALSE]
  intercepts <- is_intercept(basis)
  for (column in seq_len(ncol(basis))) {
    x <- basis[, column]
    if (any(intercepts) && !intercepts[column]) {
      # The median goes first, so that a column that is constant in the arm becomes exactly zero.
      x <- x - lower_median(x[is_counted])
      x <- x - mean(x[is_counted])
    }
    rows <- if (any(x[is_counted] != 0)) x[is_counted] else x
    basis[, column] <- if (any(rows != 0)) x / euclidean_norm(rows) * sqrt(length(rows)) else 0
  }
  basis
}

# Ledoit and Wolf's shrinkage towards a multiple of the identity.
shrunk_gram <- function(gram, squares, weights, n) {
  target <- diag(mean(diag(gram)), ncol(gram))
  distance <- sum((gram - target)^2)
  noise <- (sum((weights * squares^2)[weights > 0]) - sum(gram^2)) / n
  share <- if (distance > 0) min(1, max(0, noise) / distance) else 0
  share * target + (1 - share) * gram
}

# Warns if the Gram matrix is singular or nearly so, or if the arm lacks a level.
check_whitening <- function(found, data, arm, is_counted, method) {
  if (found$is_singular && method != "corpcor") {
    warn(
      "singular", "The Gram matrix of the ", arm$name, " arm is singular: ",
      singular_cause(data, arm, is_counted), ". Its pseudo-inverse is used."
    )
  } else {
    lacking <- lacking_level(data, arm, arm$member)
    if (!is.null(lacking)) warn("overlap", "The arms overlap poorly: ", lacking, ".")
  }
  # A column that was dropped although it was not exactly collinear deserves a warning. But
  # expanding a discrete covariate always gives such columns, since `to_unit_interval()` pads the
  # width.
  is_near_miss <- !data$is_expanded && isTRUE(found$dropped > 1e-12)
  if (is_near_miss || isTRUE(found$error > collinear_share)) {
    warn(
      "precision", "The basis is nearly collinear in the ", arm$name, " arm, which costs digits ",
      "or a column. Centre the covariates, or use orthogonal columns such as those of poly().",
      data = list(error = if (is_near_miss) 1 else found$error)
    )
  }
}

# A phrase on the first level of a covariate that has no row in an arm, or `NULL`.
lacking_level <- function(data, arm, is_counted) {
  for (name in names(data$factors)) {
    covariate <- data$factors[[name]]
    lacking <- levels(covariate)[tabulate(covariate[is_counted], nlevels(covariate)) == 0]
    if (length(lacking) > 0) {
      return(paste0(
        "covariate `", name, "` has no row of level \"", lacking[1], "\" in the ", arm$name, " arm",
        if (any(covariate[arm$member] == lacking[1])) " outside one fold"
      ))
    }
  }
}

# A phrase on the likeliest reason why an arm's Gram matrix is singular.
singular_cause <- function(data, arm, is_counted) {
  covariates <- data$covariates
  titles <- colnames(covariates) %||% character(ncol(covariates))
  titles <- ifelse(nzchar(titles), paste0("`", titles, "`"), seq_along(titles))
  is_constant <- is_constant_column(covariates)
  is_flat <- is_constant_column(covariates[is_counted, , drop = FALSE]) & !is_constant
  # One intercept among the covariates is no fault, unless the expansion adds its own.
  if (!data$is_expanded) is_constant[which(is_intercept(covariates))[1]] <- FALSE
  distinct <- apply(covariates, 2, function(x) length(unique(x)))
  is_discrete <- data$is_expanded & distinct <= (ncol(data$basis) - 1) / ncol(covariates)
  first <- function(is_cause) titles[is_cause][1]
  lacking_level(data, arm, is_counted) %||% if (sum(is_counted) < ncol(data$basis)) {
    paste0(
      "the basis has more columns (", ncol(data$basis), ") than the arm has rows (",
      sum(is_counted), ")"
    )
  } else if (any(is_flat)) {
    value <- covariates[which(is_counted)[1], is_flat][1]
    paste("covariate", first(is_flat), "is", format(value), "in all its rows")
  } else if (any(is_constant)) {
    paste("covariate", first(is_constant), "is constant, so the basis is collinear")
  } else if (any(is_discrete)) {
    paste("covariate", first(is_discrete), "has so few values that its expansion is collinear")
  } else {
    "the columns of the basis are collinear on its rows"
  }
}
