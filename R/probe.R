# Catches a function that only seems vectorised. `min(a, b) * a` returns enough numbers for a block,
# and they may even be right for most tuples. So some tuples are evaluated again one by one, above
# all those on which an argument is rare or extreme.

# The first few blocks are all probed, and later ones at this interval or when an argument leaves
# its range so far. That keeps the probes to a small share of the time.
probe_interval <- 16

# The most columns of the arguments that are searched, and the tuples taken for each reason.
probe_columns <- 16
probes_per_reason <- 8

# Searching a whole block for rare values takes longer than evaluating it. Once `try_kernel()` has
# seen those, the search is among the extremes and this many other tuples.
scattered_candidates <- 1024

#' Probes a block, if it is due
#'
#' @inheritParams evaluate_block
#' @param values Numeric vector: what the whole block gave.
#' @noRd
probe_block <- function(kernel, tuples, values) {
  columns <- argument_columns(kernel$arguments, length(values))
  if (!is_due(kernel, columns)) {
    return(invisible())
  }
  places <- candidate_places(kernel, c(columns, list(values)))
  probe_places(kernel, lapply(tuples, `[`, places), values[places], lapply(columns, `[`, places))
}

#' The places of a block among which a probe chooses
#'
#' @inheritParams note_data
#' @inheritParams telling_places
#' @noRd
candidate_places <- function(kernel, columns) {
  size <- length(columns[[1]])
  if (!isTRUE(kernel$is_tried) || size <= scattered_candidates) {
    return(seq_len(size))
  }
  extremes <- c(lapply(columns, which.min), lapply(columns, which.max))
  unique(c(unlist(extremes), scattered_places(size, scattered_candidates)))
}

#' Stops if some tuple of the block gets another value when it is evaluated by itself
#'
#' @inheritParams probe_block
#' @inheritParams is_due
#' @noRd
probe_places <- function(kernel, tuples, values, columns) {
  # Matrix products round differently in a block, and a square root magnifies that near zero.
  sizes <- abs(values[is.finite(values) & values != 0])
  noise <- if (length(sizes) > 0) 1e-7 * lower_median(sizes) else 0
  # A function may test all its tuples at once for equal arguments, as identical() does.
  ties <- lapply(columns[-1], function(own) utils::head(which(own == columns[[1]]), 1))
  for (at in union(telling_places(c(columns, list(values))), unlist(ties))) {
    alone <- value_alone(kernel, lapply(tuples, `[`, at))
    if (is.null(alone) || are_alike(alone, values[at], noise)) next
    abort(
      "input", kernel$name, " must be vectorised, but gives a tuple another value in a block than ",
      "by itself. ", not_vectorised(kernel)
    )
  }
}

#' The sentences that name the functions under suspicion, and say what to do
#'
#' @inheritParams note_data
#' @noRd
not_vectorised <- function(kernel) {
  # Calls to `$`, `[` and the like are probed too, but are not what the user would look for.
  suspects <- paste(grep("^`[[:alpha:].]", kernel$unknown, value = TRUE), collapse = " or ")
  paste0(
    if (nzchar(suspects)) paste(suspects, "is not vectorised, or gets a vector without an index. "),
    if (isTRUE(kernel$reads_times)) {
      "If it subtracts times, state the unit, as in difftime(a, b, units = \"days\"). "
    },
    kernel$advice
  )
}

#' Whether this block is to be probed. It also records the ranges of the arguments so far.
#'
#' @inheritParams note_data
#' @param columns List from `argument_columns()`.
#' @noRd
is_due <- function(kernel, columns) {
  reach <- unlist(lapply(columns, function(own) {
    c(max(own, -Inf, na.rm = TRUE), -min(own, Inf, na.rm = TRUE), anyNA(own))
  }))
  before <- if (length(kernel$reach) == length(reach)) kernel$reach else -Inf
  kernel$reach <- pmax(as.double(reach), before)
  kernel$blocks <- (kernel$blocks %||% 0) + 1
  kernel$blocks <= probe_interval / 4 || kernel$blocks %% probe_interval == 0 || any(reach > before)
}

