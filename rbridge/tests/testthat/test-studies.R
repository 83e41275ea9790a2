needs_python()
fit <- ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), n_resamples = 199, seed = 1)

# The text of a picture, which an uncompressed PDF holds as it is.
drawn <- function(code) {
  file <- tempfile()
  pdf(file, compress = FALSE, useKerning = FALSE)
  before <- par("mfrow", "mar", "oma")
  force(code)
  testthat::expect_equal(par("mfrow", "mar", "oma"), before)
  dev.off()
  paste(iconv(readLines(file, warn = FALSE), "latin1", "ASCII", ""), collapse = "\n")
}

test_that("an exact interval covers at its level, targets included", {
  study <- ib_coverage(
    fit, c(shape = 2, minimum = 1), n_simulations = 200, n_resamples = 99,
    targets = ~ 1 / shape, level = 0.8, seed = 1
  )
  rows <- as.data.frame(study)
  expect_setequal(rows$parameter, c("minimum", "shape", "1/shape"))
  expect_lt(max(abs(rows$coverage - 0.8)), 3.5 * sqrt(0.8 * 0.2 / 200))
  expect_output(print(study), "80% intervals on 200 data sets")
  expect_match(drawn(plot(study, "shape", "two.sided")), "Nominal level of the interval")
})

test_that("a checkpoint resumes with its own seed", {
  folder <- tempfile()
  run <- function() ib_coverage(fit, n_simulations = 20, workers = 1, checkpoint = folder)$intervals
  expect_identical(run(), run())
})

test_that("a comparison holds each method's own interval", {
  y <- heavy_sample(300)
  lomax <- ib_lomax(y, n_resamples = 99, seed = 1)
  table <- ib_compare(lomax, c("implicit", "asymptotic"), level = 0.9)
  limits <- function(method) unname(as.matrix(table[table$method == method, c("lower", "upper")]))
  expect_equal(limits("implicit"), unname(confint(lomax, level = 0.9)))
  wald <- update(lomax, method = "asymptotic")
  expect_equal(limits("asymptotic"), unname(confint(wald, level = 0.9)))
  expect_match(drawn(plot(table)), "asymptotic")
})

test_that("methods take the estimator of the fit", {
  robust <- ib_lomax(heavy_sample(), estimator = "robust", n_resamples = 39, seed = 1)
  study <- function(...) {
    ib_coverage(robust, c(1, 2), ..., n_simulations = 3, n_resamples = 39, seed = 1)$intervals
  }
  expect_identical(study(methods = "implicit"), study())
  expect_false(identical(study(methods = list(implicit = list(estimator = "mle"))), study()))
  rival <- update(robust, method = "percentile")
  expect_equal(ib_compare(rival, "percentile")$lower, unname(confint(rival)[, 1]))
  labelled <- ib_compare(rival, list(percentile = list(n_resamples = 39)))
  expect_equal(labelled$lower, rival$limits[, 1])
})

test_that("the check passes a right model and flags a wrong one", {
  set.seed(1)
  right <- ib_check(ib_uniform(runif(100), seed = 1), 199, function(y) c(middle = median(y)), 1)
  expect_true(right$passed)
  expect_true("middle" %in% right$table$statistic)
  wrong <- ib_check(ib_uniform(rexp(100), seed = 1), 199, median, seed = 1)
  expect_true("statistic 1" %in% wrong$table$statistic)
  expect_false(wrong$passed)
  expect_match(drawn(plot(wrong)), "do not look like")
})

test_that("pictures show their labels and leave the device as it was", {
  set.seed(1)
  light <- ib_lomax(rexp(40), n_resamples = 199, seed = 1)
  expect_match(drawn(plot(light, main = "Claims")), "Claims")
  expect_match(drawn(plot(light, "curve")), "Confidence level")
  expect_match(drawn(plot(light, "tail")), "Chance of exceeding")
  expect_match(drawn(plot(ib_quantile(light, c(0.5, 0.9)))), "0.9")
  gpd <- ib_gpd(rivers, threshold = 500, n_resamples = 199, seed = 1)
  expect_match(drawn(plot(gpd, "return_level", per_year = 3)), "years")
})
