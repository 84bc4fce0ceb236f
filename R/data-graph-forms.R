# Tells a matrix or data frame that lists edges from one that has a column for each vertex.

# The adjacency or two-mode matrix that `graph` holds, or `NULL` if it is an edge list.
matrix_of_graph <- function(graph, name, directed) {
  if (is.data.frame(graph)) {
    return(matrix_in_frame(graph, name))
  }
  if (length(dim(graph)) != 2) {
    abort(
      "input", name, " must be an igraph or network object, a matrix or an edge list, not ",
      describe(graph), "."
    )
  }
  check_no_id_column(graph, name)
  may_list <- is.matrix(graph) && !is.logical(graph) && !is.table(graph)
  if (!may_list || !lists_edges(graph, name, directed)) graph
}

check_no_id_column <- function(graph, name) {
  is_suspect <- ncol(graph) == nrow(graph) + 1 && nrow(graph) > 2 &&
    titled_rank(colnames(graph)) > 3 && are_distinct_ids(graph[, 1])
  rest <- if (is_suspect) graph[, -1]
  if (is_suspect && (if (is.numeric(rest)) looks_like_adjacency else has_empty_diagonal)(rest)) {
    abort(
      "input", name, " looks like a column of ids beside an adjacency matrix. Drop that column ",
      "with `A[, -1]`. If it holds weights of a two-mode graph, give `A != 0`."
    )
  }
}

# For a base matrix of numbers or text.
lists_edges <- function(graph, name, directed) {
  if (has_vertex_titles(rownames(graph), colnames(graph)) && ncol(graph) > 2) {
    return(FALSE)
  }
  rank <- titled_rank(colnames(graph))
  if (rank <= 2 || !is.numeric(graph)) {
    return(rank <= 2 || ncol(graph) %in% 2:3)
  }
  if (nrow(graph) == ncol(graph)) {
    square_lists_edges(graph, name, directed, rank)
  } else {
    oblong_lists_edges(graph, name, rank)
  }
}

# `rank` is the `titled_rank()` of the columns.
oblong_lists_edges <- function(graph, name, rank) {
  if (ncol(graph) %in% 2:3) {
    if (nrow(graph) > 0 && is_binary(graph)) abort_edges_or_modes(name)
    return(TRUE)
  }
  is_titled <- rank == 3 && !is_binary(graph)
  if (!is_titled && (is.null(rownames(graph)) || is.null(colnames(graph)))) {
    check_no_hidden_edges(graph, name)
  }
  is_titled
}

square_lists_edges <- function(graph, name, directed, rank) {
  if (nrow(graph) == 2) {
    abort(
      "input", name, " is ambiguous: a 2 by 2 matrix could be two edges or an adjacency matrix. ",
      "Give edges as a data frame, and adjacency as a logical matrix."
    )
  }
  may_list <- nrow(graph) == 3 || rank == 3
  if (!may_list || looks_like_adjacency(graph)) {
    return(FALSE)
  }
  if (rank == 3 || any(are_weight_titles(colnames(graph) %||% ""))) {
    return(TRUE)
  }
  # Without a direction, three edges and their weights are refused as an asymmetric matrix.
  if (directed && (is.null(rownames(graph)) || is.null(colnames(graph)))) {
    abort(
      "input", name, " is ambiguous: this 3 by 3 matrix could be three edges or an adjacency ",
      "matrix. Name the ends of edges `from` and `to`, or give adjacency as a logical matrix."
    )
  }
  FALSE
}

abort_edges_or_modes <- function(name) {
  abort(
    "input", name, " is ambiguous: it could list edges, or be a two-mode graph. Give edges in ",
    "columns named `from` and `to`, and a two-mode graph as a logical matrix, such as `A != 0`."
  )
}

# Stops at a supposed two-mode matrix whose first two columns, or only two rows, look like ends.
check_no_hidden_edges <- function(entries, name) {
  is_hidden <- ncol(entries) > 2 && nrow(entries) > 1 && (
    look_like_ends(entries[, 1], entries[, 2]) ||
      (nrow(entries) == 2 && look_like_ends(entries[1, ], entries[2, ]))
  )
  if (is_hidden) abort_edges_or_modes(name)
}

# The entries of a two-mode matrix are often 0 and often equal. Among ids, 0 is one of many, and
# equal ends are a loop.
look_like_ends <- function(first, second) {
  both <- c(first, second)
  zeros <- mean(both %in% 0)
  loops <- mean(first == second)
  is_varied <- zeros == 0 || (zeros < 0.1 && length(unique(both)) > 10)
  isTRUE(if (is_varied) loops < 0.5 else zeros < 0.3 && loops == 0) && can_hold_ids(both) &&
    id_overlap(first, second) > 0
}

# Whether a square matrix without labels is binary, symmetric or has an empty diagonal.
looks_like_adjacency <- function(entries) {
  has_even_diagonal <- length(unique(diag(entries))) == 1
  is_binary(entries) || has_empty_diagonal(entries) ||
    (is_nearly_symmetric(entries) && (has_even_diagonal || nrow(entries) > 3))
}

is_binary <- function(values) {
  are_binary <- function(entries) all(entries %in% c(0, 1, NA))
  are_binary(.subset(values, spread_over(length(values), 100))) && are_binary(values)
}
