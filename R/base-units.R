# Times and other quantities count in their own unit. Two units never meet as plain numbers.

base_units <- c("secs", "mins", "hours", "days", "weeks", "clock time")

# What the plain numbers of one of base R's dates, times or durations count, or NULL for other data.
time_unit <- function(value) {
  if (inherits(value, "difftime")) {
    attr(value, "units")
  } else if (inherits(value, "Date")) {
    "days"
  } else if (inherits(value, "POSIXt")) {
    "clock time"
  }
}

# The same for the classes of lubridate and units too, whose arithmetic only their methods know.
unit_of <- function(value) {
  if (!is.object(value)) {
    return(NULL)
  }
  if (inherits(value, "units")) {
    # After readRDS() the methods may not be loaded, and R would add kilometres to metres.
    load_methods("units", "units")
    return(paste0("[", as.character(units(value)), "]"))
  }
  if (inherits(value, c("Duration", "Period", "Interval"))) "seconds" else time_unit(value)
}

# `units` has an element, or NULL, for each of the `titles`. Plain numbers go with any unit.
check_one_unit <- function(units, titles) {
  found <- unique(sub("^seconds$", "secs", unlist(units)))
  if (length(found) > 1) {
    abort(
      "input", titles, " must have one unit", if (all(found %in% base_units)) " of time", ", not ",
      paste(found, collapse = " and "),
      ". Convert one, as `units(a) <- units(b)` or as.Date() does."
    )
  }
}

# Where two classes each have their own arithmetic, as a Date and a POSIXct do, R only warns, and
# goes on with the stored numbers. The text is translated, but the methods' names are not.
stop_at_incompatible_classes <- function(warning) {
  text <- conditionMessage(warning)
  pattern <- '\\("(?:Ops|[-+*/<>=!]+)\\.([^"]+)", "(?:Ops|[-+*/<>=!]+)\\.([^"]+)"\\)'
  classes <- regmatches(text, regexec(pattern, text, perl = TRUE, useBytes = TRUE))[[1]][-1]
  if (length(classes) == 2) {
    stop(
      "it combines a ", classes[1], " with a ", classes[2], ", whose numbers count different ",
      "things. Convert one to the class of the other, as as.Date() or as.POSIXct() does.",
      call. = FALSE
    )
  }
}
