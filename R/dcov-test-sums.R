# The sums that a test of independence needs, for many orders of the rows at once.

#' The `test_methods()` of the covariance of two samples
#'
#' @param samples List of two inputs from `pair_covariances()`.
#' @param settings List from `engine_settings()`.
#' @noRd
covariance_methods <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  test_methods(samples, settings, function(own) {
    method <- (if (are_numbers(own)) by_sorting else by_tiles)(own, settings)
    method$sums <- Map(function(sums, sample) sums + border_sums(list(sample)), method$sums, own)
    method$noise <- entry_noise(own, cbind(1, 2))
    method$row_products <- function() {
      times <- function(k, vector) method$times(k, vector) + border_sums(own[k], vector)
      crossed <- times(1, method$sums$y) + times(2, method$sums$x)
      list(both = method$both() + border_sums(own), crossed = crossed)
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

#' The sums that a test needs, for one-dimensional samples
#'
#' The list has the row `sums` of each sample's distances. Its function `products` takes up to
#' `batch` orders of `y`, and gives for each the sum of the products of distances. Its function
#' `both` gives the row sums of those products, and `times` one sample's distances times a vector.
#' Only `products` counts the samples' borders.
#'
#' @inheritParams covariance_methods
#' @noRd
by_sorting <- function(samples, settings) {
  x <- c(samples[[1]]$data)
  y <- c(samples[[2]]$data)
  sums <- sorted_sums(x, y, settings)
  list(
    sums = sums[c("x", "y")], batch = max(1, sorted_batch_rows %/% length(x)),
    products = function(orders) {
      vapply(orders, function(order) sorted_sums(x, y[order], settings)$totals[["both"]], 0) +
        border_products(samples, orders)
    },
    both = function() sums$both,
    times = function(k, vector) weighted_distance_sums(list(x, y)[[k]], vector)
  )
}

#' What `by_sorting()` gives, for samples of any dimension
#'
#' @inheritParams by_sorting
#' @noRd
by_tiles <- function(samples, settings) {
  settings$progress <- FALSE
  sums <- lapply(samples, function(sample) off_diagonal_sums(list(sample), settings))
  c(permuted_products(samples, settings), list(
    sums = stats::setNames(sums, c("x", "y")),
    both = function() off_diagonal_sums(samples, settings),
    times = function(k, vector) {
      off_diagonal_sums(list(samples[[k]], vector_input(vector)), settings)
    }
  ))
}

# What the borders of two samples add to the sum of their products, for each order of the second.
border_products <- function(samples, orders) {
  if (!any(vapply(samples, has_border, NA))) {
    return(0)
  }
  vapply(orders, function(order) {
    sum(border_sums(samples, orders = list(seq_along(order), order)))
  }, 0)
}

#' For each i, the sum over j other than i of a product of factors
#'
#' @param inputs List of inputs: square matrices, read at `[i, j]`, and vectors, read at `[j]`.
#' @inheritParams by_sorting
#' @noRd
off_diagonal_sums <- function(inputs, settings) {
  labels <- lapply(inputs, function(input) if (length(input$dim) == 2) 1:2 else 2L)
  product <- list(result = 1, coefficient = 1, inputs = seq_along(inputs), labels = labels)
  indices <- list(index_set(c(1L, 1L), output = 1L))
  job <- new_job(inputs, list(product), indices, inputs[[1]]$dim[1], "U", guard = "range")
  c(guarded_sums(job, settings)$values[[1]])
}

#' The `products` and `batch` of `by_sorting()`, for two samples or more
#'
#' The distances are stored if they fit. A permutation has a column for each sample but the first.
#'
#' @param samples List of inputs.
#' @inheritParams by_sorting
#' @noRd
permuted_products <- function(samples, settings) {
  bytes <- 8 * length(samples) * as.double(samples[[1]]$dim[1])^2
  if (are_centred(samples)) {
    stored_products(lapply(samples, `[[`, "data"), settings)
  } else if (bytes <= min(max_stored_bytes, settings$memory_limit / 2)) {
    stored_products(lapply(samples, stored_entries, settings), settings)
  } else {
    computed_products(samples, settings)
  }
}

#' What `permuted_products()` gives, from distances that are stored
#'
#' @param distances List of symmetric matrices.
#' @inheritParams by_sorting
#' @noRd
stored_products <- function(distances, settings) {
  n <- nrow(distances[[1]])
  list(batch = min(max_stored_batch, n), products = function(orders) {
    by_sample <- lapply(seq_along(distances[-1]), function(k) {
      vapply(orders, `[`, integer(n), (k - 1) * n + seq_len(n))
    })
    halves <- .Call(c_permuted_products, distances[[1]], distances[-1], by_sample, settings)
    2 * accepted(halves, settings)
  })
}

#' One job for a batch of permutations, which makes the distances of the first sample once for all
#'
#' @inheritParams permuted_products
#' @noRd
computed_products <- function(samples, settings) {
  n <- as.double(samples[[1]]$dim[1])
  others <- samples[-1]
  order_bytes <- 8 * sum(lengths(lapply(others, `[[`, "right")) + 2 * n)
  # A batch reads about a billion pairs, and its permuted copies take a quarter of the memory at
  # most.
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
    job <- new_job(c(samples[1], permuted), list(product), indices, n, "U", guard = "range")
    unlist(guarded_sums(job, settings)$values) + border_products(samples, orders)
  })
}
