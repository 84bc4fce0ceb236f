# Przulj's orbits, told apart without the package's table. A pattern is named by its vertices' keys,
# and a key is a vertex's degree and then the sum of its neighbours' degrees.
orbit_keys <- list(
  c(`11` = 0), c(`12` = 1, `22` = 2), c(`24` = 3), c(`12` = 4, `23` = 5), c(`13` = 6, `33` = 7),
  c(`24` = 8), c(`13` = 9, `25` = 10, `35` = 11), c(`26` = 12, `37` = 13), c(`39` = 14),
  c(`12` = 15, `23` = 16, `24` = 17), c(`12` = 18, `13` = 19, `24` = 20, `34` = 21),
  c(`14` = 22, `44` = 23), c(`13` = 24, `26` = 25, `36` = 26),
  c(`12` = 27, `24` = 28, `25` = 29, `36` = 30), c(`14` = 31, `26` = 32, `46` = 33), c(`24` = 34),
  c(`13` = 35, `24` = 36, `25` = 37, `35` = 38), c(`14` = 39, `27` = 40, `38` = 41, `48` = 42),
  c(`26` = 43, `48` = 44), c(`13` = 45, `26` = 46, `37` = 47, `38` = 48), c(`26` = 49, `36` = 50),
  c(`25` = 51, `26` = 52, `37` = 53), c(`28` = 54, `410` = 55),
  c(`14` = 56, `310` = 57, `410` = 58), c(`27` = 59, `39` = 60, `410` = 61),
  c(`26` = 62, `38` = 63, `39` = 64), c(`28` = 65, `311` = 66, `412` = 67),
  c(`310` = 68, `412` = 69), c(`312` = 70, `414` = 71), c(`416` = 72)
)

enumerated_orbits <- function(adjacency) {
  counts <- matrix(0, nrow(adjacency), 73)
  sizes <- rep(2:5, c(1, 2, 6, 21))
  titles <- paste(sizes, vapply(orbit_keys, function(own) toString(sort(names(own))), ""))
  for (size in 2:5) {
    for (vertices in utils::combn(nrow(adjacency), size, simplify = FALSE)) {
      own <- adjacency[vertices, vertices]
      if (any(Reduce(`%*%`, rep(list(own + diag(size)), 4)) == 0)) next
      keys <- paste0(rowSums(own), own %*% rowSums(own))
      orbits <- orbit_keys[[match(paste(size, toString(sort(unique(keys)))), titles)]][keys]
      counts[cbind(vertices, orbits + 1)] <- counts[cbind(vertices, orbits + 1)] + 1
    }
  }
  counts
}

random_adjacency <- function(n, p) {
  above <- upper.tri(diag(n)) * (runif(n * n) < p)
  above + t(above)
}

test_that("orbits agree with enumeration, in small graphs and in many copies of them", {
  set.seed(1)
  graphs <- Map(random_adjacency, c(12, 11, 9), c(0.3, 0.55, 0.85))
  expected <- lapply(graphs, enumerated_orbits)
  expect_true(all(colSums(do.call(rbind, expected)) > 0))
  for (k in seq_along(graphs)) {
    for (size in 3:5) {
      columns <- seq_len(c(4, 15, 73)[size - 2])
      expect_identical(unname(motif_orbits(graphs[[k]], size)), expected[[k]][, columns])
    }
  }
  skip_if_not_installed("Matrix")
  copies <- Matrix::bdiag(rep(graphs, 300))
  expect_identical(unname(motif_orbits(copies, 5)), do.call(rbind, rep(expected, 300)))
})

test_that("CiteSeer's orbits are those that ORCA computed", {
  expected <- reference_data("citeseer_orbits.csv")
  expected <- `rownames<-`(as.matrix(expected[-1]), expected$vertex)
  expect_equal(motif_orbits(reference_data("citeseer_edges.csv"), 5), expected, tolerance = 0)
})

test_that("a hub's orbits are exact beside counts that pass 2^53, which draw a warning", {
  # A book: 30000 triangles on the edge from 1 to 2.
  pages <- 3e4
  book <- data.frame(from = c(1, rep(1:2, each = pages)), to = c(2, rep(2 + seq_len(pages), 2)))
  expect_precision_warning(orbits <- motif_orbits(book, 5), "2\\^53")
  spine <- c(
    o0 = pages + 1, o2 = choose(pages, 2), o3 = pages, o7 = choose(pages, 3),
    o13 = choose(pages, 2), o23 = choose(pages, 4), o55 = choose(pages, 3)
  )
  page <- c(
    o0 = 2, o1 = 2 * (pages - 1), o3 = 1, o6 = 2 * choose(pages - 1, 2), o12 = pages - 1,
    o22 = 2 * choose(pages - 1, 3), o54 = choose(pages - 1, 2)
  )
  expect_equal(orbits[1, orbits[1, ] != 0], spine, tolerance = 1e-15)
  expect_identical(orbits[3, orbits[3, ] != 0], page)
})

test_that("rows are named by the ids, and isolated vertices get zeros", {
  for (package in c("igraph", "network")) skip_if_not_installed(package)
  # The path b, a, c, and d alone.
  ids <- c("c", "d", "a", "b")
  expected <- matrix(
    c(1, 0, 2, 1, 1, 0, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0), 4, dimnames = list(ids, paste0("o", 0:3))
  )
  edges <- data.frame(from = factor(c("b", "a"), ids), to = factor(c("a", "c"), ids))
  graph <- igraph::graph_from_data_frame(edges, FALSE, ids)
  dense <- as.matrix(graph[])
  forms <- list(
    graph, graph[], dense, dense[, 4:1], as.data.frame(dense), data.frame(ids, dense),
    network::network(dense, directed = FALSE)
  )
  for (form in forms) expect_identical(motif_orbits(form, 3), expected)
  expect_identical(motif_orbits(unname(dense), 3), `rownames<-`(expected, 1:4))
  expect_identical(motif_orbits(table(edges), 3), expected[sort(ids), ])
  expect_identical(motif_orbits(edges, 3), expected[c("a", "b", "c"), ])
  expect_message(looped <- motif_orbits(rbind(edges, c("d", "d")), 3), "1 loop")
  expect_identical(looped, expected[sort(ids), ])
  for (to in list(c(1e5, 10), c("1e+05", "10"))) {
    expect_identical(
      motif_orbits(data.frame(c(0, 1e5), to))[, "o0"], c(`0` = 1, `10` = 1, `100000` = 2)
    )
  }
})

test_that("tiny graphs have orbits, and directed ones are refused", {
  expect_identical(dim(motif_orbits(matrix(0, 0, 0), 5)), c(0L, 73L))
  expect_identical(dim(motif_orbits(data.frame(from = integer(), to = integer()))), c(0L, 15L))
  expect_identical(c(motif_orbits(matrix(0))), numeric(15))
  expect_identical(c(motif_orbits(data.frame(1, 2), 5)), rep(c(1, 0), c(2, 144)))
  expect_input_error(motif_orbits(upper.tri(diag(4))), "must be symmetric. Symmetrise")
  expect_input_error(motif_orbits(1 - diag(4), 6), "`size`")
})

test_that("orbits keep to the memory limit, or say what they need", {
  skip_if_not_installed("igraph")
  set.seed(2)
  graph <- igraph::sample_grg(2000, 0.06)
  orbits <- function(limit) motif_orbits(graph, control = ustat_control(memory_limit = limit))
  error <- expect_error(orbits(6e5), "The result", class = "uvstats_error_limit")
  expect_identical(orbits(1.1 * error$needed), orbits(1e9))
})
