#' @export
print.uvstats_plan <- function(x, ...) {
  plan <- upgraded(x)
  stages <- max(1, x$steps$stage)
  print_fields(
    sprintf("Plan for a %s-statistic of order %d, n = %s", x$type, x$order, format_sizes(x$n)),
    c(
      terms = paste(
        format_count(x$partitions), "before sparsification,", format_count(x$terms), "after"
      ),
      `by treewidth` = toString(
        paste(format_count(x$treewidth_counts), "of width", names(x$treewidth_counts))
      ),
      method = if ("recursion" %in% x$steps$kind) "a recursion over observations, without terms",
      method = if ("moment" %in% x$steps$kind) "moments of the rows, without sparsification",
      products = paste0(
        format_count(x$unshared_products), " before sharing, ", format_count(x$products), " after",
        if (x$sliced_products > 0) paste0(" (", format_count(x$sliced_products), " once a slice)")
      ),
      `time grows as` = plan$growth,
      operations = format(x$flops, digits = 3),
      `peak memory` = paste0(
        format_bytes(x$peak_bytes), " on ",
        if (x$backend == "cuda") "the GPU" else counted(x$threads, "thread"),
        if (stages > 1) paste0(", in ", stages, " stages")
      ),
      reading_fields(plan$reading),
      unlist(
        lapply(utils::head(setdiff(plan$reading$why, ""), 3), function(why) c(`slow since` = why))
      )
    )
  )
  invisible(x)
}

# For each way of reading, the first few factors that are read so.
reading_fields <- function(reading) {
  groups <- split(as.character(reading$factor), factor(reading$read, unique(reading$read)))
  vapply(groups, function(factors) {
    is_numbered <- all(grepl("^[0-9]+( \\(`|$)", factors))
    noun <- if (is_numbered) ngettext(length(factors), "factor ", "factors ")
    paste0(noun, toString(factors, width = 60))
  }, "")
}

#' @export
plot.uvstats_plan <- function(x, ...) {
  old <- graphics::par(mfrow = c(1, 2), mar = c(1, 1, 3, 1))
  on.exit(graphics::par(old))
  draw_graph(unique(unlist(x$factors)), x$factors)
  graphics::title("Signature")

  kinds <- c("products", "sweeps", "sliced products", "sliced sweeps")
  kind <- paste0(ifelse(x$steps$runs > 1, "sliced ", ""), x$steps$kind, "s")
  kind <- factor(kind, union(kinds, kind))
  share <- rev(100 * tapply(x$steps$cost, kind, sum, default = 0) / max(sum(x$steps$cost), 1e-300))
  graphics::par(mar = c(4.5, 7.5, 3, 1.5))
  middles <- graphics::barplot(
    share,
    horiz = TRUE, las = 1, xlim = c(0, 100), col = "steelblue", border = NA, main = "Cost",
    xlab = "Share (%)"
  )
  graphics::text(
    share, middles, vapply(rev(table(kind)), counted, "", "step"),
    pos = ifelse(share > 50, 2, 4), col = ifelse(share > 50, "white", "black")
  )
  invisible(x)
}

# Draws vertices on a circle: a pair is an edge, a larger set a shaded patch, a single one a ring.
draw_graph <- function(vertices, edges) {
  angles <- pi / 2 - 2 * pi * (seq_along(vertices) - 1) / length(vertices)
  places <- cbind(cos(angles), sin(angles))
  graphics::plot.new()
  graphics::plot.window(c(-1.2, 1.2), c(-1.2, 1.2), asp = 1)
  for (edge in edges) {
    ends <- places[sort(unique(match(edge, vertices))), , drop = FALSE]
    if (nrow(ends) == 1) graphics::points(ends, cex = 4.4, col = "steelblue", lwd = 2)
    if (nrow(ends) == 2) graphics::lines(ends, col = "steelblue", lwd = 2)
    if (nrow(ends) > 2) graphics::polygon(ends, col = "#4682B440", border = "steelblue")
  }
  graphics::points(places, pch = 21, bg = "white", cex = 3.2)
  if (length(vertices) > 0) graphics::text(places, labels = vertices)
}
