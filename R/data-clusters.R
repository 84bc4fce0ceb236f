# Reads the argument `cluster`.

# In a model formula these operators nest or cross their sides. They are never arithmetic on ids.
crossing_operators <- c("/", "*", ":", "^", "%in%")

# The ids that the right side of `cluster = ~ school / class` gives.
evaluate_ids <- function(expression, home, name) {
  called <- call_name(expression)
  if (called %in% c("+", "-") && length(expression) == 3) {
    abort(
      "input", "`", name, "` must be a formula of one variable, as in `~ id`, or of nested ones, ",
      "as in `~ school / class`. For arithmetic on ids, use I()."
    )
  }
  if (called == "(") {
    return(evaluate_ids(expression[[2]], home, name))
  }
  sides <- if (called %in% crossing_operators) lapply(expression[-1], evaluate_ids, home, name)
  sizes <- vapply(sides, NROW, 0)
  # In `~ 1:30` and `~ site %in% north` the operator is R's own.
  if (all(sizes == 1) || (called == "%in%" && sizes[1] != sizes[2])) {
    return(evaluate_on_columns(expression, home))
  }
  if (min(sizes) == 1) {
    return(sides[[which.max(sizes)]])
  }
  ids <- lapply(sides, function(side) spelt_ids(cluster_labels(side, name, sizes[1])))
  # The length keeps 1 and 11 apart from 11 and 1, whatever the ids hold.
  paste(nchar(ids[[1]], "bytes"), ids[[1]], ids[[2]], "ids")
}

# The number 100000 in one sample is the label "100000" or "1e+05" in another.
spelt_ids <- function(labels) {
  labels <- as.vector(labels)
  if (is.numeric(labels)) spelt_numbers(labels) else without_exponents(paste(labels), "`cluster`")
}

# Numbers the clusters of all samples in the order in which they first come. The names of `columns`,
# which has the labels of each sample, stand for them in messages.
read_clusters <- function(columns, n) {
  labels <- unname(Map(cluster_labels, columns, names(columns), n))
  # The codes of a factor do for one sample, but not to match the labels of several.
  labels <- lapply(if (length(labels) == 1) list(unclass(labels[[1]])) else labels, as.vector)
  if (length(labels) > 1 && any(vapply(labels, is.character, NA))) {
    labels <- lapply(labels, spelt_ids)
  }
  clusters <- numbered_as_seen(end_to_end(labels))
  if (max(clusters) < 2) abort("input", "`cluster` must have at least two labels, but has one.")
  clusters
}

# As `match(labels, unique(labels))`, but quicker where labels repeat.
numbered_as_seen <- function(labels) {
  if (!is.numeric(labels) && !is.character(labels)) labels <- match(labels, labels)
  found <- core_numbered(labels)
  # Equal labels can differ in their bits: zero and minus zero, or one text in two encodings.
  distinct <- if (!is.integer(labels)) labels[found$first]
  if (anyDuplicated(distinct)) match(distinct, unique(distinct))[found$numbers] else found$numbers
}

# One sample's labels as a plain vector or a factor.
cluster_labels <- function(labels, name, n) {
  labels <- only_column(labels)
  # Long ids would lose their last digits as doubles.
  labels <- if (is_integer64(labels)) as.character(labels) else as_observations(labels)
  if (!is.atomic(labels) || length(labels) != n || NCOL(labels) != 1) {
    abort_argument(name, paste("one label for each of the", format_count(n), "rows"), labels)
  }
  # A level that is NA is a missing label too.
  if (!is.factor(labels) || anyNA(levels(labels))) {
    labels <- as.vector(if (is.factor(labels)) labels else unclass(labels))
  }
  title <- backticked(name)
  if (anyNA(labels)) abort_rows(is.na(labels), paste(title, "must not be missing"))
  if (is.character(labels)) {
    labels <- text_as_factor(labels, title, is_sorted = FALSE)
    abort_rows(is.na(labels), paste(title, "must not be blank"))
  }
  largest <- if (is.double(labels)) max(abs(range(labels)))
  if (isTRUE(largest >= 2^53)) abort_long_ids(title, format(largest))
  labels
}
