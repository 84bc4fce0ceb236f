# Asks the core about an input of any kind. Its table of kinds is src/factor/kinds.h.

# The array of all entries, computed in this process.
all_entries <- function(input, settings) {
  settings[c("distribute", "backend", "single")] <- list(FALSE, "cpu", FALSE)
  axes <- seq_along(input$dim)
  product <- list(result = 1, coefficient = 1, inputs = 1, labels = list(axes))
  indices <- index_set(integer(length(axes)), input$dim, axes)
  run_job(new_job(list(input), list(product), list(indices), numeric(), "einsum"), settings)[[1]]
}

# Bounds on the binary logarithms of the smallest and the largest entry, zeros aside. Where none are
# known, a few entries must stand for all. Even if those are zero, others may not be.
entry_powers <- function(input) {
  known <- core_fact(input, "size_powers")
  powers <- known %||% core_fact(vector_input(some_entries(input)), "size_powers")
  if (is.null(known) && !all(is.finite(powers))) c(0, 0) else powers
}

# The input "rescaled", "marked" or "less" an amount, or NULL if its kind cannot hold that.
changed_input <- function(input, change, amount = 0, reads_diagonal = TRUE) {
  fields <- core_changed_fields(input, change, amount, reads_diagonal)
  for (name in names(fields)) input[[name]] <- fields[[name]]
  if (!is.null(fields)) input
}

# The input divided by two to a power. One factor could itself leave the range of doubles.
rescaled_input <- function(input, power) {
  half <- power %/% 2
  changed_input(input, "rescaled", power) %||%
    operation_input("*", operation_input("*", input, 2^-half), 2^(half - power))
}

# See src/factor/compiled.cpp.
operation_input <- function(operation, input, constant) {
  code <- c(0, 1, 0, 0, -1, 1, 0, 0, match(operation, operation_table()$name), 1, 2, 0)
  input$axes <- seq_along(input$dim)
  list(
    kind = "compiled", dim = input$dim, operands = list(input), constants = constant,
    code = as.integer(code)
  )
}

are_of_kind <- function(job, kind) vapply(job$inputs, `[[`, "", "kind") == kind
