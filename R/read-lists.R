# Reads lists of values, and the functions that apply other functions.

list_value <- function(items) {
  coded <- lapply(items, function(item) {
    if (is.null(item$literal)) item else list(code = quote(stop()), size = Inf)
  })
  c(value_from(coded, composed(list, coded)), list(items = items))
}

picked_items <- function(base, f, subscripts, site) {
  if (length(subscripts) != 1) {
    return(NULL)
  }
  positions <- `names<-`(seq_along(base$items), names(base$items))
  picked <- example_of(
    r_function(as.character(f)),
    list(list(example = positions), list(example = fixed_example(subscripts[[1]], site$reader))),
    site$reader
  )[[1]]
  if (is.null(picked) || anyNA(picked)) {
    return(NULL)
  }
  if (identical(f, quote(`[[`))) base$items[[picked]] else list_value(base$items[picked])
}

# The elements of a vector or a list, each as a value.
elements_of <- function(value, site) {
  if (!is.null(value$items)) {
    return(value$items)
  }
  if (is.null(value$example) && !is_constant(value)) {
    unreadable(quoted(site$part), " runs over what varies in length")
  }
  if (length(value$example) > max_function_steps) unreadable("it has too many steps")
  is_discrete <- all(is.atomic(value$example), !is.object(value$example), !is.double(value$example))
  if (is_constant(value) && is_discrete) {
    return(lapply(fixed_example(value, site$reader), fixed_value))
  }
  if (all(is.object(value$example), !is.data.frame(value$example))) {
    unreadable(quoted(site$part), " runs over classed data")
  }
  elements <- lapply(seq_along(value$example), function(place) {
    subscripts <- list(fixed_value(place))
    if (is_constant(value)) {
      return(constant_call(`[[`, c(list(value), subscripts), site))
    }
    picked_from(value, quote(`[[`), subscripts, site) %||%
      unreadable(quoted(site$part), " runs over what is not numbers")
  })
  `names<-`(elements, names(value$example))
}

as_function <- function(value, site) {
  if (is_constant(value) && is.character(value$example) && length(value$example) == 1) {
    return(function_of(fixed_example(value, site$reader), site$frame))
  }
  f <- as_function_value(value, "")
  if (is.null(f$definition) || takes_code(f) || isTRUE(f$name %in% names(special_readers))) {
    unreadable(quoted(site$part), " applies what cannot be read")
  }
  f
}

# A function applied inside another call. Only the whole call could stand for it as written.
applied <- function(f, arguments, site) {
  site$part <- as.call(c(f$part %||% quote(FUN), quote(...)))
  site$hint <- NULL
  reader <- site$reader
  reader$depth <- reader$depth + 1
  on.exit(reader$depth <- reader$depth - 1)
  count_step(reader)
  value <- apply_function(f, arguments, site)
  if (is_called(value)) unreadable(value$reason) else value
}

simplified_items <- function(items, site) {
  widths <- widths_of(items)
  if (length(items) == 0 || any(widths != widths[1]) || widths[1] == 0) {
    unreadable("its values differ in length")
  }
  site$part <- quote(sapply())
  if (widths[1] == 1) {
    return(apply_known("c", items, site))
  }
  apply_known("cbind", lapply(items, function(item) apply_known("c", list(item), site)), site)
}

read_map <- function(name, values, site) {
  given <- matched_arguments(r_function(name), values)
  if (any(c("simplify", "SIMPLIFY", "MoreArgs") %in% names(given))) {
    unreadable(quoted(site$part), " has options")
  }
  f <- as_function(given$FUN %||% given$f %||% list(), site)
  is_parallel <- name %in% c("Map", "mapply")
  lists <- lapply(if (is_parallel) given$... else list(given$X %||% list()), elements_of, site)
  if (length(lists) == 0 || any(!lengths(lists) %in% c(1, max(lengths(lists))))) {
    unreadable("it recycles its arguments")
  }
  items <- lapply(seq_len(max(lengths(lists))), function(k) {
    arguments <- lapply(lists, function(elements) elements[[min(k, length(elements))]])
    applied(f, c(arguments, if (!is_parallel) given$...), site)
  })
  if (length(lists[[1]]) == length(items)) names(items) <- names(lists[[1]])
  if (name %in% c("lapply", "Map")) list_value(items) else simplified_items(items, site)
}

read_reduce <- function(name, values, site) {
  given <- matched_arguments(Reduce, values)
  elements <- c(
    if (!is.null(given$init)) list(given$init), unname(elements_of(given$x %||% list(), site))
  )
  if (!all(names(given) %in% c("f", "x", "init")) || length(elements) == 0) {
    unreadable(quoted(site$part), " has options")
  }
  f <- as_function(given$f %||% list(), site)
  Reduce(function(a, b) applied(f, list(a, b), site), elements)
}

read_do_call <- function(name, values, site) {
  if (length(values) != 2 || !is.null(names(values))) unreadable(quoted(site$part), " has options")
  applied(as_function(values[[1]], site), elements_of(values[[2]], site), site)
}

applying_functions <- c("sapply", "vapply", "lapply", "Map", "mapply", "Reduce", "do.call")

# NULL where R must make the call, as it does if no index is involved.
read_applying <- function(name, values, site) {
  has_index <- function(value) if_readable(!is_constant(with_code(value)), function(why) TRUE)
  read <- switch(name, Reduce = read_reduce, do.call = read_do_call, read_map)
  if (any(vapply(values, has_index, NA))) if_readable(read(name, values, site), function(why) NULL)
}
