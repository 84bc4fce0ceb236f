# Polynomials in numbered factors: `coefficients`, and `monomials`, each a sorted vector of
# factors with repeats.

# Expanding is done in R, and takes a few seconds at these bounds. ?ustat states them.
max_monomials <- 10000
max_degree <- 200

#' A polynomial in its simplest form: equal monomials merged, and none with coefficient zero
#'
#' @param coefficients Numeric vector with an element for each monomial.
#' @param monomials List of sorted integer vectors. Equal ones are merged.
#' @noRd
polynomial <- function(coefficients, monomials = list(integer())) {
  first <- match(monomials, monomials)
  coefficients <- if (anyDuplicated(first)) c(rowsum(coefficients, first)) else coefficients
  if (length(coefficients) > max_monomials) abort_expansion()
  if (!all(is.finite(coefficients))) {
    abort("input", "The constants of the formula must stay finite, but one overflows or is 1 / 0.")
  }
  is_kept <- coefficients != 0
  list(coefficients = coefficients[is_kept], monomials = monomials[unique(first)][is_kept])
}

#' Stops at a formula whose expansion would be too large
#' @noRd
abort_expansion <- function() {
  abort(
    "limit", "The formula must expand into at most ", format_count(max_monomials),
    " products of at most ", max_degree, " factors each, but this one is larger. ",
    "Wrap a part in I() to make it one factor."
  )
}

#' The sum of two polynomials
#'
#' @param a,b Lists from `polynomial()`.
#' @noRd
polynomial_sum <- function(a, b) {
  polynomial(c(a$coefficients, b$coefficients), c(a$monomials, b$monomials))
}

#' The product of two polynomials
#'
#' @inheritParams polynomial_sum
#' @noRd
polynomial_product <- function(a, b) {
  degree <- max(0, lengths(a$monomials)) + max(0, lengths(b$monomials))
  pairs <- as.double(length(a$monomials)) * length(b$monomials)
  if (pairs > 10 * max_monomials || degree > max_degree) abort_expansion()
  left <- a$monomials[rep(seq_along(a$monomials), length(b$monomials))]
  right <- b$monomials[rep(seq_along(b$monomials), each = length(a$monomials))]
  owners <- c(rep(seq_len(pairs), lengths(left)), rep(seq_len(pairs), lengths(right)))
  factors <- as.integer(c(unlist(left), unlist(right)))
  sorted <- order(owners, factors)
  groups <- structure(owners[sorted], levels = as.character(seq_len(pairs)), class = "factor")
  monomials <- split.default(factors[sorted], groups)
  coefficients <- a$coefficients * rep(b$coefficients, each = length(a$coefficients))
  if (any(abs(coefficients) < .Machine$double.xmin)) {
    abort(
      "input", "The constants of the formula must stay above 1e-308 when they are multiplied out, ",
      "but one underflows. Scale the data instead."
    )
  }
  polynomial(coefficients, unname(monomials))
}

#' A power of a polynomial
#'
#' @inheritParams polynomial_sum
#' @param power Whole number, zero or more.
#' @noRd
polynomial_power <- function(a, power) {
  # If a monomial has a factor that no other has, its products never merge with those of others. The
  # number of such monomials thus bounds the result's size from below, before any work is done.
  uses <- tabulate(as.integer(unlist(lapply(a$monomials, unique))))
  apart <- sum(vapply(a$monomials, function(monomial) any(uses[monomial] == 1), NA))
  if (power > max_degree || choose(power + apart - 1, power) > max_monomials) abort_expansion()
  Reduce(polynomial_product, rep(list(a), power), polynomial(1))
}
