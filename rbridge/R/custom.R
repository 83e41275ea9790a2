# Models made of R functions.

#' Any model that you can simulate
#'
#' Give a simulator and any estimator, even a biased one. Each draw holds the simulator's noise
#' fixed, and finds the parameters at which the simulated data give the observed estimate.
#'
#' To replay the noise, R's generator is seeded before each call of `simulate`; yours is left as it
#' was. The functions run on one thread, and are saved with the result.
#'
#' Matching needs noise that stays the same as the parameters change. So where the code of
#' `simulate` itself calls `rbeta()`, `rbinom()`, `rchisq()`, `rf()`, `rgamma()`, `rgeom()`,
#' `rnbinom()`, `rpois()` or `rt()`, the same law is drawn by inversion. That does not reach calls
#' with `ncp`, other functions' code, or `stats::rgamma()`: there, write `qgamma(runif(n), shape)`.
#'
#' With `vectorized = TRUE` the functions take many draws at once, which is far faster. `y` is then
#' a numeric vector, and `params` a list with a value for each draw. In the code of `simulate`,
#' `rnorm(n)` and the other samplers give a matrix with `n` columns and a row for each draw, and
#' `simulate` returns such a matrix. `estimate` and `score` get a data set in each row, and return
#' a row of statistics for each, as `cbind(rowMeans(y), rowMeans(y^2))` does.
#'
#' @param y The data: a vector, matrix, data frame or list.
#' @param simulate A function of `params` that returns data shaped like `y`. `params` has the form
#'   of `start`. If the function has an argument `seed`, it also gets the draw's seed, for a
#'   generator other than R's.
#' @param start A named vector or list of starting values.
#' @param estimate A function of the data that returns at least one statistic per parameter.
#' @param score Optional, and much faster when `estimate` is slow: a function of the data and an
#'   estimate, whose value is zero at `estimate(y)`.
#' @param bounds A named list of `c(low, high)`, with `-Inf` or `Inf` for an open side.
#' @param ... [Options of the fit][ibpy_fit], such as `n_resamples` and `seed`.
#' @param vectorized Whether the functions take many draws at once.
#' @return A [result][ibpy_fit].
#' @examplesIf ib_available()
#' waits <- c(0.8, 2.9, 1.7, 3.6, 0.2, 1.1)
#' ib_custom(
#'   waits,
#'   simulate = function(params) rexp(6) / params[["rate"]],
#'   estimate = mean, start = c(rate = 1), bounds = list(rate = c(0, Inf)),
#'   n_resamples = 199, seed = 1
#' )
#' ib_custom(
#'   waits,
#'   simulate = function(params) rexp(6) / params[["rate"]],
#'   estimate = rowMeans, start = c(rate = 1), bounds = list(rate = c(0, Inf)),
#'   vectorized = TRUE, seed = 1
#' )
#' @export
ib_custom <- function(y, simulate, start, estimate = NULL, score = NULL, bounds = NULL, ...,
                      vectorized = FALSE) {
  functions <- list(simulate = simulate, estimate = estimate, score = score)
  for (name in names(Filter(Negate(is.function), functions))) {
    if (name == "simulate" || !is.null(functions[[name]])) abort(name, " must be a function.")
  }
  if (is.null(names(start))) abort("start must name each parameter, as in c(mean = 0, sd = 1).")
  if (!isTRUE(vectorized) && !isFALSE(vectorized)) abort("vectorized must be TRUE or FALSE.")
  if (!vectorized) require_fresh_noise(simulate, start)
  inputs <- c(list(y = y, start = start, bounds = bounds, vectorized = vectorized), functions)
  fit_model(list(kind = "custom", inputs = inputs), match.call(), ...)
}

# Python sees numbers alone, and the user's functions see data in the form of `y`.
custom_inputs <- function(inputs) {
  if (isTRUE(inputs$vectorized)) return(vectorized_inputs(inputs))
  y <- inputs$y
  simulator <- with_inversion(inputs$simulate)
  simulate <- function(params, seed) {
    if (!is.list(inputs$start)) params <- unlist(params)
    with_own_generator(flatten(run_seeded(simulator, params, seed), y))
  }
  estimate <- function(values) statistics(inputs$estimate(restore(values, y)))
  delayedAssign("labels", {
    names(if (is.null(inputs$estimate)) inputs$start else statistics(inputs$estimate(y)))
  })
  score <- function(values, estimate) {
    statistics(inputs$score(restore(values, y), stats::setNames(unlist(estimate), labels)))
  }
  list(
    y = flatten(y, y), start = inputs$start, bounds = inputs$bounds, simulate = simulate,
    estimate = if (!is.null(inputs$estimate)) estimate, score = if (!is.null(inputs$score)) score
  )
}

