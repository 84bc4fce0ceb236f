# Reads igraph and network objects as `numbered_edges()`. Their vertices are their own, whatever
# their names.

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
  titles <- grep("^weights?$", igraph::edge_attr_names(graph), ignore.case = TRUE, value = TRUE)
  weights <- lapply(stats::setNames(nm = titles), igraph::edge_attr, graph = graph)
  ids <- igraph::vertex_attr(graph)[["name"]]
  edges <- numbered_edges(ends[, 1], ends[, 2], igraph::vcount(graph), ids = ids)
  without_zero_weights(edges, weights, name)
}

read_network <- function(graph, name, directed) {
  if (!requireNamespace("network", quietly = TRUE)) {
    abort("input", name, " is a network object, which needs the network package.")
  }
  if (network::is.hyper(graph) || network::network.naedgecount(graph) > 0) {
    abort("input", name, " must have no hyperedge and no missing edge.")
  }
  if (isTRUE(directed) && !network::is.directed(graph)) abort_undirected(name)
  ends <- network::as.matrix.network.edgelist(graph)
  size <- as.double(network::network.size(graph))
  titles <- network::list.edge.attributes(graph)
  weights <- lapply(stats::setNames(nm = titles[are_weight_titles(titles)]), function(title) {
    network::get.edge.attribute(graph, title, null.na = TRUE, deleted.edges.omit = TRUE)
  })
  ids <- network::network.vertex.names(graph)
  edges <- numbered_edges(as.integer(ends[, 1]), as.integer(ends[, 2]), size, ids = ids)
  edges <- without_zero_weights(edges, weights, name)
  # network() calls even a symmetric matrix directed, unless it is told otherwise.
  is_one_way <- !isTRUE(directed) && network::is.directed(graph) &&
    !setequal(edges$from * size + edges$to, edges$to * size + edges$from)
  if (is_one_way) abort_directed(name, "undirected", directed, ": make it with `directed = FALSE`.")
  edges
}

abort_undirected <- function(name) {
  abort("input", name, " is undirected, so `directed` must be `FALSE`.")
}
