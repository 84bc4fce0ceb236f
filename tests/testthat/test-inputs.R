test_that("every ordinary vector gives what its doubles give", {
  skip_if_not_installed("tibble")
  x <- c(3, 1, 4, 1, 5)
  m <- outer(1:5, 5:1 / 2)
  forms <- list(
    as.integer(x), matrix(x), data.frame(x), tibble::tibble(x), ts(x), setNames(x, letters[1:5]),
    as.table(x), I(x)
  )
  for (form in forms) expect_equal(ustat(list(form, m), "a,ab"), enumerate(list(x, m), "a,ab"))
  expect_equal(ustat(list(1:5, x > 2), "a,b"), enumerate(list(1:5 + 0, (x > 2) + 0), "a,b"))
  expect_equal(ustat(data.frame(x, y = 1:5), "a,b"), enumerate(list(x, 1:5), "a,b"))
})

test_that("every ordinary matrix gives what its doubles give", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  m <- matrix(sample(0:3, 36, replace = TRUE), 6)
  forms <- list(
    m, m > 1, as.table(m), as.data.frame(m), ts(m), dist(m), as.dist(m),
    Matrix::Matrix(m, sparse = FALSE), Matrix::Matrix(m, sparse = TRUE),
    Matrix::Matrix(m + t(m), sparse = TRUE), Matrix::Matrix(m > 1), Matrix::Diagonal(6),
    Matrix::triu(Matrix::Matrix(m))
  )
  for (form in forms) {
    plain <- list(matrix(as.double(as.matrix(form)), 6))
    expect_equal(ustat(form, "ab"), enumerate(plain, "ab"))
    expect_equal(vstat(list(form, form), "aa,ab"), enumerate(rep(plain, 2), "aa,ab", FALSE))
    expect_equal(ustat(rep(list(form), 3), chain(4)), enumerate(rep(plain, 3), chain(4)))
  }
})

test_that("ustat() ignores entries whose observations coincide", {
  set.seed(2)
  m <- 1 / as.matrix(dist(random_array(7, 2)))
  expect_equal(ustat(list(m, m, m), chain(4)), enumerate(list(m, m, m), chain(4)))
  cube <- random_array(6, 6, 6)
  cube[2, 5, 2] <- NA
  expect_equal(ustat(list(cube, 1:6), "abc,d"), enumerate(list(cube, 1:6), "abc,d"))
  off_diagonal <- `diag<-`(matrix(NaN, 3, 3), 1:3)
  expect_equal(ustat(off_diagonal, "aa"), 2)
})

test_that("an entry that counts must be finite", {
  m <- matrix(1, 400, 400)
  for (value in list(NA, NaN, -Inf)) {
    bad <- m
    bad[7, 390] <- value
    expect_input_error(
      ustat(list(m, B = bad), "ab,bc"),
      paste0("Factor 2 \\(`B`\\) .* is ", value, " at \\[7, 390\\]")
    )
  }
  expect_input_error(ustat(c(1L, NA), "a"), "is NA at \\[2\\]")
  expect_input_error(ustat(dist(c(1, 2, NA)), "ab"), "is NA at \\[3, 1\\]")
  infinite <- `diag<-`(m, Inf)
  expect_input_error(vstat(infinite, "ab"), "is Inf at \\[1, 1\\]")
  expect_input_error(ustat(list(infinite, infinite), "ab,cc"), "Factor 2")
})

test_that("data of other types are refused by name", {
  skip_if_not_installed("bit64")
  forms <- list(
    character = "a", factor = factor(1), complex = 1i, list = list(1),
    integer64 = bit64::as.integer64("9007199254740993"), character = data.frame(x = "a")
  )
  for (k in seq_along(forms)) {
    expect_input_error(ustat(list(1, forms[[k]]), "a,a"), paste0("Factor 2.*not ", names(forms)[k]))
  }
})

test_that("lengths that disagree are named", {
  expect_snapshot({
    show_error(einsum("ij,i->", matrix(0, 5, 1), 1:2))
    show_error(ustat(list(1:5, 1:6), "a,b"))
    show_error(ustat(list(1:5), "ab"))
  })
})

test_that("the user's matrices are neither copied nor changed", {
  skip_if_not(capabilities("profmem"))
  set.seed(3)
  m <- random_array(300, 300)
  before <- m + 0
  log <- withr::local_tempfile()
  utils::Rprofmem(log, threshold = 8 * length(m) - 1)
  ustat(list(m, m, m), chain(4))
  utils::Rprofmem(NULL)
  expect_length(grep("^[0-9]+ :", readLines(log)), 0)
  expect_identical(m, before)
})
