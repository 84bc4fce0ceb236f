# Whole calls on G(n, p): from an edge list where it is sparse, and from a matrix where it is dense.

random_edges <- function(n, p) as.data.frame(igraph::as_edgelist(igraph::sample_gnp(n, p)))

random_adjacency <- function(n, p) {
  adjacency <- matrix(0, n, n)
  for (column in 2:n) {
    above <- seq_len(column - 1)
    adjacency[above, column] <- adjacency[column, above] <- runif(column - 1) < p
  }
  adjacency
}

beside_igraph <- function(work, edges, size) {
  theirs <- function() {
    graph <- igraph::graph_from_edgelist(as.matrix(edges), directed = FALSE)
    c(stats::na.omit(igraph::motifs(graph, size)))
  }
  record(
    work, measure(function() motif_counts(edges, size), 15), "igraph", r_peer(theirs, repeats)
  )
}

beside_igraph("motifs of size 3, n = 20000, p = 0.001", random_edges(20000, 0.001), 3)
beside_igraph("motifs of size 4, n = 2000, p = 0.01", random_edges(2000, 0.01), 4)
folder <- Sys.getenv("UVSTATS_REFERENCE_DATA")
if (nzchar(folder)) {
  beside_igraph("motifs of size 5, CiteSeer", read.csv(file.path(folder, "citeseer_edges.csv")), 5)
}

beside_product <- function(size, n, p) {
  graph <- if (p < 0.1) random_edges(n, p) else random_adjacency(n, p)
  record(
    sprintf("motifs of size %d, n = %d, p = %g", size, n, p),
    measure(function() motif_counts(graph, size), repeats), sprintf("G(%d)", n), yardstick(n)
  )
}
beside_product(3, 5000, 0.8)

for (edges in c(1e6, 1e7)) {
  for (size in 3:4) {
    prepare <- eval(
      bquote(function() igraph::as_edgelist(igraph::sample_gnm(.(edges / 10), .(edges))))
    )
    work <- eval(bquote(function(graph) motif_counts(graph, .(size))))
    record(
      sprintf("motifs of size %d, %d edges", size, edges), measure_alone(prepare, work, repeats)
    )
  }
}

current_suite <<- "density"
for (p in c(0.0005, 0.001, 0.005, 0.01, 0.05, 0.2, 0.4, 0.8)) beside_product(3, 20000, p)
for (p in c(0.0005, 0.001, 0.005, 0.01, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8)) beside_product(4, 2000, p)
