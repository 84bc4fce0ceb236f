# Products of comparisons and vectors. A monomial has a `coefficient`, and a list of `atoms` that is
# named by what each reads. Every atom has the `axes` that it varies along, and is one of:
# * a vector, with one node in `vectors`;
# * a comparison, with two. It has three `outcomes`, for the first vector below the second, tied
#   with it and above it, and with `times_gap` also the gap between them;
# * any other factor, as the number of its `input`.

#' A list of one atom, under its name
#'
#' @param atom An atom. A comparison is turned so that its axes rise.
#' @noRd
named_atom <- function(atom) {
  if (!is.null(atom$outcomes) && atom$axes[1] > atom$axes[2]) atom <- turned_atom(atom)
  keys <- atom$input %||% vapply(atom$vectors, `[[`, "", "key")
  `names<-`(list(atom), paste(c(keys, atom$axes), collapse = " "))
}

#' The same comparison with its two vectors swapped
#'
#' @inheritParams named_atom
#' @noRd
turned_atom <- function(atom) {
  fields <- c("vectors", "axes", "outcomes")
  atom[fields] <- lapply(atom[fields], rev)
  atom
}

#' A list of one atom that is a vector
#'
#' @param a,b Vector nodes.
#' @noRd
vector_atom <- function(a) named_atom(list(vectors = list(a), axes = a$axes))

#' A list of one atom that compares two vectors
#'
#' @inheritParams vector_atom
#' @param outcomes Numeric vector of length three.
#' @param times_gap Logical: multiply by the gap between the vectors?
#' @noRd
comparison_atom <- function(a, b, outcomes, times_gap = FALSE) {
  named_atom(
    list(vectors = list(a, b), axes = c(a$axes, b$axes), outcomes = outcomes, times_gap = times_gap)
  )
}

#' The product of two lists of atoms, in which like comparisons merge, or `NULL` if it is zero
#'
#' @param atoms,more Lists of atoms.
#' @noRd
atom_product <- function(atoms, more) {
  for (k in seq_along(more)) {
    atom <- more[[k]]
    at <- if (!is.null(atom$outcomes)) match(names(more)[k], names(atoms)) else NA
    if (is.na(at) || (atom$times_gap && atoms[[at]]$times_gap)) {
      atoms <- c(atoms, more[k])
      next
    }
    atoms[[at]]$outcomes <- atoms[[at]]$outcomes * atom$outcomes
    atoms[[at]]$times_gap <- atoms[[at]]$times_gap || atom$times_gap
    if (all(atoms[[at]]$outcomes == 0)) {
      return(NULL)
    }
  }
  atoms
}

#' A list of one monomial, or an empty one if it is zero
#'
#' @param coefficient Number.
#' @param atoms List of atoms, or `NULL` for zero.
#' @noRd
monomial <- function(coefficient, atoms = list()) {
  if (!is.finite(coefficient)) give_up()
  if (coefficient == 0 || is.null(atoms)) {
    list()
  } else {
    list(list(coefficient = coefficient, atoms = atoms))
  }
}

#' The product of two sums of monomials
#'
#' @param a,b Lists of monomials.
#' @noRd
monomial_product <- function(a, b) {
  if (length(a) * length(b) > max_monomials) give_up()
  products <- lapply(a, function(left) {
    lapply(b, function(right) {
      coefficient <- left$coefficient * right$coefficient
      if (abs(coefficient) < .Machine$double.xmin) give_up()
      monomial(coefficient, atom_product(left$atoms, right$atoms))
    })
  })
  c(list(), unlist(unlist(products, recursive = FALSE), recursive = FALSE))
}

#' Adds up the monomials that differ only in the outcomes of one comparison
#'
#' So the three pieces of a sign become one atom again, and so does `(a > b) + (a == b) / 2`.
#'
#' @param monomials List of monomials.
#' @noRd
merged_monomials <- function(monomials) {
  monomials <- lapply(monomials, with_plain_outcomes)
  atoms <- do.call(c, lapply(monomials, `[[`, "atoms"))
  is_comparison <- lengths(lapply(atoms, `[[`, "outcomes")) > 0
  for (name in unique(names(atoms)[is_comparison])) {
    places <- vapply(monomials, function(own) match(name, names(own$atoms), 0L), 0L)
    rests <- mapply(function(own, at) {
      times_gap <- at > 0 && own$atoms[[at]]$times_gap
      paste(c(times_gap, own$texts[seq_along(own$texts) != at]), collapse = ";")
    }, monomials, places)
    if (!anyDuplicated(rests)) next
    groups <- split(seq_along(monomials), match(rests, rests))
    monomials <- do.call(c, lapply(unname(groups), function(own) {
      if (length(own) == 1) {
        monomials[own]
      } else {
        summed_outcomes(monomials[own], places[own], atoms[name])
      }
    }))
  }
  monomials
}

#' The sum of monomials that differ only in one comparison, as a list of at most one
#'
#' @inheritParams merged_monomials
#' @param places Integer vector: that comparison's place in each, or 0 where it is absent.
#' @param comparison List of one atom: that comparison, with any outcomes.
#' @noRd
summed_outcomes <- function(monomials, places, comparison) {
  outcomes <- Map(function(own, at) {
    own$coefficient * if (at > 0) own$atoms[[at]]$outcomes else 1
  }, monomials, places)
  first <- monomials[[1]]$atoms
  comparison[[1]]$outcomes <- rep_len(Reduce(`+`, outcomes), 3)
  comparison[[1]]$times_gap <- places[1] > 0 && first[[places[1]]]$times_gap
  if (all(comparison[[1]]$outcomes == 0)) {
    return(list())
  }
  lapply(monomial(1, c(comparison, first[seq_along(first) != places[1]])), with_plain_outcomes)
}

#' A monomial in a standard form, with `texts` that are equal for equal atoms
#'
#' The smallest outcome of each comparison has the size one, and its first is positive. So counts
#' stay whole numbers. A comparison whose outcomes are all equal goes.
#'
#' @param own A monomial.
#' @noRd
with_plain_outcomes <- function(own) {
  texts <- names(own$atoms)
  for (k in seq_along(own$atoms)) {
    outcomes <- own$atoms[[k]]$outcomes
    if (is.null(outcomes)) next
    nonzero <- outcomes[outcomes != 0]
    scale <- sign(nonzero[1]) * min(abs(nonzero))
    own$coefficient <- own$coefficient * scale
    # Adding zero turns minus zero into zero.
    own$atoms[[k]]$outcomes <- outcomes <- outcomes / scale + 0
    if (!all(is.finite(c(outcomes, own$coefficient)))) give_up()
    texts[k] <- paste(texts[k], own$atoms[[k]]$times_gap, outcome_text(outcomes))
    if (all(outcomes == 1)) texts[k] <- NA
  }
  order <- order(as.character(texts), method = "radix", na.last = NA)
  list(coefficient = own$coefficient, atoms = own$atoms[order], texts = texts[order])
}

#' Text that is equal for equal outcomes
#'
#' @inheritParams comparison_atom
#' @noRd
outcome_text <- function(outcomes) sprintf("%a %a %a", outcomes[1], outcomes[2], outcomes[3])
