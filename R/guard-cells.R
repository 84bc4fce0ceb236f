# The first remedies for results with free axes. Double-double arithmetic takes a pass over the
# observations for each cell, which is hundreds of times a matrix product. So it gets only the cells
# in doubt, and where those are many, the remedies that are matrix products go first.

# Up to this share of the cells, double-double arithmetic costs no more than the job.
few_cells_share <- 1 / 500

# Sums in which each cell comes from the remedy that gave it the least error.
repaired_cells <- function(job, settings, sums) {
  if_few <- function(sums) {
    cells <- sum(lengths(doubtful_cells(sums)))
    if (cells <= max(1, few_cells_share * sum(lengths(sums$values)))) {
      cells_in_double_double(job, settings, sums)
    }
  }
  if_zeros <- function(sums) {
    has_zeros <- vapply(job$inputs, function(input) any(some_entries(input) == 0), NA)
    if (any(has_zeros)) with_empty_sums_zero(job, settings, sums)
  }
  if_heavy <- function(sums) with_heavy_apart(job, settings)
  remedies <- if (is_edgeless(job)) list(if_few, if_zeros, if_few, if_heavy, if_few)
  is_done <- function(sums, ...) worst_error(sums) <= tolerances[["double"]]
  best_estimate(sums, remedies, is_done, better_cells)
}

better_cells <- function(other, sums) {
  for (result in if (other$finite) seq_along(sums$values)) {
    better <- which(other$errors[[result]] < sums$errors[[result]])
    sums$values[[result]][better] <- other$values[[result]][better]
    sums$errors[[result]][better] <- other$errors[[result]][better]
  }
  sums
}

doubtful_cells <- function(sums) {
  Map(function(values, errors) {
    which(errors > tolerances[["double"]] * abs(values))
  }, sums$values, sums$errors)
}

# The most entries of one factor that a batch of cells copies.
max_cell_batch_entries <- 1e6

cells_in_double_double <- function(job, settings, sums) {
  doubtful <- doubtful_cells(sums)
  entries <- min(max_cell_batch_entries, settings$memory_limit / 200)
  for (result in which(lengths(doubtful) > 0)) {
    batches <- (seq_along(doubtful[[result]]) - 1) %/% max(1, entries %/% max(job$n))
    for (cells in split(doubtful[[result]], batches)) {
      chosen <- cells_job(job, result, cells)
      if (is.null(chosen)) {
        return(NULL)
      }
      precise <- estimated_sums(replace(chosen, "wants_double_double", TRUE), settings)
      sums$values[[result]][cells] <- precise$values[[1]]
      sums$errors[[result]][cells] <- precise$errors[[1]]
      sums$finite <- sums$finite && precise$finite
    }
  }
  sums
}

# The job of some cells of one result, which become its only free axis. It is NULL unless each
# factor has one index beside the free axes, as double-double arithmetic needs.
cells_job <- function(job, result, cells) {
  indices <- job$indices[[result]]
  axes <- indices$output
  at <- if (length(axes) > 0) arrayInd(cells, job$results[[result]])
  lengths <- index_lengths(indices, job$n)
  inputs <- products <- list()
  for (signature in Filter(function(signature) signature$result == result, job$signatures)) {
    labels <- lapply(signature$labels, function(axes_read) signature$positions[axes_read])
    own_inputs <- job$inputs[signature$inputs]
    for (k in seq_along(labels)) {
      index <- setdiff(labels[[k]], axes)
      if (length(index) != 1) {
        return(NULL)
      }
      if (all(labels[[k]] == index)) next
      own_inputs[[k]] <- cell_columns(own_inputs[[k]], match(labels[[k]], axes), at, lengths[index])
      labels[[k]] <- c(index, axes[1])
    }
    products <- c(products, list(list(
      result = 1, coefficient = signature$coefficient, inputs = length(inputs) + seq_along(labels),
      labels = labels
    )))
    inputs <- c(inputs, own_inputs)
  }
  indices$extents[axes] <- length(cells)
  indices$output <- utils::head(axes, 1)
  new_job(unname(inputs), products, list(indices), job$n, job$type)
}

# An input as a matrix with a column for each row of `at`. Each of its axes reads the column of `at`
# that `places` gives, or where that is NA runs over the `rows`.
cell_columns <- function(input, places, at, rows) {
  coordinates <- lapply(places, function(place) {
    if (is.na(place)) rep(seq_len(rows), nrow(at)) else rep(at[, place], each = rows)
  })
  array_input(matrix(input_entries(input, do.call(cbind, coordinates)), rows), "A factor")
}
