# Reads arguments that have a value for each row, such as `weights`, and may name a column instead.

column_advice <- ". Put a column's name in quotes, or after a `~`."

# `value` is a vector, a column's name, or a formula whose right side `evaluate` reads. The result
# is a list of the `values`, the `label` that stands for them, and the names of the `columns` that
# they were made from; or NULL if the argument is.
read_row_argument <- function(value, name, data, evaluate = evaluate_variable) {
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
  if (length(value) != 2) abort_several_variables(name)
  home <- if (is.environment(data)) data else variables_of(data, home_of(value))
  values <- with_argument_errors(name, evaluate(value[[2]], home, name))
  list(values = values, label = deparse1(value[[2]]), columns = all.vars(value))
}

# An environment in which the columns of a list are variables.
variables_of <- function(data, parent) {
  if (length(data) == 0) parent else environment_of(data, parent)
}

evaluate_variable <- function(expression, home, name) {
  if (call_name(expression) == "+") abort_several_variables(name)
  evaluate_on_columns(expression, home)
}

abort_several_variables <- function(name) {
  abort("input", "`", name, "` must be a formula of one variable, as in `~ id`.")
}

# The values of such an argument for each sample of a job, named as messages call them; or NULL.
# `value` may be a list with an element for each sample.
read_sample_arguments <- function(value, name, job, data, evaluate = evaluate_variable) {
  with_argument_errors(name, force(value), column_advice)
  if (is.null(value)) {
    return(NULL)
  }
  check_one_population(job, backticked(name))
  if (stats::is.mts(data)) data <- as.data.frame(data)
  if (!is.environment(data) && (!is.list(data) || inherits(data, "uvstats_factor"))) data <- NULL
  count <- length(job$n)
  is_list <- is.list(value) && !inherits(value, "POSIXlt")
  if (if (is_list) length(value) != count else count > 1) {
    expected <- paste("a list with an element for each of the", count, "samples")
    abort_argument(name, if (count > 1) expected else "a vector or a formula", value)
  }
  places <- if (count > 1) sample_order(names(value), name, job$naming$samples) %||% seq_len(count)
  values <- if (count > 1) as.list(value)[places] else if (is_list && !is.data.frame(value)) value
  titles <- if (count > 1) paste0(name, "[[", places, "]]") else name
  stats::setNames(nm = titles, Map(function(given, title, sample) {
    given <- read_row_argument(given, title, data, evaluate)$values
    for_observations(given, title, sample_labels(job, sample, data))
  }, values %||% list(value), titles, seq_len(count)))
}

# One value for each observation. With names, they are put in the order of the observations' labels,
# of which `labels` lists the sets that the data carry.
for_observations <- function(values, name, labels) {
  names <- if (!is.null(values)) axis_labels(values)[[1]]
  values <- only_column(values)
  if (is.null(names) || NCOL(values) != 1) {
    return(values)
  }
  shared <- Find(function(set) length(set) == length(names) && any(names %in% set), labels)
  matched_by_name(values, shared, backticked(name), "the observations", names)
}

# A list of the sets of labels that one sample's observations carry.
sample_labels <- function(job, sample, data) {
  if (!is.null(job$naming$labels_of)) {
    return(job$naming$labels_of(sample))
  }
  labels <- lapply(job$signatures, function(signature) {
    is_own <- signature$samples[unlist(signature$labels)] == sample
    labels_by_axis(job$inputs[signature$inputs])[is_own]
  })
  c(do.call(c, labels), if (is.data.frame(data)) list(own_row_names(data)))
}

# Evaluates the user's code, and raises its errors as errors of the argument that held it.
with_argument_errors <- function(name, code, advice = NULL) {
  withCallingHandlers(code, error = function(error) {
    if (!inherits(error, "uvstats_error")) {
      abort("input", "`", name, "` could not be evaluated: ", conditionMessage(error), advice)
    }
  })
}
