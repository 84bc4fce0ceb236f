# Times the installed uvstats beside its peers, and checks that the values agree.
# The script `run` builds what this needs, and passes its arguments on.

library(uvstats)

arguments <- commandArgs(trailingOnly = TRUE)
flags <- grep("^--", arguments, value = TRUE)
stopifnot("a flag is unknown" = grepl("^--(baseline=.|no-peers$)", flags))
commit <- sub("^--baseline=", "", grep("^--baseline=", flags, value = TRUE))
has_peers <- !"--no-peers" %in% flags
output <- grep("[.]csv$", arguments, value = TRUE)
suites <- setdiff(arguments, c(flags, output))
if (length(suites) == 0) {
  suites <- c(
    "engine", "large", "hoif", "formulas", "tuples", "ranks", "calls", "dcov", "tests", "guard",
    "jackknife", "motifs", "networks"
  )
}

bench_folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
# That is how Rscript passes a space.
bench_folder <- gsub("~+~", " ", bench_folder, fixed = TRUE)
known <- sub("[.]R$", "", dir(file.path(bench_folder, "suites")))
if (!all(suites %in% known)) stop("The suites are ", toString(known), ".")
source(file.path(bench_folder, "timing.R"))
source(file.path(bench_folder, "peers.R"))
source(file.path(bench_folder, "harness.R"))

processor <- sub(".*: ", "", grep("model name", readLines("/proc/cpuinfo"), value = TRUE)[1])
machine <- toString(c(
  with(uvstats_info(), sprintf("%s, %d threads, %s kernel", processor, threads, kernel)),
  if (has_peers) sprintf("OpenBLAS at %.0f GFLOP/s", 2 * 3000^3 / yardstick(3000)$seconds / 1e9)
))
cat(machine, "\n")
for (current_suite in suites) {
  set.seed(1)
  source(file.path(bench_folder, "suites", paste0(current_suite, ".R")), local = new.env())
}
if (length(output) > 0 && has_peers) writeLines(peer_setup(), sub("[.]csv$", "-peers.txt", output))
if (length(commit) > 0) report_against_commit()
