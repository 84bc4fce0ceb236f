# The sums over pairs of columns behind cov_ustat() and cov_test(), under the guard.

# For each order, the `values` and `errors` of the sum over pairs of columns from different groups,
# in a unit of two to the `powers`. Double-double arithmetic is slow, so it is the last remedy.
guarded_pair_sums <- function(x, groups, order, mean_zero, settings, powers = 0) {
  attempt <- function(centre, double_double = FALSE) {
    columns <- standardised_columns(x, if (mean_zero) "none" else centre, centre == "median")
    columns$powers <- columns$powers + powers
    sums <- sum_over_pairs(columns, groups, order, mean_zero, settings, double_double)
    if (is.null(sums)) {
      return(list(doubt = Inf))
    }
    scales <- if (double_double) pmax(sums$sizes, sums$null_sizes) else sums$sizes
    c(sums, doubt = max(0, sums$errors / scales, na.rm = TRUE))
  }
  # Centring at the means makes the terms smallest. But an outlier drags a mean away from all other
  # rows, and off the zeros of a sparse column, so the remedies take medians.
  sums <- best_estimate(attempt("mean"), list(
    if (!mean_zero) function(sums) attempt("median"),
    function(sums) attempt("median", double_double = TRUE)
  ))
  if (is.null(sums$values)) abort_overflow()
  if (!is_accurate(sums)) {
    report_cancellation(sums$doubt, advice = "Leave out extreme rows, or use a lower `order`.")
  }
  sums
}

# Columns of a size near one, as `x` times two to their `powers`. The statistic ignores a shift, and
# centred data lose no digits to it.
standardised_columns <- function(x, centre, is_robust = FALSE) {
  if (centre == "mean") for (pass in 1:2) x <- x - rep(colMeans(x), each = nrow(x))
  if (centre == "median") x <- less_medians(x)
  sizes <- if (is_robust) {
    apply(abs(x), 2, function(sizes) if (any(sizes > 0)) lower_median(sizes[sizes > 0]) else 0)
  } else {
    colMeans(abs(x))
  }
  if (!all(is.finite(sizes))) abort_overflow()
  powers <- unname(power_near(sizes))
  list(x = times_power_of_two(x, rep(-powers, each = nrow(x))), powers = powers)
}

# Goes through the pairs of columns a square at a time, and gives `NULL` after an overflow. `sizes`
# adds up the pairs' absolute values, and `null_sizes` is about that for independent columns.
sum_over_pairs <- function(columns, groups, order, mean_zero, settings, double_double) {
  progress <- start_progress(settings)
  on.exit(progress$finish())
  quiet <- replace(settings, "progress", FALSE)
  x <- columns$x
  # A square needs about 100 bytes for each pair and order. At 128 columns, the overhead of a job is
  # small.
  width <- max(1, min(128, floor(sqrt(settings$memory_limit / (100 * length(order))))))
  pieces <- split(seq_len(ncol(x)), (seq_len(ncol(x)) - 1) %/% width)
  squares <- which(upper.tri(diag(length(pieces)), diag = TRUE), arr.ind = TRUE)
  # The sums are kept in the unit of the largest pair of columns. A column of zeros does not count.
  powers <- ifelse(colSums(x != 0) > 0, columns$powers, -Inf)
  unit <- sum(sort(tapply(powers, groups, max), decreasing = TRUE)[1:2])
  if (!is.finite(unit)) unit <- 0
  totals <- matrix(0, 4, length(order))
  for (square in seq_len(nrow(squares))) {
    sides <- pieces[squares[square, ]]
    copies <- if (squares[square, 1] == squares[square, 2]) 1 else 2
    is_counted <- outer(groups[sides[[1]]], groups[sides[[2]]], "!=")
    if (!any(is_counted)) next
    job <- cov_job(lapply(sides, function(piece) x[, piece, drop = FALSE]), order, mean_zero)
    job$wants_double_double <- double_double
    sums <- estimated_sums(job, quiet)
    pair_powers <- outer(powers[sides[[1]]], powers[sides[[2]]], "+")[is_counted] - unit
    distinct <- unique(pair_powers)
    at <- match(pair_powers, distinct)
    totals <- totals + copies * vapply(seq_along(order), function(k) {
      weights <- (2^(order[k] * distinct))[at]
      values <- weights * sums$values[[k]][is_counted]
      c(sum(values), sum(abs(values)), sum(weights * sums$errors[[k]][is_counted]), sum(weights))
    }, numeric(4))
    if (!all(is.finite(totals))) {
      return(NULL)
    }
    if (!is.null(progress$report)) progress$report(square / nrow(squares))
  }
  pair_means(totals, nrow(x), order, mean_zero, order * unit)
}

# Divides by the number of tuples, which may itself pass the largest double. The rows of `totals`
# are the sums, their pairs' sizes, their errors, and the weights of their pairs.
pair_means <- function(totals, n, order, mean_zero, powers) {
  choices <- lapply(order * (2 - mean_zero), tuple_choices, n = n, type = "U")
  taken <- vapply(choices, function(counts) sum(power_near(counts)), 0)
  tuples <- vapply(choices, function(counts) prod(counts / 2^power_near(counts)), 0)
  list(
    values = totals[1, ] / tuples, sizes = totals[2, ] / tuples, errors = totals[3, ] / tuples,
    null_sizes = totals[4, ] * 2^(taken - lchoose(n, order) / log(4)), powers = powers - taken
  )
}

# The product over `a` pairs of observations of `x[i] y[i] - x[i] y[j]`, expanded by the number of
# pairs that are `split`. Indices 1 and 2 are the free axes, over the columns `x` and `y`.
cov_job <- function(sides, order, mean_zero) {
  n <- nrow(sides[[1]])
  columns <- vapply(sides, ncol, 0)
  indices <- lapply(order * (2 - mean_zero), function(observed) {
    index_set(rep(0:1, c(2, observed)), c(columns, numeric(observed)), output = 1:2)
  })
  products <- lapply(seq_along(order), function(result) {
    a <- order[result]
    lapply(if (mean_zero) 0 else 0:a, function(split) {
      observations <- 2 + c(seq_len(a), a + seq_len(split), split + seq_len(a - split))
      side <- rep(1:2, each = a)
      list(
        result = result, coefficient = (-1)^split * choose(a, split), inputs = side,
        labels = Map(c, observations, side)
      )
    })
  })
  inputs <- lapply(sides, as_input, "`x`")
  new_job(inputs, do.call(c, products), indices, as.double(n), "U")
}
