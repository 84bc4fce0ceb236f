by_igraph <- function(graph, size) c(stats::na.omit(igraph::motifs(graph, size)))

cycle_edges <- function(size) data.frame(from = seq_len(size), to = c(2:size, 1))

test_that("induced counts agree with igraph at every density, and with hubs", {
  skip_if_not_installed("igraph", "1.3.0")
  set.seed(1)
  graphs <- c(
    Map(igraph::sample_gnp, c(2500, 300, 60, 30, 22, 12), c(0.001, 0.015, 0.15, 0.5, 0.9, 1)),
    list(igraph::sample_pa(90, power = 1.5, m = 3, directed = FALSE))
  )
  for (graph in graphs) {
    for (size in 3:5) {
      expected <- by_igraph(graph, size)
      expect_identical(unname(motif_counts(graph, size)), expected)
      expect_identical(unname(motif_counts(as.matrix(graph[]), size)), expected)
    }
  }
})

test_that("every kernel counts the same on rows of several words", {
  skip_if_not_installed("igraph")
  set.seed(2)
  graph <- igraph::sample_gnp(1100, 0.02)
  expected <- by_igraph(graph, 4)
  for (kernel in uvstats_info()$kernels) {
    expect_identical(
      unname(motif_counts(graph, 4, control = ustat_control(kernel = kernel))), expected
    )
  }
})

test_that("a clustered graph with hubs gives igraph's counts, within any memory", {
  skip_if_not_installed("igraph", "1.3.0")
  set.seed(6)
  parts <- list(igraph::sample_grg(50, 0.3), igraph::sample_pa(50, 1.5, 3, directed = FALSE))
  expected <- 150 * Reduce(`+`, lapply(parts, by_igraph, 5))
  # Many copies make the planner take the ways of a large graph.
  graph <- igraph::disjoint_union(rep(parts, 150))
  for (limit in c(1e9, 3e6)) {
    control <- ustat_control(memory_limit = limit)
    expect_identical(unname(motif_counts(graph, 5, control = control)), expected)
  }
})

test_that("any pattern agrees with igraph's subgraph isomorphisms", {
  skip_if_not_installed("igraph")
  set.seed(3)
  patterns <- list(
    igraph::make_ring(6), igraph::make_full_graph(2), igraph::make_graph(c(1, 2, 3, 4), 5, FALSE),
    igraph::make_full_bipartite_graph(3, 3), igraph::make_tree(6, 2, "undirected")
  )
  for (graph in list(igraph::sample_gnp(15, 0.2), igraph::sample_gnp(9, 0.6))) {
    for (pattern in patterns) {
      for (induced in c(TRUE, FALSE)) {
        maps <- function(target) {
          if (!induced) {
            return(igraph::count_subgraph_isomorphisms(pattern, target, "vf2"))
          }
          igraph::count_subgraph_isomorphisms(pattern, target, "lad", induced = TRUE)
        }
        expect_equal(motif_count(graph, pattern, induced), maps(graph) / maps(pattern))
      }
    }
  }
})

test_that("CiteSeer's published counts are reproduced", {
  edges <- reference_data("citeseer_edges.csv")
  expect_identical(motif_counts(edges), c(wedge = 23380, triangle = 1166))
  expect_identical(motif_counts(edges, 4), c(
    star = 222630, path = 111153, tailed_triangle = 22900, cycle = 3094, diamond = 2200,
    clique = 255
  ))
})

test_that("the paper's formulas in A and 1 - A agree", {
  set.seed(4)
  a <- upper.tri(diag(80)) * rbinom(6400, 1, 0.4)
  a <- a + t(a)
  count <- function(edges, pairs, automorphisms) {
    tensors <- list(1 - a, a)[1 + seq_along(pairs) %in% edges]
    ustat(tensors, paste(pairs, collapse = ","), average = FALSE) / automorphisms
  }
  three <- c("ab", "bc", "ac")
  four <- c("ab", "bc", "cd", "ad", "ac", "bd")
  expect_equal(unname(motif_counts(a)), c(count(1:2, three, 2), count(1:3, three, 6)))
  edges <- list(c(1, 4, 5), 1:3, c(1:3, 5), 1:4, 1:5, 1:6)
  expect_equal(unname(motif_counts(a, 4)), mapply(count, edges, list(four), c(6, 2, 2, 8, 4, 24)))
})

