# The one reader of graphs and patterns. Whatever the form, a weight of 0 is no edge; loops, repeats
# and weights are dropped with one message; and input with two readings is an error.
#
# In all `data-graph` files, `name` is the argument's name in backticks, and `directed` is `NULL`
# where the caller offers no such choice.

# Gives what `sorted_edges()` does, but without `places` if the vertices keep their order. Unless it
# `keeps_ids`, an edge list may gain vertices without edges. If it `keeps_unused`, the ids of a
# table that have no count are vertices too.
graph_input <- function(graph, name, settings, directed, keeps_ids = FALSE, keeps_unused = FALSE) {
  if (inherits(graph, "ftable")) graph <- as.table(graph)
  is_directed <- isTRUE(directed)
  edges <- if (inherits(graph, "igraph")) {
    read_igraph(graph, name, directed)
  } else if (inherits(graph, "network")) {
    read_network(graph, name, directed)
  } else if (is_tally(graph)) {
    read_tally(with_starts_in_rows(graph, is_directed), name, keeps_ids, keeps_unused)
  }
  entries <- if (is.null(edges)) matrix_of_graph(graph, name, is_directed)
  read <- if (is.null(entries)) {
    sorted_edges(edges %||% read_edge_list(graph, name, keeps_ids), is_directed, settings)
  } else {
    read_graph_matrix(with_starts_in_rows(entries, is_directed), name, settings, directed)
  }
  report_dropped(read, name, is_directed)
  read
}

report_dropped <- function(read, name, directed) {
  repeated <- if (directed) "repeated edge" else "repeated or reversed edge"
  dropped <- c(
    if (read$loops > 0) counted(read$loops, "loop"),
    if (isTRUE(read$repeats > 0)) counted(read$repeats, repeated),
    read$dropped
  )
  if (length(dropped) > 0) {
    inform(
      name, " is taken as a simple ", if (!directed) "un", "directed graph: dropped ",
      toString(dropped), "."
    )
  }
}

# What each reader of edges gives. `from` and `to` are integers up to `vertices`, `ids` holds the
# user's name for each vertex or is `NULL`, and `dropped` has words for what the reader left out.
# `has_order` says whether the order of the vertices is the user's own.
numbered_edges <- function(from, to, vertices, dropped = NULL, ids = NULL, has_order = TRUE) {
  list(
    from = from, to = to, vertices = vertices, dropped = dropped, ids = ids, has_order = has_order
  )
}

# Sorts `numbered_edges()` into a sparse `input`, with an entry in row `from` and column `to` for
# each. Joins are fastest with the vertices in the order of rising degree, so `places` gives each
# vertex's row. The field `symmetric` lets the engine skip its own comparison with the transpose.
sorted_edges <- function(edges, directed, settings, by_degree = TRUE) {
  # The engine keeps six integers for each edge and for each vertex while it sorts them.
  needed <- 24 * length(edges$from) + 24 * edges$vertices
  if (needed > settings$memory_limit) abort_memory(needed, settings$memory_limit, "The graph")
  size <- as.integer(edges$vertices)
  lists <- core_graph_from_edges(edges$from, edges$to, size, directed, by_degree, settings)
  input <- list(
    kind = "sparse", data = lists$rows, starts = lists$starts, dim = rep(edges$vertices, 2),
    symmetric = !directed
  )
  c(
    list(input = input, places = lists$numbers + 1L), lists[c("loops", "repeats")],
    edges[c("dropped", "ids", "has_order")]
  )
}

# `...` says how to symmetrise the graph.
abort_directed <- function(name, wanted, directed, ...) {
  abort(
    "input", name, " must be ", wanted, if (!is.null(directed)) ", unless `directed = TRUE`",
    ". Symmetrise it", ...
  )
}
