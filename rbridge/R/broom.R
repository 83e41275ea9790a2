# Tables for the package broom.

# nolint start: object_name_linter. These names belong to the generics.

#' Results as broom's tables
#'
#' `tidy()` has a row per quantity, with the limits of [confint()]. `glance()` is one row about the
#' fit. `augment()` adds a regression's predictions to its rows.
#'
#' @param x A result.
#' @param conf.int Whether to add the columns `conf.low` and `conf.high`.
#' @param conf.level The confidence level.
#' @param data The rows that were fitted, with or without those that were dropped.
#' @param ... For `augment()`, further arguments of [predict()][ib_predict].
#' @inheritParams confint.ibpy_fit
#' @inheritParams ib_predict
#' @return A data frame.
#' @examplesIf ib_available() && requireNamespace("broom")
#' fit <- ib_censreg(wage ~ educ, ib_mroz(), left = 0, n_resamples = 199, seed = 1)
#' broom::tidy(fit)
#' broom::augment(fit, newdata = data.frame(educ = c(10, 16)), interval = "confidence")
#' @exportS3Method generics::tidy
tidy.ibpy_fit <- function(x, conf.int = TRUE, conf.level = 0.95, alternative = "two.sided", ...) {
  refuse_named(list(...), c("alpha", "level"), "Here the confidence level is `conf.level`.")
  refuse_named(Filter(isTRUE, list(...)), "exponentiate", "Use ib_derive(), as in ~ exp(educ).")
  table <- as.data.frame(x, level = conf.level, alternative = alternative)
  names(table) <- c("term", "estimate", "std.error", "conf.low", "conf.high", "p.value")
  table[c("term", "estimate", "std.error", "p.value", if (conf.int) c("conf.low", "conf.high"))]
}

#' @rdname tidy.ibpy_fit
#' @exportS3Method generics::glance
glance.ibpy_fit <- function(x, ...) {
  counts <- as.list(table(x$status))
  names(counts) <- paste0("n.", names(counts))
  about <- list(
    method = x$method, estimator = x$estimator, nobs = x$nobs, n.resamples = length(x$status)
  )
  value <- tryCatch(stats::logLik(x), ibpy_error = function(error) NULL)
  criteria <- if (!is.null(value)) {
    list(logLik = c(value), AIC = stats::AIC(value), BIC = stats::BIC(value))
  }
  data.frame(c(about, counts, criteria))
}

#' @rdname tidy.ibpy_fit
#' @exportS3Method generics::augment
augment.ibpy_fit <- function(x, data = stats::model.frame(x), newdata = NULL,
                             interval = c("none", "confidence", "prediction"), conf.level = 0.95,
                             ...) {
  rows <- as.data.frame(newdata %||% data)
  own <- x$model$rows
  if (is.null(newdata) && nrow(rows) != length(own)) {
    if (nrow(rows) != length(own) + length(x$na.action)) abort("data must hold the fitted rows.")
    rows <- rows[-x$na.action, , drop = FALSE]
  }
  x$na.action <- NULL
  interval <- match.arg(interval)
  found <- cbind(stats::predict(x, newdata, interval = interval, level = conf.level, ...))
  rows[c(".fitted", ".lower", ".upper")[seq_len(ncol(found))]] <- as.data.frame(unname(found))
  if (is.null(newdata)) rows$.resid <- unname(stats::residuals(x))
  rows
}

# nolint end
