# Jobs that need slices, a memory limit or several workers.

plan_chains <- function() for (order in 2:10) ustat_plan(expression = chain(order), n = 1000)
record("planning the chains of order 2 to 10, n = 1000", measure(plan_chains, 1))

tensors <- random_matrices(7, 200)
record(
  "order-8 chain, n = 200", measure(function() ustat(tensors, chain(8))),
  "u-stats", python_peer("ustat", chain(8), tensors)
)

ours <- measure_alone(
  function() replicate(7, matrix(runif(1e6), 1000), simplify = FALSE),
  function(tensors) ustat(tensors, "ab,bc,cd,de,ef,fg,gh")
)
rate <- ustat_plan(expression = chain(8), n = 1000)$flops / ours$seconds
record(
  "order-8 chain, n = 1000", ours, "G(1000)", yardstick(1000),
  sprintf("%.0f%% of OpenBLAS's rate", 100 * rate * yardstick(1000)$seconds / 2e9)
)

ours <- measure_alone(
  function() matrix(runif(1e8), 10000),
  function(one) ustat(rep(list(one), 6), "ab,bc,cd,de,ef,fg")
)
record("order-7 chain, n = 10000, one matrix", ours, "G(10000)", yardstick(10000))

tensors <- random_matrices(6, 2000)
half <- ustat_control(memory_limit = ustat_plan(tensors, chain(7))$peak_bytes / 2)
record(
  "order-7 chain, n = 2000, half the memory",
  measure(function() ustat(tensors, chain(7), control = half), repeats),
  "no limit", measure(function() ustat(tensors, chain(7)), repeats)
)

tensors <- random_matrices(7, 400)
future::plan(future::multisession, workers = 2)
one_thread <- function(distribute) {
  control <- ustat_control(threads = 1, distribute = distribute)
  measure(function() ustat(tensors, chain(8), control = control), repeats)
}
record("order-8 chain, n = 400, two workers", one_thread(TRUE), "one thread", one_thread(FALSE))
future::plan(future::sequential)
