# Reads a dense or sparse matrix. It is an adjacency matrix if its rows and columns are the same
# vertices, and a two-mode graph if they are different ones.

# Gives what `sorted_edges()` does.
read_graph_matrix <- function(graph, name, settings, directed) {
  is_sparse <- inherits(graph, "sparseMatrix")
  if (!is_sparse) graph <- read_numbers(if (isS4(graph)) as.matrix(graph) else graph, name)
  check_no_totals(graph, name)
  check_no_id_margins(graph, name)
  if (is_sparse) check_no_cut_triangle(graph, name)
  places <- rows_of_columns(rownames(graph), colnames(graph))
  if (is_two_mode(graph, places, name, directed)) {
    return(sorted_edges(read_two_mode(graph, name), isTRUE(directed), settings))
  }
  if (is_one_to_one(places) && is.unsorted(places)) {
    graph <- graph[, order(places)]
  }
  if (is_sparse) {
    sorted_edges(read_sparse_adjacency(graph, name, directed), isTRUE(directed), settings)
  } else {
    read_dense_adjacency(graph, name, settings, directed)
  }
}

# For each column, the row that has its name, or `NA`; and `NULL` if either lacks names. read.csv()
# mends the names of columns, but not those of rows.
rows_of_columns <- function(rows, columns) {
  if (is.null(rows) || is.null(columns)) {
    return(NULL)
  }
  rows <- as.character(rows)
  if (identical(rows, columns) || identical(make.names(tidy_text(rows), unique = TRUE), columns)) {
    return(seq_along(rows))
  }
  readings <- list(
    function() match(columns, rows),
    function() match(clean_words(columns), clean_words(rows)),
    function() match(make.names(clean_words(columns)), make.names(clean_words(rows))),
    function() {
      numbers <- numbers_in(sub("e[.]", "e+", sub("^X", "", columns)))
      match(numbers, numbers_in(rows), incomparables = NA)
    }
  )
  best <- rep(NA_integer_, length(columns))
  for (reading in readings) {
    places <- reading()
    if (sum(!is.na(unique(places))) > sum(!is.na(unique(best)))) best <- places
    if (is_one_to_one(best)) break
  }
  best
}

# Whether the columns are named after the rows, in any order.
has_vertex_titles <- function(rows, columns) {
  places <- if (length(rows) == length(columns)) rows_of_columns(rows, columns)
  length(places) > 0 && is_one_to_one(places)
}

# Names that only count, such as 1, 2, 3 or V1, V2, V3, say nothing of which vertex is meant.
are_counting_names <- function(names) {
  all(grepl("^V[0-9]+$", names)) || identical(names, LETTERS[seq_along(names)]) ||
    any(vapply(0:2, function(start) {
      identical(sub("^(X|[.]{3})", "", names), as.character(start + seq_along(names) - 1L))
    }, NA))
}

# `places` is from `rows_of_columns()`. It stops where the names leave a doubt.
is_two_mode <- function(graph, places, name, directed) {
  is_square <- nrow(graph) == ncol(graph)
  if (is.null(places) || (is_square && is_one_to_one(places))) {
    return(!is_square)
  }
  if (all(is.na(places))) {
    return(!is_square || has_two_sets_of_names(graph, name, directed))
  }
  if (!is_square && all(vapply(dimnames(graph), are_counting_names, NA))) {
    return(TRUE)
  }
  # Symmetry, which is checked later, vouches for columns whose other names are in their places.
  is_in_order <- all(places == seq_along(places) | duplicated(places), na.rm = TRUE)
  if (!all(is_square, !isTRUE(directed), is_in_order)) abort_partly_shared(graph, places, name)
  FALSE
}

# For a square matrix in which no column has the name of a row.
has_two_sets_of_names <- function(graph, name, directed) {
  titles <- colnames(graph)
  if (!all(are_default_titles(titles) & grepl("^[VX.]", titles)) || !are_counting_names(titles)) {
    are_alike <- identical(plain_titles(rownames(graph)), plain_titles(titles))
    if (are_alike && has_empty_diagonal(graph)) {
      abort(
        "input", name, " is ambiguous: the names of its rows and its columns differ only in case ",
        "or punctuation. Spell them alike, or give a two-mode graph names that differ more."
      )
    }
    check_no_renamed_adjacency(graph, name)
    return(TRUE)
  }
  is_open <- isTRUE(directed) && !are_counting_names(rownames(graph)) &&
    !has_empty_diagonal(graph) && !is_nearly_symmetric(as.matrix(graph))
  if (is_open) {
    abort(
      "input", name, " is ambiguous: its columns ", listed_titles(titles), " could be its rows or ",
      "other vertices. Give them the names of the rows, or names of their own."
    )
  }
  FALSE
}

abort_partly_shared <- function(graph, places, name) {
  rows <- setdiff(seq_len(nrow(graph)), places)
  lone <- if (length(rows) > 0) rownames(graph)[rows[1]] else colnames(graph)[is.na(places)][1]
  abort(
    "input", name, " must have the same vertices as rows and as columns, or wholly different ",
    "ones, but they share `", colnames(graph)[!is.na(places)][1], "`, while `", lone, "` names a ",
    if (length(rows) > 0) "row" else "column", " alone. If equal names are one vertex, give ",
    edges_advice(graph), " For a two-mode graph, rename the columns."
  )
}

# How to list the edges of a matrix, which may have come in a data frame.
edges_advice <- function(graph) {
  call <- "as.data.frame(as.table(as.matrix(A)))"
  paste0(
    "the edges as `", if (anyNA(graph)) paste0("na.omit(", call, ")") else call, "`. If its first ",
    "column holds labels, start with `A <- data.frame(A, row.names = 1, check.names = FALSE)`."
  )
}

