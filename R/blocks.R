# Calls R code on blocks of tuples, and fills an array with its values.

#' An environment for R code that gives a number for each tuple
#'
#' The caller then sets these fields:
#' * `evaluate`, a function of a list with a vector of observations for each index.
#' * `evaluate_box`, the same for a box of boxes.R, if the kernel may be evaluated on those.
#' * `unknown`, the functions in the code that may not be vectorised, and so must be probed. The
#'   code passes their arguments through `note()`, so that the probes can see them.
#' * `timed`, the parts that subtract times, whose unit is reported.
#' * `block`, the most tuples of one evaluation, by `fit_blocks()`.
#'
#' @param name String that stands for the code in messages.
#' @param advice String for code that is not vectorised, or `NULL` if it need not be.
#' @param warned Environment with the `texts` of the warnings that the user has had already.
#' @noRd
new_kernel <- function(name, advice = NULL, warned = new.env(parent = emptyenv())) {
  kernel <- list2env(parent = emptyenv(), list(
    name = name, advice = advice, columns = 0, clock = new_clock(), warned = warned
  ))
  kernel$note <- function(argument) {
    force(argument)
    if (length(kernel$arguments) < probe_columns) {
      kernel$arguments <- c(kernel$arguments, list(argument))
    }
    argument
  }
  kernel
}

#' Keeps what messages and probes need to know of the data that a kernel reads
#'
#' @param kernel Environment from `new_kernel()`.
#' @param data Any object: what stands before a bracket, or the `data` of `tensorize()`.
#' @param name String that stands for it.
#' @noRd
note_data <- function(kernel, data, name) {
  columns <- if (is.data.frame(data)) data else list(data)
  kernel$data <- c(kernel$data, list(data))
  kernel$reads_times <- isTRUE(kernel$reads_times) || any(vapply(columns, inherits, NA, "POSIXt"))
  is_vector <- is.atomic(data) && is.null(dim(data)) && !inherits(data, "dist")
  if (is_vector) note_gaps(kernel, data, name)
}

# Keeps where a vector is missing or infinite, for the message if an entry turns out not finite.
# What was read comes before what `is_computed` from it.
note_gaps <- function(kernel, values, name, is_computed = FALSE) {
  is_plain <- is.double(values) && is.null(attributes(values))
  if ((is_plain && are_finite(values)) || (is_computed && !is.null(kernel$gap_note))) {
    return(invisible())
  }
  is_infinite <- if (is.double(values)) is.infinite(unclass(values))
  if (anyNA(values)) {
    kernel$gap_note <- paste0(" (", name, " is missing in ", format_rows(is.na(values)), ")")
  } else if (any(is_infinite) && is.null(kernel$gap_note)) {
    ends <- paste(unique(unclass(values)[is_infinite]), collapse = " or ")
    kernel$gap_note <- paste0(" (", name, " is ", ends, " in ", format_rows(is_infinite), ")")
  }
}

#' `anyNA()`, but quick for plain doubles
#'
#' @param values Atomic vector.
#' @noRd
has_missing <- function(values) {
  !(is.double(values) && is.null(attributes(values)) && are_finite(values)) && anyNA(values)
}

#' The array of a kernel's values on all tuples
#'
#' @inheritParams note_data
#' @param extents Numeric vector: the observations of each of the kernel's indices.
#' @param settings List from `engine_settings()`.
#' @param groups Integer vector: each index's distinct group, or 0. A tuple in which two indices of
#'   one group are equal is left at zero.
#' @noRd
evaluate_on_tuples <- function(kernel, extents, settings, groups = 0 * extents) {
  size <- prod(as.double(extents))
  if (8 * size > settings$memory_limit) abort_memory(8 * size, settings$memory_limit, kernel$name)
  values <- tryCatch(numeric(size), error = function(error) {
    needed <- format_bytes(8 * size)
    abort("limit", kernel$name, " needs ", needed, ", which the system could not provide.")
  })
  progress <- start_progress(settings, "Evaluating")
  on.exit(progress$finish())
  start <- 0
  while (start < size) {
    offsets <- seq(start, min(size, start + kernel$block) - 1)
    start <- start + kernel$block
    if (size <= .Machine$integer.max) offsets <- as.integer(offsets)
    tuples <- offset_tuples(offsets, extents, groups)
    if (length(tuples$offsets) == 0) next
    values[tuples$offsets + 1] <- evaluate_block(kernel, tuples$indices)
    # If this block needed a finer unit of time, the earlier ones are evaluated again in that unit.
    if (kernel$clock$is_stale) start <- 0
    kernel$clock$is_stale <- FALSE
    if (!is.null(progress$report)) progress$report(min(1, start / size))
  }
  report_kernel_units(kernel)
  if (length(extents) > 1) dim(values) <- extents
  values
}

#' Tells the user in which units a kernel counts times, once it has seen all tuples
#'
#' @inheritParams note_data
#' @noRd
report_kernel_units <- function(kernel) {
  is_hidden <- length(kernel$unknown) > 0 && isTRUE(kernel$reads_times)
  report_units(kernel$clock, c(kernel$timed, if (is_hidden) kernel$name))
}

