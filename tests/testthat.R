library(testthat)
library(uvstats)

test_check("uvstats")
