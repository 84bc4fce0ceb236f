# Arguments that have a value for each row, and may name a column of the data instead.

column_advice <- ". Put a column's name in quotes, or after a `~`."

#' The values of such an argument
#'
#' @param value Any object: a vector, a column's name, or a formula such as `~ id`.
#' @param name String: the argument's name.
#' @param data Data frame, list, environment or `NULL`.
#' @return A list of the `values`, the `label` that stands for them, and the names of the `columns`
#'   that they were made from. It is `NULL` if the argument is.
#' @noRd
read_column <- function(value, name, data) {
  with_argument_errors(name, force(value), column_advice)
  if (is.null(value)) {
    return(NULL)
  }
  if (is.character(value) && length(value) == 1) {
    if (!value %in% names(data)) {
      abort(
        "input", "`", name, "` must name a column of `data`, but there is no \"", value,
        "\". It has ", toString(backticked(names(data)), 80), "."
      )
    }
    return(list(values = data[[value]], label = as.vector(value), columns = value))
  }
  if (!inherits(value, "formula")) {
    return(list(values = value, label = name, columns = character()))
  }
  if (length(value) != 2 || (is.call(value[[2]]) && identical(value[[2]][[1]], quote(`+`)))) {
    abort("input", "`", name, "` must be a formula of one variable, as in `~ id`.")
  }
  values <- with_argument_errors(name, eval(value[[2]], data, environment(value)))
  list(values = values, label = deparse1(value[[2]]), columns = all.vars(value))
}

#' The values of such an argument for each sample of a statistic
#'
#' @param value Any object: what `read_column()` takes, or a list with that for each sample.
#' @inheritParams read_column
#' @param job A job of `statistic_job()`.
#' @param data Any object: the call's `data` or `tensors`.
#' @return A list with an element for each sample, named as messages call it; or `NULL`.
#' @noRd
read_sample_columns <- function(value, name, job, data) {
  with_argument_errors(name, force(value), column_advice)
  if (is.null(value)) {
    return(NULL)
  }
  check_one_population(job, backticked(name))
  if (stats::is.mts(data)) data <- as.data.frame(data)
  if (!is.environment(data) && (!is.list(data) || inherits(data, "uvstats_factor"))) data <- NULL
  is_list <- is.list(value) && !inherits(value, "POSIXlt")
  count <- length(job$n)
  if (if (is_list) length(value) != count else count > 1) {
    expected <- paste("a list with an element for each of the", count, "samples")
    abort_argument(name, if (count > 1) expected else "a vector or a formula", value)
  }
  titles <- if (count > 1) paste0(name, "[[", seq_len(count), "]]") else name
  values <- if (is_list) as.list(value) else list(value)
  read <- function(own, title) read_column(own, title, data)$values
  stats::setNames(Map(read, values, titles), titles)
}

#' Evaluates the user's code, and raises its errors as errors of the argument that held it
#'
#' @inheritParams read_column
#' @param code Any expression, which is evaluated here.
#' @param advice String to follow the error's own message, or `NULL`.
#' @noRd
with_argument_errors <- function(name, code, advice = NULL) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "uvstats_error")) {
      abort("input", "`", name, "` could not be evaluated: ", conditionMessage(error), advice)
    }
  })
}
