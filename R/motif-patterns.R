# Small graphs, each a logical vector over the pairs of its vertices, and the algebra between
# their induced and non-induced counts.

# What is derived from the patterns.
pattern_cache <- new.env(parent = emptyenv())

cached <- function(key, value) {
  if (is.null(pattern_cache[[key]])) pattern_cache[[key]] <- value
  pattern_cache[[key]]
}

# All pairs of vertices, one in each row, in the order of a pattern's elements.
vertex_pairs <- function(size, directed = FALSE) {
  which(if (directed) diag(size) == 0 else upper.tri(diag(size)), arr.ind = TRUE, useNames = FALSE)
}

# For each order of the vertices, a row with the place that each pair then takes.
moved_pairs <- function(size, directed = FALSE) {
  cached(paste("moves", size, directed), {
    orders <- all_orders(size)
    pairs <- vertex_pairs(size, directed)
    places <- matrix(0L, size, size)
    places[pairs[, 2:1, drop = FALSE]] <- seq_len(nrow(pairs))
    places[pairs] <- seq_len(nrow(pairs))
    matrix(places[cbind(c(orders[, pairs[, 1]]), c(orders[, pairs[, 2]]))], nrow(orders))
  })
}

# For each row of `moves`, whether it leaves the pattern as it is.
is_automorphism <- function(pattern, moves) {
  rowSums(matrix(pattern[moves[, pattern]], nrow(moves))) == sum(pattern)
}

# The least binary number that each pattern gives under any order. It names the pattern's class of
# isomorphic patterns, as in igraph.
class_codes <- function(patterns, digits) {
  codes <- digits %*% patterns
  if (ncol(codes) == 1) min(codes) else do.call(pmin, asplit(codes, 1))
}

# Every pattern on some pairs, one in each column, in the order of their binary numbers.
all_patterns <- function(pairs) {
  outer(seq_len(pairs) - 1, seq_len(2^pairs) - 1, function(digit, code) code %/% 2^digit %% 2 == 1)
}

# The patterns whose counts, times their coefficients, add up to a pattern's induced count. By
# inclusion and exclusion they are the pattern with any set of further edges, and a sign for each
# added edge. Isomorphic ones are merged, one added edge at a time.
signed_supergraphs <- function(pattern, moves) {
  digits <- 2^(moves - 1)
  level <- list(list(pattern = pattern, coefficient = 1))
  all <- level
  for (added in seq_len(sum(!pattern))) {
    larger <- list()
    for (graph in level) {
      for (pair in which(!graph$pattern)) {
        grown <- replace(graph$pattern, pair, TRUE)
        key <- format_whole(class_codes(grown, digits))
        before <- larger[[key]]$coefficient %||% 0
        larger[[key]] <- list(pattern = grown, coefficient = before - graph$coefficient)
      }
    }
    # Each set of added edges was reached once for each edge that could come last.
    level <- lapply(
      larger, function(graph) replace(graph, "coefficient", graph$coefficient / added)
    )
    all <- c(all, unname(level))
  }
  all
}

# The same for all connected patterns of a size at once, as a column for each, since their
# supergraphs are among them.
supergraph_coefficients <- function(patterns, moves) {
  all <- all_patterns(ncol(moves))
  codes <- seq_len(ncol(all)) - 1L
  pattern_codes <- vapply(patterns, function(pattern) sum(2^(which(pattern) - 1)), 0)
  least <- class_codes(all, 2^(moves - 1))
  classes <- match(least, least[pattern_codes + 1])
  is_odd <- colSums(all) %% 2 == 1
  vapply(pattern_codes, function(code) {
    is_larger <- bitwAnd(codes, code) == code
    is_added <- is_odd == is_odd[code + 1]
    as.double(
      tabulate(classes[is_larger & is_added], length(pattern_codes)) -
        tabulate(classes[is_larger & !is_added], length(pattern_codes))
    )
  }, pattern_codes)
}

count_components <- function(adjacency) {
  step <- adjacency | t(adjacency) | diag(nrow(adjacency)) == 1
  nrow(unique(Reduce(`%*%`, rep(list(step), nrow(step))) > 0))
}
