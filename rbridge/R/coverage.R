# Coverage studies.

#' Measure the coverage on your own design
#'
#' Simulates data sets from a fitted model, fits each, and counts how often the intervals cover the
#' truth. A fit that fails counts as a miss.
#'
#' @param fit The result of a model's own fit. It supplies the design, the size and the options.
#' @param params The true parameters, by name or in order. By default, the estimates.
#' @param methods Names of methods, or a named list whose entries are such names or lists with
#'   `method`, `estimator` and `n_resamples`. By default, the method of `fit`. A method that
#'   names no estimator takes that of `fit` if it can.
#' @param n_simulations The number of data sets.
#' @param n_resamples The draws per fit.
#' @param targets Further quantities to cover: a function or a formula, as for [ib_derive()].
#' @param keep The parameters to report. By default, all.
#' @param level The nominal level of the tables.
#' @param seed,progress As for a [fit][ibpy_fit].
#' @param calibrate As for a fit, for the implicit methods. By default, as `fit` was asked.
#' @param workers The number of processes: by default every core, and one where R functions are
#'   called.
#' @param checkpoint A folder where the work is saved as it goes. The same call resumes from it.
#' @param x The result of `ib_coverage()`.
#' @param parm The quantities to draw. By default, all.
#' @param alternative The intervals to draw: upper bounds (`"less"`), `"greater"` or `"two.sided"`.
#' @param ... Graphical parameters for `plot()`.
#' @return A list of class `ibpy_coverage`. Its `table`, which [as.data.frame()] gives too, has
#'   `method`, `parameter`, `alternative`, `coverage`, `mc_error`, `median_length` and `failed`.
#'   `curve` has the coverage at the levels 0.90 to 0.99. It also holds `truth`, `lengths`, each
#'   data set's `intervals`, `diagnostics` and the `messages` of failures and warnings.
#' @examplesIf ib_available()
#' fit <- ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), seed = 1)
#' study <- ib_coverage(fit, c(minimum = 1, shape = 2), n_simulations = 200, seed = 1, workers = 1)
#' study
#' plot(study)
#' @export
ib_coverage <- function(fit, params = NULL, methods = NULL, n_simulations = 1000,
                        n_resamples = 999, targets = NULL, keep = NULL, level = 0.95, seed = NULL,
                        workers = NULL, checkpoint = NULL, progress = NULL, calibrate = NULL) {
  # A checkpoint knows its own seed.
  resumes <- !is.null(checkpoint) && length(list.files(checkpoint)) > 0
  options <- list(
    params = params, methods = methods, n_simulations = n_simulations, n_resamples = n_resamples,
    keep = unname(keep), seed = if (resumes) seed else choose_seed(seed), workers = workers,
    checkpoint = if (!is.null(checkpoint)) path.expand(checkpoint), progress = progress,
    calibrate = calibrate
  )
  study <- request(
    "coverage",
    fit = stored(fit, model = TRUE), options = options, alpha = error_rate(level),
    targets = if (!is.null(targets)) of_draws(targets), levels = (90:99) / 100
  )
  for (part in c("table", "curve")) {
    study[[part]]$alternative <- sub("-", ".", study[[part]]$alternative, fixed = TRUE)
  }
  structure(c(study, level = level, title = fit$about$title), class = "ibpy_coverage")
}

#' @export
print.ibpy_coverage <- function(x, digits = 3, ...) {
  cat(sprintf(
    "Coverage of %g%% intervals on %d data sets from %s\n\n",
    100 * x$level, x$n_simulations, x$title
  ))
  print(x$table, digits = digits, row.names = FALSE)
  invisible(x)
}

#' @export
as.data.frame.ibpy_coverage <- function(x, ...) {
  x$table
}

#' @rdname ib_coverage
#' @export
plot.ibpy_coverage <- function(x, parm = NULL, alternative = c("less", "greater", "two.sided"),
                               ...) {
  alternative <- match.arg(alternative)
  curve <- x$curve[x$curve$alternative == alternative, ]
  panels <- split_in_order(curve, curve$parameter)
  methods <- unique(curve$method)
  colours <- colours_for(length(methods))
  side <- c(less = "upper bound", greater = "lower bound", two.sided = "interval")[[alternative]]
  in_panels(panels[positions(names(panels), parm)], legend = methods, function(rows, name) {
    levels <- unique(rows$level)
    noise <- 2 * sqrt(levels * (1 - levels) / x$n_simulations)
    open_panel(
      levels, c(rows$coverage, levels - noise, 1), list(...),
      xlab = paste("Nominal level of the", side), ylab = "Coverage", main = name
    )
    draw_band(levels, levels - noise, pmin(levels + noise, 1))
    graphics::abline(0, 1, col = "grey40")
    for (i in seq_along(methods)) {
      own <- rows[rows$method == methods[i], ]
      graphics::lines(coverage ~ level, own, type = "o", pch = symbol_for(i), col = colours[i])
    }
  })
  invisible(x)
}
