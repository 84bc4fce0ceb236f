# What the slots of brackets are filled with. A plain error here means that a subscript is not valid
# for every observation, and the reader then leaves the bracket to R.

data_extents <- function(data) {
  if (inherits(data, "dist")) rep(attr(data, "Size"), 2) else dim(data) %||% length(data)
}

# The data at the subscripts in `...`, with the axis `axis` first and all others as columns. That
# axis's subscript is TRUE, or if it `is_lookup` has a key for each observation.
observed_slice <- function(data, axis, is_lookup, keeps_dim, title, ...) {
  subscripts <- list(...)
  data <- as_observations(data, title)
  if (inherits(data, c("dist", "Matrix", "uvstats_factor"))) data <- as.matrix(data)
  if (inherits(data, "sparseVector")) data <- as.vector(data)
  if (is_lookup) {
    subscripts[[axis]] <- axis_codes(subscripts[[axis]], data, axis, length(subscripts), title)
  }
  if (length(subscripts) == 1) {
    return(picked_elements(data, subscripts[[1]], is_lookup))
  }
  if (is.data.frame(data)) {
    if (axis != 1) stop("no row")
    if (is_lookup) data <- take_rows(data, subscripts[[1]])
    return(data[, subscripts[[2]], drop = !keeps_dim && length(data[subscripts[[2]]]) == 1])
  }
  is_whole <- vapply(subscripts, isTRUE, NA)
  if (!all(is_whole)) data <- do.call(`[`, c(list(data), subscripts, drop = FALSE))
  as_rows(data, axis, keeps_column = all(is_whole[-axis]))
}

axis_codes <- function(keys, data, axis, places, title) {
  if (places == 1 && length(dim(data)) > 1) {
    return(lookup_codes(keys, names(data), length(data), title, TRUE))
  }
  lookup_codes(keys, axis_labels(data)[[axis]], data_extents(data)[axis], title, places == 1)
}

picked_elements <- function(data, subscript, is_lookup) {
  if (is.data.frame(data)) {
    data <- if (length(data) == 1 && !is_lookup) data[[1]] else stop("no row")
  }
  if (is_lookup || !is.null(dim(data))) data <- data[subscript]
  if (is.null(dim(data))) data else c(data)
}

as_rows <- function(data, axis, keeps_column) {
  if (is.object(data) && !is_plain_storage(data)) {
    # Only its own class knows what a row of it is.
    if (axis != 1 || NCOL(data) > 1) stop("no row")
    return(data[, 1])
  }
  extents <- dim(data)
  if (prod(extents[-axis]) == 0) stop("no row")
  if (prod(extents[-axis]) == 1 && !keeps_column) {
    return(as.vector(data))
  }
  if (length(extents) == 2) {
    return(if (axis == 1) unclass(data) else t(unclass(data)))
  }
  kept <- extents[-axis][extents[-axis] != 1]
  rows <- matrix(aperm(data, order(seq_along(extents) != axis)), extents[axis])
  structure(rows, like = list(dim = kept), extents = replace(extents, axis, 1))
}

# The places that keys pick on an axis, as integers. A vector gives NA for a key that it `may_lack`.
lookup_codes <- function(keys, labels, extent, title, may_lack = FALSE) {
  if (is.factor(keys) && !is.null(labels)) check_lookup_by_codes(levels(keys), labels, title)
  if (is.character(keys)) {
    codes <- match(keys, labels, incomparables = "")
    return(if (anyNA(codes) && !may_lack) stop("subscript out of bounds") else codes)
  }
  if (!is.factor(keys)) keys <- plain_numbers(keys)
  if (!is.factor(keys) && !is.numeric(keys)) stop("a subscript is no position")
  codes <- if (typeof(keys) == "integer") keys else as.integer(keys)
  if (!core_are_positions(codes, extent)) {
    ends <- range(1L, unclass(codes), na.rm = TRUE)
    if (any(ends[1] < 1, ends[2] > extent & !may_lack)) stop("subscript out of bounds")
    attr(codes, "has_gaps") <- anyNA(unclass(codes))
  }
  codes
}

