# The sums that a test of independence needs, for many orders of the rows at once.

# The `test_methods()` of the covariance of two samples.
covariance_methods <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  settings$progress <- FALSE
  test_methods(samples, settings, function(pair) {
    method <- permuted_products(pair, settings)
    method$sums <- lapply(list(x = pair[1], y = pair[2]), function(sample) {
      off_diagonal_sums(sample, settings) + border_sums(sample)
    })
    method$noise <- entry_noise(pair, cbind(1, 2))
    method$row_products <- function() {
      times <- function(k, vector) {
        factors <- c(pair[k], list(vector_input(vector)))
        off_diagonal_sums(factors, settings) + border_sums(pair[k], vector)
      }
      crossed <- times(1, method$sums$y) + times(2, method$sums$x)
      list(both = off_diagonal_sums(pair, settings) + border_sums(pair), crossed = crossed)
    }
    c(method, list(terms = function(orders) {
      rows <- vapply(orders, function(order) sum(method$sums$x * method$sums$y[order]), 0)
      dcov_terms(method$products(orders), rows, 0, n)
    }))
  })
}

# A batch of permutations shares its set-up, but holds all its orders in memory and delays the
# progress bar. These bound its rows when sorting, and its permutations with stored and with
# computed distances.
sorted_batch_rows <- 3e4
max_stored_batch <- 125
max_computed_batch <- 31

# All matrices of distances are stored if they take at most this, and half of the memory limit.
max_stored_bytes <- 1e9

# What the borders of two samples add to the sum of their products, for each order of the second.
border_products <- function(samples, orders) {
  if (!any(vapply(samples, has_border, NA))) {
    return(0)
  }
  vapply(orders, function(order) {
    sum(border_sums(samples, orders = list(seq_along(order), order)))
  }, 0)
}

# For each i, the sum over j other than i of a product of factors.
off_diagonal_sums <- function(inputs, settings) {
  labels <- lapply(inputs, function(input) if (length(input$dim) == 2) 1:2 else 2L)
  if (are_numbers(inputs[lengths(labels) == 2])) inputs <- lapply(inputs, as_sortable)
  product <- list(result = 1, coefficient = 1, inputs = seq_along(inputs), labels = labels)
  indices <- list(index_set(c(1L, 1L), output = 1L))
  job <- new_job(inputs, list(product), indices, inputs[[1]]$dim[1], "U")
  c(contractions_in_range(job, settings)[[1]])
}

# The `products` and `batch` of `by_sorting()`, for two samples or more. The distances are stored if
# they fit. A permutation has a column for each sample but the first.
permuted_products <- function(samples, settings) {
  bytes <- 8 * length(samples) * as.double(samples[[1]]$dim[1])^2
  if (are_numbers(samples) && core_sorting_bytes() * samples[[1]]$dim[1] <= settings$memory_limit) {
    sorted_products(samples, settings)
  } else if (are_centred(samples)) {
    stored_products(lapply(samples, `[[`, "data"), settings)
  } else if (bytes <= min(max_stored_bytes, settings$memory_limit / 2)) {
    stored_products(lapply(samples, stored_entries, settings), settings)
  } else {
    computed_products(samples, settings)
  }
}

# What `permuted_products()` gives, from distances that are stored.
stored_products <- function(distances, settings) {
  n <- nrow(distances[[1]])
  list(batch = min(max_stored_batch, n), products = function(orders) {
    by_sample <- lapply(seq_along(distances[-1]), function(k) {
      vapply(orders, `[`, integer(n), (k - 1) * n + seq_len(n))
    })
    2 * core_permuted_products(distances[[1]], distances[-1], by_sample, settings)
  })
}

# One job for a batch of permutations, which makes the distances of the first sample once for all.
computed_products <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  others <- samples[-1]
  order_bytes <- 8 * sum(lengths(lapply(others, `[[`, "right")) + 2 * n)
  # A batch reads about a billion pairs, and its copies take a quarter of the memory at most.
  fitting <- settings$memory_limit %/% (4 * order_bytes)
  batch <- max(1, min(max_computed_batch, 1e9 %/% n^2 + 4, fitting))
  settings$memory_limit <- max(
    settings$memory_limit / 2, settings$memory_limit - batch * order_bytes
  )
  list(batch = batch, products = function(orders) {
    permuted <- unlist(recursive = FALSE, lapply(orders, function(order) {
      lapply(seq_along(others), function(k) {
        restricted_input(others[[k]], rep(list(order[(k - 1) * n + seq_len(n)]), 2))
      })
    }))
    product <- list(
      result = seq_along(orders), coefficient = 1, labels = rep(list(1:2), length(samples)),
      inputs = cbind(1, matrix(1 + seq_along(permuted), length(orders), byrow = TRUE))
    )
    indices <- list(index_set(c(1L, 1L)))
    inputs <- c(samples[1], permuted)
    if (are_numbers(samples)) inputs <- lapply(inputs, as_sortable)
    job <- new_job(inputs, list(product), indices, n, "U")
    unlist(contractions_in_range(job, settings)) + border_products(samples, orders)
  })
}

sorted_products <- function(samples, settings) {
  n <- samples[[1]]$dim[1]
  # Each batch sorts anew, and its orders take a quarter of the memory at most.
  batch <- max(1, min(max(16, 10 * sorted_batch_rows %/% n), settings$memory_limit %/% (16 * n)))
  list(batch = batch, products = function(orders) {
    core_permuted_columns(lapply(samples, `[[`, "data"), orders, settings) +
      border_products(samples, orders)
  })
}
