needs_python()

expect_survreg <- function(ours, theirs) {
  expected <- coef(theirs)
  testthat::expect_equal(unname(coef(ours)[names(expected)]), unname(expected), tolerance = 1e-4)
  testthat::expect_equal(c(logLik(ours)), c(logLik(theirs)), tolerance = 1e-6)
}

test_that("lifetimes have the MLE of survreg, for each law and each form of Surv", {
  lung <- survival::lung
  formula <- survival::Surv(time, status) ~ age + factor(sex) + ph.ecog
  for (dist in c("weibull", "lognormal", "loglogistic", "exponential")) {
    ours <- ib_lifetime(formula, lung, dist, method = "asymptotic")
    theirs <- survival::survreg(formula, lung, dist = dist)
    expect_survreg(ours, theirs)
    expect_equal(AIC(ours), AIC(theirs), tolerance = 1e-6)
  }
  rows <- lung[1:2, ]
  expect_equal(predict(ours, rows, type = "lp"), predict(theirs, rows, "lp"), tolerance = 1e-5)
  expect_equal(
    unname(coef(ib_quantile(ours, 0.1, rows))), unname(predict(theirs, rows, "quantile", p = 0.1)),
    tolerance = 1e-4
  )
  seen <- data.frame(from = c(NA, 1, 2, 3), to = c(1, 2, 3, NA), n = c(4, 9, 7, 11))
  formula <- survival::Surv(from, to, type = "interval2") ~ 1
  ours <- ib_lifetime(formula, seen, counts = n, method = "asymptotic")
  expect_survreg(ours, survival::survreg(formula, seen, weights = n))
  expect_equal(nobs(ours), 31)
})

test_that("lifetimes give Python's draws, their questions and their plots", {
  test <- data.frame(hours = c(12, 30, 41, 55, 60, 60), failed = c(1, 1, 1, 1, 0, 0))
  fit <- ib_lifetime(Surv(hours, failed) ~ 1, test, n_resamples = 999, seed = 1)
  expected <- from_python(paste0(
    "ibpy.LifetimeRegression([12, 30, 41, 55, 60, 60], event=[1, 1, 1, 1, 0, 0])",
    ".fit(n_resamples=999, rng=1).draws"
  ))
  expect_identical(c(fit$draws), expected)
  shape <- 1 / fit$draws[, 2]
  scale <- exp(fit$draws[, 1])
  expect_equal(c(ib_shape(fit)$draws), shape)
  expect_equal(c(ib_survival(fit, 40)$draws), pweibull(40, shape, scale, lower.tail = FALSE))
  expect_equal(c(ib_mean(fit)$draws), scale * gamma(1 + 1 / shape))
  expect_identical(colnames(simulate(fit)$sim_1), c("time", "event"))
  pdf(NULL)
  on.exit(dev.off())
  drawn <- plot(fit, "survival")
  expect_equal(drawn$estimate[30], unname(coef(ib_survival(fit, drawn$x[30]))))
  expect_true(all(diff(plot(fit, "probability")$estimate) > 0))
  expect_refusal(ib_lifetime(Surv(0 * hours, hours, failed) ~ 1, test), "late entry")
  expect_refusal(ib_lifetime(Surv(hours, failed, type = "left") ~ 1, test), "ib_censreg")
  expect_refusal(ib_censreg(survival::Surv(hours, failed) ~ 1, test), "ib_lifetime")
})

test_that("a scale formula and an offset follow survreg, through missing values and new rows", {
  table <- small_table()
  table$site[3] <- NA
  table$count[5] <- NA
  ours <- tobit(
    y ~ x + offset(count / 9), table, left = 0, scale = ~site, method = "asymptotic",
    subset = x > 1.1
  )
  strata <- survival::strata
  theirs <- survival::survreg(
    survival::Surv(y, y > 0, type = "left") ~ x + offset(count / 9) + strata(site), table,
    dist = "gaussian", subset = x > 1.1
  )
  expect_survreg(ours, theirs)
  rows <- data.frame(x = 2, count = 9, site = c("north", "south"))
  expected <- sum(coef(theirs) * 1:2) + 1 + qnorm(0.9) * theirs$scale
  expect_equal(unname(coef(ib_quantile(ours, 0.9, rows))), unname(expected), tolerance = 1e-4)
  expect_identical(rownames(anova(ours)), c("x", "scale: site"))
  expect_refusal(tobit(y ~ x, table, left = 0, scale = 2), "scale must be a formula")
})

