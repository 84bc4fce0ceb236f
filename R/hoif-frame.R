# Reads the formula and the data frame of hoif().

# The checked variables of a study. The columns of the covariates' model `frame` are factors or
# numeric matrices.
read_study <- function(formula, data, treatment, cluster) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort_argument("formula", "a formula such as `outcome ~ covariates`", formula)
  }
  if (!is.data.frame(data)) abort_argument("data", "a data frame", data)
  check_ungrouped(data, "`data`")
  treatment <- read_row_argument(treatment, "treatment", data)
  if (length(treatment$columns) == 0) {
    expected <- "the name of a column of `data`, or a formula such as `~ dose > 0`"
    abort_argument("treatment", expected, treatment$values)
  }
  cluster <- read_row_argument(cluster, "cluster", data, evaluate_ids)
  formula <- covariate_formula(formula, names(data), treatment$columns, cluster$columns)

  used <- as_observations(as.data.frame(data)[intersect(all.vars(formula), names(data))])
  treatment$values <- as_observations(treatment$values)
  abort_missing(c(used, stats::setNames(list(treatment$values), treatment$label)), nrow(data))
  home <- variables_of(used, home_of(formula))
  for (variable in as.list(attr(stats::terms(formula), "variables"))[-1]) {
    check_text_operands(variable, home)
  }
  frame <- with_argument_errors("formula", withCallingHandlers(
    stats::model.frame(formula, used, na.action = stats::na.pass),
    warning = stop_at_incompatible_classes
  ))
  if (nrow(frame) != nrow(data)) {
    abort("input", "The variables of `formula` must have the ", nrow(data), " rows of `data`.")
  }
  abort_missing(frame, nrow(data))
  columns <- Map(read_covariate, frame[-1], backticked(names(frame)[-1]))
  covariates <- with_columns(frame[-1], columns)
  attr(covariates, "terms") <- stats::delete.response(stats::terms(frame))
  list(
    treatment = read_study_treatment(treatment, nrow(data)),
    outcome = read_outcome(frame[[1]], names(frame)[1]), frame = covariates,
    clusters = if (!is.null(cluster)) {
      labels <- for_observations(cluster$values, "cluster", list(own_row_names(data)))
      read_clusters(list(cluster = labels), nrow(data))
    }
  )
}

# The formula with its dot written out, and without the terms that it takes away. The dot leaves out
# the columns that the `treatment` and the `cluster` come from.
covariate_formula <- function(formula, columns, treatment, cluster) {
  others <- lapply(setdiff(columns, c(all.vars(formula[[2]]), treatment, cluster, "")), as.name)
  dot <- call("(", joined_call("+", c(1, others)))
  formula[[3]] <- do.call(substitute, list(formula[[3]], list(. = dot)))
  terms <- with_argument_errors("formula", stats::terms(formula[-2]))
  if (!is.null(attr(terms, "offset"))) {
    abort("input", "`formula` must have no offset(). Subtract it from the outcome instead.")
  }
  variables <- as.list(attr(terms, "variables"))[-1]
  for (variable in variables) check_no_cluster_term(variable)
  # The terms are built from the variables themselves, since their labels may have lost digits.
  formula[[3]] <- joined_call("+", c(1, lapply(seq_along(attr(terms, "term.labels")), function(k) {
    joined_call(":", variables[attr(terms, "factors")[, k] > 0])
  })))
  inside <- intersect(treatment, all.vars(formula))
  if (length(inside) > 0) {
    abort(
      "input", "`formula` must not hold the treatment `", inside[1], "`. List only the outcome ",
      "and the covariates; `", deparse1(formula[[2]]), " ~ .` leaves the treatment out."
    )
  }
  if (is.name(formula[[2]]) && all.vars(formula[[2]]) %in% all.vars(formula[[3]])) {
    abort("input", "`formula` must not hold the outcome `", formula[[2]], "` among the covariates.")
  }
  formula
}

# Other packages spell clusters as terms, which here would make a covariate of the ids.
check_no_cluster_term <- function(term) {
  called <- call_name(term)
  if (called %in% c("|", "||", "cluster", "Error") || startsWith(called, "frailty")) {
    id <- deparse1(term[[if (startsWith(called, "|")) 3 else min(2, length(term))]])
    shown <- if (startsWith(called, "|")) call("(", term) else term
    abort(
      "input", "`formula` must have no term such as ", deparse1(shown), ". Use `cluster = ~ ", id,
      "` instead."
    )
  }
}

joined_call <- function(operator, parts) {
  Reduce(function(left, right) call(operator, left, right), parts)
}

# Stops if any row has a missing value, and names the columns.
abort_missing <- function(columns, n) {
  gaps <- lapply(columns, function(column) {
    is_missing <- if (is.atomic(column) && NROW(column) == n) is.na(column) else FALSE
    if (is.matrix(is_missing)) rowSums(is_missing) > 0 else is_missing
  })
  counts <- vapply(gaps, sum, 0)
  if (all(counts == 0)) {
    return(invisible())
  }
  is_incomplete <- Reduce(`|`, gaps)
  places <- paste0(backticked(names(counts)), " (", format_whole(counts), ")")[counts > 0]
  abort(
    "input", "`data` must be complete, but ", counted(sum(is_incomplete), "row has", "rows have"),
    " missing values, in ", toString(places), ": ", format_rows(is_incomplete), ". Nothing is ",
    "dropped: impute them, or pass the complete rows."
  )
}

read_covariate <- function(value, title) {
  read_complete_variable(if (is.logical(value) && NCOL(value) == 1) factor(value) else value, title)
}

read_study_treatment <- function(column, n) {
  values <- column$values
  if (NROW(values) != n) abort_argument("treatment", "one value for each row of `data`", values)
  if (NROW(unique(values)) < 2) {
    found <- if (n > 0) paste("is constant: it is", format(values[1]), "in all rows")
    abort(
      "input", "The treatment `", column$label, "` must take two values, but ",
      found %||% "`data` has no rows", "."
    )
  }
  # A subset of a trial with more arms keeps their levels.
  if (is.factor(values)) values <- droplevels(values)
  refuse <- function(...) abort("input", ...)
  c(read_treatment(values, n, column$label, "treatment = ~ ", refuse), name = column$label)
}

# The outcome's `values`, its `family`, and the `label` of what the effect is on.
read_outcome <- function(value, name) {
  title <- paste("The outcome", backticked(name))
  value <- read_complete_variable(value, title)
  if (is.factor(value)) {
    if (nlevels(value) != 2) {
      abort(
        "input", title, " must be numeric or have two levels, not ", nlevels(value), ": ",
        toString(levels(value), 60), "."
      )
    }
    name <- paste0(name, " = ", levels(value)[2])
    value <- as.integer(value) - 1
  }
  if (NCOL(value) != 1) abort("input", title, " must be one column, not ", ncol(value), ".")
  is_binary <- all(value == 0 | value == 1)
  list(values = c(value), family = if (is_binary) "binomial" else "gaussian", label = name)
}

# A covariate as a `factor()` if it is one or takes two values, and otherwise `NULL`.
as_levels <- function(column) {
  if (is.factor(column)) {
    return(column)
  }
  ends <- range(column)
  if (ncol(column) == 1 && ends[1] < ends[2] && all(column == ends[1] | column == ends[2])) {
    structure(1L + c(column == ends[2]), levels = format(ends, trim = TRUE), class = "factor")
  }
}
