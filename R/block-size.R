# Keeps the blocks of tuples that R code is called on within the memory limit, however wide the rows
# that it reads.

# A block takes this share of the memory limit. The largest stays in the cache, and the smallest is
# mostly the overhead of an R call.
block_memory_share <- 1 / 8
max_block_tuples <- 2^16
block_bytes <- c(least = 2^15, most = 3e7)

# A guess: a few vectors of results, and a few copies of each column that is read.
bytes_per_tuple <- function(columns) 8 * (4 + 4 * max(1, columns))

# A power of two. Two is the least, since code may drop the dimensions of a single row.
block_tuples <- function(bytes_per_tuple, memory_limit) {
  bytes <- block_memory_share * memory_limit
  bytes <- min(block_bytes[["most"]], max(block_bytes[["least"]], bytes))
  min(max_block_tuples, 2^floor(log2(max(2, bytes / bytes_per_tuple))))
}

# Sizes the blocks of a kernel that reads so many `columns` of rows for each tuple.
fit_blocks <- function(kernel, columns, memory_limit) {
  kernel$columns <- columns
  kernel$memory_limit <- memory_limit
  kernel$block <- block_tuples(bytes_per_tuple(columns), memory_limit)
  needed <- kernel$block * bytes_per_tuple(columns)
  if (columns > 0 && needed > memory_limit) abort_memory(needed, memory_limit, kernel$name)
}

# Whether a kernel can take so many tuples at once. Rows come neither beyond a block nor singly.
takes_at_once <- function(kernel, size) kernel$columns == 0 || (size > 1 && size <= kernel$block)

# What `evaluate` gives for each block of the tuples, concatenated.
by_blocks <- function(kernel, tuples, evaluate) {
  size <- length(tuples[[1]])
  do.call(c, lapply(seq(1, size, by = kernel$block), function(first) {
    places <- first:min(size, first + kernel$block - 1)
    padded <- rep_len(places, max(2, length(places)))
    evaluate(lapply(tuples, `[`, padded))[seq_along(places)]
  }))
}

# The numbers that each of `rows` observations has in a matrix, an array, a data frame or a list. A
# plain vector counts as 0.
row_columns <- function(value, rows = NROW(value)) {
  columns <- (if (is.list(value)) sum(rapply(value, length)) else length(value)) / max(1, rows)
  if (columns > 1) columns else 0
}

# The columns that the code makes for one tuple. Only a function that is not entrywise can reduce
# rows to a number, so its arguments show them, be they from `X[i, -1]`, a list or outer().
observed_columns <- function(kernel, tuple) {
  if (length(kernel$unknown) == 0) {
    return(0)
  }
  # Faults of the code are left to the real blocks, but this package may give a warning only once.
  keep_ours <- function(warning) {
    if (!inherits(warning, "uvstats_warning")) tryInvokeRestart("muffleWarning")
  }
  # Code that drops the dimensions of a single row may still work on two.
  for (rows in 1:2) {
    kernel$arguments <- NULL
    value <- with_kernel_conditions(kernel, tryCatch(
      withCallingHandlers(kernel$evaluate(lapply(tuple, rep, rows)), warning = keep_ours),
      error = function(error) NULL
    ))
    if (!is.null(value)) break
  }
  sum(vapply(kernel$arguments, row_columns, 0, rows))
}

# R frees the copies of rows only once its heap is full, and that is 64 MB or more. So they are
# counted here, for all kernels together, and collected when they pass this share of the limit.
garbage_share <- 1 / 3
garbage <- list2env(list(bytes = 0), parent = emptyenv())

# Lets go of a kernel's last evaluation before the next, on `size` tuples.
make_room <- function(kernel, size) {
  kernel$arguments <- NULL
  if (kernel$columns == 0) {
    return(invisible())
  }
  bytes <- size * bytes_per_tuple(kernel$columns)
  if (garbage$bytes + bytes > garbage_share * kernel$memory_limit) {
    gc(verbose = FALSE, full = FALSE)
    garbage$bytes <- 0
  }
  garbage$bytes <- garbage$bytes + bytes
}
