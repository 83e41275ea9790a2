# The accessors that a regression shares with lm().

#' The parts of a censored regression
#'
#' `fitted()` is the mean of the response as recorded, as from [predict()][ib_predict], and
#' `residuals()` the response less that mean. To judge the model use [ib_check()], since censored
#' rows give residuals a pattern even under a right model. `sigma()` is the scale of the errors,
#' which for Student-t errors is not their standard deviation.
#'
#' @param object,x,formula The result of [ib_censreg()].
#' @param ... Not used.
#' @return As for [lm()].
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ, ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' head(cbind(model.frame(fit), fitted = fitted(fit)))
#' sigma(fit)
#' @export
fitted.ibpy_censreg <- function(object, ...) {
  refuse_extra(...)
  stats::predict(object)
}

#' @rdname fitted.ibpy_censreg
#' @export
residuals.ibpy_censreg <- function(object, ...) {
  as.double(stats::naresid(object$na.action, object$model$inputs$y)) - stats::fitted(object, ...)
}

#' @rdname fitted.ibpy_censreg
#' @importFrom stats sigma
#' @export
sigma.ibpy_censreg <- function(object, ...) {
  object$coefficients[["sigma"]]
}

#' @rdname fitted.ibpy_censreg
#' @export
formula.ibpy_censreg <- function(x, ...) {
  stats::formula(stats::terms(x))
}

#' @rdname fitted.ibpy_censreg
#' @export
model.frame.ibpy_censreg <- function(formula, ...) {
  refuse_extra(...)
  formula$frame %||% abort("This result holds no model frame.")
}

#' @rdname fitted.ibpy_censreg
#' @export
model.matrix.ibpy_censreg <- function(object, ...) {
  refuse_extra(...)
  model <- object$model
  structure(model$inputs$X, dimnames = list(model$rows, model$inputs$columns))
}
