# Censored regression, from R's own model frame.

#' Censored regression
#'
#' Fits `y = clip(X beta + sigma * error, left, right)` with Student-t, normal or logistic
#' errors. The parameters are the coefficients, the scale `sigma`, and `df` unless it is fixed. The
#' estimators are `"censored"` and the paper's `"naive"`, which ignores the censoring.
#'
#' `NA` is missing in a column of any type, the limits included, and so is blank text. A text
#' column that looks like numbers is refused, since it would become a factor.
#'
#' @param formula,data,subset,na.action,contrasts As for [lm()]. The formula may have `offset()`.
#' @param left,right The limits: one number, a value per row (`-Inf` or `Inf` where a row has
#'   none), or a column of `data`, bare or quoted. A censored row's response equals its limit. They
#'   apply to the left side of the formula: for `log(y)`, give their logarithms.
#' @param errors `"t"`, `"logistic"`, or `"normal"` for the tobit model.
#' @param df Fixed degrees of freedom. By default they are estimated.
#' @param scale A formula for the logarithm of sigma, such as `~ x`.
#' @param transform `"log"` models the logarithm of the response. The limits, and all predictions,
#'   stay in the response's own units.
#' @param resolution The response was rounded to the nearest multiple of this.
#' @param bins The edges of the brackets by which the response is known. The response is any number
#'   inside its bracket.
#' @param counts The number of units that each row stands for: values, or a column of `data`.
#' @param ... [Options of the fit][ibpy_fit], such as `estimator` and `seed`.
#' @return A [result][ibpy_fit], which also has [fitted() and its relatives][fitted.ibpy_fit].
#' @seealso [ib_predict()], [ib_marginal_effects()], [ib_quantile()], [ib_detection_limits()]
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ age + educ, ib_mroz(), left = 0, n_resamples = 999, seed = 1)
#' summary(fit)
#' @export
ib_censreg <- function(formula, data = NULL, left = NULL, right = NULL, errors = "t", df = NULL,
                       subset, na.action, contrasts = NULL, ..., # nolint: object_name_linter.
                       scale = NULL, transform = NULL, resolution = NULL, bins = NULL,
                       counts = NULL) {
  caller <- parent.frame()
  formula <- read_formula(formula, caller)
  data <- as_table(data)
  given <- list(
    left = read_limit(substitute(left), left, "left", data, caller),
    right = read_limit(substitute(right), right, "right", data, caller),
    counts = read_limit(substitute(counts), counts, "counts", data, caller)
  )
  built <- regression_model(
    "censreg", formula, data, if (!missing(subset)) substitute(subset),
    if (missing(na.action)) getOption("na.action", "na.omit") else na.action, contrasts, given,
    list(scale = scale),
    list(errors = errors, df = df, transform = transform, resolution = resolution, bins = bins)
  )
  fit_regression(built, match.call(), ...)
}
