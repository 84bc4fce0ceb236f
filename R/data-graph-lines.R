# Stops at an edge list that was read badly from its file: a line that is no edge has become a row,
# or the first edge has become the titles.

# Many formats open with the numbers of vertices and edges, and Matrix Market with those of rows,
# columns and entries.
check_size_line <- function(columns, name, is_titled) {
  leading <- columns[seq_len(min(3, length(columns)))]
  below <- NROW(leading[[1]]) - 1
  line <- vapply(leading, first_number, 0)
  fits <- below > 1 && !anyNA(line[1:2]) && any(line %in% c(below, below / 2))
  if (!fits || !all(vapply(leading[1:2], can_hold_ids, NA))) {
    return(invisible())
  }
  ids <- unique(unlist(lapply(leading[1:2], function(column) as.character(unique(column[-1])))))
  reading <- size_line_reading(unname(line), below, numbers_in(ids))
  found <- paste0(
    "Row 1 of ", name, " (", toString(spelt_numbers(line[!is.na(line)])), ") fits the numbers of ",
    "vertices and edges in the rows below it, as the first line of some files does"
  )
  if (reading == "either" && is_titled) {
    inform(found, ". It is an edge, as the titles of its columns say.")
  } else if (reading != "edge") {
    abort(
      "input", found, ". If it is no edge, read the file with `skip = 1` or leave that row out. ",
      "If it is one, put it last."
    )
  }
}

first_number <- function(column) {
  is_plain <- is.numeric(column) && !is.object(column)
  if (is_plain) as.double(column[1]) else numbers_in(as.character(column[1]))[1]
}

# "sizes", "edge" or "either". `ids` has the number of each distinct id below the line, or `NA`.
size_line_reading <- function(line, below, ids) {
  bounds_ids <- function(size) size == length(ids) || isTRUE(size >= max(ids, length(ids)))
  # A number of edges is no vertex if it exceeds that of the vertices, if the ids are words, or if
  # neither number occurs again.
  is_edge_count <- line[1:2] %in% c(below, below / 2) & !line[1:2] %in% ids
  is_sure <- is_edge_count & vapply(line[2:1], bounds_ids, NA) &
    (line[1:2] > line[2:1] | anyNA(ids) | c(FALSE, !line[1] %in% ids))
  is_market <- isTRUE(line[3] == below && line[1] == line[2]) && bounds_ids(line[1])
  if (any(is_sure) || is_market) {
    "sizes"
  } else if (line[2] == below && bounds_ids(line[1]) && line[1] <= 2 * length(ids)) {
    "either"
  } else {
    "edge"
  }
}

# Ids such as "#rstats" are no comments: they fill the first column, or occur in the second too.
check_no_comment <- function(ends, name) {
  first <- ends[[1]]
  is_marked <- if (is.character(first)) startsWith(first, "#") | startsWith(first, "%")
  if (!any(is_marked, na.rm = TRUE)) {
    return(invisible())
  }
  is_marked <- is_marked %in% TRUE & !grepl("^%.*%$", first) & !is_placeholder(first)
  are_ids <- all(is_marked | is.na(first)) || any(grepl("^[#%]", ends[[2]]))
  is_comment <- is_marked & (!are_ids | grepl("^[#%]+[ \t]", first) | is.na(ends[[2]]))
  if (any(is_comment)) {
    mark <- substr(first[is_comment][1], 1, 1)
    abort(
      "input", name, " has a comment in ", format_rows(is_comment), ": \"", first[is_comment][1],
      "\". Read the file with `comment.char = \"", mark, "\"`. If that is an id, remove its `",
      mark, "`."
    )
  }
}

# A header among the rows is an edge between two words that no other edge has.
check_no_header <- function(edges, titles, name, is_titled, is_blank) {
  ids <- edges$ids
  if (!is.character(ids) || length(ids) <= 2) {
    return(invisible())
  }
  top <- c(edges$from[1], edges$to[1])
  # Under a line with a table's title, read.csv() calls the second column `X`.
  are_words <- titles[2] %in% c("X", "X.1", "...2") || is_header(ids[top], ids[-top])
  # Files that were joined repeat their header.
  repeated <- if (is_titled) vapply(titles, match, 0L, ids)
  for (pair in list(if (are_words) top, if (!anyNA(repeated)) repeated)) {
    is_header_row <- if (!is.null(pair)) edges$from == pair[1] & edges$to == pair[2]
    if (any(is_header_row) && !any((edges$from %in% pair | edges$to %in% pair) & !is_header_row)) {
      if (any(is_blank)) is_header_row <- replace(!is_blank, !is_blank, is_header_row)
      abort(
        "input", name, " has a header in ", format_rows(is_header_row), ": \"", ids[pair[1]],
        "\", \"", ids[pair[2]], "\". Read the file with `header = TRUE`, and `skip` any lines ",
        "above the header. If that is an edge, rename one of its ends."
      )
    }
  }
}

is_header <- function(words, other_ids) {
  rank <- titled_rank(words)
  if (rank <= 2) {
    return(TRUE)
  }
  # `node1` and `node2` are ids if there are other nodes, and `u` and `v` among other letters.
  stem <- substr(words[1], 1, nchar(words[1]) - 1)
  (rank == 3 && !any(startsWith(other_ids, stem))) ||
    (all(is.na(numbers_in(words))) && are_all_numbers(other_ids))
}

# A file without a header that is read with one loses its first edge, unless it lists it again.
check_no_edge_in_titles <- function(edges, ends, titles, name) {
  is_default <- all(titles %in% c("", "V1", "V2")) || all(titles == c("X1", "X2"))
  if (is_default || all(grepl("^V[0-9]+$", titles))) {
    return(invisible())
  }
  has_words <- is.character(edges$ids) && !are_all_numbers(edges$ids)
  if (has_words) {
    vertices <- vapply(titles, vertex_of_title, 0L, edges$ids)
    is_lost <- !all(is.na(vertices)) &&
      !any(edges$from == vertices[1] & edges$to == vertices[2], na.rm = TRUE)
  } else {
    numbers <- numbers_in(sub("^X[.]?", "", titles))
    is_lost <- !anyNA(numbers) &&
      !any(numbers_in(ends[[1]]) == numbers[1] & numbers_in(ends[[2]]) == numbers[2])
  }
  if (is_lost) {
    abort(
      "input", "The columns of ", name, " are named `", titles[1], "` and `", titles[2], "`, like ",
      "vertices. If the first line of its file is an edge, read it with `header = FALSE`. ",
      "Otherwise name the columns `from` and `to`."
    )
  }
}

# The id that is this title, or that read.csv() would turn into it.
vertex_of_title <- function(title, ids) {
  title <- tidy_text(title)
  may_be_mended <- grepl("^X|[.]", title)
  alike <- if (may_be_mended) which((nchar(title) - nchar(ids)) %in% 0:1) else which(ids == title)
  alike[ids[alike] == title | make.names(ids[alike]) == title][1]
}
