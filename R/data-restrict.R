# Restricts an input to some of its observations, or puts those in another order.

# `picks` has the coordinates that each axis keeps, or NULL for all.
restricted_input <- function(input, picks) {
  if (all(vapply(picks, is.null, NA))) {
    return(input)
  }
  picks <- Map(function(kept, extent) kept %||% seq_len(extent), picks, input$dim)
  restrict <- if (!is.null(input[["operands"]]) || !is.null(input[["block"]])) {
    with_operands_picked
  } else if (!is.null(input[["right"]])) {
    with_sides_picked
  } else if (!is.null(input[["starts"]])) {
    with_columns_picked
  } else {
    with_entries_picked
  }
  input <- restrict(input, picks)
  input$dim <- lengths(picks)
  input$dimnames <- NULL
  input
}

with_operands_picked <- function(input, picks) {
  for (k in seq_along(input$operands)) {
    # An axis beyond the input's own runs over columns.
    axes <- input$operands[[k]][["axes"]] %||% seq_along(picks)
    input$operands[[k]] <- restricted_input(input$operands[[k]], picks[axes])
  }
  if (!is.null(input[["block"]])) {
    rows <- split(input[["rows"]] %||% sequence(input$dim), rep(seq_along(picks), input$dim))
    input$rows <- as.integer(unlist(Map(`[`, rows, picks)))
  }
  input
}

with_sides_picked <- function(input, picks) {
  picked <- function(side, rows) {
    if (identical(rows, seq_len(NROW(side)))) side else take_rows(side, rows)
  }
  # One matrix on both sides stays one, so that the engine sees the symmetry at a glance.
  is_square <- identical(input$data, input$right) && identical(picks[[1]], picks[[2]])
  input$data <- picked(input$data, picks[[1]])
  input$right <- if (is_square) input$data else picked(input$right, picks[[2]])
  input
}

with_columns_picked <- function(input, picks) {
  input[c("data", "starts", "values")] <- core_picked_columns(input, picks)
  input$symmetric <- isTRUE(input$symmetric) && identical(picks[[1]], picks[[2]])
  input
}

# A stored matrix is not copied: the engine reads it through `picks`.
with_entries_picked <- function(input, picks) {
  if (length(picks) == 1) {
    input$data <- .subset(input$data, picks[[1]])
    input$marks <- input$marks[picks[[1]]]
  } else if (is.null(input$picks)) {
    input[c("stored_dim", "picks")] <- list(input$dim, picks)
  } else {
    input$picks <- Map(`[`, input$picks, picks)
  }
  input
}

# Observations, without the slow making of unique row names for a data frame.
take_rows <- function(data, rows) {
  if (is.data.frame(data)) {
    frame_of(lapply(data, take_rows, rows), names(data), length(rows))
  } else if (length(dim(data)) == 2) {
    data[rows, , drop = FALSE]
  } else {
    data[rows]
  }
}
