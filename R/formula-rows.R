# A vector without an index meets a row such as `X[i, ]` entry by entry. In a block the rows are
# those of a matrix, down whose columns R would recycle the vector.

# An entrywise function that repeats such a vector for each row. Beside single entries it refuses
# the vector, unless their result `is_row` too. `apply` is the function that the call `part` means.
without_recycling <- function(apply, part, kernel, scope, is_row) {
  arguments <- as.list(part)[-1]
  is_indexed <- vapply(arguments, has_index, NA, scope)
  may_be_long <- function(argument) is.language(argument) || length(argument) != 1
  if (!any(vapply(arguments[!is_indexed], may_be_long, NA))) {
    return(apply)
  }
  force(apply)
  force(is_row)
  layouts <- vapply(arguments, tuple_layout, "", scope)
  function(...) {
    values <- list(...)
    long <- which(!is_indexed & (lengths(values) != 1 | vapply(values, is.data.frame, NA)))
    if (length(long) == 0) {
      return(apply(...))
    }
    shaped <- which(is_indexed & lengths(lapply(values, dim)) > 1)[1]
    layout <- layouts[shaped]
    if (is.na(shaped) && is_row) {
      values[is_indexed] <- lapply(values[is_indexed], in_columns, max(lengths(values[long])))
      shaped <- which(is_indexed)[1]
      layout <- "rows"
    }
    for (k in long) {
      title <- function() paste(quoted(arguments[[k]]), "in", quoted(part))
      if (is.na(shaped)) {
        check_one_for_each_tuple(values[[k]], values[is_indexed], kernel, title)
      } else if (has_tuples_in_rows(layout, values[[shaped]], length(values[[k]]))) {
        values[[k]] <- repeated_for_rows(values[[k]], values[[shaped]], title)
      }
    }
    do.call(apply, values, quote = TRUE)
  }
}

in_columns <- function(entries, count) `dim<-`(rep(entries, count), c(length(entries), count))

# Inside a call such as with(), a plain name may stand for a value of each tuple. That is allowed
# here, and left to the probes to check.
check_one_for_each_tuple <- function(value, indexed, kernel, title) {
  has_own_names <- !all(kernel$unknown %in% backticked(row_functions))
  if (!length(value) %in% c(1, if (has_own_names) lengths(indexed))) {
    abort(
      "input", title(), " has no index, so it must be one value, not ", describe(value),
      ". Give it an index, as in x[j].",
      data = list(is_recycled = TRUE)
    )
  }
}

# Where a part's value has its tuples, if it is a matrix: in "rows", in "columns" as `t(X[i, ])`
# does, or "unknown" after a function that may have moved them.
tuple_layout <- function(part, scope) {
  if (!is.call(part) || !has_index(part, scope)) {
    return("")
  }
  if (reads_data(part, scope)) {
    return("rows")
  }
  inner <- setdiff(vapply(as.list(part)[index_places(part)], tuple_layout, "", scope), "")
  if (call_name(part) == "t" && length(inner) == 1) {
    return(switch(inner, rows = "columns", columns = "rows", inner))
  }
  is_kept <- base_function_name(part, scope) %in% entrywise_functions
  intersect(c("columns", "unknown", "rows"), c(inner, if (is_kept) "rows" else "unknown"))[1]
}

# Only one of the two layouts fits the vector, unless the block is square. The probes check that.
has_tuples_in_rows <- function(layout, block, length) {
  if (layout != "rows" && xor(nrow(block) == length, prod(dim(block)[-1]) == length)) {
    return(nrow(block) != length)
  }
  layout != "columns"
}

repeated_for_rows <- function(vector, block, title) {
  if (is.data.frame(vector)) vector <- frame_to_matrix(vector, title())
  width <- prod(dim(block)[-1])
  if (length(vector) == 0 || width %% length(vector) != 0) {
    abort(
      "input", title(), " has no index, so it must be one value or one for each of the ",
      counted(width, "entry", "entries"), " of a row, not ", describe(vector), ". For a value of ",
      "each observation, give it an index, as in w[i].",
      data = list(is_recycled = TRUE)
    )
  }
  if (length(dim(block)) == 2) {
    labels <- list(names(drop(vector)), colnames(block))
    check_label_order(stats::setNames(labels, c(title(), "the columns")))
  }
  repeated <- unname(vector)[rep(rep_len(seq_along(vector), width), each = nrow(block))]
  dim(repeated) <- dim(block)
  repeated
}
