# Mixed models, from a formula with lme4's random terms.

#' Mixed models, with few groups or a censored response
#'
#' A linear model in which each group of rows has normal random effects of its own. The parameters
#' are the coefficients, `sd[g]` for the intercepts of the groups `g`, `sd[g: x]` for their slopes
#' in `x`, `cor[g: Intercept, x]`, and the errors' `sigma`. The estimator is `"reml"`.
#'
#' `ib_icc()` gives the share of the variance that lies between groups. `ib_group_effects()` gives
#' each group's most likely effects, as lme4's `ranef()` does. Their standard errors take the fitted
#' parameters as known, so with few groups they are too small.
#'
#' @param formula As for lme4: fixed terms, plus any of `(1 | g)`, `(x | g)`, `(x || g)`, the nested
#'   `(1 | a/b)`, and the crossed `(1 | a) + (1 | b)`.
#' @param data,subset,na.action,contrasts As for [lm()].
#' @inheritParams ib_censreg
#' @param fit The result of `ib_mixed()`.
#' @return A [result][ibpy_fit], or from `ib_group_effects()` a data frame.
#' @seealso [predict.ibpy_mixed()], [plot.ibpy_mixed()]
#' @examplesIf ib_available()
#' fit <- ib_mixed(yield ~ N + P + (1 | block), npk, seed = 1)
#' summary(fit)
#' ib_icc(fit)
#' ib_group_effects(fit)
#' @export
ib_mixed <- function(formula, data = NULL, left = NULL, right = NULL, subset,
                     na.action, contrasts = NULL, ...) { # nolint: object_name_linter.
  caller <- parent.frame()
  data <- as_table(data)
  parts <- split_mixed(formula, data, caller)
  limits <- list(
    left = read_limit(substitute(left), left, "left", data, caller),
    right = read_limit(substitute(right), right, "right", data, caller)
  )
  groups <- lapply(parts$bars, group_factor, data, environment(parts$whole))
  codes <- lapply(groups, function(group) list(value = as.integer(group) - 1L))
  names(codes) <- paste0("group", seq_along(codes))
  on_gaps <- if (missing(na.action)) getOption("na.action", "na.omit") else na.action
  chosen <- if (!missing(subset)) substitute(subset)
  frame <- model_frame(parts$whole, data, chosen, on_gaps %||% identity, c(limits, codes))
  model <- grouped_model("mixed", frame, parts$formulas, contrasts)
  designs <- grouped_designs(model$parts, frame)[-1]
  random <- Map(random_terms, parts$bars, designs, groups, frame[paste0("(", names(codes), ")")])
  model$inputs$random <- do.call(c, unname(random))
  for (side in names(limits)) {
    model$inputs[[side]] <- column_or(frame[[paste0("(", side, ")")]], limits[[side]]$value)
  }
  model$limit_sources <- lapply(limits, `[[`, "source")
  fit <- with_frame(fit_model(model, match.call(), ...), frame)
  fit$terms <- model$parts[[1]]$terms
  fit$formula <- stats::as.formula(formula, env = caller)
  fit
}

#' @rdname ib_mixed
#' @export
ib_icc <- function(fit) {
  require_kind(fit, "mixed", "ib_mixed()")
  grouped_answer(fit, "icc")
}

#' @rdname ib_mixed
#' @export
ib_group_effects <- function(fit) {
  require_kind(fit, "mixed", "ib_mixed()")
  numbers <- grouped_numbers(fit, "caterpillar", 0.95)
  as.data.frame(numbers[c("factor", "term", "group", "estimate", "std_error")])
}

