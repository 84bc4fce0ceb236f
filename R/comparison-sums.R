# Writes a factor's tree as a sum of the monomials of atoms.R, piece by piece.

# A tree without any of these is a polynomial.
branching_operations <- c(
  "<", "<=", "==", "!=", "&", "|", "!", "ifelse", "sign", "abs", "pmin", "pmax"
)

#' A tree as a sum of monomials, or `NULL` if it is none or should stay one factor
#'
#' A value that is not finite counts as zero. No tuple that counts is in a piece with such a value,
#' or the factor would not be finite there.
#'
#' @param root A node.
#' @noRd
comparison_sum <- function(root) {
  monomials <- attempt(merged_monomials(do.call(c, lapply(pieces_of(root), function(piece) {
    monomial_product(monomial(1, piece$when), node_monomials(piece$value))
  }))))
  is_plain_product <- function(own) all(lengths(lapply(own$atoms, `[[`, "axes")) == 1)
  # A polynomial in I() is meant to stay one factor.
  is_polynomial <- all(vapply(monomials, is_plain_product, NA)) &&
    !has_operation(root, branching_operations)
  if (!is_polynomial) monomials
}

# The highest power of a difference that is written as a product of gaps. Each costs a log n.
max_gap_power <- 4

#' A node without comparisons as a sum of monomials
#'
#' @inheritParams has_operation
#' @noRd
node_monomials <- function(node) {
  if (is_simple_node(node)) {
    node <- finite_node(node)
    return(if (node$op == "constant") monomial(node$values) else monomial(1, vector_atom(node)))
  }
  a <- node$args[[1]]
  b <- node$args[[length(node$args)]]
  negated <- function(own) monomial_product(monomial(-1), node_monomials(own))
  if (node$op %in% c("+", "-") && a$op == "vector" && b$op == "vector") {
    # As a signed gap, a difference keeps its digits however far from zero its two sides are.
    if (node$op == "+") b <- call_node("negative", b)
    return(monomial(1, comparison_atom(finite_node(a), finite_node(b), c(-1, 0, 1), TRUE)))
  }
  power <- function(count) Reduce(monomial_product, rep(list(node_monomials(a)), count))
  switch(node$op,
    `+` = c(node_monomials(a), node_monomials(b)),
    `-` = c(node_monomials(a), negated(b)),
    negative = negated(a),
    `*` = monomial_product(node_monomials(a), node_monomials(b)),
    `/` = monomial_product(node_monomials(a), node_monomials(reciprocal_node(b))),
    square = power(2),
    `^` = if (b$op == "constant" && b$values %in% seq_len(max_gap_power)) {
      power(b$values)
    } else {
      give_up()
    },
    give_up()
  )
}

#' One over a constant or a vector. It gives up where that overflows, though a quotient might not.
#'
#' @inheritParams has_operation
#' @noRd
reciprocal_node <- function(node) {
  if (!is_simple_node(node)) give_up()
  reciprocal <- call_node("/", constant_node(1), node)
  if (any(is.infinite(reciprocal$values) & node$values != 0)) give_up() else reciprocal
}
