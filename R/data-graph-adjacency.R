# Reads a square matrix whose columns are its rows, in their order. Its diagonal may be missing.

# Gives `numbered_edges()`.
read_sparse_adjacency <- function(graph, name, directed) {
  cells <- nonzero_cells(graph, name)
  if (anyNA(cells$values)) {
    if (anyNA(cells$values[cells$rows != cells$columns])) abort_missing_entry(name)
    cells <- lapply(cells, `[`, !is.na(cells$values))
  }
  rows <- cells$rows
  columns <- cells$columns
  dropped <- dropped_weights(cells$values)
  edges <- numbered_edges(rows, columns, ncol(graph), dropped, adjacency_ids(graph))
  if (isTRUE(directed)) {
    return(edges)
  }
  if (!are_mirrored(cells)) abort_asymmetric(graph, name, directed)
  replace(edges, c("from", "to"), list(rows[rows <= columns], columns[rows <= columns]))
}

# Gives what `sorted_edges()` does, but an undirected graph's input holds bits.
read_dense_adjacency <- function(graph, name, settings, directed) {
  n <- as.double(nrow(graph))
  if (n^2 / 8 > settings$memory_limit) abort_memory(n^2 / 8, settings$memory_limit, "The graph")
  found <- core_graph_from_matrix(array_input(graph, name), settings)
  if (found$has_missing) abort_missing_entry(name)
  dropped <- if (found$has_weights) "the weights"
  if (isTRUE(directed)) {
    ends <- which(graph != 0, arr.ind = TRUE, useNames = FALSE)
    return(sorted_edges(numbered_edges(ends[, 1], ends[, 2], n, dropped), TRUE, settings))
  }
  if (!found$is_symmetric && !is_nearly_symmetric(graph)) abort_asymmetric(graph, name, directed)
  list(
    input = list(
      kind = "bits", data = found$words, first_word = found$first_word, dim = c(n, n),
      symmetric = TRUE
    ),
    loops = found$loops, dropped = dropped, ids = adjacency_ids(graph), has_order = TRUE
  )
}

adjacency_ids <- function(graph) rownames(graph) %||% colnames(graph)

abort_missing_entry <- function(name) {
  abort(
    "input", name, " must have no missing entry off its diagonal. Write 0 where there is no edge."
  )
}

abort_asymmetric <- function(graph, name, directed) {
  abort_directed(
    name, "symmetric", directed, " with `A | t(A)` or `A & t(A)`. If it is a two-mode graph, give ",
    "its rows and its columns names of their own.",
    if (nrow(graph) == 3) " If it lists three edges, name its ends `from` and `to`."
  )
}

has_empty_diagonal <- function(entries) {
  all(entries[cbind(seq_len(nrow(entries)), seq_len(nrow(entries)))] %in% c(0, NA))
}

# Whether `nonzero_cells()` are symmetric.
are_mirrored <- function(cells) {
  mirrored <- order(cells$rows, cells$columns)
  all(cells$rows[mirrored] == cells$columns & cells$columns[mirrored] == cells$rows) &&
    is_near(cells$values, cells$values[mirrored])
}

is_nearly_symmetric <- function(entries) {
  diag(entries) <- 0
  is_near(c(entries), c(t(entries)))
}

# Weights that were computed may differ from their mirror images by rounding.
is_near <- function(values, mirrored) {
  isTRUE(all(values == mirrored | abs(values - mirrored) < 1e-10 * abs(values) & is.finite(values)))
}
