# Small graphs, each a logical vector over the pairs of its vertices, and the algebra between
# their induced and non-induced counts.

motif_edges <- list(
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

# What is derived from the patterns, by size.
pattern_cache <- new.env(parent = emptyenv())

#' A value from `pattern_cache`
#'
#' @param key String: its name there.
#' @param value Any expression, evaluated the first time only.
#' @noRd
cached <- function(key, value) {
  if (is.null(pattern_cache[[key]])) pattern_cache[[key]] <- value
  pattern_cache[[key]]
}

#' All pairs of vertices, one in each row, in the order of a pattern's elements
#'
#' @param size Whole number of vertices.
#' @noRd
vertex_pairs <- function(size) which(upper.tri(diag(size)), arr.ind = TRUE, useNames = FALSE)

#' For each order of the vertices, the binary digit that each pair then takes
#'
#' @inheritParams vertex_pairs
#' @noRd
pair_digits <- function(size) {
  cached(paste("digits", size), {
    orders <- all_orders(size)
    pairs <- vertex_pairs(size)
    high <- pmax(orders[, pairs[, 1]], orders[, pairs[, 2]])
    low <- pmin(orders[, pairs[, 1]], orders[, pairs[, 2]])
    matrix(2^((high - 1) * (high - 2) / 2 + low - 1), nrow(orders))
  })
}

#' The pattern as a binary number under each order of its vertices. The least of these names its
#' class of isomorphic patterns, as in igraph.
#'
#' @param pattern Logical vector: which of the `vertex_pairs()` are edges.
#' @inheritParams vertex_pairs
#' @noRd
pattern_codes <- function(pattern, size) c(pair_digits(size) %*% pattern)

#' The patterns whose counts add up to a pattern's induced count
#'
#' By inclusion and exclusion, those are the pattern with any set of further edges, and a sign for
#' each added edge. Isomorphic ones are merged, one added edge at a time.
#'
#' @inheritParams pattern_codes
#' @return List of lists of a `pattern` and its `coefficient`.
#' @noRd
signed_supergraphs <- function(pattern, size) {
  level <- list(list(pattern = pattern, coefficient = 1))
  all <- level
  for (added in seq_len(sum(!pattern))) {
    larger <- list()
    for (graph in level) {
      for (pair in which(!graph$pattern)) {
        grown <- replace(graph$pattern, pair, TRUE)
        key <- format_whole(min(pattern_codes(grown, size)))
        before <- larger[[key]]$coefficient %||% 0
        larger[[key]] <- list(pattern = grown, coefficient = before - graph$coefficient)
      }
    }
    # Each set of added edges was reached once for each edge that could come last.
    level <- lapply(
      larger, function(graph) replace(graph, "coefficient", graph$coefficient / added)
    )
    all <- c(all, unname(level))
  }
  all
}

#' What `count_patterns()` needs: the `products` that count maps, and the `automorphisms`
#'
#' @param patterns List of logical vectors.
#' @param induced Logical: must the other pairs of a pattern's vertices be no edges?
#' @inheritParams vertex_pairs
#' @noRd
pattern_recipe <- function(patterns, size, induced) {
  pairs <- vertex_pairs(size)
  products <- lapply(seq_along(patterns), function(result) {
    pattern <- patterns[[result]]
    graphs <- list(list(pattern = pattern, coefficient = 1))
    lapply(if (induced) signed_supergraphs(pattern, size) else graphs, function(graph) {
      edges <- lapply(which(graph$pattern), function(pair) pairs[pair, ])
      # A vertex without edges gets the second input, a vector of ones.
      lonely <- setdiff(seq_len(size), unlist(edges))
      list(
        result = result, coefficient = graph$coefficient,
        inputs = rep(1:2, c(length(edges), length(lonely))), labels = c(edges, lonely)
      )
    })
  })
  automorphisms <- vapply(patterns, function(pattern) {
    codes <- pattern_codes(pattern, size)
    as.double(sum(codes == codes[1]))
  }, 0)
  list(products = do.call(c, products), automorphisms = automorphisms, size = size)
}

#' The connected patterns of a size, in the order of `igraph::motifs()`
#'
#' @inheritParams vertex_pairs
#' @noRd
connected_patterns <- function(size) {
  pairs <- apply(vertex_pairs(size), 1, paste, collapse = "")
  edges <- strsplit(motif_edges[[as.character(size)]], " ")
  patterns <- lapply(edges, function(own) pairs %in% own)
  patterns[order(vapply(patterns, function(pattern) min(pattern_codes(pattern, size)), 0))]
}
