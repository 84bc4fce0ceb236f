# A job is what the engine runs, and `new_job()` makes every one. Its fields are:
# * `inputs`: see inputs.R.
# * `results`: the dimensions of each result.
# * `n`: the size of each sample. `orders` has a row for each sample and a column for each result,
#   and counts the indices that run over that sample.
# * `indices`, `type` and `guard`, as `new_job()` took them.
# * `signatures`. Each adds a sum of products of factors, times its `coefficient` and all its
#   `choices`, to one `result`. For each factor it has `inputs` and `labels`. For each of its own
#   indices it has `extents`, `samples`, `names`, `distinct_groups` (indices of one group take
#   distinct values, and 0 is no group), and `positions` among the result's indices.

#' The indices of one result
#'
#' @param samples Integer vector: the sample of each index, or 0 if it is no observation.
#' @param extents Numeric vector: the length of each index. Only those of sample 0 are read.
#' @param output Integer vector: the indices that are axes of the result.
#' @param names Character vector or `NULL`: what messages and plans call the indices.
#' @noRd
index_set <- function(samples, extents = numeric(length(samples)), output = integer(),
                      names = NULL) {
  list(samples = samples, extents = extents, output = output, names = names)
}

#' The job of sums of products of factors
#'
#' @param inputs List of inputs.
#' @param products List with a list for each product: the `result` that it adds to, its
#'   `coefficient`, and for each factor its number in `inputs` and its `labels`, which number the
#'   result's indices. A product that is repeated on other inputs may have a vector as `result`, and
#'   as `inputs` a matrix with a row for each. Those results must have the same indices.
#' @param indices List with an `index_set()` for each result, or one for all.
#' @param n Numeric vector: the size of each sample.
#' @param type String: `"U"`, `"V"`, or `"einsum"`, which has no samples.
#' @param guard String: what `guarded_sums()` does to keep the results right.
#' @noRd
new_job <- function(inputs, products, indices, n, type, guard = "repair") {
  signatures <- vector("list", length(products))
  results <- NULL
  for (k in seq_along(products)) {
    product <- products[[k]]
    own <- indices[[min(product$result[1], length(indices))]]
    signatures[[k]] <- product_signatures(product, own, n, type)
    results <- c(results, product$result)
  }
  signatures <- do.call(c, signatures)
  count <- max(results)
  orders <- dims <- list()
  for (own in indices) {
    orders <- c(orders, tabulate(own$samples, length(n)))
    dims <- c(dims, list(index_lengths(own, n)[own$output]))
  }
  list(
    inputs = inputs, results = rep_len(dims, count), n = n,
    signatures = if (is.unsorted(results)) signatures[order(results)] else signatures,
    orders = matrix(as.integer(orders), length(n), count), indices = rep_len(indices, count),
    type = type, guard = guard
  )
}

#' The length of each index
#'
#' @param indices An `index_set()`.
#' @inheritParams new_job
#' @noRd
index_lengths <- function(indices, n) {
  extents <- indices$extents
  extents[indices$samples > 0] <- n[indices$samples]
  extents
}

#' A product as the engine takes it, with one signature for each of its results
#'
#' @param product An element of the `products` of `new_job()`.
#' @inheritParams index_lengths
#' @inheritParams new_job
#' @noRd
product_signatures <- function(product, indices, n, type) {
  is_used <- logical(length(indices$samples))
  for (labels in product$labels) is_used[labels] <- TRUE
  used <- seq_along(is_used)[is_used]
  samples <- indices$samples[used]
  signature <- list(
    result = product$result, coefficient = product$coefficient, inputs = product$inputs,
    labels = product$labels, output = indices$output, extents = index_lengths(indices, n)[used],
    samples = samples, distinct_groups = samples * (type == "U"), names = indices$names[used],
    positions = used, choices = numeric(), choice_samples = integer()
  )
  # Each index that the product lacks multiplies its sum by the observations that are left to it.
  if (!all(is_used)) {
    orders <- tabulate(indices$samples, length(n))
    is_lacking <- sequence(orders) > rep(tabulate(samples, length(n)), orders)
    signature$choices <- tuple_choices(n, orders, type)[is_lacking]
    signature$choice_samples <- rep(seq_along(n), orders)[is_lacking]
    signature$labels <- lapply(product$labels, match, used)
    signature$output <- match(indices$output, used)
  }
  if (!is.matrix(product$inputs)) {
    return(list(signature))
  }
  lapply(seq_along(product$result), function(row) {
    signature$result <- product$result[row]
    signature$inputs <- product$inputs[row, ]
    signature
  })
}

#' The observations open to each index in turn, sample after sample. Their product counts the
#' tuples.
#'
#' @param orders Integer vector: the number of indices of each sample.
#' @inheritParams new_job
#' @noRd
tuple_choices <- function(n, orders, type) {
  rep.int(n, orders) - if (type == "U") sequence.default(orders) - 1 else 0
}

#' For each sample, the most indices that run over it in any one result
#'
#' @param job A job.
#' @noRd
highest_orders <- function(job) vapply(seq_along(job$n), function(k) max(job$orders[k, ]), 0)

#' The coefficient of each signature
#'
#' @param job A job.
#' @noRd
job_coefficients <- function(job) vapply(job$signatures, `[[`, 0, "coefficient")

#' The job with another coefficient in each signature
#'
#' @inheritParams job_coefficients
#' @param coefficients Numeric vector with an element for each signature, or one for all.
#' @noRd
with_coefficients <- function(job, coefficients) {
  job$signatures <- Map(`[[<-`, job$signatures, "coefficient", coefficients)
  job
}

#' The job with a vector as a further factor on each index of a sample
#'
#' @inheritParams job_coefficients
#' @param sample Whole number: which sample.
#' @param vector An input of that sample's length.
#' @noRd
with_vector_on_sample <- function(job, sample, vector) {
  job$inputs <- c(job$inputs, list(vector))
  job$signatures <- lapply(job$signatures, function(signature) {
    own <- which(signature$samples == sample)
    signature$inputs <- c(signature$inputs, rep(length(job$inputs), length(own)))
    signature$labels <- c(signature$labels, as.list(own))
    signature
  })
  job
}

#' The job with each factor pointed at the first of the inputs that are identical to its own
#'
#' @inheritParams job_coefficients
#' @noRd
with_first_inputs <- function(job) {
  first <- first_identical(lapply(job$inputs, bare_input))
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$inputs <- first[signature$inputs]
    signature
  })
  job
}

#' Whether no factor joins two observations
#'
#' @inheritParams job_coefficients
#' @noRd
is_edgeless <- function(job) {
  for (signature in job$signatures) {
    for (labels in signature$labels) {
      observed <- labels[signature$samples[labels] > 0]
      if (any(observed != observed[1])) {
        return(FALSE)
      }
    }
  }
  TRUE
}
