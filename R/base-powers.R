# Scaling by powers of two, which changes no digit and keeps numbers within the range of doubles.

# Data between 2^-100 and 2^100 are left as they are: their fourth powers are still far from the
# ends of the range.
ordinary_power <- 100

# Multiplies by two to a power, which is exact unless the result leaves the range of doubles.
times_power_of_two <- function(values, power) {
  if (!any(abs(power) >= 1000, na.rm = TRUE)) {
    return(values * 2^power)
  }
  power <- pmin(pmax(power, -2997), 2997)
  third <- trunc(power / 3)
  values * 2^third * 2^third * 2^(power - 2 * third)
}

# For each size, the exponent of a power of two near it, and 0 for a size of zero.
power_near <- function(sizes) ifelse(sizes == 0, 0, pmin(round(log2(abs(sizes))), 1024))

# The square root of the sum of squares, also where the squares overflow or underflow.
euclidean_norm <- function(values) {
  norm <- sqrt(core_sum_of_squares(values))
  if (isTRUE(abs(log2(norm)) < ordinary_power)) {
    return(norm)
  }
  power <- power_near(max(abs(values), 0))
  times_power_of_two(sqrt(sum(times_power_of_two(values, -power)^2)), power)
}

# The power of two that puts extreme gaps in the middle of the range of doubles. Halfway between the
# typical gap and the largest, so that an outlier overflows, which is an error, before the others
# underflow, which would go unseen.
middle_power <- function(gaps) {
  gaps <- gaps[which(gaps > 0)]
  powers <- if (length(gaps) > 0) power_near(c(lower_median(gaps), max(gaps))) else 0
  if (all(abs(powers) < ordinary_power)) 0 else round(mean(powers))
}

# Coordinates whose differences can be squared, as `x` times 2^`power`.
in_working_unit <- function(x) {
  if (length(x) == 0) {
    return(list(x = x, power = 0))
  }
  one_gap <- if (is.matrix(x)) x[1, ] - x[nrow(x), ] else x[1] - x[length(x)]
  if (max(abs(one_gap)) > 2^-ordinary_power && max(max(x), -min(x)) < 2^ordinary_power) {
    return(list(x = x, power = 0))
  }
  gaps <- abs(less_medians(as.matrix(x)))
  power <- middle_power(gaps)
  # A constant column adds nothing to a distance, and might overflow.
  if (power != 0) x <- times_power_of_two(x * rep(colSums(gaps) > 0, each = NROW(x)), -power)
  list(x = x, power = power)
}
