# Times the installed uvstats beside its peers, and checks that the values agree.
# Usage: Rscript run.R [suite ...] [results.csv]. The script `run` also installs the peers.

library(uvstats)

bench_folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(bench_folder, "harness.R"))

arguments <- commandArgs(trailingOnly = TRUE)
output <- grep("[.]csv$", arguments, value = TRUE)
suites <- setdiff(arguments, output)
if (length(suites) == 0) suites <- c("engine", "large", "hoif", "formulas", "dcov", "motifs")

processor <- sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
machine <- with(uvstats_info(), sprintf(
  "%s, %d threads, %s kernel, OpenBLAS at %.0f GFLOP/s",
  processor, threads, kernel, 2 * 3000^3 / yardstick(3000)$seconds / 1e9
))
cat(machine, "\n")
for (current_suite in suites) {
  set.seed(1)
  source(file.path(bench_folder, "suites", paste0(current_suite, ".R")), local = new.env())
}
if (length(output) > 0) utils::write.csv(cbind(results, machine), output, row.names = FALSE)
