# The leaves of a factor's tree. Beside those of tree.R, two exist only while it is read: `"labels"`,
# with text or a factor() as `values`, and `"rows"`, with a matrix that has a row for each
# observation.

#' The leaf of a part with at most one index
#'
#' @param index Character vector: the part's index, if it has one.
#' @inheritParams read_node
#' @noRd
read_leaf <- function(part, index, reading) {
  scope <- reading$scope
  if (length(index) == 0) {
    # A plan without data must do without the constants too.
    value <- tryCatch(evaluate_part(part, scope), uvstats_error = function(error) if (!scope$has_data) 1)
    if (length(value) != 1 || !is.null(dim(value))) give_up()
    leaf <- classed_leaf(as_observations(value))
    return(if (leaf$op == "vector") utils::modifyList(leaf, constant_node(leaf$values)) else leaf)
  }
  made <- scope$made
  sample <- samples_in_scope(index, scope)
  name <- paste(scope$home, sample, part_key(with_numbered_indices(part, index)))
  if (is.null(made$leaves[[name]])) {
    leaf <- evaluated_leaf(part, index, scope$n[sample], reading)
    made$leaves[[name]] <- c(leaf, key = paste0("v", length(made$leaves)))
  }
  leaf <- made$leaves[[name]]
  reading$missing_rows <- leaf$missing_rows %||% reading$missing_rows
  reading$clock$units[names(leaf$units)] <- leaf$units
  reading$timed <- c(reading$timed, names(leaf$units))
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
    tuples <- list(seq_len(n))
    is_plain <- is_plain_entry(part, scope) && length(part) == 3
    value <- if (is_plain) as_observations(evaluate_part(part[[2]], scope))
    if (!is.atomic(value) || is.null(value) || !is.null(dim(value))) {
      value <- with_kernel_conditions(kernel, kernel$evaluate(tuples))
    } else if (is.integer(value)) {
      value <- as_doubles(value)
    }
    if (length(kernel$unknown) > 0) probe_block(kernel, tuples, checked_numbers(kernel, value, n))
    if (NROW(value) == n) classed_leaf(value) else give_up()
  })
  units <- kernel$clock$units
  c(leaf, list(missing_rows = kernel$missing_rows, units = units[names(units) %in% kernel$timed]))
}

#' The leaf for data of any class whose arithmetic is known
#'
#' @param value Any object: a vector, or a matrix with a row for each observation.
#' @noRd
classed_leaf <- function(value) {
  if (length(dim(value)) < 2 && (is.factor(value) || (is.character(value) && is_plain_storage(value)))) {
    return(list(op = "labels", values = value))
  }
  unit <- if (inherits(value, "Date")) "date" else time_unit(value)
  # Other classes may have arithmetic of their own.
  is_known <- is_plain_storage(value) || !is.null(unit) || inherits(value, c("haven_labelled", "labelled"))
  if (!is_known || !typeof(value) %in% c("double", "integer", "logical")) give_up()
  is_rows <- length(dim(value)) > 1
  if (is_rows && (!is.matrix(value) || is.object(value))) give_up()
  list(
    op = if (is_rows) "rows" else "vector", values = if (is_rows) value else as.double(unclass(value)),
    unit = unit, is_integer = !is.double(value) && is.null(unit)
  )
}

#' The leaf of an array that has an index on each axis
#'
#' @inheritParams read_node
#' @noRd
read_entry <- function(part, reading) {
  scope <- reading$scope
  indices <- as.character(as.list(part)[-(1:2)])
  use <- use_factor(part, scope)
  input <- tryCatch(factor_input(scope$uses[[use]]$key, scope), uvstats_error = function(error) give_up())
  if (!is.null(input$time_unit)) give_up()
  labels <- match(indices, reading$indices)
  id <- paste0(part_key(part[[2]]), "@", paste(labels, collapse = ":"))
  list(op = "entry", input = input, labels = labels, axes = unique(labels), id = id)
}

#' Two leaves of labels as numbers that compare as they do
#'
#' @param args List of nodes: the arguments of a call, of which one at least holds labels.
#' @inheritParams function_node
#' @inheritParams read_node
#' @noRd
coded_labels <- function(args, called, outer) {
  if (length(args) != 2 || args[[1]]$op != args[[2]]$op) give_up()
  a <- args[[1]]$values
  b <- args[[2]]$values
  is_equality <- called %in% c("==", "!=")
  is_comparison <- is_equality || called %in% c("<", ">", "<=", ">=")
  has_one_coding <- is.factor(a) && identical(levels(a), levels(b)) && is.ordered(a) == is.ordered(b)
  by_rank <- is.ordered(a) && (is_comparison || (called == "-" && outer == "sign"))
  codes <- if (has_one_coding && (is_equality || by_rank)) {
    list(unclass(a), unclass(b))
  } else if (is.character(a) && is.character(b) && is_comparison) {
    words <- unique(c(a, b))
    lapply(list(a, b), match, if (is_equality) words[!is.na(words)] else sort(words))
  } else {
    give_up()
  }
  coding <- paste(is_equality, toString(sort(c(args[[1]]$key, args[[2]]$key), method = "radix")))
  Map(function(leaf, own) vector_node(own, paste0(leaf$key, "(", coding, ")"), leaf$axes), args, codes)
}
