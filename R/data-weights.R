# Reads the argument `weights`.

# A list with a numeric vector for each sample, or NULL. A sample needs `spare` more positive
# weights than it has indices; that is NA if the sums are not divided by anything.
read_weights <- function(weights, job, data, spare = 0) {
  columns <- read_sample_arguments(weights, "weights", job, data)
  if (is.null(columns)) {
    return(NULL)
  }
  unname(Map(function(values, name, sample) {
    n <- job$n[sample]
    values <- sample_weights(values %||% rep(1, n), name, n)
    needed <- max(1, spare + if (job$type == "U") highest_orders(job)[sample] else 1, na.rm = TRUE)
    positive <- if (min(values) > 0) n else sum(values > 0)
    if (positive < needed) {
      abort(
        "input", backticked(name), " must be above zero for at least ",
        counted(needed, "observation"), ", but ",
        if (positive == 0) "all are zero." else paste0("is for ", positive, ".")
      )
    }
    values
  }, columns, names(columns), seq_along(columns)))
}

sample_weights <- function(values, name, n) {
  check_uncensored(values, backticked(name))
  if (NROW(values) != n || NCOL(values) != 1) {
    expected <- paste("one number for each of the", format_count(n), "observations")
    abort_argument(name, expected, values)
  }
  values <- as.double(read_numbers(values, backticked(name)))
  if (!are_finite(values) || min(values) < 0) {
    abort_rows(is.na(values), paste(backticked(name), "must not be missing"))
    abort_rows(values < 0 | values == Inf, paste(backticked(name), "must be finite and at least 0"))
  }
  values
}
