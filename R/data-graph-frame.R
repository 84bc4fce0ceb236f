# Finds the adjacency or two-mode matrix in a data frame, whose rows are labelled by its row names
# or by its first column.

# The matrix, or `NULL` if the frame is an edge list.
matrix_in_frame <- function(frame, name) {
  if (any(dim(frame) < c(1, 2)) || identical(names(frame), c("from", "to"))) {
    return(NULL)
  }
  table <- labelled_columns(frame)
  columns <- table$columns
  titles <- names(columns)
  if (has_vertex_titles(table$labels, titles) && length(columns) > 1) {
    return(entries_of(table, name))
  }
  are_numbers <- vapply(columns, function(column) is.numeric(column) || is.logical(column), NA)
  rank <- titled_rank(names(frame))
  if (!all(are_numbers) || rank <= 2) {
    return(NULL)
  }
  if (all(vapply(columns, is_binary, NA))) {
    binary_matrix(table, name)
  } else if (rank > 3 && !any(are_weight_titles(titles))) {
    weighted_matrix(table, name)
  }
}

# The frame's `columns` apart from the rows' `labels`, which may be `NULL`. Labels are `is_text`
# unless they are numbers, which may be what is left of the rows' places in a larger frame.
labelled_columns <- function(frame) {
  columns <- graph_columns(frame)
  labels <- if (.row_names_info(frame) > 0) attr(frame, "row.names")
  has_label_column <- FALSE
  is_titled <- nrow(frame) > 2 * length(columns) && titled_rank(names(columns)) <= 2
  if (length(columns) > 2 && !is_titled) {
    # Spreadsheets leave empty rows and columns around a matrix.
    is_empty <- are_default_titles(names(columns)) &
      vapply(columns, function(column) is.logical(column) && all(is.na(column)), NA)
    if (sum(!is_empty) > 2) columns <- columns[!is_empty]
    if (has_blank_row(columns)) {
      is_kept <- !Reduce(`&`, lapply(columns, are_blank))
      columns <- lapply(columns, `[`, is_kept)
      labels <- labels[is_kept]
    }
    has_label_column <- holds_labels(columns)
    if (has_label_column) {
      labels <- columns[[1]]
      columns <- columns[-1]
    }
  }
  list(
    columns = columns, labels = labels, has_label_column = has_label_column,
    is_text = is_categorical(labels)
  )
}

has_blank_row <- function(columns) {
  anyNA(columns[[length(columns)]]) &&
    all(vapply(columns, function(column) is.atomic(column) && NCOL(column) == 1, NA))
}

# Whether the first column labels the rows, as where a file was read without `row.names = 1`.
holds_labels <- function(columns) {
  first <- columns[[1]]
  rest <- columns[-1]
  if (!can_hold_ids(first) || has_repeats(first)) {
    return(FALSE)
  }
  !is.numeric(first) || length(first) == length(rest) ||
    (length(rest) > 2 && !is_binary(first) && all(vapply(rest, is_binary, NA)))
}

entries_of <- function(table, name) {
  titles <- names(table$columns)
  columns <- Map(read_numbers, table$columns, paste0(name, " (its column `", titles, "`)"))
  entries <- matrix(unlist(columns, use.names = FALSE), ncol = length(columns))
  labels <- table$labels
  if (is.double(labels) && !is.object(labels)) labels <- spelt_numbers(labels)
  dimnames(entries) <- list(if (!is.null(labels)) as.character(labels), titles)
  # Numbers do not show that the rows of such a matrix are other vertices than its columns.
  is_one_mode <- !is.null(labels) && !table$is_text && nrow(entries) == ncol(entries) &&
    !has_vertex_titles(labels, titles) &&
    (has_empty_diagonal(entries) || (is_nearly_symmetric(entries) && 0 %in% entries))
  if (is_one_mode) colnames(entries) <- NULL
  entries
}

binary_matrix <- function(table, name) {
  titles <- names(table$columns)
  rows <- length(table$columns[[1]])
  if (length(titles) == 2 && !table$is_text) {
    if (rows > 2) abort_edges_or_modes(name)
    return(NULL)
  }
  if (rows == 1 && !table$is_text) {
    return(NULL)
  }
  if (rows != length(titles) && all(grepl("^X?(0|1|TRUE|FALSE)([.]+[0-9]*)?$", titles))) {
    abort(
      "input", "The columns of ", name, " are named ", listed_titles(titles), ", like a row of ",
      "its entries. Read its file with `header = FALSE`."
    )
  }
  entries <- entries_of(table, name)
  if (is.null(table$labels) && rows != length(titles)) check_no_cut_adjacency(entries, name)
  entries
}

check_no_cut_adjacency <- function(entries, name) {
  places <- seq_len(min(dim(entries)))
  corner <- entries[places, places, drop = FALSE]
  if (sum(corner, na.rm = TRUE) > 6 && has_empty_diagonal(corner) && is_nearly_symmetric(corner)) {
    abort(
      "input", name, " looks like an adjacency matrix that lacks a row or a column: it is ",
      format_dim(dim(entries)), ". If it is a two-mode graph, give it row names."
    )
  }
}

# Weights and ids are both numbers, so only a square or labelled frame is taken as a matrix.
weighted_matrix <- function(table, name) {
  size <- length(table$columns)
  if (size < 3) {
    has_zeros <- function(column) 0 %in% column
    if (table$is_text && all(vapply(table$columns, has_zeros, NA))) abort_edges_or_modes(name)
    return(NULL)
  }
  is_square <- length(table$columns[[1]]) == size
  may_be_two_mode <- table$is_text && !any(are_attribute_titles(names(table$columns)))
  entries <- if (is_square || may_be_two_mode) entries_of(table, name)
  if (is_square && looks_like_adjacency(entries)) {
    entries
  } else if (may_be_two_mode) {
    check_no_hidden_edges(entries, name)
    if (table$has_label_column && may_meet_labels(entries)) abort_edges_or_modes(name)
    entries
  }
}

# Whether the labels could be one end of each edge, and the first entries the other.
may_meet_labels <- function(entries) {
  first <- entries[, 1]
  can_hold_ids(first) && length(unique(first)) > 1 &&
    (!0 %in% entries || id_overlap(rownames(entries), first) > 0)
}
