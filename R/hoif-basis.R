# The basis of hoif_ate().

hoif_basis <- function(covariates, method, basis_dim, extras) {
  check_choice(method, "transform_method", c("none", "splines", "fourier"))
  unknown <- setdiff(names(extras) %||% character(length(extras)), c("degree", "period"))
  if (length(unknown) > 0) {
    abort("input", "`...` must hold only `degree` and `period`, not `", unknown[1], "`.")
  }
  given <- c(if (!is.null(basis_dim)) "basis_dim", names(extras))
  used <- switch(method, splines = c("basis_dim", "degree"), fourier = c("basis_dim", "period"))
  for (name in setdiff(given, used)) warn_ignored(name, "transform_method", method)
  if (method == "none") {
    return(covariates)
  }
  basis_dim <- basis_dim %||% ncol(covariates)
  expand <- if (method == "splines") {
    spline_expansion(basis_dim, extras$degree %||% 3)
  } else {
    fourier_expansion(basis_dim, extras$period %||% 1)
  }
  columns <- lapply(seq_len(ncol(covariates)), function(k) {
    expand(to_unit_interval(covariates[, k]))
  })
  unname(do.call(cbind, c(1, columns)))
}

warn_ignored <- function(name, setting, value) {
  warn("ignored", "`", name, "` is ignored, since `", setting, "` is ", describe(value), ".")
}

to_unit_interval <- function(x) {
  width <- max(x) - min(x)
  # The HOIF package adds 1e-10 to the width, which must not swamp a covariate in tiny units.
  if (width == 0) 0 * x else (x - min(x)) / (width + min(1e-10, 1e-8 * width))
}

# A function from a covariate in the unit interval to its B-splines, with evenly spaced knots.
spline_expansion <- function(basis_dim, degree) {
  degree <- check_count(degree, "degree", most = 20)
  inner <- max(0, check_count(basis_dim, "basis_dim", most = 1e5) - degree - 1)
  function(x) {
    knots <- seq_len(inner) / (inner + 1)
    columns <- splines::bs(x, knots = knots, degree = degree, Boundary.knots = 0:1)
    # A spline that the values touch only at its ends is zero but for the padding of the width.
    is_at_knot <- abs(x * (inner + 1) - round(x * (inner + 1))) <= 2e-8 * x * (inner + 1)
    columns[, colSums(columns > 1e-6 * is_at_knot) == 0] <- 0
    columns
  }
}

# A function from a covariate in the unit interval to its cosines and sines.
fourier_expansion <- function(basis_dim, period) {
  period <- check_number(period, "period", "a positive number", function(p) p > 0 && p < Inf)
  size <- check_count(basis_dim, "basis_dim", most = 1e5)
  function(x) {
    angles <- outer(2 * pi * x / period, seq_len(ceiling(size / 2)))
    cbind(cos(angles), sin(angles[, seq_len(size %/% 2), drop = FALSE]))
  }
}
