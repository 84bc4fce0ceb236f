# Puts the observations of a sparse job in the order that its joins like best.

has_sparse <- function(job) any(are_of_kind(job, "sparse"))

# A sample is reordered if the mean square of its degrees is this many times their squared mean.
# Below that it has no hubs, and copying its factors would cost more than it saves.
min_degree_skew <- 4

# Orders each sample that has hubs by rising degree, since joins avoid only those that come last.
in_degree_order <- function(job) {
  if (is_split(job)) {
    return(job)
  }
  orders <- lapply(seq_along(job$n), function(sample) {
    degrees <- numeric(job$n[sample])
    # Sums of up to two indices visit each entry once, in any order.
    for (input in if (highest_orders(job)[sample] > 2) job$inputs) {
      is_square <- input$kind == "sparse" && all(input$dim == job$n[sample])
      if (is_square) degrees <- degrees + diff(input$starts)
    }
    if (mean(degrees^2) > min_degree_skew * mean(degrees)^2) order(degrees)
  })
  if (any(lengths(orders) > 0)) restricted_job(job, orders) else job
}
