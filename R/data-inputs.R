# Turns what users bring into the engine's inputs: lists of a `kind` (see src/factor/), the `data`
# (never copied where R already has them as plain numbers), `dim`, `dimnames`, and a `name` for
# messages.

as_input <- function(value, name) {
  input <- if (is.object(value)) classed_input(value, name) else array_input(value, name)
  input$name <- name
  input
}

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

array_input <- function(value, name) {
  value <- read_numbers(value, name)
  dim <- attr(value, "dim")
  dimnames <- if (is.null(dim)) list(names(value)) else attr(value, "dimnames")
  list(kind = "array", data = value, dim = dim %||% length(value), dimnames = dimnames)
}

# The input of a `dist`, which is read as it is stored.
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

# Gives an input one axis for each index, dropping those of length one where it has too many.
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

# An input for each factor, named for messages. A lone factor need not be in a list.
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

# An input of a plain vector that the package has made itself.
vector_input <- function(data, ...) list(kind = "array", data = data, dim = length(data), ...)

# An input without what only messages and results need.
bare_input <- function(input) input[!names(input) %in% c("name", "dimnames", "unit_name")]

# An input without numbers, which can be planned for but not run.
shape_input <- function(dim, name) list(kind = "array", data = NULL, dim = dim, name = name)

# The input of a sparse matrix. It keeps the `matrix` too, from which R reads entries.
sparse_input <- function(value, name) {
  force(name)
  tryCatch(methods::validObject(value), error = function(error) {
    abort("input", name, " must be a valid sparse matrix: ", conditionMessage(error))
  })
  # The class guarantees symmetry, so the engine need not compare the matrix with its transpose.
  is_symmetric <- inherits(value, "symmetricMatrix")
  value <- methods::as(methods::as(value, "CsparseMatrix"), "generalMatrix")
  values <- if (!inherits(value, "nMatrix")) as.double(value@x)
  is_pattern <- length(values) == 0 || isTRUE(min(values) == 1 && max(values) == 1)
  list(
    kind = "sparse", data = value@i, starts = value@p, values = if (!is_pattern) values,
    symmetric = is_symmetric, dim = value@Dim, dimnames = value@Dimnames
  )
}

# Entry (i, j) comes from row i of `left` and row j of `right`: see src/factor/row_pairs.h.
row_pairs_input <- function(kind, left, right, ...) {
  list(
    kind = kind, data = left, right = right, depth = as.double(ncol(left)),
    dim = c(nrow(left), nrow(right)), ...
  )
}

# `at` has a row of coordinates for each entry.
input_entries <- function(input, at) {
  core_entries(input, lapply(seq_len(ncol(at)), function(axis) at[, axis]))
}

# See src/factor/comparison.cpp.
comparison_input <- function(left, right, outcomes, times_gap = FALSE) {
  list(
    kind = "comparison", data = left, right = right, dim = c(length(left), length(right)),
    outcomes = outcomes, times_gap = times_gap
  )
}
