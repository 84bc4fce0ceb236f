# Tells differences that rounding made, such as that of 0.3 and 0.1 + 0.2, from real ones.
#
# In double precision their size tells. In single precision it does not, since time stamps differ as
# little. But real data then take many values, and rounding makes only a few versions of one.

# A few roundings in single precision, as a share of the number.
single_rounding <- 2^-21

# Beside a huge outlier real differences look small too. So where nothing else marks a difference as
# rounding, it must also be this small by itself.
max_plausible_noise <- 2^-12

# The most versions of one coordinate, and the most distances between versions of a row.
max_versions <- 4
max_noise_distances <- 32

# Up to this distance, the rows of a matrix differ only by rounding in double precision.
rounding_distance <- function(x) {
  # A high quantile is a column's size in spite of a few outliers. Whole numbers were not rounded.
  sizes <- vapply(seq_len(ncol(x)), function(column) {
    values <- x[, column]
    is_exact <- all(values == values[1]) || (is_whole(values) && max(abs(values)) < 2^53)
    if (is_exact) 0 else stats::quantile(abs(values), 0.9, names = FALSE, type = 1)
  }, 0)
  8 * .Machine$double.eps * euclidean_norm(sizes)
}

# A column in which the versions of a number that passed through single precision are one number.
with_versions_merged <- function(values) {
  distinct <- sort(unique(values))
  gaps <- diff(distinct)
  is_close <- gaps <= single_rounding * abs(distinct[-1])
  if (!any(is_close)) {
    return(values)
  }
  run <- cumsum(c(TRUE, !is_close))
  first <- which(c(TRUE, !is_close))
  last <- which(c(!is_close, TRUE))
  spans <- distinct[last] - distinct[first]
  # From 2^23 on, every single is a whole number, and so tells nothing.
  is_narrow <- last - first < max_versions & spans <= single_rounding * abs(distinct[last]) &
    abs(distinct[last]) < 2^23
  has <- function(is_chosen) seq_along(first) %in% run[is_chosen]
  # Scaling hides that a version was a single. Then the gap to all other values must tell.
  room <- pmin(c(Inf, gaps[!is_close]), c(gaps[!is_close], Inf))
  is_lone <- length(first) > 1 & spans < pmin(8 * single_rounding * room, max_plausible_noise)
  is_long <- !is_short(distinct)
  is_noise <- is_narrow & (has(is_long & is_single(distinct)) | (is_lone & has(is_long)))
  ifelse(is_noise[run], distinct[first][run], distinct)[match(values, distinct)]
}

# Whether numbers are singles, perhaps as printed with 15 digits.
is_single <- function(values) {
  digits <- times_power_of_two(abs(values), 23 - floor(log2(abs(values))))
  values != 0 & abs(digits - round(digits)) <= 1e-14 * digits
}

# Whether numbers have so few decimal digits that someone may have written them.
is_short <- function(values) abs(signif(values, 11) - values) <= 1e-14 * abs(values)

# Up to this size, some distances are only rounding, in either precision. Their coordinates are not
# known, but are at least as large as they are.
distance_noise <- function(distances) {
  largest <- max(distances, 0)
  small <- distances[distances <= min(2 * single_rounding * largest, max_plausible_noise)]
  distinct <- setdiff(small, 0)
  is_repeated <- length(distinct) <= min(max_noise_distances, length(small) / 4 + 1)
  if (is_repeated && any(abs(signif(distinct, 3) / distinct - 1) > 1e-6)) max(distinct) else 0
}

# Whether distances are so small, by themselves and beside the `largest`, that they are more likely
# the rounding of a long calculation than the bulk of data with an outlier.
may_be_noise <- function(distances, largest) distances < pmin(2^-40 * largest, 2^-30)

# Whether a negative distance is zero but for rounding. That of 1 - cosine, say, is relative to one.
is_rounded_zero <- function(least, distances) {
  usual <- if (any(distances > 0)) lower_median(distances[distances > 0]) else 0
  -least <= 2 * single_rounding * max(usual, min(1, 1000 * max(distances)))
}
