# Checks of single arguments. Each returns the value in its clean form.

check_flag <- function(value, name) {
  is_flag <- is.logical(value) && length(value) == 1 && !is.na(value)
  if (is_flag) value[[1]] else abort_argument(name, "TRUE or FALSE", value)
}

check_choice <- function(value, name, choices) {
  if (!is.character(value) || length(value) != 1 || is.na(match(value, choices))) {
    abort_argument(name, paste("one of", toString(dQuote(choices, FALSE))), value)
  }
  as.vector(value)
}

# Accepts one number that passes a test.
check_number <- function(value, name, expected, accepts) {
  # A number with a unit stays classed, and would be misread in the unit of the data.
  if (is.object(value)) value <- plain_numbers(value)
  is_number <- is.numeric(value) && length(value) == 1 && is_plain_storage(value)
  if (!is_number || is.na(value) || !accepts(value)) {
    abort_argument(name, expected, value)
  }
  as.double(value)
}

check_count <- function(value, name, least = 1, most = .Machine$integer.max) {
  check_number(
    value, name, paste("a whole number from", least, "to", format_count(most)),
    function(number) number >= least && number <= most && number == floor(number)
  )
}

check_seed <- function(seed) {
  if (!is.null(seed)) check_count(seed, "seed", least = -.Machine$integer.max)
}
