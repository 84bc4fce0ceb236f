# Reads a graph in any form as the engine's input for a simple graph.

#' Reads a graph, with a message on whatever was dropped
#'
#' Each reader has checked that an undirected graph is symmetric, or made it so. The input's field
#' `symmetric` tells the engine to skip its own comparison with the transpose.
#'
#' @param graph Any object: what the user gave.
#' @param name String: the argument's name, in backticks.
#' @param settings List from `engine_settings()`.
#' @param directed Logical: do edges have a direction? `NULL` if the caller has no such choice.
#' @param keeps_ids Logical: must an edge list's vertices be just those that it mentions?
#' @param keeps_unused Logical: are the ids of a table that have no count vertices too?
#' @return What `sorted_edges()` gives, without `places` if the vertices keep their order.
#' @noRd
graph_input <- function(graph, name, settings, directed, keeps_ids = FALSE, keeps_unused = FALSE) {
  if (is.data.frame(graph)) graph <- adjacency_in_frame(graph, name) %||% graph
  is_directed <- isTRUE(directed)
  edges <- if (inherits(graph, "igraph")) {
    read_igraph(graph, name, directed)
  } else if (inherits(graph, "network")) {
    read_network(graph, name, directed)
  } else if (is_tally(graph)) {
    read_tally(graph, name, keeps_ids, keeps_unused)
  } else if (inherits(graph, "sparseMatrix")) {
    read_sparse_adjacency(graph, name, directed)
  } else if (is_edge_list(graph, name, is_directed)) {
    read_edge_list(graph, name, keeps_ids)
  }
  read <- if (is.null(edges)) {
    read_adjacency(graph, name, settings, directed)
  } else {
    sorted_edges(edges, is_directed, settings)
  }
  report_dropped(read, name, is_directed)
  read
}

#' Tells the user of the loops, repeats and weights that a graph has lost
#'
#' @param read List from `sorted_edges()`.
#' @inheritParams graph_input
#' @noRd
report_dropped <- function(read, name, directed) {
  repeated <- if (directed) "repeated edge" else "repeated or reversed edge"
  dropped <- c(
    if (read$loops > 0) counted(read$loops, "loop"),
    if (isTRUE(read$repeats > 0)) counted(read$repeats, repeated),
    if (read$has_weights) "the weights"
  )
  if (length(dropped) > 0) {
    inform(
      name, " is taken as a simple ", if (!directed) "un", "directed graph: dropped ",
      toString(dropped), "."
    )
  }
}

#' What the readers of edges give
#'
#' @param from,to Integer vectors of vertices, from 1 to `vertices`.
#' @param vertices Whole number: how many there are.
#' @param has_weights Logical: did the edges come with weights, which are dropped?
#' @param ids Vector with the user's name for each vertex, or `NULL`.
#' @param has_order Logical: is the order of the vertices the user's own?
#' @noRd
numbered_edges <- function(from, to, vertices, has_weights = FALSE, ids = NULL, has_order = TRUE) {
  list(
    from = from, to = to, vertices = vertices, has_weights = has_weights, ids = ids,
    has_order = has_order
  )
}

#' Sorts edges into a sparse input, with an entry in row `from` and column `to` for each
#'
#' @param edges List from `numbered_edges()`.
#' @param by_degree Logical: are the vertices numbered anew by rising degree, as joins prefer?
#' @inheritParams graph_input
#' @return A list of the `input`; each vertex's row in it as `places`; the numbers of
#'   `loops` and `repeats` that were dropped; and `has_weights`, `ids` and `has_order`.
#' @noRd
sorted_edges <- function(edges, directed, settings, by_degree = TRUE) {
  # The engine keeps six integers for each edge and for each vertex while it sorts them.
  needed <- 24 * length(edges$from) + 24 * edges$vertices
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "The graph")
  size <- as.integer(edges$vertices)
  lists <- accepted(
    .Call(c_graph_from_edges, edges$from, edges$to, size, directed, by_degree, settings), settings
  )
  input <- list(
    kind = "sparse", data = lists$rows, starts = lists$starts, dim = rep(edges$vertices, 2),
    symmetric = !directed
  )
  c(
    list(input = input, places = lists$numbers + 1L), lists[c("loops", "repeats")],
    edges[c("has_weights", "ids", "has_order")]
  )
}

#' Stops at a graph whose edges have a direction that the call does not expect
#'
#' @param wanted String: what the graph must be.
#' @param ... Strings: how to symmetrise it.
#' @inheritParams graph_input
#' @noRd
abort_directed <- function(name, wanted, directed, ...) {
  abort(
    "input", name, " must be ", wanted, if (!is.null(directed)) ", unless `directed = TRUE`",
    ". Symmetrise it", ...
  )
}

#' Stops at an object without directions, in a call that asks for them
#'
#' @inheritParams graph_input
#' @noRd
abort_undirected <- function(name) {
  abort("input", name, " is undirected, so `directed` must be `FALSE`.")
}

#' Reads an igraph object, as `numbered_edges()`
#'
#' @inheritParams graph_input
#' @noRd
read_igraph <- function(graph, name, directed) {
  if (!requireNamespace("igraph", quietly = TRUE)) {
    abort("input", name, " is an igraph object, which needs the igraph package.")
  }
  if (isTRUE(directed) && !igraph::is_directed(graph)) abort_undirected(name)
  if (!isTRUE(directed) && igraph::is_directed(graph)) {
    abort_directed(
      name, "undirected", directed,
      " with igraph::as_undirected(), which older versions call as.undirected()."
    )
  }
  ends <- igraph::as_edgelist(graph, names = FALSE)
  storage.mode(ends) <- "integer"
  if (igraph::is_weighted(graph)) check_zero_weights(igraph::edge_attr(graph, "weight"), name)
  numbered_edges(
    ends[, 1], ends[, 2], igraph::vcount(graph), igraph::is_weighted(graph),
    igraph::vertex_attr(graph)[["name"]]
  )
}

#' Reads a network object, as `numbered_edges()`
#'
#' @inheritParams graph_input
#' @noRd
read_network <- function(graph, name, directed) {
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
  if (isTRUE(directed) && !network::is.directed(graph)) abort_undirected(name)
  # network() calls even a symmetric matrix directed, unless it is told otherwise.
  is_one_way <- !isTRUE(directed) && network::is.directed(graph) &&
    !setequal(from * size + to, to * size + from)
  if (is_one_way) abort_directed(name, "undirected", directed, ": make it with `directed = FALSE`.")
  attributes <- network::list.edge.attributes(graph)
  weights <- attributes[tolower(attributes) %in% weight_names]
  for (own in weights) check_zero_weights(network::get.edge.attribute(graph, own), name)
  numbered_edges(from, to, size, length(weights) > 0, network::network.vertex.names(graph))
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
