# The sums that a two-sample test needs, for many splits of the pooled rows at once.

# The `test_methods()` of a two-sample test. Each also has the `observed` terms of the estimate, and
# the `estimate_noise` that the rounding of the distances leaves in their sum.
discrepancy_methods <- function(samples, sizes, sign, unchanged, settings) {
  method_of <- function(pooled) {
    method <- split_method(pooled, sizes, sign, settings)
    if (has_border(pooled[[1]])) {
      return(with_border_splits(method, pooled[[1]], sizes, sign, unchanged))
    }
    c(method, list(observed = method$terms(list(unchanged)), estimate_noise = method$noise))
  }
  if (!are_numbers(samples)) {
    return(test_methods(samples, settings, method_of))
  }
  methods <- list2env(list(first = method_of(samples)), parent = emptyenv())
  x <- c(samples[[1]]$data)
  delayedAssign("careful", list(first = gap_method(x, sizes, unchanged)), assign.env = methods)
  methods
}

# The method, as in `test_methods()`, of the discrepancy between the sides of a split. The row sums
# give the sums between the sides and within the larger, once that within the smaller is known.
split_method <- function(samples, sizes, sign, settings) {
  settings$progress <- FALSE
  sample <- samples[[1]]
  size <- min(sizes)
  row_sums <- off_diagonal_sums(samples, settings)
  if (are_numbers(samples)) {
    inner <- sorted_inner_sums(c(sample$data), size)
  } else {
    is_small <- is_quicker_restricted(sample, size / sum(sizes))
    inner <- (if (is_small) restricted_inner_sums else marked_inner_sums)(sample, size, settings)
  }
  pairs <- split_pairs(sizes)
  weights <- sign * c(sum(c(1, 2, 1) / pairs), -2 * sum(1 / pairs[-1]), 1 / pairs[["larger"]])
  total <- sum(row_sums)
  # The noise of centred distances is that of a mean over all pairs, and here there are fewer.
  noise <- 2 * (sample[["noise"]] %||% 0) * sum(sizes) / size
  list(batch = inner$batch, noise = noise, terms = function(splits) {
    rows <- vapply(splits, function(split) sum(row_sums[split]), 0)
    cbind(weights[1] * inner$sums(splits), weights[2] * rows, weights[3] * total)
  })
}

# The ordered pairs within each side, and those from one side to the other.
split_pairs <- function(sizes) {
  within <- sizes * (sizes - 1)
  c(smaller = min(within), between = prod(sizes), larger = max(within))
}

# More splits in a batch would gain little, and delay the progress bar.
max_split_batch <- 500

# Whether making the smaller side's own entries for each split is quicker than a product with all.
is_quicker_restricted <- function(sample, share) {
  # Roughly, in operations of a matrix product: making and adding up one entry.
  entry_cost <- 80 + 4 * (sample$depth %||% 0)
  share^2 / 2 * entry_cost < 2 + entry_cost / max_split_batch
}

# The sums of the distances within the smaller side, for numbers: a function `sums` of up to `batch`
# splits.
sorted_inner_sums <- function(x, size) {
  order <- order(x)
  sorted <- x[order]
  ranks <- order(order)
  weights <- 2 * (2 * seq_len(size) - size - 1)
  list(batch = max(1, sorted_batch_rows %/% size), sums = function(splits) {
    vapply(splits, function(rows) sum(weights * sorted[sort.int(ranks[rows], method = "radix")]), 0)
  })
}

# What `sorted_inner_sums()` gives for any input, from the entries within each smaller side.
restricted_inner_sums <- function(sample, size, settings) {
  split_bytes <- 8 * size * ((sample$depth %||% 0) + 2)
  batch <- max(1, min(max_computed_batch, settings$memory_limit %/% (4 * split_bytes)))
  settings$memory_limit <- 3 / 4 * settings$memory_limit
  list(batch = batch, sums = function(splits) {
    inputs <- lapply(splits, function(split) restricted_input(sample, list(split, split)))
    results <- seq_along(splits)
    product <- list(result = results, coefficient = 1, inputs = cbind(results), labels = list(1:2))
    job <- new_job(inputs, list(product), list(index_set(c(1L, 1L))), size, "U")
    unlist(contractions_in_range(job, settings))
  })
}

# The matrix is symmetric, so only the blocks on and above its diagonal are multiplied. Products of
# fewer rows are slower, and more blocks would save little.
least_block_rows <- 600
max_split_blocks <- 8

# What `sorted_inner_sums()` gives for any input, from its product with columns of zeros and ones.
marked_inner_sums <- function(sample, size, settings) {
  rows <- as.double(sample$dim[1])
  count <- max(1, min(max_split_blocks, rows %/% least_block_rows))
  blocks <- unname(split(seq_len(rows), ceiling(seq_len(rows) * count / rows)))
  pairs <- asplit(which(upper.tri(diag(count), diag = TRUE), arr.ind = TRUE, useNames = FALSE), 1)
  parts <- lapply(pairs, function(pair) restricted_input(sample, blocks[pair]))
  products <- Map(function(pair, number) {
    list(
      result = number, coefficient = if (pair[1] == pair[2]) 1 else 2,
      inputs = c(count + number, pair), labels = list(1:2, c(1L, 3L), 2:3)
    )
  }, pairs, seq_along(pairs))
  batch <- max(1, min(max_split_batch, settings$memory_limit %/% (4 * 20 * rows)))
  settings$memory_limit <- 3 / 4 * settings$memory_limit
  list(batch = batch, sums = function(splits) {
    marks <- matrix(0, rows, length(splits))
    for (k in seq_along(splits)) marks[splits[[k]], k] <- 1
    sides <- lapply(blocks, function(block) array_input(marks[block, , drop = FALSE], "The splits"))
    # Each block is a sample, so only those on the diagonal leave out their own.
    indices <- lapply(pairs, function(pair) {
      index_set(c(pair, 0L), c(0, 0, length(splits)), output = 3L)
    })
    job <- new_job(c(sides, parts), products, indices, as.double(lengths(blocks)), "U")
    c(Reduce(`+`, contractions_in_range(job, settings)))
  })
}
