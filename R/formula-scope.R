# What a formula's names stand for, and the samples that its indices run over.

#' A scope for each formula, all with the same samples
#'
#' @inheritParams formula_job
#' @noRd
formula_scopes <- function(tensors, formulas, type, settings, samples, n) {
  shared <- list(
    type = type, settings = settings, has_data = is.null(n), declared = unlist(samples),
    made = list2env(parent = emptyenv(), list(
      inputs = list(), bytes = 0, sums = list(), leaves = list(),
      warned = new.env(parent = emptyenv()), objects = list()
    ))
  )
  data <- formula_data(tensors)
  scopes <- lapply(seq_along(formulas), function(k) {
    if (!inherits(formulas[[k]], "formula")) {
      abort_argument(paste0("expression[[", k, "]]"), "a formula, like the first", formulas[[k]])
    }
    formula_scope(formulas[[k]], data, shared)
  })
  if (!is.null(samples)) check_sample_indices(samples, unlist(lapply(scopes, `[[`, "indices")))
  if (is.null(n)) {
    is_read <- any(unlist(lapply(formulas, all.vars)) %in% names(data))
    row_labels <- if (is_read && is.data.frame(tensors)) own_row_names(tensors)
    observed <- formula_samples(scopes, samples, row_labels)
    shared$made$observed <- observed
    n <- observed$n
  }
  # A name means the same in two formulas only if they have one environment, their `home`.
  homes <- first_identical(lapply(formulas, environment))
  Map(function(scope, home) {
    list2env(list(n = n, samples = samples_of(scope$indices, samples), home = home), scope)
    check_sample_sizes(scope_indices(scope), n, type, is_named = !is.null(samples))
    scope
  }, scopes, homes)
}

#' The data of a formula as a list with unique names
#'
#' @inheritParams formula_job
#' @noRd
formula_data <- function(tensors) {
  check_ungrouped(tensors, "`data`")
  if (is.environment(tensors)) tensors <- as.list(tensors)
  if (stats::is.mts(tensors)) tensors <- as.data.frame(tensors)
  if (!is.null(tensors) && (!is.list(tensors) || inherits(tensors, "uvstats_factor") ||
    sum(nzchar(names(tensors))) < length(tensors))) {
    abort(
      "input", "The data of a formula (`data` or `tensors`) must be a data frame or a list with ",
      "names, not ", describe(tensors), "."
    )
  }
  tensors <- as.list(tensors)
  tensors[!duplicated(names(tensors))]
}

#' An environment that the expansion of one formula shares
#'
#' @param formula A formula.
#' @param data List from `formula_data()`.
#' @param shared List of the fields that all formulas of the call have. Those include the indices
#'   that `samples` has `declared`, and what has been `made`: `inputs` with their `bytes` and their
#'   `sums` of comparisons, and the `leaves` of trees.
#' @noRd
formula_scope <- function(formula, data, shared) {
  check_formula_size(formula)
  if (length(formula) != 2) {
    abort("input", "The formula must have no left side, but has ", quoted(formula[[2]]), ".")
  }
  scope <- list2env(parent = emptyenv(), c(shared, list(
    formula = formula, data = list2env(data, parent = environment(formula) %||% globalenv()),
    variants = character(), values = list(), uses = list(), parts = list()
  )))
  scope$has_objects <- length(objects_in(formula[[2]])) > 0
  scope$indices <- find_indices(formula[[2]], scope)
  if (length(scope$indices) == 0) {
    abort(
      "input", "The formula must have an index in brackets, as in ~ x[i] * x[j], but is ",
      quoted(formula), "."
    )
  }
  is_use <- all.names(formula[[2]]) %in% scope$indices
  scope$has_only_indices <- length(index_uses(formula[[2]], scope)) == sum(is_use)
  check_calls(formula[[2]], scope)
  if (scope$has_data) check_text_operands(formula[[2]], scope$data, scope$indices)
  scope
}

#' The formula's `index_set()`
#'
#' @inheritParams expand_formula
#' @noRd
scope_indices <- function(scope) index_set(scope$samples, names = scope$indices)

#' The number of the sample that each of some indices runs over
#'
#' @param indices Character vector: some of the formula's indices.
#' @inheritParams expand_formula
#' @noRd
samples_in_scope <- function(indices, scope) scope$samples[match(indices, scope$indices)]

#' A part as it stands in messages
#'
#' @param part A part of the formula.
#' @noRd
quoted <- function(part) {
  text <- if (is.symbol(part)) as.character(part) else deparse1(part, backtick = TRUE)
  paste0("`", if (nchar(text) > 80) paste0(substr(text, 1, 77), "...") else text, "`")
}

