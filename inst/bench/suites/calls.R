# A kernel that is no sum of comparisons: compiled, and through a function of the user's.

own <- function(a, b) log(1 + (a - b)^2)

# What a user would write without the package, with the width of block that is fastest. The kernel
# is zero on the diagonal.
by_outer <- function(x) {
  fastest(lapply(c(4, 64), function(width) {
    blocks <- split(x, ceiling(seq_along(x) / width))
    r_peer(times = repeats, function() {
      sums <- vapply(blocks, function(block) sum(outer(x, block, own)), 0)
      sum(sums) / length(x) / (length(x) - 1)
    })
  }))
}

compiled <- function(x) ustat(~ log(1 + (x[i] - x[j])^2))
x <- rnorm(1e4)
work <- "log(1 + (x[i] - x[j])^2), n = 10000"
ours <- measure(function() compiled(x))
record(work, ours, "outer() in blocks", by_outer(x))
record(work, ours, "numba", python_peer("log_kernel", NULL, list(x), 2 * repeats - 1))
# The peer has other data of the same kind, so only the times compare.
record(
  "log(1 + (x[i] - x[j])^2), n = 100000", measure_alone(function() rnorm(1e5), compiled),
  "numba", python_peer("log_kernel", NULL, list(rnorm(1e5)), 1)["seconds"]
)

called <- function(x) {
  data <- list(x = x, own = function(a, b) log(1 + (a - b)^2))
  ustat(~ own(x[i], x[j]), data, control = ustat_control(memory_limit = 2e8))
}
x <- rnorm(2e4)
work <- "log(1 + d^2) as a user's function, n = 20000"
record(work, measure(function() called(x), repeats), "outer() in blocks", by_outer(x))
record(paste(work, "in a new process"), measure_alone(function() rnorm(2e4), called))
