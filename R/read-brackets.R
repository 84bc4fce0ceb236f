# Reads brackets: `x[i]` and `X[i, ]` read data, `A[i, j]` an entry, `w[g[i]]` looks up, and `a[2]`
# picks from a vector.

read_bracket <- function(part, frame) {
  reader <- frame$reader
  if (length(part) < 3) unreadable(quoted(part), " has no subscript")
  site <- list(part = part, frame = frame, reader = reader)
  subscripts <- read_subscripts(part, frame)
  is_indexed <- !vapply(subscripts, is_constant, NA)
  base <- read_base(part[[2]], frame, any(is_indexed))
  f <- as.name(call_name(part))
  arguments <- c(list(base), subscripts)
  if (is_constant(base) && !any(is_indexed) && is.null(base$items)) {
    return(constant_call(r_function(call_name(part)), arguments, site))
  }
  found <- if (!is_constant(base) || !is.null(base$items)) {
    if (!any(is_indexed)) picked_from(base, f, subscripts, site)
  } else if (!reader$bound$has_data) {
    stand_in_value(subscripts, site)
  } else {
    data_value(base, subscripts, site)
  }
  found %||%
    called_value(
      composed(f, arguments), arguments, paste(quoted(part), "picks what varies in size or place")
    )
}

# An empty place stands for TRUE.
read_subscripts <- function(bracket, frame) {
  lapply(promises_of(as.list(bracket)[-(1:2)], frame), function(promise) {
    if (is.null(promise)) c(fixed_value(TRUE), is_empty = TRUE) else forced(promise)
  })
}

# What stands before a bracket. In a kernel, that may be data with the name of an index.
read_base <- function(part, frame, is_data) {
  is_shadowed <- frame$is_kernel && is.symbol(part) &&
    isTRUE(frame$variables[[as.character(part)]]$is_index)
  is_free <- is_shadowed || !any(all.names(part) %in% local_names(frame))
  if (is_data && is_free && !frame$reader$bound$has_data) {
    return(fixed_value(part))
  }
  if (is_shadowed) constant_value(part, frame, part, frame$scope) else read_part(part, frame)
}

# The value of a bracket on data that has an index in it, or NULL if R must read each tuple's.
data_value <- function(base, subscripts, site) {
  reader <- site$reader
  base$slot <- base$slot %||% add_literal(reader, base$example)
  data <- base$example
  is_element <- call_name(site$part) == "[["
  keeps_dim <- isFALSE(fixed_example(subscripts[["drop"]] %||% list(), reader))
  places <- unname(
    subscripts[!(names(subscripts) %||% character(length(subscripts))) %in% c("drop", "exact")]
  )
  is_alone <- vapply(places, function(place) isTRUE(place$is_index), NA)
  is_indexed <- !vapply(places, is_constant, NA)
  if (any(is_alone)) note_axes(base, places, site)
  if (is.list(data) && is_element) {
    return(if (is.data.frame(data) && length(places) == 2) slice_value(base, places, FALSE, site))
  }
  if (!is_table(data) || (length(places) > 1 && length(places) != length(data_extents(data)))) {
    return(NULL)
  }
  if (any(is_indexed & !is_alone)) {
    places[is_indexed & !is_alone] <- lapply(places[is_indexed & !is_alone], function(key) {
      if (length(key$indices) == 1 && is.null(key$node)) filled(key, reader) else key
    })
    if (any(lengths(lapply(places[is_indexed], `[[`, "example")) != 1)) {
      return(NULL)
    }
  }
  if (sum(is_indexed) == 1 && length(places[is_indexed][[1]]$indices) == 1) {
    return(slice_value(base, places, keeps_dim, site))
  }
  if (all(lengths(lapply(places, `[[`, "example")) == 1) &&
    !any(vapply(places, function(own) is.logical(own$example), NA))) {
    entry_value(base, places, site)
  }
}

is_table <- function(data) {
  !is.null(data) &&
    (is.atomic(data) || is.list(data) || inherits(data, c("Matrix", "sparseVector")))
}

# The slot of a subscript with one index, for all its observations.
keys_slot <- function(key, reader) {
  key$block <- block_of(key, reader)
  as.name(filled(key, reader)$slot)
}

