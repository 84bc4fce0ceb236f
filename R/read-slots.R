# Slots hold all that a statistic takes from its data and its environment. The reader fills each as
# it goes, and records the step, so that a later call can repeat it without reading.
#
# A step has the `name` of its slot, and `code`, which is evaluated in the environment that the slot
# `scope` holds, or else among the slots. The reading holds while the slot keeps its `type`. Its
# `role` says how much of the type matters: see `type_of()`.

slot_number <- function(name) as.integer(substring(name, 3))

new_slot_name <- function(reader) paste0(".s", reader$slot_count <- reader$slot_count + 1L)

add_literal <- function(reader, value) {
  force(value)
  name <- new_slot_name(reader)
  reader$literals[name] <- list(value)
  assign(name, value, reader$slots)
  name
}

# The name of the slot of some code. An equal step is made once.
add_slot <- function(reader, code, role = "value", scope = NULL, is_deferred = FALSE) {
  key <- list(code, scope, role)
  name <- gethash(reader$slot_names, key)
  if (!is.null(name)) {
    return(name)
  }
  step <- list(code = code, scope = scope, role = role, uses = 0)
  value <- if (!is_deferred) run_step(step, reader$slots)
  step$name <- name <- new_slot_name(reader)
  assign(name, value, reader$slots)
  if (is_deferred) reader$deferred[[name]] <- step else reader$steps[[name]] <- step
  utils::sethash(reader$slot_names, key, name)
  name
}

run_step <- function(step, slots) {
  eval(step$code, if (is.null(step$scope)) slots else slots[[step$scope]])
}

# What a reading may rely on. Of a slot in the role "fixed" that is its value, and of a "value" its
# class and shape. "rows" may change in number, and "data" in all their extents.
type_of <- function(value, role) core_plain_type(value, role) %||% object_type(value, role)

object_type <- function(value, role) {
  if (role == "fixed" || is.function(value) && is_r_function(value)) {
    return(list(value))
  }
  if (is.environment(value)) {
    return(oldClass(value))
  }
  if (is.function(value)) {
    return(list(formals(value), body(value), oldClass(value)))
  }
  extents <- data_extents(value)
  if (role == "data") {
    return(list(typeof(value), oldClass(value), extents == 1, may_have_labels(value)))
  }
  labels <- if (!inherits(value, c("dist", "uvstats_factor"))) axis_labels(value)
  kept <- if (role == "rows") -1 else TRUE
  columns <- if (is.data.frame(value)) lapply(value, type_of, "rows")
  list(typeof(value), oldClass(value), unit_of(value), extents[kept], labels[kept], columns)
}

may_have_labels <- function(value) length(attributes(value)) > is.array(value)

# A constant from code, whose faults are the user's unless R might never evaluate it.
constant_value <- function(code, frame, part, scope = NULL) {
  reader <- frame$reader
  is_certain <- frame$is_kernel && reader$branches == 0
  seed <- if (!is_certain) globalenv()$.Random.seed
  on_warning <- function(warning) {
    stop_at_incompatible_classes(warning)
    if (!is_certain) stop(conditionMessage(warning))
  }
  slot <- tryCatch(
    withCallingHandlers(add_slot(reader, code, scope = scope), warning = on_warning),
    error = function(error) {
      reader$is_lasting <- FALSE
      # A plan without data must do without the constants too.
      if (!reader$bound$has_data) {
        return(add_literal(reader, 1))
      }
      if (!is_certain) unreadable(quoted(part), " fails or warns by itself")
      abort(
        "input", quoted(part), " in the formula failed: ", conditionMessage(error),
        data = list(parent = error)
      )
    }
  )
  if (!is_certain && !identical(seed, globalenv()$.Random.seed)) {
    utils::remhash(reader$slot_names, list(code, scope, "value"))
    reader$is_lasting <- FALSE
    unreadable(quoted(part), " draws random numbers")
  }
  symbol <- as.name(slot)
  list(
    code = symbol, block = symbol, size = 1, example = reader$slots[[slot]], slot = slot,
    part = part
  )
}

# The object of a constant, on whose very value the reading then depends.
fixed_example <- function(value, reader) {
  if (!is.null(value$slot) && !is.null(reader$steps[[value$slot]])) {
    reader$steps[[value$slot]]$role <- "fixed"
  }
  value$example
}

