# Reads brackets: `x[i]` and `X[i, ]` read data, `A[i, j]` an entry, `w[g[i]]` looks up, and `a[2]`
# picks from a vector.

read_bracket <- function(part, frame) {
  reader <- frame$reader
  if (length(part) < 3) unreadable(quoted(part), " has no subscript")
  site <- list(part = part, frame = frame, reader = reader)
  subscripts <- read_subscripts(part, frame)
  is_indexed <- !are_constant(subscripts)
  base <- read_base(part[[2]], frame, any(is_indexed))
  f <- as.name(call_name(part))
  arguments <- c(list(base), subscripts)
  if (is_constant(base) && !any(is_indexed) && is.null(base$items)) {
    return(constant_call(r_function(call_name(part)), arguments, site))
  }
  found <- if (!is_constant(base) || !is.null(base$items)) {
    if (!any(is_indexed)) picked_from(base, f, subscripts, site)
  } else if (any(lengths(lapply(subscripts, `[[`, "joined_indices")) > 0)) {
    joined_slices(base, subscripts, site)
  } else if (!reader$bound$has_data) {
    stand_in_value(subscripts, site)
  } else {
    data_value(base, coordinates_in(subscripts, base$example, part) %||% subscripts, site)
  }
  reason <- paste(quoted(part), "picks what varies in size or place")
  found %||% called_value(composed(f, arguments), arguments, reason)
}

