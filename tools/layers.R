# Checks that each file of R/ uses only its own layer and those below it, and that only the engine
# calls the core.

ranks <- c(
  base = 1, data = 2, read = 3, engine = 4, guard = 5, stat = 6,
  hoif = 7, dist = 7, cov = 7, motif = 7, uvstats = 8
)
# These are the entry points themselves, which every layer may use.
core_file <- "engine-core.R"

files <- dir("R")
layers <- stats::setNames(sub("-.*", "", files), files)
definitions <- lapply(stats::setNames(nm = files), function(file) {
  assignments <- Filter(
    function(part) is.call(part) && part[[1]] == "<-", parse(file.path("R", file))
  )
  stats::setNames(
    lapply(assignments, `[[`, 3), vapply(assignments, function(own) deparse(own[[2]]), "")
  )
})
homes <- stats::setNames(rep(files, lengths(definitions)), unlist(lapply(definitions, names)))

faults <- c(
  sprintf("%s belongs to no layer", files[!layers %in% names(ranks)]),
  sprintf("`%s` is defined twice", names(homes)[duplicated(names(homes))])
)
for (file in files[layers %in% names(ranks)]) {
  used <- unique(unlist(lapply(definitions[[file]], function(value) {
    codetools::findGlobals(as.function(list(value)))
  })))
  if (".Call" %in% used && file != core_file) faults <- c(faults, paste(file, "has a .Call()"))
  others <- homes[intersect(used, names(homes))]
  others <- others[others != core_file & layers[others] != layers[[file]]]
  rank <- if (file == core_file) 2 else ranks[[layers[[file]]]]
  above <- others[which(ranks[layers[others]] >= rank)]
  faults <- c(faults, sprintf("%s uses `%s` of %s", file, names(above), above))
}
writeLines(faults)
quit(status = length(faults) > 0)
