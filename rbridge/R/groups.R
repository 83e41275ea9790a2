# What mixed models and meta-analyses share: their designs, predictions and pictures.

# The model for `frame`, with the first of `formulas` as its fixed part.
grouped_model <- function(kind, frame, formulas, contrasts) {
  if (!is.null(stats::model.offset(frame))) {
    abort("offset() is not supported. Subtract the offset from the response and from its limits.")
  }
  parts <- lapply(formulas, function(formula) {
    terms <- stats::delete.response(stats::terms(formula))
    own <- contrasts[intersect(names(contrasts), rownames(attr(terms, "factors")))]
    design <- stats::model.matrix(terms, frame, if (length(own)) own)
    # poly() and its relatives must be made in new rows as they were in these.
    whole <- attributes(attr(frame, "terms"))
    at <- match(as.character(attr(terms, "variables")), as.character(whole$variables))
    attr(terms, "predvars") <- whole$predvars[at]
    list(terms = terms, contrasts = attr(design, "contrasts"), assign = attr(design, "assign"))
  })
  design <- grouped_designs(parts[1], frame)[[1]]
  inputs <- list(
    y = column(stats::model.response(frame)), X = plain(design), columns = colnames(design),
    dropped = length(attr(frame, "na.action")), response = transformed_response(formulas[[1]])
  )
  levels <- stats::.getXlevels(attr(frame, "terms"), frame)
  list(kind = kind, inputs = inputs, rows = row.names(frame), parts = parts, levels = levels)
}

grouped_designs <- function(parts, frame) {
  lapply(parts, function(part) stats::model.matrix(part$terms, frame, part$contrasts))
}

grouped_answer <- function(fit, method, ...) {
  options <- Filter(Negate(is.null), list(...))
  derived(fit, "ask", question = "_answer", values = method, options = options, .model = TRUE)
}

grouped_numbers <- function(fit, kind, level) {
  request("band", fit = stored(fit, TRUE), kind = kind, options = list(alpha = error_rate(level)))
}

#' Predictions from a mixed model or a meta-analysis
#'
#' They are for the population of groups, or for a new group. The groups' labels are not read.
#'
#' @param object The result of [ib_mixed()] or [ib_meta()].
#' @param newdata A data frame with the variables of the formula, and no missing values. By default
#'   the rows used, or one row for a meta-analysis with no moderators.
#' @param kind For a mixed model: the mean over all groups as recorded (`"observed_mean"`) or before
#'   censoring (`"latent_mean"`), or the `"censoring_probability"` or the `"quantile"` `q`.
#' @param interval `"none"`; `"confidence"`; or `"prediction"`, for one response from a new group or
#'   for the true effect in a new study. For a mixed model, `"new_group"` gives limits for the mean
#'   of a new group, before censoring.
#' @inheritParams ib_predict
#' @return A vector or, with an interval, a matrix of `fit`, `lwr` and `upr`.
#' @examplesIf ib_available()
#' fit <- ib_mixed(yield ~ N + (1 | block), npk, seed = 1)
#' predict(fit, data.frame(N = c("0", "1")), interval = "new_group")
#' @export
predict.ibpy_mixed <- function(object, newdata = NULL, kind = "observed_mean",
                               interval = c("none", "confidence", "prediction", "new_group"),
                               level = 0.95, q = NULL, left = NULL, right = NULL, ...,
                               type = NULL) {
  refuse_extra(...)
  interval <- match.arg(interval)
  stated <- !missing(kind) || !is.null(type)
  kind <- sub("linear_predictor", "latent_mean", kind_of(kind, type, missing(kind)), fixed = TRUE)
  if (interval == "new_group") {
    if (stated && kind != "latent_mean") abort("A new group goes with \"latent_mean\".")
    kind <- "latent_mean"
  }
  new <- switch(interval, prediction = new_response_for(kind), new_group = "new_group")
  limits <- list(left = left, right = right)
  if (!is.null(newdata)) {
    limits <- Map(new_limit, limits, names(limits), list(object), list(newdata))
  }
  options <- c(limits, list(q = unname(q)))
  grouped_predictions(object, newdata, kind, new, interval, level, options)
}

