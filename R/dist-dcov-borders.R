# The remedy for a few far rows, which stores no n by n array.
#
# In a bordered sample each far row is a copy of a central one, so every fast route still applies.
# Its `border` holds the numbers of the `far` rows and, as columns of a matrix, their true `entries`
# less their distance to the centre, the `noise` of those, and the `tame` column that stands in for
# each. A sum over the sample is then corrected by a sum over its border.
#
# Only type U can do this, since it reads no diagonal.

# A row is far if it lies this many times as far from the centre as the usual row. Of those, only
# the farthest are taken, since it is what they have over the others that cancels.
min_far_ratio <- 100
max_far_rows <- 32

# The samples with borders, or NULL if that changes none of them.
bordered_samples <- function(samples, type, settings) {
  if (type != "U" || !is.null(samples[[1]][["noise"]])) {
    return(NULL)
  }
  # The border of each sample, and the copies that a correction makes.
  most <- settings$memory_limit %/% (8 * as.double(samples[[1]]$dim[1]) * (2 * length(samples) + 8))
  bordered <- lapply(samples, bordered_sample, min(max_far_rows, most))
  is_changed <- function(new, old) has_border(new) || !identical(new$data, old$data)
  if (any(mapply(is_changed, bordered, samples))) lapply(bordered, centred_if_numbers)
}

# Samples of numbers take the sorted path, which expands products of differences.
centred_if_numbers <- function(sample) {
  if (are_numbers(list(sample))) sample$data <- sample$right <- less_medians(sample$data)
  sample
}

bordered_sample <- function(sample, most) {
  n <- sample$dim[1]
  # Levels that all differ are all at one distance.
  if (is_one_factor(sample) && !anyDuplicated(c(sample$data))) {
    return(flat_sample(sample))
  }
  candidates <- spread_over(n, 5)
  gaps <- abs(gap_columns(sample, candidates))
  centre <- which.min(apply(gaps, 2, lower_median))
  radii <- gaps[, centre]
  far <- far_rows(radii, most)
  near_radii <- replace(radii, far, 0)
  is_rest_tied <- all(near_radii == 0)
  is_rest_constant <- sample$kind != "dist" && is_rest_tied
  size <- euclidean_norm(near_radii) * sqrt(2 / n)
  # A kernel is bounded, so its far rows matter only beside a constant rest.
  if (length(far) == 0 || (!is.null(sample$diagonal) && !is_rest_constant)) {
    return(c(sample, noise = 0, size = euclidean_norm(radii) * sqrt(2 / n)))
  }
  border <- precise_border(sample, far, candidates[centre], is_rest_tied)
  rows <- replace(seq_len(n), far, candidates[centre])
  tame <- if (is_rest_constant) flat_sample(sample) else restricted_input(sample, list(rows, rows))
  border$tame <- c(plain_columns(tame, candidates[centre]))
  tame[c("border", "noise", "size")] <- list(
    border, sqrt(2) * euclidean_norm(border$noise) / n^2,
    size + sqrt(2) * euclidean_norm(border$entries) / n
  )
  tame
}

is_one_factor <- function(sample) isTRUE(sample$depth == 1 && sample$categories == 1)

flat_sample <- function(sample) {
  c(points_input(matrix(0, sample$dim[1])), power = sample$power, noise = 0, size = 0)
}

far_rows <- function(radii, most) {
  is_apart <- radii > 0
  usual <- lower_median(radii)
  if (usual == 0 && sum(is_apart) > most) usual <- lower_median(radii[is_apart])
  far <- which(radii > min_far_ratio * usual)
  utils::head(far[order(-radii[far])], most)
}

# Some columns of the input itself, less its `diagonal`, with zeros on that.
gap_columns <- function(sample, rows) plain_columns(sample, rows, sample$diagonal %||% 0)

