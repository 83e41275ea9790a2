library(testthat)
library(ibpy)

test_check("ibpy")
