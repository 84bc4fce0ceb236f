# Objects that an earlier release saved. Each method that reads a later field calls `upgraded()`.

# For each class, the fields that it has gained, with the values that mean what their absence did.
added_fields <- list(
  uvstats_jackknife = list(
    correlation = 1, clusters = NULL, is_weighted = FALSE, is_combined = FALSE
  ),
  uvstats_hoif = list(poor_overlap = NULL, spans_constant = TRUE, is_stable = TRUE),
  uvstats_plan = list(program = NULL, growth = NULL, reading = NULL, statistic = NULL)
)

upgraded <- function(object) {
  fields <- added_fields[[intersect(class(object), names(added_fields))[1]]]
  lacking <- setdiff(names(fields), names(object))
  object[lacking] <- fields[lacking]
  object
}
