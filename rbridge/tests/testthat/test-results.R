needs_python()
fit <- ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), n_resamples = 999, seed = 1)

test_that("the accessors read the draws", {
  ordered <- apply(fit$draws, 2, sort)
  expect_equal(unname(confint(fit)), unname(t(ordered[c(25, 975), ])))
  expect_identical(dimnames(confint(fit, 2, 0.9)), list("shape", c("5 %", "95 %")))
  expect_equal(c(confint(fit, "shape", alternative = "less")), c(-Inf, ordered[[950, "shape"]]))
  expect_equal(coef(fit), apply(fit$draws, 2, median))
  expect_equal(vcov(fit), cov(fit$draws))
  expect_equal(coef(summary(fit))[, 3:4], confint(fit))
  expect_equal(ib_test(fit, c(shape = 3), "less"), c(shape = (sum(ordered[, 2] >= 3) + 1) / 1000))
  expect_output(print(summary(fit)), "999 matched")
  expect_refusal(confint(fit, level = 95), "level = 0.95")
  expect_refusal(confint(fit, alpha = 0.1), "level")
  expect_refusal(as.data.frame(fit, alpha = 0.1), "level")
  expect_identical(confint(fit, alternative = "g"), confint(fit, alternative = "greater"))
  expect_refusal(confint(fit, "scale"), "scale")
})

test_that("broom works", {
  skip_if_not_installed("broom")
  tidied <- broom::tidy(fit, conf.level = 0.9)
  expect_named(tidied, c("term", "estimate", "std.error", "p.value", "conf.low", "conf.high"))
  expect_equal(tidied$conf.low, unname(confint(fit, level = 0.9)[, 1]))
  expect_refusal(broom::tidy(fit, level = 0.9), "conf.level")
  expect_refusal(broom::tidy(fit, exponentiate = TRUE), "ib_derive")
  expect_equal(broom::glance(fit)[c("nobs", "n.matched")], data.frame(nobs = 5, n.matched = 999))
})

test_that("functions and contrasts apply to each draw", {
  ratio <- fit$draws[, "minimum"] / fit$draws[, "shape"]
  expect_equal(ib_derive(fit, ~ minimum / shape)$draws, cbind(`minimum/shape` = ratio))
  expect_equal(ib_derive(fit, function(p) list(r = p$minimum / p$shape))$draws, cbind(r = ratio))
  weights <- rbind(sum = c(1, 1), gap = c(1, -1))
  expect_equal(ib_contrast(fit, weights)$draws, fit$draws %*% t(weights))
  expect_refusal(ib_derive(fit, function(p) p$shap), "'shap'")
  expect_refusal(ib_derive(fit, function(p) 1), "each of the 999 draws")
  expect_refusal(ib_check(ib_derive(fit, ~shape)), "derived")
})

test_that("a function that mixes draws is refused", {
  expect_refusal(ib_derive(fit, ~ minimum / max(shape, 1)), "pmax")
  expect_refusal(ib_derive(fit, function(p) p$shape * c(1, 2, 3)), "each draw alone")
  expect_refusal(ib_derive(update(fit, method = "studentized"), ~ shape / sum(minimum)), "alone")
  expect_equal(c(ib_derive(fit, ~ pmax(shape, 1))$draws), pmax(fit$draws[, "shape"], 1))
  expect_length(ib_derive(fit, ~ minimum * runif(999)^(-1 / shape))$draws, 999)
})

test_that("a function takes its limit at an infinite draw", {
  set.seed(1)
  light <- ib_lomax(rexp(40), n_resamples = 199, seed = 1)
  expect_identical(confint(light)[["q", 2]], Inf)
  by_hand <- ib_derive(light, ~ (1 + 2 / b)^-q)
  expect_equal(unname(confint(by_hand)), unname(confint(ib_survival(light, 2))), tolerance = 1e-6)
  expect_lt(max(by_hand$draws), 0.9)
})

test_that("tail answers follow their formulas", {
  lomax <- ib_lomax(heavy_sample(300), n_resamples = 99, seed = 1)
  expect_equal(
    unname(ib_quantile(lomax, c(0.5, 0.9))$draws),
    unname(ib_derive(lomax, ~ list(a = b * (2^(1 / q) - 1), b = b * (10^(1 / q) - 1)))$draws),
    tolerance = 1e-6
  )
  gpd <- ib_gpd(rivers, threshold = 500, n_resamples = 99, seed = 1)
  expect_equal(
    unname(confint(ib_return_level(gpd, 10, per_year = 20))),
    unname(confint(ib_quantile(gpd, 1 - 1 / 200)))
  )
  expect_refusal(ib_survival(fit, 1), "ib_lomax")
})

test_that("a result is plain data that survives saveRDS", {
  table <- small_table()
  regression <- tobit(y ~ log(x) + group, table, left = 0)
  file <- tempfile()
  saveRDS(regression, file)
  again <- readRDS(file)
  expect_identical(summary(again), summary(regression))
  expect_identical(ib_marginal_effects(again), ib_marginal_effects(regression))
  types <- rapply(unclass(fit)[names(fit) != "call"], typeof)
  expect_true(all(types %in% c("double", "integer", "logical", "character")))
  fit$format <- 3L
  expect_refusal(confint(fit), "format 3")
})

test_that("results saved in format 1 still give their answers", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  for (each in saved$fits) {
    expect_equal(suppressWarnings(confint(each$fit, level = 0.8)), each$limits)
  }
  expect_equal(predict(saved$fits$implicit$fit, saved$rows), saved$predictions)
  expect_equal(confint(ib_survival(saved$fits$lomax$fit, 2)), saved$survival)
})

test_that("results saved in format 2 still give their answers", {
  saved <- readRDS(test_path("fixtures", "format-2.rds"))
  for (each in saved$fits) {
    expect_equal(suppressWarnings(confint(each$fit, level = 0.8)), each$limits)
  }
  calibrated <- saved$fits$calibrated$fit
  expect_equal(predict(calibrated, saved$rows, interval = "confidence"), saved$predictions)
  expect_equal(confint(ib_quantile(saved$fits$lifetime$fit, 0.1)), saved$b10)
})
