# Predicts each fold of hoif() from models that were fitted on the other folds.

# A random fold for each row. Each arm is spread evenly, and a cluster stays whole.
balanced_folds <- function(is_treated, clusters, count) {
  units <- clusters %||% seq_along(is_treated)
  treated <- tabulate(units[is_treated], max(units))
  controls <- tabulate(units[!is_treated], max(units))
  # Units that are alike follow one another, and are dealt to the folds in turn.
  alike <- order(sign(treated) - sign(controls), treated, controls, stats::runif(max(units)))
  folds <- integer(max(units))
  folds[alike] <- rep_len(sample.int(count), max(units))
  folds <- folds[units]
  for (arm in c("treated", "control")) {
    sizes <- tabulate(folds[is_treated == (arm == "treated")], count)
    if (min(sizes) > 0) next
    members <- sum((if (arm == "treated") treated else controls) > 0)
    abort(
      "input", "Fold ", which.min(sizes), " must have a row of the ", arm, " arm, but has none: ",
      "that arm has ", counted(members, if (is.null(clusters)) "row" else "cluster"), " for ",
      count, " folds. Use fewer `folds`."
    )
  }
  folds
}

# A data frame of the predictions `mu1`, `mu0` and `pi`, each row's `fold`, and if it is `treated`.
cross_fit <- function(study, learners, count) {
  is_treated <- study$treatment$is_treated
  folds <- balanced_folds(is_treated, study$clusters, count)
  outcome_model <- function(rows, arm) {
    list(
      rows = rows, y = study$outcome$values, family = study$outcome$family, role = "outcome",
      title = paste0("the ", arm, " arm's outcome")
    )
  }
  models <- list(
    mu1 = outcome_model(is_treated, "treated"), mu0 = outcome_model(!is_treated, "control"),
    pi = list(
      rows = TRUE, y = as.double(is_treated), family = "binomial", role = "treatment",
      title = "the treatment"
    )
  )
  levels <- Filter(Negate(is.null), lapply(study$frame, as_levels))
  report_lacking_levels(levels, is_treated, folds)
  # Most folds lack no level, and share this matrix.
  delayedAssign("whole", design_matrix(study$frame))
  predictions <- matrix(0, length(folds), length(models), dimnames = list(NULL, names(models)))
  for (fold in seq_len(count)) {
    tested <- which(folds == fold)
    is_training <- folds != fold
    arms <- list(is_training & is_treated, is_training & !is_treated)
    pooled <- with_levels_pooled(study$frame, levels, arms)
    x <- if (is.null(pooled)) whole else design_matrix(pooled)
    newx <- x[tested, , drop = FALSE]
    for (name in names(models)) {
      model <- models[[name]]
      rows <- which(is_training & model$rows)
      place <- paste0("The learner of ", model$title, ", in fold ", fold, ",")
      values <- withCallingHandlers(
        learners[[model$role]]$fit(x[rows, , drop = FALSE], model$y[rows], newx, model$family),
        error = function(error) abort("input", place, " failed: ", conditionMessage(error))
      )
      predictions[tested, name] <- checked_predictions(
        values, tested, place, model$role, model$family
      )
    }
  }
  data.frame(predictions, fold = folds, treated = is_treated)
}

# R refuses polynomial contrasts for more levels than this, so they get indicators instead.
max_ordered_levels <- 95

# The numeric columns that the learners get: the model matrix without its constant columns.
design_matrix <- function(frame) {
  for (name in names(frame)) {
    if (is.factor(frame[[name]]) && nlevels(frame[[name]]) < 2) frame[[name]] <- rep(1, nrow(frame))
    if (nlevels(frame[[name]]) > max_ordered_levels) class(frame[[name]]) <- "factor"
  }
  x <- stats::model.matrix(attr(frame, "terms"), frame)
  rownames(x) <- NULL
  x[, !is_constant_column(x), drop = FALSE]
}

# What a learner returned, as one finite number for each row.
checked_predictions <- function(values, rows, place, role, family) {
  if (is.data.frame(values) || inherits(values, "Matrix")) values <- as.matrix(values)
  values <- plain_numbers(values)
  if (!is.numeric(values) || length(values) != length(rows) || sum(dim(values) != 1) > 1) {
    abort(
      "input", place, " must return one number for each of the ", length(rows),
      " rows of `newx`, not ", describe(values), "."
    )
  }
  refuse <- function(is_bad, expected) {
    if (!any(is_bad)) {
      return()
    }
    abort(
      "input", place, " must return ", expected, ", but gave ", format(values[is_bad][1]), " for ",
      format_rows(replace(logical(max(rows)), rows, is_bad)), " of `data`. Nothing is clipped."
    )
  }
  refuse(!is.finite(values), "finite numbers")
  if (role == "treatment") refuse(values <= 0 | values >= 1, "probabilities strictly inside (0, 1)")
  if (family == "binomial") refuse(values < 0 | values > 1, "probabilities from 0 to 1")
  as.vector(values)
}
