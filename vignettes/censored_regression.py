# ---
# jupyter:
#   jupytext:
#     cell_metadata_filter: tags,figure,alt
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Censored regression: Figure 1 and Table 1
#
# Section 4.1 of the paper simulates a regression on 15 standardised covariates of the Mroz data,
# with Student-t errors (`sigma`² = 2, `df` = 2) and a response censored on the left at 0. It covers
# β₁ = −1, the coefficient of age, at three sample sizes and three shares of censored rows.
#
# The paper's implicit bootstrap matches the *naive* MLE, which ignores the censoring. ibpy's
# *default* matches a score that allows for it. The baselines rest on the censored MLE, computed as
# the R package SMNCensReg computes it.
#
# ## The study
#
# Each setting is a call like this one, at a larger scale.

# %%
import numpy as np
import pandas as pd
from replication import paper, tables
from replication.catalogue import (
    CENSORED_SIZES,
    HEAVY_INTERCEPTS,
    HEAVY_SIZE,
    INTERCEPTS,
    censored_setting,
)
from replication.designs import mroz_setting
from replication.figures import Panel, coverage_grid
from replication.text import beside_paper, claim, percent, say, scales, show, with_error

import ibpy

model, truth = mroz_setting(n=100, intercept=4)
methods = {
    "naive": {"estimator": "naive"},
    "default": {"estimator": "censored"},
    "percentile": {"estimator": "smncensreg"},
    "asymptotic": {"estimator": "smncensreg"},
}
study = ibpy.coverage(
    model, truth, methods=methods, n_simulations=40, n_resamples=199, keep="age", rng=1, workers=1
)
print(study)

# %% [markdown]
# `python -m vignettes --run 'censored-*'` runs the full studies. Within a setting, all methods see
# the same data sets. A fit that fails counts as a miss, and each ± is one Monte Carlo standard
# error. The paper uses 10,000 data sets and 1,000 draws throughout. Our nine settings have:

# %% tags=["remove-input"]
results = tables.load("censored")
METHODS = {
    "censored": "Implicit, default",
    "naive": "Implicit, naive",
    "percentile": "Percentile",
    "asymptotic": "Asymptotic",
}
NINE = [(n, share) for n in CENSORED_SIZES for share in INTERCEPTS]
ALL_INTERCEPTS = INTERCEPTS | HEAVY_INTERCEPTS


def label(n: int, share: str) -> str:
    return censored_setting(n, ALL_INTERCEPTS[share]).label


def row(n: int, share: str, method: str, parameter: str = "age") -> pd.Series:
    return results.loc[label(n, share), method, parameter]


def title(n: int, share: str) -> str:
    return f"n = {n}, {share} censored"


def figure_1(side: str) -> None:
    printed = paper.UPPER_BOUNDS if side == "upper" else {}
    panels = [
        [
            Panel(title(n, share), label(n, share), "age", side, printed.get((n, share)))
            for share in INTERCEPTS
        ]
        for n in CENSORED_SIZES
    ]
    coverage_grid(results, panels, METHODS)


show(scales(results.loc[[label(*each) for each in NINE]], METHODS))

# %% [markdown]
# ## Figure 1: upper bounds
#
# A method is exact where its line follows the grey band.

# %% tags=["remove-input"] figure="upper" alt="Coverage of upper bounds for β₁ in nine settings"
figure_1("upper")

# %% [markdown]
# The paper prints six of these points in its text, for the upper 95% bound. The last column is the
# difference, with the Monte Carlo errors of both studies.

# %% tags=["remove-input"]
show(
    {"Setting": title(*setting), "Method": name}
    | beside_paper(row(*setting, method), "upper_95", printed.get(method))
    for setting, printed in paper.UPPER_BOUNDS.items()
    for method, name in METHODS.items()
)

# %% [markdown]
# ## Table 1: two-sided 95% intervals at n = 400

# %% tags=["remove-input"]
table_1 = []
for share, lengths in paper.TABLE_1_LENGTH.items():
    for method, name in METHODS.items():
        ours, printed = row(400, share, method), lengths.get(method, np.nan)
        coverages = beside_paper(ours, "two_sided_95", paper.TABLE_1_COVERAGE[share].get(method))
        table_1.append(
            {"Censored": share, "Method": name, **coverages}
            | {"Mean length, paper": printed, "Mean length, ours": ours["mean_length"]}
            | {"Ratio": ours["mean_length"] / printed}
        )
show(table_1)
