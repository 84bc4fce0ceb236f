# Ids of vertices and clusters that are numbers in one place and text in another.

# Numbers as text, with whole ones in full.
spelt_numbers <- function(numbers) {
  sprintf(c("%.15g", "%.0f")[1 + (numbers == trunc(numbers))], numbers + 0)
}

# The number that each text spells, or `NA`.
numbers_in <- function(text) suppressWarnings(as.numeric(text))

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

abort_long_ids <- function(name, id) {
  abort(
    "input", name, " has ids such as ", id, " that are too long to be kept as numbers, so ",
    "different ones may have become equal. Read them in full as text, with ",
    "`colClasses = \"character\"`."
  )
}