#' Whether the part is an empty place, as the second one in `X[i, ]`
#'
#' @inheritParams quoted
#' @noRd
is_empty_argument <- function(part) is.symbol(part) && !nzchar(part)

#' Whether the part is a call to `[` or `[[` with a subscript
#'
#' @inheritParams quoted
#' @noRd
is_bracket <- function(part) {
  is.call(part) && length(part) > 2 && is.symbol(part[[1]]) &&
    switch(as.character(part[[1]]), `[` = , `[[` = !is_empty_argument(part[[2]]), FALSE)
}

#' Whether the part is a name, and not an empty place
#'
#' @inheritParams quoted
#' @noRd
is_named_symbol <- function(part) is.symbol(part) && nzchar(part)

#' Whether a call defines a function, as `function(a) a^2` does
#'
#' @inheritParams quoted
#' @noRd
is_function_literal <- function(part) identical(part[[1]], quote(`function`))

#' Whether the part is an index by itself
#'
#' @inheritParams expand_formula
#' @noRd
is_index <- function(part, scope) is.symbol(part) && as.character(part) %in% scope$indices

#' Whether an index occurs anywhere in the part
#'
#' @inheritParams expand_formula
#' @noRd
has_index <- function(part, scope) {
  if (!scope$has_only_indices) {
    return(length(index_uses(part, scope)) > 0)
  }
  any(match(all.names(part), scope$indices, 0L) > 0L)
}

#' The indices that a part mentions, in the order of their first use
#'
#' @inheritParams expand_formula
#' @noRd
indices_in <- function(part, scope) {
  # Unless a name is also used for something else, there is no need to look where it stands.
  names <- if (scope$has_only_indices) all.names(part) else index_uses(part, scope)
  found <- names[match(names, scope$indices, 0L) > 0L]
  if (length(found) > 1) unique.default(found) else found
}

#' Each use of an index in a part. What stands before a bracket or after `$` is a name.
#'
#' @inheritParams expand_formula
#' @noRd
index_uses <- function(part, scope) {
  if (!is.call(part)) {
    return(if (is_index(part, scope)) as.character(part) else character())
  }
  found <- character()
  for (k in index_places(part)) found <- c(found, index_uses(part[[k]], scope))
  if (is_function_literal(part)) found[!found %in% names(part[[2]])] else found
}

#' The elements of a call in which a symbol may be an index
#'
#' @inheritParams quoted
#' @noRd
index_places <- function(part) {
  is_selection <- identical(part[[1]], quote(`$`)) || identical(part[[1]], quote(`@`))
  last_name <- if (is_selection) length(part) else 1 + is_bracket(part)
  places <- integer()
  for (k in seq_along(part)) {
    if (is.call(part[[k]]) || (k > last_name && !is_empty_argument(part[[k]]))) {
      places <- c(places, k)
    }
  }
  places
}

#' Whether the part is a `[` on something that has no index itself
#'
#' @inheritParams expand_formula
#' @noRd
reads_data <- function(part, scope) {
  is_bracket(part) && identical(part[[1]], quote(`[`)) && !has_index(part[[2]], scope)
}

#' Whether the part is one entry of an array, with an index on every axis
#'
#' @inheritParams expand_formula
#' @noRd
is_plain_entry <- function(part, scope) {
  reads_data(part, scope) && is.null(names(part)) &&
    all(vapply(as.list(part)[-(1:2)], is_index, NA, scope))
}

#' The value of a part without indices, which is evaluated once
#'
#' @inheritParams expand_formula
#' @noRd
evaluate_part <- function(part, scope) {
  key <- part_key(part, scope)
  if (!key %in% names(scope$values)) {
    run <- function() {
      withCallingHandlers(eval(part, scope$data), warning = stop_at_incompatible_classes)
    }
    scope$values[key] <- list(tryCatch(run(), error = function(error) {
      abort(
        "input", quoted(part), " in the formula failed: ", conditionMessage(error),
        data = list(parent = error)
      )
    }))
  }
  scope$values[[key]]
}

# Text that is equal for equal parts, and for no others. Its numbers are exact. Closures and classed
# values that bquote() has put in the part may print alike, so they are told apart by identity.
part_key <- function(part, scope) {
  if (is.symbol(part)) {
    return(paste0("`", as.character(part)))
  }
  control <- c("keepInteger", "keepNA", "hexNumeric", "niceNames")
  key <- deparse1(part, backtick = TRUE, control = control)
  made <- scope$made
  for (object in if (scope$has_objects) objects_in(part)) {
    number <- Position(function(known) identical(known, object), made$objects)
    if (is.na(number)) made$objects <- c(made$objects, list(object))
    key <- paste0(key, " #", if (is.na(number)) length(made$objects) else number)
  }
  key
}

