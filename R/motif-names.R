# The connected patterns that have a name, and the standard numbers of their orbits.

motif_edges <- list(
  `2` = c(edge = "12"),
  `3` = c(wedge = "12 13", triangle = "12 13 23"),
  `4` = c(
    star = "12 13 14", path = "12 23 34", tailed_triangle = "12 13 23 34", cycle = "12 23 34 14",
    diamond = "12 23 34 14 13", clique = "12 13 14 23 24 34"
  ),
  `5` = c(
    star = "12 13 14 15", fork = "12 13 14 45", path = "12 23 34 45", cricket = "12 13 14 15 34",
    bull = "12 15 25 23 45", tadpole = "12 13 23 34 45", banner = "12 23 34 14 45",
    cycle = "12 23 34 45 15", dart = "12 23 34 14 13 15", kite = "12 23 34 14 13 45",
    bowtie = "12 13 23 14 15 45", house = "12 23 34 45 15 25", bipartite = "12 13 15 24 34 45",
    book = "12 13 15 24 34 45 14", fan = "12 13 14 15 23 34 45",
    tailed_clique = "12 13 14 23 24 34 45", broken_wheel = "23 34 45 25 12 13 14",
    roofed_clique = "23 24 25 34 35 45 12 15", wheel = "12 13 14 15 23 34 45 25",
    near_clique = "12 13 14 15 23 24 25 35 45", clique = "12 13 14 15 23 24 25 34 35 45"
  )
)

# The orbit of each vertex of those, as Przulj (2007) numbered them.
motif_orbit_numbers <- list(
  `2` = list(edge = c(0, 0)),
  `3` = list(wedge = c(2, 1, 1), triangle = rep(3, 3)),
  `4` = list(
    star = c(7, 6, 6, 6), path = c(4, 5, 5, 4), tailed_triangle = c(10, 10, 11, 9),
    cycle = rep(8, 4), diamond = c(13, 12, 13, 12), clique = rep(14, 4)
  ),
  `5` = list(
    star = c(23, 22, 22, 22, 22), fork = c(21, 19, 19, 20, 18), path = c(15, 16, 17, 16, 15),
    cricket = c(33, 31, 32, 32, 31), bull = c(25, 26, 24, 24, 26), tadpole = c(29, 29, 30, 28, 27),
    banner = c(37, 36, 37, 38, 35), cycle = rep(34, 5), dart = c(42, 40, 41, 40, 39),
    kite = c(48, 46, 48, 47, 45), bowtie = c(44, 43, 43, 43, 43), house = c(52, 53, 51, 51, 53),
    bipartite = c(50, 49, 49, 50, 49), book = c(55, 54, 54, 55, 54), fan = c(61, 59, 60, 60, 59),
    tailed_clique = c(57, 57, 57, 58, 56), broken_wheel = c(64, 63, 64, 63, 62),
    roofed_clique = c(65, 67, 66, 66, 67), wheel = c(69, 68, 68, 68, 68),
    near_clique = c(71, 71, 70, 70, 71), clique = rep(72, 5)
  )
)

# The connected triads of the census of Holland and Leinhardt, as arcs.
triad_arcs <- c(
  `021D` = "12 13", `021U` = "21 31", `021C` = "12 23", `111D` = "12 21 32", `111U` = "12 21 23",
  `030T` = "12 13 23", `030C` = "12 23 31", `201` = "12 21 13 31", `120D` = "12 13 23 32",
  `120U` = "21 31 23 32", `120C` = "12 23 13 31", `210` = "12 23 32 13 31",
  `300` = "12 21 13 31 23 32"
)

# The connected patterns of a size with their names, in the order of `igraph::motifs()`.
connected_patterns <- function(size, directed = FALSE) {
  if (directed && size == 4) {
    return(directed_tetrads())
  }
  pairs <- apply(vertex_pairs(size, directed), 1, paste, collapse = "")
  edges <- strsplit(if (directed) triad_arcs else motif_edges[[as.character(size)]], " ")
  patterns <- lapply(edges, function(present) pairs %in% present)
  patterns[order(vapply(patterns, class_codes, 0, 2^(moved_pairs(size, directed) - 1)))]
}

# The 199 connected directed patterns of four vertices, each named by its arcs.
directed_tetrads <- function() {
  pairs <- vertex_pairs(4, TRUE)
  all <- all_patterns(nrow(pairs))
  least <- unique(class_codes(all, 2^(moved_pairs(4, TRUE) - 1)))
  patterns <- lapply(least + 1, function(column) all[, column])
  adjacencies <- lapply(patterns, adjacency_of, 4, TRUE)
  is_connected <- vapply(adjacencies, function(arcs) {
    step <- arcs + t(arcs) + diag(4)
    all(step %*% step %*% step > 0)
  }, NA)
  stats::setNames(patterns, vapply(adjacencies, spelt_arcs, ""))[is_connected]
}

adjacency_of <- function(pattern, size, directed = FALSE) {
  arcs <- matrix(FALSE, size, size)
  arcs[vertex_pairs(size, directed)] <- pattern
  if (directed) arcs else arcs | t(arcs)
}

# A name such as "1>2 2<>3", for an arc from 1 to 2 and a mutual pair of 2 and 3.
spelt_arcs <- function(arcs) {
  is_mutual <- arcs & t(arcs)
  ends <- which(t(arcs & (!is_mutual | upper.tri(arcs))), arr.ind = TRUE)[, 2:1, drop = FALSE]
  paste0(ends[, 1], ifelse(is_mutual[ends], "<>", ">"), ends[, 2], collapse = " ")
}
