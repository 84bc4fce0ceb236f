# The bandwidth of the Gaussian kernel.

#' Accepts one positive number
#'
#' @param bandwidth Any object: what the user gave, or the default.
#' @noRd
check_bandwidth <- function(bandwidth) {
  check_number(
    bandwidth, "bandwidth", "a positive number", function(width) width > 0 && is.finite(width)
  )
}

# The median distance is taken among at most this many rows, so that its time is bounded.
max_bandwidth_rows <- 5000

#' The default bandwidth, as `?pairwise` defines it
#'
#' @param input An input from `distance_input()` with exponent 1.
#' @param settings List from `engine_settings()`.
#' @noRd
median_distance <- function(input, settings) {
  rows <- spread_over(input$dim[1], max_bandwidth_rows)
  chosen <- if (length(rows) < input$dim[1]) restricted_input(input, list(rows, rows)) else input
  chosen <- rescaled_points(chosen)
  is_stored <- input$kind == "dist"
  distances <- if (is_stored) stored_middle(chosen) else computed_middle(chosen, settings)
  middle <- distances$median_above(-1)
  if (!isTRUE(middle > distances$noise)) middle <- distances$median_above(distances$noise)
  # All rows are equal but for rounding, and any bandwidth far above that gives a matrix of ones.
  if (is.na(middle)) {
    return(max(1, abs(input$data)))
  }
  is_tiny <- middle < 2^-40 * distances$far
  middle <- times_power_of_two(middle, chosen$power)
  if (is_tiny) {
    warn(
      "precision", "The median distance, ", format(middle, digits = 3), ", is under 1e-12 of the ",
      "largest, so it may be rounding noise. Round the data, or give `bandwidth`.",
      data = list(error = 1)
    )
  }
  middle
}

#' What the default bandwidth needs to know of the distances between points
#'
#' @param input An input from `rescaled_points()`.
#' @inheritParams median_distance
#' @return A list. Its function `median_above` gives the median of the distances above a number, or
#'   `NA`. Those up to `noise` are mere rounding. And some distance is as `far` or farther.
#' @noRd
computed_middle <- function(input, settings) {
  x <- coordinates_of(input)
  ranges <- if (nrow(x) > 0) vapply(seq_len(ncol(x)), function(k) diff(range(x[, k])), 0)
  list(
    median_above = function(floor) {
      mean(accepted(.Call(c_middle_row_distances, input, floor, settings), settings))
    },
    noise = rounding_distance(x),
    far = max(0, ranges, if (input$categories > 0) sqrt(input$mismatch))
  )
}

#' What `computed_middle()` gives, for a `dist`
#'
#' @inheritParams computed_middle
#' @noRd
stored_middle <- function(input) {
  size <- input$dim[1]
  distances <- if (is.null(input$picks)) {
    as.vector(input$data)
  } else {
    to_later <- function(row) input_entries(input, cbind(row, (row + 1):size))
    unlist(lapply(seq_len(size - 1), to_later))
  }
  some <- distances[spread_over(length(distances), 1e4)]
  list(
    median_above = function(floor) stats::median(distances[distances > floor]),
    # The coordinates are not known, but are at least as large as their distances.
    noise = rounding_distance(cbind(some)), far = max(distances)
  )
}

#' Up to this distance, rows such as 0.3 and 0.1 + 0.2 differ only by the rounding that made them
#'
#' @param x Numeric matrix with an observation in each row.
#' @noRd
rounding_distance <- function(x) {
  # A high quantile is a column's size in spite of a few outliers. Whole numbers were not rounded.
  sizes <- vapply(seq_len(ncol(x)), function(column) {
    values <- x[, column]
    is_exact <- all(values == values[1]) || (is_whole(values) && max(abs(values)) < 2^53)
    if (is_exact) 0 else stats::quantile(abs(values), 0.9, names = FALSE, type = 1)
  }, 0)
  8 * .Machine$double.eps * euclidean_norm(sizes)
}

#' The Gaussian kernel of a sample, as the tests read it
#'
#' @inheritParams median_distance
#' @param bandwidth Any object: what the user gave for this sample, or `NULL`.
#' @return An input with its `bandwidth`, and the `diagonal` that its entries have at distance zero.
#'   The tests do not see a constant kernel, so that of a constant sample is zeros, which leave no
#'   rounding.
#' @noRd
kernel_sample <- function(input, bandwidth, settings) {
  width <- check_bandwidth(bandwidth %||% median_distance(input, settings))
  is_dist <- input$kind == "dist"
  if (if (is_dist) all(input$data == 0) else kind_of(input)$is_known_constant(input)) {
    return(c(points_input(matrix(0, input$dim[1])), power = 0, bandwidth = width))
  }
  kernel <- if (is_dist) {
    ratios <- as.vector(input$data) / times_power_of_two(width, -input$power)
    with_data(input, exp(-ratios^2 / 2))
  } else {
    gaussian_input(input, width)
  }
  kernel[c("power", "diagonal", "bandwidth")] <- list(0, 1, width)
  if (!is.null(bandwidth)) check_kernel_varies(kernel, rescaled_points(input), settings)
  kernel
}

#' Warns if a bandwidth rounds the kernel to ones or zeros, which a test would take for the truth
#'
#' @param kernel An input from `kernel_sample()`.
#' @param input The input of its distances, in a working unit.
#' @inheritParams median_distance
#' @noRd
check_kernel_varies <- function(kernel, input, settings) {
  ratio <- usual_distance(input) / times_power_of_two(kernel$bandwidth, -input$power)
  is_wide <- ratio^2 < 2^-46
  if (is_wide || (exp(-ratio^2 / 2) == 0 && all(off_diagonal_sums(list(kernel), settings) == 0))) {
    warn(
      "precision", "The bandwidth ", format(kernel$bandwidth, digits = 3), " is so far ",
      if (is_wide) "above" else "below", " the distances that the kernel is constant but for ",
      "rounding. Give one in the units of the data, or leave it `NULL`.",
      data = list(error = 1)
    )
  }
}
