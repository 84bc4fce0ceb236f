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
    key <- paste(toString(shape), part_key(part[[2]], scope))
  } else {
    indices <- indices_in(part, scope)
    # The samples decide the array's extents, and which of its diagonals are evaluated.
    samples <- samples_in_scope(indices, scope)
    key <- paste(toString(samples), "of", part_key(with_numbered_indices(part, indices), scope))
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
  if (!is.call(part)) {
    return(part)
  }
  elements <- as.list(part)
  for (k in index_places(part)) elements[k] <- list(with_numbered_indices(elements[[k]], indices))
  as.call(elements)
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

# From this many entries, `try_kernel()` saves more on later probes than it takes.
min_tried_entries <- 2^14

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
  tree <- if (!is_plain && length(indices) > 1) formula_tree(part, indices, name, scope)
  if (!is.null(tree)) {
    scope$made$sums[[key]] <- comparison_sum(tree$root)
    if (is.null(scope$made$sums[[key]])) check_visited_entries(extents, name, scope)
    return(tree$input)
  }
  if (!is_plain) {
    return(evaluated_factor(part, indices, name, scope))
  }
  if (!scope$has_data) {
    return(shape_input(extents, name))
  }
  value <- evaluate_part(part[[2]], scope)
  input <- with_axes(as_input(value, name), indices)
  input$unit_name <- unit_of(if (is.data.frame(value)) value[[1]] else value)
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
      "limit", name, " must have at most ", max_visited_entries, " entries, but has ",
      format(entries, digits = 3), ", which as an array needs ", format_bytes(8 * entries),
      ". Write it as a product of calls with fewer indices."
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
    called <- c(called_input(NULL, extents, settings, groups), name = name)
    return(if (is_stored) shape_input(extents, name) else called)
  }
  kernel <- formula_kernel(part, indices, name, scope)
  if (is_stored) {
    is_worth_trying <- length(indices) > 1 && entries > min_tried_entries
    if (is_worth_trying && length(kernel$unknown) > 0) try_kernel(kernel, extents, groups, entries)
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
  input$name <- paste0(name, kernel$gap_note)
  input$unit_name <- kernel$unit_name
  input
}
