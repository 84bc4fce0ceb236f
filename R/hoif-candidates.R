# The columns from which hoif() chooses its basis.
#
# A candidate is a list of its `name`, its `kind`, and a function that makes its `values`, since
# there may be far more than would fit in memory.

# A numeric covariate with at most this many values is discrete. In any other, a value that holds
# this share of the rows gets an indicator, as do the zeros among amounts of money.
max_discrete_values <- 6
min_tied_share <- 0.2

# Curves and products stop growing at twice the distance from the median to these quantiles, which
# is four standard deviations of normal data. So an outlier cannot dominate them.
fence_quantiles <- c(0.02, 0.98)

# The candidates of each covariate by itself. The linear ones also have `fenced`, which makes the
# values that enter products, and those of a level the number of their `factor`.
additive_candidates <- function(frame, is_treated, size) {
  of_covariate <- function(column, name, number) {
    if (!is.factor(column)) {
      if (ncol(column) > 1) name <- paste0(name, colnames(column) %||% seq_len(ncol(column)))
      of_column <- function(k) numeric_candidates(column[, k], name[k], size)
      return(do.call(c, lapply(seq_along(name), of_column)))
    }
    codes <- as.integer(column)
    # A level that one arm lacks could never be used, and a column of names has thousands.
    shared <- sort(intersect(codes[is_treated], codes[!is_treated]))
    lapply(shared[-which.max(tabulate(codes)[shared])], function(level) {
      c(indicator(codes, level, paste0(name, levels(column)[level]), "linear"), factor = number)
    })
  }
  do.call(c, c(list(list()), unname(Map(of_covariate, frame, names(frame), seq_along(frame)))))
}

# The candidate that marks the rows with one value.
indicator <- function(x, value, name, kind) {
  force(x)
  force(value)
  values <- function() as.double(x == value)
  list(name = name, kind = kind, values = values, fenced = values)
}

# One numeric covariate's linear candidate, and then its curves or indicators. The curves are a
# quadratic spline: the square, and for each knot the square of the distance beyond it.
numeric_candidates <- function(x, name, size) {
  x <- unname(x)
  runs <- rle(sort(x, method = "radix"))
  if (length(runs$values) == 1) {
    return(list())
  }
  is_discrete <- length(runs$values) <= max_discrete_values
  is_tied <- is_discrete | runs$lengths >= min_tied_share * length(x)
  rest <- rep(runs$values, if (is_discrete) runs$lengths else replace(runs$lengths, is_tied, 1))
  quantiles <- function(shares) rest[ceiling(shares * length(rest))]
  centre <- quantiles(0.5)
  # Halves cannot overflow when they are subtracted.
  unit <- runs$values[length(runs$values)] / 2 - runs$values[1] / 2
  scaled <- function(values) (values / 2 - centre / 2) / unit
  fences <- if (is_discrete) c(-1, 1) else 2 * scaled(quantiles(fence_quantiles))
  fenced <- function() pmin.int(pmax.int(scaled(x), fences[1]), fences[2])
  linear <- list(name = name, kind = "linear", values = function() scaled(x), fenced = fenced)
  candidates <- list(linear)

  tied <- which(is_tied)[order(-runs$lengths[is_tied])]
  # The intercept and the linear column stand for two of a discrete covariate's values.
  if (is_discrete) tied <- tied[-c(1, length(tied))]
  for (value in runs$values[tied]) {
    title <- paste0(name, " = ", format(value))
    candidates <- c(candidates, list(indicator(x, value, title, "curve")))
  }
  if (!is_discrete && size > 1) {
    square <- list(name = paste0(name, "^2"), kind = "curve", values = function() fenced()^2)
    # The knots lie closer together in the tails, where few rows spread far.
    knots <- unique(quantiles((1 - cospi(seq_len(size - 2) / (size - 1))) / 2))
    candidates <- c(candidates, list(square), lapply(knots, function(knot) {
      side <- if (knot < centre) -1 else 1
      list(
        name = paste(name, if (side < 0) "below" else "above", format(knot, digits = 4)),
        kind = "knot", values = function() pmax.int(side * (fenced() - scaled(knot)), 0)^2
      )
    }))
  }
  if (size > 1) candidates else candidates[1]
}

# The products of two linear candidates, or those of them that look most needed.
product_candidates <- function(candidates, is_treated, signals, count, settings) {
  linear <- Filter(function(candidate) candidate$kind == "linear", candidates)
  x <- vapply(linear, function(candidate) standardised(candidate$fenced()), signals[, 1])
  # In an arm where one side is constant, a product is a multiple of its other side. It could take
  # that side's place in the basis, and would carry a wrong slope over to the other arm's rows.
  varies <- !is_constant_column(x[is_treated, , drop = FALSE]) &
    !is_constant_column(x[!is_treated, , drop = FALSE])
  factors <- vapply(linear, function(candidate) candidate[["factor"]] %||% NA_integer_, 0L)
  # Two levels of one factor have no product.
  is_pair <- upper.tri(diag(length(linear))) & outer(varies, varies, "&") &
    !outer(factors, factors, "==") %in% TRUE
  pairs <- which(is_pair, arr.ind = TRUE)
  if (nrow(pairs) > count) {
    # This is marginal_score() of all products at once, but for their centring.
    scores <- apply(signals, 2, simplify = FALSE, function(signal) {
      (weighted_gram(x, signal, settings)^2 / weighted_gram(x^2, signal^2, settings))[pairs]
    })
    pairs <- pairs[order(-do.call(pmax, c(unname(scores), na.rm = TRUE)))[seq_len(count)], ]
  }
  lapply(seq_len(nrow(pairs)), function(k) {
    pair <- pairs[k, ]
    list(
      name = paste(vapply(linear[pair], `[[`, "", "name"), collapse = ":"), kind = "product",
      values = function() x[, pair[1]] * x[, pair[2]]
    )
  })
}

# The values less their mean, with a mean square of one unless they are all equal.
standardised <- function(values) {
  values <- values - mean(values)
  size <- euclidean_norm(values) / sqrt(length(values))
  if (size > 0) values / size else values
}
