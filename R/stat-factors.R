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
  lowrank_factor(left, if (missing(right)) left else as_sample(right, "`right`"))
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
