#' Screen many variables by distance correlation
#'
#' The unbiased [dcor2()] of each column with a response, and a test of their independence that
#' needs no permutations.
#'
#' Each column is taken on the rows where neither it nor the response is missing. The p-value refers
#' `n * dcor2 + 1` to a chi-square with one degree of freedom (Shen, Panda and Vogelstein, 2022).
#' That is an approximation for levels of 0.05 and below, whose measured size is in
#' `vignette("dependence")`. Where only a few rows differ from the rest, in both variables, the
#' p-value can be far too small: confirm such a finding with [dcov_test()].
#'
#' With a single column as the response, that is sorted once, each column takes O(n log n) time, and
#' the columns are shared among the threads. With a wider response each takes O(n^2).
#'
#' @param x Matrix, data frame or list, whose columns are numbers, dates or
#'   [categories][uvstats-data]. A column that is a matrix counts as one variable.
#' @param y Vector, factor, matrix or data frame with a row for each of `x`, or a `dist` object.
#' @param adjust String: a method of [p.adjust()].
#' @inheritParams ustat
#' @return A data frame with a row for each column of `x`, in their order: the `variable`, its
#'   `dcor2`, its number `n` of complete rows, the `p.value` and the `p.adjusted`. A constant column
#'   has `dcor2` 0 and `p.value` 1. One with fewer than four complete rows has `NA`, and does not
#'   count in the adjustment.
#' @references Shen, C., Panda, S. and Vogelstein, J. T. (2022). The chi-square test of distance
#'   correlation. *Journal of Computational and Graphical Statistics* 31, 254-262.
#' @examples
#' dcor_screen(airquality[-1], airquality$Ozone)
#' dcor_screen(iris[1:4], iris$Species, adjust = "holm")
#' @export
dcor_screen <- function(x, y, adjust = "BH", backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  adjust <- check_choice(adjust, "adjust", stats::p.adjust.methods)
  table <- screened_table(x, "`x`")
  response <- screened_response(y)
  if (table$rows != length(response$is_present)) {
    abort(
      "input", "`x` and `y` must have the same number of rows, not ", format_whole(table$rows),
      " and ", format_whole(length(response$is_present)), "."
    )
  }
  check_label_order(list("`x`" = table$labels, "`y`" = response$labels))
  found <- with_one_precision_warning(screened_covariances(table, response, settings))
  spreads <- sqrt(found$values[, 2]) * sqrt(found$values[, 3])
  correlations <- pmin(1, pmax(-1, found$values[, 1] / spreads))
  correlations[spreads == 0] <- 0
  correlations[found$rows < least_screened_rows] <- NA
  p_values <- stats::pchisq(found$rows * correlations + 1, 1, lower.tail = FALSE)
  p_values[spreads == 0 & !is.na(correlations)] <- 1
  list2DF(list(
    variable = table$names, dcor2 = correlations, n = found$rows, p.value = p_values,
    p.adjusted = stats::p.adjust(p_values, adjust)
  ))
}

# The unbiased estimate is a statistic of this order.
least_screened_rows <- 4

# Each column's number of complete `rows`, and as a row of `values` its covariance with the response
# and both their variances.
screened_covariances <- function(table, response, settings) {
  count <- length(table$names)
  found <- list(rows = integer(count), values = matrix(0, count, 3))
  is_open <- rep(TRUE, count)
  single <- which(table$is_single & !is.null(response$column))
  if (length(single) > 0) {
    columns <- if (is.list(table$columns)) table$columns[single] else table$columns
    sorted <- core_screened_columns(columns, response$column, settings)
    found$rows[single] <- sorted$rows
    found$values[single, ] <- sorted$values
    scales <- abs(sorted$values)
    scales[, 1] <- sqrt(scales[, 2]) * sqrt(scales[, 3])
    is_open[single] <- rowSums(sorted$errors > tolerances[["double"]] * scales) > 0
  }
  for (group in groups_with_same_rows(table, which(is_open), response)) {
    found$rows[group$columns] <- length(group$rows)
    if (length(group$rows) < least_screened_rows) next
    found$values[group$columns, ] <- guarded_screen(table, group, response, settings)
  }
  found
}

# So many columns share one pass over the distances of a wide response.
max_screened_together <- 32

# Groups of `columns` with the same complete `rows`, which can be screened in one call.
groups_with_same_rows <- function(table, columns, response) {
  gaps <- lapply(columns, function(number) {
    which(response$is_present & !stats::complete.cases(table_column(table, number)))
  })
  patterns <- vapply(gaps, paste, "", collapse = " ")
  groups <- lapply(split(seq_along(columns), match(patterns, patterns)), function(places) {
    rows <- setdiff(which(response$is_present), gaps[[places[1]]])
    parts <- split(columns[places], (seq_along(places) - 1) %/% max_screened_together)
    lapply(parts, function(part) list(columns = part, rows = rows))
  })
  unlist(groups, recursive = FALSE, use.names = FALSE)
}

# The `values` of `screened_covariances()` for one group, in the way of `dcor2()`.
guarded_screen <- function(table, group, response, settings) {
  inputs <- lapply(group$columns, function(number) {
    distance_input(take_rows(table_column(table, number), group$rows), "`x`", 1)
  })
  samples <- in_working_units(c(list(response$input_on(group$rows)), inputs), "U")
  others <- 1 + seq_along(inputs)
  pairs <- rbind(cbind(1, others), cbind(others, others), c(1, 1), deparse.level = 0)
  estimates <- unstored_covariances(samples, pairs, "U", settings)
  # The last remedy stores the distances of all samples in its call, so each goes alone.
  if (estimates$doubt > tolerances[["double"]] && length(inputs) > 1) {
    return(t(vapply(group$columns, function(number) {
      c(guarded_screen(table, list(columns = number, rows = group$rows), response, settings))
    }, numeric(3))))
  }
  values <- pair_covariances(samples, pairs, "U", settings, estimates)$values
  cbind(matrix(values[-nrow(pairs)], ncol = 2), values[nrow(pairs)])
}
