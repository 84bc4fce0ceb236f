#' Matrices that are never stored
#'
#' `lowrank()` stands for `left %*% t(right)`, and `pairwise()` for the distances or the Gaussian
#' kernel between the rows of `x`, or between those of `x` and of `y`. Both can be a
#' [factor][uvstats-glossary] of [ustat()], [vstat()] and [einsum()].
#'
#' A product with a low-rank factor of rank `k` costs `n^2 k` or less. A statistic in which only
#' such factors join observations takes time linear in `n`, and no `n` by `n` array: a chain of
#' order `m` costs about `choose(k + m - 2, m - 1)` for each row. The planner takes the cheaper way.
#'
#' A pairwise factor is made tile by tile, once for all the sums that read it. Its entries come
#' from differences of coordinates, so data far from the origin keep their digits.
#'
#' @param left,right Numeric matrices with the same number of columns. A vector is one column.
#' @param x Vector, matrix or data frame, with one row for each observation. Different
#'   [categories][uvstats-data] are 1 apart.
#' @param kernel String: `"euclidean"` for the distance `d` to the power `exponent`, or
#'   `"gaussian"` for `exp(-d^2 / (2 * bandwidth^2))`.
#' @param exponent Number in (0, 2], for the Euclidean kernel.
#' @param bandwidth Positive number, for the Gaussian kernel. The default is the median distance
#'   between two rows. If most rows are tied, exactly or but for rounding in double or single
#'   precision, it is the median of the other distances. Beyond 5,000 rows it is taken from 5,000
#'   that are spread evenly over the sorted rows, so their order does not matter. With `y`, it is
#'   that of the rows of `x` and `y` together.
#' @param y `NULL`, or a second sample with the columns of `x`, which are matched by name. The
#'   matrix then has a row for each observation of `x`, and a column for each of `y`.
#' @return An object with `dim()`, `print()` and `as.matrix()` methods.
#' @examples
#' z <- scale(as.matrix(mtcars))
#' ustat(list(lowrank(z), lowrank(z)), "ab,bc")
#'
#' # The Hilbert-Schmidt independence criterion (HSIC)
#' kernels <- list(K = pairwise(iris[1:2], "gaussian"), L = pairwise(iris[3:4], "gaussian"))
#' ustat(kernels, ~ K[i, j] * (L[i, j] + L[k, l] - 2 * L[i, k]))
#'
#' # The energy distance between two species
#' x <- iris[iris$Species == "versicolor", 1:4]
#' y <- iris[iris$Species == "virginica", 1:4]
#' distances <- list(XY = pairwise(x, y = y), XX = pairwise(x), YY = pairwise(y))
#' ustat(~ 2 * XY[i, k] - XX[i, j] - YY[k, l], distances, samples = list(c("i", "j"), c("k", "l")))
#' @export
lowrank <- function(left, right = left) {
  left <- as_sample(left, "`left`")
  right <- if (missing(right)) left else as_sample(right, "`right`")
  check_column_counts(list(left = left, right = right))
  check_label_order(list(
    "The columns of `left`" = colnames(left), "those of `right`" = colnames(right)
  ))
  structure(list(left = left, right = right), class = c("uvstats_lowrank", "uvstats_factor"))
}

#' @rdname lowrank
#' @export
pairwise <- function(x, kernel = "euclidean", exponent = 1, bandwidth = NULL, y = NULL) {
  check_choice(kernel, "kernel", c("euclidean", "gaussian"))
  exponent <- check_exponent(exponent)
  if (is.null(y)) {
    check_no_distances(x, "x")
    coded <- read_points(x, "`x`")
    points <- list(x = coded$x, is_category = lengths(coded$levels) > 0)
  } else {
    points <- read_paired_points(x, y)
  }
  if (kernel == "gaussian") {
    if (exponent != 1) abort_argument("exponent", "left at 1 for the Gaussian kernel", exponent)
    bandwidth <- check_bandwidth(bandwidth %||% median_distance(
      points_input(pooled_rows(points$x, points$y), 1, points$is_category),
      engine_settings(ustat_control())
    ))
  } else if (!is.null(bandwidth)) {
    abort_argument("bandwidth", "NULL for the Euclidean kernel", bandwidth)
  }
  if (!any(points$is_category)) points$is_category <- NULL
  structure(
    c(points[1], list(kernel = kernel, exponent = exponent, bandwidth = bandwidth), points[-1]),
    class = c("uvstats_pairwise", "uvstats_factor")
  )
}

#' The rows of both samples
#'
#' @param x,y Numeric matrices with the same columns. `y` may be `NULL`.
#' @noRd
pooled_rows <- function(x, y) if (is.null(y)) x else rbind(x, y)

#' The power of the distances, checked
#'
#' @param exponent Any object: what the user gave.
#' @noRd
check_exponent <- function(exponent) {
  check_number(exponent, "exponent", "a number in (0, 2]", function(power) power > 0 && power <= 2)
}

#' The input of a matrix that is never stored
#'
#' @param factor A `uvstats_factor`. It is a list that may have been edited, so it is checked again.
#' @noRd
unstored_input <- function(factor) {
  if (inherits(factor, "uvstats_lowrank")) {
    sides <- unclass(lowrank(factor$left, factor$right))
    input <- row_pairs_input("lowrank", sides$left, sides$right)
  } else if (inherits(factor, "uvstats_pairwise")) {
    is_category <- seq_len(NCOL(factor$x)) %in% which(factor$is_category %in% TRUE)
    factor <- pairwise(factor$x, factor$kernel, factor$exponent, factor$bandwidth, factor[["y"]])
    factor$is_category <- is_category
    sides <- list(factor$x, factor[["y"]] %||% factor$x)
    input <- pairwise_input(factor)
  } else {
    abort_internal("there is no kind of factor for the class ", class(factor)[1])
  }
  input$dimnames <- unname(lapply(sides, rownames))
  input
}

#' The input of distances or of a Gaussian kernel
#'
#' The engine squares differences, so extreme coordinates are scaled, in both samples alike.
#' Distances then have a `unit_power`: their entries are multiplied by two to that power.
#'
#' @param factor A `uvstats_pairwise`.
#' @noRd
pairwise_input <- function(factor) {
  input <- points_input(pooled_rows(factor$x, factor[["y"]]), factor$exponent, factor$is_category)
  if (factor$kernel == "gaussian") {
    input <- gaussian_input(input, factor$bandwidth)
  } else {
    input <- rescaled_points(input)
    input$unit_power <- input$power
  }
  input$power <- NULL
  if (is.null(factor[["y"]])) {
    return(input)
  }
  is_x <- seq_len(input$dim[1]) <= nrow(factor$x)
  restricted_input(input, list(which(is_x), which(!is_x)))
}

#' @export
dim.uvstats_lowrank <- function(x) c(nrow(x$left), nrow(x$right))

#' @export
dim.uvstats_pairwise <- function(x) c(nrow(x$x), nrow(x[["y"]] %||% x$x))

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
