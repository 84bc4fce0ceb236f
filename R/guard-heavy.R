# The remedy for extreme observations. Cancellation comes from terms that use one of them twice. So
# each sample is split into its heavy observations and the rest, and the heavy ones are kept
# distinct by explicit factors 1 - I, with which nothing is subtracted.

# The most observations of one sample that are set apart. More would mend heavier tails, but the
# work on them grows as their number to the power of the order.
max_heavy <- 32

# Up to this many tuples, and this size of a sample, all observations count as heavy. That is plain
# enumeration, and takes about a second.
max_enumerated <- c(tuples = 1e8, n = 1000)

# The most signatures that the split may have. More would take too long to plan.
max_splits <- 5000

# Enumeration goes before the search for heavy observations, which runs a job for each, if it takes
# no longer than this, or this many times as long as the job.
quick_enumeration_cost <- c(seconds = 0.02, ratio = 4)

# The sums with the heavy observations set apart, or NULL if that does not apply.
with_heavy_apart <- function(job, settings) {
  enumerated <- with_all_apart(job, settings, quick_enumeration_cost)
  if (job$type != "U" || !is.null(enumerated)) {
    return(enumerated)
  }
  job <- with_markers(job)
  heavy <- for_each_repeated_sample(job, function(sample) heavy_observations(job, sample, settings))
  ways <- mapply(function(order, count) {
    sum(choose(order, 0:count))
  }, highest_orders(job), lengths(heavy))
  if (any(lengths(heavy) > 0) && length(job$signatures) * prod(ways) <= max_splits) {
    summed_if_affordable(split_job(job, heavy), job, settings)
  }
}

# The sums of a small U-statistic by plain enumeration, or NULL.
with_all_apart <- function(job, settings, max_cost = max_remedy_cost) {
  is_small <- all(c(prod(job$n^highest_orders(job)), max(job$n)) <= max_enumerated)
  heavy <- if (is_small) for_each_repeated_sample(job, function(sample) seq_len(job$n[sample]))
  if (job$type == "U" && any(lengths(heavy) > 0)) {
    job <- with_markers(job)
    summed_if_affordable(split_job(job, heavy), job, settings, max_cost)
  }
}

# No term uses an observation twice if its sample has a single index, so there none is set apart.
for_each_repeated_sample <- function(job, observations_of) {
  orders <- highest_orders(job)
  lapply(seq_along(job$n), function(sample) {
    if (orders[sample] < 2) integer() else observations_of(sample)
  })
}

# The job in which each index runs over either the heavy observations of its sample, or the rest. Of
# k samples, sample s keeps the rest as its set and distinct group s. Its heavy observations become
# the set and group k + s.
split_job <- function(job, heavy) {
  split <- which(lengths(heavy) > 0)
  rest <- Map(function(n, apart) if (length(apart) > 0) setdiff(seq_len(n), apart), job$n, heavy)
  for (sample in split) {
    job$signatures <- do.call(c, lapply(
      job$signatures, split_signature, sample, length(job$n) + sample,
      length(rest[[sample]]), length(heavy[[sample]])
    ))
  }
  job <- restricted_job(job, c(rest, heavy))
  for (sample in split) {
    job$inputs <- c(job$inputs, list(as_input(1 - diag(length(heavy[[sample]])), "1 - I")))
    job$signatures <- lapply(
      job$signatures, with_explicit_pairs, length(job$n) + sample, length(job$inputs)
    )
  }
  job
}

# One signature for each choice of the indices of a sample that take its heavy observations.
split_signature <- function(signature, sample, group, rest, heavy) {
  observed <- which(signature$samples == sample)
  sizes <- max(0, length(observed) - rest):min(length(observed), heavy)
  choices <- do.call(c, lapply(sizes, function(size) {
    if (size == 0) list(integer()) else utils::combn(length(observed), size, simplify = FALSE)
  }))
  lapply(choices, function(choice) {
    signature$distinct_groups[observed[choice]] <- group
    signature$sets <- signature$distinct_groups
    signature
  })
}

# Puts a factor 1 - I between every two indices of a group. No partition merges two indices of one
# factor, so the group then has a single term.
with_explicit_pairs <- function(signature, group, different) {
  heavy <- which(signature$distinct_groups == group)
  pairs <- if (length(heavy) > 1) utils::combn(heavy, 2, simplify = FALSE)
  signature$labels <- c(signature$labels, pairs)
  signature$inputs <- c(signature$inputs, rep(different, length(pairs)))
  signature
}

# The search ends once no observation holds this share of a factor's squares. Even `max_heavy` such
# observations would together hold less than half.
min_heavy_share <- 0.4 / max_heavy

# A factor is calm once its mean square is within this ratio of what it is at the search's end.
calm_ratio <- 10

# The extreme observations of one sample. It takes out the observation with the largest share of a
# factor's squares, again and again. Of those, it returns as many as it takes to make every factor
# calm.
heavy_observations <- function(job, sample, settings) {
  squares <- squares_job(job, sample)
  rest <- seq_len(job$n[sample])
  taken <- integer()
  levels <- NULL
  while (!is.null(squares)) {
    on_rest <- restricted_job(squares, sets_of_one(job, sample, rest))
    on_rest$results[] <- list(length(rest))
    by_observation <- contractions_in_range(on_rest, settings)
    totals <- vapply(by_observation, sum, 0)
    levels <- rbind(levels, totals / length(rest))
    shares <- do.call(pmax, c(Map(`/`, by_observation, totals), na.rm = TRUE))
    is_done <- length(taken) == min(max_heavy, job$n[sample] - 2)
    if (is_done || !isTRUE(max(shares) > min_heavy_share)) break
    taken <- c(taken, rest[which.max(shares)])
    rest <- rest[-which.max(shares)]
  }
  if (length(taken) == 0) {
    return(taken)
  }
  is_calm <- apply(t(levels) <= calm_ratio * levels[nrow(levels), ], 2, all)
  taken[seq_len(which.max(is_calm) - 1)]
}

# The job that sums the squares of each distinct factor by the observations of a sample, or `NULL`
# if no factor reads it.
squares_job <- function(job, sample) {
  uses <- do.call(c, lapply(with_first_inputs(job)$signatures, function(signature) {
    Map(function(input, labels) {
      distinct <- unique(labels)
      list(
        input = input, labels = match(labels, distinct), samples = signature$samples[distinct],
        extents = signature$extents[distinct]
      )
    }, signature$inputs, signature$labels)
  }))
  products <- indices <- list()
  for (use in unique(uses)) {
    if (!is.null(job$inputs[[use$input]]$marks)) next
    for (index in which(use$samples == sample)) {
      result <- length(products) + 1
      indices[[result]] <- index_set(use$samples, use$extents, output = index)
      products[[result]] <- list(
        result = result, coefficient = 1, inputs = rep(use$input, 2),
        labels = rep(list(use$labels), 2)
      )
    }
  }
  if (length(products) > 0) new_job(job$inputs, products, indices, job$n, "U")
}
