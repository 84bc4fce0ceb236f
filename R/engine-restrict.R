# Restricts a job to some of its observations, or puts those in another order.

# The job in which each index runs over one of several sets of observations: that with the number
# of its sample, unless its signature numbers the `sets` itself.
restricted_job <- function(job, sets) {
  job <- with_first_inputs(job)
  inputs <- list()
  job$signatures <- lapply(job$signatures, function(signature) {
    numbers <- signature$sets %||% signature$samples
    signature$sets <- NULL
    own_sets <- c(list(NULL), sets)[numbers + 1]
    is_restricted <- !vapply(own_sets, is.null, NA)
    signature$inputs <- vapply(seq_along(signature$inputs), function(k) {
      labels <- signature$labels[[k]]
      input <- signature$inputs[k]
      key <- paste(c(input, (numbers * is_restricted)[labels]), collapse = " ")
      inputs[[key]] <<- inputs[[key]] %||% restricted_input(job$inputs[[input]], own_sets[labels])
      match(key, names(inputs))
    }, 0L)
    signature$extents[is_restricted] <- lengths(own_sets)[is_restricted]
    signature
  })
  job$inputs <- unname(inputs)
  job
}

# The `sets` that restrict one sample and leave the others whole.
sets_of_one <- function(job, sample, rows) {
  replace(vector("list", length(job$n)), sample, list(rows))
}

# Whether the guard has split a sample, whose heavy observations are then a group of their own.
is_split <- function(job) {
  any(unlist(lapply(job$signatures, `[[`, "distinct_groups")) > length(job$n))
}

# The same statistic of some of the observations.
job_on_rows <- function(job, rows) {
  n <- ifelse(lengths(rows) > 0, lengths(rows), job$n)
  job <- with_fewer_choices(restricted_job(job, rows), job$n - n)
  job$n <- as.double(n)
  if (!is.null(job$recipe)) job$recipe$rows <- c(job$recipe$rows, list(rows))
  job$jackknifed <- NULL
  job
}

# Counts the indices that a product lacks as in smaller samples.
with_fewer_choices <- function(job, fewer) {
  job$signatures <- lapply(job$signatures, function(signature) {
    signature$choices <- signature$choices - fewer[signature$choice_samples]
    signature
  })
  job
}
