# Standard errors for observations that come in clusters.

#' Numbers the clusters in the order in which they first come
#'
#' @param labels Any object: what the user gave as `cluster`, with its column looked up.
#' @param n Whole number: the observations.
#' @noRd
read_clusters <- function(labels, n) {
  if (is.data.frame(labels) && length(labels) == 1) labels <- labels[[1]]
  # Long ids would lose their last digits as doubles.
  labels <- if (is_integer64(labels)) as.character(labels) else as_observations(labels)
  if (!is.atomic(labels) || length(labels) != n || NCOL(labels) != 1) {
    abort_argument("cluster", paste("one label for each of the", format_count(n), "rows"), labels)
  }
  labels <- as.vector(if (is.factor(labels)) labels else unclass(labels))
  abort_rows(is.na(labels), "`cluster` must not be missing")
  clusters <- match(labels, unique(labels))
  if (max(clusters) < 2) abort("input", "`cluster` must have at least two labels, but has one.")
  clusters
}

#' Sums the observations' parts of an error within each cluster
#'
#' With N observations in G clusters, the sums are scaled by the root of G (N - 1) / ((G - 1) N).
#' Their squares then add up to the variance, and clusters of one change nothing.
#'
#' @param parts Numeric vector with an element for each observation.
#' @param clusters Integer vector from `read_clusters()`, or `NULL` for none.
#' @noRd
cluster_sums <- function(parts, clusters) {
  if (is.null(clusters)) {
    return(parts)
  }
  sums <- rowsum(parts, clusters, reorder = FALSE)
  sums * sqrt((1 - 1 / length(clusters)) / (1 - 1 / nrow(sums)))
}
