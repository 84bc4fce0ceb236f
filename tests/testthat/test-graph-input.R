# How edge lists, tables and matrices become graphs.

triangles <- function(graph) motif_counts(graph)[["triangle"]]

from_csv <- function(...) read.csv(text = c(...))

from_lines <- function(...) read.table(text = c(...), header = FALSE, fill = TRUE)

# Every place that takes a graph must find these wedges and triangles in it.
expect_graph <- function(graph, wedges, triangles) {
  expected <- c(wedges, triangles)
  suppressMessages({
    testthat::expect_equal(unname(motif_counts(graph)), expected)
    testthat::expect_equal(motif_count(graph, 1 - diag(3)), triangles)
    testthat::expect_equal(unname(colSums(motif_orbits(graph, 3)[, 3:4])), expected * c(1, 3))
  })
}

expect_refused <- function(graph, message) {
  calls <- alist(
    motif_counts(graph), motif_counts(graph, directed = TRUE), motif_orbits(graph),
    motif_count(graph, 1 - diag(3)), motif_count(1 - diag(9), graph)
  )
  for (call in calls) testthat::expect_error(eval(call), message, class = "uvstats_error_input")
}

# The path from `first` through y and z to `last`, which is a triangle if those are one vertex.
path_between <- function(first, last) data.frame(from = c(first, "y", "z"), to = c("y", "z", last))

# A triangle with a tail: two wedges and one triangle.
paw <- data.frame(from = c(1, 2, 3, 3), to = c(2, 3, 1, 4))
paw_matrix <- matrix(0, 4, 4, dimnames = rep(list(letters[1:4]), 2))
paw_matrix[rbind(as.matrix(paw), as.matrix(paw[2:1]))] <- 1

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
  expect_graph(data.frame(c(1e5, 2, 3), factor(c(2, 3, 1e5))), 0, 1)
  long <- bit64::as.integer64("1234567890123456701") + 0:2
  expect_graph(data.frame(from = long, to = long[c(2, 3, 1)]), 0, 1)
  expect_message(count <- triangles(data.frame(1:3, c("02", "03", "01"))), "\"01\" and 1")
  expect_equal(count, 1)
})

test_that("spaces around an id are no part of it, and a blank id is missing", {
  expect_graph(from_csv("from, to", "x, y", "y, z", "z, x"), 0, 1)
  expect_refused(from_csv("a,b", "x,y", "x,", "y,"), "rows 2, 3")
  expect_refused(data.frame(c("x", "y"), factor(c("y", " "))), "row 2")
  expect_equal(expect_silent(triangles(cbind(c(1, NA, 2, 3), c(2, NA, 3, 1)))), 1)
})

test_that("ids that differ only in Unicode form are one vertex, under its first spelling", {
  twins <- list(
    c("Jos\u00e9", "Jose\u0301"), c("\uff21\uff22", "AB"), c("New\u00a0York", "New York"),
    c("m\u00b2\u00e9", "m\u00b2e\u0301"), c("Jose\u0301", iconv("Jos\u00e9", "UTF-8", "latin1"))
  )
  for (pair in twins) {
    edges <- path_between(pair[1], pair[2])
    expect_graph(edges, 0, 1)
    expect_graph(table(edges), 0, 1)
    expect_setequal(rownames(expect_silent(motif_orbits(edges))), c(pair[1], "y", "z"))
  }
  named <- `dimnames<-`(paw_matrix, lapply(twins[[1]], c, "b", "c", "d"))
  expect_graph(named[, 4:1], 2, 1)
})

test_that("ids that differ in case are two vertices, and other look-alikes an error", {
  expect_warning(
    count <- triangles(path_between("Paris", "paris")), "\"Paris\" and \"paris\"",
    class = "uvstats_warning_graph"
  )
  expect_equal(count, 0)
  twins <- list(
    c("Acme Inc", "Acme Inc."), c("1", "01"), c("7", "7.0"), c("a b", "a  b"), c("m2", "m\u00b2"),
    c("O'Neil", "O\u2019Neil")
  )
  for (pair in twins) expect_refused(path_between(pair[1], pair[2]), "Spell them alike")
  expect_equal(expect_silent(triangles(path_between("1E2", "100"))), 0)
  for (id in c("2*", "about 2", "2 (est.)")) expect_refused(rbind(paw, c(4, id)), "as numbers")
  expect_graph(rbind(paw, c(4, "2a")), 3, 1)
})

