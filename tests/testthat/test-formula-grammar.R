# Random formulas from a small grammar, against a plain loop that evaluates them for each tuple.

random_data <- function(n) {
  x <- round(stats::rnorm(n), 1)
  table <- cbind(u = stats::runif(n), s = stats::runif(n), t = stats::rnorm(n))
  list(
    n = n, x = x, y = stats::runif(n, 1, 2), rare = as.double(seq_len(n) %in% sample(n, 2)),
    M = table, frame = as.data.frame(table), A = matrix(stats::rnorm(n * n), n),
    g = sample(rep_len(1:3, n)), w = c(2, 3, 5), h = sample(rep_len(c("p", "q"), n)),
    named = c(q = 7, p = 1), W = matrix(1:4 / 2, 2, dimnames = list(c("q", "p"), c("p", "q"))),
    f = factor(sample(rep_len(c("lo", "hi"), n))), day = as.Date("2024-02-27") + sample(9, n, TRUE),
    v = "s", column = 3, columns = c(1, 3), key = "p", level = 2, keep = seq_len(n) %% 2 == 0,
    shuffle = sample(n), top = 3, shrink = 0.5, flag = FALSE,
    dot = function(a, b) rowSums(rbind(a) * rbind(b)), smooth = function(a, b) exp(-abs(a - b)),
    least = function(a, b) min(a, b), both = function(a, b) all(a > 0, b > 0) * (a + 1),
    centre = function(a, b) a + b - stats::median(b)
  )
}

# In these, I and J stand for indices, and P and Q for further parts.
grammar <- list(
  reads = alist(
    x[I], y[I], rare[I], frame$u[I], frame[["t"]][I], frame[[v]][I], frame[I, v], M[I, 2], M[I, v],
    M[I, (column)], M[, column][I], A[I, J], w[g[I]], named[h[I]], W[h[I], h[J]], M[g[I], g[J]],
    M[I, g[J]], dot(M[I, ], M[J, ]), dot(M[I, columns], M[J, columns]), dot(M[I, -1], M[J, -1]),
    rank(x)[I], x[shuffle][I], x[shuffle[I]], y[n + 1 - I] * y[I], (f[I] == f[J]),
    as.numeric(day[I] - day[J]), (h[I] %in% "p"), (I < J) * y[I] * y[J]
  ),
  constants = alist(
    2, shrink, x[3], mean(x[keep]), mean(y[g == 1]), max(x[x < mean(x)]), w[(level)], named[key],
    M[2, "u"], sum(x[1:top]), stats::sd(M[, (column)]), mean(frame[[v]]), mean(frame[keep, v])
  ),
  calls = alist(
    P + Q, P - Q, P * Q, (P - Q)^2, P / (1 + Q^2), -P, abs(P - Q), sign(P), pmin(P, Q), (P > Q),
    ifelse(P > 0, P, Q), exp(-P^2), smooth(P, Q), (P > 0 & Q > 0), I(P * Q),
    if (flag) P else Q * y[I], abs(ifelse(flag, P, Q) * P),
    mapply(function(a, b) max(a, b), P, Q)
  ),
  traps = alist(
    min(P, Q) * P, abs(max(P, Q) - Q), sum(P, Q) + P, (P > 0 && Q > 0) * Q,
    P * (if (Q > 0) 1 else 2),
    least(P, Q) * P, abs(least(rare[I], rare[J]) * P), both(P, Q), centre(P, Q), sign(P - x),
    smooth(P, y), x[[I]] * P, abs(w[g[I] - 1] * P), abs(w[keep[I]] * P),
    P * (g[I] %in% g[J]), exp(P - mean(P)), dot(M[I, ] * w, M[J, ]), abs(P * rev(Q))
  )
)

random_part <- function(depth, has_traps) {
  kind <- if (depth == 0) {
    sample(c("reads", "constants"), 1, prob = c(4, 1))
  } else {
    sample(c("calls", "traps"), 1, prob = c(2, has_traps))
  }
  part <- pick(grammar[[kind]])
  indices <- lapply(sample(c("i", "j", "k"), 2, prob = c(3, 3, 1)), as.symbol)
  inner <- if (depth > 0) replicate(2, random_part(sample(depth, 1) - 1, has_traps), FALSE)
  filled <- do.call(substitute, list(part, stats::setNames(
    c(indices, inner), c("I", "J", "P", "Q")[seq_len(2 + length(inner))]
  )))
  # The function I() is no index.
  if (is.call(part) && identical(part[[1]], quote(I))) filled[[1]] <- quote(I)
  filled
}

# The kernel on each tuple, or NA where it is not one number.
looped <- function(part, data, distinct) {
  indices <- intersect(c("i", "j", "k"), all.vars(part))
  tuples <- all_tuples(rep(data$n, length(indices)), if (distinct) seq_along(indices))
  scope <- list2env(data)
  apply(tuples, 1, function(tuple) {
    at <- stats::setNames(as.list(tuple), indices)
    value <- tryCatch(suppressWarnings(eval(part, at, scope)), error = function(error) NA)
    if (length(value) == 1) as.double(value) else NA
  })
}

random_verdict <- function(has_traps) {
  repeat {
    part <- random_part(sample(0:3, 1), has_traps)
    order <- length(intersect(c("i", "j", "k"), all.vars(part)))
    if (order > 0) break
  }
  data <- random_data(pick(list(c(5, 90), c(4, 13), c(4, 6))[[order]]))
  is_distinct <- stats::runif(1) < 0.7
  kernel <- looped(part, data, is_distinct)
  # Loops leave their counters behind.
  if (stats::runif(1) < 0.5) data[c("i", "j")] <- list(2, 3L)
  formula <- stats::as.formula(call("~", part), list2env(data))
  # The offset judges the error on the kernel's scale, since the mean may be zero.
  offset <- 2 * max(abs(kernel), 1e-6)
  compute <- if (is_distinct) ustat else vstat
  stats::setNames(verdict(compute(formula) + offset, mean(kernel) + offset), deparse1(part))
}

# More rounds search further.
rounds <- function() as.integer(Sys.getenv("UVSTATS_GRAMMAR_ROUNDS", "300"))

test_that("every sound formula agrees with a plain loop", {
  set.seed(1)
  found <- unlist(replicate(rounds(), random_verdict(FALSE), FALSE))
  expect_identical(found[found != "right"], found[0])
})

test_that("no formula with a reducer, a lookup or a missing index is silently wrong", {
  set.seed(2)
  found <- unlist(replicate(rounds(), random_verdict(TRUE), FALSE))
  expect_identical(found[found == "wrong"], found[0])
  expect_gt(mean(found == "right"), 0.7)
})
