# What a fitted tail says.

#' Tail probabilities, quantiles and return levels
#'
#' For the generalized Pareto they describe all the data, not only the excesses, and carry the
#' uncertainty of the rate of exceedance.
#'
#' @param fit The result of [ib_lomax()] or [ib_gpd()]. Return levels need the latter.
#' @param y The values whose probability of being exceeded is wanted.
#' @param p The levels of the quantiles.
#' @param period Return periods, in observations or, with `per_year`, in years.
#' @param per_year The number of observations in a year.
#' @return A [result][ibpy_fit] with a quantity per value.
#' @examplesIf ib_available()
#' fit <- ib_gpd(rivers, threshold = 500, seed = 1)
#' ib_survival(fit, c(1000, 3000))
#' ib_quantile(fit, 0.99)
#' ib_return_level(fit, c(100, 1000))
#' @export
ib_survival <- function(fit, y) {
  tail_answer(fit, "survival", column(y))
}

#' @rdname ib_survival
#' @export
ib_quantile <- function(fit, p) {
  tail_answer(fit, "quantile", column(p))
}

#' @rdname ib_survival
#' @export
ib_return_level <- function(fit, period, per_year = NULL) {
  if (model_of(fit)$kind == "lomax") abort("Return levels need the result of ib_gpd().")
  tail_answer(fit, "return_level", column(period), per_year = unname(per_year))
}

tail_answer <- function(fit, question, values, ...) {
  require_kind(fit, c("lomax", "gpd"), "ib_lomax() or ib_gpd()")
  options <- Filter(Negate(is.null), list(...))
  derived(fit, "ask", question = question, values = values, options = options, .model = TRUE)
}
