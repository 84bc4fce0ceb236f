# Reads a list of edges, or a table that has counted them, as `numbered_edges()`.

read_edge_list <- function(graph, name, keeps_ids) {
  if (ncol(graph) < 2) {
    abort(
      "input", name, " must have two columns of vertices, but has ", ncol(graph), ". ",
      "If it came from a file, check the separator and any lines above the header."
    )
  }
  columns <- graph_columns(graph)
  titles <- names(columns)
  pairs <- titled_pairs(titles)
  is_titled <- best_rank(pairs) <= 2
  check_size_line(columns, name, is_titled)
  chosen <- end_columns(columns, pairs, name)
  ends <- lapply(unname(columns[chosen]), read_ids, name)
  others <- columns[-chosen]
  check_no_comment(ends, name)
  is_blank <- blank_rows(ends, others, name)
  if (any(is_blank)) {
    ends <- lapply(ends, `[`, !is_blank)
    others <- lapply(others, function(column) if (NCOL(column) == 1) column[!is_blank])
  }
  edges <- numbered_vertices(ends, name, keeps_ids)
  check_no_header(edges, titles[chosen], name, is_titled, is_blank)
  if (!is_titled) check_no_edge_in_titles(edges, ends, titles[chosen], name)
  if (length(others) == 0) {
    return(edges)
  }
  is_weight <- seq_along(others) %in% weight_columns(others, titles[chosen], name)
  edges$dropped <- dropped_columns(others[!is_weight])
  without_zero_weights(edges, others[is_weight], name)
}

# The columns of a data frame or matrix as a list, with "" for a missing title.
graph_columns <- function(graph) {
  columns <- lapply(seq_len(ncol(graph)), function(k) {
    if (is.data.frame(graph)) .subset2(graph, k) else graph[, k]
  })
  titles <- colnames(graph) %||% character(length(columns))
  # fread() calls a file's row numbers `V1`, even if the next column has that title.
  is_numbered <- identical(titles[1:2], c("V1", "V1")) &&
    identical(as.character(columns[[1]]), as.character(seq_len(nrow(graph))))
  if (is_numbered) titles[1] <- "X"
  stats::setNames(columns, replace(titles, is.na(titles), ""))
}

dropped_columns <- function(columns) {
  if (!all(nzchar(names(columns)))) {
    counted(length(columns), "other column")
  } else if (length(columns) > 0) {
    paste(if (length(columns) == 1) "the column" else "the columns", listed_titles(names(columns)))
  }
}

# The rows that are wholly empty, or `FALSE` if none is. Any other row must have both its ends.
blank_rows <- function(ends, others, name) {
  if (!anyNA(ends[[1]]) && !anyNA(ends[[2]])) {
    return(FALSE)
  }
  is_blank <- is.na(ends[[1]]) & is.na(ends[[2]])
  for (column in Filter(function(column) NCOL(column) == 1, others)) {
    is_blank[is_blank] <- are_blank(column[is_blank])
  }
  is_short <- !is_blank & (is.na(ends[[1]]) | is.na(ends[[2]]))
  if (any(is_short)) {
    abort(
      "input", name, " must have no missing vertex, which fails in ", format_rows(is_short), ". ",
      "Remove what is no edge. If \"NA\" is an id, read the file with `na.strings = \"\"`."
    )
  }
  is_blank
}

are_blank <- function(column) {
  is.na(if (is_categorical(column)) tidy_text(as.character(column)) else column)
}

# Whether `table()` or `xtabs()` counted pairs of ids, and the result is no adjacency matrix.
is_tally <- function(graph) {
  is_counted <- is.table(graph) || inherits(graph, "sparseMatrix")
  ids <- if (is_counted && length(dim(graph)) == 2) dimnames(graph)
  if (is.null(names(ids)) || any(lengths(ids) == 0)) {
    return(FALSE)
  }
  if (is.table(graph)) {
    !identical(ids[[1]], ids[[2]]) || !is_nearly_symmetric(unclass(graph))
  } else {
    !setequal(ids[[1]], ids[[2]])
  }
}

read_tally <- function(graph, name, keeps_ids, keeps_unused) {
  check_no_totals(graph, name)
  cells <- nonzero_cells(graph, name)
  if (anyNA(cells$values)) abort("input", "A table of edges must have no missing count.")
  ids <- lapply(unname(dimnames(graph)), read_ids, name)
  ends <- list(ids[[1]][cells$rows], ids[[2]][cells$columns])
  if (anyNA(ends, recursive = TRUE)) {
    abort("input", name, " must have no missing vertex, but counts edges with a blank or `NA` id.")
  }
  unused <- if (keeps_unused) setdiff(unlist(ids), NA)
  edges <- numbered_vertices(ends, name, keeps_ids, unused)
  replace(edges, "dropped", list(dropped_weights(cells$values)))
}