#' The noted arguments as numeric vectors with an element for each tuple
#'
#' @param arguments List of any objects.
#' @param size Whole number: the tuples of the block.
#' @noRd
argument_columns <- function(arguments, size) {
  most <- max(1, probe_columns %/% max(1, length(arguments)))
  do.call(c, c(list(list()), lapply(arguments, function(argument) {
    if (is.data.frame(argument)) {
      argument_columns(unclass(argument)[spread_over(length(argument), most)], size)
    } else if (is.atomic(argument) && !is.complex(argument) && NROW(argument) == size) {
      codes <- if (is.character(argument)) match(argument, argument) else unclass(argument)
      lapply(spread_over(length(codes) / size, most) - 1, function(column) {
        as.double(codes[column * size + seq_len(size)])
      })
    }
  })))
}

#' The places in a block at which a function that mixes tuples is most likely to show
#'
#' @param columns List of numeric vectors: the arguments, and last the values.
#' @noRd
telling_places <- function(columns) {
  size <- length(columns[[1]])
  if (size <= 8 * probes_per_reason) {
    return(seq_len(size))
  }
  rarities <- lapply(columns, function(own) {
    first <- match(own, own)
    -log(tabulate(first, size)[first])
  })
  heights <- lapply(columns, function(own) {
    ends <- range(own[is.finite(own)], 0[!any(is.finite(own))])
    heights <- pmin(1, pmax(0, (own - ends[1]) / (ends[2] - ends[1])))
    replace(heights, is.na(heights), 0.5)
  })
  arguments <- seq_len(length(columns) - 1)
  together <- function(scores) Reduce(`+`, scores[arguments], numeric(size))
  unique(unlist(c(
    1, size, scattered_places(size, 2 * probes_per_reason),
    lapply(c(rarities, heights, lapply(heights, `-`)), highest_places, 2),
    lapply(
      list(together(rarities), together(heights), -together(heights)), highest_places,
      probes_per_reason
    )
  )))
}

#' The places of the highest scores
#'
#' @param scores Numeric vector with an element for each tuple.
#' @param count Whole number. Among ties, the places are spread out.
#' @noRd
highest_places <- function(scores, count) {
  least <- -sort.int(-scores, partial = count)[count]
  tied <- which(scores == least)
  c(which(scores > least), tied[spread_over(length(tied), count)])
}

#' Evaluates the kernel on a single tuple
#'
#' @inheritParams evaluate_block
#' @param tuple List of whole numbers.
#' @return What the kernel gives for it, or `NULL` if the kernel fails on so few tuples.
#' @noRd
value_alone <- function(kernel, tuple) {
  attempt <- function(times) {
    make_room(kernel, times)
    tryCatch(
      kernel_numbers(kernel, suppressWarnings(kernel$evaluate(lapply(tuple, rep, times)))),
      error = function(error) if (isTRUE(error$is_recycled)) stop(error)
    )
  }
  once <- attempt(1)
  if (length(once) == 1) {
    return(once)
  }
  # Code that drops the dimensions of a single row may still work on two.
  twice <- attempt(2)
  if (length(twice) == 2) twice[1] else twice %||% once
}

#' Whether a tuple gave the same value alone and in its block, up to rounding
#'
#' @param alone Numeric vector: what one tuple gave.
#' @param value,noise Numbers: what it gave in the block, and a difference that does not count.
#' @noRd
are_alike <- function(alone, value, noise) {
  if (length(alone) != 1 || is.na(alone) || is.na(value)) {
    return(length(alone) == 1 && is.na(alone) && is.na(value))
  }
  alone == value || abs(alone - value) <= 1e-6 * min(abs(alone), abs(value)) + noise
}
