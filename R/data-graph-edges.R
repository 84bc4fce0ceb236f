# Reads a graph from a list of its edges: which columns are the ends, and which rows are edges.

#' Whether a data frame or matrix lists edges. It stops where that cannot be told.
#'
#' @inheritParams graph_input
#' @noRd
is_edge_list <- function(graph, name, directed) {
  if (is.data.frame(graph)) {
    return(TRUE)
  }
  if (!is.matrix(graph) || is.logical(graph) || is.table(graph)) {
    return(FALSE)
  }
  if (!is.null(named_ends(colnames(graph)))) {
    return(TRUE)
  }
  if (is.numeric(graph)) check_unambiguous(graph, name, directed)
  # A third column holds weights. Zeros and ones alone are no edges, but incidences.
  has_weights <- ncol(graph) == 3 &&
    (is.character(graph) || (nrow(graph) != 3 && !is_binary(graph)))
  ncol(graph) == 2 || has_weights
}

#' Stops at a numeric matrix that could be either edges or adjacency
#'
#' @inheritParams graph_input
#' @noRd
check_unambiguous <- function(graph, name, directed) {
  if (all(dim(graph) == 2)) {
    abort(
      "input", name, " is ambiguous: a 2 by 2 matrix could be two edges or an adjacency matrix. ",
      "Give edges as a data frame, and adjacency as a logical matrix."
    )
  }
  # Without a direction, three edges and their weights are refused as an asymmetric matrix.
  if (directed && all(dim(graph) == 3) && !looks_like_adjacency(graph)) {
    abort(
      "input", name, " is ambiguous: this 3 by 3 matrix could be three edges or an adjacency ",
      "matrix. Name the ends of edges `from` and `to`, or give adjacency as a logical matrix."
    )
  }
}

#' Finds columns named `from` and `to`, or `source` and `target`
#'
#' @param titles Character vector or `NULL`: the names of columns.
#' @return The two whose names say that they are the ends, or `NULL`.
#' @noRd
named_ends <- function(titles) {
  titles <- tolower(tidy_text(as.character(titles)))
  for (pair in list(c("from", "to"), c("source", "target"))) {
    found <- match(pair, titles)
    if (!anyNA(found)) {
      return(found)
    }
  }
}

#' Whether `table()` or `xtabs()` counted pairs of ids, and the result is no adjacency matrix
#'
#' @inheritParams graph_input
#' @noRd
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

#' The edge list that a table has counted
#'
#' @inheritParams graph_input
#' @noRd
tallied_edges <- function(graph) {
  counts <- if (is.table(graph)) unclass(graph) else graph
  if (anyNA(counts)) abort("input", "A table of edges must have no missing count.")
  cells <- (if (is.table(graph)) which else Matrix::which)(counts != 0, arr.ind = TRUE)
  edges <- data.frame(from = rownames(graph)[cells[, 1]], to = colnames(graph)[cells[, 2]])
  if (any(counts[cells] != 1)) edges$weight <- counts[cells]
  edges
}

#' Reads a table that has counted pairs of ids, as `numbered_edges()`
#'
#' @inheritParams graph_input
#' @param keeps_unused Logical: are its ids without any count vertices too?
#' @noRd
read_tally <- function(graph, name, keeps_ids, keeps_unused) {
  edges <- read_edge_list(tallied_edges(graph), name, keeps_ids)
  if (keeps_unused) {
    all <- without_exponents(read_ids(unlist(dimnames(graph), use.names = FALSE), name), name)
    edges$ids <- union(edges$ids, all[!is.na(all)])
    edges$vertices <- length(edges$ids)
  }
  edges
}

#' Reads a data frame or matrix of edges, as `numbered_edges()`
#'
#' @inheritParams graph_input
#' @noRd
read_edge_list <- function(graph, name, keeps_ids) {
  if (ncol(graph) < 2) {
    abort(
      "input", name, " must have two columns of vertices, but has ", ncol(graph), ". ",
      "If it came from a file, check the separator and any lines above the header."
    )
  }
  column <- function(k) if (is.data.frame(graph)) graph[[k]] else graph[, k]
  roles <- column_roles(graph, name)
  ends <- lapply(roles$ends, function(k) read_ids(column(k), name))
  others <- stats::setNames(lapply(roles$others, column), colnames(graph)[roles$others])
  if (length(others) > 1 && all(vapply(c(ends, others), is_binary, NA)) && nrow(graph) > 1) {
    abort("input", name, " holds only zeros and ones, but is not square as adjacency must be.")
  }
  is_edge <- edge_rows(ends, others, name)
  if (!is.null(is_edge)) {
    ends <- lapply(ends, `[`, is_edge)
    others <- lapply(others, function(own) if (is.null(dim(own))) own[is_edge])
  }
  if (!roles$are_named) check_header(colnames(graph)[roles$ends], ends, name)
  ends <- numbered_vertices(ends, name, keeps_ids)
  ids <- attr(ends, "ids")
  vertices <- max(0, ends[[1]], ends[[2]])
  # as.data.frame() of a table lists every pair, with how often it occurs.
  if (is.numeric(others[["Freq"]])) {
    ends <- lapply(ends, `[`, !others[["Freq"]] %in% 0)
  } else {
    is_weight <- tolower(names(others)) %in% weight_names
    weights <- if (any(is_weight)) others[is_weight] else if (length(others) == 1) others
    for (own in weights) check_zero_weights(own, name)
  }
  numbered_edges(ends[[1]], ends[[2]], vertices, length(others) > 0, ids, has_order = FALSE)
}

