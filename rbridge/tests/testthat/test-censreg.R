needs_python()
table <- small_table()

test_that("the maximum likelihood fit is AER's", {
  skip_if_not_installed("AER")
  data("Affairs", package = "AER", envir = environment())
  formula <- affairs ~ age + gender + factor(rating)
  ours <- ib_censreg(formula, Affairs, left = 0, errors = "normal", method = "asymptotic")
  theirs <- AER::tobit(formula, data = Affairs)
  expect_equal(coef(ours), c(coef(theirs), sigma = theirs$scale), tolerance = 1e-5)
  expect_equal(vcov(ours)[1:7, 1:7], vcov(theirs)[1:7, 1:7], tolerance = 1e-4)
})

test_that("the design is lm's", {
  formula <- y ~ poly(x, 2) + group * flag + site
  coding <- list(group = "contr.sum")
  fit <- tobit(formula, table, left = 0, subset = count > 0, contrasts = coding)
  theirs <- lm(formula, table, subset = count > 0, contrasts = coding)
  expect_equal(model.matrix(fit), model.matrix(theirs), ignore_attr = c("assign", "contrasts"))
  expect_identical(nobs(fit), nobs(theirs))
  expect_identical(formula(fit), formula(theirs))
  expect_named(coef(update(fit, . ~ group)), c("(Intercept)", "group1", "group2", "sigma"))
})

test_that("NA is missing in every type of column, and in a limit", {
  formula <- y ~ x + count + flag + group + site
  table$lod <- 0
  holed <- table
  for (j in seq_along(holed)) holed[j, j] <- NA
  holed$site[8] <- " "
  fit <- tobit(formula, holed, left = lod)
  expect_equal(fit$draws, tobit(formula, table[-(1:8), ], left = 0)$draws)
  expect_identical(unname(c(na.action(fit))), 1:8)
  expect_output(print(summary(fit)), "52 used, 8 dropped")
  expect_refusal(tobit(formula, holed, left = 0, na.action = na.fail), "missing values")
  expect_refusal(tobit(formula, holed, left = 0, na.action = na.pass), "left missing values")
  padded <- predict(tobit(formula, holed, left = "lod", na.action = na.exclude))
  expect_identical(unname(which(is.na(padded))), 1:8)
  for (y in list(c(1L, NA, 3L), c(1, NA, 3), c("1", NA, "3"), factor(c(1, NA, 3)))) {
    expect_identical(coef(ib_uniform(y, seed = 1)), coef(ib_uniform(c(1, 3), seed = 1)))
  }
  expect_identical(nobs(ib_nonnegative_mean(c(TRUE, NA, FALSE))), 2L)
})

test_that("a limit is a number, a vector, or a column, and follows the subset", {
  table$lod <- rep(c(0, 0.2), 30)
  table$y <- pmax(table$y, table$lod)
  outside <- table$lod
  expected <- tobit(y ~ x, table[table$count > 1, ], left = "lod")$draws
  expect_identical(tobit(y ~ x, table, left = lod, subset = count > 1)$draws, expected)
  expect_identical(tobit(y ~ x, table, left = outside, subset = count > 1)$draws, expected)
  expect_identical(with(table, tobit(y ~ x, left = lod, subset = count > 1))$draws, expected)
  expect_refusal(tobit(y ~ x, table, left = "lo"), "Did you mean 'lod'")
  expect_refusal(tobit(y ~ x, table, left = c(0, 0)), "lengths differ")
  expect_refusal(tobit(y ~ x, table, left = NA), "left")
})

test_that("bad tables are refused by name", {
  expect_refusal(tobit(y ~ cuont, table, left = 0), "Did you mean 'count'")
  expect_refusal(tobit(y ~ x + I(2 * x), table, left = 0), "I\\(2 \\* x\\)")
  expect_refusal(tobit(y ~ x + cluster(count), table, left = 0), "cluster\\(\\).*ib_mixed")
  expect_refusal(tobit(y ~ x + survival::strata(site), table, left = 0), "strata\\(\\)")
  expect_refusal(tobit(y ~ x, table, left = 0, weights = count), "Unknown option 'weights'")
  expect_refusal(tobit(y ~ x + (1 | count), table, left = 0), "groups")
  expect_refusal(ib_censreg(table, y ~ x), "comes first")
  expect_refusal(ib_censreg(y ~ x, table, n = 99), "na.action must")
  expect_refusal(tobit(y ~ 0, table, left = 0), "no columns")
  expect_refusal(tobit(y ~ site, table[1:20, ], left = 0), "'site' is constant")
  expect_refusal(tobit(y ~ x, table, left = 0, subset = x > 9), "No row")
  table$price <- sub(".", ",", round(table$x, 2), fixed = TRUE)
  expect_refusal(tobit(y ~ price, table, left = 0), "'price' looks like numbers.*factor\\(price\\)")
  table$y[table$group == "b"] <- 0
  expect_refusal(tobit(y ~ x + group, table, left = 0), "group = 'b'")
  table$y[40] <- -1
  expect_refusal(tobit(y ~ x, table[31:60, ], left = 0), "row 40\\)")
})

test_that("any column name works", {
  odd <- setNames(table[c("y", "x", "count")], c("net pay", "sigma", "\u00e2ge"))
  fit <- tobit(`net pay` ~ ., odd, left = 0)
  expect_named(coef(fit), c("(Intercept)", "sigma_coef", "\u00e2ge", "sigma"))
  expect_equal(unname(fit$draws), unname(tobit(y ~ x + count, table, left = 0)$draws))
  expect_length(coef(ib_marginal_effects(fit)), 4)
})

test_that("detection limits go from text to a fit", {
  table$result <- ifelse(table$y < 0.25, "< 0,25", sprintf("%.17g", table$y))
  expect_refusal(tobit(result ~ x, table), "ib_detection_limits")
  fit <- tobit(value ~ x, cbind(table, ib_detection_limits(table$result)), left = left)
  expect_equal(fit$draws, tobit(pmax(y, 0.25) ~ x, table, left = 0.25)$draws)
})

test_that("a limit passed through a wrapper keeps its scope", {
  limit <- -5
  wrapper <- function(...) ib_censreg(y ~ x, table, n_resamples = 39, seed = 1, ...)
  caller <- function(limit) wrapper(left = limit)
  expect_identical(caller(0)$draws, wrapper(left = 0)$draws)
})

test_that("lm's accessors answer", {
  table$x[2] <- NA
  fit <- tobit(y ~ log(x) + group, table, left = 0, na.action = na.exclude)
  theirs <- lm(y ~ log(x) + group, table, na.action = na.exclude)
  expect_equal(model.frame(fit), model.frame(theirs), ignore_attr = "terms")
  expect_equal(fitted(fit), predict(fit, table))
  expect_equal(fitted(fit) + residuals(fit), fitted(theirs) + residuals(theirs))
  expect_identical(sigma(fit), coef(fit)[["sigma"]])
})

test_that("censored rows that were left as NA get a warning, once", {
  table$y[table$y == 0] <- NA
  expect_warning(fit <- tobit(y ~ x, table, left = 0), "26 rows with a missing response")
  expect_silent(predict(fit))
})
