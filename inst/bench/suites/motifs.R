# Whole calls on G(n, p): from an edge list where it is sparse, and from a matrix where it is dense.

random_edges <- function(n, p) igraph::as_edgelist(igraph::sample_gnp(n, p))

as_igraph <- function(graph) {
  if (ncol(graph) == 2) {
    igraph::graph_from_edgelist(graph, directed = FALSE)
  } else {
    igraph::graph_from_adjacency_matrix(graph, "undirected")
  }
}

# igraph counts triangles far faster than motifs, and the wedges follow from the degrees.
igraph_triads <- function(edges) {
  graph <- as_igraph(edges)
  corners <- sum(igraph::count_triangles(graph))
  c(sum(choose(igraph::degree(graph), 2)) - corners, corners / 3)
}

beside_peer <- function(work, ours, graph, size, times = repeats) {
  force(graph)
  if (size == 3) {
    record(work, ours, "igraph", r_peer(function() igraph_triads(graph), times))
  } else {
    beside_escape(work, ours, as_igraph(graph), size, times)
  }
}

folder <- Sys.getenv("UVSTATS_REFERENCE_DATA")
if (nzchar(folder)) {
  edges <- utils::read.csv(file.path(folder, "citeseer_edges.csv"))
  ours <- measure(function() motif_counts(edges, 5), 15)
  beside_escape("motifs of size 5, CiteSeer", ours, igraph::graph_from_data_frame(edges, FALSE), 5)
}

for (edges in c(1e6, 1e7)) {
  prepare <- eval(bquote(function() {
    set.seed(1)
    igraph::as_edgelist(igraph::sample_gnm(.(edges / 10), .(edges)))
  }))
  for (size in 3:4) {
    count <- eval(bquote(function(graph) motif_counts(graph, .(size))))
    ours <- measure_alone(prepare, count, repeats)
    beside_peer(sprintf("motifs of size %d, %d edges", size, edges), ours, prepare(), size)
  }
}

# Beyond `densest` the peer would take minutes or hours, and a product stands in.
by_density <- function(size, n, densities, densest) {
  for (p in densities) {
    graph <- if (p < 0.1) as.data.frame(random_edges(n, p)) else random_adjacency(n, p)
    work <- sprintf("motifs of size %d, n = %d, p = %g", size, n, p)
    ours <- measure(function() motif_counts(graph, size), if (p < 0.005) 15 else repeats)
    if (p <= densest) {
      beside_peer(work, ours, as.matrix(graph), size, if (p < densest) repeats else 1)
    } else {
      record(work, ours, sprintf("G(%d)", n), yardstick(n))
    }
  }
}

current_suite <<- "density"
by_density(3, 20000, c(0.0005, 0.001, 0.005, 0.01, 0.05, 0.2, 0.4, 0.8), 0.05)
by_density(4, 2000, c(0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8), 0.2)
