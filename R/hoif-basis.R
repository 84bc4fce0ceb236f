# The basis of hoif_ate(), and the inverse of its Gram matrix.

#' @param covariates Numeric matrix.
#' @param method String: `transform_method`.
#' @param basis_dim As in [hoif_ate()].
#' @param extras List: the `...` of [hoif_ate()].
#' @noRd
hoif_basis <- function(covariates, method, basis_dim, extras) {
  check_choice(method, "transform_method", c("none", "splines", "fourier"))
  unknown <- setdiff(names(extras) %||% character(length(extras)), c("degree", "period"))
  if (length(unknown) > 0) {
    abort("input", "`...` must hold only `degree` and `period`, not `", unknown[1], "`.")
  }
  if (method == "none") {
    return(covariates)
  }
  expand <- if (method == "splines") {
    spline_expansion(basis_dim, extras$degree %||% 3)
  } else {
    fourier_expansion(basis_dim, extras$period %||% 1)
  }
  columns <- lapply(seq_len(ncol(covariates)), function(column) {
    x <- covariates[, column]
    expand((x - min(x)) / (max(x) - min(x) + 1e-10))
  })
  basis <- unname(do.call(cbind, c(1, columns)))
  is_constant <- apply(covariates, 2, function(x) all(x == x[1]))
  structure(basis, constant_covariates = which(is_constant))
}

#' @inheritParams hoif_basis
#' @param degree Any object.
#' @noRd
spline_expansion <- function(basis_dim, degree) {
  degree <- check_count(degree, "degree", most = 20)
  inner <- max(0, check_count(basis_dim, "basis_dim", most = 1e5) - degree - 1)
  function(x) {
    splines::bs(x, knots = seq_len(inner) / (inner + 1), degree = degree, Boundary.knots = 0:1)
  }
}

#' @inheritParams hoif_basis
#' @param period Any object.
#' @noRd
fourier_expansion <- function(basis_dim, period) {
  period <- check_number(period, "period", "a positive number", function(p) p > 0 && p < Inf)
  size <- check_count(basis_dim, "basis_dim", most = 1e5)
  function(x) {
    angles <- outer(2 * pi * x / period, seq_len(ceiling(size / 2)))
    cbind(cos(angles), sin(angles[, seq_len(size %/% 2), drop = FALSE]))
  }
}

#' A matrix whose product with its transpose is the inverse of an arm's Gram matrix
#'
#' @param basis Numeric matrix.
#' @param arm One of the `arms` of `hoif_data()`.
#' @param is_used Logical vector: the rows that the mean is over.
#' @param method String: `inverse_method`.
#' @param settings List from `engine_settings()`.
#' @noRd
inverse_root <- function(basis, arm, is_used, method, settings) {
  weights <- (arm$member & is_used) / sum(is_used)
  gram <- unname(contract("ik,i,il->kl", list(basis, weights, basis), settings))
  if (!all(is.finite(gram))) abort_overflow()
  if (method == "nlshrink") gram <- shrunk_gram(gram, rowSums(basis^2), weights, sum(is_used))
  # Rank is judged with the columns on one scale, so that their units do not matter.
  sizes <- sqrt(diag(gram))
  sizes[sizes == 0] <- 1
  scaled <- gram / outer(sizes, sizes)
  spectrum <- eigen(scaled, symmetric = TRUE)
  is_kept <- spectrum$values > 10 * ncol(gram) * .Machine$double.eps * spectrum$values[1]
  if (all(is_kept)) {
    return(backsolve(chol(scaled), diag(ncol(gram))) / sizes)
  }
  if (method != "corpcor") warn_singular(basis, arm, sum(weights > 0))
  # Projecting a generalised inverse off the null space gives that of Moore and Penrose.
  root <- t(t(spectrum$vectors[, is_kept, drop = FALSE]) / sqrt(spectrum$values[is_kept])) / sizes
  null_space <- qr.Q(qr(spectrum$vectors[, !is_kept, drop = FALSE] / sizes, LAPACK = TRUE))
  root - null_space %*% crossprod(null_space, root)
}

#' Ledoit and Wolf's shrinkage towards a multiple of the identity
#'
#' @param gram Numeric matrix: the mean of the outer products of `n` rows.
#' @param squares Numeric vector: each row's squared length.
#' @param weights Numeric vector: `1 / n` for the rows that are not taken as zero.
#' @param n Whole number.
#' @noRd
shrunk_gram <- function(gram, squares, weights, n) {
  target <- diag(mean(diag(gram)), ncol(gram))
  distance <- sum((gram - target)^2)
  noise <- (sum(weights * squares^2) - sum(gram^2)) / n
  share <- if (distance > 0) min(1, max(0, noise) / distance) else 0
  share * target + (1 - share) * gram
}

#' @inheritParams inverse_root
#' @param rows Whole number: the arm's rows in the Gram matrix.
#' @noRd
warn_singular <- function(basis, arm, rows) {
  constant <- attr(basis, "constant_covariates") %||%
    which(apply(basis, 2, function(x) all(x == x[1])))
  cause <- if (rows < ncol(basis)) {
    paste0("the basis has more columns (", ncol(basis), ") than the arm has rows (", rows, ")")
  } else if (length(constant) > 0) {
    paste("covariate", toString(constant), "is constant, or the basis is otherwise collinear")
  } else {
    "the columns of the basis are collinear on its rows"
  }
  warn(
    "singular", "The Gram matrix of the ", arm$name, " arm is singular: ", cause,
    ". Its pseudo-inverse is used."
  )
}
