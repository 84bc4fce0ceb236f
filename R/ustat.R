#' Exact U- and V-statistics
#'
#' `ustat()` sums a product of factors over all tuples of distinct observations, and `vstat()`
#' over all tuples. Neither visits the tuples one by one: the sum is split into tensor
#' contractions that share their work. The [glossary][uvstats-glossary] defines these words.
#'
#' @section Expressions:
#' * A **string** such as `"ab,bc,cd->"` has one letter for each index, and commas between the
#'   factors. Spaces are ignored, and the arrow is optional. A character vector gives several
#'   statistics of the same factors from one plan.
#' * A **list** such as `list(1, c(1, 2), c(2, 3), 3)` has a vector of numbers or names for each
#'   factor. An element named `output` takes the place of what follows the arrow.
#' * A **formula** such as `~ A[i, j] * B[j, k] - x[i] * x[k]` takes its names from the data, and
#'   then from its environment. It may come first, as in [lm()]: `ustat(~ x[i] * y[j], data)`. A
#'   named list of formulas gives several statistics from one plan. See below.
#'
#' An index that is repeated within a factor, as in `"aa"`, takes the diagonal. Indices after the
#' arrow are not observations but free axes of any length, and make the result an array.
#'
#' `ustat()` never reads an entry at which two indices of one sample coincide, so a diagonal may
#' hold anything. Every other entry must be finite.
#'
#' Observations are matched by position, and the same labels in different orders are an error.
#' [uvstats-data] says how each class of data is read.
#'
#' @section Several samples:
#' `samples` lists the indices of each sample, as in `list(c("i", "j"), "k")`. Indices of one sample
#' take distinct observations of it. Indices of different samples take any, so the diagonal of a
#' matrix between two samples counts. Each sample has its own size, and the mean is over all tuples.
#'
#' Without `samples` there is one sample, even if the factors come from two of the same size. With
#' several expressions, an index has the same sample in all of them.
#'
#' @section Weights:
#' With `weights`, each tuple counts by the product of its observations' weights. The statistic is
#' the sum of the kernel times that product, over the sum of the products; `average = FALSE` gives
#' the first sum alone. These are sampling weights. In `ustat()`, a weight of 2 is not the same as
#' two equal rows, which could also pair with each other. A row of weight zero must still be finite.
#'
#' @section Formulas:
#' Sums, differences, products, quotients, whole powers and constants combine factors. Any other
#' call, such as `sign(x[i] - x[j])` or `f(X[i, ], X[j, ])`, is one factor. Every part is summed
#' over tuples of the formula's full order.
#'
#' | Written | Read as |
#' |---|---|
#' | `x[i]`, `A[i, j]`, `X[i, ]` | `i` and `j` are indices, even if variables have those names |
#' | `w[g[i]]`, `W[h[i], h[j]]` | a lookup, by position or by name |
#' | `d[[v]][i]`, `d[i, v]` | the column that the variable `v` names |
#' | `mean(x[g == 1])` | a constant, since it has no index |
#' | `X[i, ] - mu` | a row less a vector, entry by entry |
#'
#' A subscript with two readings is an error, and so is a vector without an index beside `x[i]`.
#'
#' A call gets many tuples at once, with `X[i, ]` a matrix of rows. So `min()`, `sum()`, `&&` and
#' the like on indexed values are errors: use `pmin()`, `rowSums()` and `&`. A function of your own
#' is checked against calls on single tuples, above all at rare and extreme values. That is a sample
#' and no proof; [tensorize()] with `vectorized = FALSE` needs no such trust.
#'
#' Dates count in days, and a `difftime` in its unit. Differences of clock times count in the one
#' unit that R picks for all tuples together, which a message names. Ordered factors may be
#' compared, or subtracted inside `sign()`.
#'
#' @section How a call is read:
#' A part with one index, such as `log(x[i])` or `f(x[i])`, is evaluated once for each observation.
#' A call that joins indices is read in the first of three ways that applies, and none needs an
#' array of its tuples. [ustat_plan()] says which way it is, and how the time grows.
#'
#' 1. **Comparisons.** `<`, `==` and their kin, `sign()`, `abs()`, `pmin()`, `pmax()`, `ifelse()`,
#'    `&`, `|` and `!` are summed by sorting. They may apply to two parts with one index each, to
#'    sums and products of such parts, and to a threshold, as in `abs(x[i] - x[j]) < h`. Two indices
#'    that compare one or two variables take n log n time, and each further variable another
#'    log n. A cycle of three indices takes n^2. The sign of a product is that of its parts, even
#'    where R would round the product to zero.
#' 2. **Compiled.** Other arithmetic runs on all threads, in time proportional to its tuples. That
#'    covers base R's operators, its exponentials, logarithms and trigonometry, rounding to whole
#'    numbers, `rowSums()`, `rowMeans()`, `dnorm()`, `pnorm()` and `plogis()`, while those names
#'    mean R's own functions. Values agree with R's to a few units in the last place, and exactly
#'    where they decide a comparison.
#' 3. **Called in blocks.** Anything else is evaluated by R, on blocks of tuples within the memory
#'    limit. It is stored if it is small, or if it is read more than once and fits. An error has the
#'    original as its field `parent`, and each warning comes once. Under `distribute`, it is
#'    evaluated locally if it fits, and otherwise on the workers.
#'
#' Sorting takes up to about 200 bytes for each observation and variable. With less memory the pairs
#' are visited one by one, unless that would take over about half a minute.
#'
#' @section Accuracy:
#' A result is within 1e-9 (1e-4 for `"float32"`) of the true value, relative to its scale. Where
#' the terms cancel, as they do with extreme observations or far from the origin, the sum is
#' repaired; `vignette("how-it-works")` says how. If that is not feasible, a result with three
#' correct digits or more comes with a `uvstats_warning_precision`, and any other is a
#' `uvstats_error_precision`. Both have the estimated relative error as their field `error`.
#'
#' The scale is the larger of the value's own size and the kernel's mean absolute value over the
#' tuples, so a true value of zero raises no alarm. A kernel with huge values that cancel does not
#' excuse a poor result: a value keeps six digits of its own, unless it is that much smaller than
#' the same statistic of small subsamples. Where factors near the origin cancel down to their
#' rounding, the result is 0.
#'
#' Factors count as R evaluated them, so the rounding within `I(x[i]^2)` is not seen. A result above
#' or below the range of doubles is an error.
#'
#' @section Limits:
#' Beyond these, a call ends with a `uvstats_error_limit`.
#'
#' | What | At most |
#' |---|---|
#' | An expression | 2,000 indices; 10,000 factors of 2,000 axes each |
#' | Its terms | 1,000,000; a chain of order 12 has 678,570 |
#' | A formula as written | 150 operations deep; 200,000 names, numbers and calls |
#' | A call in it | 2,000 arguments; 1e14 tuples, unless it is a sum of comparisons |
#' | A formula multiplied out | 10,000 products of 200 factors each |
#' | The estimated time | 1,000 years |
#'
#' A statistic in which no factor joins two observations has no terms, and may have any order as
#' long as it has few different factors (20, if all differ).
#'
#' @param tensors List of factors in the order of `expression`, or a single factor. A factor is a
#'   numeric, integer or logical vector, matrix, array or data frame, a [dist] object, a
#'   `Matrix`, or the result of [lowrank()], [pairwise()] or [tensorize()]. A data frame given for
#'   several factors stands for its columns. For a formula, this is `data`.
#' @param expression Character vector, list, formula or list of formulas that gives each factor its
#'   indices. After a formula as the first argument, this place takes the data.
#' @param backend String: `"auto"`, `"cpu"` or `"cuda"`. `"auto"` takes a GPU where it predicts
#'   three times the CPU's speed, and a small check against the CPU has passed. If the GPU fails,
#'   the CPU does the work, with a message. Read `vignette("large-jobs")` before you rely on a GPU.
#'   For scripts written for the ustats package, `"torch"` means `"auto"` and `"numpy"` `"cpu"`.
#' @param average Logical: divide by the number of tuples?
#' @param dtype String: `"float64"` (or `NULL`), or `"float32"`, which runs the matrix products in
#'   single precision and still adds up in double.
#' @param control List from [ustat_control()].
#' @param data Data frame, named list, environment or multiple time series in which a formula finds
#'   its names, or `NULL`.
#' @param samples `NULL` for one sample, or a list with the names of the indices of each sample.
#' @param weights `NULL`, a vector with a number of at least zero for each observation, or a formula
#'   such as `~ w` that names a column of the data. For several samples it is a list of those,
#'   where `NULL` stands for equal weights. Both are matched [by name][uvstats-data] if they can be.
#' @return A number for each expression, with its name. With free axes, an array, or a list of them
#'   for several expressions.
#' @references Chen, X., Liu, L. and Zhang, R. (2025). On computing and the complexity of computing
#'   higher-order U-statistics, exactly. \doi{10.48550/arXiv.2508.12627}
#' @examples
#' ustat(~ (mpg[i] - mpg[j])^2 / 2, mtcars) # var(mtcars$mpg)
#' ustat(list(gini = ~ abs(mpg[i] - mpg[j]), mean = ~ mpg[i]), mtcars)
#'
#' # Kendall's tau-b, as cor(quakes$mag, quakes$stations, method = "kendall") gives it
#' means <- ustat(data = quakes, list(
#'   ~ sign(mag[i] - mag[j]) * sign(stations[i] - stations[j]),
#'   ~ mag[i] != mag[j], ~ stations[i] != stations[j]
#' ))
#' means[1] / sqrt(means[2] * means[3])
#'
#' # Two samples: Wilcoxon's W, as wilcox.test(len ~ supp, ToothGrowth) gives it
#' ustat(
#'   ~ (OJ[i] > VC[j]) + (OJ[i] == VC[j]) / 2, with(ToothGrowth, split(len, supp)),
#'   average = FALSE, samples = list("i", "j")
#' )
#'
#' # The mean distance between two different flowers
#' distances <- dist(iris[1:4])
#' ustat(distances, "ab")
#'
#' # A chain of order 4, in both spellings
#' chain <- list(distances, distances, distances)
#' ustat(chain, "ab,bc,cd")
#' ustat(chain, list(1:2, 2:3, 3:4))
#'
#' # The covariance matrix, from two statistics with free axes
#' x <- as.matrix(iris[1:4])
#' moments <- ustat(list(x, x), c("ap,aq->pq", "ap,bq->pq"))
#' moments[[1]] - moments[[2]]
#' @export
ustat <- function(tensors, expression, backend = "auto", average = TRUE, dtype = "float64",
                  control = ustat_control(), data = NULL, samples = NULL, weights = NULL) {
  settings <- engine_settings(control, backend, dtype)
  compute_statistic(tensors, expression, "U", average, settings, data, samples, weights)
}

#' @rdname ustat
#' @export
vstat <- function(tensors, expression, backend = "auto", average = TRUE, dtype = "float64",
                  control = ustat_control(), data = NULL, samples = NULL, weights = NULL) {
  settings <- engine_settings(control, backend, dtype)
  compute_statistic(tensors, expression, "V", average, settings, data, samples, weights)
}

#' What `ustat()` and `vstat()` both do
#'
#' @inheritParams ustat
#' @inheritParams statistic_job
#' @noRd
compute_statistic <- function(tensors, expression, type, average, settings, data, samples,
                              weights) {
  check_flag(average, "average")
  given <- statistic_arguments(tensors, expression, data)
  job <- statistic_job(given$tensors, given$expression, type, settings, samples = samples)
  weights <- read_weights(weights, job, given$tensors, spare = if (average) 0 else NA)
  check_finite(job, settings)
  if (is.null(weights)) {
    return(shape_results(statistic_values(job, settings, average), job))
  }
  shape_results(weighted_values(job, weights, settings, average), job)
}
