# Functions of the parameters, and tests.

#' Intervals for functions of the parameters
#'
#' `ib_derive()` gives a [result][ibpy_fit] for any function of the parameters, and
#' `ib_contrast()` for linear combinations. Where a draw is infinite, the function's limit is taken.
#'
#' @param fit A result.
#' @param fun A function of a data frame of draws, which returns one value per draw or a named list
#'   of such columns. Or a one-sided formula in the names of the parameters. Each value must come
#'   from its own draw alone: write `pmax(a, b)`, not `max(a, b)`.
#' @param weights For one contrast, text such as `"a - b"`, or weights by name (the others are 0) or
#'   in order. For several, a named list of those, or a matrix with a row per contrast.
#' @return A result.
#' @examplesIf ib_available()
#' fit <- ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), seed = 1)
#' ib_derive(fit, function(p) list(median = p$minimum * 2^(1 / p$shape)))
#' confint(ib_derive(fit, ~ 1 / shape))
#' ib_contrast(fit, c(shape = 1, minimum = -2))
#' @export
ib_derive <- function(fit, fun) {
  derived(fit, "derive", fun = of_draws(fun))
}

#' @rdname ib_derive
#' @export
ib_contrast <- function(fit, weights) {
  weights <- contrast_rows(weights)
  derived(fit, "contrast", weights = weights)
}

contrast_rows <- function(weights) {
  if (is.data.frame(weights)) weights <- as.matrix(weights)
  if (is.matrix(weights)) {
    rows <- lapply(seq_len(nrow(weights)), function(i) {
      stats::setNames(weights[i, ], colnames(weights))
    })
    weights <- stats::setNames(rows, rownames(weights))
  }
  weights
}

#' P-values against any null value
#'
#' A p-value is at most `1 - level` exactly when [confint()] leaves the null value out.
#'
#' @inheritParams ib_derive
#' @inheritParams confint.ibpy_fit
#' @param null One value for all quantities, values in order, or values by name for those alone.
#' @return A named vector.
#' @examplesIf ib_available()
#' fit <- ib_pareto(c(1.2, 1.9, 1.1, 3.6, 2.2), seed = 1)
#' ib_test(fit, c(shape = 5), alternative = "less")
#' @export
ib_test <- function(fit, null = 0, alternative = "two.sided") {
  request("test", fit = stored(fit), null = null, alternative = side(alternative))
}

# `fun`, a function or a formula, as a function that returns what Python expects.
of_draws <- function(fun) {
  evaluate <- if (inherits(fun, "formula") && length(fun) == 2) {
    label <- deparse1(fun[[2]], backtick = FALSE)
    function(draws) as_columns(eval(fun[[2]], draws, environment(fun)), label)
  } else if (is.function(fun)) {
    function(draws) as_columns(fun(structure(draws, class = c("ibpy_draws", class(draws)))))
  } else {
    abort("Expected a function of the draws, or a formula such as ~ a / b.")
  }
  checked <- FALSE
  function(draws) {
    generator <- globalenv()[[".Random.seed"]]
    columns <- evaluate(draws)
    is_random <- !identical(generator, globalenv()[[".Random.seed"]])
    if (!checked && !is_random && nrow(draws) > 1 && all(lengths(columns) == nrow(draws))) {
      require_draw_wise(evaluate, draws, columns)
      checked <<- TRUE
    }
    columns
  }
}

# a / max(b, 1) and a * c(1, 2, 3) give a number per draw without a word, and a wrong interval.
# On a few draws alone they give other numbers.
require_draw_wise <- function(evaluate, draws, columns) {
  n <- nrow(draws)
  for (rows in if (n < 4) seq_len(n) else list(2:1, n - 0:1)) {
    alone <- tryCatch(suppressWarnings(evaluate(draws[rows, , drop = FALSE])), error = identity)
    if (inherits(alone, "error")) next
    for (name in names(Filter(function(x) is.numeric(x) || is.logical(x), columns))) {
      if (!is_same(as.double(alone[[name]]), as.double(columns[[name]]), rows)) {
        abort(
          "'", name, "' must come from each draw alone, but it changes with the other draws or ",
          "their order. Write pmax(), pmin() and + for max(), min() and sum(). For several ",
          "quantities, return a named list."
        )
      }
    }
  }
}

is_same <- function(part, whole, rows) {
  rounding <- 1e-6 * (abs(whole[rows]) + stats::mad(whole[is.finite(whole)]))
  length(part) == length(rows) && !any(abs(part - whole[rows]) > rounding, na.rm = TRUE)
}

as_columns <- function(value, label = "derived") {
  if (is.matrix(value)) value <- as.data.frame(value)
  if (!is.list(value)) value <- stats::setNames(list(value), label)
  if (is.null(names(value))) abort("Give each of the columns a name.")
  lapply(value, unname)
}

# A data frame would answer a misspelt name with NULL, or with another column that starts so.

#' @export
`$.ibpy_draws` <- function(x, name) {
  x[[name]]
}

#' @export
`[[.ibpy_draws` <- function(x, i, ...) {
  if (nargs() == 2 && is.character(i) && !all(i %in% names(x))) {
    abort("it asked for '", i, "', but the draws hold ", toString(names(x), 300), ".")
  }
  NextMethod()
}
