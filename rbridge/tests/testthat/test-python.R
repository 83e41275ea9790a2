needs_python()

test_that("the same data and seed give the same intervals as Python", {
  y <- heavy_sample()
  gaps <- queue_sample()
  quick <- function(fitter, ...) c(confint(fitter(..., n_resamples = 99, seed = 7)))
  theirs <- function(model, y) {
    model <- sprintf(model, python_list(y))
    from_python(sprintf("ibpy.%s.fit(n_resamples=99, rng=7).conf_int()", model))
  }
  expect_identical(quick(ib_lomax, y), theirs("Lomax(%s)", y))
  expect_identical(quick(ib_gpd, y, 0.1), theirs("GeneralizedPareto(%s, threshold=0.1)", y))
  expect_identical(quick(ib_mg1, gaps), theirs("MG1Queue(%s)", gaps))
  expect_identical(quick(ib_uniform, y), theirs("Uniform(%s)", y))
  expect_identical(quick(ib_pareto, y), theirs("Pareto(%s)", y))
  expect_identical(quick(ib_nonnegative_mean, y, sd = 2), theirs("NonNegativeMean(%s, sd=2)", y))
})

test_that("a regression, its predictions and its effects equal Python's", {
  formula <- wage ~ log(age) + factor(city) + educ + I(educ^2)
  fit <- ib_censreg(formula, ib_mroz(), left = 0, n_resamples = 99, seed = 7)
  reticulate::py_run_string(paste(
    "import ibpy",
    "formula, wages = 'wage ~ log(age) + C(city) + educ + I(educ**2)', ibpy.datasets.mroz()",
    "fit = ibpy.CensoredRegression.from_formula(formula, wages, left=0).fit(n_resamples=99, rng=7)",
    sep = "\n"
  ))
  expect_equal(c(confint(fit)), from_python("fit.conf_int()"), tolerance = 1e-8)
  expect_equal(
    c(confint(ib_marginal_effects(fit))), from_python("fit.marginal_effects().conf_int()"),
    tolerance = 1e-8
  )
  expect_equal(
    c(confint(ib_predict(fit, ib_mroz()[1:3, ], "new_observation"))),
    from_python("fit.predict(wages[:3], 'new_observation').conf_int()"),
    tolerance = 1e-8
  )
})

test_that("every method's result is rebuilt whole, infinite draws included", {
  set.seed(4)
  y <- runif(40)^(-1 / 4) - 1
  model <- sprintf("ibpy.Lomax(%s)", python_list(y))
  for (method in c("implicit", "percentile", "studentized", "bca", "asymptotic")) {
    fit <- suppressWarnings(ib_lomax(y, method = method, n_resamples = 199, seed = 7))
    python <- sprintf("%s.fit(method='%s', n_resamples=199, rng=7)", model, method)
    reticulate::py_run_string("import warnings; warnings.simplefilter('ignore', UserWarning)")
    suppressWarnings({
      expect_identical(c(confint(fit, level = 0.8)), from_python(paste0(python, ".conf_int(0.2)")))
      covariance <- from_python(paste0(python, ".cov_params()"))
      stand_ins <- ifelse(is.finite(covariance), covariance, diag(1e300, 2))
      expect_identical(c(vcov(fit)), stand_ins)
      expect_identical(unname(ib_test(fit, 2)), from_python(paste0(python, ".test(2)")))
      expect_equal(
        c(confint(ib_survival(fit, 1))), from_python(paste0(python, ".survival(1).conf_int()"))
      )
    })
  }
})

test_that("set.seed works, and a given seed leaves R's generator alone", {
  draws <- function(seed) {
    set.seed(seed)
    ib_uniform(1:5, n_resamples = 99)$draws
  }
  expect_identical(draws(1), draws(1))
  expect_false(identical(draws(1), draws(2)))
  before <- .Random.seed
  ib_uniform(1:5, n_resamples = 99, seed = 1)
  expect_identical(.Random.seed, before)
})

test_that("Python's errors and warnings are R conditions, in R's words", {
  expect_refusal(ib_lomax(c(1, -2, 3, 4)), "0 or more")
  expect_refusal(ib_uniform(1:5, seed = -1), "^seed must")
  expect_refusal(ib_uniform(1:5, n_resample = 9), "Unknown option 'n_resample'")
  expect_refusal(ib_uniform(1:5, n_resamples = NA), "n_resamples")
  expect_refusal(ib_uniform(c("1", "<2")), "in row 2.*ib_detection_limits")
  expect_refusal(ib_uniform(matrix(1:4, 2)), "one column")
  expect_refusal(ib_uniform(as.Date("2020-01-01")), "dates")
  expect_refusal(ib_uniform(c(1i, 2)), "complex")
  fit <- ib_uniform(1:5, n_resamples = 19, seed = 1)
  expect_warning(confint(fit), "n_resamples=39", class = "ibpy_warning")
  expect_output(print(fit), "too few")
})

test_that("the installer never takes a bare name", {
  expect_refusal(ib_install("ibpy"), "PyPI")
  expect_refusal(ib_install(""), "folder")
  expect_identical(requirement("git+file:///a/b"), "ibpy @ git+file:///a/b")
  folder <- file.path(tempdir(), "a b")
  dir.create(folder)
  expect_match(requirement(folder), "^ibpy @ file:///[^/].*/a%20b$")
})

test_that("the installer's Python keeps its own library under R's search path", {
  skip_on_os(c("windows", "mac"))
  python <- reticulate::py_config()$python
  version <- reticulate::import("sys")$hexversion
  same <- sprintf("import ssl, sys; sys.exit(sys.hexversion != %d)", version)
  before <- Sys.getenv("LD_LIBRARY_PATH")
  Sys.setenv(LD_LIBRARY_PATH = Sys.glob("/usr/lib/*-linux-gnu")[1])
  on.exit(Sys.setenv(LD_LIBRARY_PATH = before))
  expect_identical(run_python(python, c("-c", same)), 0L)
})
