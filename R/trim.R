# Leaves out the observations on which an index's weight is zero. The sample is reordered to put
# the others first, and such an index then stops early.

#' @param job A job of `statistic_job()`.
#' @noRd
trimmed_job <- function(job) {
  n <- job$n
  has_vector <- any(lengths(lapply(job$inputs, `[[`, "dim")) == 1)
  is_large_sample <- all(n == n[1]) && n[1] >= 64
  if (!has_vector || !is_large_sample || isTRUE(job$is_restricted) || is_edgeless(job)) {
    return(job)
  }
  supports <- lapply(job$signatures, index_supports, job$inputs)
  narrow <- Filter(
    function(support) sum(support) <= 0.75 * n[1] && sum(support) >= max(job$orders, 1),
    do.call(c, supports)
  )
  if (length(narrow) == 0) {
    return(job)
  }
  kept <- narrow[[which.max(tabulate(first_identical(narrow)))]]
  job <- restricted_job(job, list(c(which(kept), which(!kept))))
  job$signatures <- Map(function(signature, own) {
    is_within <- vapply(own, function(support) !is.null(support) && !any(support & !kept), NA)
    signature$extents[is_within] <- sum(kept)
    without_ones(signature, job$inputs)
  }, job$signatures, supports)
  job
}

#' @param signature A signature.
#' @param inputs List of the job's inputs.
#' @return For each index, where all its vectors are non-zero, or `NULL` if it has none.
#' @noRd
index_supports <- function(signature, inputs) {
  supports <- vector("list", length(signature$extents))
  for (k in which(lengths(signature$labels) == 1)) {
    index <- signature$labels[[k]]
    input <- inputs[[signature$inputs[k]]]
    if (index %in% signature$output || is.null(input$data) || !is.null(input$marks)) next
    supports[[index]] <- (supports[[index]] %||% TRUE) & as.vector(input$data) != 0
  }
  supports
}

#' Drops vectors that are one wherever they are read, since they would keep equal steps apart
#'
#' @inheritParams index_supports
#' @noRd
without_ones <- function(signature, inputs) {
  in_matrix <- unlist(signature$labels[lengths(signature$labels) > 1])
  is_idle <- mapply(function(input, labels) {
    length(labels) == 1 && labels %in% in_matrix && is.null(input$marks) &&
      isTRUE(all(.subset(input$data, seq_len(signature$extents[labels])) == 1))
  }, inputs[signature$inputs], signature$labels)
  signature$inputs <- signature$inputs[!as.logical(is_idle)]
  signature$labels <- signature$labels[!as.logical(is_idle)]
  signature
}