test_that("a placeholder for a missing id is an error, and a real id is not", {
  words <- c(
    "n/a", "N/A", "n.a.", "NULL", "#N/A", "#REF!", "-", "?", "\u2014", "None", "<NA>", "\\N"
  )
  for (word in words) {
    expect_refused(data.frame(from = c(1, 1, 2), to = c(2, word, word)), "missing one, at 2 edges")
    expect_refused(path_between(word, "x"), "stands for a missing one")
  }
  expect_refused(table(path_between("n/a", "x")), "\"n/a\"")
  expect_refused(table(path_between(NA, "x"), useNA = "ifany"), "missing vertex")
  expect_refused(path_between("NA", "x"), "\"NA\"")
  expect_refused(rbind(paw, c(2, "Null")), "\"Null\"")
  for (code in c(-999, Inf)) expect_refused(rbind(paw, c(2, code)), "stands for a missing one")
  real <- list(c("Na", "Cl", "K"), c("NA", "ZA", "BW"), c("Nan", "Null", "Nancy"), -999 + 0:2)
  for (ids in real) {
    expect_equal(expect_silent(triangles(data.frame(from = ids, to = ids[c(2, 3, 1)]))), 1)
  }
})

test_that("ids that have lost digits are an error", {
  text <- "1234567890123456701 7\n7 8\n8 1234567890123456702"
  expect_refused(read.table(text = text), "as text")
  expect_refused(path_between("1.23457E+11", "x"), "as text")
  as_text <- read.table(text = text, colClasses = "character")
  expect_equal(expect_silent(triangles(as_text)), 0)
})

test_that("columns are the ends by their names, in any place", {
  titles <- list(
    c("from", "to"), c("Source", "Target"), c("src", "dst"), c("node1", "node2"),
    c("FromNodeId", "ToNodeId"), c("gene_a", "gene_b"), c("sender_id", "receiver_id"), c("u", "v")
  )
  for (pair in titles) {
    ends <- stats::setNames(paw, pair)
    forms <- list(
      cbind(id = 1:4, ends), cbind(weight = c(2, 1, 2, 3), ends), cbind(X = 11:14, ends),
      cbind(ends[1], kind = "pp", ends[2]), as.matrix(cbind(id = 4:1, ends)),
      cbind(ends, id = 1:4, year = 2001:2004, note = "x")
    )
    for (form in forms) expect_graph(form, 2, 1)
  }
  expect_graph(cbind(V1 = 1:4, from_name = letters[1:4], paw), 2, 1)
  dates <- as.Date("2020-01-01") + 1:4
  expect_graph(data.frame(id1 = paw$from, id2 = paw$to, from = dates, to = dates + 9), 2, 1)
})

test_that("names say which way an edge runs", {
  out_star <- function(titles) {
    motif_counts(stats::setNames(data.frame(c(2, 3), 1), titles), directed = TRUE)[["021D"]]
  }
  for (titles in list(c("to", "from"), c("dst", "src"), c("to_city", "from_city"))) {
    expect_equal(out_star(titles), 1)
    expect_equal(out_star(rev(titles)), 0)
  }
})

test_that("the first two columns are the ends where no other could be one", {
  people <- data.frame(who = letters[paw$from + 12], whom = letters[paw$to + 12])
  forms <- list(
    cbind(people, 4:1), cbind(people, how = c("mail", "call")), cbind(paw$from, paw$to, 0.5),
    cbind(paw$from, paw$to, 4:1), from_lines("1 2 10", "2 3 30", "3 1 20", "3 4 10"),
    data.frame(a = paw$from, b = paw$to, weight = 4:1), `rownames<-`(people, LETTERS[1:4])
  )
  for (form in forms) expect_graph(form, 2, 1)
  expect_graph(data.frame(reader = c("p", "p", "q"), book = c("x", "y", "x"), stars = 3:5), 2, 0)
})

