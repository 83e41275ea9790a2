# Predictions and marginal effects of a censored regression.

#' Predictions, with intervals
#'
#' `ib_predict()` gives a [result][ibpy_fit] with a quantity per row, to plot, test or derive from.
#' `predict()` gives the numbers alone, as for [lm()], with `NA` for an incomplete row.
#'
#' @param fit,object The result of [ib_censreg()].
#' @param newdata A data frame with the variables of the formula. By default, the rows used.
#' @param kind What to predict:
#' \describe{
#'   \item{`"observed_mean"`}{The mean as recorded, with censored rows at their limits.}
#'   \item{`"latent_mean"`}{The mean before censoring.}
#'   \item{`"mean_if_uncensored"`}{The mean among rows that are not censored.}
#'   \item{`"censoring_probability"`}{The probability of lying at either limit.}
#'   \item{`"quantile"`, `"latent_quantile"`}{The quantile `q`, as recorded or before censoring.}
#'   \item{`"new_observation"`, `"new_latent"`}{One new response, as recorded or before censoring.
#'     Its limits are a prediction interval.}
#' }
#' @param q The levels of the quantiles, 0.5 by default. `predict()` takes one.
#' @param left,right The limits of these rows: numbers, or the name of a column of `newdata`. By
#'   default they are found as in the fit.
#' @param interval `"none"`, `"confidence"`, or `"prediction"` for the limits of a new response
#'   around its predicted mean.
#' @param level The confidence level.
#' @param ... Not used.
#' @return `predict()` gives a vector or, with an interval, a matrix of `fit`, `lwr` and `upr`.
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ, ib_mroz(), left = 0, n_resamples = 999, seed = 1)
#' schooling <- data.frame(educ = c(10, 16), row.names = c("ten", "sixteen"))
#' ib_predict(fit, schooling, "censoring_probability")
#' predict(fit, schooling, interval = "prediction")
#' @export
ib_predict <- function(fit, newdata = NULL, kind = "observed_mean", q = NULL, left = NULL,
                       right = NULL) {
  rows <- new_rows(fit, newdata, left, right)
  derived(fit, "predict", rows = rows, kind = kind, q = unname(q), .model = "live")
}

#' @rdname ib_predict
#' @export
predict.ibpy_censreg <- function(object, newdata = NULL, kind = "observed_mean",
                                 interval = c("none", "confidence", "prediction"), level = 0.95,
                                 q = NULL, left = NULL, right = NULL, ...) {
  refuse_extra(...)
  interval <- match.arg(interval)
  if (length(q) > 1) abort("predict() takes one q. For several, use ib_predict().")
  rows <- new_rows(object, newdata, left, right, drop = TRUE)
  ask <- function(kind) {
    request(
      "prediction_table",
      fit = stored(object, "live"), rows = rows, kind = kind, q = unname(q),
      alpha = error_rate(level)
    )
  }
  gaps <- if (is.null(newdata)) object$na.action else attr(rows, "gaps")
  if (length(rows$labels)) {
    table <- ask(kind)
    if (interval == "prediction") table[, 2:3] <- ask(new_response_for(kind))[, 2:3]
    rownames(table) <- rows$labels
    table <- stats::napredict(gaps, table)
  } else {
    table <- matrix(NA_real_, length(gaps), 3, dimnames = list(names(gaps), NULL))
  }
  colnames(table) <- c("fit", "lwr", "upr")
  if (interval == "none") stats::setNames(table[, 1], rownames(table)) else table
}

new_response_for <- function(kind) {
  switch(kind,
    observed_mean = , new_observation = "new_observation",
    latent_mean = , new_latent = "new_latent",
    abort("A prediction interval goes with kind = \"observed_mean\" or \"latent_mean\".")
  )
}

#' Average marginal effects
#'
#' The average effect of each variable, through every term that uses it. A number's effect is a
#' derivative. That of a factor, or of a column of 0 and 1, is the change from its reference level.
#'
#' @inheritParams ib_predict
#' @param fit The result of [ib_censreg()].
#' @param newdata The rows to average over. By default, the rows used.
#' @param kind What the effects are on: any of `"observed_mean"`, `"censoring_probability"` and
#'   `"latent_mean"`. By default, the first two.
#' @param variables Their names. By default, all.
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ * factor(city), ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' ib_marginal_effects(fit)
#' @export
ib_marginal_effects <- function(fit, newdata = NULL, kind = NULL, variables = NULL, left = NULL,
                                right = NULL) {
  rows <- new_rows(fit, newdata, left, right)
  require_recipe(fit)
  derived(
    fit, "marginal_effects",
    rows = rows, kind = unname(kind), variables = unname(variables), .model = "live"
  )
}

require_recipe <- function(fit) {
  if (is.null(fit$model$recipe)) {
    abort("This model was built in Python, so R does not know its terms. Ask in Python.")
  }
  recipe <- fit$model$recipe
  two_rows <- lapply(recipe$variables, take_rows, 1:2)
  tryCatch(design_at(recipe, split_variables(two_rows, two_rows), 2), error = function(error) {
    abort("The formula cannot be applied to other rows: ", conditionMessage(error))
  })
  recipe
}

# The rows and limits to predict at, as Python takes them. `drop` leaves incomplete rows out.
new_rows <- function(fit, newdata, left, right, drop = FALSE) {
  require_kind(fit, "censreg", "ib_censreg()")
  given <- list(left = left, right = right)
  if (is.null(newdata)) return(c(lapply(given, unname), list(labels = fit$model$rows)))
  recipe <- require_recipe(fit)
  if (!is.data.frame(newdata)) newdata <- as.data.frame(newdata, check.names = FALSE)
  fitted <- recipe$variables[setdiff(names(recipe$variables), recipe$idle)]
  for (name in setdiff(names(fitted), names(newdata))) {
    abort("newdata has no column '", name, "'.", nearest(name, names(newdata)))
  }
  limits <- Map(new_limit, given, names(given), list(fit), list(newdata))
  columns <- split_variables(newdata, fitted)
  keep <- rep(TRUE, nrow(newdata))
  by_row <- lengths(limits) == nrow(newdata)
  if (drop) for (values in c(columns, limits[by_row])) keep <- keep & !is.na(values)
  limits[by_row] <- lapply(limits[by_row], `[`, keep)
  gaps <- stats::setNames(which(!keep), row.names(newdata)[!keep])
  structure(
    c(list(columns = lapply(columns, `[`, keep), labels = row.names(newdata)[keep]), limits),
    gaps = if (length(gaps)) structure(gaps, class = "exclude")
  )
}
