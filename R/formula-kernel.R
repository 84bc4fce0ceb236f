# Turns a part of a formula into R code that gives a value for each tuple of a block.

#' A part of the formula as a function of blocks of tuples
#'
#' @inheritParams expand_formula
#' @param indices Character vector: the part's indices.
#' @param name String that stands for it in messages.
#' @return An environment from `new_kernel()`.
#' @noRd
formula_kernel <- function(part, indices, name, scope) {
  advice <- "Make it with tensorize(f, data, vectorized = FALSE) instead."
  kernel <- new_kernel(name, advice, scope$made$warned)
  list2env(list(indices = indices, part = part, home = scope$data), kernel)
  code <- block_code(with_numbered_indices(part, indices), part, kernel, scope)
  with_code(kernel, code)
  # The first tuple whose observations differ, where they are of one sample.
  samples <- samples_in_scope(indices, scope)
  ranks <- vapply(seq_along(samples), function(k) sum(samples[seq_len(k)] == samples[k]), 0L)
  columns <- observed_columns(kernel, as.integer(pmin(ranks, scope$n[samples])))
  fit_blocks(kernel, max(kernel$columns, columns), scope$settings$memory_limit - scope$made$bytes)
  kernel
}

# The value of a kernel with one index on all `n` observations, of whatever class. If its rows pass
# the memory limit it is made in blocks, and must then be a vector.
value_on_observations <- function(kernel, n) {
  evaluate <- function(tuples) {
    size <- length(tuples[[1]])
    make_room(kernel, size)
    value <- with_kernel_conditions(kernel, kernel$evaluate(tuples))
    if (length(kernel$unknown) > 0) {
      probe_block(kernel, tuples, checked_numbers(kernel, value, size))
    }
    value
  }
  if (kernel$columns == 0 || n * bytes_per_tuple(kernel$columns) <= kernel$memory_limit) {
    return(evaluate(list(seq_len(n))))
  }
  by_blocks(kernel, list(seq_len(n)), function(tuples) {
    value <- evaluate(tuples)
    if (is.null(dim(value)) && length(value) == length(tuples[[1]])) value else give_up()
  })
}

#' Gives a kernel the functions that evaluate its code in its `home`
#'
#' @param kernel Environment from `new_kernel()`.
#' @param code A call from `block_code()`.
#' @noRd
with_code <- function(kernel, code) {
  force(code)
  names <- paste0(".index", seq_along(kernel$indices))
  kernel$evaluate <- function(tuples) eval(code, stats::setNames(tuples, names), kernel$home)
  kernel$evaluate_box <- function(box) {
    frame <- new.env(parent = kernel$home)
    # Most code reads only vectors, and then never needs the indices themselves.
    lapply(seq_along(names), function(axis) {
      delayedAssign(names[axis], spread(box$rows[[axis]], axis, box), assign.env = frame)
    })
    kernel$box <- box
    on.exit(kernel$box <- NULL)
    eval(code, frame)
  }
  kernel
}

#' Rewrites a part so that it gives one value for each tuple of a block
#'
#' @param numbered The part, from `with_numbered_indices()`.
#' @param kernel Environment from `new_kernel()`, which learns what the part calls and reads.
#' @param outer String: `"sign"` right inside `sign()`, `"units"` where the unit of time is stated,
#'   and otherwise `""`.
#' @param is_row Logical: is the part in the arithmetic that `rowSums()` or its kin reduces?
#' @inheritParams expand_formula
#' @noRd
block_code <- function(numbered, part, kernel, scope, outer = "", is_row = FALSE) {
  if (!is.call(part)) {
    return(numbered)
  }
  if (!has_index(part, scope) && !reads_unstored(part, scope)) {
    return(part)
  }
  places <- index_places(part)
  if (reads_data(part, scope)) {
    for (k in setdiff(places, 2)) {
      numbered[k] <- list(block_code(numbered[[k]], part[[k]], kernel, scope))
    }
    return(bracket_code(numbered, part, kernel, scope))
  }
  called <- base_function_name(part, scope)
  is_known <- called %in% entrywise_functions
  inner <- inner_setting(called, part, outer)
  are_rows <- called %in% row_functions | (is_row & is_known)
  for (k in places) {
    numbered[k] <- list(block_code(numbered[[k]], part[[k]], kernel, scope, inner, are_rows))
    if (!is_known && has_index(part[[k]], scope)) {
      numbered[[k]] <- as.call(list(kernel$note, numbered[[k]]))
    }
  }
  if (is_known) {
    apply <- checked_function(called, part, kernel, outer)
    numbered[[1]] <- without_recycling(apply, part, kernel, scope, is_row && called != "ifelse")
  } else {
    kernel$unknown <- union(kernel$unknown, quoted(part[[1]]))
  }
  numbered
}

#' Whether the part is an entry of a `dist` or of a matrix that is never stored, which R's own `[`
#' cannot read
#'
#' @inheritParams expand_formula
#' @noRd
reads_unstored <- function(part, scope) {
  is_bracket(part) && length(part) == 4 && is_named_symbol(part[[2]]) &&
    inherits(get0(as.character(part[[2]]), scope$data), c("dist", "uvstats_factor"))
}

#' The `outer` of a call's arguments
#'
#' @param called String from `base_function_name()`.
#' @inheritParams block_code
#' @noRd
inner_setting <- function(called, part, outer) {
  if (called == "sign") {
    "sign"
  } else if (called == "(" || (called == "abs" && outer == "units")) {
    outer
  } else if (called %in% c("as.numeric", "as.double") && length(part) > 2) {
    "units"
  } else {
    ""
  }
}

#' What stands in for one of base R's entrywise functions
#'
#' @inheritParams inner_setting
#' @inheritParams block_code
#' @noRd
checked_function <- function(called, part, kernel, outer) {
  is_subtraction <- called == "-" && length(part) == 3
  picks_unit <- called == "difftime" && length(part) < 5 &&
    all(is.na(pmatch(names(part), "units")))
  if ((is_subtraction || picks_unit) && outer == "") {
    kernel$timed <- c(kernel$timed, quoted(part))
  }
  if (is_subtraction) {
    subtraction(part, kernel$clock, by_rank = outer == "sign")
  } else if (picks_unit) {
    time_difference(part, kernel$clock)
  } else if (called == "ifelse") {
    ifelse_for_each
  } else {
    get(called, asNamespace("stats"), mode = "function")
  }
}
