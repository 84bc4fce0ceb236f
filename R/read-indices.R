# Decides which names in a formula are indices. The others are constants, as `v` in `data[[v]][i]`,
# or data, as `g` in `w[g[i]]` and `am` in `mean(mpg[am == 1])`.

# Names that people almost always mean as indices. The first two always are.
usual_indices <- c("i", "j", "k", "l")

# A list of the `indices` in the order of their first use, and of the other names whose variables
# were `consulted`. `declared` are those that `samples` names.
find_indices <- function(body, home, declared, has_data) {
  uses <- name_uses(body, list(context = "operand", bound = assigned_names(body)))
  names <- vapply(uses, `[[`, "", "name")
  readings <- ifelse(names %in% c("i", "j", declared), "index", "")
  is_open <- readings == ""
  readings[is_open] <- vapply(uses[is_open], reading_of, "", home, has_data)
  indices <- intersect(names, names[readings == "index"])
  doubtful <- which(readings == "doubtful" & !names %in% indices)
  if (length(doubtful) > 0) abort_two_readings(uses[[doubtful[1]]])
  list(indices = indices, consulted = unique(names[is_open]))
}

# A list for each use of a name that could be an index. It has the `bracket` and the `place` of the
# subscript that holds it, if any, and whether it `is_alone` there. Its `context` is "operand" in
# entrywise arithmetic, "base" before another bracket, and "argument" in any other call.
name_uses <- function(part, within) {
  if (is.symbol(part)) {
    name <- as.character(part)
    may_be_index <- all(
      !is.null(within$bracket) | name %in% usual_indices, nzchar(name), !name %in% within$bound
    )
    return(if (may_be_index) list(c(within, name = name)))
  }
  if (!is.call(part)) {
    return(NULL)
  }
  within$is_alone <- NULL
  if (is_bracket(part)) {
    return(bracket_uses(part, within))
  }
  if (is_function_literal(part)) within$bound <- c(within$bound, names(part[[2]]))
  is_entrywise <- call_name(part) %in% c("(", entrywise_functions)
  if (within$context == "operand" && !is_entrywise) within$context <- "argument"
  uses <- NULL
  for (k in code_places(part)) uses <- c(uses, name_uses(part[[k]], within))
  uses
}

bracket_uses <- function(part, within) {
  places <- bracket_places(part)
  before <- within[names(within) != "bracket"]
  if (any(vapply(places, is_named_symbol, NA))) before$context <- "base"
  uses <- if (is.call(part[[2]])) name_uses(part[[2]], before)
  for (place in seq_along(places)) {
    within[c("bracket", "place", "is_alone")] <- list(part, place, is.symbol(places[[place]]))
    uses <- c(uses, name_uses(places[[place]], within))
  }
  uses
}

# "index", "constant" or "doubtful". One "index" settles a name.
reading_of <- function(use, home, has_data) {
  value <- tryCatch(get0(use$name, home), error = function(error) NULL)
  is_usual <- use$name %in% usual_indices
  if (is.null(value) || is.function(value)) {
    is_index <- isTRUE(use$is_alone) || (is_usual && is.null(value)) ||
      (!is.null(use$bracket) && use$context == "operand" && is.null(value))
    return(if (is_index) "index" else "constant")
  }
  if (!isTRUE(use$is_alone) || use$context == "base") {
    return("constant")
  }
  data <- if (has_data) tryCatch(eval(use$bracket[[2]], home), error = function(error) NULL)
  subscript_reading(use, value, data, is_usual)
}

# The reading of a variable that stands alone in a bracket on `data`.
subscript_reading <- function(use, value, data, is_usual) {
  places <- length(bracket_places(use$bracket))
  if (is.numeric(value) && isTRUE(value == round(value))) {
    return(if (all(is.data.frame(data), use$place == places)) "constant" else "doubtful")
  }
  # Several values cannot be an operand, which is one number for each tuple.
  if (use$context == "operand" && length(value) != 1) {
    return("index")
  }
  is_subscript <- if (is.null(data) || is.environment(data)) {
    !is_usual
  } else {
    is_subscript_of(value, data, if (places == length(data_extents(data))) use$place)
  }
  is_doubtful <- is_usual & !is.character(value)
  if (!is_subscript) "index" else if (is_doubtful) "doubtful" else "constant"
}

is_subscript_of <- function(value, data, axis) {
  extent <- if (is.null(axis)) length(data) else data_extents(data)[axis]
  if (is.character(value)) {
    return(all(value %in% if (is.null(axis)) names(data) else axis_labels(data)[[axis]]))
  }
  if (is.logical(value)) {
    return(length(value) == extent)
  }
  is.factor(value) || (is.numeric(value) && all(abs(value) %in% c(0, seq_len(extent), NA)))
}

abort_two_readings <- function(use) {
  bracket <- use$bracket
  bracket[[2 + use$place]] <- call("(", as.name(use$name))
  abort(
    "input", "`", use$name, "` in ", quoted(use$bracket), " could be an index or the variable of ",
    "that name. For the variable, write ", quoted(bracket), ". For an index, make the kernel a ",
    "function of its indices, as in function(", toString(union("i", use$name)), ")."
  )
}
