# The models for one column of observations.

#' Heavy tails: the Lomax and generalized Pareto distributions
#'
#' The Lomax has the survival function `(1 + y / b)^-q`. Data no heavier than exponential give
#' infinite limits for both parameters. The generalized Pareto, with `scale` and a `shape` of
#' either sign, is fitted to the excesses over a threshold. Both have `estimator = "robust"`, which
#' resists outliers.
#'
#' @param y The observations. Missing values are dropped.
#' @param tuning The Huber constant of the robust estimator.
#' @param threshold Only values above it are fitted. The others give the rate of exceedance.
#' @param resolution The values were rounded to the nearest multiple of this.
#' @param ... [Options of the fit][ibpy_fit], such as `estimator` and `seed`.
#' @return A [result][ibpy_fit].
#' @seealso [ib_survival()] for tail probabilities, quantiles and return levels.
#' @examplesIf ib_available()
#' set.seed(1)
#' losses <- runif(200)^(-1 / 2) - 1
#' ib_lomax(losses)
#' ib_gpd(losses, threshold = 0.5)
#' @export
ib_lomax <- function(y, tuning = NULL, ..., resolution = NULL) {
  inputs <- list(y = column(y), tuning = tuning, resolution = unname(resolution))
  fit_sample("lomax", match.call(), inputs, ...)
}

#' @rdname ib_lomax
#' @export
ib_gpd <- function(y, threshold = 0, tuning = NULL, ..., resolution = NULL) {
  inputs <- list(
    y = column(y), threshold = unname(threshold), tuning = tuning, resolution = unname(resolution)
  )
  fit_sample("gpd", match.call(), inputs, ...)
}

#' The M/G/1 queue, from its departures alone
#'
#' Customers arrive at the rate `arrival_rate`, and one server takes a time uniform between
#' `service_min` and `service_max` for each. `estimator = "frechet"` is the paper's.
#'
#' @param interdeparture_times The times between departures, in order.
#' @inheritParams ib_lomax
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' set.seed(1)
#' arrivals <- cumsum(rexp(100))
#' leave <- function(last, arrival) max(last, arrival) + runif(1, 0.3, 0.9)
#' ib_mg1(diff(Reduce(leave, arrivals, 0, accumulate = TRUE)), n_resamples = 999)
#' @export
ib_mg1 <- function(interdeparture_times, ...) {
  fit_sample("mg1", match.call(), list(y = column(interdeparture_times)), ...)
}

#' Three models with exact intervals
#'
#' The uniform distribution from 0 to `upper`; the Pareto, with the survival function
#' `(minimum / y)^shape`; and a normal `mean` that cannot be negative. The ordinary bootstrap fails
#' on each.
#'
#' @inheritParams ib_lomax
#' @param sd The known standard deviation of one observation.
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' ib_uniform(c(0.8, 2.9, 1.7, 3.6, 2.2), seed = 1)
#' ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), seed = 1)
#' ib_nonnegative_mean(c(-0.3, 0.9, 0.1, 0.4), seed = 1)
#' @export
ib_uniform <- function(y, ...) {
  fit_sample("uniform", match.call(), list(y = column(y)), ...)
}

#' @rdname ib_uniform
#' @export
ib_pareto <- function(y, ...) {
  fit_sample("pareto", match.call(), list(y = column(y)), ...)
}

#' @rdname ib_uniform
#' @export
ib_nonnegative_mean <- function(y, sd = 1, ...) {
  fit_sample("nonnegative_mean", match.call(), list(y = column(y), sd = unname(sd)), ...)
}

fit_sample <- function(.kind, .call, .inputs, ...) {
  fit_model(list(kind = .kind, inputs = Filter(Negate(is.null), .inputs)), .call, ...)
}

# One column, without its names. Text stays text, for Python to read or to refuse.
column <- function(y) {
  if (is.data.frame(y) && length(y) == 1) y <- y[[1]]
  if (is.list(y) || is.null(y) || length(y) != NROW(y)) {
    abort("Expected one column of observations, not a ", class(y)[1], ".")
  }
  if (inherits(y, c("Date", "POSIXt"))) {
    abort("Expected numbers, not dates. Convert them to durations in a unit of your choice.")
  }
  unclassed(y)
}
