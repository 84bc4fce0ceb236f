#' Count motifs in a graph
#'
#' Counts the subgraphs that match a pattern, exactly, on sparse and dense graphs alike. Each
#' subgraph counts once, however many ways the pattern maps onto it.
#'
#' Counts are summed in exact arithmetic. One above 2^53 is rounded to a double, with a
#' `uvstats_warning_precision`, and one that is lost among terms above 2^100 is an error.
#' `vignette("motifs")` draws the patterns, and [motif_orbits()] counts them for each vertex.
#'
#' @section Directed graphs:
#' With `directed = TRUE`, an edge runs from the row of a matrix to its column, in a two-mode graph
#' too. In an edge list it runs as names such as `src` and `dst` say, and otherwise from the first
#' end to the second. Two opposite edges are a mutual pair, which an induced count keeps apart from
#' a single edge. With `induced = FALSE` a pattern's edges need only be among the graph's, so a
#' single edge matches either direction of a mutual pair. An undirected igraph or network object is
#' an error.
#'
#' @section Reading a graph:
#' A weight of 0 is no edge, though its ends are vertices. Loops, repeated edges and other weights
#' are dropped, with one message. A missing weight is an error, and so is input with two readings.
#'
#' * An **adjacency matrix** is dense, sparse or in a data frame, and symmetric unless `directed`.
#'   Its diagonal is ignored, and may be missing. Columns are matched to rows by name, also as
#'   [read.csv()] changes names, and by position if they are `V1`, `V2` and so on. Ids among its
#'   entries, as a first column or as a first row and column, are an error.
#' * A matrix whose rows and columns have wholly different names, or differ in number, is a
#'   **two-mode graph**: each row and each column is a vertex. A numeric base matrix of two or three
#'   columns is an edge list instead, so give such a graph as a logical matrix. A data frame without
#'   labels for its rows must hold only 0 and 1. The call asks if the matrix looks like adjacency:
#'   symmetric with an empty diagonal and 5 or more rows, or a sparse, unnamed, oblong triangle.
#' * An **edge list** is a data frame, or a matrix of two or three columns. Its ends are a pair of
#'   columns with names such as `from` and `to`, `source` and `target`, `src` and `dst`, or `node1`
#'   and `node2`, in any place. Otherwise they must be the first two, and the call asks where
#'   the values cast doubt on that. Its weights are the column `weight` (or `w`, `Freq`, `count`,
#'   `n`, `value` and the like), or a third column without a name; `"yes"` and `"no"` are 1 and 0.
#'   Blank rows are skipped. A comment, a header or a line of sizes among the rows is an error, and
#'   so are column names that look like an edge.
#' * What [table()] or [xtabs()] made is the edge list that it tallies. In a table or a matrix,
#'   edges run from rows to columns, unless the dimensions have names such as `to` and `from`.
#' * The **ids** in an edge list are numbers, text or factors. Neither the spaces around one nor its
#'   Unicode form count, and a number matches the text that spells it. Ids that differ only in case
#'   are different vertices, with a warning. These are errors: a missing id, or a placeholder such
#'   as `"n/a"` (but `"NA"` is an id among codes of two capitals); ids that only look alike, such as
#'   `"1"` and `"01"`; and numbers above 2^53, which must be read as text. The vertices of an igraph
#'   or network object may have any names.
#'
#' @param graph An igraph or network object, an adjacency or two-mode matrix, or an edge list.
#' @param size Whole number: 3, 4 or 5 vertices, and 3 or 4 if `directed`.
#' @param induced Logical: must the pattern's vertices have no further edges among them?
#' @param pattern A graph in any form that `graph` takes, with an edge and up to 8 vertices (7 if
#'   `induced`). It need not be connected. If it is directed and induced, one of 7 vertices may be
#'   refused where more than 12 pairs of them have no edge.
#' @param directed Logical: do the edges of `graph`, and of `pattern`, have a direction?
#' @inheritParams ustat
#' @return `motif_count()` gives a number. `motif_counts()` gives a named vector of the connected
#'   patterns, in the order of `igraph::motifs()`:
#' * size 3: `r toString(names(connected_patterns(3)))`;
#' * size 4: `r toString(names(connected_patterns(4)))`;
#' * size 5: `r toString(names(connected_patterns(5)))`;
#' * directed, size 3, as in the triad census: `r toString(names(connected_patterns(3, TRUE)))`;
#' * directed, size 4: 199 patterns, each named by its edges. In `"1>2 2<>3 4>3"`, an edge runs from
#'   1 to 2 and one from 4 to 3, and 2 and 3 are a mutual pair.
#' @examples
#' close <- as.matrix(dist(scale(USArrests))) < 1.5
#' diag(close) <- FALSE
#' motif_counts(close, size = 4)
#'
#' hexagon <- data.frame(from = 1:6, to = c(2:6, 1))
#' motif_count(close, hexagon, induced = FALSE)
#'
#' # Each state points to the three that are most like it.
#' ranks <- t(apply(as.matrix(dist(scale(USArrests))), 1, rank))
#' motif_counts(ranks > 1 & ranks <= 4, directed = TRUE)
#' @export
motif_counts <- function(graph, size = 3, induced = TRUE, backend = "auto",
                         control = ustat_control(), directed = FALSE) {
  settings <- engine_settings(control, backend)
  size <- check_count(size, "size", least = 3, most = 5)
  check_flag(induced, "induced")
  check_flag(directed, "directed")
  if (directed && size == 5) {
    abort(
      "input", "`size` must be 3 or 4 if `directed = TRUE`. Count a larger pattern with ",
      "motif_count()."
    )
  }
  recipe <- cached(
    paste(size, induced, directed),
    census_recipe(connected_patterns(size, directed), size, induced, directed)
  )
  input <- graph_input(graph, "`graph`", settings, directed)$input
  count_patterns(recipe, list(input), settings)[1, ]
}

