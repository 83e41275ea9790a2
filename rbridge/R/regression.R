# What the regressions share: from the arguments of lm() to the model that Python takes.

# `given` holds the arguments that may name a column, as `read_limit` reads them. `further` holds
# one-sided formulas by role. `inputs` are options, which go to Python as they are.
regression_model <- function(kind, formula, data, subset, on_gaps, contrasts, given = list(),
                             further = list(), inputs = list()) {
  on_gaps <- on_gaps %||% identity
  further <- further_formulas(formula, Filter(Negate(is.null), further), data)
  frame_of <- function(formula, ...) model_frame(formula, data, ..., times = kind == "lifetime")
  gaps <- lapply(further, function(each) {
    rows <- frame_of(each, NULL, stats::na.omit, list())
    list(value = replace(rep(NA, attr(rows, "n_total")), rows[["(row)"]], 0))
  })
  frame <- frame_of(formula, subset, on_gaps, c(given, gaps))
  main <- designed(frame, data, contrasts)
  parts <- lapply(further, function(each) {
    rows <- frame_of(each, frame[["(row)"]], identity, list())
    designed(rows, data, contrasts[intersect(names(contrasts), names(rows))])
  })
  by_row <- lapply(stats::setNames(nm = names(given)), function(name) {
    column_or(frame[[paste0("(", name, ")")]], given[[name]]$value)
  })
  response <- response_columns(frame[[1]])
  counts <- if (length(by_row$counts)) list(counts = rep_len(by_row$counts, nrow(frame)))
  own <- list(
    y = response$y, extras = c(response$extras, counts), left = by_row$left, right = by_row$right,
    parts = if (length(parts)) lapply(parts, `[`, c("X", "columns")),
    dropped = length(attr(frame, "na.action")),
    missing_responses = attr(frame, "missing_responses"),
    response = if (!inherits(frame[[1]], "Surv")) transformed_response(formula)
  )
  frame[sprintf("(%s)", names(gaps))] <- NULL
  model <- list(
    kind = kind, inputs = c(own, main[c("X", "columns")], lapply(inputs, unname)),
    rows = row.names(frame), recipe = main$recipe, part_recipes = lapply(parts, `[[`, "recipe"),
    limit_sources = if (kind == "censreg") lapply(given[c("left", "right")], `[[`, "source")
  )
  list(model = model, frame = frame)
}

# Each with the response of `formula`. Its offsets become one more, with a single column.
further_formulas <- function(formula, further, data) {
  sides <- Map(function(each, role) {
    if (is.character(each)) each <- explained(stats::as.formula(each, environment(formula)), NULL)
    if (!inherits(each, "formula") || length(each) != 2 || "offset" %in% all.names(each)) {
      abort(role, " must be a formula with no left side and no offset, such as ~ x.")
    }
    each[[2]]
  }, further, names(further))
  terms <- stats::terms(formula, allowDotAsName = TRUE)
  offsets <- lapply(as.list(attr(terms, "variables"))[1 + attr(terms, "offset")], `[[`, 2)
  if (length(offsets)) {
    sides$offset <- bquote(0 + I(as.double(.(Reduce(function(a, b) call("+", a, b), offsets)))))
  }
  lapply(sides, function(side) read_formula(`[[<-`(formula, 3, side), NULL))
}

designed <- function(frame, data, contrasts) {
  design <- stats::model.matrix(attr(frame, "terms"), frame, if (length(contrasts)) contrasts)
  list(X = plain(design), columns = colnames(design), recipe = design_recipe(frame, design, data))
}

fit_regression <- function(.built, .call, ...) {
  with_frame(fit_model(.built$model, .call, ...), .built$frame)
}

with_frame <- function(fit, frame) {
  fit$terms <- attr(frame, "terms")
  fit$na.action <- attr(frame, "na.action")
  frame[["(row)"]] <- NULL
  fit$frame <- structure(frame, n_total = NULL, missing_responses = NULL)
  fit
}

as_table <- function(data) {
  if (is.matrix(data)) as.data.frame(data) else data
}
