# Says in the user's words which part of a kernel has no value, and why.

abort_unlowered <- function(lowered, bound) {
  if (!is.null(lowered$bad)) abort_bad_entry(lowered$bad, bound)
  abort(
    "limit", "Factor ", quoted(source_of(bound$statistic, lowered$too_large)$part),
    " must have at most 1e+14 entries, but has ", format(lowered$entries, digits = 3),
    ", and each would be computed. Write it as a product of calls with fewer indices."
  )
}

# `bad` has the `origin` of a factor, and the `value` at a `position` on its `indices`.
abort_bad_entry <- function(bad, bound) {
  statistic <- bound$statistic
  source <- source_of(statistic, bad$origin)
  name <- paste("Factor", quoted(source$part))
  # The engine makes a missing value of what stops in R.
  if (is.na(bad$value) && !is.null(source$code) && setequal(source$indices, bad$indices)) {
    tuple <- `names<-`(as.list(as.integer(bad$position)), paste0(".i", bad$indices))
    error <- tryCatch(
      suppressWarnings(eval(source$code, tuple[!duplicated(names(tuple))], bound$frame)),
      error = identity
    )
    if (inherits(error, "error") && call_name(conditionCall(error)) != "if") {
      abort(
        "input", name, " failed at [", toString(format_whole(bad$position)), "]: ",
        conditionMessage(error), data = list(parent = error, position = as.double(bad$position))
      )
    }
  }
  note <- gap_note(bound, bad$origin, source)
  abort_not_finite(
    paste0(name, note), bad$value, bad$position, if (is.na(bad$value)) lag_advice(statistic$kernels)
  )
}

# Where the data of a factor are missing or infinite, or else a part of it with one index.
gap_note <- function(bound, origin, source) {
  statistic <- bound$statistic
  nodes <- nodes_below(statistic, origin)
  codes <- lapply(statistic$sources[nodes[nodes <= length(statistic$sources)]], `[[`, "code")
  names <- unlist(lapply(c(codes, source$code), all.names))
  slots <- as.character(intersect(names, names(statistic$gaps)))
  read <- lapply(`names<-`(slots, vapply(statistic$gaps[slots], quoted, "")), get, bound$frame)
  is_computed <- function(node) node < origin && length(statistic$sources[node][[1]]$indices) == 1
  vectors <- Filter(is_computed, nodes)
  names(vectors) <- vapply(statistic$sources[vectors], function(source) quoted(source$part), "")
  delayedAssign("computed", lapply(vectors, core_node_values, bound = bound))
  first_gap(read, is.na, "missing") %||% first_gap(read, is.infinite) %||%
    first_gap(computed, is.na, "missing") %||% first_gap(computed, is.infinite)
}

first_gap <- function(data, is_gap, word = NULL) {
  for (k in seq_along(data)) {
    values <- data[[k]]
    found <- if (is.atomic(values)) is_gap(unclass(values))
    if (!any(found)) next
    word <- word %||% paste(unique(unclass(values)[found]), collapse = " or ")
    rows <- format_rows(rowSums(cbind(found)) > 0)
    return(paste0(" (", names(data)[k], " is ", word, " in ", rows, ")"))
  }
}
