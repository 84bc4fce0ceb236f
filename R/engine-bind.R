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
  columns <- if (!is.null(data)) kernel_data(data, is.function(kernels[[1]]))
  for (k in seq_along(kernels)) {
    texts[[k]] <- kernel_text(kernels[[k]], k)
    outer <- home_of(kernels[[k]])
    # A name means the same in two kernels only if they have one environment.
    is_shared <- k > 1 && identical(outer, home_of(kernels[[k - 1]]))
    homes[[k]] <- if (is_shared) homes[[k - 1]] else variables_of(columns, outer)
  }
  key <- if (is.null(n) && core_is_small(texts, max_cached_parts)) {
    list(texts, samples, type, if (length(homes) > 1) first_identical(homes))
  }
  known <- if (!is.null(key)) gethash(statistic_cache$table, key)
  bound <- NULL
  for (statistic in known) if (is.null(bound)) bound <- rebound(statistic, homes, settings)
  if (is.null(bound)) {
    bound <- read_statistic(texts, homes, samples, type == "U", settings, n)
    keep_statistic(bound, key, known)
  }
  bound$names <- names(kernels)
  bound$data <- data
  complete_binding(bound, type, is_named = !is.null(samples))
}

# The data of a kernel as a list with names.
kernel_data <- function(data, is_function) {
  if (is.object(data)) {
    check_ungrouped(data, "`data`")
    if (inherits(data, "mts")) data <- as.data.frame(data)
  }
  if (is.environment(data) || is.pairlist(data)) data <- as.list(data)
  is_named <- sum(nzchar(names(data))) == length(data)
  if (!is.list(data) || inherits(data, "uvstats_factor") || !is_named) {
    abort(
      "input", "The data of a formula (`data` or `tensors`) must be a data frame or a list with ",
      "names, not ", describe(data), ".",
      if (is_function) " A kernel's arguments are row numbers, as in function(i, j) x[i] - x[j]."
    )
  }
  data
}

forget_statistics <- function() statistic_cache$table <- utils::hashtab()

# A statistic that has just been read goes before the `others` of its kernel.
keep_statistic <- function(bound, key, others) {
  statistic_cache$reads <- statistic_cache$reads + 1
  if (is.null(key) || !bound$is_lasting) {
    return(invisible())
  }
  if (utils::numhash(statistic_cache$table) >= max_cached_kernels) forget_statistics()
  statistics <- utils::head(c(list(bound$statistic), others), max_cached_types)
  utils::sethash(statistic_cache$table, key, statistics)
}

# The statistic bound anew, or NULL if it must be read again. That reading then raises any error.
# Forcing `give_up` returns from here, in a fraction of the time of tryCatch().
rebound <- function(statistic, homes, settings, give_up = return(NULL)) {
  bound <- new_bound(homes, rep(NA_real_, max(statistic$samples)), TRUE, settings, statistic)
  withCallingHandlers(warning = stop_at_incompatible_classes, error = function(error) give_up, {
    is_same <- has_same_indices(statistic, bound$frame) &&
      core_repeat_steps(statistic, bound, object_type, data_extents)
    for (kernel in if (is_same && statistic$has_text) statistic$kernels) {
      check_text_operands(kernel$body, bound$frame[[kernel$scope]], kernel$indices)
    }
  })
  if (is_same) bound
}

has_same_indices <- function(statistic, frame) {
  for (kernel in statistic$kernels) {
    if (length(kernel$consulted) == 0) next
    home <- frame[[kernel$scope]]
    # Names that are still no variables are still what they were.
    if (kernel$are_absent && are_absent(kernel$consulted, home)) next
    found <- find_indices(kernel$body, home, kernel$declared, TRUE)
    if (!identical(found$indices, kernel$indices)) {
      return(FALSE)
    }
  }
  TRUE
}

# Checks what depends on the data's values, and fills the slots that R computes for tuples.
complete_binding <- function(bound, type, is_named) {
  statistic <- bound$statistic
  if (any(bound$n < statistic$orders)) {
    for (indices in statistic$indices) check_sample_sizes(indices, bound$n, type, is_named)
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
  reads_data <- function(kernel) any(all.vars(kernel$body) %in% names(bound$data))
  is_read <- is.data.frame(bound$data) && any(vapply(statistic$kernels, reads_data, NA))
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
  is_sparse <- function(step) {
    step$role == "input" && identical(bound$frame[[step$name]]$kind, "sparse")
  }
  leaves_thread <- settings$distribute || any(vapply(bound$statistic$steps, is_sparse, NA))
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
