# Tests of several hypotheses at once.

#' Joint tests and the analysis of variance
#'
#' With normal errors and no censoring these are the F tests, up to Monte Carlo error. They use the
#' draws of the larger model alone. The methods other than the implicit one give Wald's test.
#'
#' With one fit, `anova()` tests each term given all the others, apart from the interactions that
#' contain it. That is the "type II" table of `car::Anova()`, not the sequence that [anova.lm()]
#' gives. With several fits, it tests each against the one before it.
#'
#' @param fit,object A result.
#' @param hypotheses Text such as `"a = 0, b = c"`, or anything that [ib_contrast()] takes.
#' @param ... Further fits of the same model to the same rows, whose formulas are nested.
#' @return `ib_joint_test()` gives a list with `df` and `p.value`, and `anova()` a table.
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ educ + poly(age, 2), ib_mroz(), left = 0, n_resamples = 999, seed = 1)
#' anova(fit)
#' anova(update(fit, . ~ educ + age), fit)
#' ib_joint_test(fit, "educ = 0.5, sigma = 3")
#' @export
anova.ibpy_fit <- function(object, ...) {
  refuse_named(list(...), setdiff(...names(), ""), "anova() takes only fits.")
  if (...length()) return(nested_table(list(object, ...)))
  terms <- described_terms(object)
  found <- request("anova", fit = stored(object), terms = terms)
  anova_table(found$df, found$p_value, names(terms), "Each term, given the others (type II)")
}

#' @rdname anova.ibpy_fit
#' @export
ib_joint_test <- function(fit, hypotheses) {
  found <- request("joint_test", fit = stored(fit), hypotheses = contrast_rows(hypotheses))
  parts <- list(
    method = paste0(fit$about$heading, ", joint test"), parameter = c(df = found$df), df = found$df,
    data.name = toString(paste(found$hypotheses, "= 0")), p.value = found$pvalue
  )
  structure(parts, class = "htest")
}

# By label: each term's factors, and the positions of its parameters from 0.
described_terms <- function(fit) {
  if (is.null(main_recipe(fit))) abort("anova() needs a model with a formula that R has read.")
  roles <- setdiff(names(fit$model$part_recipes), "offset")
  found <- list()
  first <- -1L
  for (role in c("", roles)) {
    recipe <- if (nzchar(role)) fit$model$part_recipes[[role]] else main_recipe(fit)
    head <- if (nzchar(role)) paste0(role, ": ")
    factors <- attr(recipe$terms, "factors")
    for (k in setdiff(recipe$assign, 0)) {
      found[[paste0(head, colnames(factors)[k])]] <- list(
        factors = paste0(head, rownames(factors)[factors[, k] > 0]),
        columns = first + which(recipe$assign == k)
      )
    }
    first <- first + length(recipe$assign)
  }
  found
}

nested_table <- function(fits) {
  tests <- Map(nested_test, fits[-length(fits)], fits[-1])
  formulas <- vapply(fits, function(fit) deparse1(stats::formula(fit)), "")
  anova_table(
    c(NA, vapply(tests, `[[`, 0, "df")), c(NA, vapply(tests, `[[`, 0, "p.value")), seq_along(fits),
    paste0("Model ", seq_along(fits), ": ", formulas)
  )
}

nested_test <- function(small, large) {
  if (ncol(stats::model.matrix(small)) > ncol(stats::model.matrix(large))) {
    return(nested_test(large, small))
  }
  rest <- function(fit) {
    c(fit$model$kind, fit$model$inputs[setdiff(names(fit$model$inputs), c("X", "columns"))])
  }
  if (!identical(rest(small), rest(large))) {
    abort("The fits must differ only in the terms of their main formula, and use the same rows.")
  }
  inner <- stats::model.matrix(small)
  outer <- qr(stats::model.matrix(large))
  left_over <- colSums(qr.resid(outer, inner)^2) / colSums(inner^2)
  if (any(left_over > 1e-16) || ncol(inner) == outer$rank) {
    abort("The formulas are not nested: one must be the other with some terms left out.")
  }
  # In an orthogonal basis of the larger design: the directions that the smaller does not reach.
  reached <- qr(qr.qty(outer, inner)[seq_len(outer$rank), , drop = FALSE])
  beyond <- qr.Q(reached, complete = TRUE)[, -seq_len(ncol(inner)), drop = FALSE]
  weights <- t(beyond) %*% qr.R(outer)
  ib_joint_test(large, weights)
}

anova_table <- function(df, p, rows, heading) {
  table <- data.frame(Df = df, "Pr(>Stat)" = p, row.names = rows, check.names = FALSE)
  structure(table, heading = c(heading, ""), class = c("anova", "data.frame"))
}
