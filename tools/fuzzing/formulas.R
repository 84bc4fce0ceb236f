# Random formulas. A case has its `text`, and a function that will `run` it.

endless <- function(a, ...) endless(a, a)

fuzz_data <- function(n) {
  list(
    x = stats::rnorm(n), y = round(stats::runif(n, 0, 3)), A = matrix(stats::rnorm(n * n), n),
    X = matrix(stats::rnorm(2 * n), n), flag = stats::runif(n) < 0.5, gap = c(NA, seq_len(n - 1)),
    g = factor(rep_len(c("a", "b"), n)), o = ordered(rep_len(1:3, n)), text = rep_len(letters, n),
    day = as.Date("2020-01-01") + seq_len(n), time = as.POSIXct("2020-01-01", "UTC") + seq_len(n)^4,
    huge = 10^seq(-300, 300, length.out = n), D = stats::dist(seq_len(n)), h = 2,
    own = function(a, b = 1, ...) a * b, failing = function(...) stop("a user's error"),
    nested = list(x = seq_len(n)), b = c(1, -2), frame = data.frame(u = seq_len(n), v = "a"),
    branching = function(a, b = 0) if (a > b) a else if (a == b) NULL else c(a, b),
    looping = function(a, b) {
      for (element in a) b <- b + element
      b
    },
    endless = endless, applying = function(f, ...) f(...)
  )
}

unary <- c("(", "-", "+", "!", "abs", "sign", "exp", "log", "sqrt", "I", "as.numeric", "floor")
binary <- c("+", "-", "*", "/", "^", "<", ">=", "==", "!=", "&", "|", "%%", "pmin", "pmax", "own")
unusual <- c(
  "ifelse", "if", "{", "[", "[[", "$", "@", "~", ":", "::", "&&", "%in%", "%*%", "c", "list", "sum",
  "min", "mean", "rowSums", "round", "xor", "is.na", "dnorm", "pnorm", "difftime", "rank", "paste",
  "quote", "function", "return", "switch", "failing", "undefined", "for", "<-", "break", "stop",
  "sapply", "Reduce", "do.call", "applying", "endless", "vectorized", "matrix", "diag", "rep",
  "cor",
  "mahalanobis", "outer", "norm", "dist", "missing", "match.arg", "stopifnot", "diff", "log"
)
unary <- c(
  unary, "sum", "max", "mean", "median", "t", "sort", "crossprod", "all", "var", "branching"
)
binary <- c(binary, "%*%", "&&", "max", "c", "rbind", "branching", "looping")

random_index <- function() any_of(quote(i), quote(i), quote(j), quote(j), quote(k))

random_leaf <- function() {
  if (one_in(12)) {
    return(any_of(
      NA, NULL, Inf, NaN, -1, 1e308, 1e-320, "a", 1i, TRUE, 1:3, list(1), sum, emptyenv(), quote(i),
      quote(x), quote(...), quote(..1), quote(x[]), quote(X[i, ]), quote(X[i, 9]), quote(x[[i]]),
      quote(x[i + 1]), quote(x[y[i]]), quote(A[i]), quote(nested$x[j]), quote(missing[i]),
      quote(function(i) x[i]), quote(X[i, p]), quote(A[i, j, drop = FALSE]), quote(x[-i])
    ))
  }
  name <- if (one_in(6)) any_of("flag", "gap", "g", "o", "text", "day", "time", "huge") else "x"
  any_of(
    call("[", as.name(name), random_index()), call("[", quote(y), random_index()),
    call("[", any_of(quote(A), quote(A), quote(D)), random_index(), random_index()),
    any_of(0, 1, 2L, 0.5, quote(h), quote(b)),
    bquote(.(any_of(quote(X), quote(X), quote(A), quote(frame)))[.(random_index()), ])
  )
}

