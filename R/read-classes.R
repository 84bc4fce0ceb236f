# Reads operations on labels, dates, times and other quantities. The engine gets their codes or
# their stored numbers where R's methods need no more, and R computes the rest.

is_text <- function(example) {
  length(example) == 1 &&
    (is.factor(example) || (is.character(example) && is_plain_storage(example)))
}

is_quantity <- function(example) {
  is.object(example) && !isS4(example) && is.atomic(example) && length(example) == 1 &&
    !is.null(unit_of(example))
}

quantity_unit <- function(example) if (inherits(example, "Date")) "date" else unit_of(example)

# A comparison of labels with an index each, as one of their codes, or NULL.
label_operation <- function(name, operands, site) {
  reader <- site$reader
  is_ranking <- name %in% comparisons |
    all(name == "-", identical(site$hint, "sign"), is.ordered(operands[[1]]$example))
  has_labels <- function(operand) !is.null(operand$slot) && is_text(operand$example)
  is_stored <- !are_constant(operands) & vapply(operands, has_labels, NA)
  if (all(name %in% arithmetic_operators, !is_ranking, reader$branches == 0)) {
    for (operand in operands[is_stored]) {
      check_numbers(reader$slots[[operand$slot]], paste("Factor", quoted(operand$part)))
    }
  }
  if (!all(length(operands) == 2, is_stored, is_ranking | name %in% c("==", "!="))) {
    return(NULL)
  }
  slots <- vapply(operands, `[[`, "", "slot")
  coder <- if (is_ranking) rank_codes else equality_codes
  both <- slot_if_valid(as.call(c(coder, lapply(sort(slots), as.name))), "made", reader)
  if (is.null(both)) {
    return(NULL)
  }
  coded <- Map(function(operand, place) {
    slot <- add_slot(reader, as.call(list(`[[`, as.name(both), place)), "rows")
    rows_value(slot, operand$indices, reader)
  }, operands, match(slots, sort(slots)))
  operation_value(name, coded, site)
}

# Two integer vectors that are equal where the labels are.
equality_codes <- function(a, b) {
  if (is.factor(a) && identical(levels(a), levels(b)) && identical(class(a), class(b))) {
    return(list(as.integer(a), as.integer(b)))
  }
  # R refuses factors with different levels, and has rules of its own for the other cases here.
  differ <- is.factor(a) && is.factor(b) && !setequal(levels(a), levels(b))
  if (any(differ, is.ordered(a), is.ordered(b), is.na(c(levels(a), levels(b))))) stop("no codes")
  words <- list(as.character(a), as.character(b))
  lapply(words, match, unique(unlist(words)), incomparables = NA)
}

# Two integer vectors that are in the order of the labels.
rank_codes <- function(a, b) {
  if (is.ordered(a) && is.ordered(b) && identical(levels(a), levels(b))) {
    return(list(as.integer(a), as.integer(b)))
  }
  if (is.character(a) && is.character(b)) {
    lapply(list(a, b), match, sort(unique(c(a, b))))
  } else {
    stop("no codes")
  }
}

# lubridate's spans of time as differences in seconds, unless they meet a date or another class.
with_plain_spans <- function(operands, site) {
  is_span <- vapply(operands, function(operand) isS4(operand$example) && !is.null(operand$slot), NA)
  is_span[is_span] <- vapply(
    operands[is_span], function(operand) identical(unit_of(operand$example), "seconds"), NA
  )
  if (!any(is_span) ||
    !all(vapply(operands[!is_span], function(operand) holds_plain_numbers(operand$example), NA))) {
    return(operands)
  }
  replace(operands, is_span, lapply(operands[is_span], function(operand) {
    code <- as.call(list(.difftime, as.call(list(as.double, as.name(operand$slot))), "secs"))
    if (is_constant(operand)) {
      constant_value(code, site$frame, operand$part)
    } else {
      rows_value(add_slot(site$reader, code, "rows"), operand$indices, site$reader)
    }
  }))
}

# These give R's value on the stored numbers, if all quantities have one unit.
same_unit_operations <- c(
  "+", "-", "abs", "sign", "pmin", "pmax", "==", "!=", "<", ">", "<=", ">=", "is.na", "is.finite"
)

with_one <- function(example) `attributes<-`(1, attributes(example))

# A list with the `example` of an operation that needs only the stored numbers. It is the whole
# value for a difference of clock times, and NULL if R's methods must compute it.
quantity_operation <- function(name, operands, site) {
  units <- lapply(operands, function(operand) quantity_unit(operand$example))
  if (name == "-" && identical(units, list("clock time", "clock time"))) {
    return(clock_difference(operands, site$hint %||% "", site))
  }
  if (any(widths_of(operands) != 1)) {
    return(NULL)
  }
  is_power <- name == "^" & seq_along(operands) == 2 & are_constant(operands)
  ones <- Map(function(operand, is_kept) {
    list(example = if (is_kept) fixed_example(operand, site$reader) else with_one(operand$example))
  }, operands, is_power)
  example <- example_of(r_function(name), ones, site$reader)[[1]]
  units <- unique(unlist(units))
  if (is.null(example)) {
    # R has no products of times, and a formula counts them in their units.
    is_counted <- all(
      name %in% arithmetic_operators, units %in% c("date", base_units),
      length(units) == 1 | !name %in% c("+", "-")
    )
    return(if (is_counted) list(example = 1))
  }
  is_stored <- (name %in% same_unit_operations & length(units) == 1) |
    (any(name %in% c("*", "/"), is_power) & isTRUE(unclass(example) == 1))
  if (is_stored) list(example = example)
}