# R looks a factor up by its codes, whatever the names say.
check_lookup_by_codes <- function(levels, labels, title) {
  places <- match(levels, labels)
  moved <- which(places != seq_along(places))[1]
  if (!is.na(moved) && are_identifiers(labels) && (!anyNA(places) || all(labels %in% levels))) {
    abort(
      "input", "The levels in ", title, " and the names there are in different orders: \"",
      levels[moved], "\" is level ", moved, " and name ", places[moved], ". Put as.character() ",
      "around the factor to look up by name, or as.integer() to look up by its codes."
    )
  }
}

# Data whose entries are read: an array, or the input of what R's own `[` reads slowly or not at
# all.
entry_table <- function(data, title) {
  if (is.data.frame(data)) data <- frame_to_matrix(data, paste("Factor", title))
  if (!inherits(data, c("dist", "Matrix", "uvstats_factor"))) {
    return(as_observations(data))
  }
  structure(as_input(data, paste("Factor", title)), class = "uvstats_input")
}

table_codes <- function(table, title, keys) {
  is_input <- inherits(table, "uvstats_input")
  extents <- if (is_input) table$dim else data_extents(table)
  labels <- if (is_input) table$dimnames else axis_labels(table)
  if (length(keys) == 1) {
    return(list(lookup_codes(keys[[1]], names(table), length(table), title, TRUE)))
  }
  places <- lapply(seq_along(keys), function(axis) {
    list(keys[[axis]], labels[axis][[1]], extents[axis])
  })
  first <- first_identical(places)
  codes <- lapply(places[unique(first)], function(place) {
    lookup_codes(place[[1]], place[[2]], place[[3]], title)
  })
  codes[match(first, unique(first))]
}

# The entries of such a table at a key for each place.
table_entries <- function(table, title, ...) {
  at <- do.call(cbind, table_codes(table, title, list(...)))
  if (!inherits(table, "uvstats_input")) {
    return(if (ncol(at) == 1) table[c(at)] else table[at])
  }
  is_known <- !is.na(rowSums(at))
  replace(
    rep(NA_real_, nrow(at)), is_known, input_entries(unclass(table), at[is_known, , drop = FALSE])
  )
}

# A table up to this size is looked up as an array.
max_lookup_cells <- 2^22

# The input of a table's entries. `...` has the keys of each place, unless all are indices.
entry_input <- function(table, title, is_indexed, ...) {
  input <- if (inherits(table, "uvstats_input")) {
    unclass(table)
  } else {
    as_input(table, paste("Factor", title))
  }
  if (...length() == 0) {
    return(input)
  }
  codes <- table_codes(table, title, list(...))
  has_gaps <- vapply(codes, function(code) isTRUE(attr(code, "has_gaps")), NA)
  if (input$kind != "array") {
    if (prod(input$dim) > max_lookup_cells) {
      if (any(has_gaps) || !all(is_indexed)) stop("no table")
      return(restricted_input(input, lapply(codes, as.integer)))
    }
    input$data <- input_entries(input, arrayInd(seq_len(prod(input$dim)), input$dim))
  }
  entries <- input$data
  if (!all(is_indexed) || any(has_gaps) || !is.double(entries)) {
    # A missing key looks up a further place, which is missing.
    kept <- Map(
      function(code, extent, is_all, has_gap) if (is_all) c(seq_len(extent), NA[has_gap]) else code,
      codes, input$dim, is_indexed, has_gaps
    )
    entries <- do.call(`[`, c(list(array(as.double(entries), input$dim)), kept, drop = FALSE))
    input$dim <- dim(entries)
    codes[has_gaps] <- Map(
      function(code, last) replace(as.integer(code), is.na(code), last), codes[has_gaps],
      input$dim[has_gaps]
    )
  }
  operands <- lapply(which(is_indexed), function(place) {
    vector_input(codes[[place]], axes = sum(is_indexed[seq_len(place)]))
  })
  list(
    kind = "lookup", data = entries, table_dim = as.integer(input$dim[is_indexed]),
    dim = lengths(codes[is_indexed]), operands = operands
  )
}