# A call with any head and any arguments, which may be named or empty.
malformed_call <- function(depth) {
  arguments <- replicate(sample(0:3, 1), random_part(depth - 1), simplify = FALSE)
  if (one_in(5)) arguments <- append(arguments, alist(, )[1], sample(0:length(arguments), 1))
  if (one_in(4)) {
    names(arguments) <- sample(c("", "x", "na.rm", "units", "log", "yes"), length(arguments), TRUE)
  }
  head <- as.name(any_of(sample(unusual, 1), sample(c(unary, binary), 1)))
  if (one_in(8)) head <- any_of(quote(base::abs), quote((function(...) 1)), abs, 1, quote(x[i]))
  as.call(c(list(head), arguments))
}

random_part <- function(depth) {
  if (depth == 0 || one_in(6)) {
    return(random_leaf())
  }
  if (one_in(10)) {
    return(malformed_call(depth))
  }
  if (one_in(3)) {
    return(call(sample(unary, 1), random_part(depth - 1)))
  }
  call(sample(binary, 1), random_part(depth - 1), random_part(depth - 1))
}

# Unlike call(), this does not copy its arguments, so a part may be huge and take little memory.
join <- function(head, ...) as.call(list(if (is.character(head)) as.name(head) else head, ...))

# One way of growing, repeated up to far beyond the limits.
huge_part <- function() {
  operator <- sample(binary, 1)
  seed <- any_of(quote(x[i] - y[j]), quote(x[i] < x[j]), quote(A[i, j]), quote(x[i]))
  grow <- any_of(
    quote(join(one, part)), quote(join(operator, part, seed)), quote(join(operator, seed, part)),
    quote(join(operator, part, part)), quote(join("[", quote(y), part)),
    quote(join("[", part, quote(i))), quote(join(part, seed)),
    quote(join("$", part, quote(x))), quote(join("^", join("+", part, seed), 2)),
    quote(join("function", as.pairlist(list(a = part)), seed)),
    quote(join(operator, part, join("[", quote(x), as.name(paste0("i", step))))),
    quote(join(operator, part, join("+", join(">", seed, step), join("[", quote(y), quote(k))))),
    quote(join("ifelse", join("<", seed, step), seed, part)),
    quote(join("if", join("<", seed, step), seed, part)),
    quote(join("median", join("c", part, seed)))
  )
  one <- sample(unary, 1)
  steps <- any_of(8, 11, 14, 20, 45, 70, 145, 2000, 1e5)
  if (one_in(10)) {
    head <- any_of("pmax", "own", "[", "sum")
    wide <- as.call(c(as.name(head), rep(list(seed), steps)))
    return(list(part = wide, text = paste(head, steps)))
  }
  part <- seed
  for (step in seq_len(steps)) part <- eval(grow)
  list(part = part, text = paste(steps, "times", deparse1(grow), operator, one, deparse1(seed)))
}

formula_case <- function() {
  grown <- if (one_in(25)) huge_part() else list(part = random_part(sample.int(5, 1)))
  formula <- structure(join("~", grown$part), class = "formula", .Environment = globalenv())
  if (one_in(6)) {
    formula <- as.function(c(formals(function(i, j) NULL), list(grown$part)), globalenv())
  }
  # With many indices, sizes between the first two would make work that is long but not refused.
  data <- fuzz_data(if (is.null(grown$text)) any_of(2, 7, 7, 20) else any_of(1, 60))
  call <- any_of(
    quote(ustat(formula, data)), quote(ustat(formula, data)), quote(vstat(formula, data)),
    quote(ustat_jackknife(formula, data)), quote(ustat_plan(NULL, formula, 100)),
    quote(ustat(list(formula, ~ x[i]), data, weights = data$y + 1)),
    quote(ustat(formula, data, samples = list("i", "j")))
  )
  text <- grown$text
  if (is.null(text)) text <- tryCatch(deparse1(grown$part), error = conditionMessage)
  variables <- list(formula = formula, data = data)
  list(text = paste0(deparse1(call), ": ", text), run = function() eval(call, variables))
}
