# Block maxima.

#' Block maxima: the generalized extreme value distribution
#'
#' The parameters are the `location` or its coefficients, the `scale`, and the `shape`, which is
#' positive for a heavy tail, as in `evd::fgev()`.
#'
#' @param formula The maxima themselves, or a formula for their location, such as `level ~ year`.
#' @param scale A formula for the logarithm of the scale.
#' @param data,subset,na.action,contrasts As for [lm()].
#' @inheritParams ib_censreg
#' @return A [result][ibpy_fit].
#' @seealso [ib_return_level()], and [plot.ibpy_fit()] for the return-level plot.
#' @examplesIf ib_available()
#' warmest <- tapply(nottem, floor(time(nottem)), max)
#' fit <- ib_gev(warmest, seed = 1)
#' ib_return_level(fit, 50)
#' @export
ib_gev <- function(formula, data = NULL, scale = NULL, subset,
                   na.action, contrasts = NULL, ..., # nolint: object_name_linter.
                   resolution = NULL) {
  if (is.numeric(formula) || (is.data.frame(formula) && length(formula) == 1)) {
    formula <- stats::as.formula("y ~ 1", list2env(list(y = column(formula)), parent = baseenv()))
  }
  built <- regression_model(
    "gev", read_formula(formula, parent.frame()), as_table(data),
    if (!missing(subset)) substitute(subset),
    if (missing(na.action)) getOption("na.action", "na.omit") else na.action, contrasts,
    further = list(scale = scale), inputs = list(resolution = resolution)
  )
  if (identical(built$model$inputs$columns, "(Intercept)")) built$model$inputs$columns <- "location"
  fit_regression(built, match.call(), ...)
}
