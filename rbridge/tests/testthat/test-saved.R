needs_python()

test_that("a result saved in format 1 keeps the limits that it was saved with", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))
  expect_true("implicit" %in% names(saved$fits))
  for (each in saved$fits) {
    expect_equal(each$fit$format, 1)
    limits <- suppressWarnings(confint(each$fit))
    expect_equal(unname(limits), unname(each$fit$limits), tolerance = 1e-12)
  }
})
