random_sparse <- function(n, degree, columns = n, weighted = TRUE, symmetric = FALSE) {
  m <- matrix(runif(n * columns) < degree / n, n) * if (weighted) random_array(n, columns) else 1
  Matrix::Matrix(if (symmetric) pmax(m, t(m)) else m, sparse = TRUE)
}

densified <- function(tensors) lapply(tensors, function(x) if (isS4(x)) as.matrix(x) else x)

step_kinds <- function(...) unique(ustat_plan(...)$steps$kind)

test_that("random signatures give what their dense matrices give", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  kinds <- NULL
  for (round in 1:150) {
    order <- round %% 4 + 2
    n <- c(300, 200, 110, 50)[order - 1]
    weighted <- round %% 3 == 0
    matrices <- lapply(c(TRUE, FALSE), function(symmetric) {
      random_sparse(n, pick(c(2, 8)), weighted = weighted, symmetric = symmetric)
    })
    if (round %% 5 == 0) matrices <- c(matrices, list(random_array(n, n)))
    if (round %% 7 < 3) matrices <- matrices[1]
    labels <- replicate(sample(2 * order, 1), sample(order, 2, runif(1) < 0.1), simplify = FALSE)
    labels <- c(labels, union(setdiff(seq_len(order), unlist(labels)), if (round %% 2 == 0) 1))
    tensors <- lapply(
      labels, function(own) if (length(own) == 1) random_array(n) else pick(matrices)
    )
    kinds <- c(kinds, step_kinds(tensors, labels))
    for (compute in list(ustat, vstat)) {
      expect_equal(
        compute(tensors, labels, average = FALSE),
        compute(densified(tensors), labels, average = FALSE),
        tolerance = 1e-9
      )
    }
    free <- c(labels, output = list(sample(order, sample(2, 1))))
    expect_equal(
      do.call(einsum, c(list(free), tensors)), do.call(einsum, c(list(free), densified(tensors)))
    )
  }
  expect_true(all(c("list join", "bit join", "sweep") %in% kinds))
})

test_that("sparse products and free axes are right", {
  skip_if_not_installed("Matrix")
  set.seed(2)
  s <- random_sparse(700, 3, 500)
  x <- random_array(500, 3)
  expect_equal(einsum("ij,jk->ik", s, x), as.matrix(s) %*% x)
  expect_equal(einsum("ij,kj->ik", s, s), tcrossprod(as.matrix(s)))
  expect_equal(einsum("ij->ji", s), t(as.matrix(s)))
  pair_sums <- tcrossprod(colSums(as.matrix(s))) - crossprod(as.matrix(s))
  expect_equal(ustat(list(s, s), "ap,bq->pq", average = FALSE), pair_sums)
  x[1, 1] <- NA
  expect_equal(einsum("ij,jk->ik", s, x), as.matrix(s) %*% x)
  s[3, 4] <- Inf
  expect_input_error(ustat(s, "ap->p"), "Inf at \\[3, 4\\]")
})

test_that("a large sparse matrix stays sparse, hub and all", {
  skip_if_not_installed("Matrix")
  n <- 2e5
  rim <- 2:n
  wheel <- Matrix::sparseMatrix(
    c(rep(1, n - 1), pmin(rim, c(rim[-1], 2))), c(rim, pmax(rim, c(rim[-1], 2))),
    x = 2, symmetric = TRUE
  )
  control <- ustat_control(memory_limit = 5e7)
  square <- rep(list(wheel), 4)
  expect_equal(ustat(square[-1], "ab,bc,ca", average = FALSE, control = control), 2^3 * 6 * (n - 1))
  expect_equal(ustat(square, "ab,bc,cd,da", average = FALSE, control = control), 2^4 * 8 * (n - 1))
})

test_that("the plan follows the density, and no thread count changes a bit", {
  skip_if_not_installed("Matrix")
  set.seed(3)
  square <- function(...) rep(list(random_sparse(1500, ..., symmetric = TRUE)), 4)
  expect_identical(step_kinds(square(1, weighted = FALSE), "ab,bc,cd,da"), "list join")
  expect_identical(step_kinds(square(300, weighted = FALSE)[-1], "ab,bc,ca"), "bit join")
  expect_true("product" %in% step_kinds(square(700), "ab,bc,cd,da"))
  tensors <- square(20)
  values <- lapply(1:2, function(threads) {
    ustat(tensors, "ab,bc,cd,da", control = ustat_control(threads = threads))
  })
  expect_identical(values[[1]], values[[2]])
})

test_that("the jackknife and the guard take sparse factors", {
  skip_if_not_installed("Matrix")
  set.seed(4)
  s <- random_sparse(150, 20)
  s[7, ] <- 1e8 * s[7, ]
  s[, 7] <- 1e8 * s[, 7]
  tensors <- rep(list(s), 3)
  expect_equal(ustat(tensors, chain(4)), ustat(densified(tensors), chain(4)), tolerance = 1e-10)
  expect_equal(ustat_jackknife(tensors, chain(4)), ustat_jackknife(densified(tensors), chain(4)))
})
