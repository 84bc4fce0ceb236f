# Random strings and lists of indices. A case has its `text`, and a function that will `run` it.

# The indices of each factor. Most are few, and some are far too many.
random_factors <- function() {
  if (!one_in(12)) {
    used <- letters[seq_len(sample.int(6, 1))]
    return(replicate(sample.int(6, 1), sample(used, sample(0:3, 1), TRUE), simplify = FALSE))
  }
  used <- c(letters, LETTERS)[seq_len(any_of(14, 26, 52))]
  any_of(
    Map(c, used[-1], used[-length(used)]), as.list(used), utils::combn(used, 2, simplify = FALSE),
    Map(c, used[1], used[-1]), rep(list(c("a", "b")), any_of(100, 1e4, 1e5)),
    list(rep("a", any_of(10, 1e5)))
  )
}

with_typos <- function(text) {
  characters <- strsplit(text, "")[[1]]
  for (typo in seq_len(any_of(0, 0, 1, 3))) {
    stray <- any_of(
      ",", "->", "-", ">", "...", ".", " ", "\n", "", "a", "Z", "1", "(", "\u00e9", "\U1F600",
      "\xff"
    )
    characters[sample.int(length(characters) + 1, 1)] <- stray
  }
  paste(characters, collapse = "")
}

spelt_at_random <- function(factors) {
  output <- utils::head(sample(unique(as.character(unlist(factors)))), any_of(0, 0, 1, 2))
  if (one_in(4)) {
    spelt <- unname(if (one_in(2)) factors else lapply(factors, match, c(letters, LETTERS)))
    if (one_in(2)) spelt$output <- output
    if (one_in(3)) {
      spelt[sample.int(length(spelt), 1)] <- list(any_of(
        NULL, NA, Inf, -1, 1e300, "", list(1, "a"), list(list(1)), TRUE, sum, factor("a"), 1i
      ))
    }
    return(spelt)
  }
  text <- paste(vapply(factors, paste, "", collapse = ""), collapse = ",")
  if (one_in(2)) text <- paste0(text, "->", paste(output, collapse = ""))
  replicate(any_of(1, 1, 1, 2), with_typos(text))
}

expression_case <- function() {
  factors <- random_factors()
  expression <- spelt_at_random(factors)
  # Sizes between these two would make work that is long but not refused.
  n <- if (length(factors) > 6) any_of(1, 60) else any_of(1, 3, 7)
  arrays <- lapply(1:3, function(axes) array(stats::rnorm(n^axes), rep(n, axes)))
  tensors <- c(list(2), arrays)[pmin(lengths(factors), 3) + 1]
  call <- any_of(
    quote(ustat(tensors, expression)), quote(vstat(tensors, expression)),
    quote(do.call(einsum, c(list(expression), tensors))), quote(ustat_terms(expression)),
    quote(ustat_plan(NULL, expression, n)), quote(ustat_jackknife(tensors, expression))
  )
  list(
    text = paste0(deparse(call), ", n = ", n, ": ", deparse(expression, 500, nlines = 1)),
    run = function() eval(call, list(tensors = tensors, expression = expression, n = n))
  )
}
