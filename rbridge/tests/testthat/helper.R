needs_python <- function() {
  if (Sys.getenv("IBPY_REQUIRE_R") == "1" && !ib_available()) stop("Python cannot import ibpy.")
  testthat::skip_if_not(ib_available(), "Python cannot import ibpy")
}

# The numbers of a Python expression, by a path that shares nothing with the package's own.
from_python <- function(expression) {
  reticulate::py_run_string("import ibpy, numpy as np")
  unlist(reticulate::py_eval(sprintf("np.ravel(%s, order='F').tolist()", expression)))
}

python_list <- function(x) {
  paste0("[", toString(sprintf("%.17g", x)), "]")
}

# A small table with a column of each type, a third of it censored at 0.
small_table <- function(n = 60) {
  set.seed(1)
  table <- data.frame(
    x = runif(n, 1, 3), count = rpois(n, 3), flag = runif(n) > 0.5,
    group = factor(rep_len(c("b", "a", "c"), n), c("b", "a", "c", "unused")),
    site = rep(c("north", "south"), each = n / 2)
  )
  table$y <- pmax(0, table$x - 2 + table$flag + rnorm(n))
  table
}

tobit <- function(...) {
  call <- match.call()
  call[[1]] <- quote(ib_censreg)
  call[c("errors", "n_resamples", "seed")] <- list("normal", 99, 1)
  eval(call, parent.frame())
}

heavy_sample <- function(n = 60) {
  set.seed(2)
  runif(n)^(-1 / 2) - 1
}

queue_sample <- function() {
  set.seed(3)
  leave <- function(last, arrival) max(last, arrival) + runif(1, 0.3, 0.9)
  diff(Reduce(leave, cumsum(rexp(60)), 0, accumulate = TRUE))
}

expect_refusal <- function(code, pattern) {
  testthat::expect_error(code, pattern, class = "ibpy_input_error")
}
