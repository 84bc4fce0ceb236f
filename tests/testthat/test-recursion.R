# Elementary symmetric polynomials, by the coefficients of prod(1 + x t).
elementary <- function(x, degree) {
  coefficients <- c(1, numeric(degree))
  for (value in x) coefficients <- coefficients + value * c(0, coefficients[-(degree + 1)])
  coefficients[degree + 1]
}

test_that("statistics without edges agree with enumeration", {
  set.seed(1)
  vectors <- replicate(3, random_array(8), simplify = FALSE)
  for (expression in c("a,b,c,d,e", "a,a,b,c,c", "a,b,b,b,c")) {
    tensors <- sample(vectors, 5, replace = TRUE)
    expect_equal(ustat(tensors, expression), enumerate(tensors, expression))
  }
  tensors <- c(rep(list(random_array(7, 3), random_array(7, 2)), 2), list(random_array(7, 7)))
  expect_equal(ustat(tensors, "ap,bq,cp,dq,ee->qp"), enumerate(tensors, "ap,bq,cp,dq,ee->qp"))
})

test_that("order 20 needs no partitions, and long samples run in lanes", {
  set.seed(2)
  for (n in c(50, 20011)) {
    x <- runif(n)
    values <- vapply(uvstats_info()$kernels, function(kernel) {
      ustat(rep(list(x), 20), as.list(1:20), control = ustat_control(kernel = kernel))
    }, 0)
    expect_equal(max(abs(values / (elementary(x, 20) / choose(n, 20)) - 1)), 0, tolerance = 1e-12)
  }
  plan <- ustat_plan(rep(list(x), 20), as.list(1:20))
  expect_identical(plan$steps$kind, "recursion")
  expect_equal(plan$terms, 51724158235372)
  expect_output(print(plan), "recursion over observations")
})

test_that("different vectors on a long sample agree with the Moebius sum, on any threads", {
  set.seed(3)
  v <- replicate(3, runif(1e5), simplify = FALSE)
  total <- function(...) sum(Reduce(`*`, v[c(...)]))
  expected <- total(1) * total(2) * total(3) + 2 * total(1, 2, 3) -
    total(1, 2) * total(3) - total(1, 3) * total(2) - total(2, 3) * total(1)
  values <- vapply(1:2, function(threads) {
    ustat(v, "a,b,c", average = FALSE, control = ustat_control(threads = threads))
  }, 0)
  expect_equal(values[1], expected, tolerance = 1e-12)
  expect_identical(values[1], values[2])
})
