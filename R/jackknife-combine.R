# Functions of several statistics, such as a ratio, for the argument `combine` of the jackknife.

#' Reads and checks `combine`
#'
#' @param combine Any object: what the user gave.
#' @param known Character vector: the names of the statistics.
#' @return A list with the `combination()` of each formula, which has names if `combine` is a list;
#'   or `NULL`.
#' @noRd
read_combine <- function(combine, known) {
  advice <- ". Write it as a formula, after a `~`."
  with_argument_errors("combine", force(combine), advice)
  if (is.null(combine)) {
    return(NULL)
  }
  if (inherits(combine, "formula")) {
    return(list(combination(combine, "combine", known)))
  }
  if (!is.list(combine) || is.object(combine) || length(combine) == 0) {
    abort_argument("combine", "a formula such as `~ a / b`, or a named list of formulas", combine)
  }
  titles <- paste0("combine[[", seq_along(combine), "]]")
  stats::setNames(Map(combination, combine, titles, list(known)), result_titles(combine))
}

#' One formula of `combine`
#'
#' @param formula Any object, which must be a one-sided formula.
#' @param title String that stands for it in messages.
#' @inheritParams read_combine
#' @return A list of its `title`, the numbers of the statistics that it `reads`, and a function
#'   `of` those. If that `is_entrywise`, it may be given many rows at once.
#' @noRd
combination <- function(formula, title, known) {
  if (!inherits(formula, "formula") || length(formula) != 2) {
    abort_argument(title, "a formula with nothing left of the `~`", formula)
  }
  used <- intersect(all.vars(formula), known)
  home <- environment(formula) %||% baseenv()
  if (length(used) == 0) {
    abort(
      "input", backticked(title), " must use one of the statistics ",
      toString(backticked(known), 120), ", but is ", quoted(formula[[2]]),
      ". Name them in `expression`, as in `list(a = ~ x[i], b = ~ y[i])`."
    )
  }
  repeated <- intersect(used, known[duplicated(known)])
  if (length(repeated) > 0) {
    abort(
      "input", backticked(title), " uses `", repeated[1], "`, but two statistics have that name."
    )
  }
  arguments <- stats::setNames(vector("list", length(used)), used)
  list(
    title = title, reads = match(used, known), of = as.function(c(arguments, formula[[2]]), home),
    is_entrywise = is_entrywise_in(formula[[2]], used, home)
  )
}

#' Whether a part of a formula is known to treat each entry of some variables by itself
#'
#' @param part A part of the formula.
#' @param variables Character vector: their names.
#' @param home Environment: the formula's.
#' @noRd
is_entrywise_in <- function(part, variables, home) {
  if (!is.call(part) || !any(all.vars(part) %in% variables)) {
    return(TRUE)
  }
  # The value of ifelse() has the length of its test, which may be a constant.
  base_function_name(part, list(data = home)) %in% setdiff(entrywise_functions, "ifelse") &&
    all(vapply(as.list(part)[-1], is_entrywise_in, NA, variables, home))
}

#' A combination's value for each row of the statistics that it reads
#'
#' @param combined List from `combination()`.
#' @param columns List with a numeric vector for each statistic that it reads.
#' @noRd
combined_values <- function(combined, columns) {
  values <- with_argument_errors(combined$title, if (combined$is_entrywise) {
    list(do.call(combined$of, columns))
  } else {
    .mapply(combined$of, columns, NULL)
  })
  numbers <- unlist(values, use.names = FALSE)
  is_wrong <- lengths(values) != if (combined$is_entrywise) length(columns[[1]]) else 1
  if (any(is_wrong) || !(is.numeric(numbers) || is.logical(numbers))) {
    abort(
      "input", backticked(combined$title), " must give one number, not ",
      describe(values[[which.max(is_wrong)]]), "."
    )
  }
  as.double(numbers)
}

#' The jackknife of a combination, from those of the statistics
#'
#' @inheritParams combined_values
#' @param fits List from `joined_samples()`, for each statistic.
#' @param n Numeric vector: the size of each sample.
#' @return The same fields for the combination.
#' @noRd
combined_jackknife <- function(combined, fits, n) {
  fits <- fits[combined$reads]
  estimates <- lapply(fits, `[[`, "estimate")
  columns <- lapply(fits, `[[`, "values")
  check_combined <- function(values, columns, place) {
    bad <- if (!are_finite(values)) which.min(is.finite(values))
    if (length(bad) > 0) {
      at <- paste(names(formals(combined$of)), "=", signif(vapply(columns, `[`, 0, bad), 5))
      abort(
        "input", backticked(combined$title), " must be finite, but is ", format(values[bad]),
        place(bad), ", where ", toString(at), "."
      )
    }
    values
  }
  estimate <- check_combined(combined_values(combined, estimates), estimates, function(bad) "")
  values <- check_combined(combined_values(combined, columns), columns, function(bad) {
    sample <- findInterval(bad - 1, cumsum(n)) + 1
    paste0(
      " without observation ", format_whole(bad - c(0, cumsum(n))[sample]),
      if (length(n) > 1) paste(" of sample", sample)
    )
  })
  fit <- joined_fit(estimate, values, sample_deviations(values, n))
  check_combined_rounding(combined, fits, fit)
  fit
}

#' For each sample, its leave-one-out values less their mean
#'
#' @param values Numeric vector: the leave-one-out values, sample after sample.
#' @inheritParams combined_jackknife
#' @noRd
sample_deviations <- function(values, n) {
  lapply(seq_along(n), function(sample) {
    own <- if (length(n) == 1) values else values[sum(n[seq_len(sample - 1)]) + seq_len(n[sample])]
    # The first subtraction is exact for close values, so the rounding of their mean does not count.
    own <- own - own[1]
    own - mean(own)
  })
}

#' Warns if the leave-one-out values differ so little that their rounding shows in the error
#'
#' It moves each statistic by one rounding, and sees what that does to the combination.
#'
#' @inheritParams combined_jackknife
#' @param own List from `joined_fit()`, for the combination.
#' @noRd
check_combined_rounding <- function(combined, fits, own) {
  root_rows <- sqrt(length(own$values))
  spread <- own$se / root_rows
  estimates <- lapply(fits, `[[`, "estimate")
  centre <- suppressWarnings(combined_values(combined, estimates))
  changes <- vapply(seq_along(fits), function(k) {
    # A statistic without spread is rounded alike in every row.
    if (fits[[k]]$se == 0) {
      return(0)
    }
    estimates[[k]] <- estimates[[k]] * (1 + 2^-52)
    suppressWarnings(combined_values(combined, estimates)) - centre
  }, 0)
  noise <- euclidean_norm(c(changes[is.finite(changes)], 2^-53 * centre))
  # A spread of mere rounding is that of a constant, such as a / a, if the statistics are sound.
  is_coarse <- vapply(fits, function(fit) 2^-30 * abs(fit$estimate) * root_rows > fit$se, NA)
  if (spread <= 8 * noise && !any(is_coarse & changes != 0, na.rm = TRUE)) {
    return(invisible())
  }
  # Independent roundings add to the variance, and only by chance to the spread itself.
  doubt <- (noise / spread)^2 / 2 + noise / spread / root_rows
  if (isTRUE(doubt > allowance * tolerances[["double"]])) {
    warn_precision(min(doubt, 1), "the standard error")
  }
}
