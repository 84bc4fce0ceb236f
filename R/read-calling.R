# Computes in R the parts of a kernel that the engine cannot. A `call` has its `code`, the `samples`
# of its indices, and whether it `is_block` code, which then reads so many `columns` for each tuple.

# A block takes this share of the memory limit. The largest stays in the cache, and the smallest is
# mostly the overhead of an R call.
block_memory_share <- 1 / 8
block_bytes <- c(least = 2^15, most = 3e7)

# Short blocks of single calls keep the progress bar moving.
max_block_tuples <- c(single = 2^11, block = 2^16)

# The engine keeps eight blocks.
kept_bytes_per_entry <- 64

# A guess: a few vectors of results, and a few copies of each column that is read.
bytes_per_tuple <- function(call) 8 * (8 + 4 * call$columns)

# A power of two. Two is the least, since code may drop the dimensions of a single row.
block_tuples <- function(call, memory_limit, name) {
  bytes <- min(
    block_bytes[["most"]], max(block_bytes[["least"]], block_memory_share * memory_limit)
  )
  each <- kept_bytes_per_entry + bytes_per_tuple(call)
  if (call$columns > 0 && 2 * each > memory_limit) abort_memory(2 * each, memory_limit, name)
  min(max_block_tuples[[1 + call$is_block]], 2^floor(log2(max(2, bytes / each))))
}

# Compiling a loop takes as long as this many of its rounds.
min_compiled_tuples <- 20000

# A function from a list of tuples to what the code gives: its value for a block, or else a list.
tuple_evaluator <- function(call, bound, tuples_in_all) {
  indices <- paste0(".i", seq_along(call$samples))
  if (call$is_block) {
    return(function(tuples) {
      collect_rows(call, length(tuples[[1]]), bound$settings$memory_limit)
      eval(call$code, `names<-`(tuples, indices), bound$frame)
    })
  }
  columns <- paste0(".t", seq_along(indices))
  takes <- Map(
    function(index, column) call("<-", as.name(index), call("[[", as.name(column), quote(.k))),
    indices, columns
  )
  loop <- bquote(splice = TRUE, {
    .values <- .(vector)("list", .(length)(.t1))
    for (.k in .(seq_along)(.t1)) {
      ..(unname(takes))
      .values[[.k]] <- .(call$code)
    }
    # A NULL has removed its place, and all later places were NULL too.
    .values[.(seq_along)(.t1)]
  })
  if (tuples_in_all < min_compiled_tuples) {
    return(function(tuples) eval(loop, `names<-`(tuples, columns), bound$frame))
  }
  formals <- `names<-`(vector("list", length(columns)), columns)
  run <- compiler::cmpfun(as.function(c(formals, loop), bound$frame), list(suppressAll = TRUE))
  function(tuples) do.call(run, tuples)
}

# R frees the copies of rows only once its heap is full, and that is 64 MB or more. So they are
# counted here, and collected when they pass this share of the limit.
garbage_share <- 1 / 3
garbage <- list2env(list(bytes = 0), parent = emptyenv())

collect_rows <- function(call, tuples, memory_limit) {
  bytes <- if (call$columns > 0) tuples * bytes_per_tuple(call) else 0
  if (bytes > 0 && garbage$bytes + bytes > garbage_share * memory_limit) {
    gc(verbose = FALSE, full = FALSE)
    garbage$bytes <- 0
  }
  garbage$bytes <- garbage$bytes + bytes
}

# Evaluates the user's code. Its errors become classed ones, and each of its warnings comes once.
with_kernel_conditions <- function(code, name, bound) {
  tryCatch(
    withCallingHandlers(code, warning = function(warning) {
      stop_at_factor_arithmetic(warning)
      stop_at_incompatible_classes(warning)
      muffle_repeat(warning, bound$settings$told)
    }),
    error = function(error) {
      if (inherits(error, "uvstats_error")) stop(error)
      abort("input", name, " failed: ", conditionMessage(error), data = list(parent = error))
    }
  )
}

