# Censored regression, from R's own model frame.

#' Censored regression
#'
#' Fits `y = clip(X beta + sigma * error, left, right)` with Student-t or normal errors. The
#' parameters are the coefficients, the scale `sigma`, and `df` unless it is fixed. The estimators
#' are `"censored"` and the paper's `"naive"`, which ignores the censoring.
#'
#' `NA` is missing in a column of any type, the limits included, and so is blank text. A text
#' column that looks like numbers is refused, since it would become a factor.
#'
#' @param formula,data,subset,na.action,contrasts As for [lm()].
#' @param left,right The limits: one number, a value per row (`-Inf` or `Inf` where a row has
#'   none), or a column of `data`, bare or quoted. A censored row's response equals its limit. They
#'   apply to the left side of the formula: for `log(y)`, give their logarithms.
#' @param errors `"t"`, or `"normal"` for the tobit model.
#' @param df Fixed degrees of freedom. By default they are estimated.
#' @param ... [Options of the fit][ibpy_fit], such as `estimator` and `seed`.
#' @return A [result][ibpy_fit], which also has [fitted() and its relatives][fitted.ibpy_censreg].
#' @seealso [ib_predict()], [ib_marginal_effects()], [ib_detection_limits()]
#' @examplesIf ib_available()
#' fit <- ib_censreg(wage ~ age + educ, ib_mroz(), left = 0, n_resamples = 999, seed = 1)
#' summary(fit)
#' @export
ib_censreg <- function(formula, data = NULL, left = NULL, right = NULL, errors = "t", df = NULL,
                       subset, na.action, contrasts = NULL, ...) { # nolint: object_name_linter.
  caller <- parent.frame()
  formula <- read_formula(formula, caller)
  if (is.matrix(data)) data <- as.data.frame(data)
  limits <- list(
    left = read_limit(substitute(left), left, "left", data, caller),
    right = read_limit(substitute(right), right, "right", data, caller)
  )
  on_gaps <- if (missing(na.action)) getOption("na.action", "na.omit") else na.action
  on_gaps <- on_gaps %||% identity
  frame <- model_frame(formula, data, if (!missing(subset)) substitute(subset), on_gaps, limits)
  design <- stats::model.matrix(attr(frame, "terms"), frame, contrasts)
  model <- list(
    kind = "censreg",
    inputs = list(
      y = column(stats::model.response(frame)), X = plain(design), columns = colnames(design),
      left = column_or(frame[["(left)"]], limits$left$value),
      right = column_or(frame[["(right)"]], limits$right$value),
      errors = errors, df = unname(df), dropped = length(attr(frame, "na.action")),
      missing_responses = attr(frame, "missing_responses"), response = transformed_response(formula)
    ),
    rows = row.names(frame),
    limit_sources = lapply(limits, `[[`, "source"),
    recipe = design_recipe(frame, design, data)
  )
  fit <- fit_model(model, match.call(), ...)
  fit$terms <- attr(frame, "terms")
  fit$na.action <- attr(frame, "na.action")
  frame[["(row)"]] <- NULL
  fit$frame <- structure(frame, n_total = NULL, missing_responses = NULL)
  fit
}

#' Laboratory results as values and limits
#'
#' Turns results such as `"<0.25"`, `"0.41"` and `">100"` into columns for [ib_censreg()]. Every row
#' is simulated anew, so the detected rows need limits too. Where all results marked `<` share one
#' limit, it is taken for every row, and likewise for `>`. Otherwise give `left` or `right`.
#'
#' @param results Text, a factor or numbers. Missing values stay missing.
#' @param left,right The limits of the rows that state none: one for all, or one for each row.
#' @param decimal `"."` or `","`. By default either, except where `"1,200"` could mean two things.
#' @return A data frame with `value`, `left` and `right`.
#' @examplesIf ib_available()
#' ib_detection_limits(c("0.41", "< 0,25", NA, ">100"))
#' @export
ib_detection_limits <- function(results, left = NULL, right = NULL, decimal = NULL) {
  table <- request(
    "detection_limits",
    results = column(results), left = unname(left), right = unname(right), decimal = decimal
  )
  table[is.na(table)] <- NA
  table
}