test_that("ends that are in doubt are asked for", {
  set.seed(1)
  ends <- matrix(sample(3e4, 6e4, TRUE), ncol = 2)
  forms <- list(
    from_lines("a pp b", "b pp c", "c pp a"), from_lines("a pp x", "a pd y", "b pp x"),
    as.matrix(from_lines("a pp b", "b pp c", "c pp a")), from_lines("a 1 b", "b 2 c", "c 1 a"),
    from_lines("1 1 2", "2 2 3", "3 3 1", "4 3 4"),
    from_lines("e1 1 2", "e2 2 3", "e3 3 1", "e4 3 4"),
    from_lines("0.5 1 2", "0.2 2 3", "0.1 3 1", "1 3 4"),
    from_lines("p edge 3 2", "e 1 2", "e 2 3"),
    data.frame(weight = 4:1, a = paw$from, b = paw$to), cbind(1:3e4, ends),
    data.frame(from = paw$from, weight = 4:1),
    data.frame(X = 1:4, key = paw$from, value = paw$to), data.frame(1:3e4, ends),
    from_csv(capture.output(write.csv(data.frame(a = paw$from, b = paw$to)))),
    data.frame(node1 = paw$from, node2 = paw$to, from = 1990, to = 1991:1994),
    data.frame(drug = c("p", "p", "q"), target = c("x", "y", "x"), source = "trial")
  )
  for (form in forms) expect_refused(form, "Which columns of `.*` are the ends")
})

test_that("a weight of 0 is no edge, but its ends are vertices", {
  for (package in c("igraph", "network")) skip_if_not_installed(package)
  weight <- c(2, 0.5, 0, 0)
  edges <- cbind(paw, weight)
  object <- network::network(as.matrix(paw), directed = FALSE, matrix.type = "edgelist")
  network::set.edge.attribute(object, "weight", weight)
  forms <- list(
    edges, unname(as.matrix(edges)), cbind(paw, Freq = weight), cbind(paw, w = weight > 0),
    cbind(paw, Weight = c("2", "0,5", "0,0", "0")), cbind(paw, n = 0:3, weight),
    from_lines("1 2 7", "2 3 9", "3 1 0", "3 4 0"), igraph::graph_from_data_frame(edges, FALSE),
    igraph::as_data_frame(igraph::graph_from_data_frame(edges)), object
  )
  for (form in forms) {
    expect_graph(form, 1, 0)
    expect_message(orbits <- motif_orbits(form), "dropped 2 edges of weight 0, the weights")
    expect_equal(unname(orbits[, "o0"]), c(1, 2, 1, 0))
    # A path of three and a vertex apart from it
    expect_equal(suppressMessages(motif_count(1 - diag(5), form, FALSE)), 5 * 4 * 3 * 2 / 2)
  }
  expect_graph(as.data.frame(as.table(matrix(0, 4, 4))), 0, 0)
})

test_that("zeros in another column remove no edge, and are an error if they might", {
  for (title in c("time", "id", "type")) expect_graph(replace(paw, title, 0:3), 2, 1)
  expect_message(triangles(cbind(paw, time = 0:3)), "dropped the column `time`")
  expect_refused(cbind(paw, trade = 0:3), "Name that column `weight`")
  expect_refused(cbind(paw, score = 0:3, rank = 1:4), "`score`")
  expect_refused(cbind(paw, friend = c(0, 1), advice = 1), "`friend`")
  expect_refused(cbind(paw, count = 0:3, value = 3:0), "Keep one")
  for (gap in list(NA, "n/a")) {
    expect_refused(cbind(paw, weight = c(1, 2, gap, 1)), "missing weight, but edge 3")
  }
  expect_graph(cbind(paw, value = c("ally", "rival")), 2, 1)
})

