# What car, multcomp and emmeans need. They build Wald intervals from vcov(), as its help says.

# nolint start: object_name_linter. These names belong to the generics.

# An estimate of df = Inf, times its weight of 0, would be NaN.
default_method <- function(package, generic, fit, ...) {
  fit$coefficients[] <- pmin(pmax(fit$coefficients, -1e150), 1e150)
  utils::getS3method(generic, "default", envir = asNamespace(package))(fit, ...)
}

#' @exportS3Method car::linearHypothesis
linearHypothesis.ibpy_fit <- function(model, ...) {
  default_method("car", "linearHypothesis", model, ...)
}

#' @exportS3Method car::Anova
Anova.ibpy_fit <- function(mod, ...) {
  default_method("car", "Anova", mod, ...)
}

#' @exportS3Method multcomp::modelparm
modelparm.ibpy_fit <- function(model, ...) {
  found <- default_method("multcomp", "modelparm", model, ...)
  # mcp() gives weights to the model matrix's columns alone, and glht() does not pass them on.
  own <- seq_along(model$model$inputs$columns)
  if (identical(ncol(dynGet("linfct", NULL)), length(own))) {
    found$coef <- found$coef[own]
    found$vcov <- found$vcov[own, own, drop = FALSE]
    found$estimable <- found$estimable[own]
  }
  found
}

#' @exportS3Method emmeans::recover_data
recover_data.ibpy_fit <- function(object, ...) {
  terms <- main_recipe(object)$terms
  if (is.null(terms)) return("This needs a model with a formula that R has read.")
  emmeans::recover_data(object$call, terms, object$na.action, ...)
}

#' @exportS3Method emmeans::emm_basis
emm_basis.ibpy_fit <- function(object, trms, xlev, grid, ...) {
  inputs <- object$model$inputs
  own <- seq_along(inputs$columns)
  rows <- stats::model.frame(trms, grid, na.action = stats::na.pass, xlev = xlev)
  link <- switch(object$model$kind, lifetime = "log", betareg = "logit", inputs$transform)
  note <- "These are Wald intervals. For implicit ones, use ib_contrast(fit, grid@linfct)."
  list(
    X = stats::model.matrix(trms, rows, main_recipe(object)$contrasts),
    bhat = unname(object$coefficients[own]), V = stats::vcov(object)[own, own, drop = FALSE],
    nbasis = matrix(NA), dffun = function(k, dfargs) Inf, dfargs = list(),
    misc = c(list(initMesg = note), if (!is.null(link)) list(tran = link, inv.lbl = "response"))
  )
}

# nolint end
