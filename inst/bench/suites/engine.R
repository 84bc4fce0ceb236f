# Dense chains beside u-stats, and one product beside OpenBLAS.

beside_peer <- function(order, n) {
  tensors <- random_matrices(order - 1, n)
  peer <- python_peer("ustat", chain(order), tensors)
  ours <- measure(function() ustat(tensors, chain(order)))
  record(sprintf("order-%d chain, n = %d", order, n), ours, "u-stats", peer)
}

beside_peer(7, 2000)
same <- rep(random_matrices(1, 2000), 6)
record(
  "order-7 chain, n = 2000, one matrix", measure(function() ustat(same, chain(7))),
  "u-stats", python_peer("ustat", chain(7), same)
)
beside_peer(6, 1000)
beside_peer(5, 2000)
beside_peer(4, 2000)

pair <- random_matrices(2, 2000)
record(
  "one product, n = 2000",
  measure(function() einsum("ij,jk->ik", pair[[1]], pair[[2]])[1, 2000], 15),
  "OpenBLAS", python_peer("product", NULL, pair, 15)
)

small <- random_matrices(3, 100)
repeated <- per_call(measure(function() replicate(500, ustat(small, "ab,bc,cd"))[1]), 500)
record(
  "order-4 chain, n = 100, repeated", repeated, "u-stats",
  python_peer("ustat", chain(4), small, 100)
)
