# Reads text. Words are categories, and numbers that arrived as text are an error.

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

in_one_unicode_form <- function(text) {
  wide <- grep("[^ -~]", text, perl = TRUE, useBytes = TRUE)
  # The compatibility forms would also turn a superscript or a fraction into plain digits.
  has_figure <- grepl("\\p{No}", text[wide], perl = TRUE)
  text[wide] <- ifelse(
    has_figure, utf8::utf8_normalize(text[wide]),
    utf8::utf8_normalize(text[wide], map_compat = TRUE)
  )
  text
}

clean_words <- function(text) in_one_unicode_form(tidy_text(text))

# Text as a factor, whose levels are in the order of factor() if that is of any use.
text_as_factor <- function(text, title, is_sorted = TRUE) {
  names <- names(text)
  text <- as.vector(unclass(with_missing_marked(text)))
  spellings <- unique(text)
  words <- clean_words(spellings)
  levels <- unique(words[!is.na(words)])
  report_case_twins(levels, title)
  if (is_sorted) levels <- sort(levels)
  codes <- match(words, levels)[match(text, spellings)]
  structure(codes, names = names, levels = levels, class = "factor")
}

# "Male" beside "male" is a slip, but the genotypes "AA" and "Aa" differ. So R's reading stands.
report_case_twins <- function(words, title) {
  twins <- shown_twins(words, utf8::utf8_normalize(words, map_case = TRUE))
  if (!is.null(twins)) {
    warn(
      "case", title, " has words that differ only in case, such as ", twins, ". They are ",
      "different, as in R. Use tolower() to merge them, or factor() if they are meant to differ."
    )
  }
}

# The first two words with the same key, in quotes, or `NULL`.
shown_twins <- function(words, keys) {
  second <- anyDuplicated(keys, incomparables = NA)
  both <- c(match(keys[second], keys), second)
  if (second > 0) paste(dQuote(words[both], FALSE), collapse = " and ")
}

# Numbers as files spell them, with any separators, a currency or a per cent sign. Ranges such as
# 18-24 are words.
number_pattern <- paste0(
  "^[-+\u2212(]?[$\u20ac\u00a3\u00a5]? ?[-+]?([.,]?[0-9]+([.,' ][0-9]+)*[.]?",
  "([eE][-+]?[0-9]+)?|Inf) ?[%$\u20ac\u00a3)]?$"
)
time_pattern <- local({
  month <- paste0("(", paste(month.abb, collapse = "|"), ")[a-z]*")
  dates <- c(
    "[0-9]{1,4}([-/])[0-9]{1,2}\\2[0-9]{1,4}", "[0-9]{4}[-/](0[1-9]|1[0-2])",
    sprintf("[0-9]{1,4}[-/. ]*%s[-/., ]*[0-9]{1,4}", month),
    sprintf("%s[-/. ]+[0-9]{1,2}[-/, ]+[0-9]{2,4}", month)
  )
  clock <- "[0-9]{1,3}(:[0-9]{2}){1,2}([.][0-9]+)?"
  sprintf("(?i)^(?:(%s)([ T:][0-9].*)?|%s)$", paste(dates, collapse = "|"), clock)
})

# Up to this many values such as "5 mg" are the levels of a design, and more are measurements.
max_levels_with_unit <- 12

spells_time <- function(words) grepl(time_pattern, words, perl = TRUE, useBytes = TRUE)

spells_number <- function(words) {
  suffixes <- sub("^[-+]?[0-9][0-9.,]* ?", "", words, perl = TRUE)
  has_unit <- suffixes != words & grepl("^[^0-9]+[23]?$", suffixes, perl = TRUE)
  first <- match(suffixes, suffixes)
  grepl(number_pattern, words, perl = TRUE) | spells_time(words) |
    (has_unit & tabulate(first[has_unit], length(words))[first] > max_levels_with_unit)
}

# One stray word, a decimal comma or a unit makes a reader of files keep a whole column as text.
# Its values would then have no size, and the order of the alphabet.
check_not_numbers_as_text <- function(text, title, remedy = "For categories, use factor().") {
  spellings <- unique(as.vector(unclass(text)))
  words <- clean_words(spellings)
  is_known <- !is.na(words)
  is_number <- is_known
  is_number[is_known] <- spells_number(words[is_known])
  # As categories, 0 and 1 have the order and the distance that they have as numbers.
  if (!any(is_number) || all(words[is_known] %in% c("0", "1"))) {
    return(invisible())
  }
  is_word <- is_known & !is_number
  rows <- tabulate(match(unclass(text), spellings), length(spellings))
  if (sum(is_number) <= sum(is_word) && sum(rows[is_number]) <= sum(rows[is_word])) {
    return(invisible())
  }
  shown <- function(examples) toString(encodeString(utils::head(examples, 3), quote = "\""))
  abort(
    "input", title, " is text of type character, but spells numbers or times such as ",
    shown(words[is_number][1]),
    if (any(is_word)) {
      is_stray <- unclass(text) %in% spellings[is_word]
      paste(", apart from", shown(words[is_word]), "in", format_rows(is_stray))
    },
    ". Convert it, as with as.numeric() or as.Date(), or by the `na.strings` and `dec` of ",
    paste(c("read.csv().", remedy), collapse = " ")
  )
}
