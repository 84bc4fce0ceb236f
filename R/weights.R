# Weights on the observations. The weighted statistic is the ratio of two plain ones: the kernel
# times its tuple's weights, over those weights alone. So it takes every route that they take.

#' Reads and checks the argument `weights`
#'
#' @param weights Any object: what the user gave.
#' @param job A job of `statistic_job()`.
#' @param data Any object: the call's data, in which a formula finds its column.
#' @param spare Whole number: how many more positive weights than indices a sample needs, or `NA`
#'   if the sums are not divided by anything.
#' @return A list with a numeric vector for each sample, or `NULL`.
#' @noRd
read_weights <- function(weights, job, data, spare = 0) {
  columns <- read_sample_columns(weights, "weights", job, data)
  if (is.null(columns)) {
    return(NULL)
  }
  unname(Map(function(values, name, sample) {
    n <- job$n[sample]
    values <- sample_weights(values %||% rep(1, n), name, n)
    labels <- list(names(values), sample_labels(job, sample, data))
    check_label_order(stats::setNames(labels, c(backticked(name), "the observations")))
    needed <- max(1, spare + if (job$type == "U") highest_orders(job)[sample] else 1, na.rm = TRUE)
    positive <- if (min(values) > 0) n else sum(values > 0)
    if (positive < needed) {
      abort(
        "input", backticked(name), " must be above zero for at least ",
        counted(needed, "observation"), ", but ",
        if (positive == 0) "all are zero." else paste0("is for ", positive, ".")
      )
    }
    unname(values)
  }, columns, names(columns), seq_along(columns)))
}

#' The weights of one sample as doubles, with their names
#'
#' @param values Any object: the weights as they arrived.
#' @param name String: the argument that held them.
#' @param n Whole number: the sample's size.
#' @noRd
sample_weights <- function(values, name, n) {
  if (is.data.frame(values) && length(values) == 1) values <- values[[1]]
  if (NROW(values) != n || NCOL(values) != 1) {
    expected <- paste("one number for each of the", format_count(n), "observations")
    abort_argument(name, expected, values)
  }
  values <- read_numbers(values, backticked(name))
  values <- stats::setNames(as.double(values), names(values))
  if (!are_finite(values) || min(values) < 0) {
    abort_rows(is.na(values), paste(backticked(name), "must not be missing"))
    abort_rows(values < 0 | values == Inf, paste(backticked(name), "must be finite and at least 0"))
  }
  values
}

#' The labels of one sample's observations, or `NULL`
#'
#' @inheritParams read_weights
#' @param sample Whole number: which sample.
#' @noRd
sample_labels <- function(job, sample, data) {
  job <- job$as_written %||% job
  for (signature in job$signatures) {
    labels <- labels_by_axis(job$inputs[signature$inputs])
    own <- labels[signature$samples[unlist(signature$labels)] == sample & lengths(labels) > 0]
    if (length(own) > 0) {
      return(own[[1]])
    }
  }
  if (is.data.frame(data) && nrow(data) == job$n[sample]) own_row_names(data)
}

#' The weights times a power of two that brings their mean near one. No ratio changes, and their
#' products stay in range.
#'
#' @param weights List from `read_weights()`.
#' @noRd
weights_near_one <- function(weights) {
  lapply(weights, function(own) {
    power <- power_near(min(sum(own), .Machine$double.xmax)) - power_near(length(own))
    if (power == 0) own else times_power_of_two(own, -power)
  })
}

#' The job with its sample's weights as a further factor on each index
#'
#' That includes the indices that a product lacks, which no longer just multiply its sum.
#'
#' @inheritParams read_weights
#' @inheritParams weights_near_one
#' @noRd
weighted_job <- function(job, weights) {
  force(weights)
  job$signatures <- do.call(c, lapply(job$signatures, function(signature) {
    indices <- job$indices[[signature$result]]
    observed <- which(indices$samples > 0)
    own_labels <- lapply(signature$labels, function(labels) signature$positions[labels])
    product <- list(
      result = signature$result, coefficient = signature$coefficient,
      inputs = c(signature$inputs, length(job$inputs) + indices$samples[observed]),
      labels = c(own_labels, as.list(observed))
    )
    product_signatures(product, indices, job$n, job$type)
  }))
  job$inputs <- c(job$inputs, lapply(weights, vector_input, name = "The weights"))
  job$variants <- lapply(job$variants, function(make) function() weighted_job(make(), weights))
  job
}

#' The job of the weights alone, by which those of `weighted_job()` are divided
#'
#' @inheritParams weighted_job
#' @return A job with one result for each different set of orders. Its field `serves` gives the one
#'   that belongs to each result of `job`.
#' @noRd
denominator_job <- function(job, weights) {
  orders <- lapply(seq_along(job$results), function(result) job$orders[, result])
  indices <- lapply(unique(orders), function(own) index_set(rep(seq_along(own), own)))
  ones <- lapply(seq_along(indices), function(result) {
    list(result = result, coefficient = 1, inputs = integer(), labels = list())
  })
  denominators <- weighted_job(new_job(list(), ones, indices, job$n, job$type), weights)
  denominators$serves <- match(orders, unique(orders))
  denominators
}

#' What `statistic_values()` gives, with weights
#'
#' @inheritParams weighted_job
#' @inheritParams guarded_sums
#' @noRd
weighted_values <- function(job, weights, settings, average) {
  if (!average) {
    return(statistic_values(weighted_job(job, weights), settings, average))
  }
  weights <- weights_near_one(weights)
  denominators <- denominator_job(job, weights)
  Map(
    weighted_mean, statistic_values(weighted_job(job, weights), settings),
    statistic_values(denominators, settings)[denominators$serves]
  )
}

#' Divides the weighted kernel's mean by that of the weights
#'
#' @param numerator,denominator Numeric vectors or arrays: the two means.
#' @noRd
weighted_mean <- function(numerator, denominator) {
  ratio <- numerator / denominator
  check_weighted_mean(ratio, min(denominator))
  ratio
}

#' Stops if either side of such a division has left the range of doubles
#'
#' @param ratio Numeric vector or array: its results.
#' @param least Number: the smallest denominator.
#' @noRd
check_weighted_mean <- function(ratio, least) {
  if (least < .Machine$double.xmin) {
    abort("limit", "The weights differ so much that their products fall below 1e-308.")
  }
  if (!are_finite(ratio)) abort_overflow()
}
