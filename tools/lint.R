# Lints all R code, with the names that tests and benchmarks get from their helpers in sight.

library(testthat)
library(uvstats)
bench_folder <- current_suite <- commit <- has_peers <- internal <- machine <- output <- NULL
helpers <- c(
  Sys.glob("tests/testthat/helper-*.R"), "tools/fuzzing/chance.R",
  file.path("inst/bench", c("timing.R", "peers.R", "harness.R"))
)
for (file in helpers) source(file)

found <- lintr::lint_dir(pattern = "[.](R|Rmd)$")
print(found)
quit(status = length(found) > 0)