# The subscripts of `D[g[i], g[j]]`, if it is written as `D[cbind(g[i], g[j])]`.
coordinates_in <- function(subscripts, data, part) {
  places <- unname(subscripts[[1]]$coordinates)
  # cbind() would turn numbers beside text into text.
  is_text <- vapply(places, function(place) is.character(place$example), NA)
  is_entry <- all(
    call_name(part) == "[", length(subscripts) == 1, is.array(data), is_plain_storage(data),
    length(places) == length(dim(data)), sum(!are_constant(places)) > 1, is_text == is_text[1]
  )
  if (is_entry) places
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

# As in `x[c(i, j)]` and `X[c(i, j), ]`: a bracket for each index, joined. It may give NULL.
joined_slices <- function(base, subscripts, site) {
  place <- which(!are_constant(subscripts))
  if (length(place) > 1 || !is.null(names(subscripts)) || call_name(site$part) != "[") {
    return(NULL)
  }
  slices <- lapply(subscripts[[place]]$joined_indices, function(index) {
    places <- replace(subscripts, place, list(index))
    if (site$reader$bound$has_data) data_value(base, places, site) else stand_in_value(places, site)
  })
  is_plain <- function(slice) {
    is_operand(slice) && is.null(dim(slice$example)) && !is.object(slice$example)
  }
  if (!all(vapply(slices, is_plain, NA)) || length(subscripts) > 2) {
    return(NULL)
  }
  join <- if (length(slices[[1]]$example) == 1) c else list(rbind, cbind)[[place]]
  value <- moved_value(join, slices, seq_along(slices), site)
  value$code <- composed(quote(`[`), c(list(base), subscripts))
  value$has_data_names <- if (may_have_labels(base$example)) TRUE
  value
}

# The value of a bracket on data that has an index in it, or NULL if R must read each tuple's.
data_value <- function(base, subscripts, site) {
  reader <- site$reader
  base$slot <- base$slot %||% add_literal(reader, base$example)
  data <- base$example
  keeps_dim <- isFALSE(fixed_example(subscripts[["drop"]] %||% list(), reader))
  places <- unname(subscripts[!argument_names(subscripts) %in% c("drop", "exact")])
  if (any(are_marked(places, "is_index"))) note_axes(base, places, site)
  if (is.object(data) && is_picked_by_method(base, site)) {
    return(NULL)
  }
  if (is.list(data) && call_name(site$part) == "[[") {
    return(if (is.data.frame(data) && length(places) == 2) slice_value(base, places, FALSE, site))
  }
  if (is_table(data) && length(places) %in% c(1, length(data_extents(data)))) {
    table_value(base, places, keeps_dim, site)
  }
}

is_picked_by_method <- function(base, site) {
  code <- as.call(list(has_foreign_bracket, as.name(base$slot), as.name(site$frame$scope)))
  site$reader$slots[[add_slot(site$reader, code, "fixed")]]
}

table_value <- function(base, places, keeps_dim, site) {
  places <- lapply(places, function(key) {
    is_open <- all(length(key$indices) == 1, is.null(key$node), is.null(key$is_index))
    if (is_open) filled(key, site$reader) else key
  })
  keys <- Filter(Negate(is_constant), places)
  is_logical <- vapply(places, function(place) is.logical(place$example), NA)
  if (length(keys) == 1 && length(keys[[1]]$indices) == 1) {
    if (widths_of(keys) == 1) slice_value(base, places, keeps_dim, site)
  } else if (all(widths_of(places) == 1, !is_logical)) {
    chosen_entry(base, places, site) %||% entry_value(base, places, site)
  }
}

# A vector of up to so many numbers is looked up by a choice among its entries.
max_chosen_entries <- 32

# As in `w[abs(g[i] - g[j]) + 1]`, whose subscript the engine computes. It may give NULL.
chosen_entry <- function(base, places, site) {
  data <- base$example
  key <- places[[1]]
  is_choice <- all(
    length(places) == 1, is.double(data), is.null(attributes(data)),
    length(data) %in% 2:max_chosen_entries, is_plain_operand(key), !repeats_calls(places)
  )
  value <- if (is_choice) {
    if_readable(read_definition(entry_by_choice, list(base, key), site), function(reason) NULL)
  }
  if (!is.null(value$node)) {
    call <- value_from(list(base, key), composed(quote(`[`), list(base, key)))
    replace(value, c("code", "size"), call[c("code", "size")])
  }
}

# Bounds on the key can show that neither end is reached.
entry_by_choice <- function(entries, key) {
  value <- NA_real_
  for (k in seq_along(entries)) value <- ifelse(key < k, value, entries[[k]])
  ifelse(key < length(entries) + 1, value, NA_real_)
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
  axis <- which(!are_constant(places))
  is_single <- length(axis) == 1 && length(places[[axis]]$indices) == 1
  slot <- if (is_single) slice_slot(base, places, axis, keeps_dim, site)
  if (is.null(slot)) {
    return(NULL)
  }
  key <- places[[axis]]
  count_use(base$slot, reader, -1)
  value <- rows_value(slot, key$indices, reader)
  if (isTRUE(key$is_index)) reader$gaps[[slot]] <- reader$gaps[[slot]] %||% site$part[[2]]
  if (!is.data.frame(base$example)) {
    value <- with_slice_shape(value, base, places, keeps_dim, reader)
  }
  if (!reader$rows_are_matrices || keeps_dim) {
    return(value)
  }
  if (is.array(value$example)) dim(value$example) <- NULL
  as_one_row(value, reader)
}

slice_slot <- function(base, places, axis, keeps_dim, site) {
  is_lookup <- !isTRUE(places[[axis]]$is_index)
  data <- base$example
  if (all(!is_lookup, length(places) == 1, is.atomic(data), is.null(attributes(data)))) {
    return(base$slot)
  }
  if (is_whole_row(data, places)) {
    return(add_slot(site$reader, as.name(base$slot), "rows"))
  }
  codes <- lapply(places, `[[`, "code")
  codes[[axis]] <- if (is_lookup) keys_slot(places[[axis]], site$reader) else TRUE
  title <- quoted(if (is_lookup) site$part else site$part[[2]])
  code <- as.call(c(observed_slice, as.name(base$slot), axis, is_lookup, keeps_dim, title, codes))
  slot_if_valid(code, "rows", site$reader)
}

# The slice with the dimensions and the name that R's own bracket gives it, and its slot lacks.
with_slice_shape <- function(value, base, places, keeps_dim, reader) {
  rows <- reader$slots[[value$slot]]
  shape <- attr(rows, "like")
  is_named <- length(value$example) == 1 && !is.object(base$example) &&
    may_have_labels(base$example)
  if (any(is_named, keeps_dim, !is.null(shape))) {
    drop <- if (keeps_dim) list(drop = fixed_value(FALSE))
    value$code <- composed(quote(`[`), c(list(base), places, drop))
  }
  if (is_named) value$has_data_names <- TRUE
  if (keeps_dim) {
    is_kept <- are_constant(places)
    labels <- if (length(places) == 2) {
      replace(list(NULL, NULL), is_kept, list(names(value$example)))
    }
    extents <- attr(rows, "extents") %||% ifelse(is_kept, length(value$example), 1)
    value$example <- array(value$example, extents, labels)
  } else if (!is.null(shape)) {
    value$example <- array(value$example, shape$dim)
  }
  if (is.array(value$example)) count_use(base$slot, reader, Inf)
  value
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
  is_indexed <- !are_constant(places)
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
    is_alone <- are_marked(places, "is_index")
    keys <- lapply(places, function(place) {
      if (is_constant(place)) place$code else if (!all(is_alone)) keys_slot(place, reader)
    })
    made <- as.call(c(entry_input, table, title, list(is_indexed), if (!all(is_alone)) keys))
    slot <- slot_if_valid(made, "input", reader)
    if (is.null(slot)) {
      return(NULL)
    }
    indices <- indices_of(places)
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
  indices <- indices_of(subscripts)
  key <- list(
    site$part[[2]], site$frame$scope, reader$samples[indices],
    lapply(subscripts, function(place) on_first_indices(place$code, indices))
  )
  if (length(unique(indices)) == 1 && length(indices) == 1) {
    is_row <- any(are_marked(subscripts, "is_empty"), widths_of(subscripts) > 1)
    return(rows_value(stand_in_slot(reader, key, if (is_row) 2), indices, reader))
  }
  if (all(are_marked(subscripts, "is_index"))) {
    input <- shape_input(reader$bound$n[reader$samples[indices]], NULL)
    slot <- add_slot(reader, as.call(list(`[[`, list(input, key[1:3]), 1)), "input")
    node <- add_node(reader, "entry", NULL, c(slot_number(slot), indices))
    list(
      indices = unique(indices), code = composed(as.name(slot), subscripts), size = 3, example = 1,
      node = node
    )
  }
}
