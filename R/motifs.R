#' Count motifs in a graph
#'
#' Counts the subgraphs that match a pattern, exactly, on sparse and dense graphs alike. Each
#' subgraph counts once, however many ways the pattern maps onto it.
#'
#' Loops, repeated edges and weights are dropped, with one message. Counts are summed in exact
#' arithmetic; one above 2^53 is rounded to a double, with a `uvstats_warning_precision`. They are
#' always made in this process, whatever `distribute` says. `vignette("motifs")` draws the patterns.
#'
#' @section Reading a graph:
#' * An **adjacency matrix** is symmetric: dense, sparse or in a data frame. Its diagonal is
#'   ignored, and may be missing. If rows and columns have the same names, they are matched by name.
#' * An **edge list** is a data frame, or a matrix of two or three columns. Its ends are the columns
#'   `from` and `to`, or `source` and `target`, or else the first two after any row names. Blank
#'   rows are skipped, and so are comments and a header, with a message. A blank or missing id is an
#'   error. Rows whose `Freq` is 0 are no edges; other weights of 0 are edges, with a warning.
#' * What [table()] or [xtabs()] made is the edge list that it tallies.
#' * **Ids** are numbers, text or factors. Spaces around one do not count, and a number matches the
#'   text that spells it. Ids that differ only in case, Unicode form or a closing full stop are
#'   different vertices, with a warning. Text such as `"n/a"` is a vertex too, with a warning.
#'   Read ids above 2^53 as text.
#'
#' @param graph An undirected igraph or network object, an adjacency matrix, or an edge list.
#' @param size Whole number: 3, 4 or 5 vertices.
#' @param induced Logical: must the pattern's vertices have no further edges among them?
#' @param pattern A graph in any form that `graph` takes, with an edge and up to 8 vertices (7 if
#'   `induced`). It need not be connected.
#' @inheritParams ustat
#' @return `motif_count()` gives a number. `motif_counts()` gives a named vector of the connected
#'   patterns, in the order of `igraph::motifs()`:
#' * size 3: `r toString(names(connected_patterns(3)))`;
#' * size 4: `r toString(names(connected_patterns(4)))`;
#' * size 5: `r toString(names(connected_patterns(5)))`.
#' @examples
#' close <- as.matrix(dist(scale(USArrests))) < 1.5
#' diag(close) <- FALSE
#' motif_counts(close, size = 4)
#'
#' hexagon <- data.frame(from = 1:6, to = c(2:6, 1))
#' motif_count(close, hexagon, induced = FALSE)
#' @export
motif_counts <- function(graph, size = 3, induced = TRUE, backend = "auto",
                         control = ustat_control()) {
  settings <- engine_settings(control, backend)
  size <- check_count(size, "size", least = 3, most = 5)
  check_flag(induced, "induced")
  recipe <- cached(paste(size, induced), pattern_recipe(connected_patterns(size), size, induced))
  count_patterns(graph_input(graph, "`graph`", settings), recipe, settings)
}

#' @rdname motif_counts
#' @export
motif_count <- function(graph, pattern, induced = TRUE, backend = "auto",
                        control = ustat_control()) {
  settings <- engine_settings(control, backend)
  check_flag(induced, "induced")
  shape <- graph_input(pattern, "`pattern`", settings, counts_vertices = TRUE)
  size <- shape$dim[1]
  if (size > 8 - induced) {
    abort("limit", "`pattern` must have at most ", 8 - induced, " vertices, not ", size, ".")
  }
  adjacency <- contracted(list(shape), "ij->ij", replace(settings, "distribute", FALSE)) != 0
  if (!any(adjacency)) abort("input", "`pattern` must have an edge.")
  recipe <- pattern_recipe(list(adjacency[upper.tri(adjacency)]), size, induced)
  count_patterns(graph_input(graph, "`graph`", settings, counts_vertices = TRUE), recipe, settings)
}

#' The count of each pattern of a recipe in a graph
#'
#' @param input An input from `graph_input()`.
#' @param recipe List from `pattern_recipe()`.
#' @param settings List from `engine_settings()`.
#' @noRd
count_patterns <- function(input, recipe, settings) {
  counts <- 0 * recipe$automorphisms
  if (input$dim[1] < recipe$size) {
    return(counts)
  }
  n <- as.double(input$dim[1])
  inputs <- list(input, vector_input(rep(1, n)))
  indices <- list(index_set(rep(1L, recipe$size)))
  job <- new_job(inputs, recipe$products, indices, n, "U", guard = "count")
  job$divisors <- recipe$automorphisms
  counts[] <- unlist(guarded_sums(job, settings)$values)
  counts
}
