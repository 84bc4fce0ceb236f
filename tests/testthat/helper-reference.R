# Statistics straight from their definitions, which share no code with the package.

# `distinct` holds the indices that must differ, or a list of such groups.
all_tuples <- function(extents, distinct = integer()) {
  groups <- if (is.list(distinct)) distinct else list(distinct)
  tuples <- matrix(0L, 1, 0)
  for (index in seq_along(extents)) {
    rows <- rep(seq_len(nrow(tuples)), each = extents[index])
    tuples <- cbind(tuples[rows, , drop = FALSE], rep(seq_len(extents[index]), nrow(tuples)))
    for (group in Filter(function(group) index %in% group, groups)) {
      earlier <- tuples[, group[group < index], drop = FALSE]
      tuples <- tuples[rowSums(earlier == tuples[, index]) == 0, , drop = FALSE]
    }
  }
  tuples
}

split_expression <- function(expression) {
  sides <- strsplit(paste0(expression, "-> "), "->")[[1]]
  factors <- strsplit(strsplit(sides[1], ",")[[1]], "")
  names <- unique(unlist(factors))
  list(
    names = names, labels = lapply(factors, match, names),
    output = match(strsplit(trimws(sides[2]), "")[[1]], names)
  )
}

as_array <- function(x) if (is.object(x)) as.matrix(x) else as.array(x)

enumerate <- function(tensors, expression, distinct = TRUE, average = TRUE, samples = NULL) {
  parts <- split_expression(expression)
  tensors <- lapply(tensors, as_array)
  extents <- integer()
  for (k in seq_along(tensors)) extents[parts$labels[[k]]] <- dim(tensors[[k]])
  groups <- lapply(samples, match, parts$names)
  if (is.null(samples)) groups <- setdiff(seq_along(extents), parts$output)
  tuples <- all_tuples(extents, if (distinct) groups)
  kernel <- 1
  for (k in seq_along(tensors)) {
    kernel <- kernel * c(tensors[[k]][tuples[, parts$labels[[k]], drop = FALSE]])
  }
  reduce <- if (average) mean else sum
  if (length(parts$output) == 0) {
    return(reduce(kernel))
  }
  cells <- unname(tapply(kernel, lapply(parts$output, function(axis) tuples[, axis]), reduce))
  if (length(parts$output) == 1) c(cells) else cells
}

chain <- function(order) paste0(letters[1:(order - 1)], letters[2:order], collapse = ",")

random_array <- function(...) array(stats::runif(prod(...), -0.5, 1.5), c(...))

random_matrices <- function(count, n) replicate(count, random_array(n, n), simplify = FALSE)

without_diagonal <- function(x) `diag<-`(x, 0)

pick <- function(values) values[[sample.int(length(values), 1)]]

# A matrix that may equal, transpose or almost mirror one that the signature has already.
related_matrix <- function(earlier, n) {
  fresh <- random_array(n, n)
  symmetric <- fresh + t(fresh)
  nearly <- symmetric
  nearly[n, n - 1] <- nearly[n, n - 1] + 0.5
  base <- if (length(earlier) > 0) pick(earlier) else fresh
  almost <- base
  almost[n - 1, n] <- almost[n - 1, n] + 0.5
  pick(list(fresh, symmetric, nearly, base, base + 0, t(base), almost))
}

random_signature <- function(order, n) {
  labels <- replicate(sample(order + 2, 1), simplify = FALSE, {
    rank <- pick(c(1, 2, 2, 2, 2, 3))
    sample(order, rank, replace = rank > order || stats::runif(1) < 0.15)
  })
  labels <- c(labels, as.list(setdiff(seq_len(order), unlist(labels))))
  tensors <- list()
  for (indices in labels) {
    matrices <- Filter(is.matrix, tensors)
    made <- if (length(indices) == 2) {
      related_matrix(matrices, n)
    } else {
      random_array(rep(n, length(indices)))
    }
    tensors <- c(tensors, list(made))
  }
  spelt <- vapply(labels, function(indices) paste(letters[indices], collapse = ""), "")
  list(tensors = tensors, expression = paste(spelt, collapse = ","))
}

# A matrix of any kind. A square one may be symmetric, as a `dist` must be.
random_factor <- function(rows, columns) {
  x <- random_array(rows, 2)
  y <- random_array(columns, 2)
  dense <- random_array(rows, columns)
  kinds <- list(
    dense, dense > 0.5, lowrank(x, y), pairwise(x, y = y), pairwise(x, exponent = 0.5, y = y),
    pairwise(x, "gaussian", y = y)
  )
  if (rows == columns) kinds <- c(kinds, list(dense + t(dense), stats::dist(x), lowrank(x)))
  if (requireNamespace("Matrix", quietly = TRUE)) {
    sparse <- Matrix::Matrix(dense * (dense > 0.8), sparse = TRUE)
    kinds <- c(kinds, sparse, sparse != 0)
  }
  pick(kinds)
}

# A signature on samples of these sizes, with this many indices in each. A factor may be used again,
# also between other samples of the same sizes.
random_sampled_signature <- function(orders, sizes) {
  owners <- sample(rep(seq_along(orders), orders))
  case <- random_signature(length(owners), 2)
  tensors <- list()
  for (indices in strsplit(strsplit(case$expression, ",")[[1]], "")) {
    extents <- sizes[owners[match(indices, letters)]]
    made <- if (length(extents) == 2) {
      fitting <- Filter(function(x) identical(dim(as_array(x)), as.integer(extents)), tensors)
      pick(c(fitting, list(random_factor(extents[1], extents[2]))))
    } else {
      random_array(extents)
    }
    tensors <- c(tensors, list(made))
  }
  samples <- unname(split(letters[seq_along(owners)], owners))
  list(tensors = tensors, expression = case$expression, samples = samples)
}

