# Reads numbers. What a class says about its numbers comes before how they are stored.

# Whether the stored numbers are the data, so that they can be read without a copy.
is_plain_storage <- function(value) {
  !is.object(value) ||
    all(oldClass(value) %in% c("table", "xtabs", "ts", "mts", "matrix", "array", "AsIs", "dist"))
}

# These classes are matrices of a time and a status, which are not the coordinates of a point.
is_censored <- function(value) inherits(value, c("Surv", "Surv2", "Hist", "Event"))

check_uncensored <- function(value, title) {
  if (is_censored(value)) {
    abort(
      "input", title, " must be observed values, not censored times of class ",
      setdiff(class(value), "AsIs")[1], ". Write a kernel of the time and the status, as ",
      "vignette(\"own-statistic\") does for Harrell's C."
    )
  }
}

# Classed numbers as plain doubles. Anything else is returned as it is, and so are times and other
# quantities with a unit, unless `with_units`.
plain_numbers <- function(value, with_units = FALSE) {
  if (is_plain_storage(value) || !holds_numbers(value, with_units)) {
    return(value)
  }
  value <- with_missing_marked(value)
  numbers <- as.double(value)
  attributes(numbers) <- if (is.array(value)) {
    list(dim = dim(value), dimnames = dimnames(value))
  } else {
    list(names = names(value))
  }
  numbers
}

# Whether as.double() gives the numbers that a classed object stands for, without loss.
holds_numbers <- function(value, with_units) {
  if (is_integer64(value)) {
    return(!any(abs(value) >= 2^53, na.rm = TRUE))
  }
  if (!is.null(unit_of(value))) {
    return(with_units)
  }
  is.atomic(value) && (is.numeric(value) || is.logical(value)) && !is_censored(value)
}

# An integer64 keeps its value in the bits of a double. Without its package's methods, R would read
# those bits as that double, so this loads them.
is_integer64 <- function(value) {
  if (inherits(value, "integer64")) load_methods("bit64", "integer64")
  inherits(value, "integer64")
}

load_methods <- function(package, class) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort("input", "Data of class ", class, " need the ", package, " package, which is missing.")
  }
}

# Where a value such as 999 stands for a missing one.
is_declared_missing <- function(value) {
  if (is_plain_storage(value) || !is.atomic(value) || is_integer64(value) || isS4(value)) {
    return(FALSE)
  }
  stored <- as.vector(unclass(value))
  by_class <- is.na(value)
  # haven's codes count also where its is.na() method is not loaded, as after readRDS().
  ends <- attr(value, "na_range") %||% c(Inf, -Inf)
  is_code <- stored %in% attr(value, "na_values")
  if (is.numeric(stored)) is_code <- is_code | (stored >= ends[1] & stored <= ends[2])
  !is.na(stored) & (is_code | (length(by_class) == length(stored) & by_class))
}

# The same object, with NA in place of each code for a missing value.
with_missing_marked <- function(value) {
  is_missing <- is_declared_missing(value)
  if (!any(is_missing)) {
    return(value)
  }
  structure(replace(unclass(value), is_missing, NA), class = oldClass(value))
}

# The brackets of these packages pick entries and change none.
plain_bracket_packages <- c(
  "base", "stats", "utils", "methods", "uvstats", "Matrix", "bit64", "data.table", "dplyr", "haven",
  "hms", "lubridate", "tibble", "units", "vctrs", "zoo"
)

# Whether data or one of its columns has another method for `[` or `[[`, which may compute anything.
has_foreign_bracket <- function(value, home) {
  if (!is.object(value)) {
    return(FALSE)
  }
  if (isS4(value)) {
    return(!attr(class(value), "package") %in% plain_bracket_packages)
  }
  names <- paste0(c("[.", "[[."), rep(oldClass(value), each = 2))
  methods <- c(
    mget(names, home, "function", list(NULL), inherits = TRUE),
    mget(names, .BaseNamespaceEnv$.__S3MethodsTable__., ifnotfound = list(NULL))
  )
  for (method in methods) {
    owner <- if (!is.null(method)) environmentName(environment(method) %||% baseenv())
    if (!all(owner %in% plain_bracket_packages)) {
      return(TRUE)
    }
  }
  is.data.frame(value) && any(vapply(value, has_foreign_bracket, NA, home))
}
