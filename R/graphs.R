# Reads a graph in any form as the engine's input for a simple undirected graph.

#' @param graph Any object.
#' @param name String: the argument's name, in backticks.
#' @param settings List from `engine_settings()`.
#' @param counts_vertices Logical: must an edge list's vertices be just those that it mentions?
#' @noRd
graph_input <- function(graph, name, settings, counts_vertices = FALSE) {
  read <- if (inherits(graph, "igraph")) {
    read_igraph(graph, name, settings)
  } else if (inherits(graph, "sparseMatrix")) {
    read_sparse_adjacency(graph, name, settings)
  } else if (is_edge_list(graph, name)) {
    read_edge_list(graph, name, settings, counts_vertices)
  } else {
    read_adjacency(graph, name, settings)
  }
  dropped <- c(
    if (read$loops > 0) counted(read$loops, "loop"),
    if (isTRUE(read$repeats > 0)) counted(read$repeats, "repeated or reversed edge"),
    if (read$has_weights) "the weights"
  )
  if (length(dropped) > 0) {
    text <- paste0(
      name, " is taken as a simple undirected graph: dropped ", toString(dropped), ".\n"
    )
    message(structure(list(message = text), class = c("uvstats_message", "message", "condition")))
  }
  c(read$input, symmetric = TRUE)
}

#' @inheritParams graph_input
#' @noRd
is_edge_list <- function(graph, name) {
  if (is.data.frame(graph)) {
    return(TRUE)
  }
  if (!is.matrix(graph) || ncol(graph) != 2 || is.logical(graph) || is.table(graph)) {
    return(FALSE)
  }
  if (nrow(graph) == 2 && is.numeric(graph)) {
    abort(
      "input", name, " is ambiguous: a 2 by 2 matrix could be two edges or an adjacency matrix. ",
      "Give edges as a data frame, and adjacency as a logical matrix."
    )
  }
  TRUE
}

#' @param from,to Integer vectors of vertices, from 1 to `vertices`.
#' @param vertices Whole number.
#' @param has_weights Logical.
#' @inheritParams graph_input
#' @noRd
read_edges <- function(from, to, vertices, has_weights, settings) {
  needed <- 24 * length(from) + 24 * vertices
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "The graph")
  lists <- accepted(.Call(c_graph_from_edges, from, to, as.integer(vertices), settings), settings)
  input <- list(kind = "sparse", data = lists$rows, starts = lists$starts, dim = rep(vertices, 2))
  list(input = input, loops = lists$loops, repeats = lists$repeats, has_weights = has_weights)
}

#' @inheritParams graph_input
#' @noRd
read_igraph <- function(graph, name, settings) {
  if (!requireNamespace("igraph", quietly = TRUE)) {
    abort("input", name, " is an igraph object, which needs the igraph package.")
  }
  if (igraph::is_directed(graph)) {
    abort(
      "input", name, " must be undirected. Symmetrise it with igraph::as_undirected(), ",
      "which older versions call as.undirected()."
    )
  }
  ends <- igraph::as_edgelist(graph, names = FALSE)
  storage.mode(ends) <- "integer"
  read_edges(ends[, 1], ends[, 2], igraph::vcount(graph), igraph::is_weighted(graph), settings)
}

#' @inheritParams graph_input
#' @noRd
read_edge_list <- function(graph, name, settings, counts_vertices) {
  if (is.data.frame(graph) && length(graph) < 2) {
    abort("input", name, " must have two columns of vertices, but has ", length(graph), ".")
  }
  ends <- lapply(1:2, function(k) {
    ids <- if (is.data.frame(graph)) graph[[k]] else graph[, k]
    if (!is.atomic(ids) || is.complex(ids) || NCOL(ids) != 1) {
      abort(
        "input", name, " must name its vertices by numbers or text, not by ", describe(ids), "."
      )
    }
    if (anyNA(ids)) abort_rows(is.na(ids), paste(name, "must have no missing vertex"))
    if (is.object(ids)) as.character(ids) else ids
  })
  ends <- numbered_vertices(ends, counts_vertices)
  read_edges(ends[[1]], ends[[2]], max(0, ends[[1]], ends[[2]]), ncol(graph) > 2, settings)
}

#' @param ends List of two vectors of vertex ids.
#' @inheritParams graph_input
#' @noRd
numbered_vertices <- function(ends, counts_vertices) {
  is_number <- vapply(ends, is.numeric, NA)
  if (all(is_number) && !counts_vertices && length(ends[[1]]) > 0) {
    # Small whole numbers serve as they are: the gaps become vertices without edges.
    least <- min(ends[[1]], ends[[2]])
    most <- max(ends[[1]], ends[[2]])
    if (least >= 0 && most < 2 * length(ends[[1]]) + 1000 && all(vapply(ends, is_whole, NA))) {
      return(lapply(ends, function(ids) if (least < 1) as.integer(ids) + 1L else as.integer(ids)))
    }
  }
  # Beside text, 100000 must be spelt as it is there, not as 1e+05.
  if (!all(is_number)) ends[is_number] <- lapply(ends[is_number], sprintf, fmt = "%.15g")
  ids <- unique(c(ends[[1]], ends[[2]]))
  lapply(ends, match, ids)
}

#' @inheritParams graph_input
#' @noRd
check_square <- function(graph, name) {
  if (length(dim(graph)) != 2 || nrow(graph) != ncol(graph)) {
    abort(
      "input", name, " must be an igraph object, a square adjacency matrix or a two-column edge ",
      "list, not ", describe(graph), "."
    )
  }
}

#' @inheritParams graph_input
#' @noRd
abort_asymmetric <- function(name) {
  abort("input", name, " must be symmetric. Symmetrise it with `A | t(A)` or `A & t(A)`.")
}

#' @inheritParams graph_input
#' @noRd
read_sparse_adjacency <- function(graph, name, settings) {
  check_square(graph, name)
  input <- sparse_input(graph, name)
  values <- input$values %||% rep(1, length(input$data))
  if (anyNA(values)) abort("input", name, " must have no missing entry.")
  rows <- input$data[values != 0] + 1L
  columns <- rep.int(seq_len(ncol(graph)), diff(input$starts))[values != 0]
  values <- values[values != 0]
  mirrored <- order(rows, columns)
  is_mirrored <- all(rows[mirrored] == columns & columns[mirrored] == rows)
  if (!is_mirrored || !is_near(values, values[mirrored])) abort_asymmetric(name)
  read_edges(
    rows[rows <= columns], columns[rows <= columns], ncol(graph), any(values != 1), settings
  )
}

#' Weights that were computed may be symmetric only up to rounding
#'
#' @param values,mirrored Numeric vectors.
#' @noRd
is_near <- function(values, mirrored) {
  isTRUE(all(values == mirrored | abs(values - mirrored) < 1e-10 * abs(values) & is.finite(values)))
}

#' @inheritParams graph_input
#' @noRd
read_adjacency <- function(graph, name, settings) {
  if (inherits(graph, "Matrix")) graph <- as.matrix(graph)
  check_square(graph, name)
  input <- array_input(graph, name)
  n <- as.double(nrow(graph))
  if (n^2 / 8 > settings$memory_limit) abort_memory(n^2 / 8, settings$memory_limit, "The graph")
  found <- accepted(.Call(c_graph_from_matrix, input, settings), settings)
  if (found$has_missing) abort("input", name, " must have no missing entry.")
  if (!found$is_symmetric && !is_near(c(graph), c(t(graph)))) abort_asymmetric(name)
  c(list(input = list(kind = "bits", data = found$words, dim = c(n, n))), found[-1])
}
