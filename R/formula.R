# Expands a formula into a sum of products of factors, and that into a job.

#' The job with a result for each formula
#'
#' @param tensors Named list, data frame, environment or `NULL`: the data.
#' @param formulas One-sided formula, or a list of them.
#' @param type String: `"U"` or `"V"`.
#' @param settings List from `engine_settings()`.
#' @param samples List from `read_samples()`.
#' @param n Numeric vector with the size of each sample, to plan without data; otherwise `NULL`.
#' @param compares Logical: may factors be written as sums of comparisons?
#' @return A job. If its factors were rewritten, it has the job `as_written` too. For the guard it
#'   may have `variants`, functions that make it in other ways: with its simple `differences` kept
#'   as factors, with polynomials in one index `expanded` too, or with its calls `stored` as arrays.
#' @noRd
formula_job <- function(tensors, formulas, type, settings, samples, n = NULL, compares = TRUE) {
  if (!is.list(formulas)) formulas <- list(formulas)
  scopes <- within_stack(formula_scopes(tensors, formulas, type, settings, samples, n))
  build <- function(variant, is_stored) {
    polynomials <- within_stack(lapply(scopes, formula_polynomial, variant))
    inputs <- do.call(c, lapply(polynomials, `[[`, "inputs"))
    inputs <- inputs[!duplicated(names(inputs))]
    products <- Map(formula_products, polynomials, scopes, seq_along(scopes), list(names(inputs)))
    products <- do.call(c, products)
    job <- new_job(unname(inputs), products, lapply(scopes, scope_indices), scopes[[1]]$n, type)
    if (is_stored) {
      return(with_calls_stored(job, settings))
    }
    sums <- if (compares) lapply(names(inputs), function(key) scopes[[1]]$made$sums[[key]])
    if (is.null(n)) job <- ready_for_engine(job, settings, scopes[[1]]$made$bytes)
    cheapest_job(job, products, sums, settings)
  }
  with_variants <- function(is_stored) {
    job <- build("plain", is_stored)
    variants <- unique(unlist(lapply(scopes, `[[`, "variants")))
    job$variants <- sapply(variants, function(name) {
      function() build(name, is_stored)
    }, simplify = FALSE)
    job
  }
  job <- with_variants(FALSE)
  if (may_gain_by_storing(job)) job$variants$stored <- function() with_variants(TRUE)
  job$result_names <- names(formulas)
  job$observation_labels <- scopes[[1]]$made$observed$labels
  job$sample_names <- scopes[[1]]$made$observed$names
  job
}

#' A whole formula as a polynomial, with the `inputs` of its factors, named by their keys
#'
#' @inheritParams expand_formula
#' @param variant String: `"plain"`, or one of the `variants` of `formula_job()`.
#' @noRd
formula_polynomial <- function(scope, variant) {
  scope$variant <- variant
  expanded <- expand_formula(scope$formula[[2]], scope)
  # Even a formula that cancels to zero needs a product, to have a result.
  if (length(expanded$monomials) == 0) expanded <- list(coefficients = 0, monomials = list(NULL))
  keys <- unique(vapply(scope$uses[sort(unique(unlist(expanded$monomials)))], `[[`, "", "key"))
  c(expanded, list(inputs = lapply(stats::setNames(nm = keys), factor_input, scope)))
}

#' One formula's products as `new_job()` takes them
#'
#' @param expanded List from `formula_polynomial()`.
#' @inheritParams expand_formula
#' @param result Whole number: the formula's place in the list.
#' @param keys Character vector: those of the job's inputs.
#' @noRd
formula_products <- function(expanded, scope, result, keys) {
  Map(function(coefficient, monomial) {
    own <- unname(scope$uses[monomial])
    list(
      result = result, coefficient = coefficient, labels = lapply(own, `[[`, "labels"),
      inputs = match(vapply(own, `[[`, "", "key"), keys)
    )
  }, expanded$coefficients, expanded$monomials)
}

#' Multiplies out the arithmetic of a part. What is not arithmetic becomes a factor.
#'
#' @param part A part of the formula.
#' @param scope Environment from `formula_scope()`.
#' @return A polynomial in the positions of `scope$uses`.
#' @noRd
expand_formula <- function(part, scope) {
  indices <- indices_in(part, scope)
  if (length(indices) == 0) {
    return(polynomial(formula_constant(part, scope)))
  }
  operands <- if (is.call(part)) as.list(part)[-1]
  expand <- function(k) expand_formula(operands[[k]], scope)
  operator <- if (is.call(part)) base_function_name(part, scope) else ""
  if (any(vapply(operands, is_empty_argument, NA))) operator <- ""
  is_arithmetic <- operator %in% c("+", "-", "*", "/") && length(operands) == 2
  if (is_arithmetic && needs_unit_arithmetic(operator, operands, scope)) operator <- ""
  expanded <- switch(paste(operator, length(operands)),
    `( 1` = ,
    `+ 1` = expand(1),
    `- 1` = polynomial_product(polynomial(-1), expand(1)),
    `+ 2` = ,
    `- 2` = if (is_expanded_sum(part, scope)) expand_sum(part, scope),
    `* 2` = expand_product(expand(1), expand(2), scope),
    `/ 2` = expand_product(expand(1), expand_reciprocal(operands[[2]], scope), scope),
    `^ 2` = expand_power(operands[[1]], operands[[2]], scope)
  )
  expanded %||% polynomial(1, list(use_factor(part, scope)))
}

