# Networks with clusters, hubs and directions, beside ESCAPE, EVOKE, ORCA and igraph.

graphs <- list(
  random = igraph::sample_gnp(2000, 0.01), geometric = igraph::sample_grg(12000, 0.025),
  `power law` = igraph::sample_pa(50000, m = 5, directed = FALSE),
  `large hubs` = igraph::as.undirected(igraph::sample_pa(50000, m = 5))
)

for (name in names(graphs)) {
  graph <- graphs[[name]]
  totals <- measure(function() motif_counts(graph, 5))
  beside_escape(paste("motifs of size 5,", name), totals, graph, 5)

  for (size in 4:5) {
    times <- if (size == 4) 15 else repeats
    ours <- measure(function() motif_orbits(graph, size), times)
    work <- sprintf("orbits of size %d, %s", size, name)
    counts <- c(ours$value)
    record(work, ours, "EVOKE", evoke_peer(graph, size, times), tolerance = 0, value = counts)
    # ORCA would take hours.
    if (size == 5 && name == "large hubs") next
    orca <- program_peer("orca", c("node", size, "edges", "out.txt"), graph, function(file) {
      c(as.matrix(utils::read.table(file, colClasses = "numeric")))
    }, times = if (size == 4 && name != "large hubs") repeats else 1)
    record(work, ours, "ORCA", orca, tolerance = 0, value = counts)
  }
}

citations <- igraph::sample_pa(5000, m = 5)
ends <- igraph::as_edgelist(citations)
returned <- ends[sample(nrow(ends), nrow(ends) / 5), 2:1]
directed <- list(none = citations, `a fifth` = igraph::add_edges(citations, t(returned)))
for (name in names(directed)) {
  for (size in 3:4) {
    graph <- directed[[name]]
    record(
      sprintf("directed motifs of size %d, %s mutual", size, name),
      measure(function() motif_counts(graph, size, directed = TRUE), 15), "igraph",
      r_peer(function() c(stats::na.omit(igraph::motifs(graph, size))), if (size == 3) 5 else 1),
      tolerance = 0
    )
  }
}
