# What is known of R's own functions. The engine has its table of operations in the file
# operations.cpp of src/arithmetic/.

distribution_functions <- c(outer(c("d", "p", "q"), c(
  "beta", "binom", "cauchy", "chisq", "exp", "f", "gamma", "geom", "hyper", "lnorm", "logis",
  "nbinom", "norm", "pois", "signrank", "t", "unif", "weibull", "wilcox"
), paste0))

# These work entry by entry, so they may get many tuples at once.
entrywise_functions <- c(
  "+", "-", "*", "/", "^", "%%", "%/%", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!", "xor",
  "abs", "sign", "sqrt", "exp", "expm1", "log", "log1p", "log2", "log10", "floor", "ceiling",
  "trunc", "round", "signif", "sin", "cos", "tan", "sinpi", "cospi", "tanpi", "asin", "acos",
  "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "gamma", "lgamma", "digamma",
  "trigamma", "beta", "lbeta", "choose", "lchoose", "factorial", "lfactorial", "besselI", "besselJ",
  "besselK", "besselY", "pmin", "pmax", "ifelse", "is.na", "is.nan", "is.finite", "is.infinite",
  "I", "as.numeric", "as.double", "as.integer", "as.logical", "as.character", "difftime", "nchar",
  "tolower", "toupper", "substr", "bitwAnd", "bitwOr", "bitwXor", "Re", "Im", "Mod", "Arg", "Conj",
  distribution_functions
)

# These do so in their first argument, and read the others whole.
searching_functions <- c("%in%", "match", "findInterval")

# These only move the entries of their first argument, or with `c()` and its kin of all.
joining_functions <- c("c", "cbind", "rbind")
moving_functions <- c(
  joining_functions, "t", "rev", "rep", "rep_len", "drop", "unname", "unlist", "as.vector",
  "matrix", "as.matrix", "diag"
)

# These depend only on the type and the shape of their argument.
shape_functions <- c(
  "length", "seq_along", "dim", "nrow", "ncol", "NROW", "NCOL", "is.null", "is.numeric",
  "is.character", "is.factor", "is.matrix", "is.data.frame", "is.function"
)

# Beside all those, these are computed while reading if their arguments are known.
sequence_functions <- c(":", "seq", "seq_len", "numeric", "integer", "logical")

# These find names in a frame, or change one. A function that calls them is not read.
reflective_functions <- c(
  "<<-", "assign", "delayedAssign", "rm", "get", "get0", "mget", "exists", "dynGet", "ls", "eval",
  "evalq", "eval.parent", "environment", "parent.frame", "sys.call", "sys.function", "sys.frame",
  "match.call", "substitute", "nargs", "hasArg", "Recall", "UseMethod", "NextMethod",
  "standardGeneric", "callNextMethod", ".Internal", "on.exit", "browser", "enquo", "enquos",
  "enexpr", "ensym", "...length", "...elt", "..1", "..2", "..3"
)

# These take their arguments as code, as does any function that calls one of the second kind.
quoting_functions <- c(
  "with", "within", "subset", "transform", "local", "quote", "bquote", "expression", "~",
  "switch", reflective_functions
)
capturing_functions <- c(
  "substitute", "match.call", "sys.call", "parent.frame", "eval.parent", "enquo", "enquos",
  "enexpr", "ensym"
)

# The readers of calls whose arguments have been read. Each may give NULL.
call_readers <- function() {
  for_each <- function(names, read) `names<-`(rep(list(read), length(names)), names)
  known$call_readers <- known$call_readers %||% c(
    for_each(applying_functions, read_applying), for_each(names(fold_operations), read_reducer),
    for_each(c("I", "as.numeric", "as.double", "as.integer", "as.logical"), read_conversion),
    for_each(c("pmin", "pmax"), read_extreme),
    `%*%` = read_matrix_product, difftime = read_difftime,
    list = function(name, values, site) list_value(values)
  )
}

r_function <- function(name) get(name, .getNamespace("stats"), mode = "function")

is_r_function <- function(f) {
  is.primitive(f) || (isNamespace(environment(f)) &&
    getNamespaceName(environment(f)) %in% c("base", "stats", "utils", "methods"))
}

# The name of a function of base R or stats that the reader knows, or "". `name` is what it was
# called, which another function may have taken.
known_name <- function(f, name) {
  # Attaching Matrix makes generics of some, which leave plain numbers to R's own.
  if (isS4(f) && inherits(f, "standardGeneric") && f@package %in% c("base", "stats")) {
    return(intersect(c(f@generic, ""), c(known_names(), ""))[1])
  }
  if (any(name == known_names()) && identical(f, r_function(name))) {
    return(name)
  }
  is_same <- function(known) identical(f, r_function(known))
  if (is_r_function(f)) Find(is_same, known_names(), nomatch = "") else ""
}

known_names <- function() {
  known$names <- known$names %||% unique(c(
    names(special_readers), names(call_readers()), names(definitions), entrywise_functions,
    searching_functions, moving_functions, shape_functions, sequence_functions,
    quoting_functions[1:9]
  ))
}

# What is looked up once: the `names`, the engine's `operations`, and what `rounds_as_r()` finds.
known <- new.env(parent = emptyenv())

# A user's method of one of these would apply to plain numbers too.
plain_generics <- c("mean", "median", "sort", "diff", "weighted.mean", "t", "rev", "as.matrix")
implicit_classes <- c("matrix", "double", "integer", "numeric", "logical", "default")

has_user_method <- function(methods, home) {
  for (method in mget(methods, home, "function", list(NULL), inherits = TRUE)) {
    if (!is.null(method) && !is_r_function(method)) {
      return(TRUE)
    }
  }
  FALSE
}
