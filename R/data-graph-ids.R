# The ids of vertices. An id is what it says, not how its column happens to be stored.

# One column of ids as plain numbers, logicals or tidy text, with `NA` for a missing or blank one.
read_ids <- function(ids, name) {
  if (inherits(ids, "POSIXt")) ids <- as.double(as.POSIXct(ids))
  if (!is.atomic(ids) || is.complex(ids) || NCOL(ids) != 1) {
    abort("input", name, " must name its vertices by numbers or text, not by ", describe(ids), ".")
  }
  ids <- plain_numbers(with_missing_marked(ids))
  if ((is.numeric(ids) || is.logical(ids)) && !is_integer64(ids)) {
    return(if (is.object(ids)) as.vector(unclass(ids)) else ids)
  }
  text <- if (is.character(ids)) as.vector(unclass(ids)) else as.character(ids)
  distinct <- unique(text)
  tidy_text(distinct)[match(text, distinct)]
}

# `numbered_edges()` from two vectors of `read_ids()` without `NA`. The `unused` ids, which are
# text, are vertices too.
numbered_vertices <- function(ends, name, keeps_ids, unused = NULL) {
  is_text <- vapply(ends, is.character, NA)
  if (!all(is_text) && length(ends[[1]]) > 0) {
    least <- do.call(min, ends[!is_text])
    most <- do.call(max, ends[!is_text])
    check_numeric_ids(ends[!is_text], least, most, name)
    edges <- if (!any(is_text) && !keeps_ids) ids_as_numbers(ends, least, most)
    if (!is.null(edges)) {
      return(edges)
    }
  }
  if (any(is_text)) {
    ends[is_text] <- lapply(ends[is_text], without_exponents, name)
    ends[!is_text] <- lapply(ends[!is_text], spelt_as, unique(ends[[which.max(is_text)]]), name)
    if (!is.null(unused)) unused <- without_exponents(unused, name)
  }
  ids <- unique(c(ends[[1]], ends[[2]], unused))
  ends <- lapply(ends, match, ids)
  if (any(is_text)) {
    check_placeholders(ids, ends, name)
    same <- first_spellings(ids, name)
    is_first <- same == seq_along(ids)
    if (!all(is_first)) ends <- lapply(ends, function(end) cumsum(is_first)[same[end]])
    ids <- ids[is_first]
  }
  numbered_edges(ends[[1]], ends[[2]], as.double(length(ids)), ids = ids, has_order = FALSE)
}

# Small whole numbers are used as they are, which is quicker than matching them. Those that do not
# occur become vertices without edges, which no connected pattern sees.
ids_as_numbers <- function(ends, least, most) {
  whole <- if (least >= 0 && most < 2 * length(ends[[1]]) + 1000) lapply(ends, as.integer)
  if (!is.null(whole) && all(whole[[1]] == ends[[1]], whole[[2]] == ends[[2]])) {
    if (least < 1) whole <- lapply(whole, `+`, 1L)
    numbered_edges(whole[[1]], whole[[2]], as.double(most + (least < 1)), has_order = FALSE)
  }
}

# By size if all ids are numbers or spell them, and otherwise as text in any locale.
id_order <- function(ids) {
  numbers <- numbers_in(ids)
  if (anyNA(numbers)) order(ids, method = "radix") else order(numbers, ids, method = "radix")
}

# The same in plain decimals alone, since "1E2" and "0x10" are more likely codes.
decimals_in <- function(text) {
  numbers <- numbers_in(text)
  spelt <- which(!is.na(numbers))
  replace(numbers, spelt[grepl("[A-Za-z]", text[spelt], perl = TRUE)], NA)
}

are_all_numbers <- function(text) !anyNA(numbers_in(utils::head(text))) && !anyNA(numbers_in(text))

# Spells a column of numbers or logicals as the other column does. A reader of files turns "01" into
# the number 1 in a column that holds only numbers.
spelt_as <- function(values, spellings, name) {
  distinct <- unique(values)
  spelt <- if (is.logical(values)) as.character(distinct) else spelt_numbers(distinct)
  parsed <- if (is.logical(values)) as.logical(spellings) else decimals_in(spellings)
  twins <- spellings[match(distinct, parsed)]
  is_respelt <- !spelt %in% spellings & !is.na(twins)
  if (any(is_respelt)) {
    inform(
      name, " has ids as numbers in one column and as text in the other, such as \"",
      twins[is_respelt][1], "\" and ", spelt[is_respelt][1], ". Each such pair is one vertex."
    )
  }
  ifelse(is_respelt, twins, spelt)[match(values, distinct)]
}
