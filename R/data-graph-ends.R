# Decides which two columns of an edge list are its ends: by their titles, or else the first two if
# no other column could as well be one.

# `columns` is a named list, and `pairs` its `titled_pairs()`.
end_columns <- function(columns, pairs, name) {
  titles <- names(columns)
  if (length(columns) > 2) pairs <- Filter(function(pair) fits_its_titles(pair, columns), pairs)
  if (length(pairs) > 0) {
    ends <- chosen_pair(pairs, columns)
  } else {
    check_no_spoilt_matrix(columns, name)
    are_leading <- if (length(columns) == 2) {
      !"weight" %in% tolower(titles)
    } else {
      are_leading_ends(columns, is_bare = !nzchar(titles[3]))
    }
    ends <- if (are_leading) if (nzchar(titles[1]) && are_backward_titles(titles[1:2])) 2:1 else 1:2
  }
  if (is.null(ends)) {
    abort(
      "input", "Which columns of ", name, " are the ends of its edges? It has ",
      if (any(nzchar(titles))) listed_titles(titles) else counted(length(columns), "column"),
      ". Name the two `from` and `to`, or give them alone. If it came from a file, check ",
      "`header`, `skip` and `row.names`.",
      if (length(columns) > 3) " If each column is a vertex, give a matrix with dimnames."
    )
  }
  ends
}

# One word or one further column turns a frame of zeros and ones into what could pass for edges.
check_no_spoilt_matrix <- function(columns, name) {
  is_flags <- function(column) is.numeric(column) && length(column) > 2 && is_binary(column)
  if (length(columns) < 4 || !any(vapply(columns[1:3], is_flags, NA))) {
    return(invisible())
  }
  are_flags <- vapply(columns, is_flags, NA)
  odd <- setdiff(which(!are_flags), if (!has_repeats(columns[[1]])) 1)
  if (sum(are_flags) > 2 && length(odd) > 0) {
    abort(
      "input", name, " looks like a matrix of zeros and ones, but has other values in ",
      listed_titles(names(columns)[odd]), ". Mend those, or leave such columns out; labels must ",
      "come first. If it lists edges, name their ends `from` and `to`."
    )
  }
}

listed_titles <- function(titles) {
  paste0(
    toString(backticked(utils::head(titles, 6))),
    if (length(titles) > 6) paste(" and", length(titles) - 6, "more")
  )
}

is_leading_pair <- function(pair) all(pair$ends <= 2)

# Further back in a table, `from` and `to` may be dates, and `u` and `v` measurements.
fits_its_titles <- function(pair, columns) {
  ends <- columns[pair$ends]
  if (pair$rank == 1) {
    is_leading_pair(pair) || !any(vapply(ends, inherits, NA, c("Date", "POSIXt")))
  } else {
    is_leading_pair(pair) || all(vapply(ends, can_hold_ids, NA))
  }
}

# The ends among `titled_pairs()`, or `NULL` if they are in doubt.
chosen_pair <- function(pairs, columns) {
  ranks <- vapply(pairs, `[[`, 0, "rank")
  best <- pairs[ranks == min(ranks)]
  leading <- Find(is_leading_pair, pairs)
  if (identical(leading, best[[1]]) && leading$words == 1 && leading$rank == 1) {
    return(leading$ends)
  }
  if (length(best) > 1) {
    # Two spellings of the same ends, such as `from_id`, `to_id`, `from_name` and `to_name`
    is_repeated <- length(unique(lapply(best, `[[`, "words"))) == 1 && min(ranks) > 1
    return(if (is_repeated && identical(leading, best[[1]])) leading$ends)
  }
  pair <- best[[1]]
  is_open <- if (is.null(leading)) has_leading_rival(pair, columns) else leading$words != pair$words
  if (!is_open) pair$ends
}

# Whether the first two columns could be the ends, although titles further back name another pair.
has_leading_rival <- function(pair, columns) {
  if (!all(may_be_ends(columns[1:2]))) {
    return(FALSE)
  }
  if (pair$rank == 1 && pair$words == 1) {
    return(all(pair$ends > 2) && may_be_period(columns[pair$ends], columns[1:2]))
  }
  if (are_row_titles(names(columns)[1])) {
    return(FALSE)
  }
  if (pair$rank > 1) {
    return(all(pair$ends > 2) && id_overlap(columns[[1]], columns[[2]]) > 0)
  }
  # In `drug, target, source`, the source is that of the information.
  pair$words == 2 && pair$ends[2] == 2 && id_overlap(columns[[2]], columns[[pair$ends[1]]]) == 0
}

