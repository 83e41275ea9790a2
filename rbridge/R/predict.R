# Predictions and marginal effects of a regression.

#' Predictions, with intervals
#'
#' `ib_predict()` gives a [result][ibpy_fit] with a quantity per row, to plot, test or derive from.
#' `predict()` gives the numbers alone, as for [lm()], with `NA` for an incomplete row.
#'
#' @param fit,object The result of [ib_censreg()], [ib_lifetime()], [ib_gev()] or [ib_betareg()].
#' @param newdata A data frame with the variables of the formula. By default, the rows used.
#' @param kind What to predict:
#' \describe{
#'   \item{`"observed_mean"`}{The mean as recorded, with censored rows at their limits.}
#'   \item{`"latent_mean"`}{The mean before censoring.}
#'   \item{`"linear_predictor"`}{The columns times their coefficients, plus any offset.}
#'   \item{`"mean_if_uncensored"`}{The mean among rows that are not censored.}
#'   \item{`"censoring_probability"`}{The probability of lying at either limit.}
#'   \item{`"quantile"`, `"latent_quantile"`}{The quantile `q`, as recorded or before censoring.}
#'   \item{`"new_observation"`, `"new_latent"`}{One new response, as recorded or before censoring.
#'     Its limits are a prediction interval.}
#' }
#' A beta regression has `"mean"`, `"precision"`, `"quantile"`, `"new_observation"` and
#' `"linear_predictor"`.
#' @param type Another way to give `kind`, with R's usual names too: `"response"` is the mean as
#'   recorded, and `"link"` or `"lp"` the linear predictor. (The `"response"` of `survreg()` is not
#'   a mean: it is the linear predictor, taken back to the scale of time.)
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
  derived(fit, "predict", rows = rows, kind = own_kind(fit, kind), q = unname(q), .model = "live")
}

#' @rdname ib_predict
#' @export
predict.ibpy_fit <- function(object, newdata = NULL, kind = "observed_mean",
                             interval = c("none", "confidence", "prediction"), level = 0.95,
                             q = NULL, left = NULL, right = NULL, ..., type = NULL) {
  refuse_extra(...)
  kind <- kind_of(kind, type, missing(kind))
  interval <- match.arg(interval)
  if (length(q) > 1) abort("predict() takes one q. For several, use ib_predict().")
  rows <- new_rows(object, newdata, left, right, drop = TRUE)
  ask <- function(kind) {
    request(
      "prediction_table",
      fit = stored(object, "live"), rows = rows, kind = own_kind(object, kind), q = unname(q),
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

kind_of <- function(kind, type, by_default) {
  if (is.null(type)) return(kind)
  if (!by_default) abort("Give kind or type, not both.")
  if (!is.character(type) || length(type) != 1) abort("type must be one string.")
  switch(type, response = "observed_mean", link = , lp = , linear = "linear_predictor", type)
}

own_kind <- function(fit, kind) {
  if (fit$model$kind == "betareg" && identical(kind, "observed_mean")) "mean" else kind
}

new_response_for <- function(kind) {
  switch(kind,
    observed_mean = , mean = , new_observation = "new_observation",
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
#' @param fit As for [ib_predict()].
#' @param newdata The rows to average over. By default, the rows used.
#' @param kind What the effects are on: any of `"observed_mean"`, `"censoring_probability"` and
#'   `"latent_mean"`. By default, the first two. A beta regression takes none.
#' @param variables Their names. By default, all.
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ * factor(city), ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' ib_marginal_effects(fit)
#' @export
ib_marginal_effects <- function(fit, newdata = NULL, kind = NULL, variables = NULL, left = NULL,
                                right = NULL) {
  rows <- new_rows(fit, newdata, left, right)
  require_variables(fit)
  if (fit$model$kind == "betareg" && !is.null(kind)) abort("A beta regression takes no kind here.")
  derived(
    fit, "marginal_effects",
    rows = rows, kind = unname(kind), variables = unname(variables), .model = "live"
  )
}

regression_kinds <- c("censreg", "lifetime", "gev", "betareg")

# The variables of all the fit's formulas, once those are known to work on other rows.
require_variables <- function(fit) {
  if (is.null(fit$model$recipe)) {
    abort("This model was built in Python, so R does not know its terms. Ask in Python.")
  }
  variables <- list()
  for (recipe in c(list(fit$model$recipe), fit$model$part_recipes)) {
    two_rows <- lapply(recipe$variables, take_rows, 1:2)
    tryCatch(design_at(recipe, split_variables(two_rows, two_rows), 2), error = function(error) {
      abort("The formula cannot be applied to other rows: ", conditionMessage(error))
    })
    variables[names(used_variables(recipe))] <- used_variables(recipe)
  }
  variables
}

# The rows and limits to predict at, as Python takes them. `drop` leaves incomplete rows out.
new_rows <- function(fit, newdata, left, right, drop = FALSE) {
  require_kind(fit, regression_kinds, "a regression, such as ib_censreg()")
  given <- list(left = left, right = right)
  if (fit$model$kind == "betareg" && length(unlist(given))) abort("This model has no limits.")
  if (is.null(newdata)) return(c(lapply(given, unname), list(labels = fit$model$rows)))
  fitted <- require_variables(fit)
  if (!is.data.frame(newdata)) newdata <- as.data.frame(newdata, check.names = FALSE)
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
