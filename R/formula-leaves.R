# The leaves of a factor's tree. Beside those of tree.R, two exist only while it is read:
# `"labels"`, with text or a factor() as `values`, and `"rows"`, with a matrix that has a row for
# each observation.

#' The leaf of a part with at most one index
#'
#' @param index Character vector: the part's index, if it has one.
#' @inheritParams read_node
#' @noRd
read_leaf <- function(part, index, reading) {
  scope <- reading$scope
  if (length(index) == 0) {
    # A plan without data must do without the constants too.
    stand_in <- function(error) if (!scope$has_data) 1
    value <- tryCatch(evaluate_part(part, scope), uvstats_error = stand_in)
    if (length(value) != 1 || !is.null(dim(value))) give_up()
    leaf <- classed_leaf(as_observations(value))
    return(if (leaf$op == "vector") utils::modifyList(leaf, constant_node(leaf$values)) else leaf)
  }
  made <- scope$made
  sample <- samples_in_scope(index, scope)
  name <- paste(scope$home, sample, part_key(with_numbered_indices(part, index), scope))
  if (is.null(made$leaves[[name]])) {
    leaf <- evaluated_leaf(part, index, scope$n[sample], reading)
    made$leaves[[name]] <- c(leaf, key = paste0("v", length(made$leaves)))
  }
  leaf <- made$leaves[[name]]
  reading$gap_note <- leaf$gap_note %||% reading$gap_note
  reading$clock$units[names(leaf$timed)] <- leaf$timed
  reading$timed <- c(reading$timed, names(leaf$timed))
  axis <- match(index, reading$indices)
  c(leaf, axes = axis, id = paste0(leaf$key, "@", axis))
}

#' What R gives for a part on all observations of its index, as a leaf without a key or an axis
#'
#' It gives up at any error, which R then raises as it evaluates the whole factor.
#'
#' @param n Whole number: the size of the index's sample.
#' @inheritParams read_leaf
#' @noRd
evaluated_leaf <- function(part, index, n, reading) {
  scope <- reading$scope
  if (!scope$has_data) {
    return(list(op = "vector", values = numeric()))
  }
  leaf <- tryCatch(uvstats_error = function(error) give_up(), {
    kernel <- formula_kernel(part, index, quoted(part), scope)
    is_plain <- is_plain_entry(part, scope) && length(part) == 3
    value <- if (is_plain) as_observations(evaluate_part(part[[2]], scope))
    if (!is.atomic(value) || is.null(value) || !is.null(dim(value))) {
      value <- value_on_observations(kernel, n)
    } else if (is.integer(value)) {
      value <- as_doubles(value)
    }
    if (NROW(value) == n) classed_leaf(value) else give_up()
  })
  if (leaf$op == "vector") note_gaps(kernel, leaf$values, quoted(part), is_computed = TRUE)
  units <- kernel$clock$units
  c(leaf, list(gap_note = kernel$gap_note, timed = units[names(units) %in% kernel$timed]))
}

#' The leaf for data of any class whose arithmetic is known
#'
#' @param value Any object: a vector, or a matrix with a row for each observation.
#' @noRd
classed_leaf <- function(value) {
  is_text <- is.factor(value) || (is.character(value) && is_plain_storage(value))
  is_rows <- length(dim(value)) > 1
  if (is_text && !is_rows) {
    return(list(op = "labels", values = value))
  }
  if (!has_known_arithmetic(value)) give_up()
  unit <- if (inherits(value, "Date")) "date" else time_unit(value)
  list(
    op = if (is_rows) "rows" else "vector",
    values = if (is_rows) value else as.double(unclass(value)),
    unit = unit, is_integer = !is.double(value) && is.null(unit)
  )
}

#' Whether a vector or a matrix holds numbers or times, and has no class with arithmetic of its own
#'
#' @inheritParams classed_leaf
#' @noRd
has_known_arithmetic <- function(value) {
  is_known <- if (length(dim(value)) > 1) {
    is.matrix(value) && !is.object(value)
  } else {
    is_plain_storage(value) || !is.null(time_unit(value)) ||
      inherits(value, c("haven_labelled", "labelled"))
  }
  is_known && typeof(value) %in% c("double", "integer", "logical")
}

#' The leaf of an array that has an index on each axis
#'
#' @inheritParams read_node
#' @noRd
read_entry <- function(part, reading) {
  scope <- reading$scope
  indices <- as.character(as.list(part)[-(1:2)])
  use <- use_factor(part, scope)
  key <- scope$uses[[use]]$key
  input <- tryCatch(factor_input(key, scope), uvstats_error = function(error) give_up())
  if (!is.null(input$unit_name)) give_up()
  labels <- match(indices, reading$indices)
  id <- paste0(key, "@", paste(labels, collapse = ":"))
  list(op = "entry", input = input, labels = labels, axes = unique(labels), id = id)
}

#' Two leaves of labels as numbers that compare as they do
#'
#' @param args List of nodes: the arguments of a call, of which one at least holds labels.
#' @inheritParams function_node
#' @inheritParams read_node
#' @noRd
coded_labels <- function(args, called, outer) {
  is_equality <- called %in% c("==", "!=")
  is_ranking <- called %in% c("<", ">", "<=", ">=") ||
    (called == "-" && outer == "sign" && is.ordered(args[[1]]$values))
  if (length(args) != 2 || args[[1]]$op != args[[2]]$op || !(is_equality || is_ranking)) give_up()
  codes <- (if (is_equality) equality_codes else rank_codes)(args[[1]]$values, args[[2]]$values)
  coding <- paste(is_equality, toString(sort(c(args[[1]]$key, args[[2]]$key), method = "radix")))
  Map(function(leaf, own) {
    vector_node(own, paste0(leaf$key, "(", coding, ")"), leaf$axes)
  }, args, codes)
}

#' Two integer vectors that are equal where the labels are
#'
#' @param a,b Character vectors or factors.
#' @noRd
equality_codes <- function(a, b) {
  if (is.factor(a) && identical(levels(a), levels(b)) && identical(class(a), class(b))) {
    return(list(unclass(a), unclass(b)))
  }
  # R refuses factors with different levels, and has rules of its own for the other cases here.
  differ <- is.factor(a) && is.factor(b) && !setequal(levels(a), levels(b))
  if (any(differ, is.ordered(a), is.ordered(b), is.na(c(levels(a), levels(b))))) give_up()
  words <- list(as.character(a), as.character(b))
  lapply(words, match, unique(unlist(words)), incomparables = NA)
}

#' Two integer vectors that are in the order of the labels
#'
#' @inheritParams equality_codes
#' @noRd
rank_codes <- function(a, b) {
  if (is.ordered(a) && is.ordered(b) && identical(levels(a), levels(b))) {
    list(unclass(a), unclass(b))
  } else if (is.character(a) && is.character(b)) {
    lapply(list(a, b), match, sort(unique(c(a, b))))
  } else {
    give_up()
  }
}
