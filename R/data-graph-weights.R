# The weights of listed edges, which matter only in that a weight of 0 is no edge.

# The numbers of the weights among an edge list's other `columns`. Zeros in a column that may or may
# not hold weights are an error.
weight_columns <- function(columns, end_titles, name) {
  titles <- names(columns)
  is_vector <- vapply(columns, function(column) is.atomic(column) && NCOL(column) == 1, NA)
  # A column of words, or an empty one, holds no weights whatever its title.
  is_titled <- is_vector & are_weight_titles(titles)
  is_titled[is_titled] <- vapply(columns[is_titled], holds_amounts, NA)
  if (any(is_titled)) {
    is_plain <- is_titled & startsWith(plain_titles(titles), "weight")
    return(which(if (any(is_plain)) is_plain else is_titled))
  }
  is_default <- are_default_titles(titles) & titles != "X" & titles != "...1"
  is_open <- is_vector & !are_attribute_titles(titles)
  is_label <- is_open & !is_default & are_row_titles(titles)
  # A column `edge` may number the edges, or say which pairs are one.
  is_open[is_label] <- vapply(columns[is_label], function(column) {
    holds_flags(column) && has_repeats(column)
  }, NA)
  is_open[is_open] <- vapply(columns[is_open], holds_amounts, NA)
  # The scores of `team1` and `team2` belong to the sides of a match, not to the edge.
  is_score <- grepl("score", plain_titles(titles), fixed = TRUE)
  if (are_twin_titles(end_titles) && are_twin_titles(titles[is_score])) is_open[is_score] <- FALSE
  if (length(columns) == 1 && is_open && is_default) {
    return(1L)
  }
  check_no_open_zeros(columns[is_open], is_default[is_open], name)
  integer()
}

# Among several attributes with titles of their own, zeros are taken to be ordinary values.
check_no_open_zeros <- function(columns, is_default, name) {
  titles <- names(columns)
  are_flags <- vapply(columns, holds_flags, NA)
  may_weigh <- length(columns) == 1 | is_default | are_flags |
    grepl("weight|score|strength|count|similar|^corr?$|correl|prob", plain_titles(titles))
  for (k in which(may_weigh)) {
    zeros <- are_zeros(columns[[k]])
    has_gaps <- are_flags[k] && anyNA(zeros)
    if (has_gaps || any(zeros, na.rm = TRUE)) {
      found <- if (has_gaps) "gaps" else if (is.numeric(columns[[k]])) "zeros" else "zeros or noes"
      abort(
        "input", name, " has ", found, " in its column `", titles[k], "`, which may stand for no ",
        "edge. Name that column `weight` if they do, ", if (has_gaps) "with 0 in the gaps, ",
        "and otherwise leave it out."
      )
    }
  }
}

# Whether a column says only yes or no, in numbers or in words. It may have gaps.
holds_flags <- function(column) {
  words_in <- function(entries) tolower(tidy_text(as.character(unique(entries))))
  flags <- c("0", "1", "false", "true", "no", "yes", "n", "y", NA)
  words <- words_in(column[spread_over(length(column), 100)])
  if (all(words %in% flags)) words <- words_in(column)
  all(words %in% flags) && !all(is.na(words))
}

# Numbers and logicals, also where a few words have turned them into text.
holds_amounts <- function(column) {
  if (is_categorical(column)) {
    text <- tidy_text(as.character(column[spread_over(length(column), 1000)]))
    isTRUE(mean(grepl("^\\W*[0-9]|^(?i)(true|false)$", text, perl = TRUE)) >= 0.5) ||
      holds_flags(column)
  } else if (is.logical(column)) {
    !all(is.na(column))
  } else {
    is.numeric(column) || inherits(column, "difftime")
  }
}

# `NA` where a weight is missing. As text, a zero may be "0", "0,0", "0%" or "no".
are_zeros <- function(weights) {
  if (!is_categorical(weights)) {
    if (is.object(weights)) {
      weights <- as.double(if (is_integer64(weights)) weights else with_missing_marked(weights))
    }
    return(as.vector(weights == 0))
  }
  text <- as.character(weights)
  distinct <- unique(text)
  tidy <- clean_words(distinct)
  is_zero <- ifelse(grepl("[0-9]", tidy), !grepl("[1-9]", tidy), !as.logical(tidy))
  answers <- c(no = TRUE, n = TRUE, yes = FALSE, y = FALSE)[tolower(tidy)]
  is_zero[!is.na(answers)] <- answers[!is.na(answers)]
  is_zero[match(text, distinct)]
}

# `numbered_edges()` without those whose weight is 0. Their vertices stay, as in a matrix.
# `weights` is a named list of vectors.
without_zero_weights <- function(edges, weights, name) {
  if (length(weights) == 0) {
    return(edges)
  }
  edges$dropped <- c("the weights", edges$dropped)
  zeros <- lapply(Filter(is.atomic, weights), are_zeros)
  for (gappy in Filter(anyNA, zeros)) {
    abort(
      "input", name, " must have no missing weight, but edge ", which(is.na(gappy))[1],
      " has one. Write 0 where there is no edge, or leave the weights out."
    )
  }
  if (!any(vapply(zeros, any, NA))) {
    return(edges)
  }
  if (length(unique(zeros)) > 1) {
    abort(
      "input", name, " has weights in ", listed_titles(names(zeros)), ", which are 0 for ",
      "different edges. Keep one of them."
    )
  }
  is_zero <- zeros[[1]]
  edges$dropped <- c(paste(counted(sum(is_zero), "edge"), "of weight 0"), edges$dropped)
  replace(edges, c("from", "to"), list(edges$from[!is_zero], edges$to[!is_zero]))
}
