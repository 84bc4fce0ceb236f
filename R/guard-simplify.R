# The remedy for data far from the origin, and for kernels that are zero by symmetry. Each factor is
# written as its centre plus the rest, and products that differ only in the names of their indices
# are merged. Whatever a shift does not change then cancels in the algebra, before any rounding.

# The most products that are compared, and the most indices whose every renaming is tried. The work
# is done in R, and takes a few seconds at these bounds.
max_simplified <- 3000
max_renamed <- 5

# A factor is centred if its centre is this many times its spread. Nearer the origin that saves less
# than one digit for each use of the factor.
min_centre_in_spreads <- 8

# It takes the centre of an earlier factor that lies within this many spreads of its own. That costs
# under two digits for each use, and lets the centres in x[i] - y[j] cancel.
max_shared_centre_gap <- 64

# A job for the same statistic that cancels less, or `NULL` if nothing changes.
simplified_job <- function(job, settings) {
  if (has_free_axes(job)) {
    return(NULL)
  }
  job <- with_first_inputs(job)
  forms <- factor_forms(job, settings)
  products <- list()
  for (signature in job$signatures) {
    products <- c(products, centred_products(signature, forms))
    if (length(products) > max_simplified) {
      return(NULL)
    }
  }
  merged <- merged_products(lapply(products, canonical_product, forms, job$indices), forms)
  is_centred <- any(vapply(forms, function(form) form$centre != 0, NA))
  if (is.null(merged) || (!is_centred && length(merged$products) == length(job$signatures))) {
    return(NULL)
  }
  job_of_products(job, merged, forms)
}

job_of_products <- function(job, merged, forms) {
  used <- unique(unlist(lapply(merged$products, `[[`, "inputs")))
  products <- lapply(merged$products, function(product) {
    product$inputs <- match(product$inputs, used)
    product
  })
  vanished <- setdiff(seq_along(job$results), vapply(products, `[[`, 0, "result"))
  zeros <- lapply(vanished, function(k) {
    list(result = k, coefficient = 0, inputs = integer(), labels = list())
  })
  inputs <- lapply(forms[used], `[[`, "rest")
  simpler <- new_job(inputs, c(products, zeros), job$indices, job$n, job$type)
  simpler$jackknifed <- job$jackknifed
  simpler$coefficient_error <- merged$error
  simpler$is_simplified <- TRUE
  with_inner_sizes(simpler)
}

# Each input as its `centre`, which may be zero, plus the `rest`, which is `NULL` for a constant.
# The rest's `parity` is 1 for a symmetric matrix, -1 for a skew one, and else 0.
factor_forms <- function(job, settings) {
  inputs <- unlist(lapply(job$signatures, `[[`, "inputs"))
  # A use skips the diagonal only if its axes have different indices of one distinct group.
  skips_diagonal <- unlist(lapply(job$signatures, function(signature) {
    vapply(signature$labels, function(labels) {
      groups <- signature$distinct_groups[labels]
      !anyDuplicated(labels) && all(groups > 0 & groups == groups[1])
    }, NA)
  }))
  # Centres cancel only between products, or in the deviations of a jackknife.
  may_centre <- length(job$signatures) > length(job$results) || is_jackknife(job)
  # The checks below copy an input a few times.
  can_copy <- 4 * copy_bytes(job) <= settings$memory_limit
  forms <- list()
  for (number in seq_along(job$inputs)) {
    input <- job$inputs[[number]]
    form <- list(centre = 0, rest = input, parity = 0)
    if (can_copy && number %in% inputs) {
      reads_diagonal <- !all(skips_diagonal[inputs == number])
      if (may_centre) form <- centred_form(input, reads_diagonal, vapply(forms, `[[`, 0, "centre"))
      form$parity <- if (is.null(form$rest)) 0 else core_fact(form$rest, "parity", reads_diagonal)
    }
    forms[[number]] <- form
  }
  forms
}

# One input's `centre` and `rest`.
centred_form <- function(input, reads_diagonal, centres) {
  entries <- some_entries(input)
  centre <- lower_median(entries)
  spread <- lower_median(abs(entries - centre))
  if (core_fact(input, "is_constant")) {
    return(list(centre = centre))
  }
  rest <- NULL
  if (abs(centre) >= min_centre_in_spreads * spread) {
    is_near <- centres != 0 & abs(centres - centre) <= max_shared_centre_gap * spread
    centre <- c(centres[is_near], centre)[1]
    rest <- changed_input(input, "less", centre, reads_diagonal)
  }
  if (is.null(rest)) {
    return(list(centre = 0, rest = input))
  }
  list(centre = centre, rest = if (entry_powers(rest)[2] > -Inf) rest)
}

