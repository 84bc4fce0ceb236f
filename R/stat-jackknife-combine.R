# Functions of several statistics, such as a ratio, for the argument `combine` of the jackknife.

# The `combination()` of each formula, with names if `combine` is a list.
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

# One formula of `combine`, as a function `of` the statistics that it `reads`. If that
# `is_entrywise`, it may be given many rows at once.
combination <- function(formula, title, known) {
  if (!inherits(formula, "formula") || length(formula) != 2) {
    abort_argument(title, "a formula with nothing left of the `~`", formula)
  }
  used <- intersect(all.vars(formula), known)
  home <- home_of(formula)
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

# Whether a part of a formula is known to treat each entry of some variables by itself.
is_entrywise_in <- function(part, variables, home) {
  if (!is.call(part) || !any(all.vars(part) %in% variables)) {
    return(TRUE)
  }
  # The value of ifelse() has the length of its test, which may be a constant.
  f <- tryCatch(
    if (is.symbol(part[[1]])) {
      get(call_name(part), home, mode = "function")
    } else {
      eval(part[[1]], home)
    },
    error = function(error) NULL
  )
  is.function(f) &&
    known_name(f, call_name(part)) %in% setdiff(c("(", entrywise_functions), "ifelse") &&
    all(vapply(as.list(part)[-1], is_entrywise_in, NA, variables, home))
}

# A combination's value for each row of the statistics that it reads.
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

# The `joined_fit()` of a combination, from those of the statistics.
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
  with_rounding_checked(combined, fits, joined_fit(estimate, values, sample_deviations(values, n)))
}

# For each sample, its leave-one-out values less their mean.
sample_deviations <- function(values, n) {
  lapply(seq_along(n), function(sample) {
    part <- if (length(n) == 1) values else values[sum(n[seq_len(sample - 1)]) + seq_len(n[sample])]
    # The first subtraction is exact for close values, so the rounding of their mean does not count.
    part <- part - part[1]
    part - mean(part)
  })
}

# The `joined_fit()` of a combination, repaired or reported where the statistics' rounding shows.
with_rounding_checked <- function(combined, fits, plain) {
  root_rows <- sqrt(length(plain$values))
  noise <- euclidean_norm(c(rounding_changes(combined, fits), 2^-53 * plain$estimate))
  doubt_about_se <- function(fit, magnified = 1) {
    # Independent roundings add to the variance, and only by chance to the spread itself.
    share <- noise / magnified / (fit$se / root_rows)
    if (noise > 0) share^2 / 2 + share / root_rows else 0
  }
  limit <- allowance * tolerances[["double"]]
  doubt <- doubt_about_se(plain)
  if (doubt > limit) {
    # How many times the deviations fit into the size of every statistic, or of its kernel.
    room <- min(2^100, na.rm = TRUE, vapply(fits, function(fit) {
      max(abs(fit$estimate) / fit$se, root_rows) * root_rows
    }, 0))
    steps <- pmax(1, room * 2^-c(6, 14, 15))
    linear <- lapply(steps, linearised_fit, combined, fits, plain)
    # A constant, such as a / a, has a spread of mere rounding even at the longest step.
    if (isTRUE(linear[[1]]$se / root_rows <= 8 * noise / steps[1])) {
      constant <- if (abs(plain$estimate) > 8 * noise) plain$estimate else 0
      plain <- joined_fit(constant, 0 * plain$values + constant, lapply(plain$deviations, `*`, 0))
      doubt <- 0
    } else {
      # The two short steps disagree if the combination bends within them.
      other <- doubt_about_se(linear[[2]], steps[2]) + abs(linear[[3]]$se / linear[[2]]$se - 1)
      if (isTRUE(other < doubt)) plain <- linear[[2]]
      doubt <- min(doubt, other, na.rm = TRUE)
    }
  }
  scale <- max(abs(plain$estimate), plain$se)
  if (scale > 0) doubt <- max(doubt, noise / scale)
  if (doubt > limit) {
    advice <- "Centre the data, or write a difference as one statistic, such as `~ x[i] - y[i]`."
    report_cancellation(doubt, backticked(combined$title), advice)
  }
  plain
}

# What one rounding of each statistic does to the combination.
rounding_changes <- function(combined, fits) {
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
  replace(changes, !is.finite(changes), 0)
}

# The fit from central differences along the statistics' deviations, so many times `magnified`.
# Those deviations have all their digits, which the leave-one-out values have lost to the estimate.
linearised_fit <- function(magnified, combined, fits, plain) {
  moved <- function(step) {
    columns <- lapply(fits, function(fit) fit$estimate + step * unlist(fit$deviations))
    suppressWarnings(combined_values(combined, columns))
  }
  slopes <- (moved(magnified) - moved(-magnified)) / (2 * magnified)
  if (!are_finite(slopes)) {
    return(list(se = NA))
  }
  deviations <- sample_deviations(slopes, lengths(plain$deviations))
  joined_fit(plain$estimate, plain$estimate + slopes, deviations)
}
