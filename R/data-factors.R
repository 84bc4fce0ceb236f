# Checks the matrices that are never stored, and makes their inputs.

lowrank_factor <- function(left, right) {
  check_column_counts(list(left = left, right = right))
  check_label_order(list(
    "The columns of `left`" = colnames(left), "those of `right`" = colnames(right)
  ))
  structure(list(left = left, right = right), class = c("uvstats_lowrank", "uvstats_factor"))
}

pairwise_factor <- function(x, kernel, exponent, bandwidth, y, default_bandwidth) {
  check_choice(kernel, "kernel", c("euclidean", "gaussian"))
  exponent <- check_exponent(exponent)
  if (is.null(y)) {
    check_no_distances(x, "x")
    coded <- read_points(x, "`x`")
    points <- list(x = coded$x, is_category = lengths(coded$levels) > 0)
  } else {
    points <- read_paired_points(x, y)
  }
  if (kernel == "gaussian") {
    if (exponent != 1) abort_argument("exponent", "left at 1 for the Gaussian kernel", exponent)
    bandwidth <- check_bandwidth(bandwidth %||% default_bandwidth(
      points_input(pooled_rows(points$x, points$y), 1, points$is_category)
    ))
  } else if (!is.null(bandwidth)) {
    abort_argument("bandwidth", "NULL for the Euclidean kernel", bandwidth)
  }
  if (!any(points$is_category)) points$is_category <- NULL
  structure(
    c(points[1], list(kernel = kernel, exponent = exponent, bandwidth = bandwidth), points[-1]),
    class = c("uvstats_pairwise", "uvstats_factor")
  )
}

pooled_rows <- function(x, y) if (is.null(y)) x else rbind(x, y)

check_exponent <- function(exponent) {
  check_number(exponent, "exponent", "a number in (0, 2]", function(power) power > 0 && power <= 2)
}

# A factor is a list, which may have been edited since it was checked.
unstored_input <- function(factor) {
  if (inherits(factor, "uvstats_lowrank")) {
    sides <- unclass(
      lowrank_factor(as_sample(factor$left, "`left`"), as_sample(factor$right, "`right`"))
    )
    input <- row_pairs_input("lowrank", sides$left, sides$right)
  } else if (inherits(factor, "uvstats_pairwise")) {
    is_category <- seq_len(NCOL(factor$x)) %in% which(factor$is_category %in% TRUE)
    factor <- pairwise_factor(
      factor$x, factor$kernel, factor$exponent, factor$bandwidth, factor[["y"]],
      function(points) NULL
    )
    factor$is_category <- is_category
    sides <- list(factor$x, factor[["y"]] %||% factor$x)
    input <- pairwise_input(factor)
  } else {
    abort_internal("there is no kind of factor for the class ", class(factor)[1])
  }
  input$dimnames <- unname(lapply(sides, rownames))
  input
}

# The input of distances or of a Gaussian kernel. The engine squares differences, so extreme
# coordinates are scaled, in both samples alike. Distances then have a `unit_power`: their entries
# are multiplied by two to that power.
pairwise_input <- function(factor) {
  input <- points_input(pooled_rows(factor$x, factor[["y"]]), factor$exponent, factor$is_category)
  if (factor$kernel == "gaussian") {
    input <- gaussian_input(input, factor$bandwidth)
  } else {
    input <- rescaled_points(input)
    input$unit_power <- input$power
  }
  input$power <- NULL
  if (is.null(factor[["y"]])) {
    return(input)
  }
  is_x <- seq_len(input$dim[1]) <= nrow(factor$x)
  restricted_input(input, list(which(is_x), which(!is_x)))
}

check_bandwidth <- function(bandwidth) {
  check_number(
    bandwidth, "bandwidth", "a positive number", function(width) width > 0 && is.finite(width)
  )
}
