# Reads the argument `samples`, and checks that the indices and their lengths fit it.

# The names of each sample's indices, under the sample's own name if any; `NULL` for one sample.
read_samples <- function(samples) {
  if (is.null(samples)) {
    return(NULL)
  }
  if (!is.list(samples) || is.object(samples) || length(samples) == 0) {
    expected <- "a list with the indices of each sample, such as list(c(\"i\", \"j\"), \"k\")"
    abort_argument("samples", expected, samples)
  }
  indices <- unlist(samples, FALSE, FALSE)
  is_clean <- all(vapply(samples, is.character, NA), lengths(samples) > 0, !is.na(indices))
  if (is_clean && !anyDuplicated(indices)) {
    return(lapply(samples, as.vector))
  }
  titles <- paste0("samples[[", seq_along(samples), "]]")
  samples <- Map(spell_labels, samples, titles)
  empty <- titles[lengths(samples) == 0]
  if (length(empty) > 0) abort("input", "`", empty[1], "` must name an index, but is empty.")
  samples <- lapply(samples, unique)
  repeated <- unlist(samples)[duplicated(unlist(samples))][1]
  if (!is.na(repeated)) {
    owners <- which(vapply(samples, function(members) repeated %in% members, NA))
    abort(
      "input", "Index `", repeated, "` must be in one sample, but `samples` has it in samples ",
      owners[1], " and ", owners[2], ".", data_advice(repeated)
    )
  }
  samples
}

# Stops unless `samples` names all the indices that run over observations, and no others.
check_sample_indices <- function(samples, observed, free = character()) {
  named <- unlist(samples)
  stray <- setdiff(named, observed)[1]
  lacking <- setdiff(observed, named)[1]
  problems <- c(
    if (!is.na(stray) && stray %in% free) {
      paste0("`", stray, "` is a free axis, which belongs to no sample")
    } else if (!is.na(stray)) {
      paste0("`", stray, "` is not an index of the expression")
    },
    if (!is.na(lacking)) paste0("index `", lacking, "` is in no sample")
  )
  if (length(problems) > 0) {
    abort(
      "input", "`samples` must give each of the indices ", toString(backticked(unique(observed))),
      " its sample, but ", paste(problems, collapse = ", and "), ".",
      data_advice(stray)
    )
  }
}

# What a list may call each sample: its name in `samples`, and failing that an index of it, or data
# that only its indices read. `holders` names the data under each of the `indices`.
sample_names <- function(samples, indices = character(), holders = character()) {
  owners <- samples_of(indices, samples)
  list(
    given = names(samples),
    implied = lapply(seq_along(samples), function(sample) {
      c(samples[[sample]], setdiff(holders[owners %in% sample], holders[!owners %in% sample]))
    })
  )
}

# For each sample, its place in an argument with these `names`; or NULL to go by position.
sample_order <- function(names, argument, known) {
  is_named <- nzchar(names)
  if (!any(is_named) || is.null(known)) {
    return(NULL)
  }
  implied <- samples_of(names, known$implied)
  owners <- ifelse(names %in% known$given, match(names, known$given), implied)
  owners[!is_named] <- NA
  if (!anyNA(owners) && !anyDuplicated(owners)) {
    return(order(owners))
  }
  is_stray <- is_named & is.na(owners) & any(nzchar(known$given))
  if (any(is_stray) || any(owners != seq_along(owners), na.rm = TRUE)) {
    abort(
      "input", "The names of `", argument, "` must be those of `samples`",
      if (!is.null(known$given)) paste0(" (", toString(backticked(known$given)), ")"), ", not ",
      toString(backticked(names)), ". Name both alike, or use unname() to match them by position."
    )
  }
}

# A sentence for the user who gave observations as `samples`, or `NULL`.
data_advice <- function(index) {
  if (grepl("^-?[0-9]", index)) " `samples` lists indices; observations go in `data` or `tensors`."
}

# The number of each index's sample.
samples_of <- function(indices, samples) {
  if (is.null(samples)) {
    return(rep(1L, length(indices)))
  }
  rep(seq_along(samples), lengths(samples))[match(indices, unlist(samples))]
}

# The size of each sample, on which all axes that its indices run over must agree, or `NA` if it has
# no axis.
sample_sizes <- function(indices, extents, samples, titles = backticked(indices),
                         advice = NULL) {
  owners <- samples_of(indices, samples)
  first <- match(seq_len(max(1, length(samples))), owners)
  other <- which(extents != extents[first[owners]])[1]
  if (is.na(other)) {
    return(extents[first])
  }
  # One index with two lengths is the nearer cause, and no division into samples would mend it.
  own_first <- match(indices, indices)
  clash <- which(extents != extents[own_first])[1]
  pair <- if (is.na(clash)) c(first[owners[other]], other) else c(own_first[clash], clash)
  abort(
    "input", "All indices ", if (!is.null(samples)) paste("of sample", owners[pair[1]], ""),
    "must run over the same observations, but ",
    paste(titles[pair], "has length", format_whole(extents[pair]), collapse = " and "), ".",
    advice %||% if (is.na(clash) && is.null(samples)) samples_advice(indices, extents)
  )
}

# A sentence with the `samples` that would put indices of one length together.
samples_advice <- function(indices, extents) {
  groups <- unname(lapply(split(indices, match(extents, extents)), unique))
  paste0(" If they are different samples, say so with `samples = ", deparse1(groups), "`.")
}

# Stops if a sample has too few observations for its indices.
check_sample_sizes <- function(indices, n, type, is_named, spare = 0) {
  orders <- tabulate(indices$samples, length(n))
  least <- spare + if (type == "U") orders else pmin(orders, 1)
  short <- which(n < least)[1]
  if (is.na(short)) {
    return(invisible())
  }
  statistic <- if (spare > 0) "The jackknife" else paste0("A ", type, "-statistic")
  needed <- counted(least[short], "observation")
  if (!is_named) {
    abort(
      "input", statistic, if (spare > 0) " at" else " of", " order ", orders[short],
      " needs at least ", needed, ", but n is ", n[short], "."
    )
  }
  members <- backticked(indices$names[indices$samples == short])
  abort(
    "input", statistic, " needs at least ", needed, " in sample ", short, ", for its ",
    if (length(members) == 1) "index " else "indices ", toString(members), ", but that sample has ",
    n[short], "."
  )
}

# Stops if the expressions run over samples of different sizes, without `samples` to say so.
check_one_population <- function(job, what) {
  if (isTRUE(job$naming$has_unlike_sizes)) {
    abort(
      "input", what, " needs all expressions to run over the same observations, but they have ",
      format_sizes(job$n), ". If those are different samples, say so with `samples`."
    )
  }
}

# Indices that are given by numbers or names, as text.
spell_labels <- function(labels, name) {
  if (is.list(labels) && all(lengths(labels) == 1)) labels <- unlist(labels)
  if (!(is.null(labels) || is.numeric(labels) || is.character(labels)) || anyNA(labels)) {
    abort_argument(name, "numbers or names", labels)
  }
  if (is.numeric(labels)) sprintf("%.15g", as.double(labels)) else as.character(labels)
}

# For each sample, the most indices that run over it in any one result.
highest_orders <- function(job) vapply(seq_along(job$n), function(k) max(job$orders[k, ]), 0)

index_set <- function(samples, extents = numeric(length(samples)), output = integer(),
                      names = NULL) {
  list(samples = samples, extents = extents, output = output, names = names)
}
