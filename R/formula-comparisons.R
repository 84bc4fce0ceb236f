# Rewrites the job of a formula so that each factor that is a sum of comparisons is that sum. The
# engine can then add over it by sorting.

#' The job with its factors as comparisons, if that is cheaper, and otherwise the job itself
#'
#' @param job A job in which each call is one factor.
#' @param products List: the products that it was made from.
#' @param sums List with the `comparison_sum()` of each input, or `NULL`.
#' @param settings List from `engine_settings()`.
#' @noRd
cheapest_job <- function(job, products, sums, settings) {
  is_compared <- !vapply(sums, is.null, NA)
  compared <- if (any(is_compared)) attempt(compared_job(job, products, sums))
  if (is.null(compared)) {
    return(job)
  }
  steps_of <- function(own) {
    settings$backend <- "cpu"
    tryCatch(describe_job(as_run(own), settings)$steps, uvstats_error_limit = function(error) {
      list(cost = Inf, power = Inf)
    })
  }
  # More products can cost more, but only where sorting leaves some of them quadratic.
  if (length(compared$signatures) > length(job$signatures)) {
    steps <- steps_of(compared)
    if (!all(steps$power == 1 | steps$kind == "sweep" & steps$power == 0) && sum(steps$cost) >= sum(steps_of(job)$cost)) {
      return(job)
    }
  }
  compared$readings <- replace(input_readings(job$inputs), is_compared, factor_kinds$comparison$reading)
  compared$as_written <- job
  compared
}

#' The job in which each input that has a sum of comparisons is replaced by it
#'
#' @inheritParams cheapest_job
#' @noRd
compared_job <- function(job, products, sums) {
  inputs <- list()
  compared <- list()
  for (own in split(products, vapply(products, `[[`, 0, "result"))) {
    result <- own[[1]]$result
    monomials <- do.call(c, lapply(own, product_monomials, sums))
    if (length(monomials) > max_monomials) give_up()
    monomials <- merged_monomials(monomials)
    # Even a formula that cancels to zero needs a product, to have a result.
    if (length(monomials) == 0) monomials <- list(list(coefficient = 0, atoms = list()))
    extents <- index_lengths(job$indices[[result]], job$n)
    for (monomial in monomials) {
      atoms <- lapply(unname(monomial$atoms), oriented_atom)
      keys <- vapply(atoms, input_key, "")
      for (k in which(!keys %in% names(inputs))) {
        inputs[[keys[k]]] <- atom_input(atoms[[k]], job$inputs, extents)
      }
      compared[[length(compared) + 1]] <- list(
        result = result, coefficient = monomial$coefficient, inputs = match(keys, names(inputs)),
        labels = lapply(atoms, `[[`, "axes")
      )
    }
  }
  new_job(unname(inputs), compared, job$indices, job$n, job$type)
}

#' One product of factors as a sum of monomials, whose axes are the result's indices
#'
#' @param product An element of the `products` of `new_job()`.
#' @inheritParams cheapest_job
#' @noRd
product_monomials <- function(product, sums) {
  factors <- Map(function(input, labels) {
    if (is.null(sums[[input]])) {
      return(monomial(1, named_atom(list(input = input, axes = labels))))
    }
    lapply(sums[[input]], function(own) {
      moved <- lapply(unname(own$atoms), function(atom) named_atom(`[[<-`(atom, "axes", labels[atom$axes])))
      list(coefficient = own$coefficient, atoms = c(list(), unlist(moved, recursive = FALSE)))
    })
  }, product$inputs, product$labels)
  Reduce(monomial_product, factors, monomial(product$coefficient))
}

#' A comparison with its vectors in the order of their keys, so that it and its transpose are one
#' input
#'
#' @param atom An atom.
#' @noRd
oriented_atom <- function(atom) {
  keys <- vapply(atom$vectors, `[[`, "", "key")
  if (length(keys) == 2 && order(keys, method = "radix")[1] == 2) turned_atom(atom) else atom
}

#' Text that is equal for atoms that have one input
#'
#' @inheritParams oriented_atom
#' @noRd
input_key <- function(atom) {
  outcomes <- if (!is.null(atom$outcomes)) c(outcome_text(atom$outcomes), atom$times_gap)
  paste(c(atom$input, vapply(atom$vectors, `[[`, "", "key"), outcomes), collapse = " ")
}

#' An atom's input
#'
#' @inheritParams oriented_atom
#' @param inputs List of the inputs that atoms may refer to.
#' @param extents Numeric vector: the length of each of the result's indices.
#' @noRd
atom_input <- function(atom, inputs, extents) {
  if (!is.null(atom$input)) {
    inputs[[atom$input]]
  } else if (is.null(atom$outcomes)) {
    node_input(atom$vectors[[1]], extents)
  } else {
    comparison_input(atom, extents[atom$axes])
  }
}
