# Reads loops, by writing them out.

# A loop is written out. `next_round` prepares a round, and says whether there is one.
read_rounds <- function(body, frame, next_round) {
  reader <- frame$reader
  check_statement(body)
  reader$depth <- reader$depth + 1
  on.exit(reader$depth <- reader$depth - 1)
  while (next_round()) {
    count_step(reader)
    exit <- read_statement(body, frame)$is_left
    if (identical(exit, "return")) {
      return(left())
    }
    if (identical(exit, "break")) break
  }
  fixed_value(NULL)
}

read_for <- function(part, frame) {
  if (length(part) != 4 || !is.symbol(part[[2]])) unreadable("it has a malformed loop")
  site <- list(part = part, frame = frame, reader = frame$reader)
  elements <- elements_of(read_part(part[[3]], frame), site)
  round <- 0
  frame$variables[[as.character(part[[2]])]] <- fixed_value(NULL)
  read_rounds(part[[4]], frame, function() {
    round <<- round + 1
    if (round <= length(elements)) frame$variables[[as.character(part[[2]])]] <- elements[[round]]
    round <= length(elements)
  })
}

read_while <- function(part, frame) {
  if (length(part) != 3) unreadable("it has a malformed loop")
  read_rounds(part[[3]], frame, function() {
    test <- read_test(part[[2]], frame)
    if (is.logical(test)) test else unreadable("the data decide when it leaves a loop")
  })
}
