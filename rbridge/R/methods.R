# R's usual accessors for a result.

#' Read a result
#'
#' The usual methods for the [result][ibpy_fit] of a fit, or of [ib_derive()] and its relatives.
#' [coef()] and [update()] work too. The implicit intervals are order statistics of the draws, not
#' multiples of a standard error, and a limit may be infinite.
#'
#' @param object,x A result.
#' @param parm Names or positions of the quantities. By default, all.
#' @param level The confidence level.
#' @param alternative `"two.sided"`, `"less"` for an upper bound, or `"greater"` for a lower one,
#'   as in [t.test()].
#' @param digits The number of significant digits to print.
#' @param row.names,optional,complete Not used.
#' @param ... For `as.data.frame()`, `level` and `alternative`.
#' @return `confint()` and `vcov()` give matrices. `summary()` gives a list whose `coefficients`
#'   hold estimates, standard errors, limits, p-values against zero and the Monte Carlo standard
#'   error of each limit. `as.data.frame()` gives `term`, `estimate`, `std_error`, `lower`, `upper`
#'   and `p_value`.
#' @section Intervals from other packages:
#' `vcov()` is the covariance of the draws. `car`, `multcomp`, `emmeans`, `lmtest` and
#' [confint.default()] build Wald intervals and tests from it. **Those are not the implicit ones**,
#' and may cover too little in a small sample. For the implicit ones, give the same weights to
#' [ib_contrast()] or [ib_joint_test()].
#'
#' A quantity with an infinite draw, as `df` often has, has an infinite variance. `vcov()` holds
#' 1e300 for it, and 0 for its covariances, so that it does not spoil tests of the others.
#' @examplesIf ib_available()
#' fit <- ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), seed = 1)
#' summary(fit)
#' confint(fit, "shape", level = 0.9)
#' confint(fit, alternative = "less")
#' as.data.frame(fit)
#' @export
confint.ibpy_fit <- function(object, parm = NULL, level = 0.95, alternative = "two.sided", ...) {
  refuse_extra(...)
  rows <- positions(names(object$coefficients), parm)
  table <- request(
    "limits",
    fit = stored(object), alpha = error_rate(level), alternative = side(alternative)
  )
  limits <- cbind(table$lower, table$upper)
  dimnames(limits) <- list(names(object$coefficients), limit_labels(level, alternative))
  limits[rows, , drop = FALSE]
}

#' @rdname confint.ibpy_fit
#' @export
vcov.ibpy_fit <- function(object, complete = TRUE, ...) {
  refuse_extra(...)
  covariance <- request("covariance", fit = stored(object))
  endless <- !is.finite(diag(covariance))
  covariance[endless, ] <- 0
  covariance[, endless] <- 0
  diag(covariance)[endless] <- 1e300
  dimnames(covariance) <- rep(list(names(object$coefficients)), 2)
  covariance
}

#' @rdname confint.ibpy_fit
#' @importFrom stats nobs
#' @export
nobs.ibpy_fit <- function(object, ...) {
  object$nobs
}

#' @rdname confint.ibpy_fit
#' @export
print.ibpy_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_head(x$about$heading, x$call)
  table <- cbind(x$coefficients, x$limits)
  colnames(table) <- c("Estimate", limit_labels(0.95, "two.sided"))
  print(table, digits = digits)
  print_notes(c(x$about$notes, x$about$limit_notes))
  invisible(x)
}

#' @rdname confint.ibpy_fit
#' @export
summary.ibpy_fit <- function(object, level = 0.95, alternative = "two.sided", ...) {
  refuse_extra(...)
  answer <- request(
    "summary",
    fit = stored(object), alpha = error_rate(level), alternative = side(alternative)
  )
  table <- as.matrix(answer$table[-1])
  columns <- c(
    "Estimate", "Std. Error", limit_labels(level, alternative), "p-value", "MC lower", "MC upper"
  )
  dimnames(table) <- list(answer$table$term, columns)
  parts <- list(
    heading = object$about$heading, call = object$call, facts = unlist(answer$facts),
    coefficients = table, notes = object$about$notes, simulated = length(object$status) > 0
  )
  structure(parts, class = "summary.ibpy_fit")
}

#' @export
print.summary.ibpy_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print_head(x$heading, x$call)
  cat(paste(format(paste0(names(x$facts), ":")), x$facts), "", sep = "\n")
  table <- x$coefficients
  cells <- array("", dim(table), dimnames(table))
  for (j in 1:4) cells[, j] <- format(table[, j], digits = digits)
  cells[, 5] <- format.pval(table[, 5], digits = 2, eps = 1e-4, na.form = "", scientific = FALSE)
  cells[, 6:7] <- formatC(table[, 6:7], digits = 2, format = "g")
  print(cells[, seq_len(if (x$simulated) 7 else 5), drop = FALSE], quote = FALSE, right = TRUE)
  print_notes(c(x$notes, if (x$simulated) {
    "MC is the Monte Carlo standard error of each limit. Four times n_resamples halves it."
  }))
  invisible(x)
}

# nolint start: object_name_linter. These names belong to the generics.

#' @rdname confint.ibpy_fit
#' @export
as.data.frame.ibpy_fit <- function(x, row.names = NULL, optional = FALSE, ...) {
  options <- list(...)
  refuse_named(options, c("alpha", "conf.level"), "Here the confidence level is `level`.")
  request(
    "tidy",
    fit = stored(x), alpha = error_rate(options$level %||% 0.95),
    alternative = side(options$alternative %||% "two.sided")
  )
}

# nolint end

print_head <- function(heading, call) {
  cat(heading, "\n\n", sep = "")
  if (!is.null(call)) cat("Call:", deparse(call, nlines = 6), "", sep = "\n")
}

print_notes <- function(notes) {
  if (length(notes)) cat("", strwrap(notes), sep = "\n")
}

# A generic's `...` would swallow alpha = 0.1, and the answer would be for another level.
refuse_extra <- function(...) {
  if (...length()) {
    hint <- if ("alpha" %in% ...names()) " In R the confidence level is `level`."
    abort("Unused argument ", toString(...names()), ".", hint)
  }
}

# Where other packages pass options of their own, only those that would change the numbers.
refuse_named <- function(options, names, hint) {
  found <- intersect(names(options), names)
  if (length(found)) abort("Unused argument ", toString(found), ". ", hint)
}

# Python's spelling of `alternative`, which may be cut short as for t.test().
side <- function(alternative) {
  found <- if (is.character(alternative)) pmatch(alternative, c("two.sided", "less", "greater"))
  if (length(found) != 1 || is.na(found)) return(alternative)
  c("two-sided", "less", "greater")[found]
}

limit_labels <- function(level, alternative) {
  shares <- switch(side(alternative),
    less = c(0, level),
    greater = c(1 - level, 1),
    (1 + c(-level, level)) / 2
  )
  paste(signif(100 * shares, 6), "%")
}

positions <- function(known, parm) {
  if (is.null(parm)) return(seq_along(known))
  found <- if (is.numeric(parm) || is.logical(parm)) seq_along(known)[parm] else match(parm, known)
  if (anyNA(found) || !length(found)) {
    abort("Cannot find ", toString(setdiff(parm, known)), " among ", toString(known, 300), ".")
  }
  found
}
