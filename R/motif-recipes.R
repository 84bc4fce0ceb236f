# A recipe is the part of a counting job that does not depend on the graph. It has the `products`
# and `indices` of `new_job()`, which count the maps of patterns into the graph, and the
# `coefficients` and `divisors` of `exact_counts()`, which turn those into counts of subgraphs.
# The recipe of a pattern that need not be connected has the number of its `components` too.

# The product that counts the maps of some edges.
edge_product <- function(ends, inputs = 1L, result = 1L) {
  list(
    result = result, coefficient = 1, inputs = rep_len(inputs, nrow(ends)),
    labels = lapply(seq_len(nrow(ends)), function(edge) ends[edge, ])
  )
}

# The recipe of all connected patterns of a size.
census_recipe <- function(patterns, size, induced, directed = FALSE, is_rooted = FALSE) {
  pairs <- vertex_pairs(size, directed)
  moves <- moved_pairs(size, directed)
  if (is_rooted) moves <- moves[all_orders(size)[, 1] == 1, , drop = FALSE]
  indices <- index_set(rep(1L, size), output = seq_len(is_rooted))
  list(
    products = lapply(seq_along(patterns), function(k) {
      edge_product(pairs[patterns[[k]], , drop = FALSE], result = k)
    }),
    indices = rep(list(indices), length(patterns)),
    coefficients = as.matrix(
      if (induced) supergraph_coefficients(patterns, moves) else diag(length(patterns))
    ),
    divisors = vapply(patterns, function(pattern) sum(is_automorphism(pattern, moves)), 0)
  )
}

# One pattern for each orbit of a size, whose first vertex is in that orbit.
rooted_patterns <- function(size) {
  patterns <- connected_patterns(size)
  orbits <- motif_orbit_numbers[[as.character(size)]][names(patterns)]
  rooted <- list()
  for (name in names(patterns)) {
    for (root in which(!duplicated(orbits[[name]]))) {
      order <- union(root, seq_len(size))
      adjacency <- adjacency_of(patterns[[name]], size)[order, order]
      rooted[[paste0("o", orbits[[name]][root])]] <- adjacency[upper.tri(adjacency)]
    }
  }
  rooted[paste0("o", sort(unique(unlist(orbits))))]
}

# The recipe of all orbits up to a size.
orbit_recipe <- function(size) {
  parts <- lapply(2:size, function(vertices) {
    census_recipe(rooted_patterns(vertices), vertices, induced = TRUE, is_rooted = TRUE)
  })
  joined <- function(field) do.call(c, lapply(parts, `[[`, field))
  divisors <- joined("divisors")
  sizes <- rep(seq_along(parts), lengths(lapply(parts, `[[`, "divisors")))
  coefficients <- diag(length(divisors))
  for (k in seq_along(parts)) coefficients[sizes == k, sizes == k] <- parts[[k]]$coefficients
  list(
    products = Map(`[[<-`, joined("products"), "result", seq_along(divisors)),
    indices = joined("indices"), coefficients = coefficients, divisors = divisors
  )
}

# The recipe of one pattern, which need not be connected. Its inputs are a vector of ones, for
# vertices without edges, and then the graph. An induced directed pattern takes the three matrices
# of `arcs_by_kind()` for that, so that it has one factor for each pair of vertices and not two.
pattern_recipe <- function(adjacency, induced, directed) {
  size <- nrow(adjacency)
  pairs <- vertex_pairs(size, directed)
  is_kept <- is_automorphism(adjacency[pairs], moved_pairs(size, directed))
  inputs <- rep(2L, nrow(pairs))
  if (induced && directed) {
    pairs <- vertex_pairs(size)
    check_unlinked_pairs(sum(!(adjacency | t(adjacency))[pairs]), sum(is_kept))
    is_backward <- t(adjacency)[pairs] & !adjacency[pairs]
    pairs[is_backward, ] <- pairs[is_backward, 2:1]
    inputs <- 2L + adjacency[pairs] + t(adjacency)[pairs]
  }
  graphs <- list(list(pattern = adjacency[pairs], coefficient = 1))
  if (induced) {
    moves <- moved_pairs(size)[!directed | is_kept, , drop = FALSE]
    graphs <- signed_supergraphs(adjacency[pairs], moves)
  }
  products <- lapply(graphs, function(graph) {
    product <- edge_product(pairs[graph$pattern, , drop = FALSE], inputs[graph$pattern])
    lonely <- setdiff(seq_len(size), unlist(product$labels))
    product$inputs <- c(product$inputs, rep(1L, length(lonely)))
    replace(product, c("coefficient", "labels"), list(graph$coefficient, c(product$labels, lonely)))
  })
  list(
    products = products, indices = list(index_set(rep(1L, size))), coefficients = matrix(1),
    divisors = as.double(sum(is_kept)), components = count_components(adjacency)
  )
}