plain_columns <- function(sample, rows, less = 0) {
  all_rows <- seq_len(sample$dim[1])
  vapply(rows, function(row) {
    replace(input_entries(sample, cbind(all_rows, row)) - less, row, 0)
  }, numeric(length(all_rows)))
}

precise_border <- function(sample, far, centre, is_rest_tied) {
  border <- reduced_border(sample, far, centre)
  # Then the distance variance is zero, but for the rounding of the distances.
  if (is_rest_tied && all(abs(border$entries) <= border$noise)) {
    border$entries[] <- border$noise[] <- 0
    return(border)
  }
  is_plain <- sample$kind == "euclidean" && sample$parameter == 1 && sample$categories == 0
  if (is_plain) with_exact_corner(border, sample$data, centre) else border
}

reduced_border <- function(sample, far, centre) {
  radii <- c(gap_columns(sample, centre))
  entries <- noise <- gap_columns(sample, far)
  less_radius <- if (sample$kind == "euclidean") less_far_radius(sample, centre)
  for (k in seq_along(far)) {
    taken <- replace(numeric(length(radii)), far, radii[far])
    # The larger goes first, so that what cancels does so exactly.
    is_larger <- abs(taken) > abs(taken[far[k]])
    first <- ifelse(is_larger, taken, taken[far[k]])
    second <- ifelse(is_larger, taken[far[k]], taken)
    reduced <- list(entries = entries[, k] - first, sizes = abs(first) + (sample$diagonal %||% 0))
    if (!is.null(less_radius)) reduced <- less_radius(reduced, far[k])
    entries[, k] <- replace(reduced$entries - second, far[k], 0)
    noise[, k] <- replace(distance_rounding * (reduced$sizes + abs(second)), far[k], 0)
  }
  list(far = far, entries = entries, noise = noise)
}

# A function that mends a column of distances from which the larger of two radii was subtracted.
#
# Between a far point u and a near one v, that subtraction leaves only rounding. There,
# |u - v|^a - |u|^a comes from |u - v|^2 / |u|^2 = 1 + (|v|^2 - 2 u.v) / |u|^2 instead.
less_far_radius <- function(sample, centre) {
  points <- coordinates_of(sample)
  points <- points - rep(points[centre, ], each = nrow(points))
  codes <- t(sample$data[, are_categories(sample), drop = FALSE])
  mismatches <- function(row) sample$mismatch * colSums(codes != codes[, row])
  squares <- rowSums(points^2)
  to_centre <- mismatches(centre)
  half <- sample$parameter / 2
  function(reduced, row) {
    larger <- ifelse(squares + to_centre > squares[row] + to_centre[row], seq_along(squares), row)
    far <- (squares + to_centre)[larger]
    near <- squares[seq_along(squares) + row - larger]
    levels <- mismatches(row) - to_centre[larger]
    # Within a quarter of the far point's radius, the plain subtraction starts to lose digits.
    is_apart <- near + abs(levels) < far / 16
    change <- ((near + levels - 2 * c(points %*% points[row, ])) / far)[is_apart]
    reduced$entries[is_apart] <- far[is_apart]^half * expm1(half * log1p(change))
    reduced$sizes[is_apart] <- (far^half * (2 * sqrt(near / far) + abs(levels) / far))[is_apart]
    reduced
  }
}

# The border of plain distances, without the cancellation between far points on opposite sides. With
# their directions U and V, |u - v| - |u| - |v| is -|u| |v| |U + V|^2 / (|u - v| + |u| + |v|).
with_exact_corner <- function(border, points, centre) {
  points <- points[border$far, , drop = FALSE] - rep(points[centre, ], each = length(border$far))
  radii <- sqrt(rowSums(points^2))
  directions <- t(points / radii)
  angles <- vapply(seq_along(radii), function(k) colSums((directions + directions[, k])^2), radii)
  sizes <- outer(radii, radii) / (as.matrix(stats::dist(points)) + outer(radii, radii, "+"))
  diag(sizes) <- 0
  border$entries[border$far, ] <- -sizes * angles
  border$noise[border$far, ] <- distance_rounding * sizes * (sqrt(angles) + distance_rounding)
  border
}