# A constant with a unit is no coefficient, and a duration has no reciprocal.
needs_unit_arithmetic <- function(operator, operands, scope) {
  has_unit <- function(part) !is.null(unit_of(evaluate_part(part, scope)))
  is_quantity <- function(part) !has_index(part, scope) && has_unit(part)
  last <- operands[[length(operands)]]
  scope$has_data && (any(vapply(operands, is_quantity, NA)) ||
    (operator == "/" && is_plain_entry(last, scope) && has_unit(last[[2]])))
}

# The product of two polynomials, or NULL where R must compute it, since it converts their units.
expand_product <- function(left, right, scope) {
  units <- units_in(c(left$monomials, right$monomials), scope)
  if (length(units) < 2 || all(units %in% base_units)) polynomial_product(left, right)
}

#' Whether a sum is multiplied out, and not made one factor
#'
#' A sum in a single index is normally one factor, which is cheap. But R rounds it, and if it holds
#' products, as `x[i]^2 + y[i]^2` does, the rest of the formula may cancel down to that rounding. So
#' the guard may ask for the variant in which it is expanded.
#'
#' @inheritParams expand_formula
#' @noRd
is_expanded_sum <- function(part, scope) {
  if (length(indices_in(part, scope)) > 1) {
    return(TRUE)
  }
  has_products <- any(c("*", "^") %in% all.names(part))
  if (!has_products || !all(vapply(as.list(part)[-1], has_index, NA, scope))) {
    return(FALSE)
  }
  scope$variants <- union(scope$variants, "expanded")
  scope$variant == "expanded"
}

#' Expands a sum or difference, unless R must compute it or the guard wants it kept whole
#'
#' @inheritParams expand_formula
#' @return A polynomial, or `NULL` to make the sum one factor.
#' @noRd
expand_sum <- function(part, scope) {
  sides <- as.list(part)[-1]
  is_difference <- identical(part[[1]], quote(`-`))
  is_simple <- function(side) is_plain_entry(side, scope) || length(indices_in(side, scope)) <= 1
  if (all(vapply(sides, is_simple, NA))) {
    scope$variants <- union(scope$variants, "differences")
    if (scope$variant == "differences") {
      return(NULL)
    }
    if (is_difference) sides <- centred_sides(sides, scope)
  }
  right <- polynomial_product(polynomial(1 - 2 * is_difference), expand_formula(sides[[2]], scope))
  left <- expand_formula(sides[[1]], scope)
  # Quantities in different units, and clock times, cannot be added as plain numbers.
  units <- units_in(c(left$monomials, right$monomials), scope)
  if (length(units) < 2 && !"clock time" %in% units) polynomial_sum(left, right)
}

units_in <- function(monomials, scope) {
  uses <- unique(unlist(monomials))
  keys <- unique(vapply(scope$uses[uses], `[[`, "", "key"))
  unique(unlist(lapply(keys, function(key) factor_input(key, scope)$unit_name)))
}

#' The sides of `x[i] - x[j]`, each less the middle of `x` if that is far from zero
#'
#' The expansion then cancels less. Data within a factor of two of their middle are shifted without
#' any rounding.
#'
#' @param sides List of the two sides of a difference.
#' @inheritParams expand_formula
#' @noRd
centred_sides <- function(sides, scope) {
  is_one_index <- all(lengths(lapply(sides, indices_in, scope)) == 1)
  if (!scope$has_data || !is_one_index || !all(vapply(sides, is_bracket, NA))) {
    return(sides)
  }
  uses <- vapply(sides, use_factor, 0L, scope)
  key <- unique(vapply(scope$uses[uses], `[[`, "", "key"))
  if (length(key) > 1 || length(scope$uses[[uses[1]]]$labels) > 1) {
    return(sides)
  }
  input <- factor_input(key, scope)
  ends <- as.double(c(min(input$data), max(input$data)))
  is_far <- isTRUE(prod(sign(ends)) > 0 && max(abs(ends)) <= 2 * min(abs(ends)))
  # Other quantities refuse a plain number.
  if (!is_far || !all(input$unit_name %in% base_units)) {
    return(sides)
  }
  lapply(sides, function(side) call("-", side, ends[1] + diff(ends) / 2))
}

#' One over a divisor, as a constant or as one factor
#'
#' @inheritParams expand_formula
#' @noRd
expand_reciprocal <- function(part, scope) {
  if (!has_index(part, scope)) {
    return(polynomial(1 / formula_constant(part, scope)))
  }
  polynomial(1, list(use_factor(call("/", 1, part), scope)))
}

#' Multiplies out a power
#'
#' @param base,power Parts of the formula.
#' @inheritParams expand_formula
#' @return A polynomial, or `NULL` if the power is not a whole number.
#' @noRd
expand_power <- function(base, power, scope) {
  if (has_index(power, scope)) {
    return(NULL)
  }
  power <- formula_constant(power, scope)
  if (power < 0 || power != floor(power)) {
    return(NULL)
  }
  # As an argument it would be evaluated several calls further down R's stack.
  expanded <- expand_formula(base, scope)
  polynomial_power(expanded, power)
}

#' The value of a part without an index, which must be one finite number
#'
#' @inheritParams expand_formula
#' @noRd
formula_constant <- function(part, scope) {
  value <- plain_numbers(evaluate_part(part, scope))
  if (!(is.numeric(value) || is.logical(value)) || length(value) != 1 || !is.finite(value)) {
    abort(
      "input", quoted(part), " in the formula has no index, so it must be one finite number, not ",
      describe(value), "."
    )
  }
  as.double(value)
}