vectorized_inputs <- function(inputs) {
  y <- inputs$y
  if (!(is.numeric(y) || is.logical(y)) || length(dim(y)) > 1) {
    abort("With vectorized = TRUE, y must be a numeric vector.")
  }
  delayedAssign("labels", {
    if (is.null(inputs$estimate)) names(inputs$start) else names(columns_of(inputs$estimate(t(y))))
  })
  estimate <- function(values) columns_of(inputs$estimate(values))
  score <- function(values, estimate) {
    columns_of(inputs$score(values, stats::setNames(unlist(estimate), labels)))
  }
  list(
    y = as.double(y), start = inputs$start, bounds = inputs$bounds, vectorized = TRUE,
    simulate = by_rows(inputs$simulate),
    estimate = if (!is.null(inputs$estimate)) estimate, score = if (!is.null(inputs$score)) score
  )
}

# A list with a vector for each statistic, from a vector, a matrix or such a list.
columns_of <- function(value) {
  if (is.matrix(value)) {
    value <- lapply(stats::setNames(seq_len(ncol(value)), colnames(value)), function(j) value[, j])
  }
  with_labels(lapply(if (is.list(value)) value else list(value), as.double))
}

# The names stay only if they can serve as labels.
with_labels <- function(value) {
  if (anyDuplicated(names(value)) || !all(nzchar(names(value)))) unname(value) else value
}

statistics <- function(value) {
  with_labels(c(unlist(value)))
}

# `x` as numbers: a matrix if it has rows, else a vector. Labels become their place among those
# of `like`.
flatten <- function(x, like) {
  if (is.list(like)) return(flatten_parts(x, like))
  if (is.factor(like) || is.character(like)) x <- label_codes(x, like)
  if (!typeof(x) %in% c("logical", "integer", "double") || is.factor(x)) {
    abort("Expected numbers, as in y, but got an object of class ", class(x)[1], ".")
  }
  shape <- if (length(dim(like)) > 1) dim(x)
  structure(as.double(x), dim = shape)
}

flatten_parts <- function(x, like) {
  if (!is.list(x) || length(x) != length(like) || !setequal(names(x), names(like))) {
    abort("Expected a ", class(like)[1], " with the parts of y: ", toString(names(like)), ".")
  }
  parts <- unname(Map(flatten, as.list(x)[names(like) %||% TRUE], like))
  if (!is_table(like)) return(unlist(parts))
  if (length(unique(lengths(parts))) > 1) abort("The columns differ in length.")
  do.call(cbind, parts)
}

label_codes <- function(x, like) {
  labels <- levels(as.factor(like))
  unknown <- setdiff(as.character(x), c(labels, NA))
  if (length(unknown)) abort("The label '", unknown[1], "' is not among the levels in y.")
  match(as.character(x), labels)
}

is_table <- function(x) {
  is.data.frame(x) && !any(vapply(x, function(column) is.list(column) || is.array(column), NA))
}

# The inverse of `flatten`. A jackknife leaves rows out, so the length may differ from `like`.
restore <- function(values, like) {
  if (is_table(like)) {
    columns <- lapply(seq_along(like), function(j) restore(values[, j], like[[j]]))
    rows <- c(NA, -nrow(values))
    return(structure(columns, names = names(like), row.names = rows, class = "data.frame"))
  }
  if (is.list(like)) return(restore_parts(values, like))
  if (is.character(like)) return(levels(as.factor(like))[values])
  if (is.factor(like)) values <- as.integer(values)
  if (is.logical(like)) values <- structure(values != 0, dim = dim(values))
  if (length(values) == length(like)) {
    attributes(values) <- attributes(like)
  } else if (is.factor(like)) {
    attributes(values) <- list(levels = levels(like), class = class(like))
  } else if (is.matrix(like)) {
    colnames(values) <- colnames(like)
  }
  values
}

restore_parts <- function(values, like) {
  used <- 0
  for (i in seq_along(like)) {
    part <- flatten(like[[i]], like[[i]])
    part[] <- values[used + seq_along(part)]
    used <- used + length(part)
    like[[i]] <- restore(part, like[[i]])
  }
  like
}
