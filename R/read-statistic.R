# Reads kernels into a Statistic: a typed tree without data, and the steps that fill its slots.
#
# A Statistic has the `words` of its nodes, the `roots` and `indices` of its results, and the
# `samples` and `index_names` of all indices. Its slots are the `literals`, its `steps` and the
# `deferred` ones, which R computes for tuples. The rest serves messages.

is_kernel <- function(value) inherits(value, "formula") || is.function(value)

# How surely an argument holds kernels, and not data. A list of functions could be either.
kernel_rank <- function(value) {
  if (!is.list(value) || length(value) == 0) {
    return(3 * is_kernel(value))
  }
  is_closure <- function(element) is_kernel(element) && !is.primitive(element)
  if (inherits(.subset2(value, 1), "formula")) 2 else all(vapply(unclass(value), is_closure, NA))
}

are_kernels <- function(value) kernel_rank(value) > 0

# A kernel's `body`, and the `formals` of a function.
kernel_text <- function(kernel, number) {
  if (inherits(kernel, "formula")) {
    sides <- unclass(kernel)
    if (length(sides) == 2) {
      return(list(body = sides[[2]]))
    }
    check_kernel_size(kernel)
    abort("input", "The formula must have no left side, but has ", quoted(kernel[[2]]), ".")
  }
  if (!is.function(kernel)) {
    name <- paste0("expression[[", number, "]]")
    abort_argument(name, "a formula or a function, like the first", kernel)
  }
  if (is.primitive(kernel)) {
    expected <- "a function of indices, such as function(i, j) x[i] * x[j]"
    abort_argument("expression", expected, kernel)
  }
  list(body = body(kernel), formals = formals(kernel) %||% list())
}

# A bound statistic, which has been read from `texts`. `n` is NULL unless there are no data.
read_statistic <- function(texts, homes, declared, is_distinct, settings, n = NULL) {
  for (text in texts) check_kernel_size(text$body)
  scopes <- paste0(".s", first_identical(homes))
  kernels <- within_stack(
    Map(with_indices, texts, homes, scopes, list(unlist(declared)), is.null(n))
  )
  if (!is.null(declared)) check_sample_indices(declared, indices_of(kernels))
  new <- function(rows_are_matrices) {
    bound <- new_bound(homes, n %||% rep(NA_real_, max(1, length(declared))), is.null(n), settings)
    new_reader(kernels, bound, declared, is_distinct, rows_are_matrices)
  }
  reader <- new(FALSE)
  found <- tryCatch(read_kernels(reader), uvstats_error_input = identity)
  # A kernel that was written for a matrix of rows gets matrices of one row.
  if (isTRUE(reader$has_rows) && wants_matrices(found, reader)) {
    other <- new(TRUE)
    bound <- tryCatch(read_kernels(other), uvstats_error_input = function(error) NULL)
    if (!is.null(bound) && !isTRUE(other$first_fails)) found <- bound
  }
  if (inherits(found, "error")) stop(found) else found
}

# Whether R fails on a row as a vector, or a sum over its margins has left several numbers.
wants_matrices <- function(found, reader) {
  is_unreduced <- isTRUE(reader$sums_margins) && !isTRUE(reader$has_outer)
  isTRUE(reader$first_fails) ||
    (inherits(found, "error") && (!is.null(found$parent) || is_unreduced))
}

read_kernels <- function(reader) {
  # Data of different sizes are the nearer cause of whatever follows from them.
  withCallingHandlers(
    within_stack(finished(reader)),
    uvstats_error = function(error) check_sizes(reader, is_complete = FALSE)
  )
}

with_indices <- function(text, home, scope, declared, has_data) {
  text$scope <- scope
  if (is.null(text$formals)) {
    text <- c(text, find_indices(text$body, home, declared, has_data), list(declared = declared))
    text$are_absent <- are_absent(text$consulted, home)
  } else {
    # An argument with a default is a parameter.
    text$indices <- setdiff(names(Filter(is_empty_argument, as.list(text$formals))), "...")
  }
  if (length(text$indices) == 0) {
    abort(
      "input", "The kernel must have an index in brackets, as in ~ x[i] * x[j], but is ",
      quoted(text$body), "."
    )
  }
  if (has_data) check_text_operands(text$body, home, text$indices)
  text
}

