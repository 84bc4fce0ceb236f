# A kernel means what R computes for one tuple. Random kernels with rows, reducers, matrix products,
# branches, loops and functions of functions, against a plain loop over the tuples.

meaning_functions <- list(
  psi = function(a, b) if (a > b) 1 else if (a == b) 0.5 else 0,
  near = function(a, b, tolerance = 0.2) {
    gap <- a - b
    if (abs(gap) <= tolerance) {
      return(0)
    }
    if (gap > 0) gap else -1
  },
  looped = function(u, v) {
    total <- 0
    for (column in seq_along(u)) if (u[column] < v[column]) total <- total + column * v[column]
    total
  },
  halved = function(a) {
    while (abs(a) > 0.3) a <- a / 2
    a
  },
  hermite = function(a, k) if (k < 2) a^k else a * hermite(a, k - 1) - (k - 1) * hermite(a, k - 2),
  divisor = function(a, b) if (b == 0) a else divisor(b, a %% b),
  gaussian = function(width) function(u, v) exp(-sum((u - v)^2) / width),
  both_ways = function(f, ...) (f(...) + do.call(f, rev(list(...)))) / 2,
  twice = function(f) function(a) f(f(a)),
  same = function(a, b) identical(a, b) + 0.5 * (a > b),
  shrunk = function(u, by = length(u), ...) sum(u, ...) / by
)

# Few values, so that most comparisons meet ties. Tenths make sums round.
meaning_data <- function(n, p) {
  tenths <- function(...) array(sample(-3:4, prod(...), TRUE) / 10, c(...))
  data <- list(
    x = c(tenths(n)), y = stats::rnorm(n), g = sample(3, n, TRUE), X = tenths(n, p),
    Y = matrix(stats::rnorm(n * p), n), Z = matrix(sample(0:2, n * p, TRUE), n), b = c(tenths(p)),
    S = crossprod(tenths(p, p)) + diag(p), D = tenths(3, 3), h = 0.3
  )
  scope <- list2env(data)
  for (name in names(meaning_functions)) {
    scope[[name]] <- `environment<-`(meaning_functions[[name]], scope)
  }
  scope
}

# I and J stand for indices, P and Q for scalars, U and V for vectors, and C for a test.
meaning_grammar <- list(
  scalar_leaves = alist(x[I], x[I], y[I], g[I], X[I, 1], D[g[I], g[J]], x[I] - x[J], b[g[I]^0]),
  vector_leaves = alist(
    X[I, ], X[I, ], Y[I, ], Z[I, ], X[I, ] - X[J, ], Z[I, ] - Z[J, ], Y[I, ] - b
  ),
  vectors = alist(
    U + V, U - V, U * V, U * P, abs(U), U^2, pmax(U, V), rev(U), sort(U), sign(U), U / (1 + b^2),
    c(S %*% U), ifelse(U > 0, U, V), if (C) U else V, U - mean(U), cumsum(U), c(P, U[-1])
  ),
  tests = alist(
    P < Q, P == Q, P >= h, abs(P - Q) <= h, all(U <= V), any(U == V), P > 0 && Q > 0,
    P < 0 || Q == 0, sum(U * V) > 0, drop(U %*% b > V %*% b), max(abs(U - V)) < h, P + Q > 0,
    drop(P - Q - (U - V) %*% b > 0), sum((U - V)^2) <= 2 * h^2, mean(c(P, Q)) > h,
    (P - Q)^2 <= h^2
  ),
  scalars = alist(
    P + Q, P - Q, P * Q, P * Q, (P - Q)^2, P / (1 + Q^2), abs(P - Q), sign(P - Q), (C), (C) * P,
    sum(U), sum(U * V), sum(U * V), mean(U), max(U), min(U, P), prod(U), median(U), sum(abs(U - V)),
    drop(U %*% V), drop(t(U) %*% S %*% V), drop(crossprod(U)), sum(tcrossprod(U, V) * S),
    sqrt(sum((U - V)^2)), exp(-sum((U - V)^2) / h), mahalanobis(U, V, S), U[length(U)], sum(U > V),
    max(P, Q), median(c(P, Q, x[I])), diff(range(P, Q, y[J])), sd(c(P, Q)), if (C) P else Q,
    psi(P, Q), near(P, Q), near(tolerance = h, b = P, Q), looped(U, V), halved(P), hermite(P, 3),
    divisor(6 * g[I], 4 * g[J]), gaussian(2)(U, V), both_ways(psi, P, Q), twice(tanh)(P),
    same(P, Q), exp(x[I] - y[J]), sqrt(abs(P * Q)), prod(dnorm(U - V)), c(2, 5, 3)[sign(P - Q) + 2],
    D[cbind(g[I], g[J])], pmax(0, 1 - ((x[I] - x[J]) / h)^2), sum(sqrt(Z[I, ] * Z[J, ])),
    exp(-mahalanobis(U, V, S)), sqrt(mahalanobis(U, V, S)),
    shrunk(U), shrunk(U, 2, P), sum(sapply(1:2, function(power) sum(U^power * V))),
    Reduce(`+`, Map(near, U, V)), (function(a, f = abs) f(a - Q))(P)
  )
)

meaning_part <- function(kind, depth, indices) {
  is_leaf <- depth <= 0 && kind != "tests"
  part <- pick(meaning_grammar[[if (is_leaf) sub("s$", "_leaves", kind) else kind]])
  kinds <- c(P = "scalars", Q = "scalars", U = "vectors", V = "vectors", C = "tests")
  holes <- kinds[names(kinds) %in% all.names(part)]
  fillings <- c(
    lapply(holes, function(own) meaning_part(own, depth - sample(2, 1), indices)),
    stats::setNames(lapply(sample(indices, 2), as.name), c("I", "J"))
  )
  do.call(substitute, list(part, fillings))
}

meaning_verdict <- function() {
  part <- meaning_part("scalars", sample(3, 1), c("i", "j", "k")[seq_len(pick(c(2, 2, 3)))])
  indices <- intersect(c("i", "j", "k"), all.names(part))
  n <- pick(list(c(5, 40), c(5, 6, 24), c(4, 7))[[length(indices)]])
  scope <- meaning_data(n, pick(c(1, 2, 3, min(n, 6))))
  kernel <- as.function(c(bare_formals(indices), part), scope)
  is_distinct <- stats::runif(1) < 0.7
  tuples <- all_tuples(rep(n, length(indices)), if (is_distinct) seq_along(indices))
  values <- apply(tuples, 1, function(tuple) as.double(do.call(kernel, as.list(tuple))))
  if (stats::runif(1) < 0.6) kernel <- stats::as.formula(call("~", part), scope)
  # The offset judges the error on the kernel's scale, since the mean may be zero.
  offset <- 2 * max(abs(values), 1e-6)
  compute <- if (is_distinct) ustat else vstat
  # The second call is served by the cache.
  found <- verdict(c(compute(kernel), compute(kernel)) + offset, rep(mean(values) + offset, 2))
  stats::setNames(found, paste(deparse1(part), "on", n, "by", ncol(scope$X)))
}

test_that("every kernel of the grammar is what a plain loop gives", {
  set.seed(as.integer(Sys.getenv("UVSTATS_GRAMMAR_SEED", "1")))
  rounds <- as.integer(Sys.getenv("UVSTATS_GRAMMAR_ROUNDS", "300"))
  found <- unlist(replicate(rounds, meaning_verdict(), FALSE))
  expect_identical(found[found != "right"], found[0])
})
