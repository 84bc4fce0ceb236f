library(testthat)
library(uvstats)

# The compiler takes most of CRAN's few minutes. So CRAN runs these quick files, which between them
# reach every kind of step. `NOT_CRAN=true` runs all.
cran_files <- c(
  "conditions", "control", "cov", "cuda", "data-names", "dcor-screen", "dcov-columns", "einsum",
  "engine", "expression", "factors", "formula-comparisons", "formula-compiled", "formula-reading",
  "graph-input", "hoif", "inputs", "jackknife", "machine", "moments", "orbits", "precision",
  "recursion", "statistic", "stored", "ustat", "weights"
)
is_cran <- Sys.getenv("NOT_CRAN") != "true"
test_check("uvstats", filter = if (is_cran) paste0("^", cran_files, "$", collapse = "|"))
