# What a fitted distribution says: its tail, its quantiles and its mean.

#' Tail probabilities, quantiles, means and return levels
#'
#' They describe the response before any censoring. For lifetimes, `ib_quantile(fit, 0.1)` is the
#' B10 life and `ib_survival()` the reliability. For concentrations, the upper bound of
#' `ib_quantile()` is a tolerance limit. For the generalized Pareto they describe all the data, not
#' only the excesses, and carry the uncertainty of the rate of exceedance.
#'
#' `ib_shape()` is the Weibull or log-logistic shape, `1 / sigma`. `ib_probability_ratio()` says how
#' many times as likely `y` is to be exceeded in the first row of `newdata` as in the second.
#'
#' @param fit The result of [ib_censreg()], [ib_lifetime()] or [ib_gev()]. The first three functions
#'   also take that of [ib_lomax()] or [ib_gpd()]. Return levels need `ib_gev()` or `ib_gpd()`.
#' @param y The values whose probability of being exceeded is wanted.
#' @param p The levels of the quantiles.
#' @param period Return periods: in blocks for maxima, and for a tail in observations or, with
#'   `per_year`, in years.
#' @param per_year The number of observations in a year.
#' @param newdata For a model with covariates, the rows to answer for. By default, the rows used.
#' @return A [result][ibpy_fit] with a quantity per value and row.
#' @examplesIf ib_available()
#' fit <- ib_gpd(rivers, threshold = 500, seed = 1)
#' ib_survival(fit, c(1000, 3000))
#' ib_quantile(fit, 0.99)
#' ib_return_level(fit, c(100, 1000))
#' @export
ib_survival <- function(fit, y, newdata = NULL) {
  if (is_tail(fit, newdata)) return(tail_answer(fit, "survival", y))
  row_answer(fit, "survival", newdata, list(t = column(y)))
}

#' @rdname ib_survival
#' @export
ib_quantile <- function(fit, p, newdata = NULL) {
  if (is_tail(fit, newdata)) return(tail_answer(fit, "quantile", p))
  row_answer(fit, "quantile", newdata, list(p = column(p)))
}

#' @rdname ib_survival
#' @export
ib_return_level <- function(fit, period, per_year = NULL, newdata = NULL) {
  require_kind(fit, c("gpd", "gev"), "ib_gpd() or ib_gev()")
  if (is_tail(fit, newdata)) {
    return(tail_answer(fit, "return_level", period, per_year = unname(per_year)))
  }
  if (!is.null(per_year)) abort("Periods of maxima count blocks. Give rows by name, as newdata.")
  row_answer(fit, "return_level", newdata, list(period = column(period)))
}

#' @rdname ib_survival
#' @export
ib_return_period <- function(fit, y, newdata = NULL) {
  require_kind(fit, "gev", "ib_gev()")
  row_answer(fit, "return_period", newdata, list(level = column(y)))
}

#' @rdname ib_survival
#' @export
ib_probability_ratio <- function(fit, y, newdata) {
  require_kind(fit, "gev", "ib_gev()")
  row_answer(fit, "probability_ratio", as.data.frame(newdata), list(level = column(y)))
}

#' @rdname ib_survival
#' @export
ib_mean <- function(fit, newdata = NULL) {
  row_answer(fit, "mean", newdata)
}

#' @rdname ib_survival
#' @export
ib_shape <- function(fit, newdata = NULL) {
  require_kind(fit, "lifetime", "ib_lifetime()")
  row_answer(fit, "shape", newdata)
}

is_tail <- function(fit, newdata) {
  found <- model_of(fit)$kind %in% c("lomax", "gpd")
  if (found && !is.null(newdata)) abort("This model has no covariates, so it takes no newdata.")
  found
}

tail_answer <- function(fit, question, values, ...) {
  given <- Filter(Negate(is.null), list(...))
  derived(fit, "ask", question = question, values = column(values), options = given, .model = TRUE)
}

row_answer <- function(fit, question, newdata, options = NULL) {
  makers <- "ib_censreg(), ib_lifetime() or ib_gev() or, for a tail, of ib_lomax() or ib_gpd()"
  require_kind(fit, c("censreg", "lifetime", "gev"), makers)
  rows <- new_rows(fit, newdata, NULL, NULL)
  rows[c("left", "right")] <- list(NULL)
  derived(fit, "ask_rows", question = question, rows = rows, options = options, .model = "live")
}
