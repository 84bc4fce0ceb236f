# The random choices that the cases are made of.

any_of <- function(...) {
  choices <- list(...)
  choices[[sample.int(length(choices), 1)]]
}

one_in <- function(count) stats::runif(1) < 1 / count
