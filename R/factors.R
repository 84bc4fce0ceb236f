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
#'   between two rows (of the non-zero distances, if that would be zero). Beyond 5,000 rows it is
#'   taken from 5,000 evenly spaced ones.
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
      function(width) width > 0 && is.finite(width) && is.finite(1 / width^2)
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
  rows <- round(seq(1, nrow(x), length.out = min(nrow(x), 5000)))
  distances <- c(stats::dist(x[rows, , drop = FALSE]))
  middle <- stats::median(distances)
  if (!isTRUE(middle > 0)) middle <- stats::median(distances[distances > 0])
  # Where all rows are equal, every bandwidth gives the same matrix.
  if (is.na(middle)) 1 else middle
}

#' A matrix of finite doubles with one row for each observation
#'
#' @param value Any object.
#' @param name String that stands for it in messages.
#' @noRd
as_sample <- function(value, name) {
  if (is.data.frame(value)) value <- frame_to_matrix(value, name)
  if (inherits(value, c("Matrix", "uvstats_factor"))) value <- as.matrix(value)
  check_numbers(value, name)
  if (length(dim(value)) > 2) abort("input", name, " must be a matrix, not ", describe(value), ".")
  if (!is.matrix(value) || is.object(value) || !is.double(value)) {
    rows <- if (is.matrix(value)) rownames(value) else names(value)
    names <- if (!is.null(rows) || is.matrix(value)) list(rows, colnames(value))
    value <- array(as.double(value), c(NROW(value), NCOL(value)), names)
  }
  if (!is.finite(sum(value)) && !all(is.finite(value))) {
    bad <- which(!is.finite(value), arr.ind = TRUE)
    bad <- bad[which.min(bad[, 1]), , drop = FALSE]
    abort(
      "input", name, " must be finite, but is ", format(value[bad]), " in row ", bad[1],
      if (ncol(value) > 1) paste0(", column ", bad[2]), "."
    )
  }
  value
}

#' @param factor A `uvstats_factor`. It is a list that may have been edited, so it is checked again.
#' @noRd
made_input <- function(factor) {
  input <- if (inherits(factor, "uvstats_lowrank")) {
    factor <- lowrank(factor$left, factor$right)
    list(kind = "lowrank", data = factor$left, right = factor$right, parameter = 0)
  } else {
    factor <- pairwise(factor$x, factor$kernel, factor$exponent, factor$bandwidth)
    parameter <- if (factor$kernel == "gaussian") 1 / (2 * factor$bandwidth^2) else factor$exponent
    list(kind = factor$kernel, data = factor$x, right = factor$x, parameter = parameter)
  }
  input$dim <- c(nrow(input$data), nrow(input$right))
  input$dimnames <- list(rownames(input$data), rownames(input$right))
  input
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
