# The factors of a formula. Two that differ only in the names of their indices are one input.

#' Registers a part as a factor
#'
#' @inheritParams expand_formula
#' @return Its position in `scope$uses`.
#' @noRd
use_factor <- function(part, scope) {
  if (is_plain_entry(part, scope)) {
    indices <- as.character(as.list(part)[-(1:2)])
    # Without data, an array's extents come from the samples too.
    shape <- if (scope$has_data) length(indices) else samples_in_scope(indices, scope)
    key <- paste(toString(shape), part_key(part[[2]]))
  } else {
    indices <- indices_in(part, scope)
    # The samples decide the array's extents, and which of its diagonals are evaluated.
    samples <- samples_in_scope(indices, scope)
    key <- paste(toString(samples), "of", part_key(with_numbered_indices(part, indices)))
  }
  key <- paste(scope$home, key)
  use <- list(key = key, labels = match(indices, scope$indices))
  name <- paste(c(key, use$labels), collapse = " ")
  scope$parts[[key]] <- scope$parts[[key]] %||% part
  scope$uses[[name]] <- use
  match(name, names(scope$uses))
}

#' The part with standard names for its indices, so that equal factors look equal
#'
#' @param part A part of the formula.
#' @param indices Character vector: the first becomes `.index1`, and so on.
#' @noRd
with_numbered_indices <- function(part, indices) {
  if (is.symbol(part) && as.character(part) %in% indices) {
    return(as.symbol(paste0(".index", match(as.character(part), indices))))
  }
  for (k in if (is.call(part)) index_places(part)) {
    part[k] <- list(with_numbered_indices(part[[k]], indices))
  }
  part
}

#' A factor's input, which is made when it is first needed by any of the call's formulas
#'
#' @param key String: a factor's key.
#' @inheritParams expand_formula
#' @noRd
factor_input <- function(key, scope) {
  made <- scope$made
  made$inputs[[key]] <- made$inputs[[key]] %||% make_factor(key, scope)
  made$inputs[[key]]
}

# A factor that R evaluates is stored up to this many entries, since the guard may read it again.
# The engine stores a larger one where that saves work.
max_small_entries <- 2^20

# No computer would get through more entries of one factor within days.
max_visited_entries <- 1e14

#' The input of one factor: data as they are stored, compiled arithmetic, or else what R evaluates
#'
#' @inheritParams factor_input
#' @noRd
make_factor <- function(key, scope) {
  part <- scope$parts[[key]]
  name <- paste("Factor", quoted(part))
  is_plain <- is_plain_entry(part, scope)
  indices <- if (is_plain) as.character(as.list(part)[-(1:2)]) else indices_in(part, scope)
  extents <- scope$n[samples_in_scope(indices, scope)]
  tree <- if (!is_plain && length(indices) > 1) formula_tree(part, indices, scope)
  if (!is.null(tree)) {
    scope$made$sums[[key]] <- comparison_sum(tree$root)
    if (is.null(scope$made$sums[[key]])) check_visited_entries(extents, name, scope)
    input <- compiled_input(tree$root, extents)
    return(c(input, name = paste0(name, tree$missing_rows), time_unit = tree$time_unit))
  }
  if (!is_plain) {
    return(evaluated_factor(part, indices, name, scope))
  }
  if (!scope$has_data) {
    return(shape_input(extents, name))
  }
  value <- evaluate_part(part[[2]], scope)
  input <- with_axes(as_input(value, name), indices)
  input$time_unit <- time_unit(if (is.data.frame(value)) value[[1]] else value)
  input
}

#' Stops at a factor whose entries are too many to compute
#'
#' @param extents Numeric vector: the factor's extents.
#' @inheritParams formula_kernel
#' @noRd
check_visited_entries <- function(extents, name, scope) {
  entries <- prod(as.double(extents))
  if (entries > max_visited_entries && scope$has_data) {
    abort(
      "limit", name, " must have at most ", max_visited_entries, " entries, but has ", format(entries, digits = 3),
      ", which as an array needs ", format_bytes(8 * entries), ". Write it as a product of calls with fewer indices."
    )
  }
}

#' The input of a factor that R must evaluate: an array if it is small, and otherwise called
#'
#' @inheritParams formula_kernel
#' @noRd
evaluated_factor <- function(part, indices, name, scope) {
  samples <- samples_in_scope(indices, scope)
  extents <- scope$n[samples]
  groups <- samples * (scope$type == "U")
  # The arrays of all the call's factors count against the limit together.
  made <- scope$made
  settings <- scope$settings
  settings$memory_limit <- settings$memory_limit - made$bytes
  entries <- prod(as.double(extents))
  is_stored <- length(indices) == 1 ||
    (entries <= max_small_entries && 8 * entries <= settings$memory_limit / 2)
  if (!scope$has_data) {
    input <- if (is_stored) shape_input(extents, name) else called_input(NULL, extents, settings, groups)
    return(replace(input, "name", name))
  }
  kernel <- formula_kernel(part, indices, name, scope)
  if (is_stored) {
    input <- as_input(evaluate_on_tuples(kernel, extents, settings, groups), name)
    made$bytes <- made$bytes + 8 * entries
  } else {
    check_visited_entries(extents, name, scope)
    input <- called_input(kernel, extents, settings, groups)
    try_kernel(kernel, extents, groups, input$block_entries)
    # The unit of a difference of times is known only after a pass over all tuples.
    if (isTRUE(kernel$reads_times)) all_entries(input, settings, is_kept = FALSE)
    report_kernel_units(kernel)
  }
  input$name <- paste0(name, kernel$missing_rows)
  input$time_unit <- kernel$time_unit
  input
}