# Multiplies out a signature in which each factor is its centre plus the rest. Each product is as
# `new_job()` takes it, and has the inputs whose `centres` multiply it.
centred_products <- function(signature, forms) {
  size <- length(signature$inputs)
  factors <- Map(c, signature$inputs, signature$labels)
  centres <- vapply(forms, `[[`, 0, "centre")
  # The variables are the factors, and after them the centres.
  coefficients <- 1
  monomials <- list(integer())
  for (k in seq_len(size)) {
    input <- signature$inputs[k]
    variables <- c(
      if (!is.null(forms[[input]]$rest)) match(factors[k], factors),
      if (centres[input] != 0) size + match(centres[input], centres)
    )
    if (length(variables) == 0) {
      return(list())
    }
    if (length(monomials) > max_simplified) abort("limit", "The centred kernel is too large.")
    longer <- do.call(c, lapply(variables, function(variable) {
      lapply(monomials, function(monomial) append(monomial, variable, sum(monomial < variable)))
    }))
    coefficients <- c(rowsum(rep(coefficients, length(variables)), match(longer, longer)))
    monomials <- unique(longer)
  }
  Map(function(coefficient, monomial) {
    kept <- monomial[monomial <= size]
    list(
      result = signature$result, coefficient = coefficient * signature$coefficient,
      inputs = signature$inputs[kept],
      labels = lapply(signature$labels[kept], function(labels) signature$positions[labels]),
      centres = monomial[monomial > size] - size
    )
  }, coefficients, monomials)
}

# Gives a product a `key` that does not depend on the names of its indices, and the `sign` by which
# it differs from the product of that key. The sign is zero if a renaming negates the product.
canonical_product <- function(product, forms, indices) {
  used <- unique(unlist(product$labels))
  own_labels <- lapply(product$labels, match, used)
  samples <- indices[[product$result]]$samples[used]
  renamings <- if (length(used) <= max_renamed) {
    all_orders(length(used))
  } else {
    # Ordering the indices by the factors on them is enough where no factor joins two of them.
    owners <- rep(product$inputs, lengths(own_labels))
    meets <- tapply(owners, unlist(own_labels), function(inputs) toString(sort(inputs)))
    rbind(rank(paste(samples, meets), ties.method = "first"))
  }
  # Each sample has names of its own, so that a swap of two samples never gives an equal key.
  renamings <- renamings + rep(length(used) * (samples - 1L), each = nrow(renamings))
  signs <- rep(1, nrow(renamings))
  spelt <- matrix("", nrow(renamings), length(product$inputs))
  for (k in seq_along(product$inputs)) {
    labels <- lapply(own_labels[[k]], function(label) renamings[, label])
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

# The `products` that remain once those with one key are added up, and the relative `error` of their
# coefficients. It is `NULL` if one has no digit left.
merged_products <- function(products, forms) {
  centres <- vapply(forms, `[[`, 0, "centre")
  products <- Filter(function(product) product$sign != 0, products)
  merged <- list()
  error <- 0
  for (alike in split(products, vapply(products, `[[`, "", "key"))) {
    powers <- lapply(alike, `[[`, "centres")
    coefficients <- vapply(alike, function(product) product$coefficient * product$sign, 0)
    coefficients <- coefficients * alike[[1]]$sign
    totals <- rowsum(cbind(coefficients, abs(coefficients)), match(powers, powers))
    # Constants such as 1 / 3 cancel only up to their rounding.
    remains <- abs(totals[, 1]) > 2^-50 * totals[, 2]
    if (!any(remains)) next
    multipliers <- vapply(unique(powers), function(factors) prod(centres[factors]), 0)
    terms <- (totals[, 1] * multipliers)[remains]
    if (!is.finite(sum(terms)) || abs(sum(terms)) < .Machine$double.xmin) {
      return(NULL)
    }
    is_rounded <- length(unlist(unique(powers)[remains])) > 0
    error <- max(error, is_rounded * 2^-50 * sum(abs(terms)) / abs(sum(terms)))
    merged <- c(merged, list(replace(alike[[1]], "coefficient", sum(terms))))
  }
  list(products = merged, error = error)
}
