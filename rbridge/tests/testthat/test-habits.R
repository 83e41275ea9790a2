needs_python()

table <- small_table()
table$z <- table$x + rnorm(60)
formula <- z ~ x * flag + group
linear <- ib_censreg(formula, table, errors = "normal", n_resamples = 19999, seed = 1)
ols <- lm(formula, table)

expect_near <- function(found, expected, within) {
  testthat::expect_lt(max(abs(found - expected), na.rm = TRUE), within)
}

test_that("anova gives the F tests of a linear model", {
  expect_near(anova(linear)[[2]], car::Anova(ols)[1:4, "Pr(>F)"], 0.015)
  smaller <- z ~ I(x + flag)
  nested <- anova(update(linear, smaller, n_resamples = 99), linear)
  expect_equal(nested$Df, c(NA, 4))
  expect_near(nested[[2]], anova(lm(smaller, table), ols)[["Pr(>F)"]], 0.015)
  expected <- car::linearHypothesis(ols, c("x = 1", "groupa = groupc"))[2, "Pr(>F)"]
  expect_near(ib_joint_test(linear, "x = 1, groupa = groupc")$p.value, expected, 0.015)
  expect_refusal(anova(tobit(z ~ count, table), linear), "not nested")
  expect_refusal(anova(tobit(z ~ x, table[-1, ]), linear), "same rows")
  expect_refusal(anova(linear, test = "Chisq"), "Unused argument test")
})

test_that("the likelihood, the model matrix and the simulations are those of lm", {
  expect_equal(c(AIC(linear), BIC(linear)), c(AIC(ols), BIC(ols)))
  expect_equal(broom::glance(linear)$AIC, AIC(ols))
  expect_equal(model.matrix(linear), model.matrix(ols))
  suppressMessages(expect_equal(car::vif(linear), car::vif(ols), tolerance = 0.05))
  simulated <- simulate(linear, 400, seed = 1)
  expect_identical(simulated, simulate(linear, 400, seed = 1))
  expect_near(rowMeans(simulated), fitted(linear), 0.2)
  expect_near(sd(unlist(simulated - fitted(linear))), sigma(linear), 0.02)
})

test_that("augment lines its columns up with the rows", {
  table$x[2] <- NA
  fit <- tobit(y ~ x, table, left = 0, na.action = na.exclude)
  found <- broom::augment(fit, table, interval = "confidence", conf.level = 0.8)
  expect_equal(found$.fitted + found$.resid, table$y[-2])
  expect_equal(found$.lower, unname(predict(fit, interval = "confidence", level = 0.8)[-2, 2]))
  expect_equal(broom::augment(fit, newdata = table)$.fitted, unname(fitted(fit)))
})

test_that("an infinite df does not spoil the Wald tests of other packages", {
  table$even <- table$x + seq(-1, 1, length.out = 60)[order(table$z)]
  fit <- ib_censreg(even ~ x + group, table, n_resamples = 999, seed = 1)
  expect_identical(coef(fit)[["df"]], Inf)
  wald <- coef(fit)[["x"]]^2 / var(fit$draws[, "x"])
  expect_equal(car::linearHypothesis(fit, "x = 0")$Chisq[2], wald)
  expect_equal(car::Anova(fit)["x", "Chisq"], wald)
  expect_equal(summary(multcomp::glht(fit, "x = 0"))$test$tstat[[1]]^2, wald)
  pairs <- multcomp::glht(fit, multcomp::mcp(group = "Tukey"))
  expect_equal(coef(pairs)[["a - b"]], coef(fit)[["groupa"]])
  expect_refusal(vcov(fit, type = "HC3"), "Unused argument type")
})

test_that("emmeans finds the means of lm, and says that its limits are Wald's", {
  grid <- emmeans::emmeans(linear, "group", data = table)
  theirs <- summary(emmeans::emmeans(ols, "group", data = table))
  expect_near(summary(grid)$emmean, theirs$emmean, 0.02)
  expect_match(attr(summary(grid), "mesg"), "Wald", all = FALSE)
  expect_near(confint(ib_contrast(linear, grid@linfct))[, 1], theirs$lower.CL, 0.03)
  table$time <- exp(table$z)
  times <- ib_lifetime(time ~ group, table, "lognormal", method = "asymptotic")
  medians <- summary(emmeans::emmeans(times, "group", data = table), type = "response")$response
  expect_equal(medians, exp(c(tapply(table$z, droplevels(table$group), mean))), ignore_attr = TRUE)
})

test_that("a mixed model has the same habits", {
  fit <- ib_mixed(yield ~ N * P + (1 | block), npk, n_resamples = 999, seed = 1)
  expect_identical(rownames(anova(fit)), c("N", "P", "N:P"))
  expect_equal(anova(update(fit, . ~ . - N:P), fit)[2, 2], anova(fit)[3, 2])
  expect_equal(broom::augment(fit)$.fitted, unname(predict(fit, type = "link")))
  means <- summary(emmeans::emmeans(fit, c("N", "P")))$emmean
  expect_near(means, c(tapply(npk$yield, npk[c("N", "P")], mean)), 0.4)
})

test_that("the citation names the paper", {
  expect_match(format(citation("ibpy")), "Orso", all = FALSE)
})
