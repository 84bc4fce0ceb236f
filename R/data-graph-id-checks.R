# Stops at ids that would join different vertices, or split one.

check_numeric_ids <- function(ends, least, most, name) {
  largest <- if (most > -least) most else least
  if (is.infinite(largest)) abort_placeholder(name, largest, are_at(ends, largest))
  if (abs(largest) >= 2^53) abort_long_ids(name, format(largest))
  is_code <- least %in% c(-99, -999, -9999) &&
    !any(vapply(ends, function(end) any(end < 0 & end != least), NA))
  if (is_code) abort_placeholder(name, least, are_at(ends, least))
}

are_at <- function(ends, vertex) Reduce(`|`, lapply(ends, `==`, vertex))

# What spreadsheets, databases and people write for a missing value. "Na" is sodium, and "Nan" and
# "Null" are names, so their case counts.
is_placeholder <- function(ids) {
  grepl(paste0(
    "^(NA|na|NaN|nan|NULL|null|\\\\N|[-?.\u2013\u2014]+|#[A-Z/0]+[!?]|",
    "(?i)#?n/a|n[.]a[.]?|[<(\\[](na|null|none|blank|empty|missing)[>)\\]]|none|unknown|missing|",
    "undefined|not (available|applicable))$"
  ), ids, perl = TRUE)
}

# Such an id would join all rows that lack one.
check_placeholders <- function(ids, ends, name) {
  short <- which(grepl("^[^0-9]{1,14}$|^#", ids, perl = TRUE))
  found <- short[is_placeholder(ids[short])]
  # Among codes of two letters, "NA" is Namibia or North America.
  for (code in list(c("NA", "^[A-Z]{2}$"), c("na", "^[a-z]{2}$"))) {
    if (code[1] %in% ids[found] && mean(grepl(code[2], ids[-found])) %in% 1) {
      found <- found[ids[found] != code[1]]
    }
  }
  # Among numbers, no such word is a name.
  names_too <- short[grepl("^(?i)(na|nan|null|nil|tb[ad]|blank|empty)$", ids[short], perl = TRUE)]
  if (length(names_too) > 0 && are_all_numbers(ids[-names_too])) found <- union(found, names_too)
  for (vertex in found) {
    is_at <- are_at(ends, vertex)
    if (any(is_at)) abort_placeholder(name, dQuote(ids[vertex], FALSE), is_at)
  }
}

abort_placeholder <- function(name, id, is_at) {
  abort(
    "input", name, " has the id ", id, ", which stands for a missing one, at ",
    counted(sum(is_at), "edge"), ". Remove those. If it is a real vertex, rename it, or give the ",
    "graph as an igraph object."
  )
}

# For each of the distinct `ids`, the first that is the same text in any Unicode form. Ids that only
# look alike are an error, or a warning if they differ in case.
first_spellings <- function(ids, name) {
  numbers <- decimals_in(ids)
  is_word <- is.na(numbers)
  if (any(is_word) && mean(is_word) < 0.3) {
    # Among numbers, "12*" and "1,200" are numbers too, while "12a" is an id of its own.
    bare <- gsub("^([a-z.]+ |\\W+)|,| *[^\\w.,-].*$", "", ids[is_word], perl = TRUE)
    numbers[is_word] <- decimals_in(bare)
  }
  check_no_twins(ids, replace(numbers, abs(numbers) >= 2^53, NA), "are equal as numbers", name)
  folded <- utf8::utf8_normalize(
    ids, map_case = TRUE, map_compat = TRUE, map_quote = TRUE, remove_ignorable = TRUE
  )
  folded <- gsub(" +(?= )|[.\u3002]$", "", folded, perl = TRUE)
  first <- seq_along(ids)
  if (!anyDuplicated(folded)) {
    return(first)
  }
  alike <- which(folded %in% folded[duplicated(folded)])
  forms <- in_one_unicode_form(ids[alike])
  first[alike] <- alike[match(forms, forms)]
  alike <- alike[!duplicated(forms)]
  caseless <- utf8::utf8_normalize(unique(forms), map_case = TRUE)
  others <- alike[!duplicated(caseless)]
  check_no_twins(
    ids[others], folded[others], "differ only in spacing, typography or a closing full stop", name
  )
  twins <- shown_twins(ids[alike], caseless)
  if (!is.null(twins)) {
    warn(
      "graph", name, " has ids that differ only in case, such as ", twins, ". They are different ",
      "vertices, as in R."
    )
  }
  first
}

check_no_twins <- function(ids, keys, likeness, name) {
  twins <- shown_twins(ids, keys)
  if (!is.null(twins)) {
    abort(
      "input", name, " has ids that ", likeness, ", such as ", twins, ". Spell them alike if they ",
      "are one vertex. Otherwise number the vertices, or give the graph as an igraph object."
    )
  }
}
