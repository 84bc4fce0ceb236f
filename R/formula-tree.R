# Reads a factor of a formula as a tree (see tree.R), where it joins its indices by base R's
# arithmetic alone. Each part with one index is evaluated by R, whatever it calls, and is a leaf.
#
# While it is read, a node may also have a `unit` (see formula-times.R), and two flags: R would hold
# its values as integers or logicals (`is_integer`), or may round them differently (`is_inexact`).

#' A factor as a tree, or `NULL` if R must evaluate it
#'
#' @inheritParams formula_kernel
#' @return A list of the `root`, and its compiled `input`.
#' @noRd
formula_tree <- function(part, indices, name, scope) {
  reading <- list2env(
    list(scope = scope, indices = indices, clock = new_clock()), parent = emptyenv()
  )
  attempt({
    root <- read_node(part, reading)
    if (has_rows(root)) give_up()
    input <- compiled_input(root, scope$n[samples_in_scope(indices, scope)])
    input$name <- paste0(name, reading$gap_note)
    input$unit_name <- if (identical(root$unit, "date")) "days" else root$unit
    report_units(reading$clock, reading$timed)
    list(root = root, input = input)
  })
}

#' Whether a node has a whole row for each tuple
#'
#' @param node A node.
#' @noRd
has_rows <- function(node) has_operation(node, "rows")

#' The node of a part, which may be a leaf of `"labels"`
#'
#' @param reading Environment with the `scope` and the factor's `indices`.
#' @inheritParams block_code
#' @noRd
read_node <- function(part, reading, outer = "") {
  scope <- reading$scope
  indices <- indices_in(part, scope)
  if (length(indices) <= 1) {
    return(read_leaf(part, indices, reading))
  }
  if (is_plain_entry(part, scope)) {
    return(read_entry(part, reading))
  }
  called <- base_function_name(part, scope)
  arguments <- as.list(part)[-1]
  is_known <- called %in% c(entrywise_functions, row_functions)
  if (!is_known || any(vapply(arguments, is_empty_argument, NA))) give_up()
  inner <- inner_setting(called, part, outer)
  if (called %in% names(named_argument_readers)) {
    return(named_argument_readers[[called]](part, reading, inner, outer))
  }
  if (any(nzchar(names(arguments)))) give_up()
  args <- lapply(arguments, read_node, reading, inner)
  if (any(vapply(args, `[[`, "", "op") == "labels")) args <- coded_labels(args, called, outer)
  if (called == "-" && length(args) == 2 && identical(args[[1]]$unit, "clock time")) {
    return(clock_difference(args, "auto", part, reading, outer))
  }
  function_node(called, args)
}
