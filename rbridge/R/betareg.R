# Regression for a share between 0 and 1.

#' Beta regression
#'
#' The response has a beta distribution, and the logit of its mean is linear. Its variance is
#' `mean * (1 - mean) / (1 + precision)`.
#'
#' @param formula As for [lm()]. As in the package betareg, the terms of the precision may follow a
#'   bar: `y ~ x | z`.
#' @param precision A formula for the logarithm of the precision, such as `~ z`.
#' @param data,subset,na.action,contrasts As for [lm()].
#' @inheritParams ib_censreg
#' @return A [result][ibpy_fit].
#' @seealso [ib_predict()], [ib_marginal_effects()]
#' @examplesIf ib_available()
#' ib_betareg(I(Agriculture / 100) ~ Education, swiss, seed = 1)
#' @export
ib_betareg <- function(formula, data = NULL, precision = NULL, subset,
                       na.action, contrasts = NULL, ...) { # nolint: object_name_linter.
  if (inherits(formula, "formula") && length(formula) == 3 && is_call_to(formula[[3]], "|")) {
    if (!is.null(precision)) abort("Give the precision after | or as precision, not both.")
    precision <- stats::as.formula(call("~", formula[[3]][[3]]))
    formula[[3]] <- formula[[3]][[2]]
  }
  built <- regression_model(
    "betareg", read_formula(formula, parent.frame()), as_table(data),
    if (!missing(subset)) substitute(subset),
    if (missing(na.action)) getOption("na.action", "na.omit") else na.action, contrasts,
    further = list(precision = precision)
  )
  fit_regression(built, match.call(), ...)
}
