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
# # Three exact cases
#
# Section 3.3 of the paper proves that the implicit bootstrap is exact in three models where the
# ordinary bootstrap is in trouble. It prints no simulation of them, so the figure to match is the
# nominal level itself. The ordinary bootstrap is the parametric one here, with percentile or
# studentized limits. Each ± is one Monte Carlo standard error.

# %%
import matplotlib.pyplot as plt
import numpy as np
from replication import tables
from replication.catalogue import EXACT_MEANS, EXACT_SIZE
from replication.figures import Panel, coverage_grid
from replication.text import claim, percent, say, scales, show, with_error
from scipy import stats

import ibpy

results = tables.load("exact")
n = EXACT_SIZE

# %% tags=["remove-input"]
METHODS = {"implicit": "Implicit", "percentile": "Percentile", "studentized": "Studentized"}
SIDES = {"lower_95": "Lower 95% bound", "upper_95": "Upper 95% bound", "two_sided_95": "Two-sided"}


def show_coverage(cases: dict[str, tuple[str, str]]) -> None:
    show(
        {"Truth": truth, "Method": label}
        | {side: with_error(results.loc[setting, method, name], key) for key, side in SIDES.items()}
        for truth, (setting, name) in cases.items()
        for method, label in METHODS.items()
    )


say(f"Every data set has {n} observations.")
show(scales(results, METHODS))

# %% [markdown]
# ## The upper end of a uniform distribution
#
# The sample maximum always lies below the truth, and a bootstrap replicate always lies below the
# sample maximum. So a percentile interval never covers. An implicit draw asks how high the end must
# be for fresh noise to give the same maximum, and lies above it.

# %% figure="uniform" alt="Percentile replicates lie below the sample maximum, implicit draws above"
y = np.random.default_rng(1).uniform(0, 1, n)
model = ibpy.Uniform(y)
fits = {method: model.fit(method=method, rng=1) for method in ("implicit", "percentile")}

_, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for method, fit in fits.items():
    ax.hist(fit.draws["upper"], y.max() + np.arange(-40, 71) / 100, label=method)
ax.axvline(1, color="black", linestyle="--", label="truth")
ax.set(xlabel="Upper end", ylabel="Draws")
ax.legend(frameon=False)
plt.show()

# %% tags=["remove-input"]
show_coverage({"upper = 1": ("uniform", "upper")})
claim(results.loc["uniform", "percentile", "upper"]["upper_95"] == 0, "percentiles never cover")

# %% [markdown]
# The studentized bootstrap is exact here too, since the maximum over the truth is a pivot and
# studentizing finds it.
#
# ## The Pareto distribution
#
# The sample minimum has the same fault from the other side, and the MLE of the shape is biased
# upwards.

# %% tags=["remove-input"]
show_coverage({"minimum = 1": ("pareto", "minimum"), "shape = 2": ("pareto", "shape")})
shares = tables.percents(results)[["lower_95", "upper_95"]]
claim(shares.loc["pareto", "percentile", "minimum"]["lower_95"] == 0, "the minimum is missed")
studentized = shares.xs("studentized", level="method").loc[["uniform", "pareto"]]
claim(((studentized - 95).abs() < 0.7).all(axis=None), "studentizing is exact in both models")

# %% [markdown]
# Both parameters have pivots, so studentizing is exact again. It needs a standard error that makes
# a pivot, where the implicit bootstrap needs only the estimator.

# %% [markdown]
# ## A normal mean that cannot be negative
#
# This is the example of Andrews (2000). The estimator is `max(mean(y), 0)`, and the standard
# deviation is 1. The paper proves that the implicit upper bound covers at least as often as it
# says. It covers always when the truth is near 0, since it never falls below 1.645/√n.

# %% tags=["remove-input"]
show_coverage({f"mean = {mean:g}": (f"mean{mean:g}", "mean") for mean in EXACT_MEANS})
near = f"mean{EXACT_MEANS[-1]:g}"
theory = stats.norm.cdf(EXACT_MEANS[-1] / 2 * n**0.5)
ours, error = tables.covered(results.loc[near, "studentized", "mean"], "upper_95")
claim(abs(ours - 100 * theory) < 3.5 * error, "the studentized bound fails as theory says")
means = shares.loc[["mean0", near]].drop("studentized", level="method")
claim((means["upper_95"] == 100).all(), "the upper bound always covers")
claim((means["lower_95"] > 94.3).all(), "the percentile interval does not fail")
say(f"""
    At 0 the bootstrap gets the distribution of the estimator's error wrong, which is Andrews's
    point. The studentized interval rests on that distribution: when the estimate is 0, so is its
    upper bound. At a mean of {EXACT_MEANS[-1]:g} that bound covers
    {percent(results.loc[near, "studentized", "mean"], "upper_95")}, where theory gives
    {theory:.1%}. The percentile interval does not fail in this model. Normal noise is symmetric, so
    its replicates have the same distribution as the implicit draws.
""")

# %% [markdown]
# ## At every level

# %% tags=["remove-input"] figure="levels" alt="Coverage against the nominal level in three cases"
CASES = {
    "Uniform, upper end": ("uniform", "upper"),
    "Pareto, minimum": ("pareto", "minimum"),
    "Pareto, shape": ("pareto", "shape"),
}
panels = [
    [Panel(f"{title}: {side} bound", *case, side) for title, case in CASES.items()]
    for side in ("upper", "lower")
]
coverage_grid(results, panels, {"implicit": "Implicit bootstrap"})
distances = [
    abs(tables.covered(row, f"{side}_{level}")[0] - level)
    / tables.standard_error(level, row["n_simulations"])
    for row in (results.loc[setting, "implicit", name] for setting, name in CASES.values())
    for side in ("upper", "lower")
    for level in tables.LEVELS
]
claim(max(distances) < 3.5, "the implicit bounds are exact")
say(f"""
    Of these {len(distances)} coverages, the farthest from its nominal level is
    {max(distances):.1f} standard errors away.
""")

# %% [markdown]
# ## Against the closed forms
#
# The three models also have limits in closed form. On one data set each, the draws give them to
# within their own Monte Carlo error.

# %%
rng, tails = np.random.default_rng(2), np.array([0.025, 0.975])
heavy, normal = 1 + rng.pareto(2, n), rng.normal(1, 1, n)
spread = np.log(heavy / heavy.min()).sum()
below = np.exp(spread / n * (1 - tails ** (1 / (1 - n))))
closed_forms = {
    "upper": (model, y.max() / (1 - tails) ** (1 / n)),
    "minimum": (ibpy.Pareto(heavy), heavy.min() * below),
    "shape": (ibpy.Pareto(heavy), stats.gamma.ppf(tails, n - 1) / spread),
    "mean": (ibpy.NonNegativeMean(normal), normal.mean() + stats.norm.ppf(tails) / n**0.5),
}

# %% tags=["remove-input"]
rows = []
for name, (each, exact) in closed_forms.items():
    fit = each.fit(n_resamples=99_999, rng=1)
    limits, errors = fit.conf_int().loc[name], fit.mc_error().loc[name]
    claim(((limits - exact).abs() < 4 * errors).all(), "the draws give the closed forms")
    row = {"Parameter": f"{type(each).__name__}, `{name}`"}
    for side, value in zip(limits.index, exact, strict=True):
        row[f"Exact {side} limit"] = f"{value:.4f}"
        row[f"From 99,999 draws, {side}"] = f"{limits[side]:.4f} ± {errors[side]:.4f}"
    rows.append(row)
show(rows)
