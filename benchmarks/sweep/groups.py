"""Grouped data beside lme4 and metafor, and censored ones beside their likelihood by quadrature."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import ibpy
from benchmarks.sweep.entry import Entry, public

_TOBIT = """
X <- model.matrix({fixed}, data)
y <- model.response(model.frame({fixed}, data))
nodes <- lme4::GHrule(60)
depth <- function(t) {{
  sigma <- exp(t[ncol(X) + 2])
  z <- outer(c(y - X %*% t[seq_len(ncol(X))]), t[ncol(X) + 1] * nodes[, "z"], "-") / sigma
  terms <- dnorm(z, log = TRUE) - log(sigma)
  terms[y <= {left}, ] <- pnorm(z[y <= {left}, ], log.p = TRUE)
  -sum(log(exp(rowsum(terms, data${group})) %*% nodes[, "w"]))
}}
plain <- summary(lm({fixed}, data))
start <- c(coef(plain)[, 1], plain$sigma / 2, log(plain$sigma))
scale <- list(parscale = c(coef(plain)[, 2], plain$sigma / 10, 0.1), maxit = 1000, reltol = 1e-12)
best <- optim(start, depth, method = "BFGS", control = scale, hessian = TRUE)
cbind(best$par, sqrt(diag(solve(best$hessian))))[seq_len(ncol(X)), ]
"""


def _mixed(package: str, name: str, formula: str) -> Entry:
    code = f"coef(summary(lme4::lmer({formula}, data)))[, 1:2, drop = FALSE]"
    model = partial(ibpy.MixedRegression.from_formula, formula)
    return Entry(f"{package} `{name}`", partial(public, package, name), model, code)


def _censored(
    name: str, data: Callable[[], pd.DataFrame], fixed: str, group: str, left: float
) -> Entry:
    model = partial(ibpy.MixedRegression.from_formula, f"{fixed} + (1 | {group})", left=left)
    return Entry(name, data, model, _TOBIT.format(fixed=fixed, group=group, left=left))


def bcg() -> pd.DataFrame:
    """The log risk ratios of 13 trials of the BCG vaccine (Colditz and others, 1994)."""
    trials = public("HSAUR", "BCG")
    cases, totals = (
        trials[["BCGTB", "NoVaccTB"]].to_numpy(),
        trials[["BCGVacc", "NoVacc"]].to_numpy(),
    )
    return trials.assign(y=np.log(cases / totals) @ [1, -1], v=(1 / cases - 1 / totals).sum(axis=1))


def _meta(formula: str) -> Entry:
    model = partial(ibpy.MetaAnalysis.from_formula, formula, variances="v")
    code = f"with(metafor::rma({formula}, v, data = data), cbind(beta, se))"
    return Entry(f"HSAUR `BCG`, `{formula}`", bcg, model, code)


def _clipped_sleep() -> pd.DataFrame:
    return public("lme4", "sleepstudy").eval("Reaction = Reaction.clip(270)")


def _grants() -> pd.DataFrame:
    return public("wooldridge", "jtrain").dropna(subset="hrsemp")


ENTRIES = [
    _mixed("lme4", "Dyestuff", "Yield ~ (1 | Batch)"),
    _mixed("lme4", "Dyestuff2", "Yield ~ (1 | Batch)"),
    _mixed("lme4", "Pastes", "strength ~ (1 | batch/cask)"),
    _mixed("lme4", "Penicillin", "diameter ~ (1 | plate) + (1 | sample)"),
    _mixed("lme4", "sleepstudy", "Reaction ~ Days + (Days | Subject)"),
    _mixed("lme4", "cake", "angle ~ recipe + temp + (1 | recipe:replicate)"),
    _mixed("nlme", "Rail", "travel ~ (1 | Rail)"),
    _mixed("nlme", "Machines", "score ~ Machine + (Machine | Worker)"),
    _mixed("nlme", "Oats", "yield ~ nitro + Variety + (1 | Block/Variety)"),
    _mixed("nlme", "Orthodont", "distance ~ age + Sex + (age | Subject)"),
    _mixed("nlme", "RatPupWeight", "weight ~ Treatment + sex + Lsize + (1 | Litter)"),
    _mixed("nlme", "Pixel", "pixel ~ day + I(day**2) + (day | Dog) + (1 | Dog:Side)"),
    _mixed("nlme", "IGF", "conc ~ age + (age | Lot)"),
    _mixed("nlme", "MathAchieve", "MathAch ~ SES + MEANSES + (SES | School)"),
    _censored("lme4 `sleepstudy`, cut at 270", _clipped_sleep, "Reaction ~ Days", "Subject", 270),
    _censored("wooldridge `jtrain`", _grants, "hrsemp ~ grant + d88 + d89 + union", "fcode", 0),
    _meta("y ~ 1"),
    _meta("y ~ Latitude + Year"),
]