#' @rdname predict.ibpy_mixed
#' @export
predict.ibpy_meta <- function(object, newdata = NULL,
                              interval = c("none", "confidence", "prediction"), level = 0.95, ...,
                              type = c("response", "link")) {
  refuse_extra(...)
  match.arg(type)
  interval <- match.arg(interval)
  new <- if (interval == "prediction") "new_study"
  grouped_predictions(object, newdata, "mean", new, interval, level, list())
}

# The estimates of `kind`, with its own limits or those of the kind `new`.
grouped_predictions <- function(fit, newdata, kind, new, interval, level, options) {
  rows <- if (!is.null(newdata)) grouped_rows(fit, as.data.frame(newdata, check.names = FALSE))
  ask <- function(kind) do.call(grouped_answer, c(list(fit, "predict", kind = kind), rows, options))
  result <- ask(kind)
  limits <- if (interval != "none") {
    stats::confint(if (is.null(new)) result else ask(new), level = level)
  }
  table <- cbind(result$coefficients, limits)
  own <- is.null(newdata) && nrow(table) == length(fit$model$rows)
  dimnames(table) <- list(
    if (own) fit$model$rows else rows$labels, c("fit", "lwr", "upr")[seq_len(ncol(table))]
  )
  if (own) table <- stats::napredict(fit$na.action, table)
  if (interval == "none") stats::setNames(table[, 1], rownames(table)) else table
}

# The fixed and the random columns of new rows, by name.
grouped_rows <- function(fit, newdata) {
  if (is.null(model_of(fit)$parts)) {
    abort("This model was built in Python, so R does not know its terms. Ask in Python.")
  }
  terms <- stats::delete.response(attr(fit$frame, "terms"))
  frame <- explained(names = names(newdata), {
    frame <- stats::model.frame(terms, newdata, na.action = stats::na.pass, xlev = fit$model$levels)
    stats::.checkMFClasses(attr(terms, "dataClasses"), frame)
    frame
  })
  if (nrow(frame) != nrow(newdata)) abort("newdata must hold every variable of the formula.")
  design <- do.call(cbind, grouped_designs(fit$model$parts, frame))
  if (any(design != design[, colnames(design), drop = FALSE], na.rm = TRUE)) {
    abort("A fixed and a random column share a name, but differ. Rename the factor's levels.")
  }
  columns <- lapply(stats::setNames(nm = unique(colnames(design))), function(j) unname(design[, j]))
  list(newdata = columns, labels = row.names(newdata))
}

#' Caterpillar and forest plots
#'
#' The caterpillar plot shows each group's effects in order. The forest plot shows each study and,
#' where there are no moderators, the mean and the prediction interval for a new study.
#'
#' @param x The result of [ib_mixed()] or [ib_meta()].
#' @param kind `"caterpillar"` for a mixed model, `"forest"` for a meta-analysis, or a kind of
#'   [plot.ibpy_fit()].
#' @inheritParams plot.ibpy_fit
#' @return The numbers drawn, invisibly.
#' @examplesIf ib_available()
#' plot(ib_mixed(yield ~ N + (1 | block), npk, seed = 1), "caterpillar")
#' @export
plot.ibpy_mixed <- function(x, kind = "interval", parm = NULL, level = 0.95, ...) {
  if (!identical(kind, "caterpillar")) return(plot.ibpy_fit(x, kind, parm, level, ...))
  table <- as.data.frame(grouped_numbers(x, kind, level))
  panels <- split_in_order(table, paste0(table$factor, ": ", table$term))
  options <- list(...)
  in_panels(panels[positions(names(panels), parm)], function(rows, name) {
    rows <- rows[order(-rows$estimate), ]
    draw_intervals(rows, rows$group, 1, options, main = name, xlab = "Effect")
  })
  invisible(table)
}

#' @rdname plot.ibpy_mixed
#' @export
plot.ibpy_meta <- function(x, kind = "interval", parm = NULL, level = 0.95, ...) {
  if (!identical(kind, "forest")) return(plot.ibpy_fit(x, kind, parm, level, ...))
  numbers <- grouped_numbers(x, kind, level)
  table <- as.data.frame(numbers[c("label", "estimate", "lower", "upper")])
  style <- ifelse(seq_len(nrow(table)) > nrow(numbers$studies), 4, 3)
  label <- sprintf("Estimate and %g%% interval", 100 * level)
  draw_intervals(table, table$label, style, list(...), xlab = label)
  invisible(table)
}
