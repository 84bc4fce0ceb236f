# The kinds of factor, and all that R needs to know of each. The engine has a file for each in
# src/factor/, under the same name.

#' One row of `factor_kinds`. No argument has a default, so a row that lacks one stops the build.
#'
#' Each but the first is a function whose first argument is an input of the kind.
#'
#' @param reading String by which a plan says how the factor is read.
#' @param entries Function of `at` too, a matrix of stored coordinates: the entry for each of its
#'   rows.
#' @param restricted Function of `picks` too, a list of coordinates for each axis: the input on
#'   those.
#' @param numbers Function: the stored numbers that its entries are. For computed entries it is
#'   `NULL`, or numbers that are whole only if all entries are.
#' @param size_powers Function: bounds on the binary logarithms of the smallest and the largest
#'   entry, zeros aside, or estimates where no bounds are known. Both are minus infinity if all
#'   entries are zero.
#' @param rescaled Function of a whole `power` too: the input divided by two to that power.
#' @param nonzero_pattern Function: an input of ones where it is not zero, or else the input itself.
#' @param is_known_constant Function: are all its entries equal? It may say no if that is slow to
#'   tell.
#' @param less_centre Function of `centre` and `reads_diagonal` too: the input less that number, or
#'   `NULL` if the kind cannot hold that. A diagonal that is not read may become anything.
#' @param parity Function of `reads_diagonal` too: 1 for a matrix that is known to be symmetric, -1
#'   for a skew one, and otherwise 0.
#' @param column_counts Function: the non-zero entries of each column. It is `NULL` for a kind that
#'   is not sparse.
#' @param rank Function: the rank that the engine multiplies through, or `NULL`.
#' @noRd
factor_kind <- function(reading, entries, restricted, numbers, size_powers, rescaled,
                        nonzero_pattern, is_known_constant, less_centre, parity, column_counts,
                        rank) {
  lapply(stats::setNames(nm = names(formals())), get, envir = environment())
}

factor_kinds <- list(
  array = stored_kind(
    entries = function(input, at) {
      extents <- input$stored_dim %||% input$dim
      strides <- cumprod(c(1, extents))[seq_along(extents)]
      as.double(.subset(input$data, 1 + c((at - 1) %*% strides)))
    },
    less_centre = function(input, centre, reads_diagonal) {
      input$data <- as.double(input$data) - centre
      if (length(input$dim) == 2 && !reads_diagonal) {
        extents <- input$stored_dim %||% input$dim
        input$data[seq(1, by = extents[1] + 1, length.out = min(extents))] <- 0
      }
      input
    },
    parity = array_parity
  ),
  dist = stored_kind(
    entries = function(input, at) {
      row <- pmax(at[, 1], at[, 2])
      column <- pmin(at[, 1], at[, 2])
      offsets <- (column - 1) * ((input$stored_dim %||% input$dim)[1] - column / 2) + row - column
      replace(numeric(nrow(at)), row > column, .subset(input$data, offsets[row > column]))
    },
    # The diagonal is not stored, and so stays zero.
    less_centre = function(input, centre, reads_diagonal) {
      if (!reads_diagonal) with_data(input, as.double(input$data) - centre)
    },
    parity = function(input, reads_diagonal) {
      as.double(identical(input$picks[[1]], input$picks[[2]]))
    }
  ),
  sparse = factor_kind(
    reading = "sparse",
    entries = function(input, at) as.double(input$matrix[at]),
    restricted = function(input, picks) {
      sparse_input(input$matrix[picks[[1]], picks[[2]], drop = FALSE], input$name)
    },
    numbers = function(input) input$values %||% 1,
    size_powers = function(input) size_powers_of(input$values %||% 1),
    rescaled = function(input, power) {
      sparse_input(times_power_of_two(input$matrix, -power), input$name)
    },
    nonzero_pattern = function(input) sparse_input(input$matrix != 0, input$name),
    is_known_constant = function(input) FALSE,
    less_centre = function(input, centre, reads_diagonal) NULL,
    parity = function(input, reads_diagonal) as.double(isTRUE(input$symmetric)),
    column_counts = function(input) diff(input$starts),
    rank = function(input) NULL
  ),
  # Only motif counts have this kind, and those are exact without the guard's remedies.
  bits = factor_kind(
    reading = "sparse", numbers = function(input) 1,
    entries = never_asked, restricted = never_asked, size_powers = never_asked,
    rescaled = never_asked, nonzero_pattern = never_asked, is_known_constant = never_asked,
    less_centre = never_asked, parity = never_asked, column_counts = never_asked, rank = never_asked
  ),
  lowrank = row_pairs_kind(
    entries = function(input, at) accepted(.Call(c_row_pair_sums, input, at, FALSE)),
    size_powers = function(input) size_powers_of(input$data) + size_powers_of(input$right),
    rescaled = function(input, power) {
      right_power <- power_near(max(abs(input$right)))
      input$right <- times_power_of_two(input$right, -right_power)
      with_data(input, times_power_of_two(input$data, right_power - power))
    },
    rank = function(input) input$depth
  ),
  euclidean = row_pairs_kind(
    entries = function(input, at) {
      squared_distances(input, at)^(input$parameter / 2) * 2^input$unit_power
    },
    size_powers = function(input) distance_powers(input) * input$parameter + input$unit_power,
    rescaled = function(input, power) `[[<-`(input, "unit_power", input$unit_power - power),
    rank = function(input) NULL
  ),
  gaussian = row_pairs_kind(
    entries = function(input, at) exp(-input$parameter * squared_distances(input, at)),
    # The lower bound is kept finite, since minus infinity would say that all entries are zero.
    size_powers = function(input) {
      c(-min(input$parameter * 4^distance_powers(input)[2] / log(2), 1e6), 0)
    },
    # Its upper bound is one, so it is never scaled.
    rescaled = never_asked,
    rank = function(input) NULL
  ),
  comparison = comparison_kind(),
  compiled = compiled_kind(),
  called = called_kind()
)

#' How each input is read, named by what messages call it
#'
#' @param inputs List of inputs.
#' @noRd
input_readings <- function(inputs) {
  readings <- vapply(inputs, function(input) kind_of(input)$reading, "")
  stats::setNames(readings, vapply(inputs, function(input) input$name %||% "", ""))
}

#' For each input, whether the engine can multiply through its rank
#'
#' @param job A job.
#' @noRd
are_low_rank <- function(job) {
  vapply(job$inputs, function(input) !is.null(kind_of(input)$rank(input)), NA)
}

#' An input's row of `factor_kinds`
#'
#' @param input An input.
#' @noRd
kind_of <- function(input) {
  kind <- factor_kinds[[input$kind]]
  if (is.null(kind)) abort_internal("there is no kind of factor \"", input$kind, "\"")
  kind
}