#' The `offsets` that are to be evaluated, and the values of the `indices` at them
#'
#' @param offsets Numeric vector of places in the array, from zero.
#' @inheritParams evaluate_on_tuples
#' @noRd
offset_tuples <- function(offsets, extents, groups) {
  indices <- list()
  rest <- offsets
  for (axis in seq_along(extents)) {
    n <- as.integer(extents[axis])
    indices[[axis]] <- rest %% n + 1L
    rest <- rest %/% n
  }
  is_kept <- are_distinct(indices, groups)
  if (all(is_kept)) {
    return(list(offsets = offsets, indices = indices))
  }
  list(offsets = offsets[is_kept], indices = lapply(indices, `[`, is_kept))
}

#' For each tuple, whether the indices of each group differ
#'
#' @inheritParams evaluate_block
#' @inheritParams evaluate_on_tuples
#' @return A logical vector, or a single `TRUE` if no group has two indices.
#' @noRd
are_distinct <- function(tuples, groups) {
  is_kept <- TRUE
  for (axis in seq_along(tuples)) {
    is_rival <- groups[axis] > 0 & groups[seq_len(axis - 1)] == groups[axis]
    for (earlier in tuples[which(is_rival)]) is_kept <- is_kept & earlier != tuples[[axis]]
  }
  is_kept
}

#' The kernel's numbers on some tuples, checked
#'
#' @param tuples List with an integer vector for each index: its observation in each tuple.
#' @inheritParams note_data
#' @noRd
evaluate_block <- function(kernel, tuples) {
  if (!takes_at_once(kernel, length(tuples[[1]]))) {
    return(by_blocks(kernel, tuples, function(own) evaluate_block(kernel, own)))
  }
  values <- run_kernel(kernel, kernel$evaluate(tuples), length(tuples[[1]]))
  if (length(kernel$unknown) > 0) probe_block(kernel, tuples, values)
  values
}

# `box_values()` for a box whose rows do not fit in one block.
box_by_blocks <- function(kernel, box) {
  tuples <- lapply(seq_along(box$rows), function(axis) spread(box$rows[[axis]], axis, box))
  replace(evaluate_block(kernel, tuples), box$skipped, 0)
}

#' The checked numbers of one evaluation, after which the kernel has noted its arguments alone
#'
#' @inheritParams with_kernel_conditions
#' @inheritParams checked_numbers
#' @noRd
run_kernel <- function(kernel, code, size) {
  make_room(kernel, size)
  checked_numbers(kernel, with_kernel_conditions(kernel, code), size)
}

#' Evaluates a kernel's code. Its errors become classed ones, and each of its warnings comes once.
#'
#' @inheritParams note_data
#' @param code Any expression, which is evaluated here.
#' @noRd
with_kernel_conditions <- function(kernel, code) {
  tryCatch(
    withCallingHandlers(code, warning = function(warning) {
      stop_at_factor_arithmetic(warning)
      stop_at_incompatible_classes(warning)
      muffle_repeat(warning, kernel$warned)
    }),
    error = function(error) {
      if (inherits(error, "uvstats_error")) stop(error)
      abort(
        "input", kernel$name, " failed: ", conditionMessage(error),
        if (length(kernel$unknown) > 0) paste0("\n", kernel$advice),
        data = list(parent = error)
      )
    }
  )
}

# Muffles a condition that the user has had already, if perhaps with other numbers in it. The
# environment `seen` keeps their texts.
muffle_repeat <- function(condition, seen, restart = "muffleWarning") {
  text <- gsub("-?[0-9][0-9.e+-]*", "0", toString(conditionMessage(condition)), useBytes = TRUE)
  if (text %in% seen$texts) tryInvokeRestart(restart)
  seen$texts <- c(seen$texts, text)
}

#' `kernel_numbers()`, of which there must be one for each tuple
#'
#' @inheritParams kernel_numbers
#' @param size Whole number: how many tuples the kernel was given.
#' @noRd
checked_numbers <- function(kernel, values, size) {
  values <- kernel_numbers(kernel, values)
  if (length(values) != size) {
    abort(
      "input", kernel$name, " must give one number for each of ", counted(size, "tuple"),
      ", but gave ", length(values), ". ", not_vectorised(kernel)
    )
  }
  values
}

#' Turns R's warning about arithmetic on a `factor()` into an error, since R goes on with `NA`
#'
#' @param warning A condition that the kernel has raised.
#' @noRd
stop_at_factor_arithmetic <- function(warning) {
  if (deparse1(conditionCall(warning)[[1]]) %in% c("Ops.factor", "Ops.ordered")) {
    stop(
      conditionMessage(warning), ". Compare a factor's values with `==`. An ordered factor takes ",
      "`<` too, and as.integer() gives its ranks."
    )
  }
}

#' What a kernel returned as plain doubles, with differences of times in the one unit of all blocks
#'
#' @inheritParams note_data
#' @param values Any object: what the kernel returned.
#' @noRd
kernel_numbers <- function(kernel, values) {
  if (is.double(values) && is.null(attributes(values))) {
    return(values)
  }
  if (is.data.frame(values) && length(values) == 1) values <- values[[1]]
  if (inherits(values, "difftime")) units(values) <- settled_unit(kernel$clock, kernel$name, values)
  kernel$unit_name <- unit_of(values)
  name <- paste("The value of", sub("^Factor", "factor", kernel$name))
  as.double(read_numbers(with_missing_marked(values), name))
}
