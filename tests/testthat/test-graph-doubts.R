# Input that is close to another form of graph: it gets the right counts, or advice that does.

skip_if_not_installed("igraph")
skip_if_not_installed("Matrix")

karate <- igraph::make_graph("Zachary")
A <- as.matrix(igraph::as_adjacency_matrix(karate))
a <- igraph::as_edgelist(karate)[, 1]
b <- igraph::as_edgelist(karate)[, 2]

counts <- function(graph, ...) unname(suppressMessages(motif_counts(graph, ...)))

expect_karate <- function(graph) testthat::expect_equal(counts(graph), c(393, 45))

expect_asked <- function(graph, message) {
  testthat::expect_error(motif_counts(graph), message, class = "uvstats_error_input")
}

# Runs the call that the error offers for listing the edges.
advised_edges <- function(A, has_labels = FALSE) {
  message <- tryCatch(motif_counts(A), uvstats_error_input = conditionMessage)
  code <- function(pattern) str2lang(regmatches(message, regexpr(pattern, message, perl = TRUE)))
  if (has_labels) eval(code("A <- data.frame[^`]+"))
  eval(code("(?<=the edges as `)[^`]+"))
}

test_that("a symmetric matrix with two sets of names is asked about", {
  B <- `dimnames<-`(A, list(1:34, paste0("id", 1:34)))
  labelled <- data.frame(who = paste0("p", 1:34), B)
  for (form in list(B, Matrix::Matrix(B, sparse = TRUE), `diag<-`(B, NA), labelled)) {
    expect_asked(form, "colnames\\(A\\) <- rownames\\(A\\)")
    edges <- advised_edges(form, is.data.frame(form))
    expect_equal(counts(edges), c(2 * sum(choose(rowSums(A), 2)), 0))
  }
  expect_karate(`colnames<-`(B, rownames(B)))
  expect_karate(data.frame(who = 1:34, B))
  for (form in list(B[1:4, 1:4], B * 0, replace(B, TRUE, 1 - diag(34)), B[, 34:1])) {
    expect_equal(counts(form)[2], 0)
  }
})

test_that("a sparse triangle that is not square is asked about", {
  for (form in list(Matrix::sparseMatrix(a, b, x = 1), Matrix::sparseMatrix(b, a))) {
    expect_asked(form, "dims = c\\(34, 34\\).*symmetric = TRUE.*dimnames")
  }
  expect_karate(Matrix::sparseMatrix(a, b, x = 1, dims = c(34, 34), symmetric = TRUE))
  named <- Matrix::sparseMatrix(a, b, dimnames = list(1:33, 1:34))
  expect_equal(counts(named), counts(Matrix::sparseMatrix(a, b + 34)))
})

test_that("ids among the entries of an adjacency matrix are an error", {
  B <- `dimnames<-`(A, list(1:34, 1:34))
  for (ids in list(1:34, 101:134)) {
    for (rest in list(A, B, 2.5 * A, Matrix::Matrix(A, sparse = TRUE))) {
      expect_asked(cbind(ids, rest, deparse.level = 0), "Drop that column with `A\\[, -1\\]`")
    }
  }
  for (form in list(B, 3 * B, `diag<-`(B, NA))) {
    lines <- capture.output(write.csv(form))
    expect_asked(read.csv(text = lines, header = FALSE), "first row and its first column")
    expect_karate(read.csv(text = lines, header = FALSE)[-1, -1])
    expect_karate(read.csv(text = lines, row.names = 1))
  }
  expect_equal(counts(`diag<-`(as.matrix(dist(1:6)), NA)), c(0, 20))
})

test_that("a list of all pairs is not taken for the complete graph", {
  dyads <- expand.grid(from = 1:34, to = 1:34)
  answers <- c("no", "yes")[A + 1]
  for (flags in list(c(A), factor(c(A)), answers, factor(answers), c("N", "Y")[A + 1])) {
    expect_karate(cbind(dyads, weight = flags))
    expect_asked(cbind(dyads, edge = flags), "column `edge`.*Name that column `weight`")
    expect_asked(cbind(dyads, tie = flags, km = 1:34), "column `tie`")
  }
  for (flags in list(c(NA, 1)[A + 1], c("", "yes")[A + 1])) {
    expect_asked(cbind(dyads, edge = flags), "gaps in its column `edge`")
    expect_asked(cbind(dyads, weight = flags), "missing weight")
  }
  expect_karate(data.frame(from = a, to = b, edge = 0:77, km = c(NA, 2), met = "yes"))
})

test_that("`from` and `to` that may be years are asked about", {
  years <- rep_len(1990:2000, 78)
  for (to in list(years + 11, years + 0:1)) {
    expect_asked(data.frame(person = a, partner = b, from = years, to), "Which columns")
    expect_asked(data.frame(id = a, partner = b, from = years, to), "Which columns")
  }
  expect_karate(data.frame(id = 1:78, calls = 1:6, from = a, to = b))
})

test_that("the names of a table's dimensions say which way its edges run", {
  expected <- counts(data.frame(from = a, to = b), directed = TRUE)
  ends <- data.frame(to = factor(b, 1:34), from = factor(a, 1:34))
  forms <- list(
    table(to = b, from = a), table(from = a, to = b), table(to_city = b, from_city = a),
    as.data.frame(table(to = b, from = a)), xtabs(~ ., ends, sparse = TRUE), unclass(table(ends))
  )
  for (form in forms) expect_equal(counts(form, directed = TRUE), expected)
})

test_that("titles settle the ends beside row numbers, amounts and scores", {
  minutes <- rep_len(1:20, 78)
  expect_karate(stats::setNames(data.frame(1:78, a, b), c("V1", "V1", "V2")))
  expect_karate(data.frame(a, b, minutes))
  expect_karate(data.frame(a, b, calls = minutes))
  expect_karate(data.frame(caller = a, callee = b, minutes))
  expect_karate(data.frame(team1 = a, team2 = b, score1 = 0:5, score2 = minutes))
  expect_karate(data.frame(team1 = paste0("t", a), team2 = paste0("t", b), score1 = 0, score2 = 1))
  forms <- list(
    data.frame(a, b, c = minutes), data.frame(a, b, node = minutes),
    data.frame(room = minutes, caller = a, callee = b),
    data.frame(age1 = minutes, age2 = minutes + 7, caller = a, callee = b)
  )
  for (form in forms) expect_asked(form, "Which columns")
})

test_that("the advice for partly shared names works for a data frame", {
  wide <- as.data.frame.matrix(table(a, b))
  labelled <- data.frame(a = sort(unique(a)), wide, row.names = NULL, check.names = FALSE)
  expect_karate(advised_edges(wide))
  expect_karate(advised_edges(labelled, TRUE))
  expect_karate(advised_edges(replace(labelled, labelled == 0, NA), TRUE))
})