# A bracket with one indexed place.
slice_value <- function(base, places, keeps_dim, site) {
  reader <- site$reader
  axis <- which(!vapply(places, is_constant, NA))
  if (length(axis) != 1 || length(places[[axis]]$indices) != 1) {
    return(NULL)
  }
  key <- places[[axis]]
  data <- base$example
  is_whole <- isTRUE(key$is_index) && length(places) == 1 && is.atomic(data) &&
    is.null(attributes(data))
  slot <- if (is_whole) {
    base$slot
  } else if (is_whole_row(data, places)) {
    add_slot(reader, as.name(base$slot), "rows")
  } else {
    codes <- lapply(places, `[[`, "code")
    codes[[axis]] <- if (isTRUE(key$is_index)) TRUE else keys_slot(key, reader)
    title <- if (!isTRUE(key$is_index)) quoted(site$part) else quoted(site$part[[2]])
    code <- as.call(
      c(observed_slice, as.name(base$slot), axis, !isTRUE(key$is_index), title, codes)
    )
    slot_if_valid(code, "rows", reader)
  }
  if (is.null(slot)) {
    return(NULL)
  }
  count_use(base$slot, reader, -1)
  value <- rows_value(slot, key$indices, reader)
  if (isTRUE(key$is_index)) reader$gaps[[slot]] <- reader$gaps[[slot]] %||% site$part[[2]]
  shape <- attr(reader$slots[[slot]], "like")
  if (!is.null(shape) || (keeps_dim && !is.data.frame(data))) {
    arguments <- c(list(base), places, if (keeps_dim) list(drop = fixed_value(FALSE)))
    value$code <- composed(quote(`[`), arguments)
    extents <- attr(reader$slots[[slot]], "extents") %||%
      `[<-`(rep(length(value$example), length(places)), axis, 1)
    labels <- if (length(places) == 2) `[<-`(list(NULL, NULL), 3 - axis, list(names(value$example)))
    value$example <- if (keeps_dim) {
      array(value$example, extents, labels)
    } else {
      array(value$example, shape$dim)
    }
    reader$steps[[base$slot]]$uses <- Inf
  }
  if (!reader$rows_are_matrices || keeps_dim) {
    return(value)
  }
  if (!is.null(shape)) dim(value$example) <- NULL
  as_one_row(value, reader)
}

# As in `X[i, ]` on a plain matrix, which needs no copy.
is_whole_row <- function(data, places) {
  is.matrix(data) && !is.object(data) && is.atomic(data) && ncol(data) > 0 &&
    isTRUE(places[[1]]$is_index) && isTRUE(places[2][[1]]$is_empty)
}

# The slot of code that reads data, or NULL if a subscript is not valid for every observation.
slot_if_valid <- function(code, role, reader) {
  tryCatch(add_slot(reader, code, role), error = function(error) {
    if (inherits(error, "uvstats_error")) stop(error)
    reader$is_lasting <- FALSE
    NULL
  })
}

# A bracket with several indices, and one subscript in each place.
entry_value <- function(base, places, site) {
  reader <- site$reader
  is_indexed <- !vapply(places, is_constant, NA)
  title <- quoted(site$part)
  table <- as.name(add_slot(reader, as.call(list(entry_table, as.name(base$slot), title)), "data"))
  count_use(base$slot, reader, -1)
  data <- reader$slots[[as.character(table)]]
  read <- function(field) composed(table_entries, c(list(fixed_value(NULL)), places), field)
  with_table <- function(code) as.call(append(as.list(code)[-2], list(table, title), 1))
  is_plain <- is.array(data) || is.atomic(data) && !is.object(data)
  code <- if (is_plain) {
    composed(quote(`[`), c(list(list(code = table)), places))
  } else {
    with_table(read("code"))
  }
  example <- if (is_plain) unname(data[1]) else 1
  if (holds_plain_numbers(example) && all(lengths(lapply(places, `[[`, "indices")) <= 1)) {
    is_alone <- vapply(places, function(place) isTRUE(place$is_index), NA)
    keys <- lapply(places, function(place) {
      if (is_constant(place)) place$code else if (!all(is_alone)) keys_slot(place, reader)
    })
    made <- as.call(c(entry_input, table, title, list(is_indexed), if (!all(is_alone)) keys))
    slot <- slot_if_valid(made, "input", reader)
    if (is.null(slot)) {
      return(NULL)
    }
    indices <- unlist(lapply(places, `[[`, "indices"))
    node <- add_node(reader, "entry", NULL, c(slot_number(slot), indices))
    return(list(indices = unique(indices), code = code, size = 3, example = example, node = node))
  }
  blocks <- lapply(places, block_of, reader)
  value <- called_value(code, places, paste(title, "looks up in R"))
  if (all(lengths(blocks) > 0)) {
    value[c("block", "example", "called_order")] <- list(
      as.call(c(table_entries, table, title, blocks)), example, 0
    )
  }
  value
}

