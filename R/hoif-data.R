# Checks the data of hoif_ate(), and divides it into arms and folds.

#' @inheritParams hoif_ate
#' @noRd
hoif_data <- function(X, A, Y, mu1, mu0, pi) {
  covariates <- as_sample(if (is.data.frame(X) || is.factor(X)) coded_covariates(X) else X, "`X`")
  n <- nrow(covariates)
  if (ncol(covariates) == 0) abort("input", "`X` must have a column.")
  treatment <- read_treatment(A, n)
  outcome <- hoif_column(Y, "Y", n)
  propensity <- hoif_column(pi, "pi", n, recycles = TRUE)
  abort_rows(propensity <= 0 | propensity >= 1, "`pi` must lie strictly between 0 and 1")
  is_extreme <- pmin(propensity, 1 - propensity) < 0.001
  if (any(is_extreme)) {
    warn(
      "overlap", "The arms overlap poorly: `pi` is within 0.001 of 0 or 1 in ",
      format_rows(is_extreme), ". Nothing is clipped."
    )
  }
  arm <- function(name, member, probability, prediction) {
    residuals <- outcome - prediction
    list(
      name = name, member = member, weights = 1 - member / probability, residuals = residuals,
      scores = prediction + member * residuals / probability
    )
  }
  list(covariates = covariates, n = n, treated_level = treatment$level, arms = list(
    treated = arm("treated", treatment$is_treated, propensity, hoif_column(mu1, "mu1", n, TRUE)),
    control = arm(
      "control", !treatment$is_treated, 1 - propensity, hoif_column(mu0, "mu0", n, TRUE)
    )
  ))
}

#' @param frame Data frame or factor.
#' @noRd
coded_covariates <- function(frame) {
  if (is.factor(frame)) frame <- data.frame(X = frame)
  columns <- Map(function(column, name) {
    if (!is.factor(column) && !is.character(column)) {
      return(as_sample(column, paste0("`X` (its column `", name, "`)")))
    }
    abort_rows(is.na(column), paste0("`X` (its column `", name, "`) must not be missing"))
    column <- factor(column)
    outer(as.integer(column), seq_len(nlevels(column))[-1], "==")
  }, frame, names(frame))
  do.call(cbind, c(list(matrix(0, nrow(frame), 0)), unname(columns)))
}

#' @param value Any object.
#' @param name String: the argument's name.
#' @param n Whole number: the rows of `X`.
#' @param recycles Logical: may one number stand for all rows?
#' @noRd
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

#' @inheritParams hoif_ate
#' @inheritParams hoif_column
#' @noRd
read_treatment <- function(A, n) {
  if (is.data.frame(A) && length(A) == 1) A <- A[[1]]
  level <- if (is.logical(A)) "TRUE" else "1"
  if (is.factor(A)) {
    if (nlevels(A) != 2) {
      abort(
        "input", "`A` must have two levels, not ", nlevels(A), ": ", toString(levels(A), 60), "."
      )
    }
    level <- levels(A)[2]
    A <- as.integer(A) - 1L
  }
  treatment <- hoif_column(A, "A", n)
  abort_rows(treatment != 0 & treatment != 1, "`A` must be 0 or 1")
  list(is_treated = treatment == 1, level = level)
}

#' @inheritParams hoif_ate
#' @inheritParams hoif_column
#' @noRd
draw_folds <- function(n, n_folds, seed) {
  n_folds <- check_count(n_folds, "n_folds", least = 2, most = n)
  if (!is.null(seed)) seed <- check_count(seed, "seed", least = -.Machine$integer.max)
  with_seed(seed, sample(rep_len(seq_len(n_folds), n)))
}

#' @param folds Integer vector: each row's fold.
#' @param arms List from `hoif_data()`.
#' @inheritParams hoif_ate
#' @noRd
check_folds <- function(folds, arms, m, se) {
  is_split <- max(folds) > 1
  place <- function(fold) if (is_split) paste("Fold", fold) else "The sample"
  advice <- if (is_split) " Use fewer folds or a lower `m`."
  # A chain of order m has m - 1 rows of the arm.
  least <- if (is_split) max(2, m - 1) else 1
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
