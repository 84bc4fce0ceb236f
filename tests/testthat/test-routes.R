# The planner picks a route by the kinds, shapes and densities of the factors. All routes must give
# the value of the definition. `UVSTATS_ROUTE_ROUNDS` multiplies the number of random cases.

route_rounds <- function(usual) seq_len(usual * as.numeric(Sys.getenv("UVSTATS_ROUTE_ROUNDS", 1)))

# General, since a diagonal or symmetric class would take routes of its own.
stored_sparse <- function(x) {
  methods::as(methods::as(Matrix::Matrix(x, sparse = TRUE), "CsparseMatrix"), "generalMatrix")
}

# One matrix in every `form` that can hold it, and the `spelling` of its entry [I, J] in a formula
# that reads the `points` X and Y.
random_forms <- function(rows, columns) {
  x <- random_array(rows, 2)
  is_symmetric <- rows == columns && runif(1) < 0.5
  y <- if (is_symmetric) x else random_array(columns, 2)
  distances <- sqrt(outer(x[, 1], y[, 1], "-")^2 + outer(x[, 2], y[, 2], "-")^2)
  cut <- pick(c(-0.4, 0.3, 1))
  made <- pick(list(
    list(distances, "sqrt(rowSums((X[I, ] - Y[J, ])^2))", pairwise(x, y = y)),
    list(
      exp(-distances^2 / 2), "exp(-rowSums((X[I, ] - Y[J, ])^2) / 2)",
      pairwise(x, "gaussian", bandwidth = 1, y = y)
    ),
    list(x %*% t(y), "rowSums(X[I, ] * Y[J, ])", lowrank(x, y)),
    list(
      1 * (outer(x[, 1], y[, 1], "+") > cut + 0.5), sprintf("(X[I, 1] + Y[J, 1] > %g)", cut + 0.5)
    ),
    list(pmax(outer(x[, 1], y[, 1]) - cut, 0), sprintf("pmax(X[I, 1] * Y[J, 1] - %g, 0)", cut))
  ))
  dense <- made[[1]]
  forms <- list(
    dense = dense, sparse = stored_sparse(dense), lowrank = lowrank(dense, diag(columns)),
    special = if (length(made) == 3) made[[3]] else Matrix::Matrix(dense, sparse = TRUE)
  )
  list(forms = forms, spelling = made[[2]], points = list(X = x, Y = y))
}

# Indices of these extents, in matrices that may be used again and in arrays of any other rank.
random_case <- function(extents) {
  order <- length(extents)
  labels <- replicate(sample(order + 2, 1), sample(order, 2, runif(1) < 0.1), simplify = FALSE)
  if (runif(1) < 0.4) labels <- lapply(seq_len(order - 1), c, order)
  if (runif(1) < 0.6) labels <- c(labels, list(sample(order, pick(seq_len(min(order, 4))))))
  if (runif(1) < 0.3) labels <- c(labels, list(sample(order)))
  labels <- c(labels, as.list(setdiff(seq_len(order), unlist(labels))))
  factors <- list()
  for (own in labels) {
    fitting <- Filter(function(made) identical(dim(made$forms$dense), extents[own]), factors)
    factors <- c(factors, list(if (length(own) != 2) {
      list(forms = list(dense = random_array(extents[own])))
    } else if (length(fitting) > 0 && runif(1) < 0.6) {
      pick(fitting)
    } else {
      random_forms(extents[own[1]], extents[own[2]])
    }))
  }
  list(labels = lapply(labels, function(own) letters[own]), factors = factors)
}

case_expression <- function(case, output = character()) {
  factors <- vapply(case$labels, paste, "", collapse = "")
  paste0(paste(factors, collapse = ","), "->", paste(output, collapse = ""))
}

case_tensors <- function(case, form) {
  lapply(case$factors, function(made) {
    if (form == "mixed") pick(made$forms) else made$forms[[form]] %||% made$forms$dense
  })
}

