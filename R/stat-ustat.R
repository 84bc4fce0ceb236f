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
#' * A **function** such as `function(i, j) x[i] * y[j]` may stand wherever a formula does. Its
#'   arguments without defaults are its indices.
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
#' A formula means what R computes for one tuple, with each index a single row number. So `X[i, ]`
#' is a vector, and `sum()`, `max()`, `%*%`, `if`, `&&` and your own functions mean what they always
#' do. It must give one number. Some bracket must hold an index as it is, to give the sample's size.
#'
#' | Written | Read as |
#' |---|---|
#' | `x[i]`, `A[i, j]`, `X[i, ]` | `i` and `j` are indices, even if variables have those names |
#' | `x[k]` | `k` is an index; but if it is a variable that holds a whole number, an error |
#' | `x[(k)]`, `X[i, (p)]` | the value of the variable |
#' | `w[g[i]]`, `W[h[i], h[j]]` | a lookup, by position or by name |
#' | `d[[v]][i]`, `d[i, v]` | the column that `v` names, if `d` is a data frame or `v` is text |
#' | `mean(x[g == 1])` | a constant, since it has no index |
#'
#' Two likely slips are errors: a vector without an index beside one entry, as in `x[i] - x`, and
#' two data frames that share no index, unless `samples` says whether they are one sample.
#'
#' A few things that R refuses have a meaning too. `rowSums()` and `rowMeans()` take a row, and a
#' function that fails on a row as a vector gets it as a matrix of one row. Dates count in days, and
#' a `difftime` in its unit. Differences of clock times count in the one unit that R picks for all
#' tuples together, which a message names. Ordered factors may be subtracted inside `sign()`.
#' Compiled sums and products of integers do not overflow.
#'
#' @section How a kernel is read:
#' A kernel is read once, with the bodies of your functions, and that reading serves later calls on
#' data of the same types. Sums, products and whole powers are multiplied out, also within `sum()`
#' and `%*%`; `I()` keeps a part whole. The root of a product and the exponential of a sum are split
#' by index. A part with one index, such as `X[i, ] %*% b`, is evaluated once for each observation.
#' A factor that joins indices is read in the first of these ways that applies. [ustat_plan()] says
#' which it is, how the time grows, and what made a slow one slow.
#'
#' 1. **Computed from rows.** An inner product of rows is a [lowrank()] factor. Their Euclidean or
#'    Mahalanobis distance, and its Gaussian kernel, are those of [pairwise()].
#' 2. **Looked up.** A small table that is read at a code of each observation, as in
#'    `D[g[i], g[j]]`, takes linear time. So does a kernel that would be compiled, if all that joins
#'    its indices reads variables with few values: up to 512 for two indices, and 64 for three.
#' 3. **Comparisons.** `<`, `==` and their kin, `sign()`, `abs()`, `if`, `&`, `|`, and the minimum,
#'    maximum or median of a few numbers are summed by sorting. They may apply to parts with one
#'    index each, to sums and products of those, and to a threshold, as in `abs(x[i] - x[j]) < h`.
#'    Two indices that compare one or two variables take n log n time, and each further variable
#'    another log n. A cycle of three indices takes n^2. The sign of a product is that of its parts,
#'    even where R would round the product to zero. A small sample may be quicker compiled.
#' 4. **Compiled.** Other arithmetic runs on all threads, in time proportional to its tuples. That
#'    covers base R's operators, elementary functions, reducers and matrix products, and `dnorm()`,
#'    `pnorm()` and `plogis()`. Values agree with R's but for rounding. Where that could decide a
#'    comparison, R decides it.
#' 5. **Called in blocks.** R evaluates its other entrywise functions, such as `gamma()` and the
#'    distributions of stats, and those that you mark as [vectorized()], on many tuples at once.
#' 6. **Called for each tuple.** Anything else takes the time of a plain loop in R, and a long run
#'    says so. That includes a function with side effects or random numbers, and a loop or recursion
#'    whose end depends on the data.
#'
#' What R computes is stored if it is small, or if it is read more than once and fits. An error has
#' the original as its field `parent`, and each warning comes once. Under `distribute`, it is
#' evaluated locally if it fits, and otherwise on the workers.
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
#' Factors count as they were evaluated, so the rounding within `I(x[i]^2)` is not seen. A result
#' above or below the range of doubles is an error.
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
#' A function whose reading would take over 20,000 steps, or nest 30 calls, is left to R.
#' A statistic in which no factor joins two observations has no terms, and may have any order as
#' long as it has few different factors (20, if all differ).
#'
#' @param tensors List of factors in the order of `expression`, or a single factor. A factor is a
#'   numeric, integer or logical vector, matrix, array or data frame, a [dist] object, a
#'   `Matrix`, or the result of [lowrank()], [pairwise()] or [tensorize()]. A data frame given for
#'   several factors stands for its columns. For a formula, this is `data`.
#' @param expression Character vector or list that gives each factor its indices, or a formula, a
#'   function or a list of those. After a kernel as the first argument, this place takes the data.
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
#' # Rows are vectors: the trace of the covariance matrix
#' ustat(~ sum((X[i, ] - X[j, ])^2) / 2, list(X = as.matrix(iris[1:4])))
#'
#' # The expected largest of three
#' ustat(function(a, b, c) max(mpg[a], mpg[b], mpg[c]), mtcars)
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

compute_statistic <- function(tensors, expression, type, average, settings, data, samples,
                              weights) {
  check_flag(average, "average")
  given <- statistic_arguments(tensors, expression, data)
  has_weights <- !with_argument_errors("weights", is.null(weights), column_advice)
  if (given$has_kernels && !has_weights) {
    bound <- bound_statistic(given$expression, given$tensors, read_samples(samples), type, settings)
    return(kernel_values(bound, average))
  }
  job <- job_of_arguments(given, type, settings, samples)
  if (!has_weights) {
    return(shape_results(statistic_values(job, settings, average), job))
  }
  weights <- read_weights(weights, job, given$tensors, spare = if (average) 0 else NA)
  shape_results(weighted_values(job, weights, settings, average), job)
}