test_that("a first line of sizes is named", {
  lines <- c("1 2", "2 3", "3 1", "3 4", "1 4")
  forms <- list(
    from_lines("4 5", lines), from_lines("5 4", lines), from_lines("9 5", lines),
    as.matrix(from_lines("4 4", lines[1:4])), from_lines("4 5", paste(lines, 0.5)),
    from_lines("4 4 5", lines), from_lines("3 3", "a b", "b c", "c a"),
    stats::setNames(from_lines("4 5", lines), c("from", "to"))
  )
  for (form in forms) expect_refused(form, "Row 1 of .* numbers of vertices and edges")
  expect_refused(read.table(text = c("4 5", lines), header = TRUE), "`X4` and `X5`")
  expect_graph(from_lines(lines, "4 5"), 4, 2)
  expect_message(count <- triangles(data.frame(from = c(3, 1, 1), to = c(2, 2, 3))), "Row 1")
  expect_equal(count, 1)
})

test_that("a comment or a header among the rows is an error that says how to read the file", {
  lines <- c("1,2", "2,3", "3,1")
  without_header <- function(...) read.csv(text = c(...), header = FALSE)
  expect_refused(without_header("# A graph, 3 nodes", "#from,to", lines), "rows 1, 2.*comment.char")
  expect_refused(from_csv("from,to", lines, "%3,4"), "row 4.*comment.char = \"%\"")
  for (header in c("from,to", "node1,node2", "caller,callee")) {
    expect_refused(without_header(",", header, lines), "header in row 2.*header = TRUE")
  }
  expect_refused(without_header("gene_a,gene_b", "x,y", "y,z"), "header in row 1")
  expect_refused(from_csv("from,to", "x,y", "from,to", "y,z"), "header in row 2")
  expect_refused(from_csv("Calls in May,", "who,whom", "x,y", "y,z"), "header in row 1")
  real_ids <- list(
    c("#rstats", "#python", "#julia"), c("source", "target", "hub"), c("%in%", "match", "c"),
    c("u", "v", "w")
  )
  for (ids in real_ids) {
    expect_equal(expect_silent(triangles(data.frame(from = ids, to = ids[c(2, 3, 1)]))), 1)
  }
  expect_graph(data.frame(c("node1", "node3", "node4"), c("node2", "node4", "node5")), 1, 0)
})

test_that("an edge that became the header is an error, unless it is listed again", {
  forms <- list(
    from_csv("2,3", "1,2", "3,1"), from_csv("ann,bo", "bo,cy", "cy,di"),
    from_csv("New York,San Jose", "San Jose,Reno", "Reno,New York")
  )
  for (form in forms) expect_refused(form, "header = FALSE")
  expect_graph(data.frame(a = c("a", "b", "c"), b = c("b", "c", "a")), 0, 1)
})

test_that("a data frame that holds an adjacency matrix is read as one", {
  written <- function(graph) capture.output(write.csv(graph))
  with_names <- function(ids) `dimnames<-`(paw_matrix, list(ids, ids))
  forms <- list(
    as.data.frame(unname(paw_matrix)), as.data.frame(`colnames<-`(paw_matrix, NULL)),
    as.data.frame(`rownames<-`(rbind(0, cbind(z = 0, paw_matrix)), NULL))[-1, -1],
    from_csv(paste0(written(paw_matrix), ","), ",,,,,")
  )
  namings <- list(c("a b", "1st", "if", "x-y"), c(7, 10, 1e5, 2), c("source", "u", "v", "target"))
  for (ids in namings) {
    lines <- written(2 * with_names(ids)[, 4:1])
    mangled <- read.csv(text = lines, row.names = 1)
    forms <- c(forms, list(from_csv(lines), mangled, as.matrix(mangled)))
  }
  for (form in forms) expect_graph(form, 2, 1)
  expect_refused(from_csv(sub("0$", "n/a", written(paw_matrix))), "its column `d`")
  expect_refused(from_csv(apply(paw_matrix, 1, paste, collapse = ",")), "header = FALSE")
  expect_refused(data.frame(paw_matrix, note = "x"), "other values in `note`")
  expect_refused(as.data.frame(1 - diag(5))[-5], "lacks a row or a column")
  expect_refused(`colnames<-`(paw_matrix, LETTERS[1:4]), "only in case")
  expect_refused(addmargins(as.table(paw_matrix)), "totals in its last row")
})