# Stops at an induced directed pattern with so many supergraphs that planning would take minutes.
check_unlinked_pairs <- function(unlinked, symmetries) {
  most <- 12 + floor(log2(symmetries))
  if (unlinked > most) {
    abort(
      "limit", "For an induced count, this directed `pattern` must have at most ", most,
      " pairs of vertices without an edge, not ", unlinked, ". `induced = FALSE` has no such limit."
    )
  }
}

# The counts of a recipe in a graph: a matrix with a column for each.
count_patterns <- function(recipe, inputs, settings) {
  n <- as.double(inputs[[1]]$dim[1])
  fewest <- recipe$indices[[1]]
  if (n < length(fewest$samples)) {
    counts <- matrix(0, n^length(fewest$output), length(recipe$divisors))
  } else {
    counts <- run_recipe(recipe, inputs, "U", settings)
    if (most_maps(recipe, inputs) >= max_exact_sum) {
      check_cancellation(counts, recipe, inputs, settings)
    }
  }
  `colnames<-`(counts, names(recipe$divisors))
}

run_recipe <- function(recipe, inputs, type, settings) {
  n <- as.double(inputs[[1]]$dim[1])
  shape <- list(recipe, n, type)
  if (!identical(shape, last_counted$shape)) {
    job <- new_job(list(), recipe$products, recipe$indices, n, type)
    list2env(list(job = job, shape = shape), last_counted)
  }
  job <- replace(last_counted$job, "inputs", list(inputs))
  exact_counts(job, recipe$coefficients, recipe$divisors, settings)
}

# A comparison with chance counts in many graphs of one size, whose jobs differ only in the inputs.
last_counted <- new.env(parent = emptyenv())

# Double-double arithmetic adds whole numbers exactly up to here, with a few bits to spare.
max_exact_sum <- 2^100

# A bound on the maps of a pattern: a component's first vertex goes anywhere, and each further one
# to a neighbour.
most_maps <- function(recipe, inputs) {
  n <- as.double(inputs[[1]]$dim[1])
  size <- max(lengths(lapply(recipe$indices, `[[`, "samples")))
  graph <- Find(function(input) length(input$dim) == 2, inputs)
  degree <- n
  if (n^size >= max_exact_sum && graph$kind == "sparse") {
    degree <- max(diff(graph$starts), if (!graph$symmetric) tabulate(graph$data + 1L))
  }
  components <- recipe$components %||% 1
  n^components * degree^(size - components)
}

# A count is an alternating sum, whose largest terms are the maps that may repeat a vertex. Where
# those are rounded, only a count of about their own size keeps its digits.
check_cancellation <- function(counts, recipe, inputs, settings) {
  unsigned <- function(product) replace(product, "coefficient", abs(product$coefficient))
  terms <- list(
    products = lapply(recipe$products, unsigned), indices = recipe$indices,
    coefficients = abs(recipe$coefficients), divisors = rep(1, ncol(counts))
  )
  sizes <- suppressWarnings(run_recipe(terms, inputs, "V", settings), "uvstats_warning_precision")
  maps <- counts * rep(recipe$divisors, each = nrow(counts))
  if (any(sizes >= max_exact_sum & (counts < 2^53 | maps < sizes * 2^-48))) {
    abort(
      "limit", "A count cannot be made exactly: it is what is left of terms above 2^100. Count a ",
      "smaller or a connected pattern, or leave out the vertices of the highest degree."
    )
  }
}
