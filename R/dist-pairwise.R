#' @rdname lowrank
#' @export
pairwise <- function(x, kernel = "euclidean", exponent = 1, bandwidth = NULL, y = NULL) {
  pairwise_factor(x, kernel, exponent, bandwidth, y, function(points) {
    median_distance(points, engine_settings(ustat_control()))
  })
}
