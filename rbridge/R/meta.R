# Random-effects meta-analysis.

#' Meta-analysis
#'
#' Estimates from several studies, whose true effects vary normally around a mean. The parameters
#' are that mean, or a coefficient for each moderator, and `tau`, the standard deviation of the true
#' effects. The estimator is `"reml"`.
#'
#' `ib_i_squared()` gives I-squared, from 0 to 1. `ib_studies()` gives each study's weight, and the
#' best guess at its true effect.
#'
#' @param formula `estimate ~ 1`, or `estimate ~ moderators`.
#' @param variances The squares of the estimates' standard errors: values, or a column of `data`,
#'   bare or quoted.
#' @param labels The studies' names, given in the same way. By default, the row names.
#' @inheritParams ib_mixed
#' @param fit The result of `ib_meta()`.
#' @return A [result][ibpy_fit], or from `ib_studies()` a data frame.
#' @seealso [predict.ibpy_meta()], [plot.ibpy_meta()]
#' @examplesIf ib_available()
#' trials <- data.frame(effect = c(0.1, 0.9, 0.4, 1.3), variance = c(0.04, 0.09, 0.02, 0.1))
#' fit <- ib_meta(effect ~ 1, trials, variances = variance, seed = 1)
#' summary(fit)
#' ib_i_squared(fit)
#' @export
ib_meta <- function(formula, data = NULL, variances, labels = NULL, subset,
                    na.action, contrasts = NULL, ...) { # nolint: object_name_linter.
  caller <- parent.frame()
  if (missing(variances)) abort("Give variances, as in ib_meta(y ~ 1, data, variances = v).")
  formula <- explained(stats::as.formula(formula, env = caller), NULL)
  if (length(formula) != 3) abort("The formula must have the form estimate ~ moderators.")
  if (has_bar(formula[[3]])) {
    abort("A meta-analysis has one random effect for each row, and takes no terms with |.")
  }
  given <- read_limit(substitute(variances), variances, "variances", data, caller)
  if (length(given$value) < 2) abort("variances must have a value for each of two or more studies.")
  labels <- read_limit(substitute(labels), labels, "labels", data, caller)$value
  on_gaps <- if (missing(na.action)) getOption("na.action", "na.omit") else na.action
  chosen <- if (!missing(subset)) substitute(subset)
  if (!is.numeric(given$value)) abort("variances must hold numbers.")
  frame <- model_frame(formula, data, chosen, on_gaps %||% identity, list(variances = given))
  if (!is.null(labels) && length(labels) != attr(frame, "n_total")) {
    abort("labels has ", length(labels), " rows, but ", attr(frame, "n_total"), " are needed.")
  }
  model <- grouped_model("meta", frame, list(stats::formula(attr(frame, "terms"))), contrasts)
  model$inputs$variances <- frame[["(variances)"]]
  model$inputs$variances_name <- if (is.name(given$source)) as.character(given$source)
  model$inputs$studies <- paste(labels[frame[["(row)"]]] %||% row.names(frame))
  with_frame(fit_model(model, match.call(), ...), frame)
}

#' @rdname ib_meta
#' @export
ib_i_squared <- function(fit) {
  require_kind(fit, "meta", "ib_meta()")
  grouped_answer(fit, "i_squared")
}

#' @rdname ib_meta
#' @export
ib_studies <- function(fit) {
  require_kind(fit, "meta", "ib_meta()")
  grouped_numbers(fit, "forest", 0.95)$studies
}
