# The bandwidth of the Gaussian kernel.

# The default bandwidth of an input from `distance_input()` with exponent 1, as ?pairwise has it.
median_distance <- function(input, settings) {
  real_median_distance(input, settings) %||% tied_bandwidth(input)
}

# Far above any rounding, so that rows which are equal but for that give a matrix of ones.
tied_bandwidth <- function(input) max(1, abs(input$data))

# The median distance, rounding aside, or NULL if all rows are equal but for that.
real_median_distance <- function(input, settings) {
  input <- rescaled_points(input)
  found <- if (input$kind == "dist") stored_middle(input) else computed_middle(input, settings)
  if (is.na(found$middle)) {
    return(NULL)
  }
  middle <- times_power_of_two(found$middle, input$power)
  if (may_be_noise(middle, times_power_of_two(found$far, input$power))) {
    report_precision(
      1, "The median distance, ", format(middle, digits = 3), ", is under 1e-12 of the largest, ",
      "so it may be rounding noise. Round the data, as in `round(x, 8)`, or give `bandwidth`."
    )
  }
  middle
}

# A list of the `middle` distance between points, or NA, and one that is about as `far` as any.
computed_middle <- function(input, settings) {
  median_above <- function(points, floor) {
    mean(core_middle_distances(points, floor, settings))
  }
  chosen <- representative_points(input)
  middle <- median_above(chosen, -1)
  x <- coordinates_of(input)
  ends <- vapply(seq_len(ncol(x) * (nrow(x) > 0)), function(k) range(x[, k]), numeric(2))
  far <- max(0, ends[2, ] - ends[1, ], if (input$categories > 0) sqrt(input$mismatch))
  if (nrow(x) < 2 || middle > 2 * single_rounding * euclidean_norm(ends)) {
    return(list(middle = middle, far = far))
  }
  merged <- x
  for (column in seq_len(ncol(x))) merged[, column] <- with_versions_merged(x[, column])
  if (!identical(merged, x)) {
    input <- with_coordinates(input, merged, 0)
    chosen <- representative_points(input)
    middle <- median_above(chosen, -1)
  }
  noise <- rounding_distance(merged)
  if (middle <= noise) {
    middle <- median_of_rare_rows(input, chosen, noise) %||% median_above(chosen, noise)
  }
  list(middle = middle, far = far)
}

# The median distance is taken among at most this many rows, so that its time is bounded.
max_bandwidth_rows <- 5000

# The points, or if they are many, one from each of equal stretches of their sorted rows. So their
# order does not count, and each group of rows gets its share.
representative_points <- function(input) {
  n <- input$dim[1]
  if (n <= max_bandwidth_rows) {
    return(input)
  }
  keys <- lapply(seq_len(input$depth), function(column) input$data[, column])
  # The codes of a factor follow the order of the rows, but the sizes of its levels do not.
  sizes <- lapply(keys[are_categories(input)], function(codes) tabulate(codes + 1)[codes + 1])
  keys <- append(keys, sizes, input$depth - input$categories)
  # The place within each stretch varies, so as not to fall into step with a grid.
  places <- (seq_len(max_bandwidth_rows) - 1) * n + scattered_places(n, max_bandwidth_rows)
  rows <- do.call(order, c(keys, method = "radix"))[ceiling(places / max_bandwidth_rows)]
  restricted_input(input, list(rows, rows))
}

# Where nearly all of many rows are tied, the `chosen` ones may miss the others. But nearly every
# distance above the noise is then one from those to the tied rows. Otherwise this is NULL.
median_of_rare_rows <- function(input, chosen, noise) {
  if (chosen$dim[1] == input$dim[1]) {
    return(NULL)
  }
  input$right <- chosen$data
  input$dim[2] <- chosen$dim[1]
  tied <- ceiling(chosen$dim[1] / 2)
  plain <- replace(input, c("kind", "parameter", "unit_power"), list("euclidean", 1, 0))
  distances <- input_entries(plain, cbind(seq_len(input$dim[1]), tied))
  if (mean(distances > noise) < 0.01) stats::median(distances[distances > noise])
}

# What `computed_middle()` gives, for a `dist`.
stored_middle <- function(input) {
  distances <- as.vector(input$data)
  middle <- stats::median(distances)
  far <- max(distances)
  if (middle <= 2 * single_rounding * far) {
    noise <- max(distance_noise(distances), rounding_distance(cbind(distances)))
    if (middle <= noise) middle <- stats::median(distances[distances > noise])
  }
  list(middle = middle, far = far)
}

# The Gaussian kernel of a sample, as the tests read it: an input with its `bandwidth`, and the
# `diagonal` that its entries have at distance zero. The tests do not see a constant kernel, so that
# of a constant sample is zeros, which leave no rounding.
kernel_sample <- function(input, bandwidth, settings) {
  delayedAssign("middle", real_median_distance(input, settings))
  width <- check_bandwidth(bandwidth %||% middle %||% tied_bandwidth(input))
  zeros <- function() c(points_input(matrix(0, input$dim[1])), power = 0, bandwidth = width)
  is_dist <- input$kind == "dist"
  is_constant <- if (is_dist) all(input$data == 0) else core_fact(input, "is_constant")
  if (is_constant || is.null(bandwidth %||% middle)) {
    return(zeros())
  }
  kernel <- if (is_dist) {
    ratios <- as.vector(input$data) / times_power_of_two(width, -input$power)
    `[[<-`(input, "data", exp(-ratios^2 / 2))
  } else {
    gaussian_input(input, width)
  }
  kernel[c("power", "diagonal", "bandwidth")] <- list(0, 1, width)
  if (is.null(bandwidth)) {
    return(kernel)
  }
  # A bandwidth may round the kernel to ones or to zeros, which a test would take for the truth.
  working <- rescaled_points(input)
  ratio <- usual_distance(working) / times_power_of_two(width, -working$power)
  if (ratio < min_bandwidth_ratio) {
    if (is.null(middle)) {
      return(zeros())
    }
    if (middle / width < min_bandwidth_ratio) abort_constant_kernel(width, "above")
  }
  if (exp(-ratio^2 / 2) == 0 && all(off_diagonal_sums(list(kernel), settings) == 0)) {
    abort_constant_kernel(width, "below")
  }
  kernel
}

# At this share of the bandwidth, a distance moves its entry by 64 roundings.
min_bandwidth_ratio <- 2^-23

abort_constant_kernel <- function(width, side) {
  report_precision(
    1, "The bandwidth ", format(width, digits = 3), " is so far ", side, " the distances that the ",
    "kernel is constant but for rounding. Give one in the units of the data, or leave it `NULL`."
  )
}
