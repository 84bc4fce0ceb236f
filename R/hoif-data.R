# Checks the data of hoif_ate(), and divides it into arms and folds.

# The checked data: those of `coded_covariates()` and of `hoif_arms()`.
hoif_data <- function(X, A, Y, mu1, mu0, pi) {
  coded <- coded_covariates(X)
  n <- nrow(coded$covariates)
  if (ncol(coded$covariates) == 0) abort("input", "`X` must have a column.")
  treatment <- read_treatment(A, n)
  outcome <- hoif_column(Y, "Y", n)
  predictions <- list(hoif_column(mu1, "mu1", n, TRUE), hoif_column(mu0, "mu0", n, TRUE))
  propensity <- hoif_column(pi, "pi", n, recycles = TRUE)
  abort_rows(propensity <= 0 | propensity >= 1, "`pi` must lie strictly between 0 and 1")
  units <- lapply(list(Y, mu1, mu0), function(column) unit_of(only_column(column)))
  check_one_unit(units, "`Y`, `mu1` and `mu0`")
  given <- list(X = X, A = A, Y = Y, mu1 = mu1, mu0 = mu0, pi = pi)
  labels <- lapply(given, function(value) axis_labels(value)[[1]])
  check_label_order(stats::setNames(labels, paste0("`", names(given), "`")))
  check_overlap(propensity, "`pi`")
  c(coded, hoif_arms(treatment, outcome, predictions, propensity))
}

check_overlap <- function(propensity, title) {
  is_extreme <- pmin(propensity, 1 - propensity) < overlap_margins[["warned"]]
  if (any(is_extreme)) {
    warn(
      "overlap", "The arms overlap poorly: ", title, " is within ", overlap_margins[["warned"]],
      " of 0 or 1 in ", format_rows(is_extreme), ". Nothing is clipped."
    )
  }
}

# Both `arms` with their weights and residuals, and AIPW's `scores`.
hoif_arms <- function(treatment, outcome, predictions, propensity) {
  arm <- function(name, member, probability, prediction) {
    list(
      name = name, member = member, probability = probability,
      weights = 1 - member / probability, residuals = outcome - prediction
    )
  }
  arms <- list(
    treated = arm("treated", treatment$is_treated, propensity, predictions[[1]]),
    control = arm("control", !treatment$is_treated, 1 - propensity, predictions[[2]])
  )
  # The predictions are subtracted first, since they may be far from the origin.
  scores <- (predictions[[1]] - predictions[[2]]) +
    arms$treated$member * arms$treated$residuals / propensity -
    arms$control$member * arms$control$residuals / (1 - propensity)
  margins <- pmin(propensity, 1 - propensity)
  list(
    n = length(outcome), treated_level = treatment$level, arms = arms, scores = scores,
    poor_overlap = sum(margins < overlap_margins[["counted"]] - .Machine$double.eps)
  )
}

# How near to 0 or 1 a propensity draws a warning, and is counted by summary().
overlap_margins <- c(warned = 0.01, counted = 0.05)

# A list of the `covariates` as a matrix, with an indicator for all levels of a factor but the
# first, and a named list of those `factors`.
coded_covariates <- function(X) {
  if (is.null(dim(X)) && is_categorical(X)) X <- data.frame(X = unname(X))
  if (!is.data.frame(X) && !is.character(X)) {
    return(list(covariates = as_sample(X, "`X`")))
  }
  table <- split_columns(X, "`X`")
  read <- read_columns(table, read_complete_variable)
  names(read) <- table$names %||% paste0("V", seq_along(read))
  columns <- Map(function(column, name) {
    if (is.factor(column)) {
      name <- paste0(name, levels(column)[-1])
      column <- outer(as.integer(column), seq_len(nlevels(column))[-1], "==")
    }
    matrix(column, nrow(X), dimnames = list(NULL, rep_len(name, ncol(column))))
  }, read, names(read))
  covariates <- do.call(cbind, c(list(matrix(0, nrow(X), 0)), unname(columns)))
  list(covariates = covariates, factors = Filter(is.factor, read))
}

