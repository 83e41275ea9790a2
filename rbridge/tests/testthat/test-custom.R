needs_python()
waits <- c(0.8, 2.9, 1.7, 3.6, 0.2, 1.1)
exponential <- function(simulate = function(params) rexp(6) / params[["rate"]], ...) {
  ib_custom(waits, simulate, c(rate = 1), bounds = list(rate = c(0, Inf)), seed = 1, ...)
}

test_that("R functions give the exact distribution of an exponential rate", {
  set.seed(1)
  before <- .Random.seed
  fit <- exponential(estimate = mean, n_resamples = 199, workers = 2)
  expect_identical(.Random.seed, before)
  expect_true(all(fit$status == "matched"))
  expect_gt(ks.test(fit$draws, "pgamma", 6, sum(waits))$p.value, 0.01)
  scored <- exponential(
    estimate = function(y) c(mean = mean(y)), score = function(y, at) mean(y) - at[["mean"]],
    n_resamples = 39
  )
  expect_equal(c(scored$draws), fit$draws[1:39], tolerance = 1e-3)
})

test_that("R's rejection samplers are matched exactly", {
  fit <- ib_custom(
    waits, function(p) rgamma(6, p), c(shape = 1), mean, bounds = list(shape = c(0, Inf)),
    n_resamples = 79, seed = 1
  )
  expect_true(all(fit$status == "matched"))
  expect_false(any(grepl("not smooth", fit$about$notes)))
  exact <- function(shape) pgamma(sum(waits), 6 * shape, lower.tail = FALSE)
  expect_gt(ks.test(fit$draws, exact)$p.value, 0.01)
})

test_that("inversion keeps each sampler's law and arguments", {
  simulate <- function() {
    n <- 10000
    list(
      rbeta(n, 2, 5), rbinom(n, p = c(0.2, 0.9), 7), rchisq(n, 3), rt(n, 3, ncp = 1), rf(n, 4, 9),
      rgamma(n, 2, 3), rgamma(scale = 3, shape = 2, n = n), rgeom(n, 0.3), rnbinom(n, 2, mu = 4),
      rpois(seq_len(n), 30), rt(n, 3), rpois(n / 2, rep(c(1, 99), each = n / 2))
    )
  }
  set.seed(1)
  ours <- with_inversion(simulate)()
  theirs <- simulate()
  expect_identical(lengths(ours), lengths(theirs))
  expect_gt(min(suppressWarnings(mapply(function(a, b) ks.test(a, b)$p.value, ours, theirs))), 1e-3)
  rt <- 1:3
  expect_identical(with_inversion(function() rt)(), rt)
})

test_that("data keep their form", {
  set.seed(1)
  table <- data.frame(arm = factor(rep(c("u", "t"), 5), c("u", "t")), y = rnorm(10))
  fit <- ib_custom(
    table, function(p) transform(table, y = p$shift * (arm == "t") + rnorm(10)), list(shift = 0),
    estimate = function(d) mean(d$y[d$arm == "t"]), n_resamples = 79, seed = 1
  )
  centre <- mean(table$y[table$arm == "t"])
  expect_gt(ks.test(fit$draws, "pnorm", centre, sqrt(1 / 5))$p.value, 0.01)
  for (y in list(table, list(a = 1:2 / 2, b = diag(2)), ts(1:4 / 2), c(TRUE, FALSE), c("b", "a"))) {
    expect_equal(restore(flatten(y, y), y), y)
  }
})

test_that("a faulty function is named", {
  faulty <- function(simulate) exponential(simulate, estimate = mean, n_resamples = 39)
  expect_refusal(faulty(function(p) stop("no luck")), "^simulate failed at .*: no luck")
  expect_error(faulty(function(p) rep(NA, 6)), "simulate", class = "ibpy_error")
  expect_error(faulty(function(p) waits / p), "simulate", class = "ibpy_error")
  expect_error(faulty(function(p) rexp(6)), "rate", class = "ibpy_error")
  expect_refusal(faulty(function(p) c(set.seed(1), rexp(6)) / p), "set.seed")
  expect_warning(
    faulty(function(p) {
      warning("take care")
      rexp(6) / p
    }),
    "take care"
  )
})

test_that("vectorized functions give the exact distributions, whatever the batch", {
  normal <- function(simulate = function(p) rnorm(6, p$mean, p$sd), estimate = moments, ...) {
    ib_custom(
      waits, simulate, c(mean = 0, sd = 1), estimate, bounds = list(sd = c(0, Inf)), seed = 1,
      vectorized = TRUE, ...
    )
  }
  moments <- function(y) cbind(centre = rowMeans(y), spread = sqrt(rowMeans((y - rowMeans(y))^2)))
  set.seed(1)
  before <- .Random.seed
  fit <- normal(n_resamples = 999)
  expect_identical(.Random.seed, before)
  expect_named(fit$initial, c("centre", "spread"))
  pivot <- (fit$draws[, "mean"] - mean(waits)) / sd(waits) * sqrt(6)
  expect_gt(ks.test(pivot, "pt", 5)$p.value, 0.01)
  expect_gt(ks.test(5 * var(waits) / fit$draws[, "sd"]^2, "pchisq", 5)$p.value, 0.01)
  expect_identical(normal(n_resamples = 39)$draws, fit$draws[1:39, ])
  score <- function(y, at) {
    list(rowMeans(y) - at[["centre"]], rowMeans((y - at[["centre"]])^2) - at[["spread"]]^2)
  }
  expect_equal(normal(score = score, n_resamples = 39)$draws, fit$draws[1:39, ], tolerance = 0.01)
  expect_refusal(normal(function(p) p$mean + p$sd * rnorm(6) + stats::runif(1)), "its own code")
  expect_refusal(normal(function(p) rnorm(6, 1:6) * p$sd), "a row for each draw")
  expect_refusal(normal(estimate = function(y) cbind(rowMeans(y), sd(y))), "batch than alone")
})