# In `person, partner, from, to`, the `span` may be the years of a tie between the `leading` two.
may_be_period <- function(span, leading) {
  numbers_rows <- are_row_titles(names(leading)[1]) && !has_repeats(leading[[1]])
  !numbers_rows && id_overlap(leading[[1]], leading[[2]]) > 0 && (
    id_overlap(span[[1]], span[[2]]) == 0 ||
      all(as.vector(span[[1]]) <= as.vector(span[[2]]), na.rm = TRUE)
  )
}

can_hold_ids <- function(column) {
  if (is_categorical(column) || is_integer64(column)) {
    return(TRUE)
  }
  if (!is.numeric(column) || NCOL(column) != 1) {
    return(FALSE)
  }
  is_whole(.subset(column, spread_over(length(column), 1000)))
}

may_be_ends <- function(columns) {
  titles <- names(columns)
  vapply(columns, can_hold_ids, NA) & !are_weight_titles(titles) & !are_attribute_titles(titles)
}

# The Jaccard index of the ids in two columns.
id_overlap <- function(left, right) {
  sides <- lapply(list(left, right), function(ids) {
    ids <- unique(ids)
    if (is.numeric(ids) && !is_integer64(ids)) as.double(ids) else tidy_text(as.character(ids))
  })
  sides <- lapply(sides, function(ids) ids[!is.na(ids)])
  shared <- sum(sides[[1]] %in% sides[[2]])
  shared / max(1, sum(lengths(sides)) - shared)
}

has_repeats <- function(column) {
  anyDuplicated(utils::head(column, 1e4)) > 0 || anyDuplicated(column) > 0
}

# A matrix that `is_bare` of titles has only its order to go by, so that counts for more.
are_leading_ends <- function(columns, is_bare) {
  rows <- NROW(columns[[1]])
  if (rows == 0) {
    return(TRUE)
  }
  may_be <- may_be_ends(columns)
  if (!all(may_be[1:2])) {
    return(FALSE)
  }
  titles <- names(columns)
  may_be <- may_be & !are_titled_amounts(columns, may_be)
  is_row_title <- are_row_titles(titles[1]) && !titles[2] %in% c("", "Y")
  may_number <- (is_row_title || sum(may_be) > 2) && !has_repeats(columns[[1]])
  if (is_row_title && may_number) {
    return(FALSE)
  }
  # Some rows are enough to show that the ends stand out, but only all can show that they do not.
  some <- spread_over(rows, 2e4)
  sum(may_be) == 2 || ends_stand_out(lapply(columns[may_be], `[`, some), may_number, is_bare) ||
    (rows > length(some) && ends_stand_out(columns[may_be], may_number, is_bare))
}

# The numbers after the first two columns whose titles show that they are no ends: measures, and the
# only rival of twins such as `a` and `b`, unless it is called like a vertex or continues them.
are_titled_amounts <- function(columns, may_be) {
  titles <- names(columns)
  plain <- plain_titles(titles)
  is_own <- !are_default_titles(titles) & !grepl(end_pattern, plain, perl = TRUE) &
    !grepl(paste0("^(", vertex_nouns, ")+$"), plain) &
    sub("[3c]$", "", plain) != sub(".$", "", plain[1])
  is_measure <- are_measure_titles(titles)
  is_lone_rival <- sum(may_be) == 3 && are_twin_titles(titles[1:2])
  seq_along(titles) > 2 & !any(is_measure[1:2]) & vapply(columns, is.numeric, NA) &
    (is_measure | is_lone_rival & is_own)
}

# Whether the first two columns share clearly more ids than either does with a further one. If the
# first has no repeats it `may_number` the rows, and the two must stand out further.
ends_stand_out <- function(columns, may_number, is_bare) {
  first <- columns[[1]]
  second <- columns[[2]]
  overlap <- id_overlap(first, second)
  # In a path or a ring, the second column has no repeats either.
  is_numbering <- may_number &&
    (has_repeats(second) || any(as.character(first) == as.character(second), na.rm = TRUE))
  are_words <- !is.numeric(first) && !is.numeric(second) && length(unique(second)) > 1
  rivals <- columns[-(1:2)]
  shared <- vapply(rivals, function(rival) max(vapply(columns[1:2], id_overlap, 0, rival)), 0)
  are_numbers <- vapply(rivals, is.numeric, NA)
  # Weights are often constant, or only 0 and 1.
  are_flat <- vapply(rivals, function(rival) is_binary(rival) || length(unique(rival)) == 1, NA)
  all(
    shared < overlap * (if (is_numbering) 0.1 else 0.7) |
      are_numbers & are_flat & (overlap > 0 | is_bare) |
      are_numbers & are_words & shared == 0 |
      are_numbers & is_bare & shared <= overlap * (if (is_numbering) 0.5 else 2)
  )
}
