# The methods of what ustat_jackknife() returns.

is_joint <- function(x) is.matrix(x$leave_one_out)

jackknife_title <- function(x) {
  x <- upgraded(x)
  what <- paste0(if (x$is_weighted) "weighted ", "U-statistic")
  paste0(
    "Jackknife of ",
    if (x$is_combined) if (length(x$estimate) > 1) "functions of " else "a function of ",
    if (x$is_combined || length(x$estimate) > 1) {
      paste0(what, "s of order up to ")
    } else {
      paste("a", what, "of order ")
    },
    x$order, ", n = ", format_sizes(x$n),
    if (!is.null(x$clusters)) paste(" in", format_count(x$clusters), "clusters")
  )
}

#' @export
print.uvstats_jackknife <- function(x, digits = 5, ...) {
  interval <- stats::confint(x)
  if (is_joint(x)) {
    cat(jackknife_title(x), "\n", sep = "")
    print(cbind(estimate = x$estimate, `standard error` = x$se, interval), digits = digits)
  } else {
    print_fields(jackknife_title(x), c(
      estimate = format(x$estimate, digits = digits),
      `standard error` = format(x$se, digits = digits),
      `95% interval` = paste(format(interval, digits = digits, trim = TRUE), collapse = " to ")
    ))
  }
  invisible(x)
}

#' @export
coef.uvstats_jackknife <- function(object, ...) {
  if (is_joint(object)) object$estimate else c(estimate = object$estimate)
}

#' @export
vcov.uvstats_jackknife <- function(object, ...) {
  variance_matrix(object$se, names(stats::coef(object)), upgraded(object)$correlation)
}

#' @export
confint.uvstats_jackknife <- function(object, parm, level = 0.95, ...) {
  interval <- normal_interval(stats::coef(object), object$se, level)
  if (missing(parm) || !is_joint(object)) interval else chosen_rows(interval, parm)
}

#' @exportS3Method generics::tidy
tidy.uvstats_jackknife <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  tidy_estimates(stats::coef(x), unname(x$se), conf.int, conf.level)
}

#' @export
as.data.frame.uvstats_jackknife <- function(x, ..., level = 0.95) {
  interval <- unname(stats::confint(x, level = level))
  table <- data.frame(
    estimate = unname(x$estimate), se = unname(x$se), lower = interval[, 1], upper = interval[, 2],
    n = sum(x$n), order = x$order
  )
  if (is_joint(x)) cbind(term = names(x$estimate), table) else table
}
