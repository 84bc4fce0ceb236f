# Reads a graph from its adjacency matrix, dense or sparse, or from a data frame that holds one.

#' Tells a data frame of adjacency from one of edges
#'
#' @param frame Data frame that was given as a graph.
#' @inheritParams graph_input
#' @return The adjacency matrix that it holds, or `NULL` if it is an edge list.
#' @noRd
adjacency_in_frame <- function(frame, name) {
  size <- nrow(frame)
  if (size < 3 || !(length(frame) - size) %in% 0:1 || !is.null(named_ends(names(frame)))) {
    return(NULL)
  }
  # A file that was read without `row.names = 1` has the labels as its first column.
  has_labels <- length(frame) > size
  labels <- if (has_labels) as.character(frame[[1]]) else own_row_names(frame)
  entries <- with_columns(frame, identity)[has_labels + seq_len(size)]
  if (!all(vapply(entries, function(own) is.numeric(own) || is.logical(own), NA))) {
    return(NULL)
  }
  adjacency <- frame_to_matrix(entries, name)
  # read.csv() mends the names of columns, but not those of rows.
  by_label <- pmax(
    match(names(entries), labels), match(names(entries), make.names(labels)), na.rm = TRUE
  )
  is_labelled <- !anyNA(by_label) && !anyDuplicated(by_label)
  adjacency <- unname(if (is_labelled) adjacency[by_label, ] else adjacency)
  if (is_labelled || looks_like_adjacency(adjacency)) {
    `rownames<-`(adjacency, if (is_labelled) labels[by_label] else labels %||% names(entries))
  }
}

#' Whether a square table without labels is binary, symmetric or has an empty diagonal
#'
#' @param entries Square numeric matrix, which could also be edges with their attributes.
#' @noRd
looks_like_adjacency <- function(entries) {
  has_even_diagonal <- length(unique(diag(entries))) == 1
  is_binary(entries) || all(diag(entries) %in% c(0, NA)) ||
    (is_nearly_symmetric(entries) && (has_even_diagonal || nrow(entries) > 3))
}

#' Whether there are only zeros, ones and missing values
#'
#' @param values Vector or matrix of any type.
#' @noRd
is_binary <- function(values) all(values %in% c(0, 1, NA))

#' Whether a matrix equals its transpose but for rounding
#'
#' @param entries Square numeric matrix, whose diagonal is ignored.
#' @noRd
is_nearly_symmetric <- function(entries) {
  diag(entries) <- 0
  is_near(c(entries), c(t(entries)))
}

#' Checks that a matrix is square, and puts its columns in the order of its rows if both have the
#' same names
#'
#' @inheritParams graph_input
#' @noRd
aligned_adjacency <- function(graph, name, directed) {
  if (length(dim(graph)) != 2 || nrow(graph) != ncol(graph)) {
    abort(
      "input", name, " must be an igraph or network object, a square adjacency matrix or an edge ",
      "list, not ", describe(graph), ".",
      if (is.matrix(graph)) " Give edges with attributes as a data frame with `from` and `to`."
    )
  }
  by_name <- match(rownames(graph), colnames(graph))
  # No symmetry vouches for the order of a directed graph's columns.
  if (directed && anyNA(by_name) && !all(is.na(by_name))) {
    abort(
      "input", name, " must have the same vertices as rows and as columns, but `",
      rownames(graph)[is.na(by_name)][1], "` names a row alone. Remove the names if the columns ",
      "are in the order of the rows."
    )
  }
  if (anyNA(by_name) || anyDuplicated(by_name) || !is.unsorted(by_name)) graph else graph[, by_name]
}

#' Stops at an asymmetric adjacency matrix, and says what can be done
#'
#' @inheritParams graph_input
#' @noRd
abort_asymmetric <- function(graph, name, directed) {
  abort_directed(
    name, "symmetric", directed, " with `A | t(A)` or `A & t(A)`.",
    if (nrow(graph) == 3) " If it lists three edges, name its ends `from` and `to`."
  )
}

#' The ids of an adjacency matrix's vertices, or `NULL`
#'
#' @inheritParams graph_input
#' @noRd
adjacency_ids <- function(graph) rownames(graph) %||% colnames(graph)

#' Reads a sparse adjacency matrix, as `numbered_edges()`
#'
#' @inheritParams graph_input
#' @noRd
read_sparse_adjacency <- function(graph, name, directed) {
  input <- sparse_input(aligned_adjacency(graph, name, isTRUE(directed)), name)
  values <- input$values %||% rep(1, length(input$data))
  rows <- input$data + 1L
  columns <- rep.int(seq_len(ncol(graph)), diff(input$starts))
  if (anyNA(values)) values[rows == columns & is.na(values)] <- 0
  if (anyNA(values)) abort("input", name, " must have no missing entry off its diagonal.")
  rows <- rows[values != 0]
  columns <- columns[values != 0]
  values <- values[values != 0]
  edges <- numbered_edges(rows, columns, ncol(graph), any(values != 1), adjacency_ids(graph))
  if (isTRUE(directed)) {
    return(edges)
  }
  mirrored <- order(rows, columns)
  is_mirrored <- all(rows[mirrored] == columns & columns[mirrored] == rows)
  if (!is_mirrored || !is_near(values, values[mirrored])) abort_asymmetric(graph, name, directed)
  replace(edges, c("from", "to"), list(rows[rows <= columns], columns[rows <= columns]))
}

#' Whether weights equal their mirror images. Those that were computed may differ by rounding.
#'
#' @param values,mirrored Numeric vectors: the entries, and those across the diagonal from them.
#' @noRd
is_near <- function(values, mirrored) {
  isTRUE(all(values == mirrored | abs(values - mirrored) < 1e-10 * abs(values) & is.finite(values)))
}

#' Reads a dense adjacency matrix as `sorted_edges()`, but as bits if it is undirected
#'
#' @inheritParams graph_input
#' @noRd
read_adjacency <- function(graph, name, settings, directed) {
  if (inherits(graph, "Matrix")) graph <- as.matrix(graph)
  graph <- aligned_adjacency(graph, name, isTRUE(directed))
  input <- array_input(graph, name)
  n <- as.double(nrow(graph))
  if (n^2 / 8 > settings$memory_limit) abort_memory(n^2 / 8, settings$memory_limit, "The graph")
  found <- accepted(.Call(c_graph_from_matrix, input, settings), settings)
  if (found$has_missing) abort("input", name, " must have no missing entry off its diagonal.")
  if (isTRUE(directed)) {
    ends <- which(graph != 0, arr.ind = TRUE, useNames = FALSE)
    return(sorted_edges(numbered_edges(ends[, 1], ends[, 2], n, found$has_weights), TRUE, settings))
  }
  if (!found$is_symmetric && !is_nearly_symmetric(graph)) abort_asymmetric(graph, name, directed)
  bits <- list(kind = "bits", data = found$words, dim = c(n, n), symmetric = TRUE)
  c(list(input = bits, ids = adjacency_ids(graph), has_order = TRUE), found[-1])
}