#' Decides which columns of an edge list hold the vertices
#'
#' @inheritParams graph_input
#' @return A list of the numbers of the columns that are the `ends` and of the `others`, and
#'   whether the ends `are_named` as such.
#' @noRd
column_roles <- function(graph, name) {
  titles <- colnames(graph)
  columns <- seq_len(ncol(graph))
  ends <- named_ends(titles)
  has_row_names <- is.data.frame(graph) && ncol(graph) > 2 && !1 %in% ends &&
    is_row_name_column(titles) && !anyDuplicated(graph[[1]])
  if (has_row_names) columns <- columns[-1]
  if (has_row_names && is.null(ends)) {
    inform(
      "The first column of ", name, " is taken as row names, and `", titles[2], "` and `",
      titles[3], "` as the ends. Name the ends `from` and `to` to choose others."
    )
  }
  chosen <- ends %||% columns[1:2]
  list(ends = chosen, others = columns[!columns %in% chosen], are_named = !is.null(ends))
}

#' Whether the first name is what read.csv(), readr or fread() calls the row names that write.csv()
#' puts first, and not one of a series such as V1, V2
#'
#' @inheritParams named_ends
#' @noRd
is_row_name_column <- function(titles) {
  titles[1] %in% c("", "X", "...1", "V1", "Unnamed..0") &&
    !titles[2] %in% c("", "Y", "X.1", "...2", "V2")
}

#' Leaves out blank rows, comments and a header, and refuses any other row that lacks an end
#'
#' @param ends List of two vectors from `read_ids()`.
#' @param others List of the other columns.
#' @inheritParams graph_input
#' @return Logical vector, or `NULL` if all rows are edges.
#' @noRd
edge_rows <- function(ends, others, name) {
  if (!is.character(ends[[1]]) && !anyNA(ends[[1]]) && !anyNA(ends[[2]])) {
    return(NULL)
  }
  is_blank <- is.na(ends[[1]]) & is.na(ends[[2]])
  for (own in if (any(is_blank)) Filter(function(own) is.null(dim(own)), others)) {
    is_blank <- is_blank & is.na(tidy_text(as.character(own)))
  }
  is_remark <- if (is.character(ends[[1]])) remark_rows(ends, is_blank) else FALSE
  is_edge <- !is_blank & !is_remark
  abort_rows(
    is_edge & (is.na(ends[[1]]) | is.na(ends[[2]])), paste(name, "must have no missing vertex")
  )
  if (any(is_remark)) {
    inform(name, " has a comment or a header in ", format_rows(is_remark), ", which is skipped.")
  }
  if (!all(is_edge)) is_edge
}

#' The rows that are lines of comment or a header. An id such as "#rstats" is neither.
#'
#' @inheritParams edge_rows
#' @param is_blank Logical vector: the rows that are empty.
#' @noRd
remark_rows <- function(ends, is_blank) {
  first <- ends[[1]]
  is_marked <- !is.na(first) & (startsWith(first, "#") | startsWith(first, "%"))
  is_remark <- is_marked
  if (any(is_marked)) {
    # Lines such as "#from,to" stand above all edges, and their words are no vertices.
    is_above <- cumsum(!is_marked & !is_blank) == 0
    below <- unlist(lapply(ends, function(own) as.character(own[!is_above])))
    is_foreign <- is_above & length(below) > 0 & !any(startsWith(below, "#"), na.rm = TRUE) &
      !ends[[2]] %in% below
    is_remark <- is_marked & (grepl("^[#%]+( |\t|$)", first) | is.na(ends[[2]]) | is_foreign)
  }
  top <- which(!is_remark & !is_blank)[1]
  if (!is.null(named_ends(c(first[top], ends[[2]][top])))) is_remark[top] <- TRUE
  is_remark
}

#' Tells the user if the columns' names look like vertices
#'
#' That happens when a file without a header is read with one, and its first edge is then lost.
#'
#' @param titles Character vector or `NULL`: the names of the ends.
#' @inheritParams edge_rows
#' @noRd
check_header <- function(titles, ends, name) {
  if (length(titles) < 2 || all(titles == c("X1", "X2")) || all(titles == c("V1", "V2"))) {
    return(invisible())
  }
  is_id <- if (is.character(ends[[1]])) {
    titles %in% ends[[1]] | titles %in% ends[[2]]
  } else {
    grepl("^X?[0-9]+$", titles)
  }
  if (all(is_id)) {
    inform(
      "The columns of ", name, " are named `", titles[1], "` and `", titles[2], "`, like ",
      "vertices. If that was the first edge of a file, read it with `header = FALSE`."
    )
  }
}
