directed_counts <- function(graph, ...) motif_counts(graph, ..., directed = TRUE)

with_mutual_edges <- function(graph, share) {
  ends <- igraph::as_edgelist(graph)
  igraph::add_edges(graph, t(ends[runif(nrow(ends)) < share, 2:1]))
}

test_that("directed counts agree with igraph's motifs and its triad census", {
  skip_if_not_installed("igraph", "1.3.0")
  census_names <- c(
    "021D", "021U", "021C", "111D", "111U", "030T", "030C", "201", "120D", "120U", "120C", "210",
    "300"
  )
  set.seed(1)
  graphs <- list(
    igraph::sample_gnp(25, 0.5, directed = TRUE), igraph::sample_gnp(900, 0.004, directed = TRUE),
    with_mutual_edges(igraph::sample_pa(150, m = 4), 0.3)
  )
  for (graph in graphs) {
    expect_equal(unname(directed_counts(graph)[census_names]), igraph::triad_census(graph)[4:16])
    for (size in 3:4) {
      expected <- c(stats::na.omit(igraph::motifs(graph, size)))
      expect_identical(unname(directed_counts(graph, size)), expected)
    }
  }
})

# By the definition: the maps of a pattern into a graph, over those into itself.
enumerated_count <- function(graph, pattern, induced) {
  maps <- function(target) {
    tuples <- as.matrix(expand.grid(rep(list(seq_len(nrow(target))), nrow(pattern))))
    pairs <- which(diag(nrow(pattern)) == 0, arr.ind = TRUE)
    for (k in seq_len(nrow(pairs))) {
      ends <- tuples[, pairs[k, ], drop = FALSE]
      wanted <- pattern[pairs[k, , drop = FALSE]]
      fits <- ends[, 1] != ends[, 2] & (target[ends] == wanted | !induced & !wanted)
      tuples <- tuples[fits, , drop = FALSE]
    }
    nrow(tuples)
  }
  maps(graph) / maps(pattern)
}

arcs_of <- function(ends, size = max(ends)) {
  `[<-`(matrix(FALSE, size, size), matrix(ends, ncol = 2, byrow = TRUE), TRUE)
}

random_arcs <- function(n, p) matrix(runif(n * n) < p, n) & diag(n) == 0

test_that("the name of a directed pattern spells it, induced or not", {
  set.seed(2)
  graph <- random_arcs(10, 0.5)
  for (induced in c(TRUE, FALSE)) {
    counts <- directed_counts(graph, 4, induced)
    expected <- vapply(names(counts), function(name) {
      ends <- strsplit(gsub("(.)<>(.)", "\\1>\\2 \\2>\\1", name), "[> ]")[[1]]
      enumerated_count(graph, arcs_of(as.integer(ends)), induced)
    }, 0)
    expect_identical(counts, expected)
  }
})

test_that("any directed pattern agrees with enumeration", {
  set.seed(3)
  patterns <- list(
    arcs_of(1:2), arcs_of(c(1, 2, 2, 1, 3, 4), 5), arcs_of(c(rbind(1:5, c(2:5, 1)))),
    arcs_of(c(1, 2, 2, 1, 2, 3, 4, 3, 4, 5, 5, 3))
  )
  for (pattern in patterns) {
    graph <- random_arcs(11, 0.25)
    graph[seq_len(nrow(pattern)), seq_len(nrow(pattern))] <- pattern
    for (induced in c(TRUE, FALSE)) {
      expect_identical(
        motif_count(graph, pattern, induced, directed = TRUE),
        enumerated_count(graph, pattern, induced)
      )
    }
  }
  # The complete digraph on 9 vertices has 9 * 7! cycles through 8 of them.
  cycle <- data.frame(from = 1:8, to = c(2:8, 1))
  expect_equal(motif_count(1 - diag(9), cycle, FALSE, directed = TRUE), 9 * factorial(7))
})

test_that("every form of a directed graph gives the same counts", {
  for (package in c("igraph", "network")) skip_if_not_installed(package)
  set.seed(4)
  graph <- igraph::sample_gnp(20, 0.3, directed = TRUE)
  expected <- directed_counts(graph)
  ends <- igraph::as_edgelist(graph)
  dense <- `dimnames<-`(as.matrix(graph[]), list(letters[1:20], letters[1:20]))
  edges <- data.frame(tail = letters[ends[, 1]], head = letters[ends[, 2]])
  forms <- list(
    ends, ends - 1, edges, data.frame(target = ends[, 2], source = ends[, 1]), dense, dense == 1,
    dense[, 20:1], as.data.frame(dense), graph[], methods::as(graph[], "nMatrix"), table(edges),
    xtabs(~ tail + head, edges, sparse = TRUE), network::network(dense)
  )
  for (form in forms) expect_identical(expect_silent(directed_counts(form)), expected)
  expect_message(
    counts <- directed_counts(rbind(ends, ends[1, ], 3)),
    "simple directed graph: dropped 1 loop, 1 repeated edge[.]"
  )
  expect_identical(counts, expected)
  expect_message(counts <- directed_counts(dense / 2 + diag(20)), "20 loops, the weights")
  expect_identical(counts, expected)
  expect_identical(sum(directed_counts(ends[0, ], 4), directed_counts(matrix(0, 5, 5))), 0)
})

test_that("a symmetric matrix has mutual pairs alone, which match single edges unless induced", {
  expect_identical(which(directed_counts(1 - diag(3)) > 0), c(`300` = 13L))
  expect_identical(directed_counts(1 - diag(3), induced = FALSE)[c("030T", "030C")], c(
    `030T` = 6, `030C` = 2
  ))
})

test_that("what cannot be read as a directed graph is refused", {
  for (package in c("igraph", "network")) skip_if_not_installed(package)
  expect_input_error(directed_counts(igraph::make_ring(5)), "is undirected")
  expect_input_error(directed_counts(network::network(1 - diag(4), directed = FALSE)), "undirected")
  expect_input_error(
    motif_count(1 - diag(4), igraph::make_ring(3), directed = TRUE), "`pattern` is undirected"
  )
  expect_input_error(directed_counts(1 - diag(6), 5), "3 or 4")
  expect_error(
    motif_count(1 - diag(9), cbind(1:6, 2:7), directed = TRUE), "at most 12 pairs",
    class = "uvstats_error_limit"
  )
  expect_input_error(motif_counts(1 - diag(4), directed = NA), "`directed`")
  expect_input_error(directed_counts(cbind(1:3, c(2, 3, 1), 0.5)), "ambiguous")
  shifted <- matrix(diag(4), 4, dimnames = list(1:4, 2:5))
  expect_input_error(directed_counts(shifted), "`1` names a row alone")
})
