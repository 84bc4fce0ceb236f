# Standard errors for observations that come in clusters.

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
