# The design of a fitted formula at other values of its variables. Python chooses the values, for
# predictions and effects, and R makes the matrix.

# What it takes to make the design again: the terms, and their variables in the rows used.
design_recipe <- function(frame, design, data) {
  terms <- stats::delete.response(attr(frame, "terms"))
  factors <- attr(terms, "factors")
  calls <- as.list(attr(terms, "variables"))[-1]
  active <- if (length(factors)) rowSums(factors) > 0 else logical(length(calls))
  values <- lapply(stats::setNames(nm = all.vars(terms)), function(name) {
    tryCatch(eval(as.name(name), data, environment(terms)), error = function(error) NULL)
  })
  values <- Filter(function(x) is.atomic(x) && !is.null(x), values)
  by_row <- Filter(function(x) NROW(x) == attr(frame, "n_total"), values)
  # The k of I(x > k) keeps its value, though a loop moves on or the session ends.
  constants <- values[setdiff(names(values), names(by_row))]
  if (length(constants)) environment(terms) <- list2env(constants, parent = environment(terms))
  variables <- lapply(by_row, take_rows, frame[["(row)"]])
  transformed <- lapply(stats::setNames(nm = names(variables)), function(name) {
    inside <- active & vapply(calls, function(call) is.call(call) && name %in% all.vars(call), NA)
    if (!any(inside)) return(integer())
    which(attr(design, "assign") %in% which(colSums(factors[inside, , drop = FALSE]) > 0))
  })
  list(
    terms = terms, levels = stats::.getXlevels(attr(frame, "terms"), frame),
    contrasts = attr(design, "contrasts"), assign = attr(design, "assign"), variables = variables,
    transformed = transformed,
    discrete = unique(unlist(lapply(calls, made_factors))),
    # In y ~ . - id, the terms still name id, which no column uses.
    idle = setdiff(names(variables), unlist(lapply(calls[active], all.vars)))
  )
}

take_rows <- function(x, rows) {
  if (is.matrix(x)) x[rows, , drop = FALSE] else x[rows]
}

# The variables that stand directly in factor() and its relatives.
made_factors <- function(call) {
  if (!is.call(call) || length(call) < 2) return(NULL)
  makers <- c("factor", "as.factor", "ordered", "as.ordered", "as.character", "as.logical")
  if (is.name(call[[2]]) && sub(".*::", "", deparse1(call[[1]])) %in% makers) {
    return(as.character(call[[2]]))
  }
  unlist(lapply(Filter(is.call, as.list(call)[-1]), made_factors))
}

# The recipe as Python takes it, with labels as codes. With `live`, it can call back for a design.
python_terms <- function(recipe, live) {
  variables <- used_variables(recipe)
  labelled <- Filter(function(x) !is.matrix(x) && is_labelled(x), variables)
  transformed <- lapply(names(variables), function(name) {
    lapply(stats::setNames(nm = part_names(variables[[name]], name)), function(part) {
      recipe$transformed[[name]] - 1L
    })
  })
  labelled <- lapply(labelled, factor, exclude = NULL)
  variables[names(labelled)] <- lapply(labelled, function(x) as.integer(x) - 1L)
  list(
    columns = split_variables(variables, variables),
    levels = lapply(labelled, function(x) paste(levels(x))),
    discrete = intersect(recipe$discrete, names(variables)),
    transformed = do.call(c, transformed),
    design = if (live) function(columns, n) design_at(recipe, columns, n)
  )
}

used_variables <- function(recipe) {
  recipe$variables[setdiff(names(recipe$variables), recipe$idle)]
}

is_labelled <- function(x) {
  is_text(x) || is.logical(x)
}

# A matrix counts as a variable per column.
part_names <- function(like, name) {
  if (!is.matrix(like) || ncol(like) == 1) return(name)
  paste0(name, colnames(like) %||% seq_len(ncol(like)))
}

# `variables` as plain columns, each read as its namesake in `fitted` was.
split_variables <- function(variables, fitted) {
  columns <- lapply(names(fitted), function(name) {
    x <- variables[[name]]
    like <- fitted[[name]]
    if (NCOL(x) != NCOL(like)) abort("'", name, "' had ", NCOL(like), " columns in the fit.")
    if (is.object(like) && !is_labelled(like)) x <- in_units_of(x, like, name)
    parts <- if (is.matrix(x)) lapply(seq_len(ncol(x)), function(j) x[, j]) else list(x)
    read <- if (is_labelled(like) && !is.matrix(like)) as_labels else unclassed
    stats::setNames(lapply(parts, read), part_names(like, name))
  })
  do.call(c, columns)
}

# The level that addNA() makes is a label like any other.
as_labels <- function(x) {
  replace(paste(x), is.na(x) | is_blank(x), NA)
}

unclassed <- function(x) {
  as.vector(plain(x))
}

# Dates count days and times count seconds, so one must not stand in for the other.
in_units_of <- function(x, like, name) {
  for (kind in c("Date", "POSIXct", "difftime")) {
    if (inherits(like, kind) && !inherits(x, kind)) {
      abort("'", name, "' must have the class ", kind, ", as in the fit.")
    }
  }
  if (inherits(like, "difftime")) units(x) <- units(like)
  x
}

# The inverse of `split_variables` for one variable.
join_variable <- function(columns, like, name) {
  values <- unlist(columns[part_names(like, name)], use.names = FALSE)
  if (is.logical(like)) values <- as.logical(values)
  if (is.factor(like)) {
    values <- factor(values, levels(like), ordered = is.ordered(like), exclude = NULL)
  } else if (is.matrix(like)) {
    values <- matrix(values, ncol = ncol(like), dimnames = list(NULL, colnames(like)))
  } else if (inherits(like, c("Date", "POSIXct", "difftime"))) {
    attributes(values) <- attributes(unname(like))
  }
  values
}

design_at <- function(recipe, columns, n) {
  variables <- Map(function(like, name) {
    if (name %in% recipe$idle) take_rows(like, rep(1, n)) else join_variable(columns, like, name)
  }, recipe$variables, names(recipe$variables))
  tryCatch(design_of(recipe, variables, n), error = function(error) {
    tryCatch(design_among_fitted(recipe, variables, n), error = function(again) stop(error))
  })
}

# Terms such as relevel(factor(x), "b") fail on a few rows alone. They can be evaluated together
# with the fitted rows, as long as that leaves the design of those as it was.
design_among_fitted <- function(recipe, variables, n) {
  fitted <- seq_len(NROW(recipe$variables[[1]]))
  stack <- function(old, new) if (is.matrix(old)) rbind(old, new) else c(old, new)
  both <- design_of(recipe, Map(stack, recipe$variables, variables), length(fitted) + n)
  alone <- design_of(recipe, recipe$variables, length(fitted))
  stopifnot(all(abs(both[fitted, ] - alone) <= 1e-10 * abs(alone)))
  both[-fitted, , drop = FALSE]
}

design_of <- function(recipe, variables, n) {
  rows <- structure(variables, row.names = c(NA, -n), class = "data.frame")
  frame <- stats::model.frame(recipe$terms, rows, na.action = stats::na.pass, xlev = recipe$levels)
  if (nrow(frame) != n) {
    abort("it takes values from outside its data, as d$x does. Name columns, and give data.")
  }
  stats::model.matrix(recipe$terms, frame, recipe$contrasts)
}
