# Observations are matched by position, and labels that show another match are an error. What
# belongs to them, such as weights, and the columns of two samples, are matched by name.

# Stops if two of the things that are matched by position have the same labels in different orders.
# `labels` has those of each thing, or NULL, under the name that stands for it in the message.
check_label_order <- function(labels) {
  labels <- labels[lengths(labels) > 1]
  if (length(labels) < 2) {
    return(invisible())
  }
  labels <- lapply(labels, as.character)
  labels <- labels[unique(first_identical(labels))]
  if (length(labels) > 1) labels <- Filter(are_identifiers, labels)
  first <- if (length(labels) > 1) first_identical(lapply(labels, sort, method = "radix"))
  other <- which(first != seq_along(first))[1]
  if (is.na(other)) {
    return(invisible())
  }
  pair <- labels[c(first[other], other)]
  place <- which(pair[[1]] != pair[[2]])[1]
  abort(
    "input", names(pair)[1], " and ", sub("^Factor", "factor", names(pair)[2]),
    " have the same labels in different orders: number ", place, " is \"", pair[[1]][place],
    "\" in one and \"", pair[[2]][place], "\" in the other. Put them in one order. To match them ",
    "by position, remove the labels: unname(x), `rownames(x) <- NULL` for a data frame, or ",
    "`attr(x, \"Labels\") <- NULL` for a `dist`."
  )
}

# Labels that repeat name groups, and those with blanks are what cbind(x, 1) happens to leave.
are_identifiers <- function(labels) !anyNA(labels) && all(nzchar(labels)) && !anyDuplicated(labels)

# The order that gives things with these `names` the `wanted` ones, or NULL to keep theirs: where
# either side has no names, or they have none in common, things are matched by position.
matching_order <- function(names, wanted, title, wanted_title) {
  if (is.null(names) || is.null(wanted) || identical(names, wanted)) {
    return(NULL)
  }
  wanted <- as.character(wanted)
  places <- match(wanted, names)
  # Readers of files change the case and the punctuation of a header.
  plain <- function(words) gsub("[\\s._-]", "", tolower(tidy_text(words)), perl = TRUE)
  if (anyNA(places)) {
    respelt <- match(plain(wanted), plain(names))
    if (is_one_to_one(respelt)) places <- respelt
  }
  is_counted <- only_count(names) || only_count(wanted)
  if (is_one_to_one(places) && is_counted) {
    check_label_order(stats::setNames(list(names, wanted), c(title, wanted_title)))
  }
  if (is_one_to_one(places)) {
    return(places)
  }
  if (!is_counted) check_no_shared_name(places, names, wanted, title, wanted_title)
}

is_one_to_one <- function(places) !anyNA(places) && !anyDuplicated(places)

# fitted(), cutree() and as.matrix() make up the names 1 to n, which may or may not be labels.
only_count <- function(names) {
  identical(names[1], "1") && identical(names, as.character(seq_along(names)))
}

check_no_shared_name <- function(places, names, wanted, title, wanted_title) {
  moved <- which(places != seq_along(places) & nzchar(wanted))[1]
  repeats <- function(words) anyDuplicated(words, incomparables = "") > 0
  if (!is.na(moved) && !repeats(names) && !repeats(wanted)) {
    abort(
      "input", title, " must have the same names as ", wanted_title, ", but they share only some: ",
      dQuote(wanted[moved], FALSE), " is number ", places[moved], " in one and number ", moved,
      " in the other. To match them by position, use unname()."
    )
  }
}

# The values in the order of the `wanted` names.
matched_by_name <- function(values, wanted, title, wanted_title, names = base::names(values)) {
  order <- matching_order(names, wanted, title, wanted_title)
  if (is.null(order)) values else values[order]
}

# The labels, or `NULL`, of each axis of each input in turn.
labels_by_axis <- function(inputs) {
  do.call(c, lapply(inputs, function(input) input$dimnames %||% vector("list", length(input$dim))))
}

# Compares the labels of those axes that are matched by position.
check_axis_labels <- function(inputs, groups) {
  if (sum(lengths(unlist(lapply(inputs, `[[`, "dimnames"), recursive = FALSE)) > 0) < 2) {
    return(invisible())
  }
  labels <- labels_by_axis(inputs)
  names(labels) <- unlist(lapply(inputs, function(input) {
    axes <- seq_along(input$dim)
    paste0(input$name, if (length(axes) > 1) paste(", dimension", axes))[axes]
  }))
  for (matched in split(labels, groups)) check_label_order(matched)
}

# `NULL` if they only count the rows.
own_row_names <- function(frame) if (.row_names_info(frame) > 0) row.names(frame)

# As dimnames(), for data of any kind.
axis_labels <- function(value) {
  if (inherits(value, c("dist", "uvstats_factor"))) {
    as_input(value, "The factor")$dimnames
  } else if (is.data.frame(value)) {
    list(own_row_names(value), names(value))
  } else if (is.null(dim(value))) {
    list(names(value))
  } else {
    dimnames(value)
  }
}