# An argument that must hold a finite number for each row.
hoif_column <- function(value, name, n, recycles = FALSE) {
  title <- paste0("`", name, "`")
  input <- as_input(value, title)
  size <- prod(input$dim)
  if (input$kind != "array" || sum(input$dim != 1) > 1 || !size %in% c(n, if (recycles) 1)) {
    abort_argument(name, paste("one number for each of the", n, "rows of `X`"), value)
  }
  column <- rep_len(as.double(input$data), n)
  abort_rows(!is.finite(column), paste(title, "must be finite"))
  column
}

# Which rows are treated, as `is_treated`, and the `level` of `A` that says so.
read_treatment <- function(A, n, name = "A", prefix = "",
                           in_doubt = function(...) warn("treatment", ...)) {
  title <- backticked(name)
  spelled <- function(value) backticked(paste0(prefix, name, " == ", value))
  A <- only_column(A)
  level <- if (is.logical(A)) "TRUE" else "1"
  if (is.character(A)) A <- read_complete_variable(A, title)
  if (is.factor(A)) {
    abort_rows(is.na(levels(A)[A]), paste(title, "must not be missing"))
    if (nlevels(A) != 2) {
      abort(
        "input", title, " must have two levels, not ", nlevels(A), ": ", toString(levels(A), 60),
        "."
      )
    }
    check_treated_level(levels(A), name, spelled, in_doubt)
    level <- levels(A)[2]
    A <- as.integer(A) - 1L
  }
  treatment <- hoif_column(A, name, n)
  is_other <- treatment != 0 & treatment != 1
  if (any(is_other)) {
    value <- format(max(treatment[is_other]), digits = 15)
    abort(
      "input", title, " must be 0 or 1, which fails in ", format_rows(is_other), ". Say which ",
      "rows are treated, as in ", spelled(value), "."
    )
  }
  list(is_treated = treatment == 1, level = level)
}

# Says so if the second level, which counts as treated, sounds like the control.
check_treated_level <- function(levels, name, spelled, in_doubt) {
  words <- tolower(trimws(levels))
  sounds_untreated <- grepl(
    "^(0|false|no|none|no[nt]?[- _].*|control|ctrl|placebo|untreated|unexposed)$", words
  )
  sounds_treated <- grepl("^(true|yes|treat(ed|ment)?|exposed)$", words)
  if ((sounds_untreated[2] && !sounds_untreated[1]) || (sounds_treated[1] && !sounds_treated[2])) {
    in_doubt(
      "\"", levels[2], "\" counts as treated, since it is the second level of `", name,
      "`. If \"", levels[1], "\" is the treatment, the effect has the wrong sign: use ",
      spelled(dQuote(levels[1], FALSE)), "."
    )
  }
}

# A random fold for each row, with folds of nearly equal size.
draw_folds <- function(n, n_folds, seed) {
  n_folds <- check_count(n_folds, "n_folds", least = 2, most = n)
  with_seed(check_seed(seed), sample(rep_len(seq_len(n_folds), n)))
}

# Stops unless every fold has enough rows, in all and of each arm, for chains of order `m`.
check_folds <- function(folds, arms, m, se) {
  has_folds <- max(folds) > 1
  place <- function(fold) if (has_folds) paste("Fold", fold) else "The sample"
  advice <- if (has_folds) " Use fewer folds or a lower `m`."
  # A chain of order m has m - 1 rows of the arm.
  least <- if (has_folds) max(2, m - 1) else 1
  for (arm in arms) {
    sizes <- tabulate(folds[arm$member], max(folds))
    if (min(sizes) < least) {
      abort(
        "input", place(which.min(sizes)), " must have at least ", counted(least, "row"), " of the ",
        arm$name, " arm, but has ", min(sizes), ".", advice
      )
    }
  }
  sizes <- tabulate(folds)
  if (min(sizes) < m + se) {
    abort(
      "input", place(which.min(sizes)), " must have at least ", m + se, " rows for `m` = ", m,
      ", but has ", min(sizes), ".", advice
    )
  }
}
