# Random formulas at each level of reading, on data with heavy ties, against R's own evaluation of
# the formula on every tuple.

tied_data <- function(n) {
  list(
    x = sample(-2:3, n, TRUE) / 10, y = round(stats::rnorm(n), 1), z = stats::rnorm(n),
    w = stats::runif(n, 0.5, 2), flag = stats::runif(n) < 0.6, count = sample(0:4, n, TRUE),
    grade = factor(sample(3, n, TRUE), 3:1, ordered = TRUE), word = sample(letters[1:4], n, TRUE),
    day = as.Date("2024-02-27") + sample(6, n, TRUE), h = 0.3,
    time = as.POSIXct("2024-03-30", tz = "UTC") + 3600 * sample(30, n, TRUE),
    M = matrix(sample(3, 3 * n, TRUE) / 2, n), A = matrix(round(stats::rnorm(n * n)), n),
    own = vectorized(function(a, b) exp(-abs(a - 2 * b))),
    both = function(a, b) as.double(a < b)
  )
}

# I and J stand for two different indices, U and V for vectors, P and Q for further parts, and C for
# a condition.
level_grammar <- list(
  vectors = alist(x, x, y, y, z, w, count),
  conditions = alist(
    U[I] < U[J], U[I] >= V[J], U[I] == U[J], U[J] != V[I], U[I] + V[J] > 0, U[I] - U[J] <= h,
    abs(U[I] - V[J]) < h, U[I] - V[J] == 0.1, w[I] / w[J] > 1.2, (U[I] - U[J]) * (V[I] - V[J]) > 0,
    (U[I] - U[J]) / w[I] >= -h, grade[I] <= grade[J], word[I] == word[J], word[I] < word[J],
    word[I] != factor(word)[J],
    day[I] > day[J], day[I] - day[J] >= 2, time[I] <= time[J], flag[I] & U[I] <= U[J],
    I < J | w[I] > w[J],
    !(U[I] > V[J]), U[I] < U[J] | V[I] == V[J], xor(U[I] < U[J], flag[J]), U[I] * V[J] < 0,
    pmin(U[I], V[J]) > 0, rowSums(M[I, ] <= M[J, ]) == 3
  ),
  comparisons = alist(
    (C), sign(U[I] - V[J]), sign(U[I] - U[J]), abs(U[I] - U[J]), abs(U[I] + V[J]), pmin(U[I], V[J]),
    pmax(U[I], U[J], 0), pmax(U[I] - U[J], 0), sign(grade[I] - grade[J]), ifelse(C, U[I], V[J]),
    as.numeric(abs(day[I] - day[J])), exp(pmin(U[I], U[J])), pmin(abs(U[I] - U[J]), h),
    abs(as.numeric(difftime(time[I], time[J], units = "days"))), as.integer(C), U[I],
    ifelse(is.na(U[I]) | is.na(U[J]), 0, sign(U[I] - U[J])), sign(U[I] - V[J] - h)
  ),
  compiled = alist(
    log(1 + (U[I] - V[J])^2), exp(-abs(U[I] - U[J])), (U[I] - V[J]) %% h, U[I] %/% w[J],
    floor(U[I] * V[J]), sqrt(w[I] + w[J]), (1 + (U[I] - U[J])^2)^-0.5, w[I]^U[J], cos(U[I] - U[J]),
    atan2(U[I], V[J]), pnorm(U[I] - V[J], sd = h), plogis(U[I] * V[J]), (A[I, J] > U[I]),
    rowSums(abs(M[I, ] - M[J, ])), tanh(A[J, I] * U[J]), is.na(U[I] / V[J]), log(w[I] * w[J], 2)
  ),
  called = alist(own(U[I], V[J]), both(U[I], U[J]), round(U[I] - V[J], 1), gamma(w[I] + w[J])),
  joined = alist(P * Q, P * Q, P + Q, P - Q / 2, ifelse(C, P, Q), I(P * Q), abs(P * Q))
)

