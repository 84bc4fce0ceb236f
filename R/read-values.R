# The reader runs a kernel on values that stand for all tuples at once. A value is a list of:
# * `indices`, the numbers of those that it depends on. Without any it is a constant.
# * `code`, which gives it in R for one tuple, and the `size` of that code.
# * `example`, an object of its type and shape, or NULL if those are not known. That of a constant
#   is its value. It `is_fixed` if that holds in every call that the statistic will serve.
# * `node`, its number in the engine's tree, if the engine can compute it.
# * `block`, code that gives it for many tuples at once, if there is any.
# * `slot`, the name of the slot that holds it, for all observations if it has an index.
# * `reason`, why R must compute it.
# * `is_inexact`, if the engine may round it otherwise than R. `inexact_nodes` are its parts with
#   one index for which that holds.
# * `is_joined`, if it is a vector made of scalars, and `is_row`, if it comes from a row of data.
# * `called_order`, the most indices of a part that R computes for each tuple, and `entry_order`,
#   the most of one that R computes in any way and the engine then reads.
# * `unindexed`, a constant vector that has met single entries in it.
# * `has_data_names`, if R gives it names that its example may lack, and `has_integer_zero`, if it
#   holds a product of integers.
# * `coordinates`, the scalars that cbind() has made it of.
# A list has its values as `items`. A function has its `definition`, and its `frame` if it is local.

# Longer code is not composed. Functions that use an argument twice could make any size.
max_code_size <- 2000

# The engine's passes recurse, and a loop makes a tree as deep as it is long.
max_node_depth <- 1000

is_constant <- function(value) length(value$indices) == 0

are_constant <- function(values) vapply(values, is_constant, NA)

are_marked <- function(values, flag) vapply(values, function(value) isTRUE(value[[flag]]), NA)

widths_of <- function(values) lengths(lapply(values, `[[`, "example"))

indices_of <- function(values) unlist(lapply(values, `[[`, "indices"))

index_symbol <- function(index) as.name(paste0(".i", index))

index_value <- function(index) {
  symbol <- index_symbol(index)
  list(indices = index, code = symbol, block = symbol, size = 1, example = 1L, is_index = TRUE)
}

fixed_value <- function(example) {
  code <- if (is.language(example)) call("quote", example) else example
  list(code = code, block = code, size = 1, example = example, is_fixed = TRUE)
}

inherited_fields <- c("is_inexact", "is_joined", "unindexed", "has_data_names", "has_integer_zero")

# The value of a call on some `arguments`, with what it inherits from them.
value_from <- function(arguments, code, ...) {
  value <- list(code = code, size = 1, called_order = 0, entry_order = 0)
  for (argument in arguments) {
    value$size <- value$size + argument$size
    if (is.null(argument$indices)) next
    value$indices <- c(value$indices, argument$indices[!argument$indices %in% value$indices])
    value$called_order <- max(value$called_order, argument$called_order)
    value$entry_order <- max(value$entry_order, argument$entry_order)
    value$inexact_nodes <- unique(c(value$inexact_nodes, argument$inexact_nodes))
    for (field in inherited_fields) value[[field]] <- value[[field]] %||% argument[[field]]
  }
  fields <- list(...)
  value[names(fields)] <- fields
  value
}

# A call of a function on the `code`, or the `block`, of each argument.
composed <- function(f, arguments, field = "code") {
  as.call(c(list(f), lapply(arguments, `[[`, field)))
}

# Ends the reading of the innermost function, which R then calls for each tuple.
unreadable <- function(...) {
  stop(structure(list(reason = paste0(...)), class = c("uvstats_unreadable", "condition")))
}

# The value of `code`, or what `otherwise` makes of the reason why it cannot be read.
if_readable <- function(code, otherwise) {
  tryCatch(
    code,
    uvstats_unreadable = function(condition) otherwise(condition$reason),
    stackOverflowError = function(error) otherwise("it is nested too deeply")
  )
}