new_reader <- function(kernels, bound, declared, is_distinct, rows_are_matrices) {
  index_names <- unique(indices_of(kernels))
  samples <- samples_of(index_names, declared)
  reader <- list2env(parent = emptyenv(), list(
    kernels = kernels, bound = bound, slots = bound$frame,
    index_names = index_names, samples = samples, declared = declared,
    rows_are_matrices = rows_are_matrices, slot_names = utils::hashtab(), nodes = list(),
    slot_count = length(bound$frame) - 1L,
    depths = numeric(), sources = list(), steps = list(), deferred = list(), literals = list(),
    axes = list(), gaps = list(), calls = list(), expected = list(), functions = list(),
    inexact = list(), branches = 0, depth = 0, function_steps = 0, is_lasting = bound$has_data
  ))
  bound$statistic <- list(samples = samples, is_distinct = is_distinct)
  reader
}

kernel_frame <- function(kernel, reader) {
  indices <- `names<-`(match(kernel$indices, reader$index_names), kernel$indices)
  frame <- new_frame(reader, kernel$scope, lapply(indices, index_value), is_kernel = TRUE)
  frame$defaults <- as.list(kernel$formals)[setdiff(
    names(kernel$formals), c(kernel$indices, "...")
  )]
  frame$missing <- names(frame$defaults)
  frame$variables <- c(frame$variables, lapply(frame$defaults, new_promise, frame))
  frame
}

# The root node of a kernel.
read_kernel <- function(kernel, reader) {
  body <- kernel$body
  value <- if_readable(
    {
      reflective <- if (!is.null(kernel$formals)) intersect(all.names(body), reflective_functions)
      if (length(reflective) > 0) unreadable("it calls `", reflective[1], "`")
      as_root(read_to_return(body, kernel_frame(kernel, reader)), body, reader)
    },
    function(reason) as_root(whole_kernel(kernel, reader, reason), body, reader)
  )
  value$node
}

# The kernel as a function that R calls with the indices of each tuple.
whole_kernel <- function(kernel, reader, reason) {
  frame <- kernel_frame(kernel, reader)
  scan_for_axes(kernel$body, frame)
  formals <- kernel$formals %||% bare_formals(kernel$indices)
  maker <- add_slot(
    reader, call("function", as.pairlist(formals), kernel$body), "made", kernel$scope
  )
  indices <- frame$variables[kernel$indices]
  called_value(
    composed(as.name(maker), indices), indices, paste("the kernel cannot be read:", reason)
  )
}

# A kernel's value as one number with a node.
as_root <- function(value, body, reader) {
  value <- numeric_row(with_code(value), reader)
  value$part <- value$part %||% body
  name <- paste("Factor", quoted(value$part))
  if (length(value$indices) == 1 && is.null(value$node)) value <- filled(value, reader)
  if (all(length(value$indices) > 1, is_called(value), isTRUE(reader$has_rows))) {
    value <- with_first_type(value, reader)
    if (is.null(value$example)) reader$first_fails <- TRUE
  }
  if (length(value$example) > 1 || (is_constant(value) && length(value$example) == 0)) {
    if (!is.null(value$unindexed$part)) {
      abort_unindexed(value$unindexed$part, value$unindexed$example)
    }
    abort(
      "input", "The kernel must give one number for each tuple, but ", quoted(value$part), " is ",
      describe(value$example), ". Reduce it, as sum() or `%*%` does."
    )
  }
  if (length(value$indices) <= 1 && !is_operand(value)) {
    given <- value$slot %||% value$irregular_slot %||% add_literal(reader, value$example)
    slot <- add_slot(reader, as.call(list(root_numbers, as.name(given), name)), "rows")
    value$node <- add_node(
      reader, if (is_constant(value)) "constant" else "rows", NULL,
      c(slot_number(slot), value$indices)
    )
  }
  value$node <- node_of(value, reader)
  named(value, value$part, reader)
}

