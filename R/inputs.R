# Turns what users bring into the engine's inputs: lists of a `kind` (see kinds.R), the `data`
# (never copied where R already has them as plain numbers), `dim`, `dimnames`, and a `name` for
# messages.

#' The input of any kind of factor
#'
#' @param value Any object: one factor as the user gave it.
#' @param name String that stands for it in messages.
#' @noRd
as_input <- function(value, name) {
  input <- if (is.object(value)) classed_input(value, name) else array_input(value, name)
  input$name <- name
  input
}

#' Picks the kind of factor by the object's class
#'
#' @inheritParams as_input
#' @noRd
classed_input <- function(value, name) {
  if (inherits(value, "uvstats_factor")) {
    unstored_input(value)
  } else if (inherits(value, "dist")) {
    dist_input(value, name)
  } else if (is.data.frame(value)) {
    array_input(frame_to_matrix(value, name), name)
  } else if (inherits(value, "dgeMatrix")) {
    list(kind = "array", data = value@x, dim = value@Dim, dimnames = value@Dimnames)
  } else if (inherits(value, "sparseMatrix") && min(dim(value)) > 1) {
    sparse_input(value, name)
  } else if (inherits(value, "Matrix")) {
    array_input(as.matrix(value), name)
  } else if (inherits(value, "sparseVector")) {
    array_input(as.vector(value), name)
  } else {
    array_input(value, name)
  }
}

#' The input of a vector, matrix or array
#'
#' @inheritParams as_input
#' @noRd
array_input <- function(value, name) {
  value <- read_numbers(value, name)
  dim <- attr(value, "dim")
  dimnames <- if (is.null(dim)) list(names(value)) else attr(value, "dimnames")
  list(kind = "array", data = value, dim = dim %||% length(value), dimnames = dimnames)
}

#' The input of a `dist`, which is read as it is stored
#'
#' @inheritParams as_input
#' @noRd
dist_input <- function(value, name) {
  check_numbers(value, name)
  size <- attr(value, "Size")
  if (!is.numeric(size) || !isTRUE(size >= 0 & length(value) == size * (size - 1) / 2)) {
    abort("input", name, " must be a whole `dist` object, but its length does not fit its size.")
  }
  labels <- attr(value, "Labels")
  data <- if (is.double(value)) value else as.double(value)
  list(kind = "dist", data = data, dim = c(size, size), dimnames = list(labels, labels))
}

#' Gives an input one axis for each index, dropping those of length one where it has too many
#'
#' @param input An input.
#' @param indices Character vector: the names of the factor's indices.
#' @noRd
with_axes <- function(input, indices) {
  rank <- length(indices)
  if (length(input$dim) == rank) {
    return(input)
  }
  if (rank > 1 || sum(input$dim != 1) > rank || input$kind != "array") {
    abort(
      "input", input$name, " must have ", counted(rank, "dimension"), " for ",
      if (rank == 0) "no indices" else paste0("the indices [", toString(indices), "]"),
      ", but ", if (length(input$dim) == 1) "is a vector of length " else "is ",
      format_dim(input$dim), "."
    )
  }
  kept <- which.max(input$dim != 1)[seq_len(rank)]
  input$dim <- input$dim[kept]
  input$dimnames <- input$dimnames[kept]
  input
}

#' An input for each factor, named for messages. A lone factor need not be in a list.
#'
#' @param tensors As in [ustat()].
#' @param factors Whole number: how many factors the expression has.
#' @noRd
as_inputs <- function(tensors, factors) {
  if (is.object(tensors)) check_ungrouped(tensors, "`tensors`")
  is_single <- if (is.data.frame(tensors)) factors == 1 else !is.list(tensors)
  if (is_single || inherits(tensors, c("uvstats_factor", "POSIXlt"))) tensors <- list(tensors)
  names <- paste("Factor", seq_along(tensors))
  named <- which(nzchar(names(tensors)))
  if (length(named) > 0) names[named] <- paste0(names, " (`", names(tensors), "`)")[named]
  inputs <- lapply(seq_along(tensors), function(k) as_input(tensors[[k]], names[k]))
  names(inputs) <- names(tensors)
  inputs
}

#' An input of a plain vector that the package has made itself
#'
#' @param data Numeric vector: its entries.
#' @param ... Further fields.
#' @noRd
vector_input <- function(data, ...) list(kind = "array", data = data, dim = length(data), ...)

#' An input without what only messages and results need
#'
#' @param input An input.
#' @noRd
bare_input <- function(input) input[!names(input) %in% c("name", "dimnames", "unit_name")]

#' An input without numbers, which can be planned for but not run
#'
#' @param dim Numeric vector: its extents.
#' @inheritParams as_input
#' @noRd
shape_input <- function(dim, name) list(kind = "array", data = NULL, dim = dim, name = name)
