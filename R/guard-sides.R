# Prepares the two sides of each low-rank factor for the engine, which may multiply out powers of
# their inner products. Whatever cancels within one entry would then cancel to that power, and a
# side of extreme size would leave the range of doubles.

# Columns of the two sides are brought to one size if they differ by more than two to this power.
max_side_imbalance <- 32

# In an entry of rank k, parts with random signs cancel by about the root of k. Sides that cancel
# this many times as much get another basis, which is found from this many rows for each column.
max_side_cancellation <- 3
basis_rows_per_column <- 100

# The job with well-conditioned sides in each low-rank factor.
with_sides_prepared <- function(job, settings) {
  numbers <- which(are_of_kind(job, "lowrank"))
  # One use in a product is no power.
  is_power <- function(signature) sum(signature$inputs %in% numbers) > 1
  if (length(numbers) == 0 || is.null(Find(is_power, job$signatures))) {
    return(job)
  }
  # Equal sides have one size, and cannot cancel on their diagonal.
  numbers <- Filter(function(k) !identical(job$inputs[[k]]$data, job$inputs[[k]]$right), numbers)
  first <- numbers[first_identical(lapply(job$inputs[numbers], bare_input))]
  for (number in unique(first)) {
    input <- job$inputs[[number]]
    if (prod(input$dim) == 0) next
    cancels <- isTRUE(side_cancellation(input) > max_side_cancellation * sqrt(input$depth))
    if (!cancels && all(abs(side_imbalances(input)) <= max_side_imbalance)) next
    # The new sides, and the copies on the way to them.
    if (3 * 8 * input$depth * sum(input$dim) > settings$memory_limit) {
      job$keeps_entries <- TRUE
      next
    }
    input <- balanced_sides(input)
    if (cancels) input <- less_cancelling_sides(input, settings)
    sides <- c("data", "right")
    for (equal in numbers[first == number]) job$inputs[[equal]][sides] <- input[sides]
  }
  job
}

# The input in an orthogonal basis, if that cancels less.
less_cancelling_sides <- function(input, settings) {
  other <- balanced_sides(orthogonal_left_side(input, settings))
  if (isTRUE(side_cancellation(other) < side_cancellation(input))) other else input
}

# For each column, the binary logarithm of the left side's size over the right one's.
side_imbalances <- function(input) {
  left <- core_column_sizes(input$data)
  right <- core_column_sizes(input$right)
  replace(log2(left) - log2(right), left == right, 0)
}

# Moves powers of two between the sides, which changes no digit.
balanced_sides <- function(input) {
  powers <- trunc(side_imbalances(input) / 2)
  for (column in which(powers != 0)) {
    # A column of zeros makes its partner idle, however large that is.
    scaled <- function(side, power) {
      if (is.finite(power)) times_power_of_two(side[, column], power) else 0
    }
    input$data[, column] <- scaled(input$data, -powers[column])
    input$right[, column] <- scaled(input$right, powers[column])
  }
  input
}

# How many times larger than a usual entry the absolute values of its parts are.
side_cancellation <- function(input) {
  at <- scattered_places(input$dim)
  parts <- input$data[at[, 1], , drop = FALSE] * input$right[at[, 2], , drop = FALSE]
  sum(abs(parts)) / sum(abs(rowSums(parts)))
}

# Changes the basis of both sides so that the columns of the left one are nearly orthogonal.
orthogonal_left_side <- function(input, settings) {
  rows <- spread_over(input$dim[1], basis_rows_per_column * input$depth)
  parts <- qr(input$data[rows, , drop = FALSE], LAPACK = TRUE)
  found <- qr.R(parts)
  triangle <- matrix(0, input$depth, input$depth)
  triangle[seq_len(nrow(found)), ] <- found / diag(found)
  triangle[!is.finite(triangle)] <- 0
  changed <- function(side, is_left) {
    side <- side[, parts$pivot, drop = FALSE]
    core_changed_basis(side, triangle, is_left, settings)
  }
  input$right <- changed(input$right, FALSE)
  input$data <- changed(input$data, TRUE)
  input
}
