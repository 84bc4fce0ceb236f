# Compares the card with the processor. Arguments: "small" or "all", and the file for the table.
#
# Most cases go straight to the engine, since the guard could repair a wrong result and so hide it.

library(uvstats)
internal <- asNamespace("uvstats")
arguments <- commandArgs(trailingOnly = TRUE)
if (uvstats_info()$cuda_devices == 0) stop("Nothing can run: ", uvstats_info()$cuda_problem, ".")
card <- .Call(internal$c_first_card)$name
cat("The card is:", card, "\n")
is_small <- arguments[1] == "small"
is_stand_in <- nzchar(Sys.getenv("UVSTATS_STAND_IN"))
tolerances <- c(float64 = 1e-11, float32 = 1e-5)
# Else a formula's small matrices would be stored as plain arrays.
utils::assignInNamespace("max_small_entries", 0, "uvstats")
set.seed(1)

random_array <- function(...) array(stats::runif(prod(...), -0.5, 1.5), c(...))
as_input <- function(factor) internal$as_input(factor, "The factor")

# An n by n input of each kind, and of each form that the card reads in its own way.
inputs_of_size <- function(n) {
  x <- random_array(n, 3)
  dense <- random_array(n, n)
  links <- dense + t(dense) > 1.8
  from_formula <- function(formula) {
    data <- list(
      a = round(x[, 1], 1), own = vectorized(function(a, b) sin(a - 2 * b) + 1),
      code = rep_len(1:3, n), table = random_array(3, 3)
    )
    internal$statistic_job(data, formula, "V", samples = list("i", "j"))$inputs[[1]]
  }
  settings <- internal$engine_settings(ustat_control())
  inputs <- c(
    lapply(list(
      dense = dense, symmetric = dense + t(dense), logical = dense > 0.5, dist = stats::dist(x),
      sparse = Matrix::Matrix(dense * (dense > 1.2), sparse = TRUE),
      pattern = Matrix::Matrix(links, sparse = TRUE), lowrank = lowrank(x, x^2),
      euclidean = pairwise(x), root = pairwise(x, exponent = 0.5),
      categories = pairwise(data.frame(x, level = gl(3, 1, n))),
      gaussian = pairwise(x, "gaussian", bandwidth = 1)
    ), as_input),
    lapply(list(
      comparison = ~ a[i] <= a[j], gap = ~ abs(a[i] - a[j]), compiled = ~ exp(a[i] * a[j]),
      called = ~ own(a[i], a[j]), lookup = ~ table[code[i], code[j]]
    ), from_formula),
    list(bits = internal$read_dense_adjacency(links, "The graph", settings, FALSE)$input)
  )
  shuffle <- rep(list(sample(n)), 2)
  picked <- lapply(inputs[c("dense", "logical", "dist")], internal$restricted_input, shuffle)
  c(inputs, stats::setNames(picked, paste("picked", names(picked))))
}

# Each has an expression, its factors (the Kind, a Matrix or a Vector), and the type of statistic.
# Some kinds come to the card only beside a product, so the last one sweeps them there.
steps <- list(
  total = c("ab,ba,a", "KKV", "U"), `row sums` = c("ab,ba,b->a", "KMV", "V"),
  entrywise = c("ab,ba,a->ba", "KMV", "V"), product = c("ca,bc->ba", "KM", "V"),
  `symmetric product` = c("ac,bc,c->ab", "KKV", "V"), cycle = c("ab,bc,ca", "KKK", "U"),
  `sweep and product` = c("ab,ab,bc,ca->a", "KKMM", "V")
)

results <- NULL

# `compute` gives numbers for a backend. A second run on the card must give the same bits.
compare <- function(case, dtype, compute, kinds = "") {
  error <- NA
  verdict <- tryCatch(error = conditionMessage, {
    expected <- compute("cpu", "float64")
    found <- compute("cuda", dtype)
    error <- max(abs(found - expected)) / max(abs(expected))
    if (!isTRUE(error < tolerances[[dtype]])) stop("another value")
    if (!is_small && !identical(found, compute("cuda", dtype))) stop("two runs differ")
    "ok"
  })
  cat(sprintf("%-62s %s %8.1e %s\n", case, dtype, error, verdict))
  results <<- rbind(results, data.frame(card, case, dtype, kinds, error, verdict))
  utils::write.csv(results, arguments[2], row.names = FALSE)
}

