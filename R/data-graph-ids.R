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

# Text in UTF-8 without the spaces and invisible marks around it, and `NA` where nothing is left.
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

in_one_unicode_form <- function(text) utf8::utf8_normalize(text, map_compat = TRUE)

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
    if (!all(is_first)) ends <- lapply(ends, function(own) cumsum(is_first)[same[own]])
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

# Numbers as text, with whole ones in full.
spelt_numbers <- function(numbers) {
  sprintf(c("%.15g", "%.0f")[1 + (numbers == trunc(numbers))], numbers + 0)
}

# The number that each text spells, or `NA`.
numbers_in <- function(text) suppressWarnings(as.numeric(text))

# The same in plain decimals alone, since "1E2" and "0x10" are more likely codes.
decimals_in <- function(text) {
  numbers <- numbers_in(text)
  spelt <- which(!is.na(numbers))
  replace(numbers, spelt[grepl("[A-Za-z]", text[spelt], perl = TRUE)], NA)
}

are_all_numbers <- function(text) !anyNA(numbers_in(utils::head(text))) && !anyNA(numbers_in(text))

# factor(), paste() and write.csv() spell the double 100000 as "1e+05", but the integer in full.
# Both must be one vertex.
without_exponents <- function(text, name) {
  short <- grep("^-?[1-9]([.][0-9]+)?(e[+-]|E[+])[0-9]{2,3}$", unique(text), value = TRUE)
  if (length(short) == 0) {
    return(text)
  }
  # R keeps 15 digits in such a spelling, and a spreadsheet 6.
  is_rounded <- abs(numbers_in(short)) >= 1e15 | grepl("[.][0-9]{5}E", short)
  if (any(is_rounded)) abort_long_ids(name, short[is_rounded][1])
  at <- match(text, short)
  replace(text, which(!is.na(at)), spelt_numbers(numbers_in(short))[at[!is.na(at)]])
}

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
