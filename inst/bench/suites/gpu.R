# The order-7 chain on a GPU beside u-stats on the same card. It runs only when asked for by name,
# with UVSTATS_PYTHON set to a Python whose torch has CUDA, and UVSTATS_BENCH_N to the size.

stopifnot("there is no CUDA device" = uvstats_info()$cuda_devices > 0)
n <- as.integer(Sys.getenv("UVSTATS_BENCH_N", "10000"))
tensors <- random_matrices(6, n)
for (dtype in c("float64", "float32")) {
  record(
    sprintf("order-7 chain on the GPU, n = %d, %s", n, dtype),
    measure(function() ustat(tensors, chain(7), "cuda", dtype = dtype)),
    "u-stats", python_peer("ustat_on_gpu", c(chain(7), dtype), tensors),
    tolerance = if (dtype == "float64") 1e-8 else 1e-3
  )
}
