# Binds a Statistic to its data. The Statistics of recent kernels are kept, and one serves again if
# each of its steps gives what the reader relied on.

# The cache starts anew beyond so many kernels. One kernel may be kept for a few types of data.
max_cached_kernels <- 256
max_cached_types <- 4

# Hashing a larger kernel could take long, if it holds one part many times over.
max_cached_parts <- 5000

statistic_cache <- list2env(list(reads = 0), parent = emptyenv())

# An environment with the `statistic` of the kernels, and with its slots in `frame`. `n` gives the
# sizes of the samples where there are no data.
bound_statistic <- function(kernels, data, samples, type, settings, n = NULL) {
  if (!is.list(kernels)) kernels <- list(kernels)
  texts <- homes <- vector("list", length(kernels))
  columns <- kernel_data(data, is.function(kernels[[1]]))
  for (k in seq_along(kernels)) {
    texts[[k]] <- kernel_text(kernels[[k]], k)
    outer <- environment(kernels[[k]]) %||% globalenv()
    # A name means the same in two kernels only if they have one environment.
    is_shared <- k > 1 && identical(outer, environment(kernels[[k - 1]]))
    homes[[k]] <- if (is_shared) {
      homes[[k - 1]]
    } else if (length(columns) > 0) {
      list2env(columns, parent = outer)
    } else {
      outer
    }
  }
  key <- list(texts, samples, type, if (length(homes) > 1) first_identical(homes))
  is_cached <- is.null(n) && core_is_small(texts, max_cached_parts)
  known <- if (is_cached && !is.null(statistic_cache$table)) {
    utils::gethash(statistic_cache$table, key)
  }
  bound <- NULL
  for (statistic in known) bound <- bound %||% rebound(statistic, homes, settings)
  if (is.null(bound)) {
    statistic_cache$reads <- statistic_cache$reads + 1
    bound <- read_statistic(texts, homes, samples, type == "U", settings, n)
    if (is_cached && bound$is_lasting) keep_statistic(key, c(list(bound$statistic), known))
  }
  bound$names <- names(kernels)
  bound$data <- data
  bound$declared <- samples
  complete_binding(bound, type)
}

# The data of a kernel as a list with unique names.
kernel_data <- function(data, is_function) {
  if (is.null(data)) {
    return(NULL)
  }
  if (is.object(data)) {
    check_ungrouped(data, "`data`")
    if (inherits(data, "mts")) data <- as.data.frame(data)
  }
  if (is.environment(data)) data <- as.list(data)
  names <- names(data)
  if (!is.list(data) || inherits(data, "uvstats_factor") || sum(nzchar(names)) < length(data)) {
    abort(
      "input", "The data of a formula (`data` or `tensors`) must be a data frame or a list with ",
      "names, not ", describe(data), ".",
      if (is_function) " A kernel's arguments are row numbers, as in function(i, j) x[i] - x[j]."
    )
  }
  .subset(data, match(names, names) == seq_along(names))
}

keep_statistic <- function(key, statistics) {
  if (is.null(statistic_cache$table) ||
    utils::numhash(statistic_cache$table) >= max_cached_kernels) {
    statistic_cache$table <- utils::hashtab()
  }
  utils::sethash(statistic_cache$table, key, utils::head(statistics, max_cached_types))
}

# The statistic bound anew, or NULL if it must be read again. That reading then raises any error.
rebound <- function(statistic, homes, settings) {
  bound <- new_bound(homes, rep(NA_real_, nrow(statistic$orders)), TRUE, settings)
  bound$statistic <- statistic
  bound$slot_names <- statistic$slot_names
  if (length(statistic$literals) > 0) list2env(statistic$literals, bound$frame)
  is_same <- tryCatch(
    withCallingHandlers(
      has_same_indices(statistic, bound$frame) && repeat_steps(statistic, bound),
      warning = stop_at_incompatible_classes
    ),
    error = function(error) FALSE
  )
  if (is_same) bound
}

has_same_indices <- function(statistic, frame) {
  for (kernel in statistic$kernels) {
    if (length(kernel$consulted) == 0) next
    home <- frame[[kernel$scope]]
    # Names that are still no variables are still what they were.
    if (kernel$are_absent && are_absent(kernel$consulted, home)) next
    if (!identical(
      find_indices(kernel$body, home, kernel$declared, TRUE)$indices, kernel$indices
    )) {
      return(FALSE)
    }
  }
  TRUE
}

