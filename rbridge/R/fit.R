# Making a result, and handing it back to Python.

#' Options and results of a fit
#'
#' Every function that fits a model takes these options through `...`, and returns a list of class
#' `ibpy_fit`.
#'
#' @section Options:
#' \describe{
#'   \item{`method`}{`"implicit"` (the default), `"percentile"`, `"studentized"`, `"bca"` or
#'     `"asymptotic"`. The last four use the model's consistent estimator.}
#'   \item{`estimator`}{The initial estimator. Each model lists its own.}
#'   \item{`n_resamples`}{The number of draws, 9999 by default.}
#'   \item{`calibrate`}{Whether a second level of simulation corrects the ranks at which the
#'     limits are read. `FALSE` is the paper's method. By default each model does what covers best,
#'     and R functions are not calibrated.}
#'   \item{`seed`}{A whole number, which gives the same draws as `rng` in Python. By default one is
#'     taken from R's generator, so [set.seed()] works.}
#'   \item{`workers`}{The number of threads: by default every core, and always one where R
#'     functions are called. The draws do not depend on it.}
#'   \item{`progress`}{`TRUE` or `FALSE`. By default a terminal shows a bar after two seconds.}
#' }
#'
#' @section The result:
#' It is plain data. After [saveRDS()] and [readRDS()], every function here takes it as before.
#' [print()], [coef()] and [nobs()] do not start Python.
#' \describe{
#'   \item{`coefficients`}{The median of the implicit draws, or another method's estimator.}
#'   \item{`draws`}{A matrix with a row per draw.}
#'   \item{`status`}{A factor with a value per draw: `matched`, `boundary` or `unmatched`, and
#'     `failed` for a bootstrap replicate without an estimate.}
#'   \item{`initial`}{The initial estimator on the data. It may be biased.}
#'   \item{`method`, `estimator`, `seed`, `nobs`, `call`}{How it was made.}
#'   \item{`format`}{The version of this layout, now 2.}
#' }
#' @seealso [confint.ibpy_fit()] and the other methods, [plot.ibpy_fit()], [ib_derive()],
#'   [ib_test()], [anova.ibpy_fit()], [ib_check()], [ib_compare()], [ib_coverage()]
#' @examplesIf ib_available()
#' fit <- ib_uniform(c(0.8, 2.9, 1.7, 3.6, 2.2), n_resamples = 999, seed = 1)
#' head(fit$draws)
#' table(fit$status)
#' @name ibpy_fit
NULL

# `model` holds `kind` and `inputs`, from which Python builds the model.
fit_model <- function(.model, .call, ...) {
  options <- fit_options(...)
  fit <- request("fit", model = python_model(.model), options = options, .rows = .model$rows)
  fit$model <- .model
  fit$seed <- options$seed
  fit$call <- .call
  as_fit(fit)
}

fit_options <- function(...) {
  known <- c("method", "estimator", "n_resamples", "calibrate", "seed", "workers", "progress")
  given <- ...names() %||% character(...length())
  for (name in setdiff(given, known)) {
    finding <- if (nzchar(name)) paste0("Unknown option '", name, "'") else "An option has no name"
    abort(finding, ". Give by name any of ", toString(known), ".")
  }
  options <- list(...)
  options$seed <- choose_seed(options$seed)
  options
}

# The last touches to the list that Python made of a result.
as_fit <- function(fit) {
  colnames(fit$draws) <- names(fit$coefficients)
  fit$about$notes <- in_r_words(fit$about$notes, fit$model$rows)
  fit$status <- factor(fit$status, 0:3, c("matched", "boundary", "unmatched", "failed"))
  structure(fit, class = c(if (!is.null(fit$model)) paste0("ibpy_", fit$model$kind), "ibpy_fit"))
}

# What Python needs to rebuild `fit`. The model, which may be large, is left out unless needed.
# A "live" one can also make its design for other rows.
stored <- function(fit, model = FALSE) {
  if (!inherits(fit, "ibpy_fit")) {
    abort("Expected the result of a fit such as ib_censreg(), not a ", class(fit)[1], ".")
  }
  if (!isTRUE(fit$format %in% 1:2)) {
    abort(
      "This result has format ", toString(fit$format %||% "none"), ", and this version of ibpy ",
      "reads formats 1 and 2. Update ibpy."
    )
  }
  state <- fit[c("format", "draws", "rule", "method", "estimator", "initial", "nobs", "about")]
  state$names <- names(fit$coefficients)
  state$status <- as.integer(fit$status) - 1L
  if (!isFALSE(model)) state$model <- python_model(model_of(fit), identical(model, "live"))
  state
}

model_of <- function(fit) {
  if (stored(fit)$about$derived) {
    abort("This needs the model's own fit, not a result derived from it.")
  }
  if (is.null(fit$model)) {
    abort("This result holds no model, since its model is made of Python objects. Ask in Python.")
  }
  fit$model
}

python_model <- function(model, live = FALSE) {
  inputs <- if (model$kind == "custom") custom_inputs(model$inputs) else model$inputs
  if (!is.null(model$recipe)) inputs$terms <- python_terms(model$recipe, live)
  for (role in names(model$part_recipes)) {
    inputs$parts[[role]]$terms <- python_terms(model$part_recipes[[role]], live)
  }
  list(kind = model$kind, inputs = inputs)
}

require_kind <- function(fit, kinds, makers) {
  if (!model_of(fit)$kind %in% kinds) abort("This needs the result of ", makers, ".")
}

# Run an action whose answer is a result for functions of the parameters of `.fit`.
derived <- function(.fit, .action, ..., .model = FALSE) {
  result <- request(.action, fit = stored(.fit, .model), ...)
  result$seed <- .fit$seed
  as_fit(result)
}
