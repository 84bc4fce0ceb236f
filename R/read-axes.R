# The axes of data that the indices run over, which give the samples their sizes and labels.

# Records the axes under the indices that stand alone in a bracket.
note_axes <- function(base, places, site) {
  reader <- site$reader
  part <- site$part
  data <- base$example
  axes <- axes_of_places(data, length(places), part)
  holder <- c(all.vars(part[[2]]), "")[1]
  is_frame <- site$frame$is_kernel && nzchar(holder) &&
    is.data.frame(get0(holder, reader$slots[[site$frame$scope]]))
  for (place in which(are_marked(places, "is_index"))) {
    index <- places[[place]]$indices
    sample <- reader$samples[index]
    reader$axes[[paste(base$slot, axes[place], index)]] <- list(
      slot = base$slot, axis = axes[place], index = index, sample = sample, part = part,
      holder = holder, is_frame = is_frame, is_column = place > 1
    )
    if (is.na(reader$bound$n[sample])) reader$bound$n[sample] <- data_extents(data)[axes[place]]
  }
}

# The axis of the data that each of so many places of a bracket reads.
axes_of_places <- function(data, count, part) {
  if (any(is.function(data), is.null(data), is.environment(data))) {
    abort(
      "input", quoted(part[[2]]), " in ", quoted(part), " must be data, not ", describe(data), "."
    )
  }
  extents <- data_extents(data)
  axes <- seq_along(extents)
  if (all(count == 1, call_name(part) == "[[", is.data.frame(data))) axes <- 2
  if (all(count == 1, length(axes) > 1, sum(extents != 1) <= 1)) axes <- which.max(extents != 1)
  if (length(axes) != count) {
    abort(
      "input", quoted(part), " must have one place in its brackets for each of the ",
      counted(length(axes), "dimension"), " of ", quoted(part[[2]]), ", but has ", count, "."
    )
  }
  axes
}

# Finds the axes in code that is not read, as far as its syntax shows them.
scan_for_axes <- function(part, frame, hidden = assigned_names(part), depth = 2) {
  if (!is.call(part) || !frame$reader$bound$has_data ||
    !any(all.names(part) %in% local_names(frame))) {
    return(invisible())
  }
  if (is_function_literal(part)) hidden <- c(hidden, names(part[[2]]))
  # What cannot be evaluated here may still be found where R evaluates it.
  if_readable(under_branch(frame$reader, scan_call(part, frame, hidden, depth)), invisible)
  for (k in code_places(part)) scan_for_axes(part[[k]], frame, hidden, depth)
}

scan_call <- function(part, frame, hidden, depth) {
  if (is_bracket(part)) {
    places <- bracket_places(part)
    # As in x[c(i, j)].
    joined <- Position(function(place) call_name(place) == "c", places, nomatch = 0)
    parts <- if (joined > 0) Filter(is_named_symbol, as.list(places[[joined]])[-1]) else list(NULL)
    for (place in parts) scan_bracket(part, replace(places, joined, list(place)), frame, hidden)
  } else if (depth > 0 && is.symbol(part[[1]])) {
    has_index <- any(lengths(lapply(as.list(part)[-1], index_in, frame, hidden)) > 0)
    f <- if (has_index) function_of(part[[1]], frame)
    if (has_index && is.null(f$name)) {
      scan_body(f, promises_of(as.list(part)[-1], frame), frame$reader, depth - 1)
    }
  }
}

scan_bracket <- function(part, places, frame, hidden) {
  places <- lapply(places, index_in, frame, hidden)
  is_data <- any(lengths(places) > 0) && !any(all.names(part[[2]]) %in% hidden)
  base <- if (is_data) read_base(part[[2]], frame, TRUE)
  if (!is.null(base$slot) && is_constant(base) && is_table(base$example)) {
    note_axes(base, places, list(part = part, frame = frame, reader = frame$reader))
  }
}

# The index that a name stands for, or an empty list.
index_in <- function(place, frame, hidden) {
  name <- if (is_named_symbol(place)) as.character(place) else "..."
  binding <- if (!name %in% c(hidden, "...")) local_binding(name, frame)
  is_symbol <- !is.environment(binding) || is.symbol(binding$part)
  value <- if (!is.null(binding) && is_symbol) forced(binding)
  if (isTRUE(value$is_index)) value else list()
}

