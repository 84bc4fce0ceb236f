# The last remedy of distance covariance: the distances are stored, and centred as in its
# definition, so that its terms no longer cancel.

# Inputs of centred distances, or NULL if they do not fit or have been centred already.
centred_samples <- function(samples, type, settings) {
  bytes <- 8 * as.double(samples[[1]]$dim[1])^2 * (length(samples) + 2)
  if (bytes <= settings$memory_limit && !are_centred(samples)) {
    lapply(samples, centred_distances, type, settings)
  }
}

are_centred <- function(samples) isTRUE(samples[[1]]$is_centred)

centred_distances <- function(sample, type, settings) {
  distances <- precise_entries(sample, settings)
  n <- nrow(distances)
  diagonal <- seq(1, by = n + 1, length.out = n)
  if (type == "U") distances[diagonal] <- 0
  noise <- distance_rounding * euclidean_norm(distances) / n^2 + (sample[["noise"]] %||% 0)
  if (type == "U" && is_additive(distances, sample$border)) {
    distances[] <- noise <- 0
  } else {
    sums <- colSums(distances)
    effects <- (sums - sum(sums) / (2 * (n - (type == "U")))) / (n - 2 * (type == "U"))
    for (row in seq_len(n)) distances[, row] <- distances[, row] - (effects + effects[row])
    if (type == "U") distances[diagonal] <- 0
  }
  c(
    as_input(distances, "The centred distances"),
    noise = noise, size = euclidean_norm(distances) / n, power = sample$power, is_centred = TRUE
  )
}

# The entries but for a constant. A wide Gaussian kernel has its digits in what it lacks of one.
precise_entries <- function(sample, settings) {
  if (sample$kind != "gaussian" || stats::median(some_entries(sample)) < 1 / 2) {
    return(stored_entries(sample, settings))
  }
  squares <- replace(sample, c("kind", "parameter", "unit_power"), list("euclidean", 2, 0))
  expm1(-sample$parameter * stored_entries(squares, settings))
}

# Whether each distance is, but for its rounding, a constant of its row plus one of its column. The
# distance variance is then zero. The constants come from two rows alone, so that the rounding of an
# outlier's distances excuses no other entry.
is_additive <- function(distances, border) {
  n <- nrow(distances)
  noise_of <- function(row) {
    noise <- distance_rounding * abs(distances[, row])
    if (row %in% border$far) {
      return(noise + border$noise[, match(row, border$far)])
    }
    replace(noise, border$far, noise[border$far] + border$noise[row, ])
  }
  anchors <- order(seq_len(n) %in% border$far, abs(colSums(distances)))[1:2]
  # Of three rows, each has half of its two distances less the third.
  constants <- (rowSums(distances[, anchors]) - distances[anchors[1], anchors[2]]) / 2
  noise <- noise_of(anchors[1]) + noise_of(anchors[2]) + noise_of(anchors[1])[anchors[2]]
  third <- order(seq_len(n) %in% anchors, noise)[1]
  constants[anchors] <- distances[anchors, third] - constants[third]
  noise[anchors] <- 2 * noise[third]
  for (row in seq_len(n)) {
    left <- distances[, row] - constants - constants[row]
    if (any((abs(left) > noise_of(row) + noise + noise[row])[-row])) {
      return(FALSE)
    }
  }
  TRUE
}
