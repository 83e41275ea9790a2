# Whether the data look like the model's.

#' Check the model against the data
#'
#' The intervals trust the model. This compares the data with data simulated from the fit, by a QQ
#' envelope and by statistics that the fit did not match. A right model fails one time in twenty.
#'
#' @param fit The result of a model's own fit.
#' @param n_simulations The number of simulated data sets, at least 199.
#' @param statistics Optionally, a function of the response that returns named numbers, to be
#'   checked too.
#' @param seed As for a [fit][ibpy_fit].
#' @param x The result of `ib_check()`.
#' @param ... Graphical parameters for `plot()`.
#' @return A list of class `ibpy_check`: `passed`; one `p_value` for all statistics together; their
#'   `table`; and the `envelope` that `plot()` draws.
#' @examplesIf ib_available()
#' check <- ib_check(ib_uniform(rivers, seed = 1), seed = 1)
#' check
#' plot(check)
#' @export
ib_check <- function(fit, n_simulations = 999, statistics = NULL, seed = NULL) {
  state <- stored(fit, model = TRUE)
  if (!is.null(statistics) && !is.function(statistics)) abort("statistics must be a function.")
  of_response <- function(values) {
    if (fit$model$kind == "custom") values <- restore(values, fit$model$inputs$y)
    found <- as.list(statistics(values))
    stats::setNames(found, names(found) %||% sprintf("statistic %d", seq_along(found)))
  }
  check <- request(
    "check",
    fit = state, options = list(n_simulations = n_simulations, seed = choose_seed(seed)),
    statistics = if (!is.null(statistics)) of_response
  )
  structure(check, class = "ibpy_check")
}

#' @export
print.ibpy_check <- function(x, ...) {
  cat(x$text, "\n", sep = "")
  invisible(x)
}

#' @rdname ib_check
#' @export
plot.ibpy_check <- function(x, ...) {
  in_panels(split_in_order(x$envelope, x$envelope$series), function(points, series) {
    outside <- points$observed < points$lower | points$observed > points$upper
    open_panel(
      points$expected, points[c("observed", "lower", "upper")], list(...),
      xlab = "Simulated from the fit", ylab = paste("Observed", series), main = x$verdict
    )
    draw_band(points$expected, points$lower, points$upper)
    graphics::abline(0, 1, col = "grey40")
    graphics::points(points$expected, points$observed, pch = 20, col = colours_for(2)[1 + outside])
  })
  invisible(x)
}
