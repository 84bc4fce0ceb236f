# The remedy for data far from the origin, and for kernels that are zero by symmetry. Each factor is
# written as its centre plus the rest, and products that differ only in the names of their indices
# are merged. Whatever a shift does not change then cancels in the algebra, before any rounding.

# The most products that are compared, and the most indices whose every renaming is tried.
max_simplified <- 3000
max_renamed <- 5

#' @inheritParams guarded_sums
#' @return A job for the same statistic, or `NULL` if nothing changes.
#' @noRd
simplified_job <- function(job, settings) {
  if (any(lengths(job$results) > 0) || any(job$n != job$n[1])) {
    return(NULL)
  }
  first <- first_identical(lapply(job$inputs, bare_input))
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$inputs <- first[signature$inputs]
    signature
  })
  forms <- factor_forms(job, settings)
  products <- list()
  for (signature in job$signatures) {
    products <- c(products, centred_products(signature, forms))
    if (length(products) > max_simplified) {
      return(NULL)
    }
  }
  merged <- merged_products(lapply(products, canonical_product, forms), forms)
  is_centred <- any(vapply(forms, function(form) form$centre != 0, NA))
  if (is.null(merged) || (!is_centred && length(merged$products) == length(job$signatures))) {
    return(NULL)
  }
  job_of_products(job, merged, forms)
}

#' @inheritParams guarded_sums
#' @param merged List from `merged_products()`.
#' @param forms List from `factor_forms()`.
#' @noRd
job_of_products <- function(job, merged, forms) {
  used <- unique(unlist(lapply(merged$products, `[[`, "inputs")))
  products <- lapply(merged$products, function(product) {
    product$inputs <- match(product$inputs, used)
    product$order <- job$orders[product$result]
    product
  })
  vanished <- setdiff(seq_along(job$results), vapply(products, `[[`, 0, "result"))
  zeros <- lapply(vanished, function(k) {
    list(result = k, coefficient = 0, inputs = integer(), labels = list(), order = job$orders[k])
  })
  simpler <- products_job(lapply(forms[used], `[[`, "rest"), c(products, zeros), job$n[1], job$type)
  simpler$leaves_one_out <- job$leaves_one_out
  simpler$coefficient_error <- merged$error
  simpler$is_simplified <- TRUE
  with_inner_sizes(simpler)
}

#' @inheritParams guarded_sums
#' @return A list for each input: its `centre`, or zero; the `rest`, or `NULL` if the input is
#'   constant; and its `parity`, which is 1 for a symmetric matrix, -1 for a skew one, and else 0.
#' @noRd
factor_forms <- function(job, settings) {
  inputs <- unlist(lapply(job$signatures, `[[`, "inputs"))
  repeats <- unlist(lapply(job$signatures, function(own) vapply(own$labels, anyDuplicated, 0L)))
  # The value of a single product has no use for centres.
  may_centre <- length(job$signatures) > length(job$results) || isTRUE(job$leaves_one_out)
  # The checks below copy an input a few times.
  can_copy <- 4 * copy_bytes(job) <= settings$memory_limit
  forms <- list()
  for (number in seq_along(job$inputs)) {
    input <- job$inputs[[number]]
    form <- list(centre = 0, rest = input, parity = 0)
    if (can_copy && number %in% inputs) {
      reads_diagonal <- job$type != "U" || any(repeats[inputs == number] > 0)
      if (may_centre) form <- centred_form(input, reads_diagonal, vapply(forms, `[[`, 0, "centre"))
      form$parity <- if (is.null(form$rest)) 0 else parity_of(form$rest, reads_diagonal)
    }
    forms[[number]] <- form
  }
  forms
}

#' @param input An input.
#' @param reads_diagonal Logical: do entries with equal coordinates count?
#' @param centres Numeric vector: those of earlier inputs. Sharing one lets x[i] - y[j] cancel.
#' @noRd
centred_form <- function(input, reads_diagonal, centres) {
  entries <- some_entries(input)
  centre <- lower_median(entries)
  spread <- lower_median(abs(entries - centre))
  if (!is.null(input$right)) {
    # Made entries are rounded as they are made, so only a constant can be taken out.
    is_constant <- function(side) all(side == rep(side[1, ], each = nrow(side)))
    is_flat <- is_constant(input$data) && is_constant(input$right)
    return(if (is_flat) list(centre = centre) else list(centre = 0, rest = input))
  }
  is_stored <- input$kind == "array" || (input$kind == "dist" && !reads_diagonal)
  if (!is_stored || spread > abs(centre) / 8) {
    return(list(centre = 0, rest = input))
  }
  centre <- c(centres[centres != 0 & abs(centres - centre) <= 64 * spread], centre)[1]
  input$data <- as.double(input$data) - centre
  if (input$kind == "array" && length(input$dim) == 2 && !reads_diagonal) {
    extents <- input$stored_dim %||% input$dim
    input$data[seq(1, by = extents[1] + 1, length.out = min(extents))] <- 0
  }
  list(centre = centre, rest = if (any(input$data != 0, na.rm = TRUE)) input)
}

