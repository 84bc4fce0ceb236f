# Leaves out the observations on which an index's weight is zero. The sample is reordered to put
# the others first, and such an index then stops early.

# Trimming copies vectors and reads matrices through picks. That pays only in a sample of at least
# this size, and if at most this share of it is kept.
min_trimmed_size <- 64
max_trimmed_share <- 0.75

# The job with each sample trimmed where that pays.
trimmed_job <- function(job) {
  has_vector <- any(lengths(lapply(job$inputs, `[[`, "dim")) == 1)
  # Sorting gains too little from it, and a called factor is checked only where it is read.
  is_sorted <- function(input) length(input$dim) < 2 || input$kind == "comparison"
  may_pay <- has_vector && !all(vapply(job$inputs, is_sorted, NA)) &&
    !any(are_of_kind(job, "called"))
  if (may_pay && !is_split(job) && !is_edgeless(job)) {
    for (sample in which(job$n >= min_trimmed_size)) job <- with_sample_trimmed(job, sample)
  }
  job
}

# Puts first the observations that most of a sample's indices are limited to.
with_sample_trimmed <- function(job, sample) {
  nonzeros <- lapply(job$inputs, function(input) {
    is_weight <- length(input$dim) == 1 && !is.null(input$data) && is.null(input$marks)
    if (is_weight) as.vector(input$data) != 0
  })
  supports <- lapply(job$signatures, index_supports, nonzeros, sample)
  least <- max(highest_orders(job)[sample], 1)
  is_narrow <- function(size) size <= max_trimmed_share * job$n[sample] && size >= least
  narrow <- Filter(function(support) is_narrow(sum(support)), do.call(c, supports))
  if (length(narrow) == 0) {
    return(job)
  }
  kept <- narrow[[which.max(tabulate(first_identical(narrow)))]]
  reordered <- if (is.unsorted(!kept)) c(which(kept), which(!kept))
  job <- restricted_job(job, sets_of_one(job, sample, reordered))
  ones <- vapply(job$inputs, leading_ones, 0)
  job$signatures <- Map(function(signature, index_supports) {
    is_within <- vapply(index_supports, function(support) {
      !is.null(support) && (identical(support, kept) || !any(support & !kept))
    }, NA)
    signature$extents[is_within] <- sum(kept)
    without_ones(signature, ones)
  }, job$signatures, supports)
  job
}

# For each index, where all its vectors are non-zero, or `NULL` if it has none or is of another
# sample.
index_supports <- function(signature, nonzeros, sample) {
  supports <- vector("list", length(signature$extents))
  for (k in which(lengths(signature$labels) == 1)) {
    index <- signature$labels[[k]]
    support <- nonzeros[[signature$inputs[k]]]
    if (signature$samples[index] != sample || is.null(support)) next
    supports[[index]] <- if (is.null(supports[[index]])) support else supports[[index]] & support
  }
  supports
}

# How many ones a vector starts with. It is 0 for any other input, and for the jackknife's markers.
leading_ones <- function(input) {
  if (length(input$dim) != 1 || !is.null(input$marks) || !isTRUE(.subset(input$data, 1) == 1)) {
    return(0)
  }
  is_one <- as.vector(input$data) == 1
  c(which(!is_one | is.na(is_one)), length(is_one) + 1)[1] - 1
}

# Drops vectors that are one wherever they are read. With them, the planner would not see that two
# steps are equal.
without_ones <- function(signature, ones) {
  in_matrix <- unlist(signature$labels[lengths(signature$labels) > 1])
  is_idle <- mapply(function(count, labels) {
    length(labels) == 1 && labels %in% in_matrix && count >= signature$extents[labels]
  }, ones[signature$inputs], signature$labels)
  signature$inputs <- signature$inputs[!as.logical(is_idle)]
  signature$labels <- signature$labels[!as.logical(is_idle)]
  signature
}
