# The processor on 1, 2, 4, 8 and all threads. It runs only when asked for by name.

all_threads <- uvstats_info()$threads

on_more_threads <- function(work, call) {
  # The first call also plans.
  call(ustat_control(all_threads))
  for (threads in unique(pmin(c(1, 2, 4, 8, all_threads), all_threads))) {
    # The long calls on few threads vary least.
    ours <- measure(function() call(ustat_control(threads)), if (threads < 4) 1 else repeats)
    if (threads == 1) on_one <- ours
    record(sprintf("%s, threads: %d", work, threads), ours, "one thread", on_one, tolerance = 0)
  }
}

n <- sized(2400, 200)
tensors <- random_matrices(6, n)
on_more_threads(sprintf("order-7 chain, n = %d", n), function(control) {
  ustat(tensors, chain(7), "cpu", control = control)
})

n <- sized(1e5, 1000)
data <- patients(n, 10)()
on_more_threads(sprintf("HOIF, m = 7, n = %d, k = 10", n), function(control) {
  do.call(hoif_ate, c(data, list(backend = "cpu", control = control)))$ATE
})

n <- sized(20000, 1000)
x <- matrix(rnorm(n * 10), n)
on_more_threads(sprintf("dCov, n = %d, 10 columns", n), function(control) {
  dcov2(x, x^2, backend = "cpu", control = control)
})

n <- sized(2000, 200)
graph <- random_adjacency(n, 0.5)
on_more_threads(sprintf("motifs of size 4, n = %d, p = 0.5", n), function(control) {
  motif_counts(graph, 4, backend = "cpu", control = control)
})
