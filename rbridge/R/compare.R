# Methods side by side.

#' Compare methods
#'
#' Fits the model of a result again with each method.
#'
#' @param fit The result of a model's own fit.
#' @param methods Any of `"implicit"`, `"percentile"`, `"studentized"`, `"bca"` and `"asymptotic"`.
#'   By default, all. Or a named list of lists with `method`, `estimator` and `n_resamples`.
#' @param derive A function of the parameters to report in their place, as for [ib_derive()].
#' @inheritParams confint.ibpy_fit
#' @param ... For `ib_compare()`, [options of the fits][ibpy_fit]. `seed`, `n_resamples` and
#'   `estimator` default to those of `fit`. For `plot()`, graphical parameters.
#' @param x The result of `ib_compare()`.
#' @return A data frame of class `ibpy_comparison`, with a row per method and parameter.
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ, ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' table <- ib_compare(fit, c("implicit", "percentile", "asymptotic"))
#' table
#' plot(table)
#' @export
ib_compare <- function(fit, methods = NULL, derive = NULL, level = 0.95,
                       alternative = "two.sided", ...) {
  state <- stored(fit, model = TRUE)
  if (any(vapply(methods, inherits, NA, "ibpy_fit"))) {
    abort("methods takes names or lists of options, not results.")
  }
  defaults <- list(seed = fit$seed, n_resamples = if (nrow(fit$draws) > 1) nrow(fit$draws))
  defaults$calibrate <- if (fit$method == "implicit") fit$about$calibrate
  options <- do.call(fit_options, c(list(...), defaults[setdiff(names(defaults), ...names())]))
  asked <- list(methods = methods, alpha = error_rate(level), alternative = side(alternative))
  table <- request(
    "compare",
    fit = state, options = c(options, asked), derive = if (!is.null(derive)) of_draws(derive)
  )
  structure(table, class = c("ibpy_comparison", class(table)))
}

#' @rdname ib_compare
#' @export
plot.ibpy_comparison <- function(x, parm = NULL, ...) {
  panels <- split_in_order(as.data.frame(x), x$term)
  in_panels(panels[positions(names(panels), parm)], function(rows, name) {
    style <- match(rows$method, unique(x$method))
    draw_intervals(rows, rows$method, style, list(...), main = name, xlab = "")
  })
  invisible(x)
}