#' @inheritParams centred_form
#' @noRd
parity_of <- function(input, reads_diagonal) {
  if (input$kind != "array") {
    is_symmetric <- input$kind == "dist" || isTRUE(input$symmetric) ||
      identical(input$data, input$right)
    return(as.double(is_symmetric))
  }
  if (length(input$dim) != 2 || !is.null(input$picks)) {
    return(0)
  }
  entries <- matrix(as.double(input$data), input$dim[1])
  if (!reads_diagonal) diag(entries) <- 0
  mirrors <- function(parity) {
    isTRUE(all(entries[, 1] == parity * entries[1, ]) && all(entries == parity * t(entries)))
  }
  Find(mirrors, c(1, -1), nomatch = 0)
}

#' Multiplies out a signature in which each factor is its centre plus the rest
#'
#' @param signature A signature.
#' @inheritParams job_of_products
#' @return A list of products as `products_job()` takes them, each also with the inputs whose
#'   `centres` multiply it.
#' @noRd
centred_products <- function(signature, forms) {
  size <- length(signature$inputs)
  factors <- Map(c, signature$inputs, signature$labels)
  centres <- vapply(forms, `[[`, 0, "centre")
  # The variables are the factors, and after them the centres.
  expanded <- polynomial(1)
  for (k in seq_len(size)) {
    input <- signature$inputs[k]
    variables <- c(
      if (!is.null(forms[[input]]$rest)) match(factors[k], factors),
      if (centres[input] != 0) size + match(centres[input], centres)
    )
    if (length(variables) == 0) {
      return(list())
    }
    expanded <- polynomial_product(expanded, polynomial(1 + 0 * variables, as.list(variables)))
  }
  Map(function(coefficient, monomial) {
    kept <- monomial[monomial <= size]
    list(
      result = signature$result, coefficient = coefficient * signature$multipliers[1],
      inputs = signature$inputs[kept], labels = signature$labels[kept],
      centres = monomial[monomial > size] - size
    )
  }, expanded$coefficients, expanded$monomials)
}

#' Gives a product a `key` that does not depend on the names of its indices, and the `sign` by which
#' it differs from the product of that key. The sign is zero if a renaming negates the product.
#'
#' @param product An element of `centred_products()`.
#' @inheritParams job_of_products
#' @noRd
canonical_product <- function(product, forms) {
  used <- unique(unlist(product$labels))
  product$labels <- lapply(product$labels, match, used)
  renamings <- if (length(used) <= max_renamed) {
    all_orders(length(used))
  } else {
    # Ordering the indices by what they meet is enough where no factor joins two of them.
    owners <- rep(product$inputs, lengths(product$labels))
    meets <- tapply(owners, unlist(product$labels), function(own) toString(sort(own)))
    rbind(rank(meets, ties.method = "first"))
  }
  signs <- rep(1, nrow(renamings))
  spelt <- matrix("", nrow(renamings), length(product$inputs))
  for (k in seq_along(product$inputs)) {
    labels <- lapply(product$labels[[k]], function(label) renamings[, label])
    parity <- forms[[product$inputs[k]]]$parity
    if (parity != 0) {
      signs <- signs * ifelse(labels[[1]] > labels[[2]], parity, 1)
      labels <- list(do.call(pmin, labels), do.call(pmax, labels))
    }
    spelt[, k] <- do.call(paste, c(product$inputs[k], labels))
  }
  sorted <- matrix(spelt[order(row(spelt), spelt, method = "radix")], nrow(spelt), byrow = TRUE)
  keys <- do.call(paste, c(list(rep(product$result, nrow(sorted))), asplit(sorted, 2), sep = ","))
  product$key <- sort(keys, method = "radix")[1]
  product$sign <- mean(signs[keys == product$key])
  product
}

#' @param products List of results of `canonical_product()`.
#' @inheritParams job_of_products
#' @return A list of the `products` that remain and, if their coefficients lost digits, the relative
#'   `error` of those. It is `NULL` if one has no digit left.
#' @noRd
merged_products <- function(products, forms) {
  centres <- vapply(forms, `[[`, 0, "centre")
  products <- Filter(function(product) product$sign != 0, products)
  merged <- list()
  error <- 0
  for (alike in split(products, vapply(products, `[[`, "", "key"))) {
    powers <- lapply(alike, `[[`, "centres")
    coefficients <- vapply(alike, function(own) own$coefficient * own$sign * alike[[1]]$sign, 0)
    totals <- rowsum(cbind(coefficients, abs(coefficients)), match(powers, powers))
    # Constants such as 1 / 3 cancel only up to their rounding.
    remains <- abs(totals[, 1]) > 2^-50 * totals[, 2]
    if (!any(remains)) next
    terms <- (totals[, 1] * vapply(unique(powers), function(own) prod(centres[own]), 0))[remains]
    if (!is.finite(sum(terms)) || abs(sum(terms)) < .Machine$double.xmin) {
      return(NULL)
    }
    is_rounded <- length(unlist(unique(powers)[remains])) > 0
    error <- max(error, is_rounded * 2^-50 * sum(abs(terms)) / abs(sum(terms)))
    merged <- c(merged, list(replace(alike[[1]], "coefficient", sum(terms))))
  }
  list(products = merged, error = if (error > 0) error)
}
