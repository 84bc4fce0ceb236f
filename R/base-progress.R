# A progress bar that costs nothing until the work has proved long enough to report.

# A list of `report`, which takes the share that is done or is `NULL`, and `finish`.
start_progress <- function(settings, title = "Contracting") {
  if (!settings$progress) {
    return(list(report = NULL, finish = invisible))
  }
  steps <- 1e6
  bar <- NULL
  report <- function(share) {
    bar <<- bar %||% cli::cli_progress_bar(
      title,
      total = steps, current = FALSE, auto_terminate = FALSE, .auto_close = FALSE,
      format = "{cli::pb_name}{cli::pb_bar} {cli::pb_percent} | time left: {cli::pb_eta}"
    )
    cli::cli_progress_update(id = bar, set = floor(share * steps))
  }
  list(report = report, finish = function() if (!is.null(bar)) cli::cli_progress_done(bar))
}
