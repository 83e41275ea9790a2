grouped_table <- function() {
  set.seed(4)
  table <- data.frame(
    site = rep(letters[1:6], c(6, 8, 8, 10, 12, 16)), plot = c("1", "2"), x = runif(60),
    kind = factor(sample(c("u", "v"), 60, TRUE))
  )
  effects <- matrix(rnorm(12), 6)[factor(table$site), ]
  table$y <- effects[, 1] + (1 + 2 * effects[, 2]) * table$x + rnorm(60, sd = 0.5)
  table
}

trials <- data.frame(
  y = c(0.1, 0.9, 0.4, 1.3, 0.2), v = c(0.04, 0.09, 0.02, 0.1, 0.05), dose = c(1, 3, 2, 4, 2),
  name = c("Ames", "Bath", "Cork", "Derby", "Ely")
)

test_that("a mixed model gives Python's draws, however its terms are written", {
  needs_python()
  table <- grouped_table()
  data <- sprintf(
    "dict(y=%s, x=%s, site=%s, plot=[1, 2] * 30)",
    python_list(table$y), python_list(table$x), python_list(as.integer(factor(table$site)))
  )
  for (formula in c(
    "y ~ x + (x | site)", "y ~ (x || site) + x - 1", "y ~ (1 | site/plot)",
    "y ~ x + (1 | site) + (1 | plot)"
  )) {
    fit <- ib_mixed(formula, table, n_resamples = 19, seed = 1)
    code <- "ibpy.MixedRegression.from_formula('%s', %s).fit(n_resamples=19, rng=1).draws"
    expect_equal(c(fit$draws), from_python(sprintf(code, formula, data)), tolerance = 1e-6)
  }
  expect_named(coef(fit), c("(Intercept)", "x", "sd[site]", "sd[plot]", "sigma"))
})

test_that("a mixed model drops incomplete rows, takes limits, and survives saving", {
  needs_python()
  table <- transform(grouped_table(), limit = rep(c(-0.5, 0), 30))
  table$y <- pmax(table$y, table$limit)
  holed <- transform(table, site = replace(site, 1:2, c(NA, " ")))
  fit <- ib_mixed(y ~ x + (1 | site), holed, left = limit, n_resamples = 99, seed = 1)
  same <- ib_mixed(y ~ x + (1 | site), table, "limit", subset = -(1:2), n_resamples = 99, seed = 1)
  expect_equal(fit$draws, same$draws)
  expect_equal(nobs(fit), 58)
  saved <- unserialize(serialize(fit, NULL))
  expect_equal(ib_icc(saved)$draws[, 1], fit$draws[, 3]^2 / rowSums(fit$draws[, 3:4]^2))
  chance <- predict(saved, data.frame(x = 0.5, limit = c(-1, 1)), "censoring_probability")
  expect_lt(chance[1], chance[2])
  expect_s3_class(ib_check(saved, 199, seed = 1), "ibpy_check")
})

test_that("new rows get the fit's levels, and wider limits for a new group", {
  needs_python()
  table <- grouped_table()
  fit <- ib_mixed(y ~ poly(x, 2) + kind + (x | site), table, n_resamples = 399, seed = 1)
  ask <- function(interval) predict(fit, table[c(3, 9), ], interval = interval)
  expect_equal(ask("confidence"), predict(fit, interval = "confidence")[c(3, 9), ])
  expect_true(all(ask("new_group")[, "upr"] > ask("confidence")[, "upr"]))
  expect_equal(ask("prediction")[, "fit"], ask("none"))
  expect_refusal(predict(fit, data.frame(x = 1, kind = "w")), "new level")
  expect_equal(ib_group_effects(fit)$group, rep(letters[1:6], each = 2))
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_equal(nrow(plot(fit, "caterpillar")), 12)
  expect_equal(plot(fit)$term, names(coef(fit)))
})

test_that("faults in a mixed model are named", {
  needs_python()
  table <- transform(grouped_table(), one = "a", row = 1:60)
  expect_refusal(ib_mixed(y ~ x, table), "no random term")
  expect_refusal(ib_mixed(y ~ x | site, table), "in parentheses")
  expect_refusal(ib_mixed(y ~ x * (1 | site), table), "in parentheses")
  expect_refusal(ib_mixed(y ~ (1 | sites), table), "Did you mean 'site'")
  expect_refusal(ib_mixed(y ~ (1 | site + plot), table), "crossed")
  expect_refusal(ib_mixed(y ~ (1 | one), table), "one group only")
  expect_refusal(ib_mixed(y ~ (1 | row), table), "has one row")
  expect_refusal(ib_mixed(y ~ offset(x) + (1 | site), table), "offset")
  expect_refusal(ib_icc(ib_uniform(1:3)), "ib_mixed")
})

test_that("a meta-analysis gives Python's draws, its predictions and its forest", {
  needs_python()
  fit <- ib_meta(y ~ 1, trials, variances = v, labels = name, n_resamples = 199, seed = 1)
  model <- sprintf("ibpy.MetaAnalysis(%s, %s)", python_list(trials$y), python_list(trials$v))
  code <- paste0(model, ".fit(n_resamples=199, rng=1)")
  expect_equal(c(fit$draws), from_python(paste0(code, ".draws")))
  expect_equal(c(ib_i_squared(fit)$draws), from_python(paste0(code, ".i_squared().draws")))
  expect_equal(
    c(predict(fit, interval = "prediction")[, 2:3], use.names = FALSE),
    from_python(paste0(code, ".predict(kind='new_study').conf_int()"))
  )
  expect_equal(ib_studies(fit)$study, trials$name)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_equal(plot(fit, "forest")$label, c(trials$name, "Mean", "New study"))
})

test_that("a meta-analysis takes moderators, and names its faults", {
  needs_python()
  holed <- transform(trials, v = replace(v, 2, NA))
  fit <- ib_meta(y ~ dose, holed, "v", n_resamples = 99, seed = 1)
  expect_equal(ib_studies(fit)$study, c("1", "3", "4", "5"))
  expect_equal(unname(predict(fit, data.frame(dose = 0))), coef(fit)[[1]])
  expect_warning(ib_meta(y ~ 1, transform(trials, sei = v), sei), "standard errors")
  expect_refusal(ib_meta(y ~ 1, trials, v - 0.04), "above 0")
  expect_refusal(ib_meta(y ~ 1, trials), "Give variances")
  expect_refusal(ib_meta(y ~ (1 | name), trials, v), "no terms with")
})
