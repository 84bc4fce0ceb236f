# Finds which of the engine's operations give the very bits that this R gives. Most call the same C
# library, but newer versions of R compute small powers and tiny arguments by themselves.

# The engine's table, with a column for each operation.
operation_table <- function() known$operations <- known$operations %||% core_operations()

rounds_as_r <- function(operation) {
  table <- operation_table()
  place <- match(operation, table$name)
  # The engine has R's own ways with remainders, which tests compare.
  if (!table$calls_library[place] || operation %in% c("%%", "%/%")) {
    return(TRUE)
  }
  if (is.null(known$rounds_as_r[[operation]])) {
    # A shortcut may differ within one power of two alone, so each gets about a hundred values.
    first <- c(1, -1) * 2^seq(-60, 6, length.out = 6400)
    second <- rep_len(c(-4:12, 0.5, 1 / 3), length(first))
    arguments <- list(first, second)[seq_len(table$arguments[place])]
    theirs <- suppressWarnings(do.call(r_function(operation), arguments))
    is_same <- core_library_values(operation, first, second) == theirs
    known$rounds_as_r <- c(
      known$rounds_as_r, `names<-`(list(all(is_same[!is.na(theirs)] %in% TRUE)), operation)
    )
  }
  known$rounds_as_r[[operation]]
}

# For each row of `left`, what R's `%*%` gives for it and that row of `right`, which may have one.
row_products <- function(left, right) {
  sides <- lapply(list(left, right), function(side) {
    if (is.double(side) && is.matrix(side)) {
      side
    } else {
      matrix(as.double(side), ncol = ncol(rbind(side)))
    }
  })
  product_at <- function(row) {
    c(sides[[1]][min(row, nrow(sides[[1]])), ] %*% sides[[2]][min(row, nrow(sides[[2]])), ])
  }
  # R leaves the BLAS aside if it is told to, or meets a value that is not finite.
  if (identical(getOption("matprod"), "default") && all(vapply(sides, are_finite, NA))) {
    core_row_products(sides[[1]], sides[[2]])
  } else {
    vapply(seq_len(max(vapply(sides, nrow, 0L))), product_at, 0)
  }
}