# In a plan without data, all data are plain numbers, and a row has two.
stand_in_value <- function(subscripts, site) {
  reader <- site$reader
  indices <- unlist(lapply(subscripts, `[[`, "indices"))
  key <- list(
    site$part[[2]], site$frame$scope, reader$samples[indices],
    lapply(subscripts, function(own) on_first_indices(own$code, indices))
  )
  if (length(unique(indices)) == 1 && length(indices) == 1) {
    is_row <- any(
      vapply(subscripts, function(own) isTRUE(own$is_empty) || length(own$example) > 1, NA)
    )
    return(rows_value(stand_in_slot(reader, key, if (is_row) 2), indices, reader))
  }
  if (all(vapply(subscripts, function(own) isTRUE(own$is_index), NA))) {
    input <- shape_input(reader$bound$n[reader$samples[indices]], NULL)
    slot <- add_slot(reader, as.call(list(`[[`, list(input, key[1:3]), 1)), "input")
    node <- add_node(reader, "entry", NULL, c(slot_number(slot), indices))
    list(
      indices = unique(indices), code = composed(as.name(slot), subscripts), size = 3, example = 1,
      node = node
    )
  }
}

# Constant subscripts on a value with indices.
picked_from <- function(base, f, subscripts, site) {
  reader <- site$reader
  if (!is.null(base$items)) {
    return(picked_items(base, f, subscripts, site))
  }
  if (is.data.frame(base$example) && !is.null(base$slot)) {
    return(picked_columns(base, f, subscripts, site))
  }
  moved_value(r_function(as.character(f)), c(list(base), subscripts), 1, site)
}

# Columns of the row of a data frame, which are read for all rows at once.
picked_columns <- function(row, f, subscripts, site) {
  takes_row <- length(subscripts) == 1 || isTRUE(subscripts[[1]]$is_empty) ||
    identical(as.double(fixed_example(subscripts[[1]], site$reader)), 1)
  if (!takes_row || length(subscripts) > 2 || !is.null(names(subscripts))) {
    return(NULL)
  }
  all_rows <- c(
    list(list(code = as.name(row$slot))), if (length(subscripts) == 2) list(fixed_value(TRUE)),
    subscripts[length(subscripts)]
  )
  slot <- slot_if_valid(
    composed(if (length(subscripts) == 2) quote(`[`) else f, all_rows), "rows", site$reader
  )
  columns <- if (!is.null(slot)) site$reader$slots[[slot]]
  if (is.data.frame(columns) ||
    (length(columns) > 0 && is.atomic(columns) && is.null(dim(columns)))) {
    rows_value(slot, row$indices, site$reader)
  }
}

read_dollar <- function(part, frame) {
  if (length(part) != 3 || !(is.symbol(part[[3]]) || is.character(part[[3]]))) {
    unreadable("it has a malformed `$`")
  }
  site <- list(part = part, frame = frame, reader = frame$reader)
  base <- read_base(part[[2]], frame, FALSE)
  name <- as.character(part[[3]])
  code <- as.call(list(`$`, base$code, name))
  if (is_constant(base) && is.null(base$items)) {
    return(constant_value(code, frame, part))
  }
  is_named <- name %in% names(base$items %||% if (is.data.frame(base$example)) base$example)
  found <- if (is_named) picked_from(base, quote(`[[`), list(fixed_value(name)), site)
  found %||% called_value(code, list(base), paste(quoted(part), "is not known"))
}

is_row_vector <- function(value) isTRUE(value$is_row) && !is.matrix(value$example)

# A row as the matrix that a function of many rows expects.
as_one_row <- function(value, reader) {
  if (!is_row_vector(value)) {
    return(value)
  }
  if (is.data.frame(value$example)) {
    row <- numeric_row(value, reader)
    return(
      if (is.null(row$node)) {
        value
      } else {
        replace(row, "code", list(as.call(list(as.matrix, value$code))))
      }
    )
  }
  value$example <- t(c(value$example))
  value$code <- as.call(list(t, as.call(list(c, value$code))))
  value
}

# The row of a data frame of numbers, which the engine takes as a matrix of one row.
numeric_row <- function(value, reader) {
  is_numeric <- function(column) holds_plain_numbers(column) && is.null(dim(column))
  if (!is.data.frame(value$example) || is.null(value$slot) ||
    !all(vapply(value$example, is_numeric, NA))) {
    return(value)
  }
  slot <- add_slot(reader, as.call(list(frame_to_matrix, as.name(value$slot), "A row")), "rows")
  row <- rows_value(slot, value$indices, reader)
  row[c("example", "code")] <- list(as.matrix(value$example, rownames.force = FALSE), value$code)
  row
}
