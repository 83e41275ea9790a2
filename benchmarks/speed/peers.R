# Print the seconds a draw that a peer takes, or "missing".
# Arguments: the work, a CSV file with the response and then the design, and the number of draws.
arguments <- commandArgs(trailingOnly = TRUE)
data <- as.matrix(utils::read.csv(arguments[2], header = FALSE))
y <- data[, 1]
x <- data[, -1, drop = FALSE]
draws <- as.integer(arguments[3])

implicit <- function(model, ...) {
  initial <- ImpBootPaper::mle_estimate(y, ..., model = model)$par
  control <- ImpBootPaper::boot.control(B = draws, seed = 123L, nc = 1L)
  design <- if (ncol(x) > 0) list(x = x)
  function() {
    do.call(
      ImpBootPaper::impboot,
      c(list(y = y, initial = initial, model = model, control = control), design)
    )
  }
}

em_bootstrap <- function() {
  em <- function(y) {
    utils::capture.output(
      fit <- SMNCensReg::CensReg.SMN(as.numeric(y == 0), x, y, nu = 3, cens = "left", dist = "T")
    )
    fit
  }
  fit <- em(y)
  simulate <- function() pmax(c(x %*% fit$betas) + sqrt(c(fit$sigma2)) * rt(length(y), fit$nu), 0)
  function() replicate(draws, em(simulate())$betas)
}

tobit_bootstrap <- function() {
  tobit <- function(data, rows) {
    formula <- survival::Surv(y[rows], y[rows] > 0, type = "left") ~ x[rows, ] - 1
    stats::coef(survival::survreg(formula, dist = "gaussian"))
  }
  tobit(data, seq_along(y))
  function() boot::boot(data, tobit, R = draws)
}

refits <- function(fit) {
  fit()
  function() for (draw in seq_len(draws)) fit()
}

needs <- list(
  lomax = "ImpBootPaper", treg = "ImpBootPaper", betareg = "ImpBootPaper", em = "SMNCensReg",
  tobit = c("boot", "survival"), weibull = "survival", gev = "evd"
)
if (all(vapply(needs[[arguments[1]]], requireNamespace, TRUE, quietly = TRUE))) {
  set.seed(1)
  run <- switch(arguments[1],
    lomax = implicit("lomax", starting_value = c(1, 1.5)),
    treg = implicit("treg", x = x, starting_value = c(stats::coef(stats::lm(y ~ x - 1)), 1, 4)),
    betareg = {
      x[, -1] <- scale(x[, -1]) # Its optimiser needs columns of one size.
      implicit("betareg", x = x, starting_value = c(stats::lm.fit(x, qlogis(y))$coefficients, 100))
    },
    weibull = refits(function() survival::survreg(survival::Surv(y, y < max(y)) ~ x - 1)),
    gev = refits(function() evd::fgev(y, std.err = FALSE)),
    em = em_bootstrap(),
    tobit = tobit_bootstrap()
  )
  cat("\n", min(replicate(2, system.time(run())[["elapsed"]])) / draws)
} else {
  cat("missing")
}
