# Copies this R, with some packages and all that they import, but nothing that needs a screen.
# Arguments: the new R_HOME, whose site-library may hold packages already, and the packages.

arguments <- commandArgs(trailingOnly = TRUE)
home <- arguments[1]
site <- file.path(home, "site-library")

copy <- function(from, to) stopifnot(system2("cp", c("-RLp", shQuote(c(from, to)))) == 0)

installed <- utils::installed.packages(c(site, .libPaths()))
installed <- installed[!duplicated(installed[, "Package"]), ]
imported <- tools::package_dependencies(arguments[-1], installed, c("Depends", "Imports"), TRUE)
is_base <- installed[, "Priority"] %in% "base"
base <- setdiff(rownames(installed)[is_base], "tcltk")
others <- setdiff(c(arguments[-1], unlist(imported)), c(rownames(installed)[is_base], dir(site)))

dir.create(file.path(home, "library"))
copy(c(R.home("bin"), R.home("etc"), R.home("modules"), R.home("share")), home)
copy(find.package(base), file.path(home, "library"))
copy(find.package(others), site)
unlink(recursive = TRUE, Sys.glob(c(
  file.path(home, "modules", c("R_X11.so", "R_de.so")),
  file.path(home, "library", "grDevices", "libs", "cairo.so"),
  file.path(home, "*library", "*", c("doc", "help", "html", "include", "po"))
)))
