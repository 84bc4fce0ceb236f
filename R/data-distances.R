# Observations as points. A factor is a coordinate in which different levels are at distance 1.

# The input of the distances between the rows of a matrix. Its last `categories` columns hold codes,
# and each in which two rows differ adds `mismatch` to their squared distance.
points_input <- function(x, exponent = 1, is_category = FALSE) {
  for (column in which(is_category)) {
    x[, column] <- match(x[, column], unique(x[, column])) - 1
    # As numbers, the codes 0 and 1 have the same distance, and can take more routes.
    is_category[column] <- any(x[, column] > 1)
  }
  if (any(is_category)) x <- x[, order(is_category), drop = FALSE]
  row_pairs_input(
    "euclidean", x, x,
    parameter = exponent, unit_power = 0, categories = as.double(sum(is_category)), mismatch = 1,
    dimnames = list(rownames(x))
  )
}

# For each column, whether it holds codes.
are_categories <- function(input) seq_len(input$depth) > input$depth - input$categories

# The points with other coordinates, which are in a unit of 2^`power`.
with_coordinates <- function(input, x, power) {
  input$data[, !are_categories(input)] <- x
  input$right <- input$data
  if (input$categories > 0) input$mismatch <- times_power_of_two(input$mismatch, -2 * power)
  input
}

# The columns that hold no codes.
coordinates_of <- function(input) {
  if (input$categories == 0) input$data else input$data[, !are_categories(input), drop = FALSE]
}

# Scales extreme coordinates so that their differences can be squared, and notes that `power`.
rescaled_points <- function(input) {
  if (input$kind != "euclidean") {
    return(input)
  }
  working <- in_working_unit(coordinates_of(input))
  # Beside the distance between levels, tiny coordinates count for nothing.
  power <- if (input$categories > 0) max(0, working$power) else working$power
  if (power != 0) input <- with_coordinates(input, working$x, power)
  input$power <- power * input$parameter
  input
}

# The input of the Gaussian kernel of some points.
gaussian_input <- function(input, bandwidth) {
  power <- middle_power(bandwidth)
  if (power != 0) {
    input <- with_coordinates(input, times_power_of_two(coordinates_of(input), -power), power)
  }
  input$kind <- "gaussian"
  input$parameter <- 1 / (2 * times_power_of_two(bandwidth, -power)^2)
  input$unit_power <- NULL
  input
}
