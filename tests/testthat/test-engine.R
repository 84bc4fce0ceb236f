test_that("a repeated signature is not planned again", {
  set.seed(1)
  ustat(random_matrices(3, 17), chain(4))
  before <- .Call(c_plans_made)
  m <- random_matrices(3, 17)
  expect_equal(ustat(m, chain(4)), enumerate(m, chain(4)))
  expect_identical(.Call(c_plans_made), before)
  m[[2]] <- t(m[[1]])
  expect_equal(ustat(m, chain(4)), enumerate(m, chain(4)))
  expect_identical(.Call(c_plans_made), before + 1L)
})

test_that("forked children agree with their parent", {
  skip_without_forks()
  set.seed(2)
  m <- random_matrices(3, 400)
  compute <- function(...) ustat(m, chain(4), control = ustat_control(threads = 2))
  expected <- compute()
  expect_identical(parallel::mclapply(1:2, compute, mc.cores = 2), list(expected, expected))
})

test_that("the package may be loaded in the child alone", {
  skip_without_forks()
  skip_without_processes()
  for (is_advised in c(TRUE, FALSE)) {
    values <- callr::r(timeout = 60, args = list(is_advised), function(is_advised) {
      options(parallelly.fork.enable = is_advised)
      parallel::mclapply(1:2, mc.cores = 2, function(k) {
        value <- uvstats::ustat(rep(list(matrix(k, 400, 400)), 3), "ab,bc,cd")
        c(value, .Call(asNamespace("uvstats")$c_forked))
      })
    })
    expect_equal(values, list(c(1, TRUE), c(8, TRUE)))
  }
})

test_that("one thread starts no other", {
  skip_if_not(dir.exists("/proc/self/task"))
  skip_without_processes()
  started <- callr::r(function() {
    m <- rep(list(matrix(stats::runif(250000), 500)), 3)
    control <- uvstats::ustat_control(threads = 1)
    before <- length(dir("/proc/self/task"))
    uvstats::ustat(m, "ab,bc,cd", control = control)
    length(dir("/proc/self/task")) - before
  })
  expect_equal(started, 0)
})
