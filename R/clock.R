# R gives the differences of times in a unit that suits the smallest of them, so each block of
# tuples would get its own. A clock records the units so far, and keeps to the unit that R would
# pick for all blocks together.

unit_seconds <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)
time_units <- names(unit_seconds)

#' A clock that has seen no block yet
#'
#' @return An environment with the `units` so far, by the name of the part that counts in them, and
#'   `is_stale`, which says that earlier blocks used a unit that no longer holds.
#' @noRd
new_clock <- function() list2env(list(units = character(), is_stale = FALSE), parent = emptyenv())

#' The finest unit that a part has had, counting this block
#'
#' @param clock Environment from `new_clock()`.
#' @param name String that stands for the part.
#' @param gaps A `difftime`: its values in this block.
#' @noRd
settled_unit <- function(clock, name, gaps) {
  known <- clock$units[name]
  if (any(is.finite(gaps)) && !isTRUE(match(known, time_units) <= match(units(gaps), time_units))) {
    clock$is_stale <- clock$is_stale || !is.na(known)
    known <- clock$units[name] <- units(gaps)
  }
  if (is.na(known)) units(gaps) else unname(known)
}

#' `difftime()` in the settled unit
#'
#' @param part The call in the formula that it stands for.
#' @inheritParams settled_unit
#' @noRd
time_difference <- function(part, clock) {
  force(part)
  force(clock)
  function(...) {
    gaps <- difftime(...)
    unit <- settled_unit(clock, quoted(part), gaps)
    if (unit == units(gaps)) gaps else difftime(..., units = unit)
  }
}

#' Tells the user in which unit each difference of times is counted
#'
#' @inheritParams settled_unit
#' @param names Character vector: the parts whose unit the user should know.
#' @noRd
report_units <- function(clock, names) {
  for (name in intersect(names(clock$units), names)) {
    unit <- clock$units[[name]]
    inform(
      name, " counts ", switch(unit, secs = "seconds (secs)", mins = "minutes (mins)", unit),
      ", the unit that R picks for all tuples together. difftime(a, b, units =) sets another."
    )
  }
}
