# R's own model frame, with this package's errors.

read_formula <- function(formula, caller) {
  if (is.data.frame(formula)) abort("The formula comes first. In a pipe, write data = _.")
  formula <- explained(stats::as.formula(formula, env = caller), NULL)
  if (length(formula) != 3) abort("The formula must have the form response ~ terms.")
  variables <- as.list(attr(stats::terms(formula, allowDotAsName = TRUE), "variables"))[-1]
  if (any(vapply(variables, function(x) is.call(x) && identical(x[[1]], quote(`|`)), NA))) {
    abort(
      "The formula cannot have groups or instruments after |. For groups, use ib_mixed(). For ",
      "'or', write I(a | b)."
    )
  }
  formula
}

special_terms <- c(
  "cluster|frailty(\\..*)?" =
    "For rows that come in groups, use ib_mixed(), as in y ~ x + (1 | g).",
  strata = "For a scale in each stratum, write scale = ~ factor(g).",
  "pspline|ridge" = "Penalties are not supported. For a spline, write splines::ns(x, 3).",
  tt = "Terms that change with time are not supported."
)

# The package survival gives these a meaning, and model.frame() would take them for covariates.
refuse_special_terms <- function(formula) {
  variables <- as.list(attr(stats::terms(formula, allowDotAsName = TRUE), "variables"))[-1]
  for (call in Filter(is.call, variables)) {
    name <- sub(".*::", "", deparse1(call[[1]]))
    for (pattern in names(special_terms)) {
      if (!grepl(paste0("^(", pattern, ")$"), name)) next
      abort(
        "The formula has ", name, "(), a special term of other packages that this model does not ",
        "take. ", special_terms[[pattern]]
      )
    }
  }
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
model_frame <- function(formula, data, subset, on_gaps, limits, times = FALSE) {
  explained(refuse_special_terms(formula), NULL)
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
  check_frame(frame, times)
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

check_frame <- function(frame, times) {
  if (inherits(frame[[1]], "Surv")) {
    if (!times) abort("For Surv(), use ib_lifetime(). Here, give the limits as left or right.")
  } else if (NCOL(frame[[1]]) != 1) {
    abort("The response must be one column of numbers. Give its limits as left or right.")
  }
  if (!nrow(frame)) abort("No row is left after subset and na.action.")
  gaps <- names(Filter(anyNA, frame))
  if (length(gaps)) abort("na.action left missing values in ", toString(gaps), ".")
  for (name in setdiff(names(Filter(is_text, frame[-1])), c("(left)", "(right)", "(counts)"))) {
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
