# Reads the string and list spellings of an expression. Both give a list of `labels` (for each
# factor, the numbers of its indices), `output` (those of the free axes) and `names` (by number).

# Labels are 15-bit numbers in the engine, and its searches recurse once for each.
max_indices <- 2000
# Planning compares the factors in pairs, which takes seconds at this number.
max_factors <- 10000

# One parsed expression for each result.
parse_expressions <- function(expression, is_einsum = FALSE) {
  if (is.list(expression) && !is.object(expression) && length(expression) > 0) {
    return(list(parse_list(expression, is_einsum)))
  }
  if (!is.character(expression) || length(expression) == 0 || anyNA(expression)) {
    abort_argument("expression", "a string such as \"ab,bc->\", or a list of indices", expression)
  }
  key <- list(expression, is_einsum)
  if (!identical(key, last_parsed$key)) {
    parsed <- lapply(as.list(expression), parse_string, is_einsum)
    list2env(list(key = key, parsed = parsed), last_parsed)
  }
  last_parsed$parsed
}

# The strings that were read last. A loop repeats them, and reading takes an eighth of a small call.
last_parsed <- new.env(parent = emptyenv())

parse_string <- function(text, is_einsum) {
  if (!validEnc(text)) abort("input", "`expression` must be valid text, but has stray bytes.")
  characters <- strsplit(text, "", fixed = TRUE)[[1]]
  places <- which(!characters %in% c(" ", "\t", "\n", "\r"))
  symbols <- characters[places]
  if (length(symbols) == 0) abort("input", "`expression` must name a factor, but is empty.")
  dots <- if (is_einsum && "." %in% symbols) ellipsis_starts(symbols)
  if (length(dots) > 0) {
    # The first dot of an ellipsis stands for all three.
    symbols <- replace(symbols, dots, "...")[-c(dots + 1, dots + 2)]
    places <- places[-c(dots + 1, dots + 2)]
  }
  arrow <- which(symbols == "-" & c(symbols[-1], "") == ">")[1]
  if (is.na(arrow)) arrow <- length(symbols) + 1
  at <- seq_along(symbols)
  is_letter <- symbols %in% c(letters, LETTERS, "...")
  is_comma <- symbols == "," & at < arrow
  stray <- which(!is_letter & !is_comma & at != arrow & at != arrow + 1)
  if (length(stray) > 0) {
    place <- places[stray[1]]
    abort(
      "input", "`expression` must hold only letters, commas", if (is_einsum) ", \"...\"",
      " and one \"->\" with no comma after it, but has \"", characters[place],
      "\" at position ", place, ":\n  ", text, "\n  ", strrep(" ", place - 1), "^"
    )
  }
  if (is_einsum && arrow > length(symbols)) {
    abort(
      "input", "`expression` must have an arrow, as in \"ij,jk->ik\" or \"ij->\", but is \"",
      text, "\"."
    )
  }
  check_factor_count(sum(is_comma) + 1)
  factor_of <- factor(cumsum(is_comma), 0:sum(is_comma))
  is_index <- is_letter & at < arrow
  factors <- unname(split(symbols[is_index], factor_of[is_index]))
  output <- symbols[at > arrow + 1]
  shown <- paste0("\"", text, "\"")
  (if (length(dots) > 0) with_ellipses else number_indices)(factors, output, shown)
}

parse_list <- function(expression, is_einsum) {
  check_factor_count(length(expression) - "output" %in% names(expression))
  spelt <- Map(spell_labels, expression, paste0("expression[[", seq_along(expression), "]]"))
  is_output <- argument_names(expression) %in% "output"
  if (sum(is_output) > 1 || all(is_output) || (is_einsum && !any(is_output))) {
    abort(
      "input", "`expression` must list the indices of each factor, and the free ones in ",
      if (is_einsum) "one" else "at most one", " element named `output`, but has ",
      counted(sum(!is_output), "factor"), " and ", counted(sum(is_output), "output"), "."
    )
  }
  number_indices(unname(spelt[!is_output]), as.character(unlist(spelt[is_output])), "the list")
}

check_factor_count <- function(count) {
  if (count > max_factors) {
    abort(
      "limit", "`expression` must have at most ", format_count(max_factors), " factors, not ",
      format_count(count), ". Multiply those with the same indices beforehand."
    )
  }
}

# The parsed expression, with its indices numbered in the order of their first use.
number_indices <- function(factors, output, shown) {
  names <- unique(as.character(unlist(factors)))
  if (length(names) > max_indices) {
    abort(
      "limit", "`expression` must have at most ", max_indices, " indices, not ", length(names), "."
    )
  }
  if (max(lengths(factors)) > max_indices) {
    abort("limit", "A factor of `expression` must have at most ", max_indices, " axes.")
  }
  wrong <- output[duplicated(output) | !output %in% names]
  if (length(wrong) > 0) {
    abort(
      "input", "Each index of the output of `expression` must appear there once, and in a factor, ",
      "but `", wrong[1], "` in ", shown, " does not."
    )
  }
  list(
    labels = lapply(factors, match, names), output = match(output, names), names = names,
    shown = shown
  )
}
