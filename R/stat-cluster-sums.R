# Standard errors for observations that come in clusters.

# Sums the observations' parts of an error within each cluster. With N observations in G clusters,
# the sums are scaled by the root of G (N - 1) / ((G - 1) N). Their squares then add up to the
# variance, and clusters of one change nothing.
cluster_sums <- function(parts, clusters) {
  if (is.null(clusters)) {
    return(parts)
  }
  sums <- core_group_sums(parts, clusters)
  sums * sqrt((1 - 1 / length(clusters)) / (1 - 1 / length(sums)))
}
