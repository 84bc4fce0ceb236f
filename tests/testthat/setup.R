# Tests of interrupts, memory, plans and bits are about the processor, also on a machine with a GPU.
# Those in test-cuda*.R ask for the GPU, or lift this.
if (requireNamespace("withr", quietly = TRUE)) {
  withr::local_envvar(UVSTATS_CUDA = "no", .local_envir = teardown_env())
}