# A list of what the part holds that is neither code nor a plain constant.
objects_in <- function(part) {
  if (is.symbol(part) || inherits(part, "srcref")) {
    return(NULL)
  }
  if ((is.call(part) && !is.object(part)) || is.pairlist(part)) {
    found <- NULL
    for (k in seq_along(part)) {
      if (!is.symbol(part[[k]])) found <- c(found, objects_in(part[[k]]))
    }
    return(found)
  }
  if (!is.atomic(part) || !is.null(attributes(part))) list(part)
}

#' Every axis that an index runs over
#'
#' @inheritParams expand_formula
#' @return A list of elements of `axes_of()`, each with its `index`, named for messages.
#' @noRd
observation_axes <- function(part, scope) {
  if (!is.call(part) || !has_index(part, scope)) {
    return(list())
  }
  found <- list()
  if (is_bracket(part) && !has_index(part[[2]], scope)) {
    subscripts <- bracket_axes(part)
    is_observed <- vapply(subscripts, is_index, NA, scope)
    if (any(is_observed)) {
      indices <- as.character(subscripts[is_observed])
      axes <- axes_of(evaluate_part(part[[2]], scope), part)[is_observed]
      found <- Map(c, axes, index = indices, holder = holder_name(part[[2]]))
      names(found) <- paste0("`", indices, "` in ", quoted(part))
    }
  }
  for (k in index_places(part)) found <- c(found, observation_axes(part[[k]], scope))
  found
}

# What a user would call the data before a bracket: `a` in `a[i]` and in `a$x[i]`.
holder_name <- function(data) c(all.vars(data), "")[1]

#' The samples' sizes `n`, `labels` and `names`, from the axes that their indices run over
#'
#' @param scopes List of environments from `formula_scope()`.
#' @param row_labels Character vector or `NULL`: the row names of the data frame that is read.
#' @inheritParams formula_job
#' @noRd
formula_samples <- function(scopes, samples, row_labels) {
  axes <- do.call(c, lapply(scopes, function(scope) observation_axes(scope$formula[[2]], scope)))
  indices <- vapply(axes, `[[`, "", "index", USE.NAMES = FALSE)
  extents <- vapply(axes, function(axis) as.double(axis$extent), 0, USE.NAMES = FALSE)
  n <- sample_sizes(indices, extents, samples, names(axes), function(pair) {
    is_number <- function(index) length(get0(index, scopes[[1]]$data, "numeric")) == 1
    shadowed <- Find(is_number, setdiff(rev(pair), unlist(samples)))
    sprintf(" If you mean the variable `%s` and no index, give it a longer name.", shadowed)
  })
  if (anyNA(n)) {
    index <- samples[[which(is.na(n))[1]]][1] %||% "i"
    abort(
      "input", "The formula must use an index by itself in brackets, as in x[", index, "], ",
      "to give ", if (is.null(samples)) "n." else "the size of that index's sample."
    )
  }
  labels <- lapply(unname(split(axes, samples_of(indices, samples))), function(own) {
    c(lapply(own, `[[`, "labels"), list(`the data frame` = row_labels))
  })
  for (own in labels) check_label_order(own)
  names <- if (length(n) > 1) sample_names(samples, indices, vapply(axes, `[[`, "", "holder"))
  list(n = n, labels = labels, names = names)
}

#' The places of a bracket, without arguments such as `drop`
#'
#' @param bracket A call to `[`.
#' @noRd
bracket_axes <- function(bracket) {
  axes <- as.list(bracket)[-(1:2)]
  axes[!(names(axes) %||% character(length(axes))) %in% c("drop", "exact")]
}

#' Matches the places of a bracket with the axes of its data
#'
#' @param value What stands before the bracket.
#' @inheritParams bracket_axes
#' @return A list with the `extent` and `labels` of the axis under each place of the bracket.
#' @noRd
axes_of <- function(value, bracket) {
  if (is.function(value) || is.null(value) || is.environment(value)) {
    abort(
      "input", quoted(bracket[[2]]), " in ", quoted(bracket), " must be data, not ",
      describe(value), "."
    )
  }
  extents <- if (inherits(value, "dist")) rep(attr(value, "Size"), 2) else dim(value)
  extents <- extents %||% length(value)
  labels <- axis_labels(value)
  axes <- lapply(seq_along(extents), function(k) list(extent = extents[k], labels = labels[k][[1]]))
  places <- length(bracket_axes(bracket))
  if (places == 1 && sum(extents != 1) <= 1) axes <- axes[which.max(extents != 1)]
  if (length(axes) != places) {
    abort(
      "input", quoted(bracket), " must have one place in its brackets for each of the ",
      counted(length(axes), "dimension"), " of ", quoted(bracket[[2]]), ", but has ", places, "."
    )
  }
  axes
}
