# The one reader of vertex ids. An id is what it says, not how its column happens to be stored.

#' Reads one column of vertex ids
#'
#' @param ids Any object: a column of an edge list.
#' @inheritParams graph_input
#' @return Plain numbers, logicals or tidy text, with `NA` for a missing or blank id.
#' @noRd
read_ids <- function(ids, name) {
  ids <- as_observations(ids)
  if (!is.atomic(ids) || is.complex(ids) || NCOL(ids) != 1) {
    abort("input", name, " must name its vertices by numbers or text, not by ", describe(ids), ".")
  }
  ids <- plain_numbers(ids, with_times = inherits(ids, "POSIXct"))
  if (!is.character(ids) && is_plain_storage(ids)) {
    return(ids)
  }
  text <- if (is.character(ids)) as.vector(unclass(ids)) else as.character(ids)
  distinct <- unique(text)
  tidy_text(distinct)[match(text, distinct)]
}

#' Text in UTF-8 without the spaces and invisible marks around it, and `NA` where nothing is left
#'
#' @param text Character vector in any encoding.
#' @noRd
tidy_text <- function(text) {
  # Bytes of an unknown encoding stay distinct, as their codes.
  is_broken <- !validUTF8(text) & Encoding(text) != "latin1"
  text[is_broken] <- iconv(text[is_broken], "UTF-8", "UTF-8", sub = "byte")
  is_unmarked <- Encoding(text) == "unknown" & !l10n_info()$`Latin-1`
  text[is_unmarked] <- `Encoding<-`(text[is_unmarked], "UTF-8")
  text <- enc2utf8(text)
  # Trimming Unicode is slow, and needless where both ends are visible ASCII.
  may_pad <- grepl("^[^!-~]|[^!-~]$", text, perl = TRUE, useBytes = TRUE)
  if (any(may_pad)) text[may_pad] <- trimws(text[may_pad], whitespace = "[\\h\\v\u200b\ufeff]")
  replace(text, !nzchar(text), NA)
}

#' Gives equal ids in the two columns one number
#'
#' @param ends List of two vectors from `read_ids()`, without `NA`.
#' @param keeps_ids Logical: must the vertices be just those that the columns mention?
#' @inheritParams graph_input
#' @return The two as integer vectors, with the vertices numbered from one. With `keeps_ids`, the
#'   attribute `ids` holds the id of each.
#' @noRd
numbered_vertices <- function(ends, name, keeps_ids) {
  is_text <- vapply(ends, is.character, NA)
  if (!all(is_text) && length(ends[[1]]) > 0) {
    least <- do.call(min, ends[!is_text])
    most <- do.call(max, ends[!is_text])
    if (max(most, -least) >= 2^53) warn_long_ids(name)
    # Small whole numbers are used as they are, which is quicker than matching them. Those that do
    # not occur become vertices without edges, which no connected pattern sees.
    are_small <- !any(is_text) && least >= 0 && most < 2 * length(ends[[1]]) + 1000
    whole <- if (are_small && !keeps_ids) lapply(ends, as.integer)
    if (!is.null(whole) && all(whole[[1]] == ends[[1]], whole[[2]] == ends[[2]])) {
      return(if (least < 1) lapply(whole, `+`, 1L) else whole)
    }
  }
  if (any(is_text)) {
    ends[is_text] <- lapply(ends[is_text], without_exponents, name)
    ends[!is_text] <- lapply(ends[!is_text], spelt_as, unique(ends[[which.max(is_text)]]), name)
  }
  ids <- unique(c(ends[[1]], ends[[2]]))
  if (any(is_text)) {
    check_placeholders(ids, name)
    check_near_twins(ids, name)
  }
  structure(lapply(ends, match, ids), ids = ids)
}

#' The order of ids: by size if all are numbers or spell them, and otherwise as text in any locale
#'
#' @param ids Vector of distinct ids.
#' @noRd
id_order <- function(ids) {
  numbers <- if (is.character(ids)) numbers_in(ids) else ids
  if (anyNA(numbers)) order(ids, method = "radix") else order(numbers, ids, method = "radix")
}

#' Warns that ids were too long for a double
#'
#' @inheritParams graph_input
#' @noRd
warn_long_ids <- function(name) {
  warn(
    "precision", name, " has ids above 2^53 as numbers, so different ones may have become equal. ",
    "Read them as text, with `colClasses = \"character\"`.",
    data = list(error = 1)
  )
}

