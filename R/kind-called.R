# The kind "called": a factor that R evaluates on one box of tuples after another, as the engine
# asks for them. It has a `kernel` and distinct `groups` as in blocks.R, and for each axis the
# `rows` of the sample that it stands for. Its values are divided by two to its `unit_power`.

# The engine keeps eight blocks.
kept_bytes_per_entry <- 64

#' The input of a kernel that is not stored
#'
#' @inheritParams evaluate_on_tuples
#' @noRd
called_input <- function(kernel, extents, settings, groups) {
  bytes_per_entry <- bytes_per_tuple(kernel$columns)
  entries <- block_tuples(kept_bytes_per_entry + bytes_per_entry, settings$memory_limit)
  with_block_function(list(
    kind = "called", dim = extents, kernel = kernel, groups = groups,
    rows = lapply(extents, seq_len),
    unit_power = 0, block_entries = entries, bytes_per_entry = bytes_per_entry
  ))
}

#' Gives a called input the function `block`, by which the engine asks for a box
#'
#' @param input A called input.
#' @noRd
with_block_function <- function(input) {
  input$block <- do.call(block_function, input[c("kernel", "groups", "rows", "unit_power")])
  input
}

#' A function from the first coordinates and the extents of a box to its entries
#'
#' @param rows,unit_power As in the input.
#' @inheritParams evaluate_on_tuples
#' @noRd
block_function <- function(kernel, groups, rows, unit_power) {
  function(corner, extents) {
    for (axis in seq_along(rows)) {
      rows[[axis]] <- rows[[axis]][seq.int(corner[axis], length.out = extents[axis])]
    }
    values <- finite_box_values(kernel, rows, groups)
    if (unit_power == 0) values else times_power_of_two(values, -unit_power)
  }
}

#' The row of `factor_kinds`
#' @noRd
called_kind <- function() {
  formula_kind(
    reading = "called in blocks",
    entries = function(input, at) {
      tuples <- Map(`[`, input$rows, asplit(at, 2))
      is_kept <- are_distinct(tuples, input$groups)
      values <- numeric(nrow(at))
      if (any(is_kept)) {
        values[is_kept] <- evaluate_block(input$kernel, lapply(tuples, `[`, is_kept))
      }
      times_power_of_two(values, -input$unit_power)
    },
    restricted = function(input, picks) {
      with_block_function(`[[<-`(input, "rows", Map(`[`, input$rows, picks)))
    },
    numbers = function(input) NULL,
    rescaled = function(input, power) {
      with_block_function(`[[<-`(input, "unit_power", input$unit_power + power))
    },
    nonzero_pattern = identity,
    is_known_constant = function(input) FALSE
  )
}

#' For each input of a job, whether it is called
#'
#' @param job A job.
#' @noRd
are_called <- function(job) vapply(job$inputs, `[[`, "", "kind") == "called"