# In each precision that makes a difference, unless the engine keeps the job on the processor.
# `memory_share` is the card's limit as a share of the plan's peak. At 1 it leaves little scratch.
compare_job <- function(case, inputs, expression, type, memory_share = NULL) {
  job <- internal$expression_job(inputs, internal$parse_expressions(expression), type)
  # These keep it from joins and moments.
  job$multiplies_zeros <- job$keeps_entries <- TRUE
  memory_limit <- NULL
  settings_for <- function(backend, dtype) {
    control <- ustat_control(memory_limit = if (backend == "cuda") memory_limit)
    internal$engine_settings(control, backend, dtype)
  }
  planned <- internal$accepted(.Call(internal$c_describe_job, job, settings_for("cuda", NULL), 0))
  if (planned$backend != "cuda") {
    return()
  }
  if (!is.null(memory_share)) memory_limit <- memory_share * planned$peak_bytes
  on_cpu <- internal$run_job(job, settings_for("cpu", NULL))[[1]]
  compute <- function(backend, dtype) {
    if (backend == "cpu") on_cpu else internal$run_job(job, settings_for(backend, dtype))[[1]]
  }
  for (dtype in c("float64", if ("product" %in% planned$steps$kind) "float32")) {
    compare(case, dtype, compute, inputs[[1]]$kind)
  }
}

compare_kinds <- function(n, is_tight = FALSE, kinds = TRUE) {
  inputs <- inputs_of_size(n)[kinds]
  others <- list(M = as_input(random_array(n, n)), V = as_input(stats::runif(n)))
  for (kind in names(inputs)) {
    for (step in names(steps)) {
      factors <- c(list(K = inputs[[kind]]), others)[strsplit(steps[[step]][2], "")[[1]]]
      compare_job(
        sprintf("%s, %s, n = %d%s", kind, step, n, if (is_tight) ", tight" else ""),
        unname(factors), steps[[step]][1], steps[[step]][3], if (is_tight) 1
      )
    }
  }
}

compare_arrays <- function(case, expression, ..., type = "U", memory_share = NULL) {
  factors <- strsplit(strsplit(sub("->.*", "", expression), ",")[[1]], "")
  extents <- rep_len(c(...), 26)
  draw <- function(labels) as_input(random_array(extents[match(labels, letters)]))
  case <- paste0(case, ", n = ", toString(c(...)))
  compare_job(case, lapply(factors, draw), expression, type, memory_share)
}

# `n` is the side of a matrix, and `few` that of an array or a loop.
compare_shapes <- function(n, few) {
  compare_arrays("order-7 chain", "ab,bc,cd,de,ef,fg", n)
  compare_arrays("order-5 chain in windows", "ab,bc,cd,de", n, memory_share = 0.7)
  compare_arrays("4-clique in slices", "ab,ac,ad,bc,bd,cd", few)
  compare_arrays("arrays of three axes", "abc,cbd,da", few)
  compare_arrays("30 factors", paste0(strrep("ab,", 29), "ab->a"), few, type = "V")
  compare_arrays("column sums", "ab->b", n^2, 3, type = "V")
  compare_arrays("a deep product", "ab,ac->bc", n^2, 3, 5, type = "V")
}

compare_applications <- function(n) {
  x <- random_array(n, 3)
  m <- replicate(4, random_array(n, n), simplify = FALSE)
  graph <- `diag<-`(m[[1]] + t(m[[1]]) > 1, FALSE)
  arm <- rep_len(0:1, n)
  calls <- list(
    jackknife = function(backend) ustat_jackknife(m, "ab,bc,cd,de", backend = backend)$se,
    dCov = function(backend) dcov2(x, x^2, backend = backend),
    HOIF = function(backend) hoif_ate(x, arm, x[, 1]^2, 0, 0, 0.5, m = 5, backend = backend)$ATE,
    motifs = function(backend) motif_counts(graph, 4, backend = backend)
  )
  for (name in names(calls)) {
    compare(paste0(name, ", n = ", n), "float64", function(backend, dtype) calls[[name]](backend))
  }
}

compare_kinds(37)
# Every kernel then has several blocks, and so has a product that packs.
compare_kinds(601, TRUE, if (is_small || is_stand_in) c("dense", "picked dist") else TRUE)
compare_shapes(67, 11)
compare_applications(70)
if (!is_small && !is_stand_in) {
  compare_shapes(2101, 131)
  compare_applications(1001)
  # A card with 132 multiprocessors takes wider bands from 4,224 rows on.
  compare_kinds(4301)
  far <- list(as_input(pairwise(random_array(47000, 2))))
  compare_job("over 2^31 entries, n = 47000", far, "ab->a", "V")
}
# "auto" would take a card for this, but first tries it. A failure bars the card, so it comes last.
compare("the check that \"auto\" makes", "float64", function(backend, dtype) {
  plan <- ustat_plan(NULL, "ab,bc,ca", 15000, control = ustat_control(threads = 1))
  if (backend == "cpu") 1 else as.double(plan$backend == "cuda")
})

for (dtype in names(tolerances)) {
  unseen <- setdiff(names(internal$core_kinds()), results$kinds[results$dtype == dtype])
  if (length(unseen) > 0) stop("No case in ", dtype, " took these to the card: ", toString(unseen))
}
failed <- sum(results$verdict != "ok")
cat(sprintf("%d passed, %d failed\n", nrow(results) - failed, failed))
quit(status = as.integer(failed > 0))