# The `formulas` of the fixed part and of each bar's columns, one formula with the `whole` of their
# variables, and the `bars`.
split_mixed <- function(formula, data, caller) {
  if (is.data.frame(formula)) abort("The formula comes first. In a pipe, write data = _.")
  formula <- explained(stats::as.formula(formula, env = caller), NULL)
  if (length(formula) != 3) abort("The formula must have the form response ~ terms.")
  parts <- without_bars(formula[[3]])
  if (!length(parts$bars)) {
    abort("The formula has no random term. Add one such as (1 | group), or use ib_censreg().")
  }
  formula[[3]] <- parts$fixed %||% 1
  others <- data[setdiff(names(data), unlist(lapply(parts$bars, `[[`, "factors")))]
  fixed <- stats::formula(explained(stats::terms(formula, data = others), names(data)))
  formulas <- c(fixed, lapply(parts$bars, function(bar) `[[<-`(fixed, 3, bar$columns)))
  added <- Reduce(function(a, b) call("+", a, b), lapply(formulas, function(f) call("(", f[[3]])))
  list(formulas = formulas, whole = `[[<-`(fixed, 3, added), bars = parts$bars)
}

without_bars <- function(term) {
  if (is_call_to(term, "(") && is_call_to(term[[2]], c("|", "||"))) {
    bar <- list(columns = term[[2]][[2]], correlated = is_call_to(term[[2]], "|"))
    return(list(bars = lapply(nests(term[[2]][[3]]), function(x) c(bar, list(factors = x)))))
  }
  if (is_call_to(term, c("+", "-")) && length(term) == 3) {
    first <- without_bars(term[[2]])
    second <- if (is_call_to(term, "+")) without_bars(term[[3]]) else list(fixed = term[[3]])
    joined <- as.call(list(term[[1]], first$fixed %||% 1, second$fixed))
    fixed <- if (is.null(second$fixed)) first$fixed else joined
    return(list(fixed = fixed, bars = c(first$bars, second$bars)))
  }
  if (has_bar(term)) {
    abort("A random term stands in parentheses and is added to the others: y ~ x + (1 | group).")
  }
  list(fixed = term)
}

is_call_to <- function(term, functions) {
  is.call(term) && deparse1(term[[1]]) %in% functions
}

has_bar <- function(term) {
  if (!is_call_to(term, c("(", "+", "-", "*", ":", "/", "^"))) {
    return(is_call_to(term, c("|", "||")))
  }
  any(vapply(as.list(term)[-1], has_bar, NA))
}

# a/b stands for a and a:b.
nests <- function(term) {
  if (is.name(term)) return(list(as.character(term)))
  if (!is_call_to(term, c("/", ":"))) {
    abort(
      "Groups are named by columns, as in g, a/b or a:b, and '", deparse1(term), "' is none. For ",
      "crossed factors, write (1 | a) + (1 | b)."
    )
  }
  outer <- nests(term[[2]])
  inner <- lapply(nests(term[[3]]), function(x) c(outer[[length(outer)]], x))
  if (is_call_to(term, "/")) c(outer, inner) else inner
}

group_factor <- function(bar, data, scope) {
  columns <- lapply(bar$factors, function(name) {
    labels <- explained(eval(as.name(name), data, scope), names(data))
    if (!is.atomic(labels)) abort("'", name, "' must be a column of labels.")
    factor(replace(labels, is.na(labels) | is_blank(labels), NA))
  })
  cells <- do.call(paste, lapply(columns, as.integer))
  cells[Reduce(`|`, lapply(columns, is.na))] <- NA
  firsts <- intersect(do.call(order, columns), which(!duplicated(cells) & !is.na(cells)))
  labels <- do.call(paste, c(columns, sep = ":"))[firsts]
  structure(match(cells, cells[firsts]), labels = labels)
}

random_terms <- function(bar, design, group, codes) {
  names <- sub("^\\(Intercept\\)$", "Intercept", colnames(design))
  together <- if (bar$correlated) list(seq_along(names)) else as.list(seq_along(names))
  lapply(together, function(j) {
    list(
      factor = paste(bar$factors, collapse = ":"), codes = codes, labels = attr(group, "labels"),
      Z = plain(design[, j, drop = FALSE]), columns = names[j]
    )
  })
}