reference_data <- function(file) {
  folder <- Sys.getenv("UVSTATS_REFERENCE_DATA")
  testthat::skip_if(!nzchar(folder), "UVSTATS_REFERENCE_DATA is not set")
  utils::read.csv(file.path(folder, file), check.names = FALSE)
}

expect_input_error <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "uvstats_error_input")
}

# Snapshots of conditions differ between versions of testthat; printed messages do not.
show_error <- function(code) cat(tryCatch(code, uvstats_error = conditionMessage))

sector_returns <- function() {
  returns <- reference_data("sp500_returns.csv")
  sectors <- reference_data("sp500_sectors.csv")
  lapply(split(sectors$symbol, sectors$sector), function(symbols) as.matrix(returns[symbols]))
}

# Whether code is "right", "warned" of its precision or its reading, "refused", or "wrong".
verdict <- function(code, expected, tolerance = 1e-8) {
  is_warned <- FALSE
  value <- tryCatch(
    withCallingHandlers(suppressMessages(code), warning = function(warning) {
      doubts <- paste0("uvstats_warning_", c("precision", "unstable", "ambiguous"))
      is_warned <<- is_warned || inherits(warning, doubts)
      invokeRestart("muffleWarning")
    }),
    uvstats_error = function(error) NULL
  )
  is_right <- length(value) == length(expected) && all(is.finite(expected)) &&
    isTRUE(all(abs(value - expected) <= tolerance * abs(expected)))
  if (is.null(value)) "refused" else if (is_warned) "warned" else if (is_right) "right" else "wrong"
}

# Compares each number with its own size, however small, and allows no warning.
expect_digits <- function(code, expected, tolerance = 1e-9) {
  testthat::expect_silent(value <- code)
  testthat::expect_length(value, length(expected))
  testthat::expect_lt(max(abs(value / expected - 1)), tolerance)
}

# In each case the entries that make the sum would underflow as floats, unless they are scaled.
expect_floats_in_range <- function(backend) {
  triangles <- function(...) ustat(list(...), "ab,bc,ca", backend, dtype = "float32")
  narrow <- pairwise(1:40, "gaussian", bandwidth = 0.1)
  expected <- enumerate(list(narrow, narrow, narrow), "ab,bc,ca")
  expect_digits(triangles(narrow, narrow, narrow), expected, 1e-4)
  sizes <- 10^rep(c(25, -25), 12)
  ratios <- outer(sizes, 1 / sizes)
  expect_digits(triangles(ratios, ratios, ratios), 1, 1e-4)
  for (tiny in c(1e-301, 1e-310)) {
    small <- matrix(tiny, 24, 24)
    large <- matrix(1e300, 24, 24)
    for (factors in list(list(small, large, large / 1e300), list(large / 1e300, small, large))) {
      expect_digits(do.call(triangles, factors), tiny * 1e300, 1e-4)
    }
  }
}

expect_precision_warning <- function(code, pattern = NULL) {
  testthat::expect_warning(code, pattern, class = "uvstats_warning_precision")
}

expect_precision_error <- function(code, pattern = NULL) {
  testthat::expect_error(code, pattern, class = "uvstats_error_precision")
}

# The value of `code`, and for each call of an internal function what `measure` makes of its first
# argument. It counts work, where a time would depend on the machine.
with_calls_measured <- function(name, measure, code) {
  original <- asNamespace("uvstats")[[name]]
  measures <- numeric()
  local_internal(name, function(first, ...) {
    measures <<- c(measures, measure(first))
    original(first, ...)
  })
  list(value = code, measures = measures)
}

jackknife_of <- function(statistic, rows) {
  values <- vapply(rows, function(gone) statistic(-gone), 0)
  list(values = values, se = stats::sd(values) * (length(rows) - 1) / sqrt(length(rows)))
}

third_k_statistic <- function(x) {
  n <- length(x)
  n * sum((x - mean(x))^3) / ((n - 1) * (n - 2))
}

# All distances as a matrix. A factor's different levels are at distance 1.
defined_distances <- function(sample) {
  if (inherits(sample, "dist")) {
    return(unname(as.matrix(sample)))
  }
  squares <- lapply(as.data.frame(sample), function(column) {
    gaps <- unname(as.matrix(stats::dist(unclass(column))))
    if (is.factor(column)) gaps > 0 else gaps^2
  })
  sqrt(Reduce(`+`, squares))
}

# From U-centred distances (Szekely and Rizzo, 2014).
u_centred <- function(sample) {
  a <- defined_distances(sample)
  n <- nrow(a)
  sums <- rowSums(a)
  without_diagonal(a - outer(sums, sums, "+") / (n - 2) + sum(a) / ((n - 1) * (n - 2)))
}

defined_dcov2 <- function(x, y) {
  products <- u_centred(x) * u_centred(y)
  sum(products) / (nrow(products) * (nrow(products) - 3))
}

defined_dcor2 <- function(x, y) {
  defined_dcov2(x, y) / sqrt(defined_dcov2(x, x) * defined_dcov2(y, y))
}

# cov_ustat() of two columns from products of differences, in which no outlier meets itself.
cov_by_differences <- function(x, order) {
  tuples <- all_tuples(rep(nrow(x), 2 * order), seq_len(2 * order))
  halves <- outer(x[, 1], x[, 1], "-") * outer(x[, 2], x[, 2], "-") / 2
  2 * mean(Reduce(`*`, lapply(seq_len(order), function(k) halves[tuples[, 2 * k - 1:0]])))
}