#' @rdname motif_counts
#' @export
motif_count <- function(graph, pattern, induced = TRUE, backend = "auto",
                        control = ustat_control(), directed = FALSE) {
  settings <- engine_settings(control, backend)
  check_flag(induced, "induced")
  check_flag(directed, "directed")
  shape <- graph_input(pattern, "`pattern`", settings, directed, keeps_ids = TRUE)$input
  size <- shape$dim[1]
  if (size > 8 - induced) {
    abort("limit", "`pattern` must have at most ", 8 - induced, " vertices, not ", size, ".")
  }
  adjacency <- all_entries(shape, settings) != 0
  if (!any(adjacency)) abort("input", "`pattern` must have an edge.")
  recipe <- pattern_recipe(adjacency, induced, directed)
  input <- graph_input(graph, "`graph`", settings, directed, keeps_ids = TRUE)$input
  matrices <- if (induced && directed) arcs_by_kind(input, settings) else list(input)
  c(count_patterns(recipe, c(list(vector_input(rep(1, input$dim[1]))), matrices), settings))
}

# Three inputs from a directed graph's sparse one: the pairs that are linked in any way, the single
# edges, and the mutual pairs.
arcs_by_kind <- function(input, settings) {
  arcs <- cbind(input$data + 1L, rep.int(seq_len(input$dim[2]), diff(input$starts)))
  # Complex numbers stay exact for any number of vertices.
  key <- function(from, to) complex(real = arcs[, from], imaginary = arcs[, to])
  is_mutual <- key(1, 2) %in% key(2, 1)
  Map(function(is_kept, directed) {
    edges <- numbered_edges(arcs[is_kept, 1], arcs[is_kept, 2], input$dim[1])
    sorted_edges(edges, directed, settings, by_degree = FALSE)$input
  }, list(seq_along(is_mutual), !is_mutual, is_mutual), c(FALSE, TRUE, FALSE))
}
