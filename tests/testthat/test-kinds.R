test_that("an unknown kind is an internal error", {
  settings <- engine_settings(ustat_control())
  job <- statistic_job(pairwise(1:5), "ab", "U")
  job$inputs[[1]]$kind <- "manhattan"
  expect_error(repaired_statistic(job, settings), "manhattan", class = "uvstats_error_internal")
  expect_error(run_job(job, settings), "manhattan", class = "uvstats_error_internal")
  stranger <- structure(list(x = diag(3)), class = c("uvstats_other", "uvstats_factor"))
  expect_error(ustat(stranger, "ab"), "uvstats_other", class = "uvstats_error_internal")
})

formula_calls <- alist(
  a[i] <= b[j], abs(a[i] - b[j]), exp(a[i] * b[j]), own(a[i], b[j]), table[2 * a[i], 2 * b[j]],
  max(abs(cbind(a, 1)[i, ] - cbind(b, b)[j, ]))
)

# An `input` of a kind that only formulas make, and its `whole` matrix.
random_formula_factor <- function(rows, columns) {
  local_internal("max_small_entries", 0)
  a <- sample(4, rows, TRUE) / 2
  b <- if (rows == columns) a else sample(4, columns, TRUE) / 2
  data <- list(a = a, b = b, own = vectorized(function(a, b) a - 3 * b), table = diag(4) + 1:4)
  call <- pick(formula_calls)
  job <- statistic_job(data, stats::as.formula(call("~", call)), "V", samples = list("i", "j"))
  whole <- outer(seq_len(rows), seq_len(columns), Vectorize(function(i, j) {
    as.double(eval(call, data))
  }))
  list(input = job$inputs[[1]], whole = whole)
}

test_that("R reads each kind's entries, parts and sizes as its matrix has them", {
  skip_if_not_installed("Matrix")
  skip_if_not_installed("withr")
  set.seed(1)
  settings <- engine_settings(ustat_control())
  seen <- character()
  for (round in 1:120) {
    case <- if (round %% 3 == 0) {
      random_formula_factor(6, pick(c(4, 6)))
    } else {
      factor <- random_factor(6, pick(c(4, 6)))
      list(input = as_input(factor, "The factor"), whole = unname(as.matrix(factor)) + 0)
    }
    input <- case$input
    whole <- case$whole
    seen <- union(seen, input$kind)
    picks <- list(c(5L, 1L, 2L), c(2L, 4L))
    part <- restricted_input(input, picks)
    expect_equal(input_entries(part, all_tuples(3:2)), c(t(whole[picks[[1]], picks[[2]]])))
    expect_equal(all_entries(part, settings), whole[picks[[1]], picks[[2]]])
    # Any function's sizes are known only from some entries off the diagonal.
    largest <- max(abs(if (is_unstored_call(input)) some_entries(input) else whole))
    if (largest > 0) expect_lte(log2(largest), entry_powers(input)[2] + 1 + 1e-9)
    parity <- core_fact(input, "parity")
    if (parity != 0) expect_equal(whole, parity * t(whole))
    if (isTRUE(core_fact(input, "is_whole"))) expect_equal(whole, round(whole))
    expect_true(all(all_entries(nonzero_marks(input), settings)[whole != 0] == 1))
    expect_equal(all_entries(rescaled_input(input, 3), settings), whole / 8)
  }
  expect_setequal(seen, setdiff(names(core_kinds()), "bits"))
})