level_part <- function(level, indices, depth) {
  kind <- if (depth > 0) "joined" else pick(c(level, level, "comparisons"))
  filled <- function(part) {
    if (!is.call(part)) {
      return(part)
    }
    pair <- lapply(sample(indices, 2), as.symbol)
    inner <- function() level_part(level, indices, depth - 1)
    values <- list(
      I = pair[[1]], J = pair[[2]], U = pick(level_grammar$vectors), V = pick(level_grammar$vectors)
    )
    if ("C" %in% all.vars(part)) values$C <- filled(pick(level_grammar$conditions))
    if ("P" %in% all.vars(part)) values[c("P", "Q")] <- list(inner(), inner())
    made <- do.call(substitute, list(part, values))
    # The function I() is no index.
    if (identical(part[[1]], quote(I))) made[[1]] <- quote(I)
    made
  }
  filled(pick(level_grammar[[kind]]))
}

# The formula's value on each tuple. A[i, j] is one entry for each, and grades count by their ranks.
on_tuples <- function(part, data, tuples) {
  data$grade <- as.integer(data$grade)
  data$`[` <- function(x, i, j) {
    if (nargs() == 2) {
      base::`[`(x, i)
    } else {
      if (missing(j)) base::`[`(x, i, ) else base::`[`(x, cbind(i, j))
    }
  }
  as.double(suppressWarnings(eval(part, c(asplit(tuples, 2), data))))
}

level_case <- function(level, has_gaps) {
  repeat {
    part <- level_part(level, c("i", "j", "k", "l")[seq_len(pick(c(2, 2, 3, 3, 4)))], pick(0:2))
    indices <- intersect(c("i", "j", "k", "l"), all.vars(part))
    if (length(indices) > 1) break
  }
  data <- tied_data(pick(list(c(6, 70, 150), c(5, 30), c(5, 13))[[length(indices) - 1]]))
  for (name in if (has_gaps) sample(c("x", "y", "z"), 2)) {
    data[[name]][sample(5, pick(1:2))] <- pick(c(NA, NaN, Inf, Inf, -Inf))
  }
  groups <- if (stats::runif(1) < 0.3) sample(rep_len(1:2, length(indices))) else 1
  type <- pick(c("U", "U", "V"))
  distinct <- if (type == "U") unname(split(seq_along(indices), groups))
  tuples <- all_tuples(rep(length(data$x), length(indices)), distinct)
  colnames(tuples) <- indices
  list(
    formula = stats::as.formula(call("~", part), list2env(data)), type = type, tuples = tuples,
    samples = if (length(groups) > 1) unname(split(indices, groups)), n = length(data$x),
    kernel = on_tuples(part, data, tuples)
  )
}

level_verdict <- function(level, has_gaps = FALSE) {
  case <- level_case(level, has_gaps)
  if (level == "called") local_internal("max_small_entries", 0)
  offset <- 2 * max(abs(case$kernel), 1e-6)
  expected <- mean(case$kernel) + offset
  found <- if (case$type == "U" && stats::runif(1) < 0.3) {
    owned <- case$samples[[1]] %||% colnames(case$tuples)
    expected <- offset + vapply(seq_len(case$n), function(gone) {
      mean(case$kernel[rowSums(case$tuples[, owned, drop = FALSE] == gone) == 0])
    }, 0)
    verdict(
      ustat_jackknife(case$formula, samples = case$samples)$leave_one_out[seq_len(case$n)] + offset,
      expected
    )
  } else {
    compute <- if (case$type == "U") ustat else vstat
    verdict(compute(case$formula, samples = case$samples) + offset, expected)
  }
  if (found == "refused" && !all(is.finite(case$kernel))) found <- "right"
  stats::setNames(found, paste(deparse1(case$formula), case$type, case$n, toString(case$samples)))
}

level_rounds <- function() as.integer(Sys.getenv("UVSTATS_GRAMMAR_ROUNDS", "120"))

for (level in c("comparisons", "compiled", "called")) {
  test_that(paste("random formulas agree with enumeration at the level:", level), {
    skip_if_not_installed("withr")
    set.seed(nchar(level))
    found <- unlist(replicate(level_rounds(), level_verdict(level), FALSE))
    expect_identical(found[found != "right"], found[0])
  })
}

test_that("with missing and infinite data, a formula is right or refused as enumeration is", {
  set.seed(4)
  found <- unlist(
    replicate(level_rounds(), level_verdict(pick(c("comparisons", "compiled")), TRUE), FALSE)
  )
  expect_identical(found[found != "right"], found[0])
})
