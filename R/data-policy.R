#' How data are read
#'
#' A column means the same in every function. Where its meaning is in doubt, the call ends with a
#' `uvstats_error_input` that says what to write.
#'
#' | Column | Read as |
#' |---|---|
#' | Numbers, logicals, tables, time series, labelled numbers | Their numbers |
#' | `integer64` | Its numbers, below 2^53 |
#' | `Date`; `POSIXct`; lubridate's durations and periods | Days; seconds; seconds |
#' | `difftime`, `units` | Numbers in their own unit |
#' | A factor, ordered or not | Categories, whatever its levels spell |
#' | Text | Categories. Spaces around a word and its Unicode form do not count |
#' | Text that mostly spells numbers or times | An error: convert it, or use [factor()] |
#' | `NA`, blank text, a code that haven marks as missing | An error, but a gap in [dcor_screen()] |
#' | Censored times, such as a `Surv` object | An error |
#' | A grouped tibble | An error: use `dplyr::ungroup()` to pool the groups |
#'
#' @section Categories:
#' In a distance, different categories are 1 apart. In [hoif()] and [hoif_ate()] they are indicator
#' columns. Where only numbers will do, as in [einsum()], [lowrank()] or [cov_test()], they are an
#' error. So is text in which no value repeats among the coordinates of a point, since it names the
#' rows. Words that differ only in case are different, as in R, with a warning that names them.
#'
#' @section Formulas and functions:
#' Your own code gets each column with its class, and means what R computes for one tuple. So
#' `x[i] == x[j]` compares text as it is, quantities with `units` are converted, and `S[i, "time"]`
#' reads a `Surv` object. Three things that R would let pass are errors: ordering numbers that are
#' text, combining a `Date` with a `POSIXct`, and looking up named values by a factor whose levels
#' are in another order.
#'
#' @section Names:
#' Rows are matched by position. Two things with the same unique labels in different orders are an
#' error: put them in one order, or remove the labels.
#'
#' These are matched by name, and by position if either side has no names or they share none. To
#' share only some, in other places, is an error. So is another order where the names of one side
#' are just 1 to n, since R makes those up.
#' * The columns of the two samples of [mmd_test()] and [pairwise()], which must have one unit.
#' * A vector of `weights` or `cluster` labels, with the labels of the observations.
#' * A list of those, with the names of `samples`. An index of a sample, or data that only its
#'   indices read, names it too.
#' * The `bandwidth` of [hsic_test()] with its samples, and the `blocks` of [cov_test()] with the
#'   columns.
#'
#' @section Clusters:
#' Labels may be of any type, and text is cleaned as above. `~ school / class`, also with `:`, `*`,
#' `^` or `%in%`, makes a cluster of each combination; arithmetic on ids needs [I()].
#'
#' @seealso [motif_counts()] says how a graph is read.
#' @name uvstats-data
NULL
