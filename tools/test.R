# Runs the tests on the installed package. Arguments: the project's folder, and a filter if any.

arguments <- commandArgs(trailingOnly = TRUE)
Sys.setenv(NOT_CRAN = "true")
results <- as.data.frame(testthat::test_dir(
  file.path(arguments[1], "tests", "testthat"),
  filter = if (length(arguments) > 1) arguments[2],
  reporter = "summary", package = "uvstats", load_package = "installed", stop_on_failure = FALSE
))
failed <- results$failed > 0 | results$error | results$warning > 0
cat(sprintf("%d passed, %d failed\n", sum(!failed & !results$skipped), sum(failed)))
quit(status = as.integer(any(failed)))
