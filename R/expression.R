# Reads the string and list spellings of an expression. Both give a list of `labels` (for each
# factor, the numbers of its indices), `output` (those of the free axes) and `names` (by number).

# Labels are 15-bit numbers in the engine, and its searches recurse once for each.
max_indices <- 2000

#' @param expression Character vector or list, as in [ustat()].
#' @param needs_output Logical: must the output be stated?
#' @return A list with one parsed expression for each result.
#' @noRd
parse_expressions <- function(expression, needs_output = FALSE) {
  if (is.list(expression) && !is.object(expression) && length(expression) > 0) {
    return(list(parse_list(expression, needs_output)))
  }
  if (!is.character(expression) || length(expression) == 0 || anyNA(expression)) {
    abort_argument("expression", "a string such as \"ab,bc->\", or a list of indices", expression)
  }
  lapply(as.list(expression), parse_string, needs_output)
}

#' @param text String.
#' @inheritParams parse_expressions
#' @noRd
parse_string <- function(text, needs_output) {
  if (!validEnc(text)) abort("input", "`expression` must be valid text, but has stray bytes.")
  characters <- strsplit(text, "", fixed = TRUE)[[1]]
  places <- which(!characters %in% c(" ", "\t", "\n", "\r"))
  symbols <- characters[places]
  if (length(symbols) == 0) abort("input", "`expression` must name a factor, but is empty.")
  arrow <- which(symbols == "-" & c(symbols[-1], "") == ">")[1]
  if (is.na(arrow)) arrow <- length(symbols) + 1
  at <- seq_along(symbols)
  is_letter <- symbols %in% c(letters, LETTERS)
  is_comma <- symbols == "," & at < arrow
  stray <- which(!is_letter & !is_comma & at != arrow & at != arrow + 1)
  if (length(stray) > 0) {
    place <- places[stray[1]]
    abort(
      "input", "`expression` must hold only letters, commas and one \"->\" with no comma after ",
      "it, but has \"", characters[place], "\" at position ", place, ":\n  ", text, "\n  ",
      strrep(" ", place - 1), "^"
    )
  }
  if (needs_output && arrow > length(symbols)) {
    abort(
      "input", "`expression` must have an arrow, as in \"ij,jk->ik\" or \"ij->\", but is \"",
      text, "\"."
    )
  }
  factor_of <- cumsum(is_comma) + 1
  is_index <- is_letter & at < arrow
  factors <- lapply(seq_len(sum(is_comma) + 1), function(k) symbols[is_index & factor_of == k])
  number_indices(factors, symbols[at > arrow + 1], paste0("\"", text, "\""))
}

#' @param expression List of vectors of labels, one of which may be named `output`.
#' @inheritParams parse_expressions
#' @noRd
parse_list <- function(expression, needs_output) {
  spelt <- Map(spell_labels, expression, seq_along(expression))
  is_output <- (names(expression) %||% character(length(expression))) %in% "output"
  if (sum(is_output) > 1 || all(is_output) || (needs_output && !any(is_output))) {
    abort(
      "input", "`expression` must list the indices of each factor, and the free ones in ",
      if (needs_output) "one" else "at most one", " element named `output`, but has ",
      counted(sum(!is_output), "factor"), " and ", counted(sum(is_output), "output"), "."
    )
  }
  number_indices(unname(spelt[!is_output]), as.character(unlist(spelt[is_output])), "the list")
}

#' @param labels Any object: one element of the list spelling.
#' @param position Its number.
#' @noRd
spell_labels <- function(labels, position) {
  if (is.list(labels) && all(lengths(labels) == 1)) labels <- unlist(labels)
  if (!(is.null(labels) || is.numeric(labels) || is.character(labels)) || anyNA(labels)) {
    abort_argument(paste0("expression[[", position, "]]"), "numbers or names", labels)
  }
  if (is.numeric(labels)) sprintf("%.15g", as.double(labels)) else as.character(labels)
}

#' @param factors List of character vectors: each factor's indices.
#' @param output Character vector: the free axes.
#' @param shown String that stands for the expression in messages.
#' @noRd
number_indices <- function(factors, output, shown) {
  names <- unique(as.character(unlist(factors)))
  if (length(names) > max_indices) {
    abort(
      "limit", "`expression` must have at most ", max_indices, " indices, not ", length(names), "."
    )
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
