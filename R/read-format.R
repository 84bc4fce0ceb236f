# A Statistic as text, and how each factor of its kernels is read.

# A list with the `kind`, the `arguments` and the `details` of each node.
statistic_nodes <- function(statistic) {
  table <- operation_table()
  words <- statistic$words
  nodes <- list()
  at <- 1
  while (at <= length(words)) {
    arguments <- words[at + 1 + seq_len(words[at + 1])]
    count <- at + 2 + length(arguments)
    kind <- if (words[at] > 0) table$name[words[at]] else table$structural[-words[at]]
    nodes[[length(nodes) + 1]] <- list(
      kind = kind, arguments = arguments, details = words[count + seq_len(words[count])]
    )
    at <- count + words[count] + 1
  }
  nodes
}

# The numbers of some nodes and of all that they need, in rising order.
nodes_below <- function(statistic, roots, nodes = statistic_nodes(statistic)) {
  is_needed <- replace(logical(length(nodes)), roots, TRUE)
  for (number in rev(seq_along(nodes))) {
    if (is_needed[number]) is_needed[nodes[[number]]$arguments] <- TRUE
  }
  which(is_needed)
}

# A longer listing would make a plan slow to describe, and nobody would read it.
max_listed_nodes <- 200

format_statistic <- function(x) {
  nodes <- statistic_nodes(x)
  needed <- nodes_below(x, x$roots, nodes)
  name_of <- function(numbers) paste0("v", match(numbers, needed))
  lines <- vapply(utils::head(needed, max_listed_nodes), function(number) {
    node <- nodes[[number]]
    source <- x$sources[number][[1]]
    details <- switch(node$kind,
      constant = format_constant(x, node$details),
      rows = ,
      entry = ,
      checked = c(paste0("slot ", node$details[1]), x$index_names[node$details[-1]]),
      fold = operation_table()$name[node$details],
      if (length(node$details) > 0) toString(node$details, width = 30)
    )
    paste0(
      name_of(number), " = ", node$kind, "(",
      toString(c(name_of(node$arguments)[seq_along(node$arguments)], details), width = 60), ")",
      if (!is.null(source)) paste0("  # ", source$type, ": ", quoted(source$part))
    )
  }, "")
  results <- vapply(x$indices, function(set) toString(set$names), "")
  c(
    lines, if (length(needed) > max_listed_nodes) "...",
    paste0("kernel(", results, ") = ", name_of(x$roots))
  )
}

format_constant <- function(statistic, slot) {
  literal <- statistic$literals[[paste0(".s", slot)]]
  if (length(literal) == 1) format(literal) else paste("slot", slot)
}

# What a plan calls the shape of a value.
type_name <- function(example) {
  if (length(example) <= 1) {
    "scalar"
  } else if (is.matrix(example)) {
    paste(format_dim(dim(example)), "matrix")
  } else {
    paste("vector of", length(example))
  }
}

# A data frame of each `factor` of a job's kernels, how it is `read`, and `why` that is slow.
kernel_readings <- function(recipe) {
  statistic <- recipe$bound$statistic
  nodes <- statistic_nodes(statistic)
  found <- recipe$readings
  rows <- Map(function(origin, kind, obstacle) {
    source <- source_of(statistic, origin)
    text <- quoted(source$part)
    below <- nodes[nodes_below(statistic, origin, nodes)]
    slots <- paste0(
      ".s", unlist(lapply(below, function(node) if (node$kind == "entry") node$details[1]))
    )
    call <- statistic$calls[intersect(slots, names(statistic$calls))][1][[1]]
    read <- c(core_kinds(), checked = "compiled, with ties left to R")[[kind]]
    why <- if (kind == "checked") {
      paste(text, "jumps, and R may round its argument otherwise")
    } else if (obstacle < 0) {
      paste(text, "could be sorted, but here that would take more time or memory")
    } else if (kind == "compiled") {
      paste(
        quoted(source_of(statistic, if (obstacle > 0) obstacle else origin)$part),
        "joins its indices in a way that cannot be sorted or split"
      )
    }
    if (!is.null(call)) {
      if (kind != "compiled") {
        read <- if (call$is_block) "called in blocks" else "called for each tuple"
      }
      why <- call$reason
    }
    c(gsub("^`|`$", "", text), read, why %||% "")
  }, found$origin, found$kind, found$obstacle)
  column <- function(place) vapply(rows, `[`, "", place)
  `rownames<-`(unique(data.frame(factor = column(1), read = column(2), why = column(3))), NULL)
}

# The part that a node was read from. A node within a call of R's own has that of the call.
source_of <- function(statistic, node) {
  sources <- statistic$sources
  Find(Negate(is.null), sources[seq_along(sources) >= node]) %||%
    list(part = statistic$kernels[[1]]$body)
}