#' Computes all entries of an input in this process
#'
#' @param input An input.
#' @param settings List from `engine_settings()`.
#' @param is_kept Logical: return them as an array, and not just their sum?
#' @noRd
all_entries <- function(input, settings, is_kept = TRUE) {
  settings[c("distribute", "backend")] <- list(FALSE, "cpu")
  axes <- seq_along(input$dim)
  product <- list(result = 1, coefficient = 1, inputs = 1, labels = list(axes))
  indices <- index_set(0L * axes, input$dim, output = axes[is_kept])
  job <- new_job(list(input), list(product), list(indices), numeric(), "einsum", guard = "range")
  guarded_sums(job, settings)$values[[1]]
}

#' A part of the formula as a function of blocks of tuples
#'
#' @inheritParams expand_formula
#' @param indices Character vector: the part's indices.
#' @param name String that stands for it in messages.
#' @return An environment from `new_kernel()`.
#' @noRd
formula_kernel <- function(part, indices, name, scope) {
  advice <- "Make it with tensorize(f, data, vectorized = FALSE) instead."
  kernel <- new_kernel(name, advice, scope$made$warned)
  list2env(list(indices = indices, part = part, home = scope$data), kernel)
  code <- block_code(with_numbered_indices(part, indices), part, kernel, scope)
  with_code(kernel, code)
}

#' Gives a kernel the functions that evaluate its code in its `home`
#'
#' @param kernel Environment from `new_kernel()`.
#' @param code A call from `block_code()`.
#' @noRd
with_code <- function(kernel, code) {
  force(code)
  names <- paste0(".index", seq_along(kernel$indices))
  kernel$evaluate <- function(tuples) eval(code, stats::setNames(tuples, names), kernel$home)
  kernel$evaluate_box <- function(box) {
    frame <- new.env(parent = kernel$home)
    # Most code reads only vectors, and then never needs the indices themselves.
    lapply(seq_along(names), function(axis) {
      delayedAssign(names[axis], spread(box$rows[[axis]], axis, box), assign.env = frame)
    })
    kernel$box <- box
    on.exit(kernel$box <- NULL)
    eval(code, frame)
  }
  kernel
}

#' Rewrites a part so that it gives one value for each tuple of a block
#'
#' @param numbered The part, from `with_numbered_indices()`.
#' @param kernel Environment from `new_kernel()`, which learns what the part calls and reads.
#' @param outer String: `"sign"` right inside `sign()`, `"units"` where the unit of time is stated,
#'   and otherwise `""`.
#' @inheritParams expand_formula
#' @noRd
block_code <- function(numbered, part, kernel, scope, outer = "") {
  if (!is.call(part)) {
    return(numbered)
  }
  if (!has_index(part, scope) && !reads_unstored(part, scope)) {
    return(part)
  }
  is_read <- reads_data(part, scope)
  called <- base_function_name(part, scope)
  is_known <- is_read || called %in% entrywise_functions
  inner <- inner_setting(called, part, outer)
  for (k in setdiff(index_places(part), if (is_read) 2)) {
    numbered[k] <- list(block_code(numbered[[k]], part[[k]], kernel, scope, inner))
    if (!is_known && has_index(part[[k]], scope)) {
      numbered[[k]] <- as.call(list(kernel$note, numbered[[k]]))
    }
  }
  if (is_read) {
    return(bracket_code(numbered, part, kernel, scope))
  }
  if (is_known) {
    numbered[[1]] <- checked_function(called, part, kernel, scope, outer)
  } else {
    kernel$unknown <- union(kernel$unknown, quoted(part[[1]]))
  }
  numbered
}

#' Whether the part is an entry of a `dist` or of a matrix that is never stored, which R's own `[`
#' cannot read
#'
#' @inheritParams expand_formula
#' @noRd
reads_unstored <- function(part, scope) {
  is_bracket(part) && length(part) == 4 && is_named_symbol(part[[2]]) &&
    inherits(get0(as.character(part[[2]]), scope$data), c("dist", "uvstats_factor"))
}

#' The `outer` of a call's arguments
#'
#' @param called String from `base_function_name()`.
#' @inheritParams block_code
#' @noRd
inner_setting <- function(called, part, outer) {
  if (called == "sign") {
    "sign"
  } else if (called == "(" || (called == "abs" && outer == "units")) {
    outer
  } else if (called %in% c("as.numeric", "as.double") && length(part) > 2) {
    "units"
  } else {
    ""
  }
}

#' What stands in for one of base R's entrywise functions
#'
#' @inheritParams inner_setting
#' @inheritParams block_code
#' @noRd
checked_function <- function(called, part, kernel, scope, outer) {
  is_subtraction <- called == "-" && length(part) == 3
  picks_unit <- called == "difftime" && length(part) < 5 &&
    all(is.na(pmatch(names(part), "units")))
  if ((is_subtraction || picks_unit) && outer == "") {
    kernel$timed <- c(kernel$timed, quoted(part))
  }
  apply <- if (is_subtraction) {
    subtraction(part, kernel$clock, by_rank = outer == "sign")
  } else if (picks_unit) {
    time_difference(part, kernel$clock)
  } else if (called == "ifelse") {
    ifelse_for_each
  } else {
    get(called, asNamespace("stats"), mode = "function")
  }
  without_recycling(apply, part, kernel, scope)
}
