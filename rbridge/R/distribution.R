# A sample from any family of SciPy.

#' Any continuous distribution of SciPy
#'
#' The parameters have SciPy's names: the shapes, `loc` and `scale`.
#'
#' @param dist The name in `scipy.stats`, such as `"gamma"`, `"weibull_min"` or `"genextreme"`.
#' @param fixed Named values of the parameters that are known, often `c(loc = 0)`.
#' @inheritParams ib_lomax
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' ib_distribution("weibull_min", rivers[1:30], fixed = c(loc = 0), n_resamples = 199, seed = 1)
#' @export
ib_distribution <- function(dist, y, fixed = NULL, ...) {
  fit_sample("distribution", match.call(), list(dist = dist, y = column(y), fixed = fixed), ...)
}
