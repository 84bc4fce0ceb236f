#' Matrices that are never stored
#'
#' `lowrank()` stands for `left %*% t(right)`, and `pairwise()` for the distances or the Gaussian
#' kernel between the rows of `x`. Both can be a factor of [ustat()], [vstat()] and [einsum()].
#'
#' A product with a low-rank factor of rank `k` costs `n^2 k` or less, and statistics of low order
#' need no `n` by `n` array at all. The planner forms the matrix only where that is cheaper.
#'
#' A pairwise factor is made tile by tile, once for all the sums that read it. Its entries come
#' from differences of coordinates, so data far from the origin keep their digits.
#'
#' @param left,right Numeric matrices with the same number of columns. A vector is one column.
#' @param x Numeric vector, matrix or data frame, with one row for each observation.
#' @param kernel String: `"euclidean"` for the distance `d` to the power `exponent`, or
#'   `"gaussian"` for `exp(-d^2 / (2 * bandwidth^2))`.
#' @param exponent Number in (0, 2], for the Euclidean kernel.
#' @param bandwidth Positive number, for the Gaussian kernel. The default is the median distance
#'   between two rows. If most rows are tied, exactly or but for rounding, it is the median of the
#'   other distances. Beyond 5,000 rows it is taken from 5,000 evenly spaced ones.
#' @return An object with `dim()`, `print()` and `as.matrix()` methods.
#' @examples
#' z <- scale(as.matrix(mtcars))
#' ustat(list(lowrank(z), lowrank(z)), "ab,bc")
#'
#' # The Hilbert-Schmidt independence criterion (HSIC)
#' kernels <- list(K = pairwise(iris[1:2], "gaussian"), L = pairwise(iris[3:4], "gaussian"))
#' ustat(kernels, ~ K[i, j] * (L[i, j] + L[k, l] - 2 * L[i, k]))
#' @export
lowrank <- function(left, right = left) {
  left <- as_sample(left, "`left`")
  right <- if (missing(right)) left else as_sample(right, "`right`")
  if (ncol(left) != ncol(right)) {
    abort(
      "input", "`left` and `right` must have the same number of columns, not ", ncol(left), " and ",
      ncol(right), "."
    )
  }
  columns <- list(colnames(left), colnames(right))
  check_label_order(stats::setNames(columns, c("The columns of `left`", "those of `right`")))
  structure(list(left = left, right = right), class = c("uvstats_lowrank", "uvstats_factor"))
}

#' @rdname lowrank
#' @export
pairwise <- function(x, kernel = "euclidean", exponent = 1, bandwidth = NULL) {
  check_choice(kernel, "kernel", c("euclidean", "gaussian"))
  exponent <- check_exponent(exponent)
  if (inherits(x, "dist")) abort_argument("x", "observations rather than their distances", x)
  x <- as_sample(x, "`x`")
  if (kernel == "gaussian") {
    if (exponent != 1) abort_argument("exponent", "left at 1 for the Gaussian kernel", exponent)
    bandwidth <- check_number(
      bandwidth %||% median_distance(x), "bandwidth", "a positive number",
      function(width) width > 0 && is.finite(width)
    )
  } else if (!is.null(bandwidth)) {
    abort_argument("bandwidth", "NULL for the Euclidean kernel", bandwidth)
  }
  structure(
    list(x = x, kernel = kernel, exponent = exponent, bandwidth = bandwidth),
    class = c("uvstats_pairwise", "uvstats_factor")
  )
}

#' @param exponent Any object.
#' @noRd
check_exponent <- function(exponent) {
  check_number(exponent, "exponent", "a number in (0, 2]", function(power) power > 0 && power <= 2)
}

