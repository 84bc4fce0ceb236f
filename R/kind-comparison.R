# The kind "comparison": a matrix whose entry (i, j) is one of three `outcomes`, as `data[i]` is
# below, tied with or above `right[j]`. With `times_gap`, that is multiplied by the gap between
# them.

#' The input of a comparison
#'
#' @param atom An atom of atoms.R.
#' @param dim Numeric vector: the sizes of its two samples.
#' @noRd
comparison_input <- function(atom, dim) {
  stands_in <- length(atom$vectors[[1]]$values) == 0
  # A plan without data needs to know only which vectors are the same.
  keys <- lapply(atom$vectors, function(node) {
    if (stands_in) sum(sin(seq_len(nchar(node$key))) * utf8ToInt(node$key)) else node$values
  })
  list(
    kind = "comparison", data = keys[[1]], right = keys[[2]], dim = dim, outcomes = atom$outcomes,
    times_gap = atom$times_gap, stands_in = stands_in
  )
}

#' The row of `factor_kinds`
#' @noRd
comparison_kind <- function() {
  factor_kind(
    reading = "comparisons",
    entries = function(input, at) {
      left <- input$data[at[, 1]]
      right <- input$right[at[, 2]]
      input$outcomes[2 + (left > right) - (left < right)] *
        if (input$times_gap) abs(left - right) else 1
    },
    restricted = function(input, picks) {
      input[c("data", "right")] <- Map(`[`, input[c("data", "right")], picks)
      input
    },
    numbers = function(input) c(input$outcomes, if (input$times_gap) c(input$data, input$right)),
    size_powers = function(input) {
      gaps <- if (input$times_gap) distance_powers(lapply(input[c("data", "right")], as.matrix))
      size_powers_of(input$outcomes) + (gaps %||% 0)
    },
    rescaled = function(input, power) {
      scaled <- if (input$times_gap) c("data", "right") else "outcomes"
      replace(input, scaled, lapply(input[scaled], times_power_of_two, -power))
    },
    nonzero_pattern = function(input) {
      replace(input, c("outcomes", "times_gap"), list(as.double(input$outcomes != 0), FALSE))
    },
    is_known_constant = function(input) {
      all(input$data == input$data[1]) && all(input$right == input$right[1])
    },
    less_centre = function(input, centre, reads_diagonal) NULL,
    parity = function(input, reads_diagonal) {
      mirrors <- function(parity) all(input$outcomes == parity * rev(input$outcomes))
      if (identical(input$data, input$right)) Find(mirrors, c(1, -1), nomatch = 0) else 0
    },
    column_counts = NULL,
    rank = function(input) NULL
  )
}