test_that("large counts are exact, even where their terms pass 2^53", {
  star <- function(leaves) data.frame(0, seq_len(leaves))
  expect_identical(motif_counts(star(3000), 4)[["star"]], 4495501000)
  counts <- motif_counts(rbind(star(3e5), c(1, 2)), 4)
  expect_identical(
    counts[1:3], c(star = 5e4 * 299999 * 299998 - 299998, path = 0, tailed_triangle = 299998)
  )
  expect_warning(counts <- motif_counts(star(1e5), 5), class = "uvstats_warning_precision")
  expect_equal(counts[["star"]], choose(1e5, 4))
  expect_identical(sum(counts[-1]), 0)
  parts <- outer(rep(1:4, 2), rep(1:4, 2), "!=")
  expect_identical(
    c(motif_counts(parts, 4, FALSE)[["star"]], motif_counts(parts, 4)[["star"]]), c(160, 0)
  )
})

test_that("a count that is lost among terms above 2^100 is an error", {
  star <- function(leaves) data.frame(from = 0, to = seq_len(leaves))
  # No edge of a star hangs from a leaf, and no two are apart.
  spider <- data.frame(from = c(rep(0, 6), 1), to = 1:7)
  apart <- data.frame(from = c(1, 3, 5, 7), to = c(2, 4, 6, 8), weight = c(1, 1, 0, 0))
  for (pattern in list(spider, apart)) {
    count <- function(leaves) suppressMessages(motif_count(star(leaves), pattern, FALSE))
    expect_identical(count(30011), 0)
    expect_error(count(300007), "2\\^100", class = "uvstats_error_limit")
  }
  expect_precision_warning(count <- motif_count(star(300007), star(7), FALSE))
  expect_equal(count, choose(300007, 7), tolerance = 1e-14)
})

test_that("every form of a graph gives the same counts", {
  skip_if_not_installed("igraph")
  set.seed(5)
  graph <- igraph::sample_gnp(30, 0.3)
  expected <- motif_counts(graph, 4)
  ends <- igraph::as_edgelist(graph)
  dense <- as.matrix(graph[])
  sparse <- graph[]
  forms <- list(
    ends, ends - 1, ends * 1e5, ends / 2, -ends, matrix(paste0("v", ends), ncol = 2),
    data.frame(factor(ends[, 1]), factor(ends[, 2])),
    data.frame(ends[, 1] * 1e5, paste0(ends[, 2], "00000")), dense == 1,
    `dimnames<-`(dense, list(1:30, paste0("V", 1:30))), sparse,
    Matrix::forceSymmetric(sparse), methods::as(sparse, "nMatrix"),
    Matrix::Matrix(dense, sparse = FALSE)
  )
  for (form in forms) expect_identical(expect_silent(motif_counts(form, 4)), expected)
  untidy <- list(
    `2 loops, .* repeated` = rbind(ends, ends[, 2:1], 7, 8), weights = data.frame(ends, 0.5),
    `30 loops, the weights` = dense / 3 + diag(30), weights = 2 * sparse,
    `1 repeated` = igraph::add_edges(graph, ends[1, ])
  )
  for (k in seq_along(untidy)) {
    messages <- capture_messages(counts <- motif_counts(untidy[[k]], 4))
    expect_length(messages, 1)
    expect_match(messages, names(untidy)[k])
    expect_identical(counts, expected)
  }
})

test_that("graphs without edges give zeros", {
  empty <- list(matrix(0, 0, 0), matrix(0), matrix(0, 9, 9), cycle_edges(3)[0, ], matrix(0, 0, 2))
  for (graph in empty) expect_identical(motif_counts(graph), c(wedge = 0, triangle = 0))
})

test_that("what is no undirected graph is refused", {
  skip_if_not_installed("igraph")
  expect_input_error(motif_counts(igraph::make_ring(5, directed = TRUE)), "TRUE`. Symmetrise")
  for (sparse in c(FALSE, TRUE)) {
    expect_input_error(
      motif_counts(Matrix::Matrix(upper.tri(diag(4)), sparse = sparse)), "TRUE`. Symmetrise"
    )
    expect_input_error(motif_counts(Matrix::Matrix(NA, 3, 3, sparse = sparse)), "missing")
  }
  expect_input_error(motif_counts(1 - diag(2)), "ambiguous")
  expect_input_error(motif_counts(data.frame(1:2, c(2, NA))), "row 2")
  expect_input_error(motif_counts(array(0, c(3, 3, 3))), "a matrix or an edge list")
  expect_input_error(motif_counts(diag(3), 6), "`size`")
  expect_error(
    motif_count(cycle_edges(9), cycle_edges(9)), "at most 7", class = "uvstats_error_limit"
  )
})
