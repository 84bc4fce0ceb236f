# Leaves out the observations on which an index's weight is zero. The sample is reordered to put
# the others first, and such an index then stops early.

#' @param job A job of `statistic_job()`.
#' @noRd
trimmed_job <- function(job) {
  if (!is_worth_trimming(job)) {
    return(job)
  }
  nonzeros <- lapply(job$inputs, function(input) {
    is_weight <- length(input$dim) == 1 && !is.null(input$data) && is.null(input$marks)
    if (is_weight) as.vector(input$data) != 0
  })
  supports <- lapply(job$signatures, index_supports, nonzeros)
  is_narrow <- function(size) size <= 0.75 * job$n[1] && size >= max(job$orders, 1)
  narrow <- Filter(function(support) is_narrow(sum(support)), do.call(c, supports))
  if (length(narrow) == 0) {
    return(job)
  }
  kept <- narrow[[which.max(tabulate(first_identical(narrow)))]]
  job <- restricted_job(job, list(c(which(kept), which(!kept))))
  ones <- vapply(job$inputs, leading_ones, 0)
  job$signatures <- Map(function(signature, own) {
    is_within <- vapply(own, function(support) {
      !is.null(support) && (identical(support, kept) || !any(support & !kept))
    }, NA)
    signature$extents[is_within] <- sum(kept)
    without_ones(signature, ones)
  }, job$signatures, supports)
  job
}

#' @inheritParams trimmed_job
#' @noRd
is_worth_trimming <- function(job) {
  has_vector <- any(lengths(lapply(job$inputs, `[[`, "dim")) == 1)
  is_large_sample <- all(job$n == job$n[1]) && job$n[1] >= 64
  has_vector && is_large_sample && !isTRUE(job$is_restricted) && !is_edgeless(job)
}

#' @param signature A signature.
#' @param nonzeros List with a logical vector for each input that is a weight: where it is not zero.
#' @return For each index, where all its vectors are non-zero, or `NULL` if it has none.
#' @noRd
index_supports <- function(signature, nonzeros) {
  supports <- vector("list", length(signature$extents))
  for (k in which(lengths(signature$labels) == 1)) {
    index <- signature$labels[[k]]
    own <- nonzeros[[signature$inputs[k]]]
    if (index %in% signature$output || is.null(own)) next
    supports[[index]] <- if (is.null(supports[[index]])) own else supports[[index]] & own
  }
  supports
}

#' @param input An input.
#' @return How many ones it starts with, if it is a vector that the jackknife has not marked.
#' @noRd
leading_ones <- function(input) {
  if (length(input$dim) != 1 || !is.null(input$marks) || !isTRUE(.subset(input$data, 1) == 1)) {
    return(0)
  }
  is_one <- as.vector(input$data) == 1
  c(which(!is_one | is.na(is_one)), length(is_one) + 1)[1] - 1
}

#' Drops vectors that are one wherever they are read, since they would keep equal steps apart
#'
#' @inheritParams index_supports
#' @param ones Numeric vector: the `leading_ones()` of each input.
#' @noRd
without_ones <- function(signature, ones) {
  in_matrix <- unlist(signature$labels[lengths(signature$labels) > 1])
  is_idle <- mapply(function(count, labels) {
    length(labels) == 1 && labels %in% in_matrix && count >= signature$extents[labels]
  }, ones[signature$inputs], signature$labels)
  signature$inputs <- signature$inputs[!as.logical(is_idle)]
  signature$labels <- signature$labels[!as.logical(is_idle)]
  signature
}