test_that("the options of the response reach Python", {
  y <- round(heavy_sample() + 1, 1)
  expect_python <- function(fit, model) {
    call <- paste0(sprintf(model, python_list(y)), ".fit(n_resamples=99, rng=1).draws")
    expect_identical(c(fit$draws), from_python(call))
  }
  regression <- "ibpy.CensoredRegression(%s, np.ones((60, 1)), errors='normal', "
  expect_python(
    tobit(y ~ 1, transform = "log", resolution = 0.1),
    paste0(regression, "transform='log', resolution=0.1)")
  )
  binned <- tobit(y ~ 1, bins = c(1.25, 1.55, 2.05))
  expect_python(binned, paste0(regression, "bins=[1.25,1.55,2.05])"))
  expect_python(
    ib_gpd(y, 1.05, resolution = 0.1, n_resamples = 99, seed = 1),
    "ibpy.GeneralizedPareto(%s, threshold=1.05, resolution=0.1)"
  )
})

test_that("maxima have the MLE of fgev, and its return levels", {
  years <- data.frame(level = evd::portpirie, time = seq(-1, 1, length.out = 65))
  ours <- ib_gev(level ~ time, years, method = "asymptotic")
  theirs <- evd::fgev(years$level, nsloc = years["time"], control = list(reltol = 1e-14))
  expect_equal(unname(coef(ours)), unname(theirs$estimate), tolerance = 1e-3)
  rows <- data.frame(time = c(1, -1))
  chances <- coef(ib_survival(ours, 4.5, rows))
  expect_equal(unname(coef(ib_probability_ratio(ours, 4.5, rows))), chances[[1]] / chances[[2]])
  fit <- ib_gev(evd::portpirie, n_resamples = 199, seed = 1)
  expect_named(coef(fit), c("location", "scale", "shape"))
  first <- fit$draws[1, ]
  level <- evd::qgev(0.99, first[1], first[2], first[3])
  expect_equal(ib_return_level(fit, 100)$draws[[1]], unname(level))
  expect_equal(ib_return_period(fit, level)$draws[[1]], 100)
  pdf(NULL)
  on.exit(dev.off())
  expect_true(all(diff(plot(fit, "return_level")$estimate) > 0))
  expect_true(all(diff(plot(ours, "return_level", newdata = rows[1, , drop = FALSE])$estimate) > 0))
})

test_that("a beta regression maximises the likelihood of dbeta", {
  table <- transform(swiss, share = Agriculture / 100)
  fit <- ib_betareg(share ~ Education | Examination, table, method = "asymptotic")
  likelihood <- function(p) {
    mean <- plogis(p[1] + p[2] * table$Education)
    precision <- exp(p[3] + p[4] * table$Examination)
    sum(dbeta(table$share, mean * precision, (1 - mean) * precision, log = TRUE))
  }
  best <- optim(coef(fit), likelihood, control = list(fnscale = -1))$value
  expect_equal(c(logLik(fit), likelihood(coef(fit))), c(best, best), tolerance = 1e-7)
  expect_equal(fitted(fit), plogis(predict(fit, table, type = "link")))
  slope <- mean(fitted(fit) * (1 - fitted(fit))) * coef(fit)[[2]]
  effect <- ib_marginal_effects(fit, variables = "Education")
  expect_equal(coef(effect)[[1]], slope, tolerance = 1e-5)
  expect_refusal(ib_betareg(Agriculture ~ 1, table), "divide by 100")
})