expect_every_form <- function(compute, case, expression, expected) {
  for (form in c("dense", "sparse", "lowrank", "special", "mixed")) {
    value <- compute(case_tensors(case, form))
    testthat::expect_equal(c(value), c(expected), tolerance = 1e-9, label = paste(form, expression))
  }
}

# The case as a formula that computes the entries of its matrices from their points.
formula_value <- function(statistic, case) {
  data <- list()
  parts <- vapply(seq_along(case$factors), function(k) {
    made <- case$factors[[k]]
    indices <- case$labels[[k]]
    if (is.null(made$spelling)) {
      data[[paste0("A", k)]] <<- if (length(indices) == 1) c(made$forms$dense) else made$forms$dense
      return(sprintf("A%d[%s]", k, toString(indices)))
    }
    data[paste0(c("X", "Y"), k)] <<- made$points
    spelling <- gsub("([XY])", paste0("\\1", k), made$spelling)
    gsub("J", indices[2], gsub("I", indices[1], spelling))
  }, "")
  statistic(stats::as.formula(paste("~", paste(parts, collapse = " * ")), baseenv()), data)
}

test_that("einsum() has one value whatever the form of its matrices", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  for (round in route_rounds(120)) {
    order <- pick(2:5)
    extents <- sample(c(1:4, 2L, 3L, if (order < 4) c(9L, 17L)), order, replace = TRUE)
    if (runif(1) < 0.5) extents[] <- max(extents)
    case <- random_case(extents)
    expression <- case_expression(case, sample(letters[seq_len(order)], pick(0:order)))
    expected <- enumerate(case_tensors(case, "dense"), expression, FALSE, FALSE)
    compute <- function(tensors) do.call(einsum, c(expression, tensors))
    expect_every_form(compute, case, expression, expected)
  }
})

test_that("ustat() and vstat() have one value whatever the form of their matrices", {
  skip_if_not_installed("Matrix")
  set.seed(2)
  for (round in route_rounds(40)) {
    order <- pick(2:5)
    case <- random_case(rep(order + pick(c(0L, 1L, 2L, if (order < 4) 15L)), order))
    output <- sample(letters[seq_len(order)], pick(c(0, 0, seq_len(order - 1))))
    expression <- case_expression(case, output)
    for (distinct in c(TRUE, FALSE)) {
      statistic <- if (distinct) ustat else vstat
      expected <- enumerate(case_tensors(case, "dense"), expression, distinct)
      compute <- function(tensors) statistic(tensors, expression)
      expect_every_form(compute, case, expression, expected)
      if (length(output) == 0) {
        expect_equal(formula_value(statistic, case), expected, tolerance = 1e-9, label = expression)
      }
    }
  }
})

# igraph's maps of the pattern into the graph, over those into itself.
igraph_count <- function(graph, pattern, induced) {
  maps <- function(target) {
    if (induced) {
      igraph::count_subgraph_isomorphisms(pattern, target, "lad", induced = TRUE)
    } else {
      igraph::count_subgraph_isomorphisms(pattern, target, "vf2")
    }
  }
  maps(graph) / maps(pattern)
}

# An undirected dense matrix is read as bits, and anything else as lists of neighbours.
graph_forms <- function(graph) {
  list(object = graph, dense = igraph::as_adjacency_matrix(graph, sparse = FALSE))
}

