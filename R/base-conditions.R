# Classed errors and warnings, and the words that their messages share.

# The outermost call into this package, which is the one that the user wrote.
user_call <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), environment(user_call))) {
      return(sys.call(frame))
    }
  }
}

# Raises a classed error in the name of the user's call.
abort <- function(category, ..., data = list()) {
  stop(structure(
    c(list(message = paste0(...), call = user_call()), data),
    class = c(paste0("uvstats_error_", category), "uvstats_error", "error", "condition")
  ))
}

abort_internal <- function(...) {
  abort("internal", "Internal error in uvstats: ", ..., ". Please report it, with this call.")
}

# Raises a classed warning in the name of the user's call.
warn <- function(category, ..., data = list()) {
  warning(structure(
    c(list(message = paste0(...), call = user_call()), data),
    class = c(paste0("uvstats_warning_", category), "uvstats_warning", "warning", "condition")
  ))
}

# Evaluates code, and passes on only the worst of its warnings about precision.
with_one_precision_warning <- function(code) {
  worst <- NULL
  value <- withCallingHandlers(code, uvstats_warning_precision = function(warning) {
    if (is.null(worst) || isTRUE(warning$error > worst$error)) worst <<- warning
    invokeRestart("muffleWarning")
  })
  if (!is.null(worst)) warning(worst)
  value
}

# Muffles a condition that the user has had already, if perhaps with other numbers in it. The
# environment `seen` keeps their texts.
muffle_repeat <- function(condition, seen, restart = "muffleWarning") {
  text <- gsub("-?[0-9][0-9.e+-]*", "0", toString(conditionMessage(condition)), useBytes = TRUE)
  if (text %in% seen$texts) tryInvokeRestart(restart)
  seen$texts <- c(seen$texts, text)
}

# Raises a message of class `uvstats_message`.
inform <- function(...) {
  message(structure(
    list(message = paste0(..., "\n")), class = c("uvstats_message", "message", "condition")
  ))
}

# Stops with the usual sentence: "`name` must be this, not that.".
abort_argument <- function(name, expected, value) {
  abort("input", "`", name, "` must be ", expected, ", not ", describe(value), ".")
}

# A few words that say what arrived, such as "a 3 by 2 double matrix".
describe <- function(value) {
  if (is.null(value)) {
    return("NULL")
  }
  if (is.object(value) || !is.atomic(value)) {
    return(paste("an object of class", class(value)[1]))
  }
  if (length(dim(value)) > 1) {
    return(paste("a", format_dim(dim(value)), typeof(value), class(value)[1]))
  }
  if (length(value) == 1) {
    return(deparse(as.vector(value), control = NULL)[1])
  }
  paste(if (is.integer(value)) "an" else "a", typeof(value), "vector of length", length(value))
}

backticked <- function(names) paste0("`", names, "`")

# Whole numbers with commas between the thousands.
format_count <- function(count) format(count, big.mark = ",", scientific = FALSE, trim = TRUE)

format_sizes <- function(n) sub(", ([^ ]+)$", " and \\1", toString(format_count(n)))

format_dim <- function(dim) paste(format_whole(dim), collapse = " by ")

# Whole numbers in plain digits, never as 1e+05.
format_whole <- function(number) sprintf("%.0f", number)

# A number with its noun, as in "1 row" and "2 rows".
counted <- function(count, one, many = paste0(one, "s")) {
  paste(format_whole(count), if (count == 1) one else many)
}

# An amount of memory to three digits, as in "1.5 MB".
format_bytes <- function(bytes) {
  if (!is.finite(bytes)) {
    return("unlimited")
  }
  power <- max(0, min(5, floor(log10(bytes) / 3)))
  paste(signif(bytes / 1000^power, 3), c("bytes", "kB", "MB", "GB", "TB", "PB")[power + 1])
}

# Names the first five chosen rows, and counts the others.
format_rows <- function(is_chosen) {
  rows <- which(is_chosen)
  paste0(
    if (length(rows) == 1) "row " else "rows ", toString(utils::head(rows, 5)),
    if (length(rows) > 5) paste(" and", length(rows) - 5, "more")
  )
}

# Stops if any row breaks a rule, and names those rows.
abort_rows <- function(is_bad, rule) {
  if (any(is_bad)) abort("input", rule, ", which fails in ", format_rows(is_bad), ".")
}

# Stops because `memory_limit` is too low, and says how much would do.
abort_memory <- function(needed, limit, what) {
  needed <- ceiling(needed)
  abort(
    "limit", what, " needs ", format_bytes(needed), " of memory (", format_whole(needed),
    " bytes), but `memory_limit` is ", format_bytes(limit), ".",
    data = list(needed = needed, limit = limit)
  )
}

abort_overflow <- function() {
  abort("limit", "The statistic or one of its terms passes 1.8e308. Scale the data down.")
}