#' Numbers as text, with whole ones in full
#'
#' @param numbers Numeric vector of ids.
#' @noRd
spelt_numbers <- function(numbers) {
  sprintf(c("%.15g", "%.0f")[1 + (numbers == trunc(numbers))], numbers + 0)
}

#' Reads text as numbers, without a warning where it is none
#'
#' @param text Character vector of ids.
#' @return The number that each spells, or `NA`.
#' @noRd
numbers_in <- function(text) suppressWarnings(as.numeric(text))

#' Spells ids such as "1e+05" in full
#'
#' factor(), paste() and write.csv() spell the double 100000 that way, but the integer in full. Both
#' must be one vertex.
#'
#' @inheritParams numbers_in
#' @inheritParams graph_input
#' @noRd
without_exponents <- function(text, name) {
  distinct <- unique(text)
  short <- grep("^-?[1-9]([.][0-9]+)?(e[+-]|E[+])[0-9]{2,3}$", distinct, value = TRUE)
  # Those spellings keep at most 15 digits.
  if (any(abs(numbers_in(short)) >= 1e15 & grepl(".", short, fixed = TRUE))) warn_long_ids(name)
  respelt(text, short, spelt_numbers(numbers_in(short)))
}

#' Replaces some spellings by others
#'
#' @inheritParams numbers_in
#' @param old,new Character vectors: each of the first becomes the matching one of the second.
#' @noRd
respelt <- function(text, old, new) {
  at <- if (length(old) > 0) match(text, old)
  replace(text, which(!is.na(at)), new[at[!is.na(at)]])
}

#' Spells a column of numbers as the other column, which is text, spells them
#'
#' A reader of files turns "01" into the number 1 in a column that holds only numbers.
#'
#' @param values Numeric or logical vector.
#' @param spellings Character vector: the distinct ids of the other column.
#' @inheritParams graph_input
#' @noRd
spelt_as <- function(values, spellings, name) {
  distinct <- unique(values)
  spelt <- if (is.logical(values)) as.character(distinct) else spelt_numbers(distinct)
  parsed <- if (is.logical(values)) as.logical(spellings) else numbers_in(spellings)
  twins <- spellings[match(distinct, parsed)]
  is_respelt <- !spelt %in% spellings & !is.na(twins)
  if (any(is_respelt)) {
    inform(
      name, " has ids that are equal as numbers but not as text, such as \"", twins[is_respelt][1],
      "\" and ", spelt[is_respelt][1], ". Each such pair is taken as one vertex."
    )
  }
  ifelse(is_respelt, twins, spelt)[match(values, distinct)]
}

# What spreadsheets, databases and people write for a missing value.
placeholder_ids <- c(
  "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "\\N", "-", "?", "#N/A", "#REF!", "#VALUE!",
  "#DIV/0!", "#NAME?", "#NUM!", "#NULL!"
)

#' Warns of an id such as "N/A", which would join all rows that lack an id
#'
#' It stays a vertex, since "NA" is also Namibia.
#'
#' @inheritParams check_near_twins
#' @noRd
check_placeholders <- function(ids, name) {
  found <- ids[ids %in% placeholder_ids]
  if (length(found) > 0) {
    warn(
      "graph", name, " has the id \"", found[1], "\", which is taken as a vertex. If it stands ",
      "for a missing id, remove its rows."
    )
  }
}

#' Warns of ids that a person would take for the same. They stay different vertices.
#'
#' @param ids Character vector of distinct ids.
#' @inheritParams graph_input
#' @noRd
check_near_twins <- function(ids, name) {
  shown_pair <- function(keys) {
    second <- anyDuplicated(keys, incomparables = NA)
    both <- c(match(keys[second], keys), second)
    if (second > 0) paste(dQuote(ids[both], FALSE), collapse = " and ")
  }
  numbers <- numbers_in(ids)
  pair <- shown_pair(replace(numbers, abs(numbers) >= 2^53, NA))
  if (!is.null(pair)) {
    inform(
      name, " has ids that are equal as numbers but not as text, such as ", pair, ". They are ",
      "taken as different vertices."
    )
  }
  folded <- utf8::utf8_normalize(
    ids, map_case = TRUE, map_compat = TRUE, map_quote = TRUE, remove_ignorable = TRUE
  )
  pair <- shown_pair(gsub(" +", " ", sub("[.\u3002]$", "", folded)))
  if (!is.null(pair)) {
    warn(
      "graph", name, " has ids that differ only in case, Unicode form, spacing or a closing full ",
      "stop, such as ", pair, ". They are taken as different vertices."
    )
  }
}
