needs_python()
waits <- c(0.8, 2.9, 1.7, 3.6, 0.2, 1.1)

test_that("SciPy's distributions are found by name", {
  fit <- ib_distribution("expon", waits, fixed = c(loc = 0), n_resamples = 999, seed = 1)
  expect_gt(ks.test(1 / fit$draws, "pgamma", 6, sum(waits))$p.value, 0.01)
  expect_named(coef(ib_distribution("Normal", waits, n_resamples = 99)), c("mu", "sigma"))
  expect_refusal(ib_distribution("gama", waits), "'gamma'")
})

test_that("limits and rounding give the likelihood of survreg", {
  skip_if_not_installed("survival")
  set.seed(1)
  limit <- rep(c(1, 2), 30)
  y <- pmin(pmax(rlnorm(60, 1), limit), 8)
  mle <- function(...) coef(ib_distribution(..., method = "asymptotic", seed = 1))
  survreg <- function(low, high, dist) {
    fit <- survival::survreg(survival::Surv(low, high, type = "interval2") ~ 1, dist = dist)
    c(coef(fit)[[1]], fit$scale)
  }
  ours <- mle("lognorm", y, c(loc = 0), left = limit, right = 8)
  theirs <- survreg(ifelse(y == limit, NA, y), ifelse(y == 8, NA, y), "lognormal")
  expect_equal(c(log(ours[["scale"]]), ours[["s"]]), theirs, tolerance = 1e-4)
  y <- round(rnorm(60))
  theirs <- survreg(y - 0.5, y + 0.5, "gaussian")
  expect_equal(unname(mle("norm", y, resolution = 1)), theirs, tolerance = 1e-4)
  expect_warning(mle("norm", y), "resolution ?= ?1", class = "ibpy_warning")
})