#' @param x Numeric matrix.
#' @noRd
median_distance <- function(x) {
  working <- in_working_unit(x[spread_over(nrow(x), 5000), , drop = FALSE])
  distances <- c(stats::dist(working$x))
  noise <- rounding_distance(working$x)
  middle <- stats::median(distances)
  if (!isTRUE(middle > noise)) middle <- stats::median(distances[distances > noise])
  # All rows are equal but for rounding, and any bandwidth far above that gives a matrix of ones.
  if (is.na(middle)) {
    return(max(1, abs(x)))
  }
  is_tiny <- middle < 2^-40 * max(distances)
  middle <- times_power_of_two(middle, working$power)
  if (is_tiny) {
    warn(
      "precision", "The median distance, ", format(middle, digits = 3), ", is under 1e-12 of the ",
      "largest, so it may be rounding noise. Round the data, or give `bandwidth`.",
      data = list(error = 1)
    )
  }
  middle
}

#' Up to this distance, rows such as 0.3 and 0.1 + 0.2 differ only by the rounding that made them
#'
#' @inheritParams median_distance
#' @noRd
rounding_distance <- function(x) {
  # A high quantile is a column's size in spite of a few outliers. Whole numbers were not rounded.
  sizes <- vapply(seq_len(ncol(x)), function(column) {
    values <- x[, column]
    is_exact <- all(values == values[1]) || (is_whole(values) && max(abs(values)) < 2^53)
    if (is_exact) 0 else stats::quantile(abs(values), 0.9, names = FALSE, type = 1)
  }, 0)
  8 * .Machine$double.eps * euclidean_norm(sizes)
}

#' @param factor A `uvstats_factor`. It is a list that may have been edited, so it is checked again.
#' @noRd
made_input <- function(factor) {
  input <- if (inherits(factor, "uvstats_lowrank")) {
    factor <- lowrank(factor$left, factor$right)
    lowrank_input(factor$left, factor$right)
  } else {
    pairwise_input(pairwise(factor$x, factor$kernel, factor$exponent, factor$bandwidth))
  }
  input$dim <- c(nrow(input$data), nrow(input$right))
  input$dimnames <- list(rownames(input$data), rownames(input$right))
  input
}

#' @param left,right Matrices of finite doubles, with the same number of columns.
#' @noRd
lowrank_input <- function(left, right) {
  extents <- c(nrow(left), nrow(right))
  list(kind = "lowrank", data = left, right = right, parameter = 0, dim = extents)
}

#' The engine squares differences, so extreme coordinates are scaled. Distances then have a
#' `unit_power`: their entries are multiplied by two to that power.
#'
#' @param factor A `uvstats_pairwise`.
#' @noRd
pairwise_input <- function(factor) {
  if (factor$kernel == "euclidean") {
    working <- in_working_unit(factor$x)
    return(list(
      kind = "euclidean", data = working$x, right = working$x, parameter = factor$exponent,
      unit_power = working$power * factor$exponent
    ))
  }
  power <- middle_power(factor$bandwidth)
  x <- if (power == 0) factor$x else times_power_of_two(factor$x, -power)
  bandwidth <- times_power_of_two(factor$bandwidth, -power)
  list(kind = "gaussian", data = x, right = x, parameter = 1 / (2 * bandwidth^2))
}

#' @export
dim.uvstats_lowrank <- function(x) c(nrow(x$left), nrow(x$right))

#' @export
dim.uvstats_pairwise <- function(x) rep(nrow(x$x), 2)

#' @export
as.matrix.uvstats_factor <- function(x, ...) einsum("ij->ij", x)

#' @export
print.uvstats_lowrank <- function(x, ...) {
  cat("<lowrank: ", format_dim(dim(x)), ", rank ", ncol(x$left), ">\n", sep = "")
  invisible(x)
}

#' @export
print.uvstats_pairwise <- function(x, ...) {
  detail <- if (x$kernel == "gaussian") "bandwidth" else "exponent"
  cat(
    "<pairwise: ", format_dim(dim(x)), ", ", x$kernel, " kernel on ", counted(ncol(x$x), "column"),
    ", ", detail, " ", format(x[[detail]], digits = 4), ">\n",
    sep = ""
  )
  invisible(x)
}