# Some columns of a sample, as the engine reads them (`tame`) and with its border (`full`).
bordered_columns <- function(sample, rows) {
  border <- sample$border
  places <- match(rows, border$far)
  tame <- matrix(border$tame %||% 0, sample$dim[1], length(rows))
  tame[, is.na(places)] <- plain_columns(sample, rows[is.na(places)])
  full <- tame
  if (!is.null(border)) {
    full[border$far, ] <- t(border$entries[rows, , drop = FALSE])
    full[, !is.na(places)] <- border$entries[, places[!is.na(places)]]
  }
  list(tame = tame, full = full)
}

# What the borders add to each row's sum of the products of the samples' entries, times the
# `weights` of the columns. Each sample's rows come in its element of `orders`.
border_sums <- function(samples, weights = NULL, orders = NULL) {
  n <- samples[[1]]$dim[1]
  orders <- orders %||% rep(list(seq_len(n)), length(samples))
  far <- unique(unlist(Map(function(sample, rows) match(sample$border$far, rows), samples, orders)))
  if (length(far) == 0) {
    return(0)
  }
  columns <- Map(function(sample, rows) {
    lapply(bordered_columns(sample, rows[far]), function(entries) entries[rows, , drop = FALSE])
  }, samples, orders)
  product <- function(field) Reduce(`*`, lapply(columns, `[[`, field))
  added <- product("full") - product("tame")
  weights <- weights %||% rep(1, n)
  replace(c(added %*% weights[far]), far, colSums(added * weights))
}

has_border <- function(sample) !is.null(sample$border)

# The estimates of `raw_covariances()`, corrected for the samples' borders.
with_border_terms <- function(estimates, samples, pairs, settings) {
  is_bordered <- vapply(samples, has_border, NA)
  corrected <- which(is_bordered[pairs[, 1]] | is_bordered[pairs[, 2]])
  n <- as.double(samples[[1]]$dim[1])
  tame <- added <- list()
  for (number in unique(c(pairs[corrected, ]))) {
    tame[[number]] <- tame_row_sums(samples[[number]], settings)
    added[[number]] <- border_sums(samples[number])
  }
  for (pair in corrected) {
    x <- pairs[pair, 1]
    y <- pairs[pair, 2]
    both <- border_sums(samples[c(x, y)])
    terms <- function(size_of) {
      total <- function(values) sum(size_of(values))
      dcov_terms(
        total(both), total(added[[x]] * (tame[[y]] + added[[y]])) + total(tame[[x]] * added[[y]]),
        total(added[[x]]) * total(tame[[y]] + added[[y]]) + total(tame[[x]]) * total(added[[y]]), n
      )
    }
    error <- sum_rounding(n) * sum(abs(terms(abs)))
    if (!is.finite(error)) abort_overflow()
    estimates$values[pair] <- estimates$values[pair] + sum(terms(identity))
    estimates$errors[pair] <- estimates$errors[pair] + error
  }
  estimates
}

# The row sums of a sample without its border, by the fastest route.
tame_row_sums <- function(sample, settings) {
  if (are_single_columns(list(sample)) && !are_numbers(list(sample))) {
    codes <- c(sample$data) + 1
    return(sqrt(sample$mismatch)^sample$parameter * (length(codes) - tabulate(codes)[codes]))
  }
  off_diagonal_sums(list(sample), settings)
}

# All entries of a sample, with those of its border.
stored_entries <- function(sample, settings) {
  entries <- all_entries(sample, settings)
  if (has_border(sample)) {
    entries[, sample$border$far] <- sample$border$entries
    entries[sample$border$far, ] <- t(sample$border$entries)
  }
  entries
}