scan_body <- function(f, arguments, reader, depth = 2) {
  if (typeof(f$definition) == "closure" && !is_r_function(f$definition) &&
    is_within_limits(body(f$definition))) {
    if_readable(
      scan_for_axes(body(f$definition), call_frame(f, arguments, reader), depth = depth), invisible
    )
  }
}

# For a part that needs the size of its sample before the reader has met a bracket with its index.
scan_for_samples <- function(reader) {
  for (kernel in reader$kernels) scan_for_axes(kernel$body, kernel_frame(kernel, reader))
  check_sizes(reader)
}

# Stops unless each sample has one size. With `is_complete`, each must have an axis too.
check_sizes <- function(reader, is_complete = TRUE) {
  if (!reader$bound$has_data) {
    return(invisible())
  }
  axes <- reader$axes
  extents <- vapply(
    axes, function(axis) as.double(data_extents(reader$slots[[axis$slot]])[axis$axis]), 0
  )
  indices <- reader$index_names[vapply(axes, `[[`, 0L, "index")]
  if (any(extents != reader$bound$n[vapply(axes, `[[`, 0L, "sample")])) {
    is_column <- tapply(vapply(axes, `[[`, NA, "is_column"), indices, all)
    column <- setdiff(names(which(is_column)), c("i", "j", unlist(reader$declared)))
    sample_sizes(
      indices, unname(extents), reader$declared, axis_titles(axes, reader$index_names),
      column_index_advice(column)
    )
  }
  if (is_complete && anyNA(reader$bound$n)) {
    index <- reader$declared[[which(is.na(reader$bound$n))[1]]][1] %||%
      c(reader$index_names, "i")[1]
    abort(
      "input", "The kernel must use an index by itself in brackets, as in x[", index, "], to give ",
      if (is.null(reader$declared)) "n." else "the size of that index's sample.",
      lag_advice(reader$kernels)
    )
  }
}

axis_titles <- function(axes, index_names) {
  vapply(
    axes, function(axis) paste0("`", index_names[axis$index], "` in ", quoted(axis$part)), "",
    USE.NAMES = FALSE
  )
}

column_index_advice <- function(names) {
  if (length(names) > 0) {
    paste0(
      " `", names[1], "` is read as an index, since no variable has that name. For one column, ",
      "set it and write X[i, (", names[1], ")]. For a sum over the columns, reduce the rows, as ",
      "in sum(X[i, ] * X[j, ])."
    )
  }
}

# A sentence for kernels that shift an index, or NULL.
lag_advice <- function(kernels) {
  shifts <- function(part, indices) {
    is_shift <- function(place) {
      call_name(place) %in% c("+", "-") && length(place) == 3 && is.symbol(place[[2]]) &&
        as.character(place[[2]]) %in% indices
    }
    is.call(part) && ((is_bracket(part) && any(vapply(bracket_places(part), is_shift, NA))) ||
      any(vapply(as.list(part), shifts, NA, indices)))
  }
  if (any(vapply(kernels, function(kernel) shifts(kernel$body, kernel$indices), NA))) {
    paste(
      " A shifted index such as x[i + 1] leaves the data. Make the lags columns, as in",
      "X <- embed(x, 2), and read X[i, 1] and X[i, 2]."
    )
  }
}

# Two data frames that share no index are more likely two samples than the columns of one.
check_one_table <- function(axes, index_names) {
  holders <- vapply(axes, `[[`, "", "holder")
  groups <- indices <- vapply(axes, `[[`, 0L, "index")
  for (holder in unique(holders)) {
    groups[groups %in% groups[holders == holder]] <- min(groups[holders == holder])
  }
  is_frame <- vapply(axes, `[[`, NA, "is_frame")
  if (length(unique(groups[is_frame])) > 1) {
    samples <- unname(lapply(split(index_names[indices], groups), unique))
    abort(
      "input", "The kernel reads the data frames ",
      paste(backticked(unique(holders[is_frame])), collapse = " and "),
      " by different indices. If they are different samples, say so with `samples = ",
      deparse1(samples),
      "`. If their rows are the same observations, write `samples = ",
      deparse1(list(unlist(samples))), "`."
    )
  }
}