# R only warns of arithmetic on a `factor()`, and goes on with NA.
stop_at_factor_arithmetic <- function(warning) {
  if (call_name(conditionCall(warning)) %in% c("Ops.factor", "Ops.ordered")) {
    stop(
      conditionMessage(warning), ". Compare a factor's values with `==`. An ordered factor takes ",
      "`<` too, and as.integer() gives its ranks."
    )
  }
}

# The engine's values of a node for a block of tuples, with the type of `like`.
node_block <- function(bound, node, like, indices, ...) {
  values <- core_node_values(bound, node, indices, list(...))
  storage.mode(values) <- if (is.logical(like)) "logical" else "double"
  if (length(like) == 1) {
    kept <- setdiff(names(attributes(like)), c("dim", "dimnames"))
    return(`attributes<-`(values, attributes(like)[kept]))
  }
  `colnames<-`(values, names(drop(like)))
}

# What a call with one index gives for all observations: a vector, a matrix with a row for each, or
# else a list. If it `is_optional`, R might not reach it, and an observation that fails is missing.
observation_values <- function(bound, call) {
  n <- bound$n[call$samples]
  evaluate <- tuple_evaluator(call, bound, n)
  name <- bound$current
  if (call$is_block) {
    size <- if (call$columns > 0) block_tuples(call, bound$settings$memory_limit, name) else n
    evaluate_all <- function() {
      pieces <- lapply(seq(1, n, by = size), function(first) {
        block_values(evaluate, list(seq.int(first, min(n, first + size - 1))), call, name)
      })
      join <- if (is.matrix(pieces[[1]])) rbind else c
      if (length(pieces) == 1) pieces[[1]] else do.call(join, pieces)
    }
    quietly <- if (call$is_optional) suppressWarnings else identity
    return(with_kernel_conditions(quietly(evaluate_all()), name, bound))
  }
  if (!call$is_optional) {
    return(stacked(with_kernel_conditions(evaluate(list(seq_len(n))), name, bound), bound$frame))
  }
  attempt <- function(rows) {
    tryCatch(suppressWarnings(evaluate(list(rows))), error = function(error) NULL)
  }
  values <- attempt(seq_len(n)) %||% lapply(seq_len(n), function(row) (attempt(row) %||% NA)[[1]])
  stacked(values, bound$frame)
}

# A block's value, which has an element or a row for each tuple. Rows never come singly.
block_values <- function(evaluate, tuples, call, name) {
  size <- length(tuples[[1]])
  is_padded <- size == 1 && call$columns > 0
  values <- only_column(evaluate(if (is_padded) lapply(tuples, rep, 2) else tuples))
  if (is.matrix(values) && ncol(values) == 1) dim(values) <- NULL
  if (NROW(values) != size + is_padded) {
    abort(
      "input", name, " must give one number for each of ", counted(size, "tuple"), ", but gave ",
      describe(values), ". A function of one tuple at a time must not be called vectorized."
    )
  }
  if (is_padded) take_rows(values, 1) else values
}

# The values of all observations as one vector or matrix, if they have one type and shape.
stacked <- function(values, home) {
  first <- values[[1]]
  all <- unlist(values, recursive = FALSE, use.names = FALSE)
  is_mixed <- is.character(all) && !all(vapply(values, is.character, NA))
  if (any(!is.atomic(all), length(first) == 0, lengths(values) != length(first), is_mixed)) {
    return(values)
  }
  kinds <- unique(lapply(unique(lapply(values, attributes)), shared_attributes, length(first)))
  is_opaque <- is.object(first) && (length(first) > 1 || isS4(first))
  if (length(kinds) > 1 || is_opaque || has_foreign_bracket(first, home)) {
    return(values)
  }
  if (length(first) > 1) {
    return(structure(matrix(all, ncol = length(first), byrow = TRUE), like = kinds[[1]]))
  }
  if (is.factor(all)) all else `attributes<-`(all, kinds[[1]][names(kinds[[1]]) != "dim"])
}