# The numbers of a kernel with one index, or the error that says why it has none.
root_numbers <- function(values, name) {
  if (!is.list(values)) {
    return(as.double(read_numbers(values, name)))
  }
  values <- lapply(values, only_column)
  wrong <- which(lengths(values) != 1)
  if (length(wrong) > 0) abort_not_one_number(name, values[[wrong[1]]])
  check_one_unit(lapply(values, unit_of), name)
  vapply(values, function(value) as.double(read_numbers(value, name)), 0)
}

# Gives the reader's `bound` its Statistic.
finished <- function(reader) {
  roots <- lapply(reader$kernels, read_kernel, reader)
  check_sizes(reader)
  bound <- reader$bound
  for (kernel in if (is.null(reader$declared)) reader$kernels) {
    check_one_table(
      Filter(function(axis) reader$index_names[axis$index] %in% kernel$indices, reader$axes),
      reader$index_names
    )
  }
  steps <- lapply(reader$steps, function(step) {
    axes <- Filter(function(axis) axis$slot == step$name, reader$axes)
    if (length(axes) > 0 && step$role == "value" && step$uses <= 0) step$role <- "data"
    step$type <- if (step$role != "input" && step$role != "made") {
      type_of(reader$slots[[step$name]], step$role)
    }
    step$axes <- vapply(axes, `[[`, 0, "axis", USE.NAMES = FALSE)
    step$samples <- vapply(axes, `[[`, 0L, "sample", USE.NAMES = FALSE)
    step
  })
  is_literal_axis <- !vapply(reader$axes, `[[`, "", "slot") %in% names(steps)
  bound$is_lasting <- reader$is_lasting && !any(is_literal_axis)
  slots <- mget(as.character(names(steps)), reader$slots)
  labels <- lapply(reader$kernels, function(kernel) match(kernel$indices, reader$index_names))
  indices <- lapply(labels, function(labels) {
    c(index_set(reader$samples[labels], names = reader$index_names[labels]), list(labels = labels))
  })
  orders <- lapply(indices, function(set) tabulate(set$samples, length(bound$n)))
  axis_field <- function(name) unlist(lapply(reader$axes, `[[`, name), use.names = FALSE)
  axis_data <- mget(as.character(axis_field("slot")), reader$slots)
  bound$statistic <- c(bound$statistic[c("samples", "is_distinct")], list(
    words = unlist(reader$nodes), roots = unlist(roots), index_names = reader$index_names,
    indices = indices, orders = do.call(cbind, orders), kernels = reader$kernels,
    literals = reader$literals, steps = unname(steps),
    deferred = reader$deferred[intersect(names(reader$deferred), needed_slots(roots, reader))],
    expected = reader$expected[setdiff(names(reader$expected), reader$own_scope)],
    axes = unname(reader$axes), sources = reader$sources, calls = reader$calls, gaps = reader$gaps,
    notes = reader$notes, has_text = any(vapply(slots, holds_text, NA)),
    has_labels = any(vapply(axis_data, may_have_labels, NA)),
    sample_names = if (length(bound$n) > 1) {
      holders <- as.character(axis_field("holder"))
      sample_names(reader$declared, reader$index_names[axis_field("index")], holders)
    }
  ))
  bound
}

# The slots of the entries that the roots need, also through the code of blocks.
needed_slots <- function(roots, reader) {
  if (length(reader$deferred) == 0) {
    return(character())
  }
  is_needed <- replace(logical(length(reader$nodes)), c(unlist(roots), reader$block_nodes), TRUE)
  entry_kinds <- -match(c("entry", "checked"), operation_table()$structural)
  slots <- integer()
  for (number in rev(seq_along(is_needed))) {
    words <- reader$nodes[[number]]
    if (!is_needed[number]) next
    is_needed[words[2 + seq_len(words[2])]] <- TRUE
    if (words[1] %in% entry_kinds) slots <- c(slots, words[4 + words[2]])
  }
  paste0(".s", slots)
}
