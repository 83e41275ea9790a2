# The limits of a censored regression, in the fit and in new rows.

# A limit's `value`, and as `source` the expression that finds it in other rows, if there is one.
# `given` is the argument itself, which alone knows its scope if it came through `...`.
read_limit <- function(expression, given, side, data, caller) {
  from_data <- any(all.vars(expression) %in% names(data))
  value <- explained(if (from_data) eval(expression, data, caller) else given, names(data))
  if (is.character(value) && length(value) == 1) {
    if (!value %in% names(data)) {
      abort(side, " names no column of the data: '", value, "'.", nearest(value, names(data)))
    }
    return(list(value = column(data[[value]]), source = as.name(value)))
  }
  if (is.null(value)) return(list())
  value <- column(value)
  list(value = value, source = if (from_data) limit_source(expression, value, data, caller))
}

# `expression` with all but its columns filled in, if it gives a row's limit from that row alone.
# On other rows, min(y) would be another limit, and d$lod would be in the wrong order.
limit_source <- function(expression, value, data, caller) {
  if (length(value) < 2) return(NULL)
  names <- all.vars(expression)
  columns <- lapply(stats::setNames(nm = intersect(names, names(data))), function(j) data[[j]])
  others <- Filter(function(name) exists(name, caller), setdiff(names, names(data)))
  source <- do.call(substitute, list(expression, mget(others, caller, inherits = TRUE)))
  holds_alone <- function(row) {
    alone <- suppressWarnings(eval(source, lapply(columns, take_rows, row), caller))
    isTRUE(all.equal(column(alone), value[row], tolerance = 1e-12))
  }
  rows <- unique(round(seq(1, length(value), length.out = 50)))
  if (tryCatch(all(vapply(rows, holds_alone, NA)), error = function(error) FALSE)) source
}

# NULL leaves it to Python, which takes the fit's limit if all its rows share one.
new_limit <- function(given, side, fit, newdata) {
  source <- fit$model$limit_sources[[side]]
  if (!is.null(given) || is.null(source) || !all(all.vars(source) %in% names(newdata))) {
    return(read_limit(NULL, given, side, newdata)$value)
  }
  column(explained(eval(source, newdata, environment(fit$terms)), names(newdata)))
}
