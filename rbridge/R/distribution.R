# A sample from any family of SciPy.

#' Any continuous distribution of SciPy
#'
#' The parameters have SciPy's names: the shapes, `loc` and `scale`.
#'
#' @param dist The name in `scipy.stats`, such as `"gamma"`, `"weibull_min"` or `"genextreme"`.
#' @param fixed Named values of the parameters that are known, often `c(loc = 0)`.
#' @param left,right Censoring limits: a number, or one for each observation. A value that equals
#'   its limit is censored.
#' @param resolution The values were rounded to the nearest multiple of this.
#' @inheritParams ib_lomax
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' ib_distribution("weibull_min", rivers[1:30], fixed = c(loc = 0), seed = 1)
#' ib_distribution("gamma", pmax(precip, 15), fixed = c(loc = 0), left = 15, seed = 1)
#' @export
ib_distribution <- function(dist, y, fixed = NULL, ..., left = NULL, right = NULL,
                            resolution = NULL) {
  if (inherits(y, "Surv")) {
    abort("y must be one column. A censored row holds its limit, which left = or right = gives.")
  }
  limits <- lapply(Filter(Negate(is.null), list(left = left, right = right)), column)
  inputs <- list(dist = dist, y = column(y), fixed = fixed, resolution = unname(resolution))
  fit_sample("distribution", match.call(), c(inputs, limits), ...)
}