repeat_steps <- function(statistic, bound) {
  frame <- bound$frame
  for (step in statistic$steps) {
    frame[[step$name]] <- value <- run_step(step, frame)
    if (!is.null(step$type) && !identical(type_of(value, step$role), step$type)) {
      return(FALSE)
    }
    if (length(step$axes) == 0) next
    extents <- (if (is.null(attributes(value))) length(value) else data_extents(value))[step$axes]
    n <- bound$n
    if (anyNA(n)) {
      is_new <- is.na(n[step$samples])
      n[step$samples[is_new]] <- extents[is_new]
      bound$n <- n
    }
    if (any(n[step$samples] != extents)) {
      return(FALSE)
    }
  }
  if (statistic$has_text) check_kernel_texts(statistic$kernels, frame)
  has_same_functions(statistic$expected, frame)
}

check_kernel_texts <- function(kernels, frame) {
  for (kernel in kernels) check_text_operands(kernel$body, frame[[kernel$scope]], kernel$indices)
}

# Whether the names of R's own functions still mean those.
has_same_functions <- function(expected, frame) {
  for (scope in names(expected)) {
    functions <- expected[[scope]]
    if (!identical(
      mget(names(functions), frame[[scope]], "function", inherits = TRUE), functions
    )) {
      return(FALSE)
    }
  }
  TRUE
}

# Checks what depends on the data's values, and fills the slots that R computes for tuples.
complete_binding <- function(bound, type) {
  statistic <- bound$statistic
  if (any(bound$n < statistic$orders)) {
    for (indices in statistic$indices) {
      check_sample_sizes(indices, bound$n, type, !is.null(bound$declared))
    }
  }
  if (statistic$has_labels) {
    for (sample in seq_along(bound$n)) check_label_order(observation_labels(bound, sample))
  }
  for (note in statistic$notes) inform(note)
  if (length(statistic$deferred) > 0) fill_called_slots(bound)
  bound
}

# The labels of each axis that a sample's indices run over, under a name for messages.
observation_labels <- function(bound, sample) {
  statistic <- bound$statistic
  axes <- Filter(function(axis) axis$sample == sample, statistic$axes)
  labels <- lapply(axes, function(axis) axis_labels(bound$frame[[axis$slot]])[axis$axis][[1]])
  is_read <- is.data.frame(bound$data) &&
    any(
      unlist(
        lapply(statistic$kernels, function(kernel) all.vars(kernel$body))
      ) %in% names(bound$data)
    )
  rows <- if (is_read) own_row_names(bound$data)
  if (sum(lengths(labels) > 0) + (length(rows) > 0) > 1) {
    names(labels) <- axis_titles(axes, statistic$index_names)
  }
  c(labels, list(`the data frame` = rows))
}

# A part that R computes is stored up to this many entries, since the guard may read it again. The
# engine stores a larger one where that saves work.
max_small_entries <- 2^20

# Joins run on other threads. Other processes could call the user's function, but only if all that
# it needs can be sent to them. So for those, it is stored if it fits.
fill_called_slots <- function(bound) {
  settings <- bound$settings
  is_sparse <- function(name) identical(bound$frame[[name]]$kind, "sparse")
  inputs <- unlist(
    lapply(bound$statistic$steps, function(step) if (step$role == "input") step$name)
  )
  leaves_thread <- settings$distribute || any(vapply(inputs, is_sparse, NA))
  room <- settings$memory_limit
  for (step in bound$statistic$deferred) {
    bound$current <- paste("Factor", quoted(bound$statistic$calls[[step$name]]$part))
    input <- run_step(step, bound$frame)
    bytes <- 8 * prod(input$dim)
    is_stored <- if (leaves_thread) {
      bytes <= (1 - block_memory_share) * room
    } else {
      bytes <= min(8 * max_small_entries, room / 2)
    }
    # A plan should not take as long as the statistic.
    is_slow <- isTRUE(settings$only_plans) && !bound$statistic$calls[[step$name]]$is_block
    if (all(input$may_store, is_stored, !is_slow)) {
      input <- if (bound$has_data) stored_input(input, settings) else shape_input(input$dim, NULL)
      room <- room - bytes
    }
    input$slot <- step$name
    bound$frame[[step$name]] <- input
  }
}
