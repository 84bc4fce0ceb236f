# The weights of listed edges, which matter only in that a weight of 0 is no edge.

# The numbers of the weights among an edge list's other `columns`. Zeros in a column that may or may
# not hold weights are an error.
weight_columns <- function(columns, name) {
  titles <- names(columns)
  is_vector <- vapply(columns, function(own) is.atomic(own) && NCOL(own) == 1, NA)
  # A column of words, or an empty one, holds no weights whatever its title.
  is_titled <- is_vector & are_weight_titles(titles)
  is_titled[is_titled] <- vapply(columns[is_titled], holds_amounts, NA)
  if (any(is_titled)) {
    is_plain <- is_titled & startsWith(plain_titles(titles), "weight")
    return(which(if (any(is_plain)) is_plain else is_titled))
  }
  is_default <- are_default_titles(titles) & titles != "X" & titles != "...1"
  is_open <- is_vector & !are_attribute_titles(titles) & (is_default | !are_row_titles(titles))
  is_open[is_open] <- vapply(columns[is_open], holds_amounts, NA)
  if (length(columns) == 1 && is_open && is_default) {
    return(1L)
  }
  check_no_open_zeros(columns[is_open], is_default[is_open], name)
  integer()
}

# Among several attributes with titles of their own, zeros are taken to be ordinary values.
check_no_open_zeros <- function(columns, is_default, name) {
  titles <- names(columns)
  may_weigh <- length(columns) == 1 | is_default | vapply(columns, is_binary, NA) |
    grepl("weight|score|strength|count|similar|^corr?$|correl|prob", plain_titles(titles))
  for (k in which(may_weigh)) {
    if (any(are_zeros(columns[[k]]), na.rm = TRUE)) {
      abort(
        "input", name, " has zeros in its column `", titles[k], "`, which may stand for no edge. ",
        "Name that column `weight` if they do, and otherwise leave it out."
      )
    }
  }
}

# Numbers and logicals, also where a few words have turned them into text.
holds_amounts <- function(column) {
  if (is.character(column) || is.factor(column)) {
    text <- tidy_text(as.character(column[spread_over(length(column), 1000)]))
    isTRUE(mean(grepl("^\\W*[0-9]|^(?i)(true|false)$", text, perl = TRUE)) >= 0.5)
  } else if (is.logical(column)) {
    !all(is.na(column))
  } else {
    is.numeric(column) || inherits(column, "difftime")
  }
}

# `NA` where a weight is missing. As text, a zero may be "0", "0,0" or "0%".
are_zeros <- function(weights) {
  if (!is.character(weights) && !is.factor(weights)) {
    if (is.object(weights)) {
      weights <- as.double(if (is_integer64(weights)) weights else with_missing_marked(weights))
    }
    return(as.vector(weights == 0))
  }
  text <- as.character(weights)
  distinct <- unique(text)
  tidy <- clean_words(distinct)
  is_zero <- ifelse(grepl("[0-9]", tidy), !grepl("[1-9]", tidy), !as.logical(tidy))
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
  for (own in Filter(anyNA, zeros)) {
    abort(
      "input", name, " must have no missing weight, but edge ", which(is.na(own))[1], " has one. ",
      "Write 0 where there is no edge, or leave the weights out."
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
