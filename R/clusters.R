# Standard errors for observations that come in clusters.

#' Numbers the clusters in the order in which they first come
#'
#' @param columns Named list with what the user gave as `cluster` for each sample, with its column
#'   looked up. The names stand for them in messages.
#' @param n Numeric vector: the size of each sample.
#' @return An integer vector, sample after sample.
#' @noRd
read_clusters <- function(columns, n) {
  labels <- unname(Map(cluster_labels, columns, names(columns), n))
  # The codes of a factor do for one sample, but not to match the labels of several.
  labels <- lapply(if (length(labels) == 1) list(unclass(labels[[1]])) else labels, as.vector)
  is_text <- vapply(labels, is.character, NA)
  if (length(labels) > 1 && any(is_text)) {
    # The number 100000 in one sample is the label "100000" or "1e+05" in another.
    labels[is_text] <- lapply(labels[is_text], without_exponents, "`cluster`")
    labels[!is_text] <- lapply(labels[!is_text], function(own) {
      if (is.numeric(own)) spelt_numbers(own) else as.character(own)
    })
  }
  clusters <- numbered_as_seen(end_to_end(labels))
  if (max(clusters) < 2) abort("input", "`cluster` must have at least two labels, but has one.")
  clusters
}

#' As `match(labels, unique(labels))`, but quicker where labels repeat
#'
#' @param labels Atomic vector without `NA`.
#' @noRd
numbered_as_seen <- function(labels) {
  if (!is.numeric(labels) && !is.character(labels)) labels <- match(labels, labels)
  found <- .Call(c_numbered_by_bits, labels)
  # Equal labels can differ in their bits: zero and minus zero, or one text in two encodings.
  distinct <- if (!is.integer(labels)) labels[found$first]
  if (anyDuplicated(distinct)) match(distinct, unique(distinct))[found$numbers] else found$numbers
}

#' One sample's labels as a plain vector or a factor
#'
#' @param labels Any object: an element of the `columns` of `read_clusters()`.
#' @param name String: the argument that held it.
#' @param n Whole number: the sample's size.
#' @noRd
cluster_labels <- function(labels, name, n) {
  if (is.data.frame(labels) && length(labels) == 1) labels <- labels[[1]]
  # Long ids would lose their last digits as doubles.
  labels <- if (is_integer64(labels)) as.character(labels) else as_observations(labels)
  if (!is.atomic(labels) || length(labels) != n || NCOL(labels) != 1) {
    abort_argument(name, paste("one label for each of the", format_count(n), "rows"), labels)
  }
  # A level that is NA is a missing label too.
  if (!is.factor(labels) || anyNA(levels(labels))) {
    labels <- as.vector(if (is.factor(labels)) labels else unclass(labels))
  }
  if (anyNA(labels)) abort_rows(is.na(labels), paste(backticked(name), "must not be missing"))
  labels
}

#' Sums the observations' parts of an error within each cluster
#'
#' With N observations in G clusters, the sums are scaled by the root of G (N - 1) / ((G - 1) N).
#' Their squares then add up to the variance, and clusters of one change nothing.
#'
#' @param parts Numeric vector with an element for each observation.
#' @param clusters Integer vector from `read_clusters()` or a part of one, or `NULL` for none.
#' @noRd
cluster_sums <- function(parts, clusters) {
  if (is.null(clusters)) {
    return(parts)
  }
  sums <- .Call(c_group_sums, as.double(parts), clusters)
  sums * sqrt((1 - 1 / length(clusters)) / (1 - 1 / length(sums)))
}
