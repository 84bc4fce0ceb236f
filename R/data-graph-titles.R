# What the titles of an edge list's columns say: which are ends, weights or other attributes.

# Words that tell one end from the other. Those with a `direction` say where an edge starts; the
# others leave that to the order of the columns. Some `need_noun`, as in `node1`, and some are no
# pair where another column continues their `series`.
end_words <- local({
  pairs <- function(text, direction = FALSE, need_noun = FALSE, series = NA) {
    words <- matrix(unlist(strsplit(text, "[ /]")), 2)
    data.frame(first = words[1, ], second = words[2, ], direction, need_noun, series)
  }
  rbind(
    pairs(direction = TRUE, c(
      "from/to source/target source/destination source/dest source/sink src/dst src/dest src/tgt",
      "src/trg src/target origin/destination origin/dest sender/receiver sender/recipient"
    )),
    pairs("tail/head ego/alter parent/child citing/cited follower/followee row/col row/column"),
    pairs("i/j u/v", series = c("h", "t")),
    pairs("start/end", direction = TRUE, need_noun = TRUE),
    pairs("1/2 a/b", need_noun = TRUE, series = c("3", "c"))
  )
})

vertex_nouns <- "node|vertex|v|var|id|name|label|user|person|actor|author|gene|protein|item|ip"

# An end word between nouns for a vertex, as in `FromNodeId`. Dates such as `valid_from` do not fit.
end_pattern <- local({
  nouns <- paste0("((?:", vertex_nouns, ")*)")
  words <- stats::na.omit(unique(unlist(end_words[c("first", "second", "series")])))
  paste0("^", nouns, "(", paste(words, collapse = "|"), ")", nouns, "$")
})

# In lower case, without punctuation, and without the `X.` that read.csv() makes of a leading `#`.
plain_titles <- function(titles) {
  titles <- sub("^X[.]+(U[.]FEFF[.])?(?=[A-Za-z])", "", tidy_text(titles), perl = TRUE)
  tolower(gsub("[^\\p{L}\\p{N}]", "", replace(titles, is.na(titles), ""), perl = TRUE))
}

# Each pair of columns whose titles name them as ends. It has their numbers as `ends`, its row of
# `end_words` as `words`, and a `rank`: 1 for `from`, `to` and `source`, `target` alone, 2 for other
# words, and 3 for letters and digits.
titled_pairs <- function(titles) {
  if (!any(nzchar(titles))) {
    return(list())
  }
  if (!identical(titles, last_titled$titles)) {
    list2env(list(pairs = find_titled_pairs(titles), titles = titles), last_titled)
  }
  last_titled$pairs
}

# Reading one graph asks several times, and the patterns take a tenth of a small count's time.
last_titled <- new.env(parent = emptyenv())

find_titled_pairs <- function(titles) {
  titles <- plain_titles(titles)
  fits <- which(grepl(end_pattern, titles, perl = TRUE))
  words <- sub(end_pattern, "\\2", titles[fits], perl = TRUE)
  nouns <- sub(end_pattern, "\\1 \\3", titles[fits], perl = TRUE)
  found <- list()
  for (k in seq_along(fits)) {
    siblings <- replace(words, nouns != nouns[k], "")
    rows <- which(
      end_words$first == words[k] & end_words$second %in% siblings &
        !end_words$series %in% siblings & (nouns[k] != " " | !end_words$need_noun)
    )
    for (row in rows) {
      rank <- if (row <= 2 && nouns[k] == " ") 1 else if (nchar(words[k]) > 1) 2 else 3
      for (other in which(siblings == end_words$second[row])) {
        ends <- fits[c(k, other)]
        if (!end_words$direction[row]) ends <- sort(ends)
        found <- c(found, list(list(ends = ends, words = row, rank = rank)))
      }
    }
  }
  found
}

best_rank <- function(pairs) min(Inf, vapply(pairs, `[[`, 0, "rank"))

titled_rank <- function(titles) best_rank(titled_pairs(titles))

# Whether two titles such as `to_city` and `from_city` put the end of an edge before its start.
are_backward_titles <- function(titles) {
  titles <- plain_titles(titles)
  words <- end_words[end_words$direction, ]
  fitting <- which(vapply(words$second, grepl, NA, titles[1], fixed = TRUE))
  any(vapply(fitting, function(row) {
    pattern <- sprintf("^%1$s|%1$s$", words$second[row])
    titles[1] != titles[2] && sub(pattern, words$first[row], titles[1]) == titles[2]
  }, NA))
}

# Whether two titles such as `team1` and `team2` name the same thing for each side.
are_twin_titles <- function(titles) {
  titles <- plain_titles(titles)
  twins <- c(sub("1$", "2", titles[1]), sub("a$", "b", titles[1]), sub("^home", "away", titles[1]))
  length(titles) == 2 && titles[2] %in% setdiff(twins, titles[1])
}

# Amounts that are no ids, though they may be small whole numbers.
are_measure_titles <- function(titles) {
  grepl(paste0(
    "^(home|away)?(seconds|minutes|hours|days|years|duration|amount|cost|price|rating|score|goals|",
    "points)[12ab]?$"
  ), plain_titles(titles))
}

are_weight_titles <- function(titles) {
  grepl("^(edge)?weights?$|^(w|wt|freq|frequency|counts?|n|value|strength)$", plain_titles(titles))
}

# Attributes that are neither ends nor weights: an edge may well have a time or a type of 0.
are_attribute_titles <- function(titles) {
  grepl(paste0(
    "^(edge)?(t|time|timestamp|date|year|month|week|day|period|wave|type|kind|layer|interaction|",
    "relation|relationship|colou?r|directed|distance|length|key)$"
  ), plain_titles(titles))
}

# What readers of files call a column of row names, and what people call one that numbers the edges.
are_row_titles <- function(titles) {
  titles %in% c("", "X", "...1") |
    grepl("^(edge|row)?(id|index|no|number|names?|label)$|^(edge|unnamed0)$", plain_titles(titles))
}

# What R calls a column that was given no title, and the `x` of a sparse matrix's summary.
are_default_titles <- function(titles) grepl("^([VX]?[0-9.]*|x|c[.].*[.])$", titles)