# The value whose observations are in a slot: the elements of a vector, or the rows of a matrix or a
# data frame.
rows_value <- function(slot, index, reader) {
  rows <- reader$slots[[slot]]
  symbols <- list(rows = as.name(slot), i = index_symbol(index))
  value <- list(indices = index, size = 2, slot = slot, called_order = 0)
  if (length(dim(rows)) == 2) {
    value$block <- substitute(rows[i, , drop = FALSE], symbols)
    value$code <- if (is.data.frame(rows)) value$block else substitute(rows[i, ], symbols)
    value$is_row <- reader$has_rows <- TRUE
    if (is.matrix(rows)) value$rows_slot <- slot
    if (nrow(rows) == 0 && !is.data.frame(rows)) rows <- rbind(rows, NA)
    value$example <- if (is.data.frame(rows)) rows[1, , drop = FALSE] else rows[1, ]
  } else {
    value$block <- value$code <- substitute(rows[i], symbols)
    value$example <- if (is_plain_storage(rows) && is.atomic(rows)) .subset(rows, 1) else rows[1]
  }
  if (is.atomic(value$example) && length(value$example) == 1) names(value$example) <- NULL
  if (holds_plain_numbers(value$example) || is_quantity(value$example)) {
    value$node <- add_node(reader, "rows", NULL, c(slot_number(slot), index))
  }
  value
}

# A value with one index, for which R fills a slot. It stays as it is if its observations differ in
# type or in length.
filled <- function(value, reader) {
  if (!is.null(value$slot) || !is.null(value$irregular_slot)) {
    return(value)
  }
  sample <- reader$samples[value$indices]
  if (is.na(reader$bound$n[sample])) scan_for_samples(reader)
  if (!reader$bound$has_data) {
    slot <- stand_in_slot(reader, on_first_indices(value$code, value$indices))
    return(rows_value(slot, value$indices, reader))
  }
  call <- call_of(value, reader)
  call$is_optional <- reader$branches > 0
  seed <- globalenv()$.Random.seed
  reader$bound$current <- paste("Factor", quoted(value$part %||% value$code))
  reader$bound$statistic$words <- unlist(reader$nodes)
  slot <- add_slot(
    reader, value$all_rows %||% as.call(list(observation_values, quote(.bound), call)), "rows"
  )
  if (reader$depth > 0 && !identical(seed, globalenv()$.Random.seed)) {
    utils::clrhash(reader$slot_names)
    reader$is_lasting <- FALSE
    unreadable("it draws random numbers")
  }
  rows <- reader$slots[[slot]]
  if (is.list(rows) && !is.data.frame(rows)) {
    return(c(value, irregular_slot = slot))
  }
  made <- rows_value(slot, value$indices, reader)
  if (!is.null(attr(rows, "like"))) {
    # A vector may have a shape that its row has lost.
    made[c("code", "size", "is_row")] <- list(value$code, value$size, NULL)
    attributes(made$example) <- attr(rows, "like")
  }
  named(made, value$part %||% value$code, reader)
}

# In a plan without data, a slot of numbers with no rows.
stand_in_slot <- function(reader, key, columns = NULL) {
  code <- if (is.null(columns)) quote(numeric(0)) else call("matrix", 0, 0, columns)
  add_slot(reader, call("{", call("quote", key), code), "rows")
}

# Code on the first indices in place of its own, so that equal parts look equal.
on_first_indices <- function(code, indices) {
  renamed <- `names<-`(lapply(seq_along(indices), index_symbol), paste0(".i", indices))
  do.call(substitute, list(code, renamed))
}

# What read-calling.R needs in order to compute a value in R.
call_of <- function(value, reader) {
  if (value$size > max_code_size) unreadable("it is too long")
  list(
    code = on_first_indices(value$block %||% value$code, value$indices),
    is_block = !is.null(value$block),
    samples = reader$samples[value$indices], columns = value$columns %||% 0
  )
}

# The slot of the input that R computes for a value with several indices. It is filled only if the
# statistic turns out to need it.
called_slot <- function(value, reader, may_store = TRUE) {
  call <- c(call_of(value, reader), may_store = may_store)
  slot <- add_slot(
    reader, as.call(list(called_input, quote(.bound), call)), "input", is_deferred = TRUE
  )
  reader$calls[[slot]] <- reader$calls[[slot]] %||%
    list(
      part = value$part %||% quote(a_comparison), is_block = call$is_block, reason = value$reason
    )
  slot
}

# The value with the type that it has on the first tuple, if that is one plain number. Every other
# tuple is held to that as it is computed.
with_first_type <- function(value, reader) {
  if (!is.null(value$example) || !is.null(value$first_fails) || value$size > max_code_size) {
    return(value)
  }
  for (sample in reader$samples[value$indices]) {
    if (is.na(reader$bound$n[sample])) scan_for_samples(reader)
  }
  reader$bound$statistic$words <- unlist(reader$nodes)
  code <- as.call(list(first_outcome, quote(.bound), call_of(value, reader)))
  outcome <- if (reader$bound$has_data) {
    reader$slots[[add_slot(reader, code, "fixed")]]
  } else {
    "number"
  }
  value$first_fails <- outcome == "error"
  if (outcome == "number") value$example <- 1
  value
}
