needs_python()
table <- small_table()

# By draw and row, from lm's own design and the closed form for normal errors.
observed_means <- function(fit, data, rows) {
  plain <- lm(formula(fit), data)
  mu <- t(apply(fit$draws[, names(coef(plain))], 1, function(beta) {
    plain$coefficients <- beta
    predict(plain, rows)
  }))
  sigma <- fit$draws[, "sigma"]
  unname(mu * pnorm(mu / sigma) + sigma * dnorm(mu / sigma))
}

test_that("predictions keep the fit's bases and levels", {
  fit <- tobit(y ~ poly(x, 2) + group + site + flag, table, left = 0)
  rows <- data.frame(x = c(1.5, 2.5), group = "c", site = factor("south"), flag = TRUE)
  result <- ib_predict(fit, rows)
  expect_equal(unname(result$draws), observed_means(fit, table, rows))
  expect_equal(
    unname(predict(fit, rows, interval = "confidence", level = 0.9)),
    unname(cbind(coef(result), confint(result, level = 0.9)))
  )
  expect_equal(predict(fit), predict(fit, table))
  wide <- predict(fit, rows, interval = "prediction")
  expect_true(all(wide[, "upr"] > confint(result)[, 2]))
  expect_refusal(predict(fit, transform(rows, group = "unused")), "'unused'")
  expect_refusal(predict(fit, rows[-1]), "no column 'x'")
  expect_refusal(predict(fit, rows, se.fit = TRUE), "Unused argument se.fit")
  rows$x[1] <- NA
  expect_equal(predict(fit, rows), c(`1` = NA, `2` = coef(result)[[2]]))
  expect_refusal(ib_predict(fit, rows), "missing")
})

test_that("effects pass through interactions and transforms", {
  fit <- tobit(y ~ log(x) * group + flag, table, left = 0)
  average <- function(...) rowMeans(observed_means(fit, table, transform(table, ...)))
  effects <- ib_marginal_effects(fit, kind = "observed_mean")$draws
  slope <- (average(x = x + 1e-5) - average(x = x - 1e-5)) / 2e-5
  expect_equal(effects[, "observed_mean[x]"], slope, tolerance = 1e-6)
  expect_equal(
    effects[, "observed_mean[group: c vs b]"], average(group = "c") - average(group = "b")
  )
  expect_equal(
    effects[, "observed_mean[flag: TRUE vs FALSE]"], average(flag = TRUE) - average(flag = FALSE)
  )
})

test_that("dates, matrices, constants and removed terms are understood", {
  table$day <- as.Date("2020-01-01") + seq_len(60)
  table$pair <- cbind(a = table$x, b = table$count)
  power <- 2
  fit <- tobit(y ~ day + pair + I(x^power) + site - site, table, left = 0)
  expect_equal(predict(fit, table[1:2, c("day", "pair", "x")]), predict(fit)[1:2])
  effects <- ib_marginal_effects(fit, kind = "latent_mean", variables = c("day", "pairb"))
  expect_equal(unname(effects$draws), unname(fit$draws[, c("day", "pairb")]))
  expect_refusal(predict(fit, transform(table, day = Sys.time())), "class Date")
  expect_length(predict(tobit(y ~ 1, table, left = 0), table[1:2, ]), 2)
})

test_that("terms that fail on a few rows alone still predict", {
  fit <- tobit(y ~ relevel(factor(site), "south") + poly(x, count, degree = 2), table, left = 0)
  expect_equal(predict(fit, table[1, ]), predict(fit)[1])
  effect <- ib_marginal_effects(fit, kind = "latent_mean", variables = "site")
  expect_equal(unname(effect$draws[, 1]), fit$draws[, 2])
  expect_refusal(predict(tobit(y ~ cut(x, 3), table, left = 0), data.frame(x = 9)), "new level")
})

test_that("a term that cannot move to other rows is refused", {
  centred <- tobit(y ~ I(x - mean(x)), table, left = 0)
  expect_refusal(predict(centred, table[1:5, ]), "depends on other rows")
  outside <- tobit(table$y ~ table$x, left = 0)
  expect_refusal(ib_marginal_effects(outside), "formula cannot be applied")
})

test_that("new rows bring their own limits", {
  table$lod <- rep(c(0, 0.2), 30)
  fit <- tobit(pmax(y, lod) ~ x, table, left = lod)
  chance <- function(rows, ...) predict(fit, rows, "censoring_probability", ...)
  expect_equal(chance(data.frame(x = 2, lod = 1)), chance(data.frame(x = 2), left = 1))
  expect_refusal(chance(data.frame(x = 2)), "differs from row to row")
})

test_that("a limit that was computed from many rows is not computed again from few", {
  uncensored <- which(table$y > 0)[1:2]
  least <- tobit(y ~ x, table, left = min(y))
  expect_equal(predict(least, table[uncensored, ]), predict(least)[uncensored])
  table$lod <- rep(c(0, 0.4), 30)
  table$y <- pmax(table$y, table$lod)
  expect_refusal(predict(tobit(y ~ x, table, left = table$lod), table[60:1, ]), "differs from row")
  expect_refusal(predict(tobit(y ~ x, table, left = ave(y, lod, FUN = min)), table), "differs")
})

test_that("constants keep the values that they had in the fit", {
  limits <- c(north = 0, south = 0.4)
  knot <- 2
  fit <- tobit(pmax(y, limits[site]) ~ I(x > knot), table, left = limits[site])
  limits[] <- -1
  knot <- 2.1
  expect_equal(predict(fit, table[60:1, ]), rev(predict(fit)))
})

test_that("incomplete rows give NA, and the level of addNA() does not", {
  table$answer <- addNA(factor(rep(c("yes", NA, "no"), 20)))
  fit <- tobit(y ~ site + answer, table, left = 0)
  table$site[3] <- ""
  expect_equal(predict(fit, table[1:3, ]), replace(predict(fit)[1:3], 3, NA))
  expect_identical(predict(fit, table[3, ]), c(`3` = NA_real_))
  expect_identical(dim(predict(fit, table[0, ], interval = "confidence")), c(0L, 3L))
})

test_that("answers about a transformed response name its scale", {
  fit <- tobit(log1p(y) ~ x, table, left = 0)
  expect_output(print(ib_predict(fit, table[1, ])), "response is log1p(y)", fixed = TRUE)
})
