"""Beta regressions beside the maximum that R's optim finds for the likelihood of dbeta."""

from functools import partial

import numpy as np
import pandas as pd

import ibpy
from benchmarks.datasets import gasoline
from benchmarks.sweep.entry import Entry, public

_FIT = """
frame <- model.frame(%s, data); x <- model.matrix(terms(frame), frame); y <- frame[[1]]
loss <- function(p) {
  mean <- plogis(x %%*%% p[-length(p)]); precision <- exp(p[length(p)])
  -sum(dbeta(y, mean * precision, (1 - mean) * precision, log = TRUE))
}
start <- summary(lm(qlogis(y) ~ x - 1))$coefficients
control <- list(parscale = c(start[, 2], 0.2), reltol = 1e-14, maxit = 1000)
p <- optim(c(start[, 1], 3), loss, method = "BFGS", control = control)$par
scales <- control$parscale
cbind(p, scales * sqrt(diag(solve(optimHess(p / scales, function(z) loss(z * scales))))))
"""


def shares(name: str, data: object, formula: str) -> Entry:
    """The same formula serves both."""
    return Entry(
        f"betareg::{name}",
        data,
        partial(ibpy.BetaRegression.from_formula, formula),
        _FIT % formula,
        lambda draws: draws.assign(precision=np.log(draws["precision"])),
    )


def batches() -> pd.DataFrame:
    return gasoline().assign(batch=lambda table: "b" + table["batch"].astype(str))


def own(name: str, formula: str) -> Entry:
    return shares(name, partial(public, "betareg", name), formula)


ENTRIES = [
    shares("GasolineYield", batches, "share ~ batch + temp"),
    own("FoodExpenditure", "I(food / income) ~ income + persons"),
    own("ReadingSkills", "accuracy ~ dyslexia * iq"),
    own("StressAnxiety", "anxiety ~ stress"),
    own("WeatherTask", "agreement ~ priming + eliciting"),
]
