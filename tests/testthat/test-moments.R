by_moments <- function(...) "moment" %in% ustat_plan(...)$steps$kind

# The same statistic of the stored matrices, which takes another route.
stored <- function(tensors) lapply(tensors, function(own) if (is.list(own)) as.matrix(own) else own)

test_that("statistics of low-rank factors equal those of their matrices", {
  set.seed(1)
  n <- 700
  z <- lowrank(random_array(n, 2))
  b <- lowrank(random_array(n, 3), random_array(n, 3))
  w <- rbinom(n, 1, 0.5) * runif(n)
  cases <- list(
    `a,ab,bc,cd,de,ef,b,e` = list(runif(n), z, z, z, z, z, w, w),
    `ab,bc,cd,da` = list(b, z, b, z), `ab,ab,ba,cc,c` = list(b, b, z, b, 1:n),
    `ab,ac,ad,ae` = list(b, b, b, b), `ab,bc,ca,cp->p` = list(z, z, z, random_array(n, 2))
  )
  for (expression in names(cases)) {
    tensors <- cases[[expression]]
    expect_true(by_moments(tensors, expression))
    expect_equal(ustat(tensors, expression), ustat(stored(tensors), expression), tolerance = 1e-10)
  }
  expect_equal(vstat(cases[[2]], names(cases)[2]), vstat(stored(cases[[2]]), names(cases)[2]))
  hsic <- ~ K[i, j] * (L[i, j] + L[k, l] - 2 * L[i, k])
  expect_equal(ustat(hsic, list(K = z, L = b)), ustat(hsic, stored(list(K = z, L = b))))
})

test_that("their jackknife equals that of their matrices, with two samples too", {
  set.seed(2)
  across <- lowrank(random_array(600, 3), random_array(500, 3))
  tensors <- list(across, across, across, lowrank(random_array(600, 2)))
  samples <- list(c("a", "c"), c("b", "d"))
  expect_true(by_moments(tensors, "ab,cb,cd,ac", samples = samples))
  expect_equal(
    ustat_jackknife(tensors, "ab,cb,cd,ac", samples = samples),
    ustat_jackknife(stored(tensors), "ab,cb,cd,ac", samples = samples)
  )
})

test_that("a long chain of rank one agrees with the recursion, on any number of threads", {
  set.seed(3)
  x <- runif(30011)
  tensors <- rep(list(lowrank(x)), 7)
  values <- vapply(1:2, function(threads) {
    ustat(tensors, chain(8), control = ustat_control(threads = threads))
  }, 0)
  expect_identical(values[1], values[2])
  expect_equal(values[1], ustat(c(list(x, x), rep(list(x^2), 6)), as.list(1:8)), tolerance = 1e-11)
})

test_that("order 7 grows linearly in time, and not in memory", {
  plans <- lapply(c(2e4, 2e5), function(n) {
    ustat_plan(rep(list(lowrank(matrix(1, n, 10))), 6), chain(7))
  })
  expect_identical(plans[[2]]$growth, "n")
  expect_lte(plans[[2]]$flops, 10 * plans[[1]]$flops)
  expect_lt(plans[[2]]$peak_bytes, 1.1 * plans[[1]]$peak_bytes)
  expect_match(plans[[2]]$program, "moment[0-9.]+ \\+= in[0-9]+\\[i,\\]\\^6", all = FALSE)
})

test_that("moments keep within the memory limit, or give way", {
  set.seed(4)
  tensors <- rep(list(lowrank(random_array(3000, 8))), 5)
  free <- ustat_plan(tensors, chain(6), control = ustat_control(threads = 1))
  limited <- ustat_control(memory_limit = 0.8 * free$peak_bytes)
  expect_true(by_moments(tensors, chain(6), control = limited))
  expect_lte(ustat_plan(tensors, chain(6), control = limited)$peak_bytes, limited$memory_limit)
  expect_equal(ustat(tensors, chain(6), control = limited), ustat(tensors, chain(6)))
  wide <- rep(list(lowrank(matrix(1, 1e5, 40))), 5)
  expect_true(by_moments(wide, chain(6)))
  expect_false(by_moments(wide, chain(6), control = ustat_control(memory_limit = 2e7)))
})

test_that("sides that cancel, or are of extreme size, keep their digits", {
  set.seed(5)
  x <- round(rnorm(3000) * 1024) / 1024
  gaps <- outer(x, x, "-")
  fourth <- sum(gaps^4) / (3000 * 2999)
  for (shift in c(1e3, 1.7e9)) {
    b <- lowrank(cbind(x + shift, 1), cbind(1, -x - shift))
    expect_digits(ustat(list(b, b, b, b), "ab,ab,ab,ab"), fourth)
    expect_digits(vstat(list(b, b, b, b), "ab,ab,ab,ab"), mean(gaps^4))
    expect_digits(ustat(~ B[i, j]^4 * (x[i] < x[j]), list(B = b, x = x)), fourth / 2)
  }
  # This limit leaves no room for new sides.
  many <- rep(x, 8)
  b <- lowrank(cbind(many + 1.7e9, 1), cbind(1, -many - 1.7e9))
  tight <- ustat_control(memory_limit = 2e6)
  expect_digits(ustat(list(b, b), "ab,ab", control = tight), 2 * var(many))
  b <- lowrank(cbind(x, 1) * 2^-280, cbind(1, -x) * 2^240)
  expect_digits(ustat(list(b, b, b, b), "ab,ab,ab,ab") * 2^160, fourth)
})

test_that("the guard sees what cancels on the rows that count alone", {
  set.seed(6)
  far <- 1e4 + round(rnorm(500) * 1024) / 1024
  left <- rbind(cbind(far, 1), 1e6 * random_array(1500, 2))
  right <- rbind(cbind(1, -far), 1e6 * random_array(1500, 2))
  counts <- rep(1:0, c(500, 1500))
  tensors <- c(rep(list(lowrank(left, right)), 4), list(counts, counts))
  expect_true(by_moments(tensors, "ab,ab,ab,ab,a,b"))
  expect_digits(ustat(tensors, "ab,ab,ab,ab,a,b", average = FALSE), sum(outer(far, far, "-")^4))
})

test_that("one extreme row among many is set apart, and the rest still take moments", {
  set.seed(7)
  n <- 30000
  z <- cbind(1, random_array(n, 9))
  z[1, 2] <- 1e7
  # Each chain either avoids row 1, or has it in one place, whose neighbours then meet `v`.
  rest <- lowrank(z[-1, ])
  v <- c(z[-1, ] %*% z[1, ])
  total <- ustat(rep(list(rest), 6), chain(7), average = FALSE)
  for (place in letters[1:7]) {
    labels <- sub(place, "", paste0(letters[1:6], letters[2:7]))
    tensors <- lapply(nchar(labels), function(axes) if (axes == 1) v else rest)
    total <- total + ustat(tensors, toString(labels), average = FALSE)
  }
  found <- expect_no_warning(ustat_jackknife(rep(list(lowrank(z)), 6), chain(7)))
  expect_digits(found$estimate, total / prod(n - 0:6))
})

test_that("a remedy that takes minutes is not tried on a job that moments do in a second", {
  set.seed(8)
  job <- statistic_job(rep(list(lowrank(random_array(20000, 10))), 6), chain(7), "U")
  expect_null(with_entries_kept(job, engine_settings(ustat_control())))
})
