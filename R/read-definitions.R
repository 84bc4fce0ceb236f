# R's functions in terms of those that the engine has. Each is read as a user's function would be. A
# call with an argument that its definition lacks is left to R.

definitions <- list(
  `+` = function(e1) e1,
  xor = function(x, y) (x != 0) != (y != 0),
  isTRUE = function(x) if (length(x) == 1) !is.na(x) & x else FALSE,
  isFALSE = function(x) if (length(x) == 1) !is.na(x) & !x else FALSE,
  is.infinite = function(x) !is.finite(x) & !is.na(x),
  as.integer = function(x) ifelse(abs(x) < 2^31, trunc(x), NA),
  log = function(x, base) {
    if (base == 2) log2(x) else if (base == 10) log10(x) else log(x) / log(base)
  },
  dnorm = function(x, mean = 0, sd = 1) if (all(sd > 0)) dnorm((x - mean) / sd) / sd else stop(),
  pnorm = function(q, mean = 0, sd = 1) if (all(sd > 0)) pnorm((q - mean) / sd) else stop(),
  plogis = function(q, location = 0, scale = 1) {
    if (all(scale > 0)) 1 / (1 + exp(-((q - location) / scale))) else stop()
  },
  mean = function(x, trim, na.rm = FALSE) {
    if (!missing(trim)) stop()
    sum(x, na.rm = na.rm) / if (na.rm) sum(!is.na(x)) else length(x)
  },
  median = function(x) {
    middle <- (length(x) + 1) / 2
    if (middle %% 1 == 0) {
      order_statistic(x, middle)
    } else {
      mean(c(order_statistic(x, middle - 0.5), order_statistic(x, middle + 0.5)))
    }
  },
  sort = function(x, decreasing = FALSE) {
    ranks <- if (decreasing) rev(seq_along(x)) else seq_along(x)
    sapply(ranks, function(rank) order_statistic(x, rank))
  },
  range = function(..., finite = FALSE) if (finite) stop() else c(min(...), max(...)),
  diff = function(x) if (is.matrix(x)) stop() else x[-1] - x[-length(x)],
  weighted.mean = function(x, w) sum(ifelse(w == 0, 0, x * w)) / sum(w),
  var = function(x) sum((x - mean(x))^2) / (length(x) - 1),
  sd = function(x) sqrt(var(c(x))),
  cov = function(x, y) sum((x - mean(x)) * (y - mean(y))) / (length(x) - 1),
  cor = function(x, y) pmax(-1, pmin(1, cov(x, y) / (sd(x) * sd(y)))),
  rowSums = function(x) sapply(seq_len(nrow(x)), function(row) sum(x[row, ])),
  rowMeans = function(x) rowSums(x) / ncol(x),
  colSums = function(x) rowSums(t(x)),
  colMeans = function(x) rowMeans(t(x)),
  crossprod = function(x, y = x) t(x) %*% y,
  tcrossprod = function(x, y = x) x %*% t(y),
  outer = function(X, Y, FUN = `*`) {
    do.call(FUN, list(rep(c(X), length(Y)), rep(c(Y), each = length(X))))
  },
  `%o%` = function(X, Y) outer(X, Y),
  mahalanobis = function(x, center, cov, inverted = FALSE) {
    gap <- c(x) - c(center)
    sum(gap * c((if (inverted) cov else solve(cov)) %*% gap))
  },
  norm = function(x, type) {
    is_euclidean <- type == "F" | type == "f" | type == "2" & (NROW(x) == 1 | NCOL(x) == 1)
    if (is_euclidean) sqrt(sum(x^2)) else stop()
  },
  dist = function(x, method = "euclidean") {
    gap <- x[1, ] - x[2, ]
    switch(method, euclidean = sqrt(sum(gap^2)), manhattan = sum(abs(gap)), maximum = max(abs(gap)))
  }
)

# R has its own way with these, which may round otherwise.
inexact_definitions <- c(
  "dnorm", "pnorm", "plogis", "mean", "var", "sd", "cov", "cor", "rowMeans", "colMeans",
  "crossprod", "tcrossprod", "mahalanobis", "norm", "dist"
)

# The value of a call from its definition, or NULL.
defined_value <- function(name, values, site) {
  reader <- site$reader
  values <- defined_arguments(name, values, reader)
  f <- r_function(name)
  example <- if (!is.null(values)) example_of(f, with_distinct_examples(values), reader)[[1]]
  value <- if (all(name == "rowSums", length(example) == 1, length(values) == 1)) {
    read_reducer("sum", values, site)
  } else if (!is.null(example)) {
    if_readable(read_definition(definitions[[name]], values, site), function(reason) NULL)
  }
  given <- value_from(values, NULL)
  is_same_shape <- length(value$example) == length(example)
  if (any(is.null(value$node), !is_same_shape, value$called_order > given$called_order)) {
    return(NULL)
  }
  if (inherits(example, "dist")) example <- c(example)
  # The names of sorted entries differ from tuple to tuple.
  if (name == "sort" && !is.null(names(example))) value$has_data_names <- TRUE
  value[c("code", "size", "example")] <- list(composed(f, values), given$size, example)
  value[c("block", "slot", "all_rows", "rows_slot", "coordinates")] <- NULL
  with_rounding(value, name %in% inexact_definitions, reader)
}

# The arguments as plain numbers, or NULL.
defined_arguments <- function(name, values, reader) {
  is_data <- !are_constant(values)
  values[is_data] <- as_operands(values[is_data], reader)
  if (name %in% c("rowSums", "rowMeans", "colSums", "colMeans")) reader$sums_margins <- TRUE
  if (name == "outer") reader$has_outer <- TRUE
  # R would refuse the sum of a row that is a vector.
  takes_row <- all(
    name %in% c("rowSums", "rowMeans"), is.null(dim(values[[1]]$example)), is_operand(values[[1]]),
    reader$depth == 0 | !any(vapply(values, is_row_vector, NA))
  )
  if (takes_row) values[[1]] <- as_one_row(`[[<-`(values[[1]], "is_row", TRUE), reader)
  is_test <- !name %in% c("isTRUE", "isFALSE") | is.logical(values[[1]]$example)
  if (all(is_test, vapply(values[is_data], is_plain_operand, NA))) values
}

# A missing example would change the length of what sort() gives.
with_distinct_examples <- function(values) {
  lapply(values, function(value) {
    if (!is_constant(value) && anyNA(value$example)) value$example[is.na(value$example)] <- TRUE
    list(example = value$definition %||% value$example)
  })
}

read_definition <- function(definition, values, site) {
  reader <- site$reader
  reader$own_scope <- reader$own_scope %||% add_literal(reader, .getNamespace("stats"))
  helpers <- list(order_statistic = list(definition = order_statistic, read = read_order_statistic))
  f <- list(definition = definition, frame = new_frame(reader, reader$own_scope, helpers))
  reader$depth <- reader$depth + 1
  on.exit(reader$depth <- reader$depth - 1)
  read_to_return(body(definition), call_frame(f, values, reader))
}
