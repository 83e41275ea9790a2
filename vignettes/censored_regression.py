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
# *default* matches a score that allows for it, and then [calibrates](../docs/method.md#calibration)
# the limits. The baselines rest on the censored MLE, computed as the R package SMNCensReg does.
#
# ## The study
#
# Each setting is a call like this one, at a larger scale.

# %%
import numpy as np
import pandas as pd
from replication import paper, subsamples, tables
from replication.agreement import SCALES
from replication.catalogue import (
    CENSORED_SIZES,
    HEAVY_INTERCEPTS,
    HEAVY_SIZE,
    INTERCEPTS,
    censored_setting,
)
from replication.designs import mroz_setting
from replication.figures import Panel, coverage_grid
from replication.text import beside_paper, both_bounds, claim, say, scales, show, span, with_error

import ibpy

model, truth = mroz_setting(n=100, intercept=4)
methods = {
    "naive": {"estimator": "naive", "calibrate": False},
    "default": "implicit",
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
shares = tables.percents(results)
METHODS = {
    "calibrated": "Implicit, default",
    "censored": "Implicit, uncalibrated",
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


def bounds(n: int, which: dict[str, float], method: str) -> pd.DataFrame:
    rows = [(label(n, share), method, "age") for share in which]
    return shares.loc[rows, ["lower_95", "upper_95"]]


def censored_share(n: int, share: str) -> str:
    design, params = mroz_setting(n, ALL_INTERCEPTS[share])
    return f"{np.mean([design.simulate(params, seed) == 0 for seed in range(200)]):.0%}"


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
say("""
    The paper draws its rows from the 753 at random and does not list them, so ours are other rows.
    The settings keep the paper's names. These are the shares that are censored in ours:
""")
show(
    {"n": n} | {f"Intercept {b:g} ({s})": censored_share(n, s) for s, b in INTERCEPTS.items()}
    for n in CENSORED_SIZES
)

# %% [markdown]
# ## Figure 1: upper bounds
#
# A method is exact where its line follows the grey band. Chance moves a method with 2,000 data
# sets about twice as far as that band.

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
others = tables.load("subsamples")
elsewhere = tables.percents(others)["upper_95"]
gaps = {
    (n, method): paper.difference(row(n, share, method), "upper_95", value)
    for (n, share), printed in paper.UPPER_BOUNDS.items()
    for method, value in printed.items()
}
real = {key for key, (gap, error) in gaps.items() if abs(gap) > 2 * error}
claim(real == {(100, "asymptotic")}, "one of the six differs by more than chance")
claim(elsewhere.max() < paper.UPPER_BOUNDS[100, "10%"]["asymptotic"], "no subsample reaches it")
say(f"""
    Five of the six agree within two standard errors. The asymptotic bound at n = 100 covers
    {-gaps[100, "asymptotic"][0]:.1f} points less than the paper's, which is more than chance. The
    choice of rows can explain a part: on {len(others)} other subsamples
    (`python -m vignettes --subsamples`, {others["n_simulations"].max():,} data sets each) it covers
    {span(elsewhere)}, and {elsewhere.mean():.1f}% on average. The native MLE is not the cause,
    since [SMNCensReg gives the same intervals](#through-smncensreg-itself). We cannot trace the
    rest. The paper does not give its options for that package, or say what became of fits that did
    not converge.
""")

# %% tags=["remove-input"]
scale = row(100, "10%", "asymptotic", "sigma")["median_estimate"]
claim(scale < 0.8 * truth["sigma"], "the MLE of sigma is far too low")
say(f"""
    Both baselines cover too little because the MLE overfits. With 16 coefficients for 100 rows, its
    median `sigma` is {scale:.2f}, where the truth is {truth["sigma"]:.2f}. The implicit bootstrap
    meets the same bias in every simulated data set, and so undoes it: the median of its `sigma` is
    {row(100, "10%", "calibrated", "sigma")["median_estimate"]:.2f}.
""")

# %% [markdown]
# ## Lower bounds
#
# The paper shows upper bounds only.

# %% tags=["remove-input"] figure="lower" alt="Coverage of lower bounds for β₁ in nine settings"
figure_1("lower")

# %% [markdown]
# ## Table 1: two-sided 95% intervals at n = 400

# %% tags=["remove-input"]
table_1, excesses = [], []
for share, lengths in paper.TABLE_1_LENGTH.items():
    for method, name in METHODS.items():
        ours, printed = row(400, share, method), paper.TABLE_1_COVERAGE[share].get(method)
        length = lengths.get(method, np.nan)
        table_1.append(
            {"Censored": share, "Method": name, **beside_paper(ours, "two_sided_95", printed)}
            | {"Mean length, paper": length, "Mean length, ours": ours["mean_length"]}
            | {"Ratio": ours["mean_length"] / length}
        )
        if printed is not None:
            excesses.append(paper.difference(ours, "two_sided_95", printed))
show(table_1)
gap, error = np.abs(excesses).T
ratios = pd.DataFrame(table_1)["Ratio"].dropna()
low, high = np.quantile(subsamples.relative_errors(400), [0.025, 0.975])
claim((gap - error < 1).all(), "the coverages agree within a point beyond Monte Carlo error")
claim(((ratios - 1).abs() < 0.1).all(), "the lengths agree within 10%")
say(f"""
    All nine coverages agree with the paper's within 1 point beyond Monte Carlo error: the largest
    difference is {gap.max():.1f} ± {error[gap.argmax()]:.1f}. All nine lengths agree within 10%:
    ours are {ratios.min():.2f} to {ratios.max():.2f} times the paper's. The rows alone can move a
    length that far. In 95% of other subsamples, the least-squares standard error of β₁ is
    {low:.2f} to {high:.2f} times what it is in ours.
""")

# %% [markdown]
# ## Past the paper: both bounds at n = 100
#
# The paper's implicit upper bound is 1.1 points short at n = 100. Here are both 95% bounds for β₁.

# %% tags=["remove-input"]
SIDES = {"lower_95": "Lower bound", "upper_95": "Upper bound", "two_sided_95": "Two-sided"}


def show_bounds(n: int, which: dict[str, float], methods: list[str]) -> None:
    show(
        {"Censored": share, "Method": METHODS[method]}
        | {name: with_error(ours, side) for side, name in SIDES.items()}
        | {"Median length": ours["median_length"], "Failed fits": f"{ours['failed']:,.0f}"}
        for share in which
        for method in methods
        for ours in [row(n, share, method)]
    )


show_bounds(100, INTERCEPTS, ["calibrated", "censored", "naive"])

# %% [markdown]
# The other parameters, at n = 100 and 10% censored. Each cell is the coverage of the lower 95%
# bound, then of the upper.

# %% tags=["remove-input"]
show(
    {"Parameter": f"`{name}`"}
    | {words: both_bounds(row(100, "10%", method, name)) for method, words in METHODS.items()}
    for name in ("Intercept", "educ", "kidslt6", "kidsge6", "sigma", "df")
)

# %% [markdown]
# ## Past the paper: half and more censored
#
# Lower intercepts censor half and 70% of the rows, at n = 200. The naive MLE can then take the
# censored rows for an exact fit, and collapse to `sigma` = 0. ibpy refuses such a fit, and the
# study counts it as a miss. Its other fits are slow, so it runs at the baselines' scale here, and
# the figure leaves it out.

# %% tags=["remove-input"] figure="heavy" alt="Coverage of both bounds for β₁ under heavy censoring"
panels = [
    [
        Panel(f"{share} censored: {side} bound", label(HEAVY_SIZE, share), "age", side)
        for share in HEAVY_INTERCEPTS
    ]
    for side in ("upper", "lower")
]
coverage_grid(results, panels, {key: name for key, name in METHODS.items() if key != "naive"})
show(scales(results.loc[[label(HEAVY_SIZE, share) for share in HEAVY_INTERCEPTS]], METHODS))
show_bounds(HEAVY_SIZE, HEAVY_INTERCEPTS, list(METHODS))
plain, default = (bounds(HEAVY_SIZE, HEAVY_INTERCEPTS, key) for key in ("censored", "calibrated"))
half, most = (row(HEAVY_SIZE, share, "naive") for share in HEAVY_INTERCEPTS)
claim(plain.min(axis=None) < default.min(axis=None), "calibration mends the worst bound")
say(f"""
    The naive estimator fails on {half["failed"] / half["n_simulations"]:.1%} of the data sets at
    half censored, and on {most["failed"] / most["n_simulations"]:.1%} at 70%. Without calibration,
    the draws of β₁ = −1 lie too far from zero, so its upper bound covers only
    {span(plain["upper_95"])}. With calibration it covers {span(default["upper_95"])}.
    [Accuracy](../docs/accuracy.md) gives the worst bound over all the parameters.
""")

# %% [markdown]
# ## Through SMNCensReg itself
#
# With `--smncensreg`, the baselines call the R package for every fit. That is too slow for the full
# studies, so `python -m vignettes --agreement` runs the first data sets of one setting both ways:
# n = 100, 10% censored.

# %% tags=["remove-input"]
saved = tables.read("smncensreg").set_index(["method", "engine", "dataset"]).sort_index()
saved["length"] = saved["upper"] - saved["lower"]
show(
    {
        "Method": METHODS[method],
        "Fitted by": engine,
        "Data sets": len(fits),
        "Upper bound covers": (fits["p_less"] > 0.05).sum(),
        "Interval covers": ((fits["lower"] <= -1) & (fits["upper"] >= -1)).sum(),
        "Mean estimate": fits["estimate"].mean(),
        "Mean length": fits["length"].mean(),
    }
    for (method, engine), fits in saved.groupby(["method", "engine"])
)
theirs, native = (saved.xs(engine, level="engine") for engine in ("SMNCensReg", "native"))
apart = (theirs - native)[["lower", "upper"]].abs().max(axis=1) / native["length"]
apart, longer = apart["asymptotic"], (theirs - native).loc["percentile", "length"]
claim(apart.median() < 0.001, "the asymptotic intervals are the same")
claim(abs(longer.mean()) < 2 * longer.sem(), "the percentile intervals differ by chance alone")
say(f"""
    The asymptotic limits differ by {apart.median():.3%} of the interval's length at the median, and
    by more than 1% of it on {(apart > 0.01).sum()} of the {len(apart)} data sets. The two
    percentile bootstraps have {SCALES["percentile"][1]} replicates and each its own noise, so they
    can agree only on average: their mean lengths are {abs(longer.mean()):.2f} ± {longer.sem():.2f}
    apart. [The R page](../docs/r.md) compares the two estimators on other designs.
""")

# %% [markdown]
# On the real Mroz wages, a saved run of the R package and the native fit give these.

# %% tags=["remove-input"]
formula = "wage ~ age + educ + kidslt6 + kidsge6"
wages = ibpy.CensoredRegression.from_formula(formula, ibpy.datasets.mroz(), left=0)
own = wages.fit(method="asymptotic", estimator="smncensreg").to_frame().drop("df")
package = tables.read("smncensreg_mroz").set_index("term")[["estimate", "std_error"]]
show(own[list(package)].add_suffix(", native").join(package.add_suffix(", SMNCensReg")), digits=5)
