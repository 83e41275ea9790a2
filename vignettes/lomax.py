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
# # Lomax: Figure 2
#
# Section 4.2 of the paper draws samples of 50, 100 and 200 from the Lomax distribution with `b` = 1
# and `q` = 1.5. It covers both parameters and the probability of exceeding 6, by seven methods.
# Five rest on the MLE. The other two rest on the MLE with Huber's weights, which is inconsistent:
# the implicit bootstrap takes it as it is, and the percentile bootstrap first corrects it by
# indirect inference.
#
# ## One sample

# %%
import numpy as np
from replication import paper, tables
from replication.catalogue import LOMAX_SIZES
from replication.figures import Panel, coverage_grid
from replication.text import claim, percent, say, scales, show, with_error

import ibpy

model = ibpy.Lomax(np.random.default_rng(1).pareto(1.5, 50))
seven = {
    **{name: name for name in ("implicit", "percentile", "asymptotic", "studentized", "bca")},
    "robust implicit": {"estimator": "robust"},
    "robust percentile": {"method": "percentile", "estimator": "robust"},
}
intervals = ibpy.compare(model, seven, n_resamples=1999, rng=1)
show(intervals.query("term == 'q'")[["method", "term", "estimate", "lower", "upper"]])

# %% [markdown]
# ## The study
#
# `python -m vignettes --run 'lomax-*'` runs it. Within a sample size, all methods see the same
# samples, and no sample is left out.

# %% tags=["remove-input"]
results = tables.load("lomax")
METHODS = {
    "implicit": "Implicit, MLE",
    "percentile": "Percentile, MLE",
    "asymptotic": "Asymptotic, MLE",
    "studentized": "Studentized, MLE",
    "bca": "BCa, MLE",
    "robust-implicit": "Implicit, robust",
    "robust-percentile": "Percentile, robust",
}
QUANTITIES = {"b": "b", "q": "q", "survival": "survival at 6"}
show(scales(results, METHODS))


def draw(side: str) -> None:
    panels = [
        [Panel(f"{title}, n = {n}", f"n{n}", name, side) for name, title in QUANTITIES.items()]
        for n in LOMAX_SIZES
    ]
    coverage_grid(results, panels, METHODS, share="col")


# %% [markdown]
# ## Figure 2: upper bounds
#
# A method is exact where its line follows the grey band.

# %% tags=["remove-input"] figure="upper" alt="Coverage of upper bounds by seven methods"
draw("upper")

# %% [markdown]
# ## Lower bounds
#
# The paper shows upper bounds only. A method can be cautious on one side and reckless on the other.

# %% tags=["remove-input"] figure="lower" alt="Coverage of lower bounds by seven methods"
draw("lower")

# %% [markdown]
# ## At 95%
#
# Each cell is the coverage of the lower bound, then of the upper bound, in per cent. Each ± is one
# Monte Carlo standard error.

# %% tags=["remove-input"]
show(
    {"n": n, "Method": label}
    | {
        title: ", ".join(with_error(rows.loc[name], side) for side in ("lower_95", "upper_95"))
        for name, title in QUANTITIES.items()
    }
    for n in LOMAX_SIZES
    for method, label in METHODS.items()
    for rows in [results.loc[f"n{n}", method]]
)
