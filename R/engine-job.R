# A job is what the engine runs. Its fields are:
# * `inputs`: see data-inputs.R.
# * `results`, the dimensions of each result, and its `indices`, an `index_set()`.
# * `type`, and `n`, the size of each sample. `orders` has a row for each sample and a column for
#   each result, and counts the indices that run over that sample.
# * `signatures`. Each adds a sum of products of factors, times its `coefficient` and all its
#   `choices`, to one `result`. For each factor it has `inputs` and `labels`. For each of its own
#   indices it has `extents`, `samples`, `names`, `distinct_groups` (indices of one group take
#   distinct values, and 0 is no group), and `positions` among the result's indices.
# * Those of `job_defaults`. src/core/job.h explains the first five.
job_defaults <- list(
  wants_magnitudes = FALSE, wants_double_double = FALSE, keeps_entries = FALSE,
  multiplies_zeros = FALSE, is_count = FALSE,
  # The sample whose observations are left out in turn.
  jackknifed = NULL,
  # What the user calls the `results` and `samples`, and the `labels_of()` a sample's observations.
  # It `has_unlike_sizes` if expressions have made several samples without `samples`.
  naming = NULL,
  # Lets the guard lower the kernels again, in another form: see engine-lower.R.
  recipe = NULL,
  # The sums are `per_index` times too large for each index, and two to the `powers` too small.
  scaling = NULL,
  # What the guard adds to the rounding of the sums, and whether it has merged their products.
  log_inner_sizes = NULL, coefficient_error = 0, is_simplified = FALSE
)

# Each of the `products` has the `result` that it adds to, its `coefficient`, and for each factor
# its number in `inputs` and its `labels`, which number the result's indices. A product that is
# repeated on other inputs may have a vector as `result`, and as `inputs` a matrix with a row for
# each. Those results must have the same indices.
new_job <- function(inputs, products, indices, n, type) {
  signatures <- core_signatures(products, indices, n, type == "U")
  count <- signatures[[length(signatures)]]$result
  orders <- dims <- list()
  for (set in indices) {
    orders <- c(orders, tabulate(set$samples, length(n)))
    dims <- c(dims, list(index_lengths(set, n)[set$output]))
  }
  c(job_defaults, list(
    inputs = inputs, results = rep_len(dims, count), indices = rep_len(indices, count), type = type,
    n = n, orders = matrix(as.integer(orders), length(n), count), signatures = signatures
  ))
}

index_lengths <- function(indices, n) {
  extents <- indices$extents
  extents[indices$samples > 0] <- n[indices$samples]
  extents
}

# The observations open to each index in turn, sample after sample. Their product counts the tuples.
tuple_choices <- function(n, orders, type) {
  taken <- if (length(orders) == 1) seq_len(orders) else sequence.default(orders)
  rep.int(n, orders) - if (type == "U") taken - 1 else 0
}

job_coefficients <- function(job) vapply(job$signatures, `[[`, 0, "coefficient")

# The job with another coefficient in each signature, which its recipe no longer gives.
with_coefficients <- function(job, coefficients) {
  job$signatures <- Map(`[[<-`, job$signatures, "coefficient", coefficients)
  job$recipe <- NULL
  job
}

# The job with a vector as a further factor on each index of a sample.
with_vector_on_sample <- function(job, sample, vector) {
  job$inputs <- c(job$inputs, list(vector))
  job$signatures <- lapply(job$signatures, function(signature) {
    observed <- which(signature$samples == sample)
    signature$inputs <- c(signature$inputs, rep(length(job$inputs), length(observed)))
    signature$labels <- c(signature$labels, as.list(observed))
    signature
  })
  job
}

# The job with each factor pointed at the first of the inputs that are identical to its own.
with_first_inputs <- function(job) {
  first <- first_identical(lapply(job$inputs, bare_input))
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$inputs <- first[signature$inputs]
    signature
  })
  job
}

# Whether no factor joins two observations.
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

# The memory that a copy of all inputs in doubles takes.
copy_bytes <- function(job) {
  8 * sum(vapply(job$inputs, function(input) as.double(length(input$data)), 0))
}

# The `tuple_choices()` of a result. In a jackknife, one observation is gone.
result_choices <- function(job, result) {
  n <- job$n
  n[job$jackknifed] <- n[job$jackknifed] - 1
  tuple_choices(n, job$orders[, result], job$type)
}

# The job with its sample's weights as a further factor on each index. That includes the indices
# that a product lacks, which no longer just multiply its sum.
weighted_job <- function(job, weights) {
  products <- lapply(job$signatures, function(signature) {
    indices <- job$indices[[signature$result]]
    observed <- which(indices$samples > 0)
    own_labels <- lapply(signature$labels, function(labels) signature$positions[labels])
    list(
      result = signature$result, coefficient = signature$coefficient,
      inputs = c(signature$inputs, length(job$inputs) + indices$samples[observed]),
      labels = c(own_labels, as.list(observed))
    )
  })
  job$signatures <- core_signatures(products, job$indices, job$n, job$type == "U")
  job$inputs <- c(job$inputs, lapply(weights, vector_input, name = "The weights"))
  if (!is.null(job$recipe)) job$recipe$weights <- weights
  job
}
