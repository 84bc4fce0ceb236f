#' Count the motifs around each vertex
#'
#' An orbit is a position in a connected pattern, such as the end of a path or the centre of a star.
#' For each vertex, this counts the induced subgraphs in which it takes each position. The row of
#' those counts is also called its graphlet degree vector.
#'
#' The graph is read as in [motif_counts()], and must be undirected. Counts are exact; one above
#' 2^53 is rounded to a double, with a `uvstats_warning_precision`. `vignette("motifs")` draws the
#' orbits.
#'
#' @param graph An undirected igraph or network object, an adjacency or two-mode matrix, or an edge
#'   list.
#' @param size Whole number: the patterns have up to 3, 4 or 5 vertices.
#' @inheritParams ustat
#' @return A numeric matrix with a row for each vertex, named by its id. The rows of an object or a
#'   matrix keep its order, and those of an edge list are sorted by id. A vertex without edges has a
#'   row of zeros. A two-mode matrix gives its rows and then its columns. If it has no names they
#'   are numbered throughout; if one side has none, or both sides count from 1, the names are
#'   `row1`, `column1` and so on.
#'
#'   The columns are `o0` to `o3`, `o14` or `o72` for size 3, 4 or 5, in the standard numbering.
#'   `o0` is the degree, and `o3` the number of triangles.
#' @references Przulj, N. (2007). Biological network comparison using graphlet degree distribution.
#'   *Bioinformatics* 23(2), e177-e183.
#' @examples
#' close <- as.matrix(dist(scale(USArrests))) < 1.5
#' diag(close) <- FALSE
#' orbits <- motif_orbits(close)
#' orbits[c("Ohio", "Texas", "Alaska"), ]
#'
#' # The local clustering coefficient
#' head(orbits[, "o3"] / (orbits[, "o2"] + orbits[, "o3"]))
#' @export
motif_orbits <- function(graph, size = 4, backend = "auto", control = ustat_control()) {
  settings <- engine_settings(control, backend)
  size <- check_count(size, "size", least = 3, most = 5)
  recipe <- cached(paste("orbits", size), orbit_recipe(size))
  read <- graph_input(graph, "`graph`", settings, NULL, keeps_ids = TRUE, keeps_unused = TRUE)
  counts <- count_patterns(recipe, list(read$input), settings)
  ids <- read$ids %||% seq_len(nrow(counts))
  shown <- if (read$has_order) seq_along(ids) else id_order(ids)
  counts <- counts[(read$places %||% seq_along(ids))[shown], , drop = FALSE]
  `rownames<-`(counts, if (is.double(ids)) spelt_numbers(ids[shown]) else ids[shown])
}
