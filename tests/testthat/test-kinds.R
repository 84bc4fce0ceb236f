test_that("R and the engine know the same kinds of factor", {
  expect_setequal(names(factor_kinds), .Call(c_factor_kinds))
})

test_that("a row of the table must have every field", {
  expect_error(factor_kind(reading = "stored", entries = identity), "restricted")
})

test_that("an unknown kind is an internal error, in R and in the engine", {
  settings <- engine_settings(ustat_control())
  job <- statistic_job(pairwise(1:5), "ab", "U")
  job$inputs[[1]]$kind <- "manhattan"
  expect_error(guarded_sums(job, settings), "manhattan", class = "uvstats_error_internal")
  expect_error(run_job(job, settings), "manhattan", class = "uvstats_error_internal")
  stranger <- structure(list(x = diag(3)), class = c("uvstats_other", "uvstats_factor"))
  expect_error(ustat(stranger, "ab"), "uvstats_other", class = "uvstats_error_internal")
})

test_that("R reads each kind's entries, parts and sizes as its matrix has them", {
  skip_if_not_installed("Matrix")
  set.seed(1)
  settings <- engine_settings(ustat_control())
  seen <- character()
  for (round in 1:80) {
    factor <- random_factor(6, pick(c(4, 6)))
    input <- as_input(factor, "The factor")
    seen <- union(seen, input$kind)
    whole <- unname(as.matrix(factor)) + 0
    picks <- list(c(5L, 1L, 2L), c(2L, 4L))
    part <- restricted_input(input, picks)
    expect_equal(input_entries(part, all_tuples(3:2)), c(t(whole[picks[[1]], picks[[2]]])))
    expect_equal(contracted(list(part), "ij->ij", settings), whole[picks[[1]], picks[[2]]])
    if (any(whole != 0)) expect_lte(log2(max(abs(whole))), entry_powers(input)[2] + 1 + 1e-9)
    if (kind_of(input)$parity(input, TRUE) == 1) expect_equal(whole, t(whole))
  }
  expect_setequal(seen, setdiff(names(factor_kinds), "bits"))
})