test_that("a matrix is matched by its names, and its diagonal is ignored", {
  skip_if_not_installed("Matrix")
  for (form in list(identity, function(dense) Matrix::Matrix(dense, sparse = TRUE))) {
    expect_graph(form(paw_matrix[, 4:1]), 2, 1)
    expect_graph(form(`diag<-`(paw_matrix, NA)), 2, 1)
    expect_graph(form(`colnames<-`(paw_matrix, paste0("V", 1:4))), 2, 1)
    expect_refused(form(replace(paw_matrix, 2, NA)), "missing")
    expect_refused(form(paw_matrix[1:3, ]), "`d` names a column alone")
  }
})

test_that("rows and columns that are different vertices make a two-mode graph", {
  for (package in c("igraph", "Matrix")) skip_if_not_installed(package)
  expect_graph(matrix(1, 3, 3, dimnames = list(letters[1:3], c("X", "Y", "Z"))), 18, 0)
  set.seed(2)
  for (size in list(c(5, 5), c(4, 6), c(7, 4))) {
    ids <- list(paste0("p", seq_len(size[1])), paste0("e", seq_len(size[2])))
    dense <- matrix(rbinom(prod(size), 1, 0.6), size[1], dimnames = ids)
    graph <- igraph::graph_from_incidence_matrix(dense)
    arcs <- igraph::graph_from_incidence_matrix(dense, directed = TRUE, mode = "out")
    forms <- list(
      dense, dense == 1, dense * 2.5, Matrix::Matrix(dense, sparse = TRUE), as.table(dense),
      Matrix::Matrix(dense, sparse = FALSE), as.data.frame(dense), as.data.frame(dense / 4),
      from_csv(capture.output(write.csv(dense)))
    )
    for (form in forms) {
      suppressMessages({
        expect_equal(unname(motif_counts(form, 4)), c(na.omit(igraph::motifs(graph, 4))))
        expect_equal(
          unname(motif_counts(form, directed = TRUE)), c(na.omit(igraph::motifs(arcs, 3)))
        )
        expect_equal(motif_orbits(form)[, "o0"], igraph::degree(graph))
      })
    }
  }
  square <- matrix(TRUE, 2, 2, dimnames = list(c("a", "b"), c("x", "y")))
  expect_equal(motif_count(matrix(TRUE, 5, 3), square), choose(5, 2) * choose(3, 2))
  expect_graph(data.frame(id = 1:5, p = 1, q = 1, r = c(1, 1, 0, 0, 0)), 21 + 9, 0)
})

test_that("the vertices of a two-mode graph have different names", {
  ids <- function(names) rownames(motif_orbits(matrix(TRUE, 1, 2, dimnames = names)))
  expect_identical(ids(NULL), c("1", "2", "3"))
  expect_identical(ids(list("a", NULL)), c("a", "column1", "column2"))
  expect_identical(ids(list(1, 1:2)), c("row1", "column1", "column2"))
})

test_that("what could be edges or a two-mode graph is refused", {
  forms <- list(
    matrix(1, 5, 2), diag(4)[, 1:3], combn(5, 2), combn(5, 2) - 1, cbind(paw$from, paw$to, 1, 2, 3),
    data.frame(p = paw$from - 1, q = paw$to - 1, r = 9, row.names = letters[1:4]),
    data.frame(member = letters[1:4], club = c(7, 7, 8, 9), age = 21:24, fee = 5)
  )
  for (form in forms) expect_refused(form, "ambiguous.*logical matrix")
  expect_refused(replace(matrix(1, 3, 4), 2, NA), "missing entry, but has one in row 2")
})

test_that("a table is the edge list that it tallies", {
  pairs <- expand.grid(1:3, 4:6)
  for (tally in list(table(pairs), xtabs(~ ., pairs), table(pairs[[1]], pairs[[2]]))) {
    expect_graph(tally, 18, 0)
  }
  for (tally in list(table(paw), ftable(paw))) expect_graph(tally, 2, 1)
})

test_that("a network object is read", {
  skip_if_not_installed("network")
  for (is_directed in c(FALSE, TRUE)) {
    expect_graph(network::network(1 - diag(4), directed = is_directed), 0, 4)
  }
  expect_input_error(triangles(network::network(upper.tri(diag(4)))), "undirected")
})
