# Evaluates a kernel on a box: all tuples that take one of some observations on each axis, with the
# first axis changing fastest. A vector is then read once for the box, and only repeated.

# After the box of `try_kernel()`, one in this many is probed. A probe takes as long as several.
box_probe_interval <- 1024

#' The kernel's values on a box, with zero where two indices of one group are equal
#'
#' @param rows List with an integer vector for each axis: its observations.
#' @inheritParams evaluate_on_tuples
#' @noRd
box_values <- function(kernel, rows, groups) {
  box <- new_box(rows, groups)
  if (length(box$skipped) == box$size) {
    return(numeric(box$size))
  }
  if (!takes_at_once(kernel, box$size)) {
    return(box_by_blocks(kernel, box))
  }
  values <- run_kernel(kernel, kernel$evaluate_box(box), box$size)
  if (length(kernel$unknown) > 0) probe_box(kernel, box, values)
  if (length(box$skipped) > 0) values[box$skipped] <- 0
  values
}

#' Probes a box, if it is due
#'
#' @inheritParams spread
#' @inheritParams probe_block
#' @noRd
probe_box <- function(kernel, box, values) {
  count <- kernel$boxes <- (kernel$boxes %||% 0) + 1
  # A function may subtract times in a unit of each box's own, which only a probe of that box shows.
  if (count > 1 && count %% box_probe_interval != 8 && !isTRUE(kernel$reads_times)) {
    return(invisible())
  }
  columns <- argument_columns(kernel$arguments, box$size)
  places <- candidate_places(kernel, c(columns, list(values)))
  places <- replace(places, places %in% box$skipped, box$stand_in)
  tuples <- Map(`[`, box$rows, asplit(arrayInd(places, lengths(box$rows)), 2))
  probe_places(kernel, lapply(tuples, c), values[places], lapply(columns, `[`, places))
}

#' `box_values()`, which must all be finite
#'
#' @inheritParams box_values
#' @noRd
finite_box_values <- function(kernel, rows, groups) {
  values <- box_values(kernel, rows, groups)
  if (!are_finite(values)) {
    bad <- which(!is.finite(values))[1]
    position <- mapply(`[`, rows, arrayInd(bad, lengths(rows)))
    abort_not_finite(paste0(kernel$name, kernel$gap_note), values[bad], position)
  }
  values
}

#' A box of tuples
#'
#' @inheritParams box_values
#' @return A list of the `rows`, the `size`, and the places that are `skipped`. Those take the tuple
#'   at the place `stand_in`, so that the kernel never sees one observation twice.
#' @noRd
new_box <- function(rows, groups) {
  box <- list(rows = rows, size = prod(lengths(rows)), skipped = integer(), stand_in = 1)
  if (!anyDuplicated(groups[groups > 0])) {
    return(box)
  }
  if (length(rows) > 2) {
    tuples <- lapply(seq_along(rows), function(axis) spread(rows[[axis]], axis, box))
    box$skipped <- which(!are_distinct(tuples, groups))
  } else if (max(rows[[1]]) >= min(rows[[2]]) && min(rows[[1]]) <= max(rows[[2]])) {
    row <- match(rows[[2]], rows[[1]])
    box$skipped <- (row + length(rows[[1]]) * (seq_along(row) - 1))[!is.na(row)]
  }
  # The places rise, so the first that is not its own number marks a tuple that is kept.
  box$stand_in <- which.max(c(box$skipped, 0) != seq_len(length(box$skipped) + 1))
  box
}

#' Repeats a value of each of an axis's observations for all tuples of a box
#'
#' @param values Atomic vector without attributes.
#' @param axis Whole number: which axis.
#' @param box List from `new_box()`.
#' @noRd
spread <- function(values, axis, box) {
  each <- prod(lengths(box$rows[seq_len(axis - 1)]))
  times <- box$size / each / length(values)
  values <- if (is.double(values)) {
    .Call(c_repeated, values, each, times)
  } else {
    rep.int(rep.int(values, rep.int(each, length(values))), times)
  }
  if (length(box$skipped) > 0) values[box$skipped] <- values[box$stand_in]
  values
}

#' A function that reads a plain vector at the observations of an index
#'
#' In a box it does not even look at those, and it keeps its last value, since the next box often
#' has the same rows.
#'
#' @inheritParams spread
#' @param kernel Environment from `new_kernel()`, which has a `box` while it evaluates one.
#' @noRd
vector_reader <- function(values, axis, kernel) {
  force(values)
  force(axis)
  force(kernel)
  last <- NULL
  function(at) {
    box <- kernel$box
    if (is.null(box)) {
      return(values[at])
    }
    layout <- list(box$rows[[axis]], lengths(box$rows), box$skipped)
    if (!identical(layout, last$layout)) {
      last <<- list(layout = layout, spread = spread(values[layout[[1]]], axis, box))
    }
    last$spread
  }
}

#' Evaluates the box of the observations with rare, extreme or tied data, and probes it
#'
#' A function that mixes tuples may be right in most boxes, so they alone would not show it.
#'
#' @inheritParams evaluate_on_tuples
#' @param size Whole number: about the most tuples.
#' @noRd
try_kernel <- function(kernel, extents, groups, size) {
  rows <- lapply(extents, function(n) {
    columns <- argument_columns(Filter(function(data) NROW(data) == n, kernel$data), n)
    ties <- lapply(columns, function(own) {
      later <- anyDuplicated(own)
      c(match(own[later], own), later[later > 0])
    })
    union(telling_places(c(columns, list(numeric(n)))), unlist(ties))
  })
  side <- max(length(extents), floor(size^(1 / length(extents))))
  box_values(kernel, lapply(rows, function(own) own[spread_over(length(own), side)]), groups)
  kernel$is_tried <- TRUE
}

#' Stops at a value that is not finite among those that put each observation on each axis once
#'
#' That finds a missing observation at once, wherever it stands.
#'
#' @param input A called input.
#' @noRd
check_each_observation <- function(input) {
  for (axis in seq_along(input$dim)) {
    rows <- as.list(pmin(replace(cumsum(seq_along(input$dim) != axis), axis, 1), input$dim))
    for (first in seq(1, input$dim[axis], by = input$block_entries)) {
      rows[[axis]] <- seq(first, min(input$dim[axis], first + input$block_entries - 1))
      finite_box_values(input$kernel, lapply(rows, as.integer), input$groups)
    }
  }
}
