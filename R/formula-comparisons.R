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
  if (length(compared$signatures) > length(job$signatures)) {
    # More products can cost more, but only where sorting leaves some of them quadratic.
    own <- planned_time(compared, settings)
    if (!own$is_sorted && own$seconds >= planned_time(job, settings)$seconds) {
      return(job)
    }
  }
  compared$readings <- input_readings(job$inputs)
  compared$readings[is_compared] <- factor_kinds$comparison$reading
  compared$as_written <- job
  compared
}

# If memory does not allow sorting, another plan may take this long. Beyond it, a user is better
# served by the error that names the memory. The engine's planner has the same rule.
max_unsorted_seconds <- 30

#' The estimated `seconds` of a job, and whether it `is_sorted`, with no step of quadratic time
#'
#' @inheritParams cheapest_job
#' @noRd
planned_time <- function(job, settings) {
  settings$backend <- "cpu"
  refused <- function(error) {
    list(seconds = if (is.null(error$needed)) Inf else max_unsorted_seconds, is_sorted = FALSE)
  }
  tryCatch(uvstats_error_limit = refused, {
    steps <- describe_job(job, settings)$steps
    list(seconds = sum(steps$cost), is_sorted = all(steps$power <= 1) && !has_sparse(job))
  })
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
      moved <- lapply(unname(own$atoms), function(atom) {
        atom$axes <- labels[atom$axes]
        named_atom(atom)
      })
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
