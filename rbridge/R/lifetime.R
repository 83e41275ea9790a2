# Regression for times to failure.

#' Lifetimes
#'
#' Fits `log(time) = X beta + sigma * error`, with the parameters of `survival::survreg()`. Late
#' entry is not modelled, nor is random censoring that depends on the covariates.
#'
#' @param formula With `Surv(time, status)`, `Surv(lower, upper, type = "interval2")` or a plain
#'   time on its left. Units that were inspected must share one schedule.
#' @param dist `"weibull"`, `"lognormal"`, `"loglogistic"` or `"exponential"`.
#' @param censoring How the units were censored, which the simulation repeats: at a fixed `"time"`,
#'   at a `"count"` of failures among the units with the same covariates, or at `"random"`. The
#'   summary says what `"auto"` took.
#' @param right The time at which each unit was, or would have been, censored.
#' @param data,subset,na.action,contrasts As for [lm()].
#' @inheritParams ib_censreg
#' @return A [result][ibpy_fit].
#' @seealso [ib_quantile()] for the B10 life, the reliability, the mean and the shape;
#'   [plot.ibpy_fit()] for survival curves and the probability plot.
#' @examplesIf ib_available() && requireNamespace("survival")
#' test <- data.frame(hours = c(12, 30, 41, 55, 60, 60), failed = c(1, 1, 1, 1, 0, 0))
#' fit <- ib_lifetime(survival::Surv(hours, failed) ~ 1, test, seed = 1)
#' confint(ib_quantile(fit, 0.1), alternative = "greater")
#' @export
ib_lifetime <- function(formula, data = NULL, dist = "weibull", censoring = "auto", subset,
                        na.action, contrasts = NULL, ..., # nolint: object_name_linter.
                        right = NULL, counts = NULL, scale = NULL, resolution = NULL) {
  caller <- parent.frame()
  formula <- read_formula(formula, caller)
  if (is_call_to(formula[[2]], "Surv")) formula[[2]][[1]] <- quote(survival::Surv)
  data <- as_table(data)
  given <- list(
    right = read_limit(substitute(right), right, "right", data, caller),
    counts = read_limit(substitute(counts), counts, "counts", data, caller)
  )
  built <- regression_model(
    "lifetime", formula, data, if (!missing(subset)) substitute(subset),
    if (missing(na.action)) getOption("na.action", "na.omit") else na.action, contrasts, given,
    list(scale = scale), list(dist = dist, censoring = censoring, resolution = resolution)
  )
  fit_regression(built, match.call(), ...)
}

# The response `y`, and for a Surv object its `extras`: the event flags, or the upper ends.
response_columns <- function(response) {
  if (!inherits(response, "Surv")) return(list(y = column(response)))
  ends <- unname(unclass(response))
  switch(attr(response, "type"),
    right = list(y = ends[, 1], extras = list(event = ends[, 2])),
    # The status is 0 for a unit that outlived its time, 1 at it, 2 before it, and 3 in a range.
    interval = list(
      y = ifelse(ends[, 3] == 2, 0, ends[, 1]),
      extras = list(
        upper = ifelse(ends[, 3] == 0, Inf, ifelse(ends[, 3] == 3, ends[, 2], ends[, 1]))
      )
    ),
    left = abort(
      "Surv(type = \"left\") is not a lifetime here. For values below a limit, use ib_censreg() ",
      "with left and transform = \"log\"."
    ),
    mright = abort("The status is a factor. Flag one cause, as in Surv(time, status == \"dead\")."),
    abort(
      "Surv(start, stop, event) describes late entry (left truncation) or covariates that change ",
      "with time. Neither is modelled: every unit must be watched from time 0."
    )
  )
}
