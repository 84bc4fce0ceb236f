# Observations are matched by position. Where their labels show another match, the user is told.

#' Warns if two things have the same labels in different orders
#'
#' @param labels Named list with the labels, or `NULL`, of things that are matched by position.
#'   Its names stand for those things in the message.
#' @noRd
check_label_order <- function(labels) {
  labels <- labels[lengths(labels) > 1]
  if (length(labels) < 2) {
    return(invisible())
  }
  labels <- lapply(labels, as.character)
  labels <- labels[unique(first_identical(labels))]
  # Labels that repeat name groups, not observations.
  if (length(labels) > 1) labels <- Filter(function(own) !anyDuplicated(own), labels)
  first <- if (length(labels) > 1) first_identical(lapply(labels, sort, method = "radix"))
  other <- which(first != seq_along(first))[1]
  if (is.na(other)) {
    return(invisible())
  }
  pair <- labels[c(first[other], other)]
  place <- which(pair[[1]] != pair[[2]])[1]
  warn(
    "labels", names(pair)[1], " and ", sub("^Factor", "factor", names(pair)[2]),
    " have the same labels in different orders: number ", place, " is \"", pair[[1]][place],
    "\" in one and \"", pair[[2]][place], "\" in the other. They are matched by position. ",
    "Put them in one order, or remove the labels if this is meant."
  )
}

#' The inputs' dimnames, end to end
#'
#' @param inputs List of inputs.
#' @return A list with the labels, or `NULL`, of each axis of each input in turn.
#' @noRd
labels_by_axis <- function(inputs) {
  do.call(c, lapply(inputs, function(input) input$dimnames %||% vector("list", length(input$dim))))
}

#' Compares the labels of those axes that are matched by position
#'
#' @param inputs List of inputs, one for each factor.
#' @param groups Vector with an element for each of their axes, equal for axes that must match.
#' @noRd
check_axis_labels <- function(inputs, groups) {
  if (sum(lengths(unlist(lapply(inputs, `[[`, "dimnames"), recursive = FALSE)) > 0) < 2) {
    return(invisible())
  }
  labels <- labels_by_axis(inputs)
  names(labels) <- unlist(lapply(inputs, function(input) {
    axes <- seq_along(input$dim)
    paste0(input$name, if (length(axes) > 1) paste(", dimension", axes))[axes]
  }))
  for (own in split(labels, groups)) check_label_order(own)
}

#' The row names that label a data frame's observations
#'
#' @param frame Data frame of any class.
#' @return Its row names, or `NULL` if they only count the rows.
#' @noRd
own_row_names <- function(frame) if (.row_names_info(frame) > 0) row.names(frame)

#' The names or dimnames of data of any kind
#'
#' @param value Any object that a formula reads.
#' @return A list with the labels of each of its axes, or `NULL`.
#' @noRd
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
