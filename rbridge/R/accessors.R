# The accessors that a result shares with lm().

#' The parts of a regression
#'
#' `fitted()` is the mean of the response as recorded, as from [predict()][ib_predict], and
#' `residuals()` the response less that mean. To judge the model use [ib_check()], since censored
#' rows give residuals a pattern even under a right model. `sigma()` is the scale of the errors,
#' which is their standard deviation only if they are normal.
#'
#' @param object,x,formula The result of a model with a formula.
#' @param ... Not used.
#' @return As for [lm()].
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ, ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' head(cbind(model.frame(fit), fitted = fitted(fit)))
#' sigma(fit)
#' @export
fitted.ibpy_fit <- function(object, ...) {
  refuse_extra(...)
  means <- stats::predict(object)
  if (length(means) > 1) return(means)
  rows <- object$model$rows # A meta-analysis with no moderators has one mean.
  stats::napredict(object$na.action, stats::setNames(rep(means, length(rows)), rows))
}

#' @rdname fitted.ibpy_fit
#' @export
residuals.ibpy_fit <- function(object, ...) {
  means <- stats::fitted(object, ...)
  as.double(stats::naresid(object$na.action, object$model$inputs$y)) - means
}

#' @rdname fitted.ibpy_fit
#' @importFrom stats sigma
#' @export
sigma.ibpy_fit <- function(object, ...) {
  refuse_extra(...)
  object$coefficients[[positions(names(object$coefficients), "sigma")]]
}

#' @rdname fitted.ibpy_fit
#' @export
formula.ibpy_fit <- function(x, ...) {
  x$formula %||% stats::formula(stats::terms(x))
}

#' @rdname fitted.ibpy_fit
#' @export
model.frame.ibpy_fit <- function(formula, ...) {
  refuse_extra(...)
  formula$frame %||% abort("This result holds no model frame.")
}

#' @rdname fitted.ibpy_fit
#' @export
model.matrix.ibpy_fit <- function(object, ...) {
  refuse_extra(...)
  model <- model_of(object)
  if (is.null(model$inputs$columns)) abort("This model has no covariates.")
  structure(
    model$inputs$X,
    dimnames = list(model$rows, model$inputs$columns), assign = main_recipe(object)$assign,
    contrasts = main_recipe(object)$contrasts
  )
}

# The `terms`, `contrasts` and `assign` of the coefficients, if the model was built in R.
main_recipe <- function(fit) {
  recipe <- model_of(fit)$recipe %||% fit$model$parts[[1]]
  if (!is.null(recipe) && is.null(recipe$assign)) { # Format 1 did not keep it.
    recipe$assign <- attr(stats::model.matrix(fit$terms, fit$frame, recipe$contrasts), "assign")
  }
  recipe
}

#' The likelihood, and simulated responses
#'
#' `logLik()` is taken at the maximum likelihood estimate, whatever the method, so [AIC()] and
#' [BIC()] agree with those of other packages. For a mixed model it is not the restricted one.
#' `simulate()` draws responses at `coef(object)`, censored as the data were.
#'
#' @param object A result.
#' @param nsim The number of responses.
#' @param seed A whole number. By default one is taken from R's generator.
#' @param ... Not used.
#' @return `simulate()` gives a data frame with a column for each response. For lifetimes, that is a
#'   matrix of the times and the event flags.
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ, ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' AIC(fit)
#' head(simulate(fit, 3))
#' @export
logLik.ibpy_fit <- function(object, ...) {
  refuse_extra(...)
  value <- request("likelihood", fit = stored(object, TRUE))
  structure(value, df = length(object$coefficients), nobs = object$nobs, class = "logLik")
}

#' @rdname logLik.ibpy_fit
#' @importFrom stats simulate
#' @export
simulate.ibpy_fit <- function(object, nsim = 1, seed = NULL, ...) {
  refuse_extra(...)
  seed <- choose_seed(seed)
  columns <- request("simulate", fit = stored(object, TRUE), count = nsim, seed = seed)
  columns <- lapply(columns, function(y) if (is.data.frame(y)) as.matrix(y) else y)
  n <- NROW(columns[[1]])
  rows <- if (length(object$model$rows) == n) object$model$rows else seq_len(n)
  names(columns) <- paste0("sim_", seq_along(columns))
  structure(columns, row.names = rows, class = "data.frame", seed = seed)
}
