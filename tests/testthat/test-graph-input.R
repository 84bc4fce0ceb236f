# How edge lists, tables and matrices become graphs.

triangles <- function(graph) motif_counts(graph)[["triangle"]]

quiet_triangles <- function(graph) suppressMessages(triangles(graph))

expect_graph_warning <- function(code, pattern) {
  testthat::expect_warning(code, pattern, class = "uvstats_warning_graph")
}

test_that("an id is the same however its column is stored", {
  for (package in c("bit64", "haven")) skip_if_not_installed(package)
  for (ids in list(c(1e5, 2, 3), 1234567890123450 + 1:3)) {
    others <- ids[c(2, 3, 1)]
    forms <- list(
      sprintf("%.0f", others), factor(sprintf("%.0f", others)), haven::labelled(others),
      bit64::as.integer64(others)
    )
    for (form in forms) expect_equal(expect_silent(triangles(data.frame(ids, form))), 1)
  }
  expect_equal(triangles(data.frame(c(1e5, 2, 3), factor(c(2, 3, 1e5)))), 1)
})

test_that("ids that are equal as numbers but not as text get a message", {
  expect_message(count <- triangles(data.frame(1:3, c("02", "03", "01"))), "\"01\" and 1")
  expect_equal(count, 1)
  expect_message(count <- triangles(data.frame(c("1", "2", "3"), c("2", "3", "01"))), "different")
  expect_equal(count, 0)
})

test_that("spaces around an id are no part of it, and a blank id is missing", {
  expect_equal(triangles(read.csv(text = "from, to\nx, y\ny, z\nz, x")), 1)
  expect_input_error(triangles(read.csv(text = "a,b\nx,y\nx,\ny,")), "rows 2, 3")
  expect_input_error(triangles(data.frame(c("x", "y"), factor(c("y", " ")))), "row 2")
})

test_that("near twins stay different vertices, with a warning that shows them", {
  twins <- list(
    c("Paris", "paris"), c("Jos\u00e9", "Jose\u0301"), c("ABC", "\uff21\uff22\uff23"),
    c("Acme Inc", "Acme Inc.")
  )
  for (pair in twins) {
    edges <- data.frame(c(pair[1], "y", "z"), c("y", "z", pair[2]))
    expect_graph_warning(count <- triangles(edges), paste0("such as \"", substr(pair[1], 1, 3)))
    expect_equal(count, 0)
  }
})

test_that("text that stands for a missing id draws a warning", {
  for (placeholder in c("n/a", "NULL", "#N/A")) {
    edges <- read.csv(text = gsub("_", placeholder, "a,b\n1,2\n1,_\n2,_"))
    expect_graph_warning(count <- triangles(edges), placeholder)
    expect_equal(count, 1)
  }
  expect_silent(triangles(data.frame(c("Na", "Cl"), c("Cl", "K"))))
})

test_that("numbers above 2^53 as ids draw a warning", {
  text <- "1234567890123456701 7\n7 8\n8 1234567890123456702"
  expect_precision_warning(triangles(read.table(text = text)), "as text")
  as_text <- read.table(text = text, colClasses = "character")
  expect_equal(expect_silent(triangles(as_text)), 0)
})

test_that("comments and blank rows are no edges", {
  text <- "# Undirected graph, 3 nodes\n# from,to\n1,2\n,\n2,3\n3,1"
  edges <- read.csv(text = text, header = FALSE)
  expect_message(counts <- motif_counts(edges), "rows 1, 2")
  expect_equal(counts, motif_counts(cbind(1:3, c(2, 3, 1))))
  expect_equal(expect_silent(triangles(cbind(c(1, NA, 2, 3), c(2, NA, 3, 1)))), 1)
  tags <- c("#rstats", "#python", "#julia")
  expect_equal(expect_silent(triangles(data.frame(tags, tags[c(2, 3, 1)]))), 1)
})

test_that("columns are the ends by their names", {
  expect_equal(triangles(data.frame(X = 11:13, from = 1:3, to = c(2, 3, 1))), 1)
  expect_equal(quiet_triangles(data.frame(w = 7:9, Target = 1:3, Source = c(2, 3, 1))), 1)
  expect_equal(quiet_triangles(cbind(c(1:3, 3), c(2, 3, 1, 4), 0.5)), 1)
})

test_that("a data frame that holds an adjacency matrix is read as one", {
  complete <- 1 - diag(4)
  expect_equal(triangles(as.data.frame(complete)), 4)
  dimnames(complete) <- rep(list(c("a b", "c", "d", "e")), 2)
  expect_equal(triangles(read.csv(text = capture.output(write.csv(complete)))), 4)
})

test_that("a table is the edge list that it tallies", {
  expect_equal(quiet_triangles(as.data.frame(as.table(matrix(0, 4, 4)))), 0)
  pairs <- expand.grid(1:3, 4:6)
  for (tally in list(table(pairs), xtabs(~ ., pairs), table(pairs[[1]], pairs[[2]]))) {
    expect_equal(unname(motif_counts(tally)), c(18, 0))
  }
  edges <- data.frame(from = 1:3, to = c(2, 3, 1), weight = c(1, 0, 2))
  expect_graph_warning(quiet_triangles(edges), "1 edge of weight 0")
})

test_that("a matrix is matched by its names, and its diagonal is ignored", {
  skip_if_not_installed("Matrix")
  paw <- matrix(0, 4, 4, dimnames = rep(list(letters[1:4]), 2))
  paw[cbind(c(1:3, 3), c(2, 3, 1, 4))] <- 1
  paw <- paw + t(paw)
  for (form in list(identity, function(dense) Matrix::Matrix(dense, sparse = TRUE))) {
    expect_equal(unname(motif_counts(form(paw[, 4:1]))), c(2, 1))
    expect_equal(unname(motif_counts(form(`diag<-`(paw, NA)))), c(2, 1))
    expect_input_error(motif_counts(form(replace(paw, 2, NA))), "missing")
  }
})

test_that("a network object is read", {
  skip_if_not_installed("network")
  for (is_directed in c(FALSE, TRUE)) {
    expect_equal(quiet_triangles(network::network(1 - diag(4), directed = is_directed)), 4)
  }
  expect_input_error(triangles(network::network(upper.tri(diag(4)))), "undirected")
})
