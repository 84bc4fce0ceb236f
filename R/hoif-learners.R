# The regressions that hoif() has built in. Each is a function (x, y, newx, family), as a user's is.

# The learners of the `outcome` and of the `treatment`, each with its `fit` and its `name`.
read_learners <- function(learner, settings) {
  roles <- c(outcome = "outcome", treatment = "treatment")
  is_pair <- is.list(learner) && length(learner) == 2 && setequal(names(learner), roles)
  lapply(roles, function(role) {
    given <- if (is_pair) learner[[role]] else learner
    if (is.function(given)) {
      return(list(fit = given, name = "a function"))
    }
    if (!is.character(given) || length(given) != 1 || !given %in% c("glm", "glmnet", "ranger")) {
      expected <- paste(
        "\"glm\", \"glmnet\", \"ranger\", a function(x, y, newx, family), or a list of two of",
        "these named `outcome` and `treatment`"
      )
      abort_argument("learner", expected, given)
    }
    if (given != "glm" && !is_installed(given)) {
      abort(
        "input", "`learner = \"", given, "\"` needs the package ", given, ". Install it with ",
        "install.packages(\"", given, "\")."
      )
    }
    fit <- switch(given, glm = glm_learner, glmnet = glmnet_learner, ranger = ranger_learner)
    list(name = as.vector(given), fit = function(x, y, newx, family) {
      if (ncol(x) == 0 || all(y == y[1])) {
        return(rep(mean(y), nrow(newx)))
      }
      fit(x, y, newx, family, settings)
    })
  })
}

is_installed <- function(package) requireNamespace(package, quietly = TRUE)

glm_learner <- function(x, y, newx, family, settings) {
  # Without centring, a column of clock times would count as collinear with the intercept.
  centres <- x[1, ]
  design <- function(rows) cbind(1, rows - rep(centres, each = nrow(rows)))
  model <- if (family == "binomial") stats::binomial() else stats::gaussian()
  fit <- if (family == "binomial") {
    # Its warnings say that the arms are separated, which hoif() reports as poor overlap.
    suppressWarnings(stats::glm.fit(design(x), y, family = model))
  } else {
    stats::lm.fit(design(x), y)
  }
  model$linkinv(c(design(newx) %*% replace(fit$coefficients, is.na(fit$coefficients), 0)))
}

# The lasso, with the penalty that does best in cross-validation.
glmnet_learner <- function(x, y, newx, family, settings) {
  # glmnet refuses a single column, and a class with one row outside a fold.
  if (family == "binomial" && min(sum(y), sum(1 - y)) < 3) {
    return(rep(mean(y), nrow(newx)))
  }
  padded <- function(rows) if (ncol(rows) == 1) cbind(rows, 0) else rows
  folds <- integer(length(y))
  folds[order(y, stats::runif(length(y)))] <- rep_len(seq_len(5), length(y))
  # It warns of every small class and fold, once for each of many fits.
  fit <- suppressWarnings(glmnet::cv.glmnet(padded(x), y, family = family, foldid = folds))
  link <- c(stats::predict(fit, padded(newx), s = "lambda.min"))
  if (family == "binomial") stats::binomial()$linkinv(link) else link
}

ranger_learner <- function(x, y, newx, family, settings) {
  colnames(x) <- colnames(newx) <- paste0("x", seq_len(ncol(x)))
  # The small leaves of the default give propensities that are far too noisy to divide by.
  leaf <- if (family == "binomial") ceiling(2 * sqrt(length(y)))
  forest <- ranger::ranger(
    x = x, y = y, min.node.size = leaf, num.threads = settings$threads, oob.error = FALSE,
    verbose = FALSE
  )
  means <- stats::predict(forest, newx, num.threads = settings$threads, verbose = FALSE)$predictions
  # One more tree, without a split, keeps a probability from being 0 or 1.
  (forest$num.trees * means + mean(y)) / (forest$num.trees + 1)
}
