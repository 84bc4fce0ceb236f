# Reads a graph in any form as the engine's input for a simple undirected graph.

#' The input of a graph's adjacency matrix, with a message on whatever was dropped
#'
#' Each reader has checked that the graph is symmetric, or made it so. The field `symmetric` tells
#' the engine to skip its own comparison with the transpose.
#'
#' @param graph Any object: what the user gave.
#' @param name String: the argument's name, in backticks.
#' @param settings List from `engine_settings()`.
#' @param counts_vertices Logical: must an edge list's vertices be just those that it mentions?
#' @noRd
graph_input <- function(graph, name, settings, counts_vertices = FALSE) {
  if (is.data.frame(graph)) graph <- adjacency_in_frame(graph, name) %||% graph
  if (is_tally(graph)) graph <- tallied_edges(graph)
  read <- if (inherits(graph, "igraph")) {
    read_igraph(graph, name, settings)
  } else if (inherits(graph, "network")) {
    read_network(graph, name, settings)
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
    inform(name, " is taken as a simple undirected graph: dropped ", toString(dropped), ".")
  }
  c(read$input, symmetric = TRUE)
}

#' A list of the sparse `input` of numbered edges, the numbers of `loops` and `repeats` that were
#' dropped, and `has_weights`
#'
#' @param from,to Integer vectors of vertices, from 1 to `vertices`.
#' @param vertices Whole number: how many there are.
#' @param has_weights Logical: did the edges come with weights, which are dropped?
#' @inheritParams graph_input
#' @noRd
read_edges <- function(from, to, vertices, has_weights, settings) {
  # The engine keeps six integers for each edge and for each vertex while it sorts them.
  needed <- 24 * length(from) + 24 * vertices
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "The graph")
  lists <- accepted(.Call(c_graph_from_edges, from, to, as.integer(vertices), settings), settings)
  input <- list(kind = "sparse", data = lists$rows, starts = lists$starts, dim = rep(vertices, 2))
  list(input = input, loops = lists$loops, repeats = lists$repeats, has_weights = has_weights)
}

#' Reads an igraph object, and gives what `read_edges()` gives
#'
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
  if (igraph::is_weighted(graph)) check_zero_weights(igraph::edge_attr(graph, "weight"), name)
  read_edges(ends[, 1], ends[, 2], igraph::vcount(graph), igraph::is_weighted(graph), settings)
}

#' Reads a network object, and gives what `read_edges()` gives
#'
#' @inheritParams graph_input
#' @noRd
read_network <- function(graph, name, settings) {
  if (!requireNamespace("network", quietly = TRUE)) {
    abort("input", name, " is a network object, which needs the network package.")
  }
  if (network::is.hyper(graph) || network::network.naedgecount(graph) > 0) {
    abort("input", name, " must have no hyperedge and no missing edge.")
  }
  ends <- network::as.matrix.network.edgelist(graph)
  from <- as.integer(ends[, 1])
  to <- as.integer(ends[, 2])
  size <- as.double(network::network.size(graph))
  # network() calls even a symmetric matrix directed, unless it is told otherwise.
  if (network::is.directed(graph) && !setequal(from * size + to, to * size + from)) {
    abort("input", name, " must be undirected. Symmetrise it: make it with `directed = FALSE`.")
  }
  attributes <- network::list.edge.attributes(graph)
  weights <- attributes[tolower(attributes) %in% weight_names]
  for (own in weights) check_zero_weights(network::get.edge.attribute(graph, own), name)
  read_edges(from, to, size, length(weights) > 0, settings)
}

weight_names <- c("weight", "weights", "w", "wt", "freq", "count", "n", "value", "strength")

#' Warns of weights of 0, which count as edges but may have been meant as their absence
#'
#' @param weights Vector with an element for each edge.
#' @inheritParams graph_input
#' @noRd
check_zero_weights <- function(weights, name) {
  zeros <- if (is.numeric(weights) || is.logical(weights)) sum(weights == 0, na.rm = TRUE) else 0
  if (zeros > 0) {
    warn(
      "graph", name, " has ", counted(zeros, "edge"), " of weight 0, counted like any other. ",
      "Remove those that stand for no edge."
    )
  }
}
