# Pools and reports the levels of a covariate that an arm or a fold of hoif() lacks.

# The covariates with each level that a training arm lacks recoded as the commonest other one, or
# `NULL` if none is lacking. A model could not predict such a level, or would give it a propensity
# of 0 or 1.
with_levels_pooled <- function(frame, levels, training) {
  is_changed <- FALSE
  for (name in names(levels)) {
    codes <- as.integer(levels[[name]])
    fewest <- do.call(pmin, lapply(training, function(rows) tabulate(codes[rows], max(codes))))
    if (all(fewest > 0)) next
    is_changed <- TRUE
    column <- frame[[name]]
    column[fewest[codes] == 0] <- column[match(which.max(fewest), codes)]
    frame[[name]] <- if (is.factor(column)) droplevels(column) else column
  }
  if (is_changed) frame
}

# Says which levels an arm lacks, in all or outside one fold.
report_lacking_levels <- function(levels, is_treated, folds) {
  lines <- unlist(Map(lacking_level_lines, levels, names(levels), list(is_treated), list(folds)))
  if (length(lines) > 0) {
    inform(
      paste(lines, collapse = ""), "Models that lack a level in an arm count it as the ",
      "commonest one, and so do not adjust for it. To choose otherwise, merge the rare levels."
    )
  }
}

lacking_level_lines <- function(covariate, name, is_treated, folds) {
  lines <- character()
  for (arm in c("treated", "control")) {
    rows <- which(is_treated == (arm == "treated"))
    cells <- as.double(covariate[rows]) + as.double(nlevels(covariate)) * folds[rows]
    folds_with_level <- tabulate(covariate[rows[!duplicated(cells)]], nlevels(covariate))
    for (count in intersect(0:1, folds_with_level)) {
      lacking <- dQuote(levels(covariate)[folds_with_level == count], FALSE)
      lines <- c(lines, paste0(
        "Covariate `", name, "` has no row of ", ngettext(length(lacking), "level ", "levels "),
        toString(lacking, 60), " in the ", arm, " arm", if (count == 1) " outside one fold", ".\n"
      ))
    }
  }
  lines
}