unit_seconds <- c(secs = 1, mins = 60, hours = 3600, days = 86400, weeks = 604800)

# The difference of two clock times in a `unit`. Without one, R picks that which suits the smallest
# difference, and so would count each tuple in its own. All get the one that R picks for all
# together.
clock_difference <- function(operands, unit, site) {
  reader <- site$reader
  if (unit == "sign") unit <- "secs"
  if (!unit %in% names(unit_seconds)) {
    unit <- settled_unit(operands, site)
    reader$notes <- union(reader$notes, paste0(
      quoted(site$part), " counts ",
      switch(unit, secs = "seconds (secs)", mins = "minutes (mins)", unit),
      ", the unit that R picks for all tuples together. difftime(a, b, units =) sets another."
    ))
  }
  code <- composed(difftime, c(operands, list(units = fixed_value(unit))))
  example <- as.difftime(1, units = unit)
  seconds <- engine_value("-", operands, reader, code, example)
  engine_value("/", list(seconds, fixed_value(unit_seconds[[unit]])), reader, code, example)
}

settled_unit <- function(operands, site) {
  reader <- site$reader
  indices <- lapply(operands, `[[`, "indices")
  if (any(lengths(indices) > 1)) {
    abort(
      "input", quoted(site$part), " must state its unit, as in difftime(a, b, units = \"days\")."
    )
  }
  sides <- lapply(operands, function(operand) {
    if (is_constant(operand)) operand$code else keys_slot(operand, reader)
  })
  pairing <- if (length(unique(unlist(indices))) == 1) {
    "same"
  } else if (reader$bound$statistic$is_distinct && anyDuplicated(reader$samples[unlist(indices)])) {
    "distinct"
  } else {
    "all"
  }
  reader$slots[[add_slot(reader, as.call(c(finest_unit, sides, pairing)), "fixed")]]
}

# The unit that R picks for the differences of the "same" observations, "distinct" ones, or "all".
finest_unit <- function(a, b, pairing) {
  a <- as.double(a)
  b <- as.double(b)
  sorted <- order(b, na.last = NA)
  nearest <- findInterval(a, b[sorted])
  # The nearest on either side may be the observation itself, so two on each side are tried.
  gaps <- if (pairing == "same") abs(a - b) else vapply(-1:2, function(step) {
    j <- sorted[pmax(1, nearest + step)]
    min(abs(a - b[j])[pairing == "all" | j != seq_along(a)], Inf, na.rm = TRUE)
  }, 0)
  units(difftime(.POSIXct(min(gaps, Inf, na.rm = TRUE)), .POSIXct(0)))
}

read_difftime <- function(name, values, site) {
  given <- matched_arguments(difftime, values)
  unit <- if (is.null(given$units)) site$hint %||% "" else stated_unit(given$units, site$reader)
  if (is.null(given$time1) || is.null(given$time2) || !is.null(given$tz) || is.na(unit)) {
    return(NULL)
  }
  times <- lapply(as_operands(unname(given[c("time1", "time2")]), site$reader), function(operand) {
    if (!is_operand(operand) || !inherits(operand$example, "Date")) {
      return(operand)
    }
    days <- list(operand, fixed_value(unit_seconds[["days"]]))
    code <- composed(as.POSIXct, list(operand))
    if (is_constant(operand)) {
      constant_value(code, site$frame, site$part)
    } else {
      engine_value("*", days, site$reader, code, .POSIXct(1))
    }
  })
  is_clock <- function(time) is_operand(time) && inherits(time$example, "POSIXct")
  if (all(vapply(times, is_clock, NA))) clock_difference(times, unit, site)
}

# The unit of time that a value names, "auto", or else NA.
stated_unit <- function(value, reader) {
  unit <- if (is_constant(value)) fixed_example(value, reader)
  choices <- c("auto", names(unit_seconds))
  if (is.character(unit) && length(unit) == 1) choices[pmatch(unit, choices)] else NA
}

# as.numeric() with a unit of time, which a difference of clock times then takes at once.
read_in_unit <- function(arguments, site) {
  reader <- site$reader
  stated <- forced(arguments[[2]])
  unit <- stated_unit(stated, reader)
  first <- arguments[[1]]
  is_unread <- is.environment(first) && is.null(first$value) && !is.na(unit)
  values <- list(if (is_unread) read_part(first$part, first$frame, unit) else forced(first), stated)
  names(values) <- names(arguments)
  if (all(are_constant(values))) {
    return(constant_call(as.numeric, values, site))
  }
  code <- composed(as.numeric, values)
  gap <- as_operands(values[1], reader)[[1]]
  if (!is_operand(gap) || !inherits(gap$example, "difftime") || !unit %in% names(unit_seconds)) {
    found <- block_value("as.numeric", values, site)
    return(found %||% called_value(code, values, "its unit is not known"))
  }
  ratio <- unit_seconds[[units(gap$example)]] / unit_seconds[[unit]]
  engine_value("*", list(gap, fixed_value(ratio)), reader, code, 1)
}