# A two-mode graph is hardly ever symmetric with an empty diagonal, unless it is small or regular.
check_no_renamed_adjacency <- function(graph, name) {
  n <- as.double(nrow(graph))
  if (n < 5 || !has_empty_diagonal(graph)) {
    return(invisible())
  }
  cells <- nonzero_cells(graph, name)
  cells <- lapply(cells, `[`, cells$rows != cells$columns)
  if (!length(cells$rows) %in% c(0, n * (n - 1)) && are_mirrored(cells)) {
    abort(
      "input", name, " is ambiguous: it is symmetric like an adjacency matrix, but its rows and ",
      "its columns have different names. If they are the same vertices, write ",
      "`colnames(A) <- rownames(A)`. For a two-mode graph, give ", edges_advice(graph)
    )
  }
}

# Without `dims`, sparseMatrix() ends at the last row and the last column that have an entry.
check_no_cut_triangle <- function(graph, name) {
  if (nrow(graph) == ncol(graph) || any(lengths(dimnames(graph)) > 0)) {
    return(invisible())
  }
  cells <- nonzero_cells(graph, name)
  is_triangle <- all(cells$rows < cells$columns) || all(cells$rows > cells$columns)
  if (is_triangle && length(cells$rows) >= 10 && any(cells$rows %in% cells$columns)) {
    n <- max(dim(graph))
    abort(
      "input", name, " is ambiguous: it is ", format_dim(dim(graph)), ", but triangular like half ",
      "an adjacency matrix. If it is that, make it with `dims = c(", n, ", ", n, ")`, and with ",
      "`symmetric = TRUE` unless it is directed. For a two-mode graph, give it dimnames."
    )
  }
}

# A file's header and row names may be read as entries around a blank corner, if they are numbers.
check_no_id_margins <- function(graph, name) {
  if (nrow(graph) != ncol(graph) || nrow(graph) < 4 || !is.na(graph[1, 1])) {
    return(invisible())
  }
  ids <- graph[-1, 1]
  if (!are_distinct_ids(ids) || !setequal(ids, graph[1, -1])) {
    return(invisible())
  }
  # Distinct weights look the same if the whole diagonal is missing.
  rest <- as.matrix(graph[-1, -1])
  if (!all(is.na(diag(rest))) || (is_binary(rest) && 1 %in% rest)) {
    abort(
      "input", name, " has the ids of its vertices in its first row and its first column. Read ",
      "its file with `read.csv(file, row.names = 1)`, or drop them with `A[-1, -1]`."
    )
  }
}

are_distinct_ids <- function(column) !anyNA(column) && can_hold_ids(column) && !has_repeats(column)

# Turns a table or matrix whose dimensions are named, say, `to` and `from`.
with_starts_in_rows <- function(graph, directed) {
  titles <- names(dimnames(graph))
  is_backward <- directed && length(titles) == 2 &&
    (are_backward_titles(titles) || any(vapply(titled_pairs(titles), is_backward_pair, NA)))
  if (!is_backward) graph else if (isS4(graph)) Matrix::t(graph) else t(graph)
}

is_backward_pair <- function(pair) is.unsorted(pair$ends)

# The margins that addmargins() or a spreadsheet adds would be a vertex that is linked to all.
check_no_totals <- function(graph, name) {
  for (axis in 1:2) {
    last <- dim(graph)[axis]
    label <- dimnames(graph)[[axis]][last]
    if (length(label) == 0 || !grepl("^(grand)?(sum|total)s?$|^all$", plain_titles(label))) next
    entries <- if (axis == 1) as.matrix(graph) else t(as.matrix(graph))
    if (last > 2 && is_near(entries[last, ], colSums(entries[-last, , drop = FALSE]))) {
      abort(
        "input", name, " has totals in its last ", c("row", "column")[axis], ", `", label,
        "`. Leave them out."
      )
    }
  }
}

# The `rows`, `columns` and `values` of the entries that are not 0, by columns.
nonzero_cells <- function(graph, name) {
  if (!inherits(graph, "sparseMatrix")) {
    cells <- which(graph != 0 | is.na(graph), arr.ind = TRUE, useNames = FALSE)
    return(list(rows = cells[, 1], columns = cells[, 2], values = unclass(graph)[cells]))
  }
  input <- sparse_input(graph, name)
  cells <- list(
    rows = input$data + 1L, columns = rep.int(seq_len(ncol(graph)), diff(input$starts)),
    values = input$values %||% rep(1, length(input$data))
  )
  if (0 %in% input$values) lapply(cells, `[`, !cells$values %in% 0) else cells
}

dropped_weights <- function(values) if (any(values != 1)) "the weights"

# The rows are the first vertices and the columns follow. An edge runs from its row to its column.
read_two_mode <- function(graph, name) {
  cells <- nonzero_cells(graph, name)
  if (anyNA(cells$values)) {
    abort(
      "input", name, " is a two-mode graph, and must have no missing entry, but has one in row ",
      cells$rows[is.na(cells$values)][1], ". Write 0 where there is no edge."
    )
  }
  ids <- c(rownames(graph), colnames(graph))
  if (length(ids) > 0) {
    is_shared <- any(rownames(graph) %in% colnames(graph))
    ids <- unlist(Map(function(labels, size, word) {
      if (is.null(labels) || is_shared) sprintf("%s%s", word, labels %||% seq_len(size)) else labels
    }, list(rownames(graph), colnames(graph)), dim(graph), c("row", "column")))
  }
  numbered_edges(
    cells$rows, nrow(graph) + cells$columns, as.double(sum(dim(graph))),
    dropped_weights(cells$values), ids
  )
}