test_that("any pattern has igraph's count, in small dense graphs as in sparse ones", {
  skip_if_not_installed("igraph", "1.3.0")
  set.seed(3)
  for (round in route_rounds(40)) {
    directed <- round %% 2 == 0
    size <- pick(c(3:6, 5, 6))
    pattern <- igraph::sample_gnp(size, runif(1, 0.4, 0.9), directed)
    if (igraph::ecount(pattern) == 0) next
    graph <- pick(list(
      igraph::sample_gnp(size + pick(0:2), pick(c(0.7, 0.9, 1)), directed),
      igraph::sample_gnp(14, 0.2, directed)
    ))
    # A copy of the pattern keeps an induced count from being 0 by default.
    if (runif(1) < 0.5) {
      first <- seq_len(size)
      graph[first, first] <- FALSE
      graph <- igraph::add_edges(graph, t(igraph::as_edgelist(pattern)))
    }
    for (induced in c(TRUE, FALSE)) {
      expected <- igraph_count(graph, pattern, induced)
      for (form in graph_forms(graph)) {
        expect_identical(motif_count(form, pattern, induced, directed = directed), expected)
      }
    }
  }
})

# From igraph's induced maps of each pattern: a vertex takes an orbit once for each copy, however
# many maps give that copy. test-orbits.R checks the orbits' numbers.
igraph_orbits <- function(graph) {
  counts <- matrix(0, igraph::vcount(graph), 73)
  for (size in names(motif_edges)) {
    for (name in names(motif_edges[[size]])) {
      ends <- as.integer(strsplit(gsub(" ", "", motif_edges[[size]][[name]]), "")[[1]])
      pattern <- igraph::make_graph(ends, directed = FALSE)
      maps <- igraph::with_igraph_opt(
        list(return.vs.es = FALSE),
        igraph::subgraph_isomorphisms(pattern, graph, "lad", induced = TRUE)
      )
      orbits <- motif_orbit_numbers[[size]][[name]]
      cells <- as.integer(unlist(maps)) + nrow(counts) * orbits
      symmetries <- igraph::count_isomorphisms(pattern, pattern)
      counts <- counts + tabulate(cells, length(counts)) / symmetries
    }
  }
  counts
}

test_that("motifs and orbits agree with igraph, in small dense graphs as in sparse ones", {
  skip_if_not_installed("igraph", "1.3.0")
  set.seed(4)
  sizes <- c(5, 6, 7, 8, 9, 12, 25)
  densities <- c(1, 1, 0.95, 0.85, 0.7, 0.5, 0.12)
  for (k in 1 + (route_rounds(7) - 1) %% 7) {
    graph <- igraph::sample_gnp(sizes[k], densities[k])
    orbits <- igraph_orbits(graph)
    for (form in graph_forms(graph)) {
      expect_equal(unname(motif_orbits(form, 5)), orbits)
      for (size in 3:5) {
        expect_equal(unname(motif_counts(form, size)), c(na.omit(igraph::motifs(graph, size))))
      }
    }
    arcs <- igraph::sample_gnp(sizes[k], densities[k], directed = TRUE)
    for (size in 3:4) {
      expected <- c(na.omit(igraph::motifs(arcs, size)))
      expect_equal(unname(motif_counts(arcs, size, directed = TRUE)), expected)
    }
  }
})

test_that("a sparse factor fills a tile that follows neither of its axes", {
  skip_if_not_installed("Matrix")
  ones <- stored_sparse(matrix(1, 2, 2))
  expect_equal(c(einsum("ad,bd,cd,adbc->abc", ones, ones, ones, array(1, rep(2, 4)))), rep(2, 8))
})

test_that("complete graphs, and one that lacks an edge, have the counts that their sizes give", {
  complete <- data.frame(t(combn(6, 2)))
  expect_identical(motif_count(complete, data.frame(from = 1:6, to = c(2:6, 1))), 0)
  expect_identical(unname(motif_orbits(complete, 5)[, "o72"]), rep(choose(5, 4), 6))
  # Each order of 5 out of 9 vertices is a transitive tournament, unless it has 1 before 2.
  arcs <- replace(1 - diag(9), cbind(1, 2), 0)
  expect_identical(
    motif_count(arcs, upper.tri(diag(5)) * 1, FALSE, directed = TRUE),
    (choose(9, 5) - choose(7, 3) / 2) * factorial(5)
  )
})