# A call that R computes for one tuple at a time.
called_value <- function(code, arguments, reason) {
  value <- value_from(arguments, code)
  inherited <- unlist(lapply(Filter(is_called, arguments), `[[`, "reason"))
  list(
    code = code, size = value$size, indices = value$indices, reason = c(inherited, reason)[1],
    called_order = length(value$indices), unindexed = value$unindexed
  )
}

is_called <- function(value) !is.null(value$reason) && is.null(value$block) && is.null(value$node)

# Whether the engine can take the numbers of such an object as they are stored.
holds_plain_numbers <- function(example) {
  (is.numeric(example) || is.logical(example)) && is.atomic(example) && length(example) > 0 &&
    (is_plain_storage(example) || inherits(example, c("haven_labelled", "labelled")))
}

# A new node, as src/lower/statistic.h reads it. It returns its number.
add_node <- function(reader, kind, arguments = NULL, details = NULL) {
  # Finding these may add nodes.
  words <- c(length(arguments), arguments, length(details), details)
  table <- operation_table()
  place <- match(kind, table$name, -match(kind, table$structural))
  depth <- 1 + max(0, reader$depths[arguments])
  if (depth > max_node_depth) unreadable("it has too many steps")
  number <- length(reader$depths) + 1L
  reader$depths[number] <- depth
  reader$nodes[[number]] <- as.integer(c(place, words))
  number
}

# The node of a value that holds numbers.
node_of <- function(value, reader) {
  if (!is.null(value$node)) {
    return(value$node)
  }
  if (!is_constant(value)) {
    slot <- called_slot(value, reader)
    return(add_node(reader, "entry", NULL, c(slot_number(slot), value$indices)))
  }
  slot <- value$slot %||% add_literal(reader, value$example)
  add_node(reader, "constant", NULL, slot_number(slot))
}

# A value that the engine computes, as a node of this `kind` on the arguments.
engine_value <- function(kind, arguments, reader, code, example, details = NULL, ...) {
  node <- add_node(reader, kind, vapply(arguments, node_of, 0L, reader), details)
  value_from(arguments, code, node = node, example = example, ...)
}

# The same value, marked as one that R may round otherwise.
as_inexact <- function(value, reader) {
  if (length(value$indices) > 1) {
    value$is_inexact <- TRUE
  } else if (!is.null(value$node)) {
    value$inexact_nodes <- value$node
    reader$inexact[[as.character(value$node)]] <- value
  }
  value
}

# A value with one index is as inexact as its parts, so that R can compute it whole.
with_rounding <- function(value, is_inexact, reader) {
  has_inexact_part <- length(value$indices) == 1 && !is.null(value$inexact_nodes)
  if (is_inexact || has_inexact_part) as_inexact(value, reader) else value
}

# Has R compute the inexact parts with one index, since they are about to decide a comparison.
with_exact_parts <- function(value, reader) {
  for (node in value$inexact_nodes) {
    part <- reader$inexact[[as.character(node)]]
    if (is.null(part)) next
    reader$inexact[[as.character(node)]] <- NULL
    exact <- filled(
      part[intersect(c("indices", "code", "size", "all_rows", "part"), names(part))], reader
    )
    if (is.null(exact$node)) unreadable("a part of it has no numbers")
    reader$nodes[[node]] <- reader$nodes[[exact$node]]
  }
  value$inexact_nodes <- NULL
  value
}

# The code of a value for a block of tuples, or NULL. A vector then has a row for each.
block_of <- function(value, reader) {
  if (!is.null(value$block) || is.null(value$node) || isTRUE(value$is_inexact)) {
    return(value$block)
  }
  with_exact_parts(value, reader)
  reader$block_nodes <- c(reader$block_nodes, value$node)
  like <- `attributes<-`(
    vector(typeof(value$example), length(value$example)), attributes(value$example)
  )
  tuples <- lapply(value$indices, index_symbol)
  as.call(c(node_block, quote(.bound), value$node, list(like, value$indices), tuples))
}
