# What several rows of the table in kinds.R share. A kind may be stored, with its entries in `data`.
# It may be computed from row pairs: entry (i, j) then comes from row i of `data` and row j of
# `right`. Or it may be a part of a formula.

#' An input whose entries are computed from pairs of rows
#'
#' @param kind String: its name in `factor_kinds`.
#' @param left,right Matrices of finite doubles, with the same number of columns.
#' @param ... The numbers that its kind needs, by name.
#' @noRd
row_pairs_input <- function(kind, left, right, ...) {
  list(
    kind = kind, data = left, right = right, depth = as.double(ncol(left)),
    dim = c(nrow(left), nrow(right)), ...
  )
}

#' A row of `factor_kinds` for a kind that is computed from pairs of rows
#'
#' @param ... The other arguments of `factor_kind()`.
#' @noRd
row_pairs_kind <- function(...) {
  factor_kind(
    reading = "computed from rows",
    restricted = function(input, picks) {
      # One matrix on both sides stays one, so that the engine sees the symmetry at a glance.
      is_square <- identical(input$data, input$right) && identical(picks[[1]], picks[[2]])
      picked <- function(side, rows) {
        if (identical(rows, seq_len(nrow(side)))) side else side[rows, , drop = FALSE]
      }
      input$data <- picked(input$data, picks[[1]])
      input$right <- if (is_square) input$data else picked(input$right, picks[[2]])
      input
    },
    numbers = function(input) NULL,
    nonzero_pattern = identity,
    is_known_constant = function(input) {
      # Two rows settle most samples without a copy.
      has_equal_rows <- function(side) {
        all(side[1, ] == side[nrow(side), ]) && all(side == rep(side[1, ], each = nrow(side)))
      }
      has_equal_rows(input$data) && has_equal_rows(input$right)
    },
    # The entries are rounded as they are computed, so a centre would come too late to save digits.
    less_centre = function(input, centre, reads_diagonal) NULL,
    parity = function(input, reads_diagonal) as.double(identical(input$data, input$right)),
    column_counts = NULL,
    ...
  )
}

#' A row of `factor_kinds` for a kind that has its entries in `data`
#'
#' @inheritParams row_pairs_kind
#' @noRd
stored_kind <- function(...) {
  factor_kind(
    reading = "stored",
    # A stored matrix is not copied: the engine reads it through `picks`.
    restricted = function(input, picks) {
      if (length(picks) == 1) {
        input$data <- .subset(input$data, picks[[1]])
        input$marks <- input$marks[picks[[1]]]
      } else if (is.null(input$picks)) {
        input[c("stored_dim", "picks")] <- list(input$dim, picks)
      } else {
        input$picks <- Map(`[`, input$picks, picks)
      }
      input
    },
    numbers = function(input) input$data,
    size_powers = function(input) size_powers_of(input$data),
    rescaled = function(input, power) with_data(input, times_power_of_two(input$data, -power)),
    nonzero_pattern = function(input) with_data(input, as.double(input$data != 0)),
    is_known_constant = function(input) FALSE,
    column_counts = NULL,
    rank = function(input) NULL,
    ...
  )
}

#' A row of `factor_kinds` for a kind whose entries may be any function of a formula's data
#'
#' @inheritParams row_pairs_kind
#' @noRd
formula_kind <- function(...) {
  factor_kind(
    # A few entries must stand for all. Even if those are zero, others may not be.
    size_powers = function(input) {
      powers <- size_powers_of(some_entries(input))
      if (all(is.finite(powers))) powers else c(0, 0)
    },
    less_centre = function(input, centre, reads_diagonal) NULL,
    parity = function(input, reads_diagonal) 0,
    column_counts = NULL,
    rank = function(input) NULL,
    ...
  )
}

#' The input with other `data`
#'
#' @param input An input.
#' @param data Numeric vector or matrix, of the length of the input's own.
#' @noRd
with_data <- function(input, data) `[[<-`(input, "data", data)

#' The binary logarithms of the smallest and the largest size among numbers, zeros aside
#'
#' @param values Numeric vector or array: stored entries.
#' @noRd
size_powers_of <- function(values) log2(accepted(.Call(c_size_range, values)))

#' Bounds on the binary logarithms of the distances between rows, zeros aside
#'
#' @param input An input of row pairs.
#' @noRd
distance_powers <- function(input) {
  points <- if (identical(input$data, input$right)) input$data else rbind(input$data, input$right)
  sorted <- lapply(seq_len(ncol(points)), function(column) sort(points[, column]))
  if (isTRUE(input$categories > 0)) {
    sorted[are_categories(input)] <- list(c(0, sqrt(input$mismatch)))
  }
  widest <- euclidean_norm(vapply(sorted, function(own) own[length(own)] - own[1], 0))
  c(size_powers_of(unlist(lapply(sorted, diff)))[1], log2(widest))
}

#' 1 if a stored array is a symmetric matrix, -1 if it is a skew one, and otherwise 0
#'
#' @inheritParams with_data
#' @param reads_diagonal Logical: must the diagonal fit too?
#' @noRd
array_parity <- function(input, reads_diagonal) {
  if (length(input$dim) != 2 || input$dim[1] != input$dim[2] || !is.null(input$picks)) {
    return(0)
  }
  entries <- matrix(as.double(input$data), input$dim[1])
  if (!reads_diagonal) diag(entries) <- 0
  # The first column settles most matrices without a transpose.
  mirrors <- function(parity) {
    isTRUE(all(entries[, 1] == parity * entries[1, ]) && all(entries == parity * t(entries)))
  }
  Find(mirrors, c(1, -1), nomatch = 0)
}

#' Stands in the table where no job ever asks that of the kind
#'
#' @param input An input.
#' @param ... Not used.
#' @noRd
never_asked <- function(input, ...) {
  abort_internal("a factor of kind \"", input$kind, "\" cannot be read in this way")
}
