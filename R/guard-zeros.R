# Sums that are zero. They have no relative error, so the guard must know them for what they are:
# either every tuple meets a zero factor, or ordinary parts cancel down to their rounding.

# For each result, which cells have a zero factor in every tuple, or NULL if that cannot be told.
# The other tuples are counted, which is a sum of whole numbers and so exact.
empty_cells <- function(job, settings) {
  if (copy_bytes(job) > settings$memory_limit) {
    return(NULL)
  }
  counting <- with_coefficients(job, as.double(job_coefficients(job) != 0))
  first <- first_identical(lapply(job$inputs, bare_input))
  counting$inputs <- lapply(job$inputs[unique(first)], nonzero_marks)[match(first, unique(first))]
  if (any(lengths(counting$inputs) == 0)) {
    return(NULL)
  }
  counting$jackknifed <- NULL
  settings$single <- FALSE
  counts <- estimated_sums(with_inner_sizes(counting), settings)
  if (counts$finite && do.call(max, counts$magnitudes) < 2^50) lapply(counts$values, `==`, 0)
}

# An input of ones wherever this one may differ from zero and of zeros elsewhere, or NULL.
nonzero_marks <- function(input) {
  if (input$kind == "compiled") {
    return(operation_input("!=", input, 0))
  }
  changed_input(input, "marked") %||% if (length(input$dim) == 2) {
    comparison_input(numeric(input$dim[1]), numeric(input$dim[2]), c(1, 1, 1))
  }
}

with_empty_sums_zero <- function(job, settings, sums) {
  empty <- empty_cells(job, settings)
  if (is.null(empty)) {
    return(NULL)
  }
  for (result in seq_along(job$results)) {
    sums <- with_zero_value(sums, result, empty[[result]])
    if (is_jackknife(job) && empty[[result]]) sums <- with_zero_spread(sums, result)
  }
  sums
}

with_zero_value <- function(sums, result, is_zero) {
  sums$values[[result]][is_zero] <- sums$errors[[result]][is_zero] <- 0
  sums
}

# The sums of a jackknife in which every leave-one-out value of a result is their mean.
with_zero_spread <- function(sums, result) {
  sums <- with_zero_value(sums, spread_places(sums)[result], TRUE)
  sums$deviations[[result]][] <- 0
  sums$left_out[[result]][] <- sums$values[[result]]
  sums$left_out_error[result] <- sums$errors[[result]]
  sums
}

# Sets to zero each value, and each spread of a jackknife, that lies within its error. That error
# must be small against the kernel and against each of its products, so that it hides none of them.
with_noise_zero <- function(job, sums) {
  if (any(vapply(job$inputs, is_crowded, NA))) {
    return(sums)
  }
  tolerance <- tolerances[["double"]]
  for (result in seq_along(job$results)) {
    sizes <- kernel_sizes(result, job, sums)
    scale <- pmin(ifelse(sizes$kernel > 0, sizes$kernel, sizes$parts), allowance * sizes$least)
    is_noise <- function(place, factor, scale) {
      # What cancels within a term is not in its magnitude.
      error <- pmax(factor * sums$errors[[place]], 2^-50 * scale / factor)
      which(abs(sums$values[[place]]) <= error & error <= tolerance * scale)
    }
    sums <- with_zero_value(sums, result, is_noise(result, 1, scale))
    if (!is_jackknife(job)) next
    # A spread is about the root of n below its sum, and its error was divided by the allowance.
    spread_scale <- allowance * scale / sqrt(job$n[job$jackknifed])
    if (length(is_noise(spread_places(sums)[result], allowance, spread_scale)) > 0) {
      sums <- with_zero_spread(sums, result)
    }
  }
  sums
}

# Entries are crowded if they lie this many times closer together than an even spread would.
crowding_ratio <- 1e4

# Whether an input lies far from the origin, as a whole or in groups. What cancels is then its
# offset, and a real value may hide in the rounding of that.
is_crowded <- function(input) {
  is_vector <- input$kind == "array" && length(input$dim) == 1
  entries <- sort(if (is_vector) as.double(input$data) else some_entries(input))
  gaps <- diff(entries) / pmax(abs(entries[-1]), abs(entries[-length(entries)]))
  gaps <- gaps[which(gaps > 2^-48)]
  if (length(gaps) > 0) {
    return(stats::quantile(gaps, 0.25, names = FALSE, type = 1) * length(gaps) * crowding_ratio < 1)
  }
  if (all(entries == 0) || any(entries != entries[1])) {
    return(any(entries != 0))
  }
  # Computed entries may look equal only because they were rounded, unless their rows are equal too.
  !core_fact(input, "is_exact") && !core_fact(usual_rows(input), "is_constant")
}

# The input on the rows that `some_entries()` reads.
usual_rows <- function(input) {
  at <- scattered_places(input$dim)
  restricted_input(input, lapply(seq_len(ncol(at)), function(axis) at[, axis]))
}