# The name of a single entry may differ between observations.
shared_attributes <- function(attributes, size) {
  kept <- as.list(attributes)[size > 1 | !names(attributes) %in% c("names", "dimnames")]
  if (length(kept) > 0) kept else list()
}

# "number", "error" or "other", as a call gives on the first tuple of distinct observations.
first_outcome <- function(bound, call) {
  ranks <- vapply(
    seq_along(call$samples), function(k) sum(call$samples[seq_len(k)] == call$samples[k]), 0L
  )
  tuple <- as.list(as.integer(pmin(ranks, bound$n[call$samples])))
  value <- tryCatch(
    suppressMessages(suppressWarnings(tuple_evaluator(call, bound, 1)(tuple)[[1]])),
    error = identity
  )
  if (inherits(value, "error")) {
    "error"
  } else if (length(value) == 1 && holds_plain_numbers(value)) {
    "number"
  } else {
    "other"
  }
}

# A function from tuples to the numbers that a call gives for them.
tuple_numbers <- function(call, bound, name) {
  entries <- prod(bound$n[call$samples])
  evaluate <- tuple_evaluator(call, bound, entries)
  units <- NULL
  count_time <- if (!call$is_block && call$may_store) slowness_reporter(name, entries, bound)
  as_numbers <- function(values) {
    units <<- union(units, unit_of(values))
    if (length(units) > 1) {
      abort(
        "input", name, " must have one unit, but counts ", units[1], " and ", units[2],
        ". State the unit, as in difftime(a, b, units = \"days\")."
      )
    }
    title <- paste("The value of", sub("^Factor", "factor", name))
    as.double(read_numbers(with_missing_marked(values), title))
  }
  function(tuples) {
    if (call$is_block) {
      values <- with_kernel_conditions(block_values(evaluate, tuples, call, name), name, bound)
      if (length(values) != length(tuples[[1]])) abort_not_one_number(name, values[1, ])
      return(if (is.double(values) && is.null(attributes(values))) values else as_numbers(values))
    }
    values <- with_kernel_conditions(evaluate(tuples), name, bound)
    if (!is.null(count_time)) count_time(length(values))
    core_plain_scalars(values) %||% vapply(values, function(value) {
      value <- only_column(value)
      if (length(value) != 1) abort_not_one_number(name, value)
      as_numbers(value)
    }, 0)
  }
}

abort_not_one_number <- function(name, value) {
  abort(
    "input", name, " must give one number for each tuple, but gave ", describe(value), ".",
    if (length(value) > 1) {
      " Reduce a row, as sum() does. A vector without an index needs one, as in x[j]."
    } else if (is.null(value)) {
      " An `if` may lack its `else`."
    } else {
      " A subscript may be out of bounds. For a lag such as x[i - 1], make columns with embed()."
    }
  )
}

# A run of single calls that will take this long tells the user why.
slow_call_seconds <- 2

slowness_reporter <- function(name, entries, bound) {
  start <- NULL
  done <- 0
  is_told <- FALSE
  function(tuples) {
    # The first block also compiles the functions.
    if (is.null(start)) start <<- Sys.time() else done <<- done + tuples
    seconds <- as.double(Sys.time()) - as.double(start)
    if (!is_told && seconds > slow_call_seconds / 10 &&
      seconds * entries / done > slow_call_seconds) {
      is_told <<- TRUE
      inform(
        name, " is called for one tuple at a time, ", format_count(entries), " in all. ",
        "ustat_plan() says why. If a function takes many tuples at once, say so with vectorized()."
      )
    }
  }
}

# The input of the kind "called". See src/factor/called.cpp.
called_input <- function(bound, call) {
  name <- bound$current
  list(
    kind = "called", dim = bound$n[call$samples],
    groups = as.integer(call$samples * bound$statistic$is_distinct),
    block = tuple_numbers(call, bound, name),
    block_entries = block_tuples(call, bound$settings$memory_limit, name),
    bytes_per_entry = bytes_per_tuple(call), nanoseconds = if (call$is_block) 30 else 1000,
    code = call$code, frame = bound$frame, may_store = call$may_store
  )
}