#' The Mroz wage data
#'
#' 753 married women in 1975. `wage` is 0 for the 325 who did not work for pay.
#'
#' @return A data frame.
#' @source Mroz, T. A. (1987). The sensitivity of an empirical model of married women's hours of
#'   work to economic and statistical assumptions. *Econometrica* 55, 765-799.
#' @examplesIf ib_available()
#' head(ib_mroz())
#' @export
ib_mroz <- function() {
  request("mroz")
}

read_formula <- function(formula, caller) {
  if (is.data.frame(formula)) abort("The formula comes first. In a pipe, write data = _.")
  formula <- explained(stats::as.formula(formula, env = caller), NULL)
  if (length(formula) != 3) abort("The formula must have the form response ~ terms.")
  variables <- as.list(attr(stats::terms(formula, allowDotAsName = TRUE), "variables"))[-1]
  if (any(vapply(variables, function(x) is.call(x) && identical(x[[1]], quote(`|`)), NA))) {
    abort("The formula cannot have groups or instruments after |. For 'or', write I(a | b).")
  }
  formula
}

# The left side, if it is more than a column.
transformed_response <- function(formula) {
  response <- formula[[2]]
  if (is.call(response) && !deparse1(response[[1]]) %in% c("$", "[[", "[")) deparse1(response)
}

column_or <- function(values, otherwise) {
  if (is.null(values)) otherwise else column(values)
}

# The frame also holds the limits that vary, and as "(row)" each row's position in the data.
model_frame <- function(formula, data, subset, on_gaps, limits) {
  missing_responses <- 0
  drop_gaps <- function(frame) {
    frame <- blanks_as_missing(frame)
    missing_responses <<- sum(is.na(frame[[1]]))
    on_gaps(frame)
  }
  explained(names = names(data), {
    n <- NROW(suppressWarnings(eval(formula[[2]], data, environment(formula))))
    varying <- Filter(function(value) length(value) > 1, lapply(limits, `[[`, "value"))
    if (is.character(on_gaps)) on_gaps <- match.fun(on_gaps)
    if (!is.function(on_gaps)) abort("na.action must be a function, such as na.omit.")
    arguments <- list(
      formula, data = quote(data), subset = subset, drop.unused.levels = TRUE, row = seq_len(n),
      na.action = drop_gaps
    )
    frame <- eval(as.call(c(quote(stats::model.frame), arguments, varying)))
  })
  check_frame(frame)
  structure(frame, n_total = n, missing_responses = missing_responses)
}

blanks_as_missing <- function(frame) {
  for (j in which(vapply(frame, is_text, NA))) {
    is.na(frame[[j]]) <- is_blank(frame[[j]])
  }
  frame
}

is_blank <- function(text) {
  grepl("^\\s*$", text)
}

is_text <- function(x) {
  is.character(x) || is.factor(x)
}

check_frame <- function(frame) {
  if (!is.null(stats::model.offset(frame))) {
    abort("offset() is not supported. Subtract the offset from the response and from its limits.")
  }
  if (NCOL(frame[[1]]) != 1) {
    abort("The response must be one column of numbers. Give its limits as left or right.")
  }
  if (!nrow(frame)) abort("No row is left after subset and na.action.")
  gaps <- names(Filter(anyNA, frame))
  if (length(gaps)) abort("na.action left missing values in ", toString(gaps), ".")
  for (name in setdiff(names(Filter(is_text, frame[-1])), c("(left)", "(right)"))) {
    values <- frame[[name]]
    if (length(unique(values)) == 1) {
      abort("Column '", name, "' is constant: every row used has the level '", values[1], "'.")
    }
    if (is.character(values)) request("check_text", values = unname(values), name = name)
  }
}

# Evaluate `code`. R's own errors become this package's, with the nearest of `names` as a hint.
explained <- function(code, names) {
  tryCatch(code, error = function(error) {
    text <- conditionMessage(error)
    lost <- regmatches(text, regexec("object '(.*)' not found", text))[[1]]
    abort(text, if (length(lost)) paste0(".", nearest(lost[2], names)))
  })
}

nearest <- function(name, known) {
  distance <- utils::adist(name, as.character(known), ignore.case = TRUE)
  if (!any(distance <= max(2, nchar(name) / 3))) return("")
  paste0(" Did you mean '", known[which.min(distance)], "'?")
}
